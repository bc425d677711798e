"""Which fields of the model a format can hold.

Each writer lists the fields that it supports. Any other field is refused by name unless it is at its default or has no
effect on any plan. So a field that is added to the model is refused by every format until that format lists it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cg_pdp.model.errors import Fault, raise_faults, shown
from cg_pdp.model.fields import Record
from cg_pdp.model.parts import has_return_load, hull_of
from cg_pdp.model.problem import Problem, Request, Stop, Vehicle, all_stops, stops_of

RATES = "fixed_cost", "distance_cost", "driving_cost", "waiting_cost", "service_cost"
_BY_GROUP = {"service_by_group": "service", "setup_by_group": "setup"}

# Every format has these in some form, or can do without them because they are only text for people.
_IN_EVERY_FORMAT = {
    "problem": ("format_version", "name", "notes", "units", "locations", "vehicles", "requests"),
    "location": ("id",),
    "vehicle": ("id", "start", "description"),
    "request": ("id", "pickup", "delivery"),
    "stop": ("location", "description"),
}
# A format that holds breaks or profiles at all holds these fields of theirs, or can do without them.
_WITH_THEIR_OWNER = {
    "break": ("duration", "window", "windows", "id", "description"),
    "profile": ("distance", "duration"),
}


class Loss(NamedTuple):
    """Something in a problem that a format cannot hold, and its place in the problem's JSON form."""

    place: str
    what: str


@dataclass(frozen=True)
class Support:
    """The fields that one format holds, for each of the model's classes. `title` names the format in messages.

    A listed field may still have a value that does not fit, such as a missing road in a matrix. The writer tests that.
    """

    title: str
    problem: tuple[str, ...]
    location: tuple[str, ...]
    vehicle: tuple[str, ...]
    request: tuple[str, ...]
    stop: tuple[str, ...]

    def unsupported(self, problem: Problem) -> Iterator[Loss]:
        """The fields that the problem uses and this format does not list."""
        effects = Effects(problem)
        listed = {part: {*names, *getattr(self, part)} for part, names in _IN_EVERY_FORMAT.items()}
        listed |= {part: set(names) for part, names in _WITH_THEIR_OWNER.items()}
        for part, place, record in _records(problem):
            for name, value in record:
                if name in listed[part] or _is_default(record, name, value) or effects.is_idle(record, name):
                    continue
                yield Loss(place, f"this {name}") if place else Loss(name, name)

    def refuse(self, losses: Iterable[Loss]) -> None:
        """Raise an `InputError` that names each kind of loss once, at its first place."""
        first_places: dict[str, str] = {}
        for place, what in losses:
            first_places.setdefault(what, place)
        raise_faults(Fault(place, f"{self.title} cannot hold {what}") for what, place in first_places.items())


