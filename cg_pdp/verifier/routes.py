"""The check of one route: work out its timetable, and ask every rule."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cg_pdp.model.errors import shown
from cg_pdp.model.names import Kind
from cg_pdp.model.parts import served_by
from cg_pdp.model.problem import Problem, Request, Stop, Vehicle, clock_of, dimensions, stops_of
from cg_pdp.model.result import Route, Violation
from cg_pdp.model.travel import location_indices, travel
from cg_pdp.rules.registry import all_rules
from cg_pdp.rules.route import Call, TimedRoute, UntimedRoute
from cg_pdp.verifier.timetable import costs_of, loads_of, timed, trips_of

# A route's stops in order, each with its request. A reload has none.
RouteStops = Iterable[tuple[Kind, Request | None]]


class CheckedRoute(NamedTuple):
    """What the check of one route finds. If a road is missing, it has no timetable and no cost."""

    violations: list[Violation]
    timetable: TimedRoute | None = None
    fixed_cost: float = 0.0
    running_cost: float = 0.0  # With what the rules add.

    @property
    def cost(self) -> float:
        return self.fixed_cost + self.running_cost


class RouteChecker:
    """Checks routes of one problem, each by itself. Whether pairs are whole and in order is for `check_plan` to see."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._places = location_indices(problem)
        self._dimensions = dimensions(problem)
        self.clock = clock_of(problem)

    def untimed(self, vehicle: Vehicle, stops: RouteStops) -> UntimedRoute:
        """The route with its trips and loads."""
        reload = Stop(location=vehicle.start, service=vehicle.reload_time)
        calls, here = [], vehicle.start
        for kind, request in stops:
            stop = served_by(stops_of(request)[kind], vehicle) if request else reload
            calls.append(Call(kind, request, stop, stop.setup if str(stop.location) != str(here) else 0.0))
            here = stop.location
        trips = trips_of(calls)
        loads = loads_of(calls, trips, self._dimensions)
        return UntimedRoute(
            problem=self._problem, vehicle=vehicle, clock=self.clock, calls=calls, trips=trips, loads=loads
        )

    def check(self, vehicle: Vehicle, stops: RouteStops) -> CheckedRoute:
        untimed = self.untimed(vehicle, stops)
        path = [vehicle.start, *(call.stop.location for call in untimed.calls)]
        if vehicle.end is not None:
            path.append(vehicle.end)
        indices = np.array([self._places[str(location)] for location in path])
        distances, durations = travel(self._problem, indices[:-1], indices[1:], vehicle)

        if np.isinf(distances).any():
            violations = [violation for rule in all_rules() for violation in rule.check_untimed(untimed)]
            for leg in np.flatnonzero(np.isinf(distances)):
                message = f"there is no road from {shown(path[leg])} to {shown(path[leg + 1])}"
                violations.append(Violation(rule="no_road", message=message))
            return CheckedRoute(violations)

        open_end = [0.0] if vehicle.end is None else []  # An open route finishes where it is.
        route = timed(untimed, distances.tolist() + open_end, durations.tolist() + open_end)
        violations = [violation for rule in all_rules() for violation in rule.check(route)]
        fixed_cost, running_cost = costs_of(route)
        return CheckedRoute(violations, route, fixed_cost, running_cost + _added_cost(route))

    def timetable_of(self, vehicle: Vehicle, route: Route) -> TimedRoute | None:
        """For a route of a result, so that rules can measure it. `None` if a road is missing."""
        stops = [(stop.kind, None if stop.request is None else self._requests[stop.request]) for stop in route.stops]
        return self.check(vehicle, stops).timetable

    @cached_property
    def _requests(self) -> dict[str | int, Request]:
        return {request.id: request for request in self._problem.requests}


def _added_cost(route: TimedRoute) -> float:
    """What the rules add. Every bound of the solver rests on its not being negative."""
    total = 0.0
    for rule in all_rules():
        cost = rule.added_cost(route)
        if not 0 <= cost < math.inf:
            raise ValueError(f"the rule {rule.name} adds the cost {cost}, which must be finite and not negative")
        total += cost
    return total
