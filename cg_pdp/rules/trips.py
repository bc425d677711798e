"""Trips: how often a vehicle may reload at its depot, and the releases that a trip waits for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from cg_pdp.model.problem import Problem, Request, Vehicle
from cg_pdp.model.result import Violation
from cg_pdp.model.travel import Floats
from cg_pdp.rules.built_in import BuiltInRule
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.route import UntimedRoute


class Trips(BuiltInRule):
    """A route has at most `max_trips` trips, and each has a stop.

    A release cannot be broken: the timetable holds the trip back until then, and what that makes late is a violation
    of the time windows.
    """

    name = "trips"
    ignores_departure = True

    def check(self, route: UntimedRoute) -> Iterator[Violation]:
        most = route.vehicle.max_trips
        if most is not None and len(route.trips) > most:
            yield Violation(
                rule="max_trips", message=f"the vehicle makes {len(route.trips)} trips, and may make {most}"
            )
        for number, trip in enumerate(route.trips, 1):
            if not trip.requests:
                yield Violation(rule="empty_trip", message=f"trip {number} has no stop")

    check_untimed = check

    def survives_removal(self, problem: Problem, vehicle: Vehicle, kept: Sequence[Request]) -> bool:
        # A request that is released after the latest departure needs another trip before its own.
        if vehicle.max_trips == 1 or vehicle.leave_by is None:
            return True
        return all(request.release is None or request.release <= vehicle.leave_by for request in kept)


def most_trips(problem: Problem, vehicle: Vehicle) -> int:
    """The limit as a number. Each trip has a stop, so there are never more trips than requests."""
    requests = len(problem.requests)
    return requests if vehicle.max_trips is None else min(vehicle.max_trips, requests)


def releases_of(layout: Layout) -> Floats:
    """Each request's release, in the horizon's time."""
    return np.array([layout.horizon.opening(request.release) for request in layout.problem.requests])
