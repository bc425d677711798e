"""A route from its start to its end, with what the problem says of each stop. Outputs are made from this."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from cg_pdp.model.problem import Location, Problem, Request, Vehicle, stops_of
from cg_pdp.model.result import Route
from cg_pdp.model.travel import Floats, travel

_OPEN = (None, None)


class Leg(NamedTuple):
    """The drive to a place, and the stay there."""

    kind: str  # That of a stop, or start or end.
    request: Request | None
    location: Location
    distance: float
    driving: float
    arrival: float
    start: float
    departure: float
    window: tuple[float | None, float | None]
    load: tuple[float, ...]  # On leaving; at the end, on arriving.


def tidy(load: Floats, peak: Floats) -> tuple[float, ...]:
    """Rounded, so that 0.1 + 0.2 - 0.1 - 0.2 is an empty vehicle, in whatever unit the route's `peak` load is."""
    sizes = (math.ceil(math.log10(most)) if most > 0 else 0 for most in peak.tolist())
    digits = (max(0, min(13 - size, 9 - min(size, 0))) for size in sizes)
    return tuple(round(amount, places) + 0.0 for amount, places in zip(load.tolist(), digits, strict=True))


def legs_of(
    problem: Problem, index: Mapping[str, int], vehicle: Vehicle, requests: Mapping[str | int, Request], route: Route
) -> list[Leg]:
    """The route's start, stops and end. `index` gives each location's position. An open route has no end."""
    path = [vehicle.start, *(visit.location for visit in route.stops)]
    if vehicle.end is not None:
        path.append(vehicle.end)
    at = np.array([index[str(place)] for place in path])
    locations = [problem.locations[place] for place in at]
    distances, durations = (each.tolist() for each in travel(problem, at[:-1], at[1:]))

    legs = []
    for visit, location, distance, driving in zip(route.stops, locations[1:], distances, durations, strict=False):
        request = None if visit.request is None else requests[visit.request]
        window = stops_of(request)[visit.kind].window if request else _OPEN
        load = visit.load if isinstance(visit.load, tuple) else (visit.load,)
        times = visit.arrival, visit.start, visit.departure
        legs.append(Leg(visit.kind, request, location, distance, driving, *times, window, load))

    first_trip = takewhile(lambda leg: leg.kind != "reload", legs)
    from_depot = [np.atleast_1d(leg.request.load) for leg in first_trip if leg.request and leg.request.pickup is None]
    loaded = sum(from_depot, start=np.zeros(len(legs[0].load)))
    leaves, finish = route.departure, route.finish
    legs.insert(0, Leg("start", None, locations[0], 0.0, 0.0, leaves, leaves, leaves, _OPEN, tidy(loaded, loaded)))
    if vehicle.end is not None:
        legs.append(
            Leg("end", None, locations[-1], distances[-1], durations[-1], finish, finish, finish, _OPEN, legs[-1].load)
        )
    return legs
