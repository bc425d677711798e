"""Seeded random problems, with awkward matrices: zeros, missing roads and no triangle inequality."""

import random
from copy import deepcopy
from itertools import islice

from tests.support.brute_force import all_routes, optimum, totals
from tests.support.working_rules import RULES, TIMED_RULES, stops_of, with_rules


def draw_problem(seed, requests=None, usual_width=40, limits=()):
    """`limits` names fields such as `max_distance` to draw as well. They change nothing else of a seed's problem."""
    rng = random.Random(seed)
    requests = requests or rng.randint(1, 6)
    places = rng.randint(2, 2 * requests + 1)
    problem = {
        "objective": rng.choice(["cost", "cost", "vehicles", "distance", "time"]),
        "locations": [{"id": f"L{i}", "x": rng.randint(0, 25), "y": rng.randint(0, 25)} for i in range(places)],
    }
    _draw_matrices(rng, problem, places)
    # Open windows let the brute force list every order of the stops, so only small problems get them.
    widths = [0, 15, 30, 60] + [None] * (requests <= 3)

    def stop(time):
        width = rng.choice(widths) if rng.random() < 0.3 else usual_width
        window = None if width is None else [time, time + width]
        return {"location": f"L{rng.randrange(places)}", "window": window, "service": rng.choice([0, 0, 2, 7])}

    problem["requests"] = []
    for number in range(requests):
        time = rng.randint(20, 110)
        request = {"id": f"R{number}", "load": rng.randint(0, 7)}
        problem["requests"].append(request | {"pickup": stop(time), "delivery": stop(time + rng.randint(15, 50))})
    problem["vehicles"] = [_draw_vehicle(rng, 0, places, requests)]
    if seed % 4:  # The rest stay pairs with one type of vehicle, which has a faster path of its own.
        _draw_variants(rng, problem, places)
    if limits:
        _draw_limits(rng, problem, limits)
    return problem


def draw_loose_problem(seed, stops=7):
    """One trip for each vehicle, hardly any windows, and requests that are alike or just miss being so."""
    rng = random.Random(seed)
    problem = draw_problem(seed, requests=stops)
    requests, keeps_windows = [], rng.choice([0, 0, 0.3])
    for request in problem["requests"]:
        if requests and rng.random() < 0.3:
            request = deepcopy(rng.choice(requests)) | {"id": request["id"]}
            if rng.random() < 0.4:
                stop = request.get("delivery") or request["pickup"]
                stop |= rng.choice([{"service": 11}, {"window": [20, 70]}, {"location": "L0"}])
        else:
            for kind in request.keys() & {"pickup", "delivery"} if rng.random() >= keeps_windows else ():
                request[kind]["window"] = None
        if (stops := stops - len(request.keys() & {"pickup", "delivery"})) < -1:
            break
        requests.append(request)
    for vehicle in problem["vehicles"]:
        vehicle |= {"max_trips": 1, "shift": [vehicle["shift"][0], rng.choice([None, 110, 160, 230])]}
    return problem | {"requests": requests}


def draw_working_problem(seed, requests=None, rules=None, base=None):
    """A problem with the named working rules, or else a random mix of them.

    They are added to `base`, or else to a problem with windows, a loose one, one with reloads or one with no windows.
    """
    rng = random.Random(f"working rules {seed}")
    if rules is None:
        rules = {*rng.sample(RULES, rng.choice([0, 1, 1, 2, 4])), *rng.sample(TIMED_RULES, rng.choice([0, 1, 1, 2, 3]))}
        rules = rules or {rng.choice(RULES)}
    kind, problem = rng.choice(["windows", "windows", "windows", "reloads", "loose", "no windows"]), deepcopy(base)
    while problem is None or not (base or _suits(rng, problem, rules)):
        problem = _draw_base(rng, kind, requests or rng.choice([2, 3, 3, 4, 4]))
    if rng.random() < 0.4:  # On a line, times are whole and ties are common.
        problem["locations"] = [place | {"y": 0} for place in problem["locations"]]
    problem = with_rules(problem, rng, rules)
    if base is None and rng.random() < 0.15:
        _draw_limits(rng, problem, ["max_distance", "max_driving", "max_stops"])
    return problem


def draw_mirrored_problem(seed, requests=4):
    """One with only such working rules, and such other limits, as backward labelling keeps exactly."""
    rng = random.Random(f"mirrored {seed}")
    base = draw_problem(rng.randrange(10**9), requests, usual_width=rng.choice([25, 40, 60]))
    rules = rng.choice([["max_ride"], ["breaks"], rng.sample(["breaks", "windows", "setup"], rng.choice([2, 3]))])
    has_pairs = any({"pickup", "delivery"} <= request.keys() for request in base["requests"])
    base["objective"] = rng.choice(["cost", "distance"])

    def mirrored(problem):
        for request in problem["requests"]:
            request.pop("release", None)
        for vehicle in problem["vehicles"]:
            for key in "max_duration", "waiting_cost", *["max_trips"] * has_pairs:
                vehicle.pop(key, None)
            vehicle["shift"] = [vehicle["shift"][0], vehicle["shift"][1] or 230]
        return problem

    return mirrored(with_rules(mirrored(base), rng, rules))


