"""What is known of a node while it is processed, and how that reaches the tree."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from cg_pdp.colgen.bound import Bound
from cg_pdp.colgen.observer import Estimate
from cg_pdp.colgen.relaxation import COUNT_TOLERANCE
from cg_pdp.master.lagrangian import Goal
from cg_pdp.master.linear import Solution
from cg_pdp.master.rows import fleet_rows
from cg_pdp.network.cutoff import Cutoff, Incumbent
from cg_pdp.network.network import Column
from cg_pdp.runtime.budget import Budget
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.tree.node import Node, NodeResult, Outcome
from cg_pdp.tree.workspace import Workspace


class Reply(NamedTuple):
    """The tree's answer to a node's report."""

    cutoff: Cutoff  # At least as tight as the one that was reported.
    pause: bool = False  # The tree wants the node back, still open.


# Once a round, the tree gets the node with its present bound, and the cutoff with whatever the node has added to it.
Exchange = Callable[[Node, Cutoff], Reply]


def work_alone(node: Node, cutoff: Cutoff) -> Reply:
    """The exchange of a node that hears of nothing but its own plans."""
    return Reply(cutoff)


class _Question(NamedTuple):
    """What a solve of the relaxation answers. A new plan, fleet bound or enumeration can change it."""

    fewest: int
    most: int
    counts_vehicles: bool  # In place of the cost.
    is_enumerated: bool


class NodeState:
    """The node in hand, with its bound and cutoff as they improve. It is the observer of its column generation."""

    def __init__(self, node: Node, cutoff: Cutoff, workspace: Workspace, exchange: Exchange) -> None:
        self.node, self.cutoff = node.with_useful_fleets(cutoff), cutoff
        self.estimate = Estimate()  # Of the last solve that was not interrupted.
        self._workspace, self._relaxation, self._exchange = workspace, workspace.relaxation, exchange
        self._bound = Bound(node.bound)
        self._plans: list[Incumbent] = []
        self._asked = self._question()
        self._last_solution: Solution | None = None
        self._paused = False

    @property
    def cost_to_beat(self) -> float:
        return self.node.cost_to_beat(self.cutoff)

    @property
    def solution(self) -> Solution:
        if self.estimate.solution is None:  # The bound reached its target, and yet the node is not pruned.
            raise Stopped("numerics")
        return self.estimate.solution

    @property
    def aim(self) -> float:
        """The value that the master would have to pass to prune the node, in vehicles or in cost as it counts."""
        return self.node.most if self.solution.master.goal is Goal.FLEET else self.cost_to_beat

    @property
    def is_finished(self) -> bool:
        """Whether the node goes back to the tree as it is."""
        return self.node.is_pruned(self.cutoff) or self._largest_fleet_is_pruned() or self._paused

    @property
    def solution_is_outdated(self) -> bool:
        return self._question() != self._asked

    def solve_relaxation(self, budget: Budget) -> None:
        """Column generation under the node's rows. It starts again whenever a new plan changes what is asked."""
        while True:
            node, self._asked = self.node, self._question()
            rows = [*node.decisions, *node.path_cuts, *node.cuts]
            if self._asked.counts_vehicles:
                estimate = self._relaxation.minimise_fleet(rows, self, budget)
            else:
                limits = fleet_rows(self._relaxation.network, node.fewest, node.most)
                estimate = self._relaxation.minimise_cost([*limits, *rows], self.cutoff, self, budget)
            if self.is_finished:
                return
            if not estimate.interrupted:
                self.estimate = estimate
                return

    def change_node(self, **changes: Any) -> None:
        self.node = replace(self.node, **changes)

    def offer(self, plans: Iterable[Sequence[Column]]) -> None:
        """Check these plans, and tighten the cutoff by the best."""
        for routes in plans:
            self._consider(routes)
        self._exchange_with_tree()

    def raise_fleet_bound(self, vehicles: int) -> Cutoff:
        self.cutoff = self.cutoff.with_fleet_bound(vehicles)
        self._exchange_with_tree()
        return self.cutoff

    def result(self, outcome: Outcome, open_nodes: Sequence[Node] = (), **more: Any) -> NodeResult:
        plans, fewest_vehicles = tuple(self._plans), self.cutoff.fewest_vehicles
        return NodeResult(outcome, self._bound, plans, fewest_vehicles, tuple(open_nodes), **more)

    def result_without_branching(self) -> NodeResult:
        """For a node that `is_finished`."""
        if self.node.is_pruned(self.cutoff):
            return self.result(Outcome.PRUNED)
        if self._largest_fleet_is_pruned():
            return self.result(Outcome.BRANCHED, [replace(self.node, most=self.node.most - 1)])
        return self.result(Outcome.OPEN, [self.node])

    # --- As the `Observer` of column generation.

    @property
    def plan(self) -> Sequence[Column]:
        return self._workspace.translation.plan(self.cutoff) if self.node.enumerated is None else ()

    def target(self, lp_value: float) -> float:
        relaxation, parameters = self._relaxation, self._workspace.parameters
        if not self._asked.counts_vehicles:
            return relaxation.rough_target(lp_value, relaxation.bound_needed(self.cutoff.closing_bound, self.cutoff))
        too_many = self._asked.most + 2 * COUNT_TOLERANCE
        if lp_value > too_many:
            return too_many
        return lp_value * (
            1 - (parameters.unpaired_fleet_tail if relaxation.pairing.is_active else parameters.fleet_tail)
        )

    def report(self, estimate: Estimate) -> bool:
        solution = estimate.solution
        if solution is not None and solution is not self._last_solution:
            self._last_solution = solution
            if solution.is_integer and solution.value < self.cost_to_beat:
                self._consider(solution.rounded())
        self._take_bound(estimate.bound)
        self._exchange_with_tree()
        return not (self.is_finished or self.solution_is_outdated)

    def _take_bound(self, bound: Bound) -> None:
        node = self.node
        if self._asked.counts_vehicles:
            value = math.inf if bound.value > self._asked.most + COUNT_TOLERANCE else -math.inf
        else:
            if node.is_unrestricted and node.fewest <= self.cutoff.vehicles <= node.most:  # It holds the incumbent.
                self._workspace.formulation.confirm(bound.value, self.cutoff.cost, self.cutoff)
            value = self._relaxation.round_up(bound.value)
        if value > node.bound:
            self._bound = Bound(value, bound.evidence)
            self.change_node(bound=value)

    def _consider(self, routes: Sequence[Column]) -> None:
        plan = self._workspace.translation.incumbent_of(routes)
        if plan is not None and self.cutoff.is_beaten_by(plan.vehicles, plan.cost):
            self._plans.append(plan)
            self.cutoff = replace(self.cutoff, incumbent=plan)

    def _exchange_with_tree(self) -> None:
        self.cutoff, self._paused = self._exchange(self.node, self.cutoff)
        self.node = self.node.with_useful_fleets(self.cutoff)

    def _largest_fleet_is_pruned(self) -> bool:
        """Whether it could beat the incumbent only with fewer vehicles, and still allows as many."""
        return self.node.bound >= self.cutoff.closing_bound and self.node.most == self.cutoff.vehicles

    def _question(self) -> _Question:
        node = self.node
        counts_vehicles = node.only_feasibility_matters(self.cutoff)
        return _Question(node.fewest, node.most, counts_vehicles, node.enumerated is not None)
