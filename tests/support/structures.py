"""Random problems that have a structure for presolve, or that just miss it."""

import random

from tests.support.draw import draw_loose_problem, draw_problem, draw_working_problem
from tests.support.working_rules import RULES, TIMED_RULES, stops_of, with_rules


def draw_full_loads(seed):
    """Now and then, one load is small enough to go with another."""
    rng = random.Random(seed)
    problem = draw_problem(seed, requests=5, limits=["max_distance", "max_stops"] * (seed % 3 == 0))
    for request in problem["requests"]:
        for kind, other in ("pickup", "delivery"), ("delivery", "pickup"):
            request.setdefault(kind, {"location": "L0", "window": request.get(other, {}).get("window")})
        request["load"] = rng.choice([6, 7, 10] * 8 + [3])
    for vehicle in problem["vehicles"]:
        vehicle["capacity"] = 10
    return problem


def draw_warehouses(seed):
    """Some have a pickup that closes, a cost of waiting, reloads, or a matrix with short cuts."""
    rng = random.Random(seed)
    problem = draw_problem(seed, requests=4, usual_width=25, limits=["max_distance", "max_stops"] * (seed % 5 == 0))
    if rng.random() < 0.8:
        problem = {key: value for key, value in problem.items() if key not in ("distance", "duration")}
    places = rng.choices(problem["locations"], k=rng.choice([1, 2, 2, 3]))
    warehouses = [{"location": place["id"], "window": [rng.choice([0, 0, 30]), 500]} for place in places]
    services = rng.choice([[0], [5], [0, 3, 12]])
    for request in problem["requests"]:
        request.setdefault("delivery", request.get("pickup"))
        request["pickup"] = rng.choice(warehouses) | {"service": rng.choice(services)}
        if rng.random() < 0.03:
            request["pickup"]["window"] = [0, 40]
        if rng.random() < 0.1:
            del request["pickup"]
    for vehicle in problem["vehicles"] if rng.random() < 0.9 else ():
        vehicle |= {"waiting_cost": 0, "max_trips": 1}
    return problem


def draw_garages(seed):
    """In some, one vehicle differs in more than its start."""
    rng = random.Random(seed)
    problem = draw_problem(seed, requests=5, limits=["max_distance", "max_stops"] * (seed % 3 == 0))
    places = [place["id"] for place in problem["locations"]]
    van = problem["vehicles"][0] | {"end": rng.choice([None, "L0"]), "max_trips": 1}
    problem["vehicles"] = [
        van | {"id": f"V{at}", "start": start, "count": rng.choice([1, 1, 2]), "fixed_cost": rng.choice([0, 5, 40])}
        for at, start in enumerate(rng.choices(places, k=3))
    ]
    if rng.random() < 0.2:
        problem["vehicles"][0] |= rng.choice([{"end": "L1"}, {"last_stop_by": 120}, {"skills": ["cold", "lift"]}])
    return problem


def draw_shared_places(seed):
    """Requests with one stop at few places. Their windows and services often just fail to allow a swap."""
    rng = random.Random(seed)
    problem = draw_problem(seed, requests=6, limits=["max_distance", "max_stops"] * (seed % 5 == 0))
    places = rng.choice([["L0", "L1"], ["L1"]])
    for request in problem["requests"]:
        opens = rng.choice([40, 40, 45])
        stop = {"location": rng.choice(places), "window": [opens, opens + rng.choice([0, 5, 12, 60])]}
        kinds = [kind for kind in ("pickup", "delivery") if request.pop(kind, None)]
        request[rng.choice(kinds)] = stop | {"service": rng.choice([0, 2, 7])}
    return problem


def draw_lanes(seed, requests=4):
    """Many requests between few places, on roads that may lack the triangle inequality. Some just miss being alike."""
    rng = random.Random(seed)
    problem = draw_loose_problem(seed, stops=2 * requests)
    places = [place["id"] for place in problem["locations"]]
    places = rng.sample(places, min(len(places), rng.choice([2, 3])))
    del problem["requests"][requests:]
    for request in problem["requests"]:
        request.pop("penalty", None)
        if rng.random() < 0.5:
            request["load"] = problem["requests"][0].get("load", 0)
        for kind in sorted(request.keys() & {"pickup", "delivery"}):
            request[kind] = request[kind] | {"location": rng.choice(places)}
    return problem


DRAWS = {
    "full loads": draw_full_loads,
    "warehouses": draw_warehouses,
    "garages": draw_garages,
    "stops at one place": draw_shared_places,
}


def draw_working_structure(seed):
    """One of the structures in turn, with a working rule or two that may spoil it."""
    rng, draws = random.Random(seed), [*DRAWS.values(), draw_lanes]
    base = draws[seed % len(draws)](rng.randrange(10**9))
    del base["requests"][3 if seed % len(draws) in (1, 4) else 4 :]  # Wide windows give pairs many orders.
    return draw_working_problem(seed, rules=rng.sample(RULES, rng.choice([1, 1, 2])), base=base)


def draw_timed_structure(seed):
    """A structure whose presolve keeps timing rules, with such rules. Some breaks are just too narrow for that."""
    rng, draw = random.Random(seed), (draw_full_loads, draw_warehouses, draw_garages)[seed % 3]
    base = draw(rng.randrange(10**9))
    del base["requests"][3 if draw is draw_warehouses else 4 :]
    for request in base["requests"] if draw is draw_full_loads else ():
        request["delivery"] = request["delivery"] | {"window": None}
    for at, request in enumerate(base["requests"]) if draw is draw_warehouses and "distance" not in base else ():
        if "duration" not in base and rng.random() < 0.9:  # Away from the warehouses.
            base["locations"].append({"id": f"shop {at}", "x": rng.randint(0, 25), "y": rng.randint(0, 25)})
            request["delivery"] = request["delivery"] | {"location": f"shop {at}"}
    rules = rng.sample(["setup", *TIMED_RULES], 2) if draw is draw_garages else ["breaks"] * (seed % 4 > 0)
    problem = with_rules(base, rng, rules)
    setups = {place["id"]: rng.choice([0, 2, 6]) for place in problem["locations"]}
    for stop in stops_of(problem).values() if draw is not draw_garages and seed % 4 < 2 else ():
        stop["setup"] = setups[stop["location"]] + (rng.random() < 0.05)
    breaks = next((vehicle["breaks"] for vehicle in problem["vehicles"] if "breaks" in vehicle), [])
    for window in (window for pause in breaks for window in pause.get("windows", [pause.get("window")])[-1:]):
        window[1] = window[1] and window[1] + rng.choice([0, 5, 7, 12, 20, 20])
    if draw is draw_garages:
        first = problem["vehicles"][0] | {"breaks": breaks}
        problem["vehicles"] = [first | {key: own[key] for key in ("id", "start")} for own in problem["vehicles"]]
    for request in problem["requests"] if draw is not draw_garages and rng.random() < 0.3 else ():
        stop = request["pickup" if draw is draw_full_loads else "delivery"]
        if window := stop.pop("window", None):
            stop["windows"] = [[window[0], window[0] + 5], [window[1] + 10, window[1] + 30]]
    return problem
