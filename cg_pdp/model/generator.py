"""Seeded problems that always have a plan."""

from __future__ import annotations

import math
import random
from typing import Any

from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.names import Objective
from cg_pdp.model.problem import Problem

_SIDE, _DAY, _SERVICE, _CAPACITY = 60, 480, 5, 20
_MOST_REQUESTS = 100_000


def generate(requests: int = 20, *, seed: int = 0, window: float = 60, objective: Objective = "cost") -> Problem:
    """A made-up day of 480 minutes in a square of side 60, with the depot at its centre.

    Parameters
    ----------
    window
        The width of every time window. Wider ones make the proof harder.
    """
    if not isinstance(requests, int) or not 0 <= requests <= _MOST_REQUESTS:
        raise InputError(f"expected 0 to {_MOST_REQUESTS}, found {shown(requests)}", "requests")
    if not window >= 0:
        raise InputError(f"expected a width of 0 or more, found {shown(window)}", "window")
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
    name = f"generated-{requests}-{seed}"
    return Problem(name=name, objective=objective, locations=locations, vehicles=[van], requests=orders)
