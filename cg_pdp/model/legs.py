"""A route from its start to its end, with what the problem says of each stop. Outputs are made from this."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cg_pdp.model.problem import Location, Problem, Request, Vehicle, stops_of
from cg_pdp.model.result import Route
from cg_pdp.model.travel import Floats, travel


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
    """`index` gives each location's position. An open route has no end."""
    path = [vehicle.start, *(visit.location for visit in route.stops), *[vehicle.end] * (vehicle.end is not None)]
    at = np.array([index[str(place)] for place in path])
    distances, durations = ([0.0, *each.tolist()] for each in travel(problem, at[:-1], at[1:]))
    calls: list[tuple[Any, ...]] = []
    for visit in route.stops:
        request = None if visit.request is None else requests[visit.request]
        window = stops_of(request)[visit.kind].window if request else (None, None)
        load = visit.load if isinstance(visit.load, tuple) else (visit.load,)
        calls.append((visit.kind, request, visit.arrival, visit.start, visit.departure, window, load))
    trip = next((n for n, call in enumerate(calls) if call[0] == "reload"), len(calls))
    brought = [np.atleast_1d(call[1].load) for call in calls[:trip] if call[1] and call[1].pickup is None]
    loaded = sum(brought, start=np.zeros(len(calls[0][-1])))
    first = tidy(loaded, loaded)
    start: tuple[Any, ...] = ("start", None, route.departure, route.departure, route.departure, (None, None), first)
    end: tuple[Any, ...] = ("end", None, route.finish, route.finish, route.finish, (None, None), calls[-1][-1])
    return [
        Leg(kind, request, problem.locations[place], distance, duration, *rest)
        for (kind, request, *rest), place, distance, duration in zip(
            [start, *calls, end], at, distances, durations, strict=False
        )
    ]
