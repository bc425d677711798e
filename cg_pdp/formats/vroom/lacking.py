"""VROOM's rules that the model lacks. Each is refused by name, unless its value cannot affect any plan."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from cg_pdp.formats.vroom.keys import unsupported
from cg_pdp.model.errors import Fault, shown
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Problem, stops_of, units_of
from cg_pdp.model.travel import Floats, location_indices, travel

Placed = tuple[str, dict[str, Any]]  # An object of the input, after its place there.

_NO_LIMIT = 2**32 - 1  # The largest that VROOM takes.
_LIMITS = "max_tasks", "max_travel_time", "max_distance"


def of_task(task: dict[str, Any], types: Collection[str]) -> Iterator[Fault]:
    """`types` are those that some vehicle has."""
    if task.get("setup", 0) != 0:
        yield Fault("", unsupported("setup"))
    for key, usual in ("setup_per_type", 0), ("service_per_type", task.get("service", 0)):
        times = task.get(key, {})
        if not isinstance(times, dict) or any(time != usual for name, time in times.items() if name in types):
            yield Fault("", unsupported(key))


def of_vehicle(vehicle: dict[str, Any]) -> Iterator[Fault]:
    for key, usual in ("breaks", []), ("speed_factor", 1):
        if vehicle.get(key, usual) != usual:
            yield Fault("", unsupported(key))
    steps = vehicle.get("steps", [])
    if not isinstance(steps, list) or any(step not in ({"type": "start"}, {"type": "end"}) for step in steps):
        yield Fault("", unsupported("steps"))


def priorities(tasks: list[Placed]) -> Iterator[Fault]:
    """They rank the tasks that may be left out, so one priority for all says nothing."""
    values = [task.get("priority", 0) for _, task in tasks]
    if any(value != values[0] for value in values):
        yield from (Fault(place, unsupported("priority")) for place, task in tasks if task.get("priority", 0) != 0)
    elif values and values[0] != 0:
        note("", f"every task has the priority {shown(values[0])}, which therefore is not used")


def limits(vehicles: list[Placed], problem: Problem) -> Iterator[Fault]:
    """The limits on a route that some route might reach."""
    if not any(key in given for _, given in vehicles for key in _LIMITS):
        return
    index = location_indices(problem)
    stops = np.array([index[str(s.location)] for r in problem.requests for s in stops_of(r).values()], dtype=np.intp)
    everywhere = np.arange(len(problem.locations))
    distance, duration = travel(problem, everywhere[:, None], everywhere[None, :])
    longest_drive = _longest_route(duration, stops)
    # Beside a matrix of costs, the problem's distances are those costs.
    longest_way = _longest_route(distance, stops) if units_of(problem).distance else math.inf
    for (place, given), vehicle in zip(vehicles, problem.vehicles, strict=True):
        opens, closes = vehicle.shift
        reach = len(stops), min(longest_drive, math.inf if closes is None else closes - opens), longest_way
        for key, most in zip(_LIMITS, reach, strict=True):
            value = given.get(key, _NO_LIMIT)
            if type(value) not in (int, float) or not value >= min(most, _NO_LIMIT):
                yield Fault(place, unsupported(key))


def _longest_route(matrix: Floats, stops: Any) -> float:
    """An upper bound: the longest leg into each stop, and the longest of all to the end."""
    longest_into = matrix.max(axis=0, where=np.isfinite(matrix), initial=0)
    return float(longest_into[stops].sum() + longest_into.max(initial=0))
