"""Solving one node's linear relaxation, or proving that it has no solution."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from functools import partial

from cg_pdp import _native
from cg_pdp.colgen.generation import ColumnGeneration, Estimate, Stopped
from cg_pdp.colgen.pairing import Ladder
from cg_pdp.master.lagrangian import Goal
from cg_pdp.master.rows import fleet_rows
from cg_pdp.network.costs import cost_step, round_up
from cg_pdp.network.network import Network
from cg_pdp.pricing.labelling import UNLIMITED
from cg_pdp.tree.branching import Node
from cg_pdp.tree.global_bounds import CLOSED

# A plan needs no artificial column, so a bound on their sum above rounding error rules every plan out.
_INFEASIBLE = 1e-6
_FINEST = 1e-13  # Of a value: the linear program resolves no less.
# A node that will be split anyway is left once its bound is within this share of its gap.
_TAIL, _LOOSE_TAIL = 0.02, 0.1
# A count of vehicles that proves nothing only has to give fair duals: it is left within this share of its value.
_FLEET_TAIL, _LOOSE_FLEET_TAIL = 0.001, 0.01


class Relaxation:
    def __init__(self, network: Network, generation: ColumnGeneration, ladder: Ladder) -> None:
        self._network, self._generation, self._ladder = network, generation, ladder
        self._step = cost_step(network)
        self._penalty, self._raised = 0.0, 1.0

    def estimates(
        self, node: Node, cutoff: Callable[[], float] | None, deadline: _native.Deadline, most_labels: int = UNLIMITED
    ) -> Generator[Estimate, None, None]:
        """Ever better estimates of the node's cost. The last has no artificial column, or an infinite bound.

        Given the cost that the node has to beat, the last digits of the bound are not pursued.
        """

        def enough(value: float) -> float:
            if cutoff is None:
                return value - max(min(CLOSED * value, self._generation.standing.resolution) / 10, _FINEST * value)
            beaten = self.to_beat(cutoff())
            if value >= beaten:
                return beaten
            gap = min(beaten - value, 0.05 * value)
            return value - gap * (_LOOSE_TAIL if self._generation.pricing.loose else _TAIL)

        rows = [*fleet_rows(self._network, node.fewest, node.most), *node.decisions, *node.cuts]
        return self._ladder.estimates(rows, partial(self._estimates, enough, deadline), most_labels)

    def fleet_estimates(
        self, node: Node, deadline: _native.Deadline, most_labels: int
    ) -> Generator[Estimate, None, None]:
        """The same, with the vehicles counted instead. The bound is infinite once the node has too few."""
        requests, limit = self._network.stops.requests, node.most + _INFEASIBLE

        def enough(value: float) -> float:
            if value > limit + _INFEASIBLE:
                return limit + _INFEASIBLE
            return value * (1 - (_LOOSE_FLEET_TAIL if self._generation.pricing.loose else _FLEET_TAIL))

        self._set_goal(Goal.FLEET, requests + 1)
        rows = [*fleet_rows(self._network, 0, requests), *node.decisions, *node.cuts]
        run = partial(self._generation.estimates, enough, deadline)
        for solution, bound, _ in self._ladder.estimates(rows, run, most_labels):
            yield Estimate(solution, math.inf if bound > limit else -math.inf, None)

    def to_beat(self, cutoff: float) -> float:
        """A bound is rounded up to the next step, so just above the step below will do."""
        resolution = self._generation.standing.resolution
        return cutoff - 0.99 * self._step if self._step > 1000 * resolution > 1000 * _FINEST * cutoff else cutoff

    def _estimates(
        self, enough: Callable[[float], float], deadline: _native.Deadline
    ) -> Generator[Estimate, None, None]:
        # A poor first plan may have paid a huge charge, which would blunt the linear program for good.
        if not 0 < self._penalty < 1e4 * self._raised * self._generation.standing.cost:
            self._penalty = self._raised * self._first_penalty()
        for _ in range(8):
            self._set_goal(Goal.COST, self._penalty)
            estimate = Estimate(None, -math.inf, None)
            for estimate in self._generation.estimates(enough, deadline):
                yield estimate
            if estimate.solution is None or not estimate.solution.artificial:
                return
            if self._refute(deadline):
                yield Estimate(None, math.inf, None)
                return
            # Routes can do it, so the artificial columns were too cheap.
            self._penalty, self._raised = 100 * self._penalty, 100 * self._raised
        raise Stopped("numerics")

    def _refute(self, deadline: _native.Deadline) -> bool:
        """Phase one: minimise the artificial columns, whatever the routes cost."""
        self._set_goal(Goal.FEASIBILITY, 1.0)
        for solution, bound, _ in self._generation.estimates(lambda _: 2 * _INFEASIBLE, deadline):
            if bound > _INFEASIBLE:
                return True
            if solution and not solution.artificial:
                return False
        raise Stopped("numerics")

    def _set_goal(self, goal: Goal, penalty: float) -> None:
        master = self._generation.master
        master.goal, master.penalty, master.resolution = goal, penalty, self._generation.standing.resolution

    def _first_penalty(self) -> float:
        cost = self._generation.standing.cost
        if math.isinf(cost):
            arcs = max(float(graph.cost.max(where=graph.arcs, initial=0)) for graph in self._network.graphs)
            cost = (arcs + max(graph.fixed_cost for graph in self._network.graphs)) * self._network.stops.requests
        return 2 * cost or 1.0

    def round_up(self, bound: float) -> float:
        return round_up(bound, self._step)
