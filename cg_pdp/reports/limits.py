"""How much of its vehicle's limits a route uses, in words. The limits are those on a total, such as distance."""

from __future__ import annotations

from collections.abc import Sequence

from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Route
from cg_pdp.model.units import short
from cg_pdp.rules.arc_total import ArcTotal
from cg_pdp.rules.registry import rules_for
from cg_pdp.verifier.routes import RouteChecker


def limits_used(problem: Problem, routes: Sequence[Route]) -> list[str]:
    """For each route, such as `distance 212.4 of 260 km`. The text is empty if its vehicle has no such limit."""
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    rules = {
        name: [rule for rule in rules_for(problem, vehicles[name]) if isinstance(rule, ArcTotal)]
        for name in {route.vehicle for route in routes}
    }
    if not any(rules.values()):
        return [""] * len(routes)
    checker = RouteChecker(problem)

    def described(route: Route) -> str:
        vehicle = vehicles[route.vehicle]
        timetable = checker.timetable_of(vehicle, route)
        if timetable is None:
            return ""
        parts = []
        for rule in rules[route.vehicle]:
            amounts = f"{short(rule.measure(timetable))} of {short(rule.limit(vehicle) or 0)}"
            parts.append(f"{rule.quantity} {amounts} {rule.unit(checker.clock.units) or ''}".rstrip())
        return ", ".join(parts)

    return list(map(described, routes))
