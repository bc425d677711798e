"""Column generation: solve the master's LP over all routes, by pricing only those that improve it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cg_pdp._native import Ending, RouteSet
from cg_pdp.colgen.bound import lagrangian_bound
from cg_pdp.colgen.dual_source import DualSource, SimplexDuals
from cg_pdp.colgen.effort import PricingEffort
from cg_pdp.colgen.observer import Estimate, Observer
from cg_pdp.colgen.stabilisation import BundleStabiliser
from cg_pdp.colgen.subproblem import Query, Subproblem
from cg_pdp.master.columns import Columns
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.linear import LPError, Master, Solution
from cg_pdp.network.network import Column
from cg_pdp.pricing.rounds import ExactRound, Round
from cg_pdp.runtime.budget import UNLIMITED, Budget
from cg_pdp.runtime.stopping import OutOfLabelMemory, Stopped, TooManyLabels


class ColumnGeneration:
    """Solves one master after another. It keeps its columns and its best duals from each solve for the next."""

    def __init__(
        self, subproblem: Subproblem, routes: RouteSet | None = None, centres: Mapping[Goal, DualPoint] | None = None
    ) -> None:
        self.subproblem = subproblem
        self.columns = Columns(routes)
        self.centres = dict(centres or {})  # The stability centre for each goal.
        self.goal = Goal.FEASIBILITY  # Of the present solve, or the last.
        self._parameters, self._statistics = subproblem.parameters, subproblem.statistics
        self._effort = PricingEffort(self._parameters)

    def solve(self, master: Master, observer: Observer, budget: Budget) -> Estimate:
        """Generate columns until the bound reaches the observer's target.

        The estimate has a solution, unless it is interrupted or its bound would do for any value of the master.
        Raises `Stopped` at the end of the budget's time or work, and `TooManyLabels` at the end of its labels.
        """
        self.goal = master.goal
        estimate = Estimate()
        if self._parameters.stabilisation:
            estimate, finished = self._solve_stabilised(master, observer, budget)
            if finished:
                return estimate
        return self._solve_plain(master, estimate, observer, budget)

    def _price_and_add(
        self, master: Master, source: DualSource, estimate: Estimate, observer: Observer, budget: Budget
    ) -> Estimate:
        """The loop of column generation. It ends when the source has no more duals that are worth pricing."""
        plan = observer.plan
        while not budget.deadline.expired():
            # 1. Choose the duals.
            with self._statistics.timing("master"):
                query = source.next_query(observer.target, budget.deadline)
            if query is None:
                break
            # 2. Solve the pricing subproblem.
            priced = self.subproblem.price(query, master.noise(query.duals.value), budget)
            # 3. Update the Lagrangian bound. A heuristic round has none.
            if isinstance(priced, ExactRound):
                bound = lagrangian_bound(query.duals, priced, self.subproblem.routes)
                if bound.value > estimate.bound.value:
                    estimate = replace(estimate, bound=bound)
            # 4. Add the new columns.
            with self._statistics.timing("master"):
                source.add_columns(query, priced)
            # 5. Report the bound, and take in a new plan.
            if not observer.report(estimate):
                return replace(estimate, interrupted=True)
            if observer.plan is not plan:
                plan = observer.plan
                source.keep(self._columns_of(plan))
            self._check_budget(query, priced, budget)
        if budget.deadline.expired():
            raise Stopped("time_limit")
        return estimate

    def _solve_stabilised(self, master: Master, observer: Observer, budget: Budget) -> tuple[Estimate, bool]:
        """The bundle method chooses the duals. Also returns whether the solve is finished."""
        with self._statistics.timing("master"):
            stabiliser = BundleStabiliser(
                master, self.columns, self.centres, self._effort, self.subproblem, self._columns_of(observer.plan)
            )
        estimate = Estimate()
        for turn in range(self._parameters.stabilised_turns):
            estimate = self._price_and_add(master, stabiliser, estimate, observer, budget)
            # Heuristic pricing gives no bound, so it is done when the estimate of one reaches the target.
            reached = stabiliser.estimated_bound if self.subproblem.is_heuristic else estimate.bound.value
            if estimate.interrupted or reached >= observer.target(math.inf):
                return estimate, True

            routes = self.columns.routes if turn else stabiliser.routes_in_use()
            guess = estimate.solution.value if estimate.solution else stabiliser.estimated_lp_value
            # The LP over so few routes has the right value, but not the right duals.
            solution = replace(self._solve_master(master, routes, guess, budget), duals=stabiliser.centre)
            estimate = replace(estimate, solution=solution)
            if not observer.report(estimate):
                return replace(estimate, interrupted=True), True
            if reached >= observer.target(solution.value):
                return estimate, True
        return estimate, False

    def _solve_plain(self, master: Master, estimate: Estimate, observer: Observer, budget: Budget) -> Estimate:
        """The textbook method: solve the restricted master, and price its own duals."""
        beams = self._parameters.beams if self.subproblem.enumerated is None else ()
        while True:
            guess = estimate.solution.value if estimate.solution else master.artificial_cost
            solution = self._solve_master(master, self.columns.routes, guess, budget)
            estimate = replace(estimate, solution=solution)
            if not observer.report(estimate):
                return replace(estimate, interrupted=True)
            if estimate.bound.value >= observer.target(solution.value):
                return estimate
            known = len(self.columns)
            source = SimplexDuals(solution.duals, beams, self.columns)
            estimate = self._price_and_add(master, source, estimate, observer, budget)
            if estimate.interrupted or len(self.columns) == known:
                return estimate

    def add_plan(self, plan: Sequence[Column]) -> None:
        self.columns.add(self._columns_of(plan))

    def start_from(self, centres: Mapping[Goal, DualPoint]) -> None:
        """Let the next solve for each of these goals begin at these duals."""
        self.centres.update(centres)

    def purge(self) -> None:
        """Take out of the master the columns that pricing would no longer find."""
        with self._statistics.timing("master"):
            self.columns.keep(np.flatnonzero(self.subproblem.allows(self.columns.routes)))

    def _solve_master(self, master: Master, routes: RouteSet, guess: float, budget: Budget) -> Solution:
        self.subproblem.clock.advance((len(master.rows.extra) + 50) * len(routes))
        try:
            with self._statistics.timing("simplex"):
                return master.solve(routes, guess, budget.deadline)
        except LPError:
            raise Stopped("time_limit" if budget.deadline.expired() else "numerics") from None

    def _columns_of(self, plan: Sequence[Column]) -> RouteSet:
        network = self.subproblem.labelling.network
        if network.unpriced_rules:  # What those add to a route's cost is charged by its infeasible-path cut.
            return RouteSet([network.column(route.vehicle, route.nodes) for route in plan])
        return RouteSet(plan)

    def _check_budget(self, query: Query, priced: Round, budget: Budget) -> None:
        """A round that only ran into the query's own limit was a try, and raises nothing."""
        if priced.ending == Ending.budget and query.labels >= budget.labels:
            raise TooManyLabels
        if priced.ending == Ending.memory and query.labels == UNLIMITED:
            raise OutOfLabelMemory
        if self.subproblem.clock.now > budget.work_until and not budget.deadline.expired():
            raise Stopped("work")
