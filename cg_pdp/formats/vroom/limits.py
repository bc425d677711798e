"""Reading a VROOM vehicle's limits on its route, whose keys are in `route_limits.py`.

Clients often send a huge value for no limit. So a limit that no route can reach is read as none: it then costs the
solver nothing, and no method or format has to refuse it.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cg_pdp.formats.route_limits import BY_VROOM_KEY, Kind
from cg_pdp.formats.vroom.matrices import ANYWHERE, Matrices, Profile
from cg_pdp.model.errors import Fault, InputError, at_place, faults_of, raise_faults, shown
from cg_pdp.model.problem import Problem, Vehicle, stops_of, units_of
from cg_pdp.model.travel import Floats, Ints, location_indices, travel

LARGEST = 2**32 - 1  # Of VROOM's times, distances, costs and skills. As a limit, it means none.

Placed = tuple[str, dict[str, Any]]  # An object of the input, after its place there.


def with_limits(problem: Problem, fleet: list[Placed], matrices: Matrices) -> Problem:
    """The problem with the limits of `fleet`, which has VROOM's object for each of its vehicles."""
    if not any(key in given for _, given in fleet for key in BY_VROOM_KEY):
        return problem
    longest: dict[tuple[str | None, float], dict[Kind, float]] = {}
    vehicles: list[Vehicle] = []
    faults: list[Fault] = []
    for vehicle, (place, given) in zip(problem.vehicles, fleet, strict=True):
        profile, way = matrices.of(given), (vehicle.profile, vehicle.speed_factor)
        if way not in longest:
            longest[way] = _longest_route(problem, vehicle, profile)
        try:
            with at_place(place):
                vehicles.append(Vehicle(**dict(vehicle) | _reachable_limits(vehicle, given, profile, longest[way])))
        except InputError as error:
            faults += faults_of(error)
    raise_faults(faults)
    return problem.replace(vehicles=vehicles)


def _reachable_limits(
    vehicle: Vehicle, given: dict[str, Any], profile: Profile | None, longest: dict[Kind, float]
) -> dict[str, Any]:
    opens, closes = vehicle.shift
    if closes is not None:
        longest = longest | {"time": min(longest["time"], closes - opens)}
    fields = {}
    for key, limit in BY_VROOM_KEY.items():
        value = given.get(key, LARGEST)
        if type(value) not in (int, float) or not value >= 0:
            raise InputError(f"expected a number, 0 or more, found {shown(value)}", key)
        if value >= min(longest[limit.kind], LARGEST):
            continue
        if limit.kind == "distance" and longest["distance"] == math.inf:
            raise InputError(f"{key} needs a matrix of distances")
        if limit.kind == "distance" and profile is not None and profile.has_costs_as_distances:
            cause = "cannot be combined with a matrix of costs, unless those are rates on the distances and durations"
            raise InputError(f"{key} {cause}")
        fields[limit.field] = value
    return fields


def _longest_route(problem: Problem, vehicle: Vehicle, profile: Profile | None) -> dict[Kind, float]:
    """Upper bounds on the totals of its routes. That on distance is infinite where the input has no distances."""
    index = location_indices(problem)
    stops = np.array([index[str(s.location)] for r in problem.requests for s in stops_of(r).values()], dtype=np.intp)
    everywhere = np.arange(len(problem.locations) - (ANYWHERE in index))
    distance, duration = travel(problem, everywhere[:, None], everywhere[None, :], vehicle)
    metres = profile.distances if profile else distance if units_of(problem).distance else None
    return {
        "distance": math.inf if metres is None else _largest_total(metres, stops),
        "time": _largest_total(duration, stops),
        "count": len(stops),
    }


def _largest_total(matrix: Floats, stops: Ints) -> float:
    """The sum of the longest leg into each stop, and the longest leg of all for the way to the end."""
    longest_into = matrix.max(axis=0, where=np.isfinite(matrix), initial=0)
    return float(longest_into[stops].sum() + longest_into.max(initial=0))
