"""What every report shows: a plan with its times, and what is known of it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from cg_pdp.model.errors import InputError
from cg_pdp.model.legs import Leg, legs_of
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, Vehicle, clock_of
from cg_pdp.model.result import Result, Route, Verdict
from cg_pdp.model.travel import location_indices
from cg_pdp.model.units import short
from cg_pdp.reports import words
from cg_pdp.reports.limits import limits_used
from cg_pdp.verifier.checker import check_plan

# Told apart with the common kinds of colour blindness, and dark enough to carry a white number.
_COLOURS = "#1f66b3", "#c8500a", "#13795b", "#a3368f", "#7a5c00", "#0b7f9e", "#b3262e", "#5b4bb7", "#4f6d1a", "#555f6b"


@dataclass(frozen=True)
class Tour:
    """A route as the reports show it. Routes are numbered from 1."""

    number: int
    vehicle: Vehicle
    route: Route
    legs: list[Leg]
    limits: str  # How much of its vehicle's limits it uses, if there are any.

    @property
    def colour(self) -> str:
        return _COLOURS[(self.number - 1) % len(_COLOURS)]


class Day:
    """A problem with a result or a checked plan, and the figures and sentences that all reports of it share."""

    def __init__(self, problem: Problem, content: Result | Verdict | Plan) -> None:
        self.problem, self.clock = problem, clock_of(problem)
        self.outcome = outcome = check_plan(problem, content) if isinstance(content, Plan) else content
        if isinstance(outcome, Verdict) and outcome.cost is None:
            raise InputError(f"the plan cannot be timed: {outcome.violations[0].message}")
        index, types = location_indices(problem), {vehicle.id: vehicle for vehicle in problem.vehicles}
        requests = {request.id: request for request in problem.requests}
        self.tours: list[Tour] = []
        try:
            for route, limits in zip(outcome.routes, limits_used(problem, outcome.routes), strict=True):
                vehicle = types[route.vehicle]
                legs = legs_of(problem, index, vehicle, requests, route)
                self.tours.append(Tour(len(self.tours) + 1, vehicle, route, legs, limits))
        except KeyError:
            raise InputError("the plan is for another problem") from None

    @property
    def verdict(self) -> str:
        return words.verdict(self.outcome)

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

    def length(self, distance: float) -> str:
        unit = self.clock.units.distance
        return f"{distance:.{0 if unit == 'm' else 1}f} {unit}" if unit else short(distance)

    @cached_property
    def figures(self) -> list[tuple[str, str]]:
        outcome, routes = self.outcome, self.outcome.routes
        if outcome.cost is None:
            return [("Requests", str(len(self.problem.requests)))]
        figures = [(words.MEASURES[outcome.objective], words.amount(outcome.cost))]
        if (bound := getattr(outcome, "lower_bound", None)) is not None:
            figures.append(("Lower bound", words.amount(bound)))
        served = len(self.problem.requests) - len(outcome.unserved)
        figures += [("Vehicles", str(len(routes))), ("Requests served", f"{served} of {len(self.problem.requests)}")]
        if outcome.objective != "distance" and self.has_distances:
            figures.append(("Distance", self.length(sum(route.distance for route in routes))))
        return [*figures, ("Working time", self.clock.span(sum(route.finish - route.departure for route in routes)))]

    @property
    def has_distances(self) -> bool:
        return not words.distance_is_time(self.problem)
