"""For a day that has no plan: how far the limits on totals, such as `max_distance`, would have to rise.

The claim is always that of a plan that was found and checked. Bisection only makes its figures smaller.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from cg_pdp.model.errors import shown
from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.problem import Problem, units_of
from cg_pdp.model.result import Result
from cg_pdp.rules.arc_total import ArcTotal
from cg_pdp.rules.registry import rules_for
from cg_pdp.solver.reasons import called
from cg_pdp.verifier.routes import RouteChecker

_BISECTIONS = 7
_MOST_NAMED = 3

# A value for each limit, by the vehicle type's index and the rule.
_Limits = dict[tuple[int, ArcTotal], float]
# Looks for any plan of a problem. It may give up, or not even try.
_PlanFinder = Callable[[Problem], Result | None]


def looser_limits(problem: Problem, any_plan: _PlanFinder) -> str:
    """Words such as "max_distance 140 km in place of 100 for 'van'", or none if no limits are found to do."""
    given = _given_limits(problem)
    enough = _totals_of_a_plan(problem, dict.fromkeys(given, math.inf), any_plan) if given else None
    if enough is None:
        return ""
    too_tight = given
    for _ in range(_BISECTIONS):
        middle = {key: max(given[key], (too_tight[key] + enough[key]) / 2) for key in given}
        found = _totals_of_a_plan(problem, middle, any_plan)
        if found is None:
            too_tight = middle
        else:
            enough = found

    changes = []
    for (at, rule), limit in given.items():
        if enough[at, rule] > limit + TOLERANCE:
            needed = math.ceil(100 * (enough[at, rule] - TOLERANCE / 2)) / 100  # Up, so that the claim stays true.
            amount = " ".join(filter(None, (shown(needed), rule.unit(units_of(problem)))))
            vehicle = called("vehicle type", problem.vehicles[at].id)
            changes.append(f"{rule.name} {amount} in place of {shown(float(limit))} for {vehicle}")
    return " and ".join(changes) if len(changes) <= _MOST_NAMED else ""


def _given_limits(problem: Problem) -> _Limits:
    limits: _Limits = {}
    for at, vehicle in enumerate(problem.vehicles):
        for rule in rules_for(problem, vehicle):
            if isinstance(rule, ArcTotal):
                limits[at, rule] = rule.limit(vehicle) or 0.0
    return limits


def _totals_of_a_plan(problem: Problem, limits: _Limits, any_plan: _PlanFinder) -> _Limits | None:
    """The largest totals of each type's routes in some plan under these limits, or `None` if none is found."""
    vehicles = list(problem.vehicles)
    for (at, rule), limit in limits.items():
        vehicles[at] = vehicles[at].model_copy(update={rule.name: limit if limit < math.inf else None})
    result = any_plan(problem.model_copy(update={"vehicles": tuple(vehicles)}))
    if result is None or result.cost is None:
        return None

    checker = RouteChecker(problem)
    types = {vehicle.id: at for at, vehicle in enumerate(vehicles)}
    totals = dict.fromkeys(limits, 0.0)
    for route in result.routes:
        timetable = checker.timetable_of(vehicles[types[route.vehicle]], route)
        assert timetable is not None  # The plan has passed the checker.
        for at, rule in limits:
            if at == types[route.vehicle]:
                totals[at, rule] = max(totals[at, rule], rule.measure(timetable))
    return totals
