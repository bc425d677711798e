"""Diving: fix the master's most used routes, solve the rest again, and so on down to a plan. It proves nothing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cg_pdp._native import Deadline
from cg_pdp.colgen.generation import ColumnGeneration
from cg_pdp.colgen.observer import Estimate
from cg_pdp.colgen.subproblem import Query, Subproblem
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.linear import Master, Solution
from cg_pdp.network.network import RELOAD, Column, Network
from cg_pdp.pricing.rounds import Round
from cg_pdp.runtime.budget import Budget
from cg_pdp.runtime.parameters import EXACT
from cg_pdp.runtime.stopping import OutOfLabelMemory


def dive(generation: ColumnGeneration, solution: Solution, cost_to_beat: float, deadline: Deadline) -> list[Column]:
    """Routes that fit together. They are a whole plan only if the dive stayed below the cost to beat."""
    master, parameters = solution.master, generation.subproblem.parameters
    subproblem = _ResidualSubproblem(generation.subproblem, master)
    residual = ColumnGeneration(subproblem, generation.columns.routes, generation.centres)
    tolerance = parameters.dive_tolerance * min(cost_to_beat - solution.value, 0.01 * solution.value)
    fixed: list[Column] = []
    while True:
        compatible = _compatible_routes(master.rows.network, solution, fixed)
        integer = sum(share > 0.99 for _, share in compatible)
        fractional = max(1, int(parameters.dive_step * solution.shares.sum()))
        chosen = [column for column, _ in compatible[: integer + fractional]]
        if len(chosen) == integer:
            return fixed + chosen

        subproblem.close_requests(chosen)
        overlap = master.rows.native.earned(residual.columns.routes, subproblem.closed)
        residual.columns.keep(np.flatnonzero(overlap == 0))
        try:
            estimate = residual.solve(master, _DiveObserver(fixed + chosen, cost_to_beat, tolerance), Budget(deadline))
        except OutOfLabelMemory:
            return fixed + chosen
        if estimate.solution is None or estimate.solution.artificial:
            return fixed + [column for column, _ in compatible]
        fixed, solution = fixed + chosen, estimate.solution


class _ResidualSubproblem(Subproblem):
    """Heuristic pricing on the requests that no fixed route serves."""

    is_heuristic = True

    def __init__(self, whole: Subproblem, master: Master) -> None:
        super().__init__(whole.labelling, whole.parameters, whole.statistics, whole.clock, whole.pool)
        self.enumerated = whole.enumerated
        self.closed = np.zeros(master.rows.network.stops.requests + len(master.rows.extra))  # By row: 1 if served.
        self._deterrent = 1000 * master.artificial_cost

    def close_requests(self, routes: list[Column]) -> None:
        requests = self.labelling.network.stops.request[[node for route in routes for node in route.nodes]]
        self.closed[requests[requests >= 0]] = 1

    def price(self, query: Query, noise: float, budget: Budget) -> Round:
        duals, beam, labels = query
        duals = DualPoint(duals.goal, duals.rows, duals.values - self._deterrent * self.closed)
        if beam == EXACT and self.parameters.beams:
            beam = self.parameters.beams[-1]
        priced = super().price(Query(duals, beam, labels), noise, budget)
        # These are not the duals that were asked for, so not even an exact round gives a bound.
        return Round(
            routes=priced.routes, best_found=priced.best_found, ending=priced.ending, largest_pass=priced.largest_pass
        )


@dataclass(frozen=True)
class _DiveObserver:
    """The fixed routes stay in the master, as the only ones that serve their requests."""

    plan: list[Column]
    cost_to_beat: float
    tolerance: float

    def target(self, lp_value: float) -> float:
        return min(self.cost_to_beat, lp_value - self.tolerance)

    def report(self, estimate: Estimate) -> bool:
        return True


def _compatible_routes(network: Network, solution: Solution, fixed: list[Column]) -> list[tuple[Column, float]]:
    """The solution's true routes that fit with the fixed ones and with each other, the most used first."""
    served = {node for column in fixed for node in column.nodes}
    vehicles = [column.vehicle for column in fixed]
    compatible = []
    for column, share in solution.true_routes:
        stops = set(column.nodes) - {RELOAD}
        if vehicles.count(column.vehicle) < network.graphs[column.vehicle].count and served.isdisjoint(stops):
            compatible.append((column, share))
            served |= stops
            vehicles.append(column.vehicle)
    return compatible
