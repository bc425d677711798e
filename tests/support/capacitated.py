"""Seeded random problems without windows, and changes that just miss the conditions of their speed-ups."""

import random


def _one_window(rng, problem):
    rng.choice(problem["requests"])["delivery"]["window"] = [0, 35]


def _one_opening(rng, problem):
    rng.choice(problem["requests"])["delivery"]["window"] = [60, 10_000]
    problem["vehicles"][0] |= rng.choice([{}, {"waiting_cost": 1, "leave_by": 0}, {"max_duration": 70}])


def _shift(rng, problem):
    problem["vehicles"][0] |= rng.choice([{"shift": [0, 75]}, {"max_duration": 75}, {"last_stop_by": 45}])
    for request in problem["requests"]:
        request["delivery"]["service"] = rng.choice([0, 4])


def _total(rng, problem):
    problem["vehicles"][0] |= rng.choice([{"max_distance": 62}, {"max_stops": 2}, {"max_driving": 62}])
    if rng.random() < 0.5:
        del problem["vehicles"][0]["capacity"]


def _roads(rng, problem):
    """The same both ways, without the triangle inequality."""
    size = len(problem["locations"])
    upper = [[rng.choice([None, 0, *range(1, 30)]) for _ in range(size)] for _ in range(size)]
    problem["distance"] = [[0 if i == j else upper[min(i, j)][max(i, j)] for j in range(size)] for i in range(size)]


def _one_way_is_longer(rng, problem):
    _roads(rng, problem)
    tail, head = rng.sample(range(len(problem["locations"])), 2)
    problem["distance"][tail][head] = (problem["distance"][tail][head] or 0) + 0.5


def _zero_loads(rng, problem):
    for request in rng.sample(problem["requests"], 2):
        request["load"] = 0


def _pickups(rng, problem):
    for request in rng.sample(problem["requests"], rng.choice([1, 2, len(problem["requests"])])):
        request["pickup"] = request.pop("delivery")
    problem["backhauls_last"] = rng.random() < 0.3


def _two_dimensions(rng, problem):
    for request in problem["requests"]:
        request["load"] = [request["load"], rng.uniform(0, 5)]
    problem["vehicles"][0]["capacity"] = [problem["vehicles"][0]["capacity"], 7.5]


def _other_end(rng, problem):
    problem["vehicles"][0]["end"] = rng.choice([None, "L1"])


def _optional(rng, problem):
    for request in rng.sample(problem["requests"], 2):
        request["penalty"] = rng.choice([5, 20])


def _two_types(rng, problem):
    problem["vehicles"].append({"id": "large", "start": rng.choice(["L0", "L1"]), "capacity": 13, "count": 1})
    problem["vehicles"][1]["shift"] = [0, None]


def _trips(rng, problem):
    problem["vehicles"][0] |= {"max_trips": rng.choice([2, None]), "fixed_cost": 20, "shift": [0, 110]}
    problem["vehicles"][0]["reload_time"] = rng.choice([0, 5])


def _nothing(rng, problem):
    pass


CHANGES = [
    _nothing,
    _one_window,
    _one_opening,
    _shift,
    _total,
    _roads,
    _one_way_is_longer,
    _zero_loads,
    _pickups,
    _two_dimensions,
    _other_end,
    _optional,
    _two_types,
    _trips,
]


def draw_capacitated(seed, requests):
    """The seed's remainder chooses the change."""
    rng = random.Random(seed)
    problem = {
        "objective": "cost",
        "locations": [{"id": f"L{i}", "x": rng.randint(0, 25), "y": rng.randint(0, 25)} for i in range(requests + 1)],
        "vehicles": [{"id": "van", "start": "L0", "shift": [0, None], "capacity": rng.choice([9, 10, 12])}],
        "requests": [
            {
                "id": f"R{i}",
                "load": rng.randint(2, 6),
                "delivery": {"location": f"L{i + 1}", "window": None, "service": 0},
            }
            for i in range(requests)
        ],
    }
    CHANGES[seed % len(CHANGES)](rng, problem)
    return problem
