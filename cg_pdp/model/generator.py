"""Seeded problems that always have a plan."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from typing import Any, get_args

from cg_pdp.model.days import KINDS, ordinary_day
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.names import Objective, Variant
from cg_pdp.model.problem import Problem

_SIDE, _DAY, _SERVICE, _CAPACITY = 60, 480, 5, 20
_WINDOW = 60
_MOST_REQUESTS = 100_000
_MOST_ON_ROADS = 2_000  # The work on a matrix of shortest paths grows with the cube of its size.


def generate(
    requests: int = 20,
    *,
    variant: Variant = "paired",
    seed: int = 0,
    window: float | None = None,
    objective: Objective = "cost",
) -> Problem:
    """A made-up problem that has a plan.

    Parameters
    ----------
    variant
        `paired` has pickups with deliveries; `deliveries` and `backhauls` have single stops. The next four add
        depots, reloads with release times, vehicle types with skills, or penalties, and `mixed` has everything.
        These are days of 480 minutes in a square of side 60, with the depot at its centre.
        The ordinary days have a road matrix, few windows and a limited fleet: `half-days`, `meals`, `one-courier`,
        `parcels`, `reloads`, `round-trip`, `shuttles`, `technicians`, `truckloads` and `warehouses`.
    window
        The width of every time window. Wider ones make the proof harder. It is 60 by default.
        The ordinary days have their own windows, and take none.
    """
    if variant not in get_args(Variant):
        raise InputError(f"expected one of {', '.join(get_args(Variant))}, found {shown(variant)}", "variant")
    most = _MOST_ON_ROADS if variant in KINDS else _MOST_REQUESTS
    if not isinstance(requests, int) or not 0 <= requests <= most:
        raise InputError(f"expected 0 to {most}, found {shown(requests)}", "requests")
    if window is not None and variant in KINDS:
        raise InputError(f"the variant {variant} has its own windows, so it takes no width", "window")
    if window is not None and not window >= 0:
        raise InputError(f"expected a width of 0 or more, found {shown(window)}", "window")
    if variant in KINDS:
        data = ordinary_day(variant, requests, seed)
    else:
        data = _windowed_day(variant, requests, seed, _WINDOW if window is None else window)
    return Problem(name=f"{variant}-{requests}-{seed}", objective=objective, **data)


def _windowed_day(variant: str, requests: int, seed: int, window: float) -> dict[str, Any]:
    # Only `random()` is promised to give the same numbers in every Python release.
    draw = random.Random(seed).random
    depot = {"id": "depot", "x": _SIDE / 2, "y": _SIDE / 2}
    locations: list[dict[str, Any]] = [depot]

    def place(name: str) -> dict[str, Any]:
        locations.append({"id": name, "x": round(draw() * _SIDE, 1), "y": round(draw() * _SIDE, 1)})
        return locations[-1]

    def minutes(one: dict[str, Any], other: dict[str, Any]) -> int:
        return math.ceil(math.dist((one["x"], one["y"]), (other["x"], other["y"])))

    def stop(location: dict[str, Any], time: int) -> dict[str, Any]:
        opens = max(0, math.ceil(time - draw() * min(window, _DAY)))
        return {"location": location["id"], "window": [opens, min(_DAY, opens + window)], "service": _SERVICE}

    orders = []
    for number in range(1, requests + 1):
        source, target = place(f"p{number}"), place(f"d{number}")
        # The windows are laid around a trip that serves this request alone.
        ride = _SERVICE + minutes(source, target) + int(draw() * 45)
        slack = _DAY - minutes(depot, source) - ride - _SERVICE - minutes(target, depot)
        time = minutes(depot, source) + int(draw() * slack)
        load = 1 + int(draw() * _CAPACITY / 2)
        orders.append(
            {
                "id": f"r{number}",
                "load": load,
                "pickup": stop(source, time),
                "delivery": stop(target, time + ride),
            }
        )
    van = {"id": "van", "capacity": _CAPACITY, "start": "depot", "shift": [0, _DAY], "fixed_cost": 100}
    problem = {"locations": locations, "vehicles": [van], "requests": orders}
    for change in _CHANGES[variant]:
        change(problem, draw)
    used = {
        stop["location"]
        for order in orders
        for stop in map(order.get, ("pickup", "delivery"))
        if isinstance(stop, dict)
    }
    locations[1:] = [place for place in locations[1:] if place["id"] in used or place["id"].endswith("depot")]
    return problem


# Each change leaves the first vehicle type able to serve any one request, so there is still a plan.
_Data = dict[str, Any]
_Draw = Callable[[], float]


def _keep_stops(*shares: float) -> Callable[[_Data, _Draw], None]:
    """These shares of the requests keep only their delivery and only their pickup."""

    def change(problem: _Data, draw: _Draw) -> None:
        for order in problem["requests"]:
            lot = draw()
            if lot < sum(shares):
                del order["pickup" if lot < shares[0] else "delivery"]
        problem["backhauls_last"] = len(shares) > 1

    return change


def _add_depots(problem: _Data, draw: _Draw) -> None:
    for name, x in ("west", 0.15), ("east", 0.85):
        problem["locations"].append({"id": f"{name} depot", "x": x * _SIDE, "y": round(draw() * _SIDE, 1)})
        limits = {"count": 1 + len(problem["requests"]) // 10, "max_duration": 360}
        problem["vehicles"].append(problem["vehicles"][0] | limits | {"id": f"{name} van", "start": f"{name} depot"})


def _add_trips(problem: _Data, draw: _Draw) -> None:
    for vehicle in problem["vehicles"]:
        vehicle |= {"max_trips": 3, "reload_time": 10}
    for order in problem["requests"]:
        if "pickup" in order:
            continue
        # No stop is more than a side's length from the depot.
        release = int(draw() * (order["delivery"]["window"][0] - _SIDE))
        if release > 0:
            order["release"] = release


def _mix_fleet(problem: _Data, draw: _Draw) -> None:
    van = problem["vehicles"][0]
    for vehicle in problem["vehicles"]:
        vehicle |= {"capacity": [_CAPACITY, 6], "skills": ["chilled"], "driving_cost": 0.3, "waiting_cost": 0.3}
    courier = {"id": "courier", "count": 2, "capacity": [8, 3], "end": None, "fixed_cost": 30, "skills": []}
    lorry = {"id": "lorry", "count": 1, "capacity": [2 * _CAPACITY, 14], "fixed_cost": 130, "distance_cost": 1.2}
    problem["vehicles"] += [van | courier, van | lorry]
    for order in problem["requests"]:
        order |= {"load": [order["load"], 1 + int(draw() * 3)], "skills": ["chilled"] if draw() < 0.25 else []}


def _add_penalties(problem: _Data, draw: _Draw) -> None:
    for order in problem["requests"]:
        if draw() < 0.5:
            order["penalty"] = 20 + int(draw() * 80)


_CHANGES: dict[str, list[Callable[[_Data, _Draw], None]]] = {
    "paired": [],
    "deliveries": [_keep_stops(1)],
    "backhauls": [_keep_stops(0.6, 0.4)],
    "multi-depot": [_keep_stops(1), _add_depots],
    "multi-trip": [_keep_stops(1), _add_trips],
    "mixed-fleet": [_mix_fleet],
    "optional": [_add_penalties],
    "mixed": [_keep_stops(0.4, 0.2), _add_depots, _mix_fleet, _add_trips, _add_penalties],
}
