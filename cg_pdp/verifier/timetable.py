"""The checker's view of one route: its times, loads and cost, and the rules that it breaks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cg_pdp.model.errors import shown
from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.legs import tidy
from cg_pdp.model.names import Kind
from cg_pdp.model.problem import Problem, Request, Stop, Vehicle, stops_of
from cg_pdp.model.result import Route, Visit
from cg_pdp.model.travel import Floats, travel
from cg_pdp.model.units import Clock, Units

# A shift starts ages before a route's first window if it is both this many times the route's work and this long.
_FAR, _AGES = 8, 1e5


class Call(NamedTuple):
    """A stop on the route. A reload has no request."""

    kind: Kind
    request: Request | None

    def __str__(self) -> str:
        return f"the {self.kind} of request {shown(self.request.id)}" if self.request else "the reload"


class _Times(NamedTuple):
    arrival: float
    start: float
    departure: float


class Timetable:
    """Sets `route` (`None` if a road is missing) and `broken`, a list of rules with messages.

    `fixed_cost` and `running_cost` are the two parts of the route's cost.

    Times count from an origin near the route inside, so that clock values as large as Unix time lose no digits.
    """

    def __init__(
        self, problem: Problem, places: dict[str, int], size: int, clock: Clock, vehicle: Vehicle, calls: list[Call]
    ) -> None:
        """`places` gives each location's index, and `size` the number of dimensions of a load."""
        self._problem, self._size, self._vehicle, self._calls = problem, size, vehicle, calls
        self._clock = clock
        reload = Stop(location=vehicle.start, service=vehicle.reload_time)
        self._stops = [stops_of(call.request)[call.kind] if call.request else reload for call in calls]

        # Each trip's requests, under the position of the reload that starts it; the first trip's is -1.
        self._trips: dict[int, list[Request]] = {-1: []}
        for position, call in enumerate(calls):
            if call.request is None:
                self._trips[position] = []
            else:
                self._trips[next(reversed(self._trips))].append(call.request)

        self._carried = {request.id: request for trip in self._trips.values() for request in trip}.values()

        path = [vehicle.start, *(stop.location for stop in self._stops)]
        path += [] if vehicle.end is None else [vehicle.end]
        indices = np.array([places[str(location)] for location in path])
        distances, durations = travel(problem, indices[:-1], indices[1:])
        self._distance = math.fsum(distances)
        self._legs: list[float] = durations.tolist() + ([0.0] if vehicle.end is None else [])
        self._loads = self._track_loads()
        self._peak = np.max([*self._loads.values()], axis=0)

        self._zero = self._origin()
        self._begins = vehicle.shift[0] - self._zero

        self.route: Route | None = None
        self.fixed_cost = self.running_cost = 0.0
        self.broken = [*self._trip_rules(), *self._load_rules(), *self._request_rules()]
        for leg in np.flatnonzero(np.isinf(distances)):
            self.broken.append(("no_road", f"there is no road from {shown(path[leg])} to {shown(path[leg + 1])}"))
        if math.isfinite(self._distance):
            self.broken += self._time_rules()
            self._settle()

    def _origin(self) -> float:
        """The start of the shift, or the route's first window or limit if the shift starts ages before that."""
        vehicle, begins = self._vehicle, self._vehicle.shift[0]
        given = [*(stop.window[0] for stop in self._stops), *(request.release for request in self._carried)]
        if not (openings := [time for time in given if time is not None and time > begins]):
            return begins
        limits = [*(stop.window[1] for stop in self._stops), vehicle.leave_by, vehicle.last_stop_by]
        first = min([*openings, *(time for time in limits if time is not None)])
        work = sum(self._legs) + sum(stop.service for stop in self._stops)
        return first if first - begins > max(_FAR * work, _AGES) and self._problem.objective != "time" else begins

    def _since(self, time: float | None, default: float) -> float:
        return default if time is None else time - self._zero

    def _release(self, trip: int) -> float:
        return max((self._since(request.release, -math.inf) for request in self._trips[trip]), default=-math.inf)

    def _drive(self, departure: float) -> list[_Times]:
        """The times at every stop and then at the finish, with nothing done later than it could be."""
        times, now = [], departure
        for position, stop in enumerate(self._stops):
            arrival = now + self._legs[position]
            start = max(arrival, self._since(stop.window[0], -math.inf))
            now = max(start + stop.service, self._release(position) if position in self._trips else -math.inf)
            times.append(_Times(arrival, start, now))
        finish = now + self._legs[-1]
        return [*times, _Times(finish, finish, finish)]

    def _earliest_departure(self) -> float:
        return max(self._begins, self._release(-1))

    def _best_departure(self) -> float:
        """The earliest of the departures that wait least without making anything late, or later."""
        earliest = self._earliest_departure()
        if self._problem.objective == "time":
            return earliest
        off_duty = self._since(self._vehicle.last_stop_by, math.inf)
        limits = [min(self._since(stop.window[1], math.inf), off_duty) for stop in self._stops]
        limits.append(self._since(self._vehicle.shift[1], math.inf))
        services = [0.0, *(stop.service for stop in self._stops)]
        busy = list(accumulate(leg + service for leg, service in zip(self._legs, services, strict=True)))
        times = self._drive(earliest)
        latest = min(max(limit, at.start) - spent for limit, at, spent in zip(limits, times, busy, strict=True))
        without_waiting = times[-1].start - busy[-1]
        return max(earliest, min(latest, without_waiting, self._since(self._vehicle.leave_by, math.inf)))

    def _time_rules(self) -> Iterator[tuple[str, str]]:
        vehicle = self._vehicle

        def late(rule: str, event: str, time: float, name: str, limit: float | None) -> list[tuple[str, str]]:
            if time <= self._since(limit, math.inf) + TOLERANCE:
                return []
            then, due = self._clock.apart(time + self._zero, limit or 0.0)
            return [(rule, f"{event} at {then}, after {name} at {due}")]

        departure = self._earliest_departure()
        yield from late("leave_by", "the load is released", departure, "the latest departure", vehicle.leave_by)
        *times, finish = self._drive(departure)
        for call, stop, at in zip(self._calls, self._stops, times, strict=True):
            if call.request is not None:
                event = f"{call} starts"
                yield from late("time_window", event, at.start, "its window closes", stop.window[1])
                yield from late("last_stop_by", event, at.start, "the driver is off duty", vehicle.last_stop_by)
        yield from late("shift", "the vehicle finishes", finish.start, "its shift ends", vehicle.shift[1])

    def _track_loads(self) -> dict[int, Floats]:
        """What is on board on leaving each position, and at -1 on leaving the depot."""
        loads: dict[int, Floats] = {}
        for position, call in enumerate([Call("reload", None), *self._calls], -1):
            if call.request is None:
                from_depot = [np.atleast_1d(r.load) for r in self._trips[position] if r.pickup is None]
                loads[position] = sum(from_depot, start=np.zeros(self._size))
            else:
                sign = 1 if call.kind == "pickup" else -1
                loads[position] = loads[position - 1] + sign * np.atleast_1d(call.request.load)
        return loads

    def _load_rules(self) -> Iterator[tuple[str, str]]:
        if self._vehicle.capacity is None:
            return
        capacity = np.atleast_1d(self._vehicle.capacity)
        for position, load in self._loads.items():
            rose = position in self._trips or self._calls[position].kind == "pickup"
            if rose and (load > capacity + TOLERANCE).any():
                where = f"after {self._calls[position]}" if position >= 0 else "at the depot"
                held, limit = (", ".join(map(shown, amounts.tolist())) for amounts in (load, capacity))
                yield "capacity", f"the load is {held} {where}, over the capacity of {limit}"

    def _trip_rules(self) -> Iterator[tuple[str, str]]:
        vehicle = self._vehicle
        if vehicle.max_trips is not None and len(self._trips) > vehicle.max_trips:
            yield "max_trips", f"the vehicle makes {len(self._trips)} trips, and may make {vehicle.max_trips}"
        for number, requests in enumerate(self._trips.values(), 1):
            if not requests:
                yield "empty_trip", f"trip {number} has no stop"

    def _request_rules(self) -> Iterator[tuple[str, str]]:
        skills = set(map(str, self._vehicle.skills))
        for request in self._carried:
            if lacking := [shown(skill) for skill in request.skills if str(skill) not in skills]:
                yield "skills", f"request {shown(request.id)} needs {', '.join(lacking)}, which the vehicle lacks"
        for trip in self._trips.values() if self._problem.backhauls_last else ():
            backhaul = None
            for request in trip:
                if request.delivery is None:
                    backhaul = request
                elif request.pickup is None and backhaul:
                    ids = shown(request.id), shown(backhaul.id)
                    yield "backhauls_last", f"request {ids[0]} is delivered after the backhaul {ids[1]} is picked up"

    def _settle(self) -> None:
        """Choose the departure, and cost the route."""
        vehicle, objective = self._vehicle, self._problem.objective
        departure = self._best_departure()
        *times, (finish, _, _) = self._drive(departure)
        duration = finish - (0.0 if objective == "time" else departure)
        if vehicle.max_duration is not None and duration > vehicle.max_duration + TOLERANCE:
            takes, limit = Clock(Units()).apart(duration, vehicle.max_duration)
            unit = f" {name}" if (name := self._clock.units.time) else ""
            cause = f"the route takes at least {takes}{unit}, and may take {limit} (max_duration)"
            self.broken.append(("max_duration", cause))
        driving, service = math.fsum(self._legs), math.fsum(stop.service for stop in self._stops)
        waiting = duration - driving - service
        if waiting <= (len(times) + 2) * math.ulp(max(abs(departure), abs(finish))):  # What the rounding left.
            waiting = 0.0
        if objective == "distance":
            self.running_cost = self._distance
        elif objective == "time":
            self.running_cost = driving + waiting
        else:
            self.fixed_cost = vehicle.fixed_cost
            self.running_cost = vehicle.distance_cost * self._distance + vehicle.driving_cost * driving
            self.running_cost += vehicle.waiting_cost * waiting + vehicle.service_cost * service

        visits = (
            Visit(
                kind=call.kind,
                request=call.request.id if call.request else None,
                location=stop.location,
                arrival=at.arrival + self._zero,
                start=at.start + self._zero,
                departure=at.departure + self._zero,
                load=self._shown_load(self._loads[position]),
            )
            for position, (call, stop, at) in enumerate(zip(self._calls, self._stops, times, strict=True))
        )
        self.route = Route(
            vehicle=vehicle.id,
            departure=departure + self._zero,
            finish=finish + self._zero,
            cost=self.fixed_cost + self.running_cost,
            distance=self._distance,
            stops=tuple(visits),
        )

    def _shown_load(self, load: Floats) -> float | tuple[float, ...]:
        amounts = tidy(load, self._peak)
        listed = isinstance(self._vehicle.capacity, tuple) or any(isinstance(r.load, tuple) for r in self._carried)
        return amounts if listed or self._size > 1 else amounts[0]
