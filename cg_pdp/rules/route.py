"""A route as a rule's check sees it. The checker works it out from the problem as given (`verifier/timetable.py`)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from cg_pdp.model.errors import shown
from cg_pdp.model.names import Kind
from cg_pdp.model.problem import Problem, Request, Stop, Vehicle
from cg_pdp.model.travel import Floats
from cg_pdp.model.units import Clock


class Call(NamedTuple):
    """One stop of a route. A reload has no request; its `stop` is the depot, with the reload time as its service."""

    kind: Kind
    request: Request | None
    stop: Stop  # With the times of the vehicle's group.
    setup: float = 0.0  # What is owed of the stop's setup: none if the vehicle was last at this location.

    @property
    def stay(self) -> float:
        """From its start to the end of its service."""
        return self.setup + self.stop.service

    def __str__(self) -> str:
        return f"the {self.kind} of request {shown(self.request.id)}" if self.request else "the reload"


class Trip(NamedTuple):
    """The part of a route between two visits to the depot."""

    begins: int  # The position of the reload that starts it among the route's calls; -1 for the first trip.
    requests: list[Request]  # The request of each of its stops, in order. A pair is here twice.


class Times(NamedTuple):
    """When the vehicle arrives at a call, starts its service, and leaves."""

    arrival: float
    start: float
    departure: float


class BreakTime(NamedTuple):
    """When a break starts, and how many calls come before it."""

    start: float
    after_calls: int


class Schedule(NamedTuple):
    """The times of a route for one departure, with nothing done later than it has to be."""

    departure: float
    calls: list[Times]
    finish: float
    breaks: tuple[BreakTime, ...] = ()


class Unkept(NamedTuple):
    """What no timetable can keep, beside the windows and all that comes before it: the rides, then the breaks."""

    ride: Request | None = None
    break_number: int | None = None  # From 0.


@dataclass(frozen=True, kw_only=True)
class UntimedRoute:
    """What is known of a route even if one of its roads is missing."""

    problem: Problem
    vehicle: Vehicle
    clock: Clock  # Puts times into words, and has the problem's units.
    calls: list[Call]
    trips: list[Trip]
    loads: dict[int, Floats]  # What is on board on leaving each position, and at -1 on leaving the depot.

    @property
    def requests(self) -> list[Request]:
        """Each request that the route carries, once."""
        return list({call.request.id: call.request for call in self.calls if call.request}.values())


@dataclass(frozen=True, kw_only=True)
class TimedRoute(UntimedRoute):
    """A route with its timetable.

    The schedules count time from `origin`, which is near the route, so that Unix times lose no digits.
    """

    origin: float
    # Leaving as early as possible, with no breaks and no limits on rides. A stop that is late here always is.
    earliest: Schedule
    chosen: Schedule  # The cheapest, and of those the one that waits least. The result reports this one.
    unkept: Unkept  # The chosen schedule ignores this, and what comes after it.
    # Of the leg to each call, and last of that to the finish. An open route's last leg is 0.
    leg_distances: list[float]
    leg_times: list[float]
    distance: float
    duration: float  # Of the chosen schedule: the sum of the next three.
    driving: float
    service: float  # With the setups and reloads.
    waiting: float