class Effects:
    """Tells which values have no effect on the plans of one problem, so that a format may leave them behind."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def is_idle(self, record: Record, name: str) -> bool:
        """Whether the problem would have the same plans at the same costs with this field at its default."""
        if isinstance(record, Vehicle):
            return record.count == 0 or self._is_idle_in_vehicle(record, name)
        if isinstance(record, Request):
            return self._is_idle_in_request(record, name)
        if isinstance(record, Stop):
            return self._is_idle_in_stop(record, name)
        return isinstance(record, Problem) and self._is_idle_in_problem(name)

    def longest_ride(self, request: Request) -> float:
        """A time that the ride of this pair cannot exceed, whatever its `max_ride`."""
        opens = hull_of(request.pickup)[0] if request.pickup else None
        closes = hull_of(request.delivery)[1] if request.delivery else None
        return self._longest_shift if opens is None or closes is None else min(self._longest_shift, closes - opens)

    def _is_idle_in_problem(self, name: str) -> bool:
        if name == "backhauls_last":
            kinds = {tuple(stops_of(request)) for request in self._problem.requests}
            return not {("pickup",), ("delivery",)} <= kinds
        return name == "profiles" and bool(self._fleet) and all(vehicle.profile is None for vehicle in self._fleet)

    def _is_idle_in_request(self, request: Request, name: str) -> bool:
        if name == "release":
            return (request.release or 0) <= self._first_departure
        if name == "return_load":
            return not has_return_load(request)
        if name == "max_ride":
            return request.max_ride is None or request.max_ride >= self.longest_ride(request)
        return name == "priority" and self._has_one_priority

    def _is_idle_in_stop(self, stop: Stop, name: str) -> bool:
        if name in ("due", "late_cost"):
            closes = hull_of(stop)[1]
            return not stop.late_cost or (closes is not None and stop.due is not None and stop.due >= closes)
        return name in _BY_GROUP and not _groups_with_own_time(stop, name) & self._groups

    def _is_idle_in_vehicle(self, vehicle: Vehicle, name: str) -> bool:
        if name in RATES:
            return self._problem.objective in ("distance", "time")
        if name == "max_trips":
            return len(self._problem.requests) <= 1
        if name == "reload_time":
            return vehicle.max_trips == 1
        if name == "group":
            return vehicle.group not in self._groups_with_own_times
        if name == "max_duration":
            opens, closes = vehicle.shift
            return closes is not None and vehicle.max_duration is not None and vehicle.max_duration >= closes - opens
        return False

    @cached_property
    def _fleet(self) -> list[Vehicle]:
        return [vehicle for vehicle in self._problem.vehicles if vehicle.count != 0]

    @cached_property
    def _first_departure(self) -> float:
        return min((vehicle.shift[0] for vehicle in self._fleet), default=0)

    @cached_property
    def _longest_shift(self) -> float:
        return max((math.inf if v.shift[1] is None else v.shift[1] - v.shift[0] for v in self._fleet), default=0)

    @cached_property
    def _has_one_priority(self) -> bool:
        """Then the largest sum of priorities is the largest number of requests."""
        return len({request.priority for request in self._problem.requests}) <= 1

    @cached_property
    def _groups(self) -> set[str | None]:
        return {vehicle.group for vehicle in self._fleet}

    @cached_property
    def _groups_with_own_times(self) -> set[str]:
        stops = all_stops(self._problem)
        return {group for stop in stops for name in _BY_GROUP for group in _groups_with_own_time(stop, name)}


def _groups_with_own_time(stop: Stop, name: str) -> set[str]:
    """The groups to which this field gives another time than the stop's usual one."""
    return {group for group, time in (getattr(stop, name) or {}).items() if time != getattr(stop, _BY_GROUP[name])}


def place_of(group: str, index: int, name: str | int) -> str:
    """Such as `vehicles[0] (id 'van')`."""
    return f"{group}[{index}] (id {shown(name)})"


def _records(problem: Problem) -> Iterator[tuple[str, str, Record]]:
    """Each object of the problem, after the name of its class and its place."""
    yield "problem", "", problem
    for index, location in enumerate(problem.locations):
        yield "location", place_of("locations", index, location.id), location
    for index, vehicle in enumerate(problem.vehicles):
        yield "vehicle", place_of("vehicles", index, vehicle.id), vehicle
        for at, pause in enumerate(vehicle.breaks):
            yield "break", f"{place_of('vehicles', index, vehicle.id)}, breaks[{at}]", pause
    for name, profile in (problem.profiles or {}).items():
        yield "profile", f"profiles.{name}", profile
    for index, request in enumerate(problem.requests):
        place = place_of("requests", index, request.id)
        yield "request", place, request
        for kind, stop in stops_of(request).items():
            yield "stop", f"{place}, {kind}", stop


def _is_default(record: Record, name: str, value: Any) -> bool:
    if isinstance(record, Vehicle) and name == "end":
        return value is not None and str(value) == str(record.start)
    default = type(record).model_fields[name].get_default(call_default_factory=True)
    return not isinstance(value, np.ndarray) and bool(value == default)
