"""A route from its start to its end, with what the problem says of each stop. Outputs are made from this."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.parts import OPEN, Window, served_by, windows_of
from cg_pdp.model.problem import Location, Problem, Request, Stop, Vehicle, stops_of
from cg_pdp.model.result import Route, TakenBreak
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
    window: Window  # Of several, the one in which the stop starts.
    load: tuple[float, ...]  # On leaving; at the end, on arriving.
    windows: tuple[Window, ...] = (OPEN,)
    setup: float = 0.0  # What this vehicle owes here. It begins at `start`, and the service follows.
    service: float = 0.0  # This vehicle's. After a reload it may wait on, until `departure`.
    due: float | None = None
    lateness: float = 0.0
    lateness_cost: float = 0.0
    ride: float | None = None  # At the delivery of a pair: the time since the end of the pickup's service.


class Pause(NamedTuple):
    """A break, and where it falls among the legs."""

    taken: TakenBreak
    window: Window  # Of several, the one in which it starts.
    windows: tuple[Window, ...]
    after_legs: int  # How many legs have started before it: none before the departure, and all after the finish.
    driven: float  # How much of the next leg's driving comes before it.
    location: Location | None  # `None` if it splits the drive.
    is_free: bool  # It lies before the departure or after the finish. Otherwise it counts as waiting.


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
    distances, durations = (each.tolist() for each in travel(problem, at[:-1], at[1:], vehicle))

    legs = []
    reload = Stop(location=vehicle.start, service=vehicle.reload_time)
    picked_up: dict[str | int | None, float] = {}
    for position, visit in enumerate(route.stops):
        request = None if visit.request is None else requests[visit.request]
        stop = served_by(stops_of(request)[visit.kind], vehicle) if request else reload
        lateness = visit.start - stop.due if stop.due is not None and visit.start > stop.due + TOLERANCE else 0.0
        on_board_since = picked_up.pop(visit.request, None) if visit.kind == "delivery" else None
        if visit.kind == "pickup":
            picked_up[visit.request] = visit.departure
        legs.append(
            Leg(
                kind=visit.kind,
                request=request,
                location=locations[position + 1],
                distance=distances[position],
                driving=durations[position],
                arrival=visit.arrival,
                start=visit.start,
                departure=visit.departure,
                window=_window_at(windows_of(stop), visit.start),
                load=visit.load if isinstance(visit.load, tuple) else (visit.load,),
                windows=windows_of(stop),
                setup=stop.setup if at[position] != at[position + 1] else 0.0,
                service=stop.service,
                due=stop.due,
                lateness=lateness,
                lateness_cost=lateness * (stop.late_cost or 0.0),
                ride=None if on_board_since is None else visit.start - on_board_since,
            )
        )

    first_trip = takewhile(lambda leg: leg.kind != "reload", legs)
    from_depot = [np.atleast_1d(leg.request.load) for leg in first_trip if leg.request and leg.request.pickup is None]
    loaded = sum(from_depot, start=np.zeros(len(legs[0].load)))
    leaves, finish = route.departure, route.finish
    legs.insert(0, Leg("start", None, locations[0], 0.0, 0.0, leaves, leaves, leaves, OPEN, tidy(loaded, loaded)))
    if vehicle.end is not None:
        legs.append(
            Leg("end", None, locations[-1], distances[-1], durations[-1], finish, finish, finish, OPEN, legs[-1].load)
        )
    return legs


def pauses_of(vehicle: Vehicle, route: Route, legs: Sequence[Leg]) -> list[Pause]:
    """The route's breaks, in order. `legs` are those of `legs_of`."""
    pauses = []
    stood = [0.0] * len(legs)  # In breaks, since leaving each leg's place.
    for given, taken in zip(vehicle.breaks, route.breaks, strict=False):  # A broken plan may not take them all.
        last = legs[taken.after_stops]
        is_before = taken.after_stops == 0 and taken.end <= route.departure + TOLERANCE
        is_after = taken.after_stops == len(route.stops) and taken.start >= route.finish - TOLERANCE
        after_legs = 0 if is_before else len(legs) if is_after else taken.after_stops + 1
        location: Location | None = legs[-1].location if is_after else last.location
        driven = 0.0
        if 0 < after_legs < len(legs) and taken.start >= last.departure - TOLERANCE:
            coming, elapsed = legs[after_legs], taken.start - last.departure - stood[taken.after_stops]
            stood[taken.after_stops] += taken.duration
            if elapsed >= coming.driving - TOLERANCE and taken.start >= coming.arrival - TOLERANCE:
                location, driven = coming.location, coming.driving
            elif elapsed > TOLERANCE:
                location, driven = None, elapsed
        windows = windows_of(given)
        window = _window_at(windows, taken.start)
        pauses.append(Pause(taken, window, windows, after_legs, driven, location, is_before or is_after))
    return pauses


def _window_at(windows: Sequence[Window], time: float) -> Window:
    """The first that has not closed by then, or else the last."""
    return next((each for each in windows if each[1] is None or time <= each[1] + TOLERANCE), windows[-1])
