"""The linear relaxation under given rows: its least cost, its least fleet, or a proof that it has no solution."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from cg_pdp.colgen.bound import Bound
from cg_pdp.colgen.generation import ColumnGeneration
from cg_pdp.colgen.observer import Estimate, Observer
from cg_pdp.colgen.pairing import PairingRelaxation
from cg_pdp.master.lagrangian import Goal
from cg_pdp.master.linear import Master
from cg_pdp.master.rows import Row, Rows, fleet_rows
from cg_pdp.network.costs import cost_step, needed_bound, round_up
from cg_pdp.network.cutoff import CLOSED_GAP, Cutoff
from cg_pdp.network.network import Column
from cg_pdp.runtime.budget import UNLIMITED, Budget
from cg_pdp.runtime.stopping import OutOfLabelMemory, Stopped, TooManyLabels

# A bound on a count, of vehicles or of artificial columns, proves something once it exceeds a whole number by this.
COUNT_TOLERANCE = 1e-6
_FINEST = 1e-13  # Of a value: the linear program resolves no less.
_MOST_RAISES = 8  # Of the artificial columns' cost.


class LinearRelaxation:
    """Runs column generation, and relaxes pricing whenever that needs too many labels."""

    def __init__(self, generation: ColumnGeneration) -> None:
        self.generation = generation
        self.pairing = PairingRelaxation(generation)
        self.network = generation.subproblem.labelling.network
        self._parameters = generation.subproblem.parameters
        self._cost_step = cost_step(self.network)
        self._artificial_cost = 0.0
        self._raised_by = 1.0  # How many times dearer than the first guess the artificial columns had to be made.

    def minimise_cost(self, rows: Sequence[Row], cutoff: Cutoff, observer: Observer, budget: Budget) -> Estimate:
        """The solution has no artificial column. If no routes satisfy the rows, the bound is infinite."""
        return self._relaxing(lambda limited: self._two_phases(rows, cutoff, observer, limited), budget)

    def minimise_fleet(self, rows: Sequence[Row], observer: Observer, budget: Budget) -> Estimate:
        """Every route costs 1. `rows` should not limit the whole fleet."""
        requests = self.network.stops.requests
        rows = [*fleet_rows(self.network, 0, requests), *rows]
        return self._relaxing(
            lambda limited: self.generation.solve(self._master(Goal.FLEET, rows, requests + 1), observer, limited),
            budget,
        )

    def round_up(self, bound: float) -> float:
        """To the next cost that a plan can have."""
        return round_up(bound, self._cost_step)

    def bound_needed(self, cost: float, cutoff: Cutoff) -> float:
        """The least bound that reaches this cost once it is rounded up."""
        return needed_bound(cost, self._cost_step, cutoff.resolution)

    def rough_target(self, lp_value: float, needed: float) -> float:
        """The bound that is `needed` if the LP's value allows it. Otherwise the last digits are not worth having."""
        if lp_value >= needed:
            return needed
        tail = self._parameters.unpaired_cost_tail if self.pairing.is_active else self._parameters.cost_tail
        return lp_value - tail * min(needed - lp_value, 0.05 * lp_value)

    def exact_target(self, lp_value: float, cutoff: Cutoff) -> float:
        """The LP's value, to all the digits that a proof can need."""
        return lp_value - max(min(CLOSED_GAP * lp_value, cutoff.resolution) / 10, _FINEST * lp_value)

    def _relaxing(self, solve: Callable[[Budget], Estimate], budget: Budget) -> Estimate:
        if budget.labels != UNLIMITED:  # The caller has set a limit, and deals with `TooManyLabels` itself.
            return solve(budget)
        self.pairing.before_solve()
        while True:
            try:
                estimate = solve(replace(budget, labels=self.pairing.label_limit()))
            except TooManyLabels as cause:
                self.pairing.relax(out_of_memory=isinstance(cause, OutOfLabelMemory))
            else:
                if not estimate.interrupted:
                    self.pairing.after_solve()
                return estimate

    def _two_phases(self, rows: Sequence[Row], cutoff: Cutoff, observer: Observer, budget: Budget) -> Estimate:
        """Artificial columns have a high cost. Phase one runs only if the master uses one all the same."""
        # A poor first plan may have paid a huge charge, which would blunt the linear program for good.
        if not 0 < self._artificial_cost < 1e4 * self._raised_by * cutoff.cost:
            self._artificial_cost = self._raised_by * self._guess_artificial_cost(cutoff)
        for _ in range(_MOST_RAISES):
            master = self._master(Goal.COST, rows, self._artificial_cost, cutoff.resolution)
            estimate = self.generation.solve(master, observer, budget)
            if estimate.interrupted or estimate.solution is None or not estimate.solution.artificial:
                return estimate

            phase_one = self.generation.solve(self._master(Goal.FEASIBILITY, rows, 1.0), _PhaseOne(observer), budget)
            if _proves_infeasible(phase_one):
                infeasible = Estimate(Bound(math.inf, phase_one.bound.evidence))
                observer.report(infeasible)
                return infeasible
            if not _proves_feasible(phase_one):
                if phase_one.interrupted:
                    return replace(estimate, interrupted=True)
                break
            self._artificial_cost *= 100
            self._raised_by *= 100
        raise Stopped("numerics")

    def _master(self, goal: Goal, rows: Sequence[Row], artificial_cost: float, resolution: float = math.inf) -> Master:
        all_rows = Rows(self.network, [*self.pairing.rows(), *rows])
        return Master(goal, all_rows, artificial_cost, self.pairing.surcharge(goal), resolution)

    def _guess_artificial_cost(self, cutoff: Cutoff) -> float:
        cost, graphs = cutoff.cost, self.network.graphs
        if math.isinf(cost):
            dearest_arc = max(float(graph.cost.max(where=graph.arcs, initial=0)) for graph in graphs)
            cost = (dearest_arc + max(graph.fixed_cost for graph in graphs)) * self.network.stops.requests
        return 2 * cost or 1.0


class _PhaseOne:
    """Observes the minimisation of the artificial columns. Its bounds are not on the cost, so none is passed on."""

    def __init__(self, observer: Observer) -> None:
        self._observer = observer

    @property
    def plan(self) -> Sequence[Column]:
        return self._observer.plan

    def target(self, lp_value: float) -> float:
        return 2 * COUNT_TOLERANCE

    def report(self, estimate: Estimate) -> bool:
        return not (_proves_infeasible(estimate) or _proves_feasible(estimate)) and self._observer.report(Estimate())


def _proves_infeasible(phase_one: Estimate) -> bool:
    """A plan needs no artificial column, so a positive bound on their sum rules out every plan."""
    return phase_one.bound.value > COUNT_TOLERANCE


def _proves_feasible(phase_one: Estimate) -> bool:
    return phase_one.solution is not None and not phase_one.solution.artificial
