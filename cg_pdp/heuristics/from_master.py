"""The heuristics that start from a solution of the master: diving, and the integer program over the pool."""

from __future__ import annotations

import numpy as np

from cg_pdp._native import Deadline
from cg_pdp.colgen.generation import ColumnGeneration
from cg_pdp.heuristics.diving import dive
from cg_pdp.heuristics.plans import Routes, improves
from cg_pdp.heuristics.scheduler import Scheduler
from cg_pdp.master.integer import combine_routes
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.linear import Solution
from cg_pdp.master.rows import Rows, is_fleet_row
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.runtime.budget import share_of


class MasterHeuristics:
    """Each gets a share of the work. That of diving shrinks while it finds nothing."""

    def __init__(self, generation: ColumnGeneration, scheduler: Scheduler) -> None:
        self._generation, self._subproblem, self._scheduler = generation, generation.subproblem, scheduler
        self._parameters, self._clock = self._subproblem.parameters, self._subproblem.clock
        self._dive_due, self._pool_due = 0, self._parameters.pool_work
        self._dives_without_gain = 0

    def dive_if_due(self, solution: Solution, cutoff: Cutoff, cost_to_beat: float, deadline: Deadline) -> list[Routes]:
        began = self._clock.now
        if not self._parameters.diving or began < self._dive_due or solution.has_unpaired_paths:
            return []
        plans = self._scheduler.complete(dive(self._generation, solution, cost_to_beat, deadline), cutoff, deadline)
        gained = any(improves(solution.master.rows.network, plan, cutoff) for plan in plans)
        self._dives_without_gain = 0 if gained else self._dives_without_gain + 1
        pause = (self._clock.now - began + 100_000) * min(2 + 2 * self._dives_without_gain, 8)
        self._dive_due = self._clock.now + pause
        return plans

    def solve_pool_if_due(self, duals: DualPoint, cost_to_beat: float, deadline: Deadline) -> list[Routes]:
        """Look for a plan among the routes of least reduced cost: the enumerated ones, or else the pool's."""
        parameters, enumerated = self._parameters, self._subproblem.enumerated
        if not parameters.pool_columns or self._clock.now < self._pool_due:
            return []
        self._pool_due = 3 * self._clock.now + parameters.pool_work
        with self._subproblem.statistics.timing("integer"):
            routes = self._scheduler.pool.routes() if enumerated is None else enumerated
            reduced = duals.reduced_costs(routes)
            best = np.argsort(reduced, kind="stable")[: parameters.pool_columns]
            best = best[reduced[best] < cost_to_beat - duals.value]
            # Any plan is welcome, so of the node's rows only those on the fleet stay.
            rows = Rows(duals.rows.network, [row for row in duals.rows.extra if is_fleet_row(row)])
            prices = DualPoint(duals.goal, rows, np.pad(duals.requests, (0, len(rows.extra))))
            within = share_of(deadline, parameters.heuristic_time_share)
            plan = combine_routes(routes.take(best), prices, cost_to_beat, within)
        return [] if plan is None else [plan]