def _suits(rng, problem, rules):
    """A rule shows little on a day that is impossible without it, so few such days are kept."""
    has_pair = any({"pickup", "delivery"} <= request.keys() for request in problem["requests"])
    return (has_pair or "max_ride" not in rules) and (rng.random() < 0.1 or optimum(problem) is not None)


def _draw_base(rng, kind, requests):
    seed = rng.randrange(10**9)
    if kind in ("loose", "no windows"):
        problem = draw_loose_problem(seed, stops=requests + 1)
    else:
        problem = draw_problem(seed, requests, usual_width=rng.choice([25, 40, 60]))
    if kind == "no windows":
        for stop in stops_of(problem).values():
            stop["window"] = None
        for request in problem["requests"]:
            request.pop("release", None)
    if kind == "reloads":
        for vehicle in problem["vehicles"]:
            vehicle |= {"max_trips": rng.choice([2, 2, None]), "reload_time": rng.choice([0, 5]), "count": 1}
            vehicle.pop("leave_by", None)
        for request in problem["requests"]:
            opens = ((request.get("pickup") or request["delivery"])["window"] or [60])[0]
            request["release"] = max(0, opens - rng.choice([0, 10, 25, 200]))
    return problem


def _draw_limits(rng, problem, names):
    """Each limit is what one of the vehicle's routes uses, so that it binds and is met exactly."""
    for vehicle in problem["vehicles"]:
        used = [totals(problem, vehicle, calls) for calls, _ in islice(all_routes(problem, vehicle), 300)]
        for name in rng.sample(list(names), rng.choice([1, 1, len(names)])):
            values = sorted({route[name] for route in used})
            if values and rng.random() < 0.9:
                vehicle[name] = values[int(rng.uniform(0.15, 0.7) * len(values))]


def _draw_variants(rng, problem, places):
    requests, vehicles = problem["requests"], problem["vehicles"]
    vehicles += [_draw_vehicle(rng, number, places, len(requests)) for number in range(1, rng.choice([1, 1, 2, 3]))]

    def sometimes(chance, parts, key, draw):
        if rng.random() < chance:
            for part in parts:
                if rng.random() < 0.6:
                    part[key] = draw()

    sometimes(0.4, vehicles, "end", lambda: rng.choice([None, f"L{rng.randrange(places)}"]))
    sometimes(0.5, vehicles, "max_duration", lambda: rng.randint(60, 150))
    sometimes(0.6, vehicles, "max_trips", lambda: rng.choice([2, 3, None]))
    sometimes(0.6, vehicles, "reload_time", lambda: rng.choice([1, 6]))
    sometimes(0.4, requests, "release", lambda: rng.randint(0, 60))
    sometimes(0.3 * (problem["objective"] != "vehicles"), requests, "penalty", lambda: rng.choice([0, 15, 45.5, 200]))
    if rng.random() < 0.25:
        sometimes(1, requests, "skills", lambda: rng.sample(["cold", "lift"], rng.choice([0, 1, 1, 2])))
        for vehicle in vehicles:
            vehicle["skills"] = rng.sample(["cold", "lift"], rng.choice([1, 2, 2]))
    if rng.random() < 0.3:
        for part, key in [(r, "load") for r in requests] + [(v, "capacity") for v in vehicles if "capacity" in v]:
            part[key] = [part[key], rng.randint(0, 5) + 5 * (key == "capacity")]
    dropped = rng.choice([[None], ["pickup"], ["pickup", "delivery"], [None, "pickup", "delivery"]])
    for request in requests:
        request.pop(rng.choice(dropped), None)
    problem["backhauls_last"] = rng.random() < 0.4


def _draw_matrices(rng, problem, places):
    def matrix(missing, zero):
        def entry(i, j):
            if i == j:
                return rng.choice([0] * 8 + [3, None])
            return None if rng.random() < missing else 0 if rng.random() < zero else rng.randint(1, 35)

        return [[entry(i, j) for j in range(places)] for i in range(places)]

    for name in rng.choice([(), (), ("distance",), ("duration",), ("distance", "duration")]):
        problem[name] = matrix(rng.choice([0, 0, 0.1]), rng.choice([0, 0.3]))


def _draw_vehicle(rng, number, places, requests):
    opens = rng.choice([0, 0, 10])
    vehicle = {"id": f"V{number}", "start": f"L{rng.randrange(places)}", "shift": [opens, rng.choice([None, 230])]}
    sometimes = {
        "capacity": (0.9, rng.randint(7, 14)),
        "count": (0.35, rng.randint(1, max(1, requests - 1))),
        "fixed_cost": (0.5, rng.choice([5, 40, 10_000])),
        "last_stop_by": (0.2, rng.randint(150, 200)),
        "leave_by": (0.3, opens + rng.choice([0, 25, 60])),
        "distance_cost": (0.3, rng.choice([0, 0.5, 2])),
        "driving_cost": (0.3, rng.choice([0.25, 1])),
        "waiting_cost": (0.4, rng.choice([0.5, 1, 3])),
        "service_cost": (0.2, 1),
    }
    return vehicle | {key: value for key, (chance, value) in sometimes.items() if rng.random() < chance}
