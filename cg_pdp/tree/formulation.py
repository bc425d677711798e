"""The problem as the search sees it, and the way from the search's routes back to checked plans."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, all_stops
from cg_pdp.model.result import Verdict
from cg_pdp.network.build import build_network, rates_of
from cg_pdp.network.charges import Charges
from cg_pdp.network.cutoff import Cutoff, Incumbent
from cg_pdp.network.fleet import Fleet
from cg_pdp.network.network import Column, Network
from cg_pdp.network.numbering import Numbering
from cg_pdp.verifier.checker import check_plan
from cg_pdp.verifier.routes import RouteChecker

# What `optimal` promises, as a share of the plan's cost without its fixed costs and penalties.
PROMISED_GAP = 1e-7


class UnsoundBoundError(RuntimeError):
    """A bound that a checked plan contradicts. It is a fault of the solver, whatever the input."""

    def __init__(self, what: str, bound: float, plan: float) -> None:
        super().__init__(
            f"internal error: the bound on the {what}, {bound!r}, lies above a feasible plan's {plan!r}; "
            "please report this with the problem"
        )


class Formulation:
    """In `problem`, like vehicle types are merged, and huge fixed costs and penalties are reduced (see `Charges`).

    It is a function of the `given` problem alone, so that workers and resumed runs have the same one.
    """

    allows_presolve = True

    def __init__(self, given: Problem, *, reduce_charges: bool = True) -> None:
        self.given, self.fleet = given, Fleet(given)
        self.charges = Charges(self.fleet.problem, reduce=reduce_charges)
        self.problem = self.charges.restate(self.fleet.problem)
        self.numbering = Numbering(given)
        self._with_reduced_charges = self.charges.restate(given)
        self._fixed_costs = {v.id: rates_of(given, v).fixed_cost for v in self._with_reduced_charges.vehicles}
        # Waiting is a difference of times, so its cost is only as accurate as their tolerance.
        rate = max((rates_of(given, vehicle).waiting_cost for vehicle in self.problem.vehicles), default=0)
        rate += math.fsum(stop.late_cost or 0.0 for stop in all_stops(given))  # So is lateness.
        self._waiting_tolerance = rate * TOLERANCE * len(given.requests)
        self._route_costs: dict[tuple[int, tuple[int, ...]], float] = {}

    def network(self, *, relaxed: bool = True) -> Network:
        return build_network(self.problem, relaxed=relaxed)

    def plan_of(self, routes: Sequence[Column]) -> Plan:
        ids = {kind: self.fleet.ids(kind) for kind in {route.vehicle for route in routes}}
        stops = self.numbering.planned_stops
        return Plan(routes=[{"vehicle": next(ids[route.vehicle]), "stops": stops(route.nodes)} for route in routes])

    def check(self, routes: Sequence[Column]) -> Verdict:
        return check_plan(self.given, self.plan_of(routes))

    def incumbent_of(self, routes: Sequence[Column]) -> Incumbent | None:
        """The plan of these routes, at the checker's cost. `None` if the checker rejects it."""
        routes = sorted(routes)
        verdict = self.check(routes)
        if not verdict.feasible:
            return None
        searched = self._as_searched(verdict)
        return None if searched.cost is None else Incumbent(routes, verdict, searched.cost, self._tolerance(searched))

    def routes_of(self, plan: Plan) -> list[Column] | None:
        """For a plan from outside. `None` if the checker rejects it."""
        verdict = check_plan(self.given, plan)
        if not verdict.feasible:
            return None
        return [
            Column(self.fleet.kinds[route.vehicle], self.numbering.nodes(route.stops), route.cost)
            for route in self._as_searched(verdict).routes
        ]

    def route_cost(self, route: Column) -> float:
        """The checker's cost of one route whose pairs are in order. It is infinite if the route breaks a rule."""
        key = route.vehicle, route.nodes
        if key not in self._route_costs:
            checked = self._route_checker.check(self.problem.vehicles[route.vehicle], self.numbering.stops(route.nodes))
            self._route_costs[key] = math.inf if checked.violations else checked.cost
        return self._route_costs[key]

    def is_better(self, plan: Incumbent, cutoff: Cutoff) -> bool:
        return cutoff.is_beaten_by(plan.vehicles, plan.cost)

    def reported_fleet(self, cutoff: Cutoff) -> tuple[int | None, int]:
        """The incumbent's vehicles and the bound on them, as the user counts vehicles."""
        return cutoff.incumbent.vehicles if cutoff.incumbent else None, cutoff.fewest_vehicles

    def confirm(self, bound: float, cost: float, cutoff: Cutoff) -> None:
        """Raise if a bound lies above the cost of a plan that it covers. It is never cut down to fit."""
        # A closed gap raises the bound to the incumbent's cost, so a later plan may lie below it by the tolerance.
        tolerance = self._waiting_tolerance + (cutoff.incumbent.tolerance if cutoff.incumbent else 0.0)
        if bound > cost * (1 + 1e-13) + tolerance:
            raise UnsoundBoundError("cost", self.charges.given_bound(bound), self.charges.given_bound(cost))

    @cached_property
    def _route_checker(self) -> RouteChecker:
        return RouteChecker(self.problem)

    def _as_searched(self, verdict: Verdict) -> Verdict:
        """The verdict with the reduced charges. It is checked anew, since a huge charge has swallowed digits."""
        return check_plan(self._with_reduced_charges, Plan(**verdict.to_dict())) if self.charges.levels else verdict

    def _tolerance(self, searched: Verdict) -> float:
        """No plan must pay more in fixed costs and penalties than this one does, so all of its own are taken off."""
        cost = searched.cost or 0.0
        running = math.fsum(route.cost - self._fixed_costs[route.vehicle] for route in searched.routes)
        if running <= math.ulp(cost):
            # The plan pays only charges. A better one would pay at least a step less.
            running = min(self.charges.step or min(1e-3 * cost, self.charges.running or math.inf), cost)
        return PROMISED_GAP * running
