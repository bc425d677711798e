"""The checker's timetable: the loads, times and cost of one route, worked out with none of the solver's code."""

from __future__ import annotations

import math
from itertools import accumulate

import numpy as np

from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.legs import tidy
from cg_pdp.model.parts import Request, Stop, all_windows, hull_of, windows_of
from cg_pdp.model.result import Route, TakenBreak, Visit
from cg_pdp.model.travel import Floats
from cg_pdp.rules.route import Call, Schedule, TimedRoute, Times, Trip, Unkept, UntimedRoute
from cg_pdp.verifier.schedules import cheapest_schedule, needs_search

# A shift starts ages before a route's first window if the gap is both this many times the route's work and this long.
_FAR, _AGES = 8, 1e5


def trips_of(calls: list[Call]) -> list[Trip]:
    trips = [Trip(-1, [])]
    for position, call in enumerate(calls):
        if call.request is None:
            trips.append(Trip(position, []))
        else:
            trips[-1].requests.append(call.request)
    return trips


def loads_of(calls: list[Call], trips: list[Trip], dimensions: int) -> dict[int, Floats]:
    """What is on board on leaving each position, and at -1 on leaving the depot."""
    loads: dict[int, Floats] = {}
    for trip in trips:
        from_depot = [np.atleast_1d(request.load) for request in trip.requests if request.pickup is None]
        loads[trip.begins] = sum(from_depot, start=np.zeros(dimensions))
        for position, request in enumerate(trip.requests, trip.begins + 1):
            sign = 1 if calls[position].kind == "pickup" else -1
            loads[position] = loads[position - 1] + sign * np.atleast_1d(request.load)
            if request.return_load:
                loads[position] += request.return_load
    return loads


def timed(route: UntimedRoute, distances: list[float], legs: list[float]) -> TimedRoute:
    """The route with its timetable. `distances` and `legs` (driving times) go to each call, and last to the finish."""
    timetable = _Timetable(route, legs)
    earliest = timetable.drive(timetable.earliest_departure())
    # Under the objective `time`, the clock runs from the start of the shift, so leaving later gains nothing.
    from_shift_start = route.problem.objective == "time"
    chosen = earliest if from_shift_start else timetable.drive(timetable.best_departure(earliest))
    unkept = Unkept()
    if needs_search(route):
        found, unkept = cheapest_schedule(route, legs, timetable.origin)
        chosen = found or earliest
    duration = chosen.finish - (0.0 if from_shift_start else chosen.departure)
    driving = math.fsum(legs)
    service = math.fsum(call.stay for call in route.calls)
    waiting = duration - driving - service
    rounding_error = (len(route.calls) + 2) * math.ulp(max(abs(chosen.departure), abs(chosen.finish)))
    return TimedRoute(
        **vars(route),
        origin=timetable.origin,
        earliest=earliest,
        chosen=chosen,
        unkept=unkept,
        leg_distances=distances,
        leg_times=legs,
        distance=math.fsum(distances),
        duration=duration,
        driving=driving,
        service=service,
        waiting=waiting if waiting > rounding_error else 0.0,
    )


