"""The real VROOM, and seeded requests that mix all its features."""

import random

import vroom

PLACES = 6


def vroom_solves(path):
    return vroom.Input.from_json(path).solve(exploration_level=5, nb_threads=1).to_dict()


def random_request(seed):
    """Driving times are multiples of 100 s, so that VROOM loses no fraction of a second at any speed factor."""
    rng = random.Random(seed)
    is_timed = seed % 5 != 0  # VROOM has other code for a request with no windows and no breaks.
    with_costs = {name: rng.choice([None, None, None, "any", "rates"]) for name in ("car", "bike")}

    def sometimes(chance=0.4, **keys):
        return {key: value for key, value in keys.items() if rng.random() < chance}

    def matrix(unit):
        return [[(a != b) * unit * rng.randint(1, 9) for b in range(PLACES)] for a in range(PLACES)]

    def profile(costs):
        durations, distances = matrix(100), matrix(1000)
        rates = [[2 * m + 3 * s for m, s in zip(*rows, strict=True)] for rows in zip(distances, durations, strict=True)]
        given = {"costs": rates if costs == "rates" else matrix(70)} if costs else {}
        return {"durations": durations, "distances": distances, **given}

    def windows(most, width):
        """In no order."""
        return [[opens, opens + rng.randint(0, width)] for opens in rng.sample(range(0, 6000, 1500), most)]

    def breaks():
        """In no order, and far enough apart to fit the shift."""
        first = {"id": 4, "service": 360, "time_windows": [[at, at + 200] for at in rng.sample([300, 900, 1800], 2)]}
        last = {"id": 2, "service": 180, "time_windows": [[at := rng.randint(2500, 7000), at + 600]]}
        return rng.sample([first | {"description": "lunch"}, last, {"id": 9, "service": 36}], rng.randint(1, 3))

    def vehicle(number):
        name = rng.choice(["car", "car", "bike"])
        ends = rng.choice([["start", "end"], ["start", "end"], ["start"], ["end"]])
        rates = {} if with_costs[name] else sometimes(per_hour=7200, per_km=30)
        return {
            "id": number,
            "profile": name,
            "capacity": [rng.randint(6, 12), 9],
            "costs": sometimes(fixed=500, per_task_hour=1800) | rates,
            **{f"{end}_index": rng.randint(0, 1) for end in ends},
            **sometimes(0.6, type=rng.choice(["van", "truck"]), speed_factor=rng.choice([0.5, 0.7, 1.3, 1.6, 3])),
            **sometimes(0.2, max_tasks=rng.randint(2, 5), max_travel_time=rng.randint(1000, 3000)),
            **sometimes(0.3 * (with_costs[name] != "any"), max_distance=rng.randint(10_000, 25_000)),
            **sometimes(0.7 * is_timed, breaks=breaks(), time_window=[rng.choice([0, 200]), 9000]),
        }

    def step(number):
        return {
            "id": number,
            "location_index": rng.randrange(PLACES),
            **sometimes(0.6, service=rng.randint(0, 300), setup=rng.randint(0, 300)),
            **sometimes(service_per_type={"van": rng.randint(0, 600)}, setup_per_type={"truck": 0, "van": 400}),
            **sometimes(0.7 * is_timed, time_windows=windows(rng.randint(1, 3), 1400)),
        }

    def load():
        return [rng.randint(0, 5), rng.randint(0, 2)]

    def job(number):
        return step(number) | sometimes(0.7, delivery=load(), pickup=load()) | sometimes(priority=rng.randint(1, 100))

    def shipment(number):
        steps = {"pickup": step(number), "delivery": step(number)}
        return {"amount": load(), **steps, **sometimes(priority=rng.randint(1, 100))}

    return {
        "vehicles": [vehicle(number) for number in range(rng.randint(1, 3))],
        "jobs": [job(number) for number in (1, 2, 3)],
        "shipments": [shipment(number) for number in (3, 4)],
        "matrices": {name: profile(costs) for name, costs in with_costs.items()},
    }
