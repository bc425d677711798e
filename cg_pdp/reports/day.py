"""What every report shows: a plan with its times, and what is known of it."""

from __future__ import annotations

from functools import cached_property

from cg_pdp.model.errors import InputError
from cg_pdp.model.legs import legs_of, pauses_of
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, clock_of
from cg_pdp.model.result import Result, Verdict
from cg_pdp.model.travel import location_indices
from cg_pdp.model.units import short
from cg_pdp.reports import totals, words
from cg_pdp.reports.details import Details, rules_used
from cg_pdp.reports.limits import limits_used
from cg_pdp.reports.tour import Tour
from cg_pdp.verifier.checker import check_plan


class Day:
    """A problem with a result or a checked plan, and the figures and sentences that all reports of it share."""

    def __init__(self, problem: Problem, content: Result | Verdict | Plan) -> None:
        self.problem, self.clock = problem, clock_of(problem)
        self.rules, self.details = rules_used(problem), Details(self.clock)
        self.outcome = outcome = check_plan(problem, content) if isinstance(content, Plan) else content
        if isinstance(outcome, Verdict) and outcome.cost is None:
            raise InputError(f"the plan cannot be timed: {outcome.violations[0].message}")
        index, types = location_indices(problem), {vehicle.id: vehicle for vehicle in problem.vehicles}
        self._requests = {request.id: request for request in problem.requests}
        self.tours: list[Tour] = []
        try:
            for route, limits in zip(outcome.routes, limits_used(problem, outcome.routes), strict=True):
                vehicle = types[route.vehicle]
                legs = legs_of(problem, index, vehicle, self._requests, route)
                pauses = pauses_of(vehicle, route, legs)
                self.tours.append(Tour(len(self.tours) + 1, vehicle, route, legs, pauses, limits))
        except KeyError:
            raise InputError("the plan is for another problem") from None

    @property
    def verdict(self) -> str:
        return words.verdict(self.outcome, by_priority="priority" in self.rules)

    @cached_property
    def units(self) -> str:
        return words.units(self.problem)

    @cached_property
    def remarks(self) -> list[str]:
        """The reasons, or the rules that the plan breaks."""
        if isinstance(self.outcome, Verdict):
            return [violation.message for violation in self.outcome.violations]
        return list(map(words.reason, self.outcome.reasons))

    @cached_property
    def notes(self) -> list[str]:
        """What reading assumed or left unused."""
        return list(dict.fromkeys((*self.problem.notes, *self.outcome.notes)))

    @cached_property
    def left_out(self) -> list[tuple[str | int, str]]:
        why = {name: each.message for each in getattr(self.outcome, "reasons", ()) for name in each.requests}
        return [(name, why.get(name, "")) for name in self.outcome.unserved]

    def priority(self, name: str | int) -> float:
        return self._requests[name].priority

    @cached_property
    def left_out_names(self) -> list[str]:
        return words.left_out(self.problem, self.outcome.unserved)

    def sums(self, tour: Tour | None = None) -> list[str]:
        """The working time and the cost with their parts, for a route or the plan. Only working rules call for them."""
        if not self.rules or not self.tours:
            return []
        tours, outcome = [tour] if tour else self.tours, self.outcome
        times = totals.summed(map(totals.time_parts, tours))
        costs = totals.summed(totals.cost_parts(each, outcome.objective) for each in tours)
        if not tour:
            costs["penalties"] = sum(self._requests[name].penalty or 0.0 for name in outcome.unserved)
        working = sum(each.route.finish - each.route.departure for each in tours)
        return [
            f"Working time {totals.time_in_words(times, working, self.clock)}",
            f"Cost {totals.cost_in_words(costs, tour.route.cost if tour else outcome.cost or 0.0)}",
        ]

    def length(self, distance: float) -> str:
        unit = self.clock.units.distance
        return f"{distance:.{0 if unit == 'm' else 1}f} {unit}" if unit else short(distance)

    @cached_property
    def figures(self) -> list[tuple[str, str]]:
        outcome, routes = self.outcome, self.outcome.routes
        if outcome.cost is None:
            return [("Requests", str(len(self.problem.requests)))]
        is_late = any(leg.lateness_cost for tour in self.tours for leg in tour.legs)  # Then it is no pure measure.
        measure = "Cost" if is_late else words.MEASURES[outcome.objective]
        figures = [(measure, words.amount(outcome.cost))]
        if (bound := getattr(outcome, "lower_bound", None)) is not None:
            figures.append(("Lower bound", words.amount(bound)))
        served = len(self.problem.requests) - len(outcome.unserved)
        figures += [("Vehicles", str(len(routes))), ("Requests served", f"{served} of {len(self.problem.requests)}")]
        if "priority" in self.rules:
            whole = sum(request.priority for request in self.problem.requests)
            kept = whole - sum(map(self.priority, outcome.unserved))
            figures.append(("Priority served", f"{short(round(kept, 9))} of {short(whole)}"))
        if measure != "Distance" and self.has_distances:
            figures.append(("Distance", self.length(sum(route.distance for route in routes))))
        return [*figures, ("Working time", self.clock.span(sum(route.finish - route.departure for route in routes)))]

    @property
    def has_distances(self) -> bool:
        return not words.distance_is_time(self.problem)