class _Timetable:
    """Drives a route from a given departure, and chooses the departure. Its times count from `origin`.

    That is all that a route needs unless it has several windows, lateness, ride times or breaks (`schedules.py`).
    """

    def __init__(self, route: UntimedRoute, legs: list[float]) -> None:
        self._vehicle, self._legs = route.vehicle, legs
        self._stops = [call.stop for call in route.calls]
        self._stays = [call.stay for call in route.calls]
        self.origin = self._choose_origin(route)
        self._releases = {trip.begins: self._last_release(trip.requests) for trip in route.trips}

    def earliest_departure(self) -> float:
        return max(self._vehicle.shift[0] - self.origin, self._releases[-1])

    def drive(self, departure: float) -> Schedule:
        """The times at every call, with nothing done later than it could be."""
        calls, now = [], departure
        for position, stop in enumerate(self._stops):
            arrival = now + self._legs[position]
            start = max(arrival, self._next_opening(stop, arrival))
            now = max(start + self._stays[position], self._releases.get(position, -math.inf))
            calls.append(Times(arrival, start, now))
        return Schedule(departure, calls, now + self._legs[-1])

    def best_departure(self, earliest: Schedule) -> float:
        """The first of the departures that wait least, without making anything late or, if it is late, later."""
        vehicle = self._vehicle
        off_duty = self._closing(vehicle.last_stop_by)
        # These three lists have an entry for each call, and one for the finish.
        limits = [min(self._closing(hull_of(stop)[1]), off_duty) for stop in self._stops]
        limits.append(self._closing(vehicle.shift[1]))
        starts = [*(times.start for times in earliest.calls), earliest.finish]
        services = [0.0, *self._stays]
        busy = list(accumulate(leg + service for leg, service in zip(self._legs, services, strict=True)))

        latest = min(max(limit, start) - spent for limit, start, spent in zip(limits, starts, busy, strict=True))
        without_waiting = earliest.finish - busy[-1]
        return max(earliest.departure, min(latest, without_waiting, self._closing(vehicle.leave_by)))

    def _choose_origin(self, route: UntimedRoute) -> float:
        """The start of the shift, or the route's first window or limit if the shift starts ages before that."""
        vehicle, begins = self._vehicle, self._vehicle.shift[0]
        windows = all_windows(self._stops, vehicle)
        given = [*(opens for opens, _ in windows), *(request.release for request in route.requests)]
        openings = [time for time in given if time is not None and time > begins]
        if not openings or route.problem.objective == "time":
            return begins
        limits = [*(closes for _, closes in windows), vehicle.leave_by, vehicle.last_stop_by]
        first = min([*openings, *(time for time in limits if time is not None)])
        work = sum(self._legs) + sum(self._stays)
        return first if first - begins > max(_FAR * work, _AGES) else begins

    def _next_opening(self, stop: Stop, arrival: float) -> float:
        """Of the first window that has not closed, or else of the last."""
        windows = windows_of(stop)
        still_open = (opens for opens, closes in windows if arrival <= self._closing(closes) + TOLERANCE)
        return self._opening(next(still_open, windows[-1][0]))

    def _last_release(self, requests: list[Request]) -> float:
        return max((self._opening(request.release) for request in requests), default=-math.inf)

    def _opening(self, time: float | None) -> float:
        return -math.inf if time is None else time - self.origin

    def _closing(self, time: float | None) -> float:
        return math.inf if time is None else time - self.origin


def costs_of(route: TimedRoute) -> tuple[float, float]:
    """The route's fixed cost and running cost under the problem's objective, without what rules add."""
    vehicle, objective = route.vehicle, route.problem.objective
    if objective == "distance":
        return 0.0, route.distance
    if objective == "time":
        return 0.0, route.driving + route.waiting
    moving = vehicle.distance_cost * route.distance + vehicle.driving_cost * route.driving
    standing = vehicle.waiting_cost * route.waiting + vehicle.service_cost * route.service
    return vehicle.fixed_cost, moving + standing


def reported(route: TimedRoute, cost: float) -> Route:
    """The route as a result shows it, with times on the problem's own clock."""
    origin, peak = route.origin, np.max([*route.loads.values()], axis=0)
    given = [route.vehicle.capacity, *(request.load for request in route.requests)]
    as_lists = len(peak) > 1 or any(isinstance(amount, tuple) for amount in given)
    visits = []
    for position, (call, times) in enumerate(zip(route.calls, route.chosen.calls, strict=True)):
        load = tidy(route.loads[position], peak)
        visits.append(
            Visit(
                kind=call.kind,
                request=call.request.id if call.request else None,
                location=call.stop.location,
                arrival=times.arrival + origin,
                start=times.start + origin,
                departure=times.departure + origin,
                load=load if as_lists else load[0],
            )
        )
    breaks = (
        TakenBreak(
            start=start + origin,
            end=start + pause.duration + origin,
            duration=pause.duration,
            after_stops=after_calls,
            id=pause.id,
            description=pause.description,
        )
        for pause, (start, after_calls) in zip(route.vehicle.breaks, route.chosen.breaks, strict=False)
    )
    return Route(
        vehicle=route.vehicle.id,
        departure=route.chosen.departure + origin,
        finish=route.chosen.finish + origin,
        cost=cost,
        distance=route.distance,
        stops=tuple(visits),
        breaks=tuple(breaks),
    )
