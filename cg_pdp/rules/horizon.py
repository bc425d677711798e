"""The stretch of time in which one vehicle type's routes can lie, whatever clock the problem uses."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from cg_pdp.model.parts import all_windows
from cg_pdp.model.problem import Problem, Stop, Vehicle

# A limit or a shift's start is moved only if it lies this many times further off than any route can reach.
_FAR = 8


class Horizon(NamedTuple):
    """Times count from `zero`. No route needs to begin sooner, or to end more than `length` later."""

    zero: float
    length: float

    def opening(self, time: float | None) -> float:
        """An earliest time on the problem's clock, counted from `zero`."""
        return 0.0 if time is None else max(0.0, time - self.zero)

    def limit(self, time: float | None) -> float:
        """A latest time, likewise."""
        return self.duration(None if time is None else time - self.zero)

    def duration(self, limit: float | None) -> float:
        """Infinite if no route comes near it: people write a huge number for no limit."""
        return math.inf if limit is None or limit > _FAR * self.length else limit


def horizon_of(problem: Problem, vehicle: Vehicle, stops: Sequence[Stop], work: float) -> Horizon:
    """`work` is the most that a route can spend on driving, service and breaks.

    A route that begins that long before the first window or limit is never late for having begun no sooner. Only the
    objective `time` charges for the wait until then.
    """
    begins = vehicle.shift[0]
    windows = all_windows(stops, vehicle)
    given = [*(opens for opens, _ in windows), *(request.release for request in problem.requests)]
    openings = [time for time in given if time is not None and time > begins]
    limits = [*(closes for _, closes in windows), *(stop.due for stop in stops), vehicle.leave_by, vehicle.last_stop_by]
    first = min([*openings, *(time for time in limits if time is not None)], default=begins)
    far = openings and problem.objective != "time" and first - begins > _FAR * work
    zero = math.nextafter(first - work, -math.inf) if far else begins
    return Horizon(zero, max(openings, default=zero) - zero + work)
