"""Branch-and-cut on arcs, with a subtree for each size of the fleet.

A subtree's root is solved with cuts. From there two searches take turns, and either can close the subtree: branching,
and the plan search with ever larger gaps.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from cg_pdp import _native
from cg_pdp._native import ArcRow, Deadline, Ending, Limits
from cg_pdp.bounds.arcs.ceiling import Ceiling
from cg_pdp.bounds.arcs.duals import ArcBound
from cg_pdp.bounds.arcs.model import ArcModel
from cg_pdp.bounds.arcs.plan_search import Growth, PlanSearch, Searched
from cg_pdp.bounds.arcs.program import ArcProgram, ArcSolution
from cg_pdp.network.costs import cost_step, needed_bound, round_up
from cg_pdp.network.network import Column, Network
from cg_pdp.runtime import memory
from cg_pdp.runtime.budget import WorkClock
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.tree.arcs.branching import ArcBranching
from cg_pdp.tree.arcs.node import ArcNode
from cg_pdp.tree.global_bounds import GlobalBounds

_WORK_PER_LABEL = 0.5  # Of the plan search.
_STEPS_PER_WORK = 50  # Of separation.


@dataclass(eq=False)
class _Subtree:
    """The plans with `fewest` to `most` vehicles. Each that beats the incumbent is in one of the open nodes."""

    fewest: int
    most: int
    fleet: ArcRow
    nodes: list[tuple[float, int, ArcNode]] = field(default_factory=list)  # A heap.
    unsettled: float = math.inf  # The least bound of the nodes that can be neither pruned nor split.
    has_plan: bool = False  # One has been met, better than the incumbent or not.
    root: ArcBound | None = None  # Once the plan search may begin.
    searched: float = -math.inf  # The bound that the plan search has reached.
    growth: Growth = field(default_factory=Growth)
    search_work: int = 0
    branching_work: int = 0

    @property
    def bound(self) -> float:
        return max(self.searched, min(self.nodes[0][0] if self.nodes else math.inf, self.unsettled))


class ArcSearch:
    """Raises the global bounds, and offers the plans that it finds. It needs an incumbent."""

    def __init__(self, network: Network, bounds: GlobalBounds, parameters: Parameters, most_vehicles: int) -> None:
        """No plan that beats the incumbent has more than `most_vehicles`."""
        self.clock = WorkClock()
        self.bound = -math.inf  # On the cost, by this search alone.
        self._bounds, self._parameters, self._statistics = bounds, parameters, bounds.statistics
        self._network, self._step, cutoff = network, cost_step(network), bounds.cutoff
        self._model = model = ArcModel(network)
        self._ceiling = Ceiling(model, cutoff.fewest_vehicles)
        self._program = ArcProgram(model, model.arcs_of(cutoff.plan), cutoff.cost, self.clock)
        self._branching = ArcBranching(model, self._program, parameters)
        self._plan_search = PlanSearch(model, self._ceiling)
        self._order = count()
        self._subtrees: list[_Subtree] = []
        self._add_subtree(cutoff.fewest_vehicles, most_vehicles, ArcNode(0.0, np.packbits(np.isfinite(model.cost))))

    @property
    def has_work(self) -> bool:
        return any(subtree.nodes for subtree in self._subtrees)

    @property
    def root_is_solved(self) -> bool:
        """Whether the subtree that holds the bound down is past its root."""
        return not self.has_work or self._lowest().nodes[0][-1].depth > 0

    @property
    def gap(self) -> float:
        """The largest share by which a subtree's bound is below the one that would close it."""
        return max((1 - each.bound / limit for each in self._subtrees if (limit := self._limit(each)) > 0), default=0.0)

    def step(self, deadline: Deadline) -> None:
        """Work on the subtree with the least bound. If `Stopped` is raised, nothing is lost."""
        self._publish()
        if not self.has_work:
            return
        subtree, began = self._lowest(), self.clock.now
        if self._search_is_due(subtree):
            self._search_deeper(subtree, deadline)
            subtree.search_work += self.clock.now - began
        else:
            children = self._process(subtree, subtree.nodes[0][-1], deadline)
            heapq.heappop(subtree.nodes)
            for child in children:
                heapq.heappush(subtree.nodes, (child.bound, -next(self._order), child))
            subtree.branching_work += self.clock.now - began
        self._publish()

    def _lowest(self) -> _Subtree:
        return min((subtree for subtree in self._subtrees if subtree.nodes), key=lambda subtree: subtree.bound)

    def _add_subtree(self, fewest: int, most: int, root: ArcNode) -> None:
        if fewest <= most:
            nodes = [(root.bound, 0, root)]
            self._subtrees.append(_Subtree(fewest, most, self._model.fleet_row(fewest, most), nodes))

    # --- Limits and global bounds.

    def _limit(self, subtree: _Subtree) -> float:
        """A bound of this much prunes a node of the subtree. It never rises."""
        cutoff, ceiling = self._bounds.cutoff, self._ceiling(subtree.most)
        if subtree.most < cutoff.fewest_vehicles or (cutoff.fleet_first and subtree.fewest > cutoff.vehicles):
            return -math.inf
        if cutoff.fleet_first and subtree.fewest < cutoff.vehicles:
            return ceiling
        return min(ceiling, needed_bound(cutoff.closing_bound, self._step, cutoff.resolution))

    def _publish(self) -> None:
        bounds = self._bounds
        for subtree in sorted(self._subtrees, key=lambda subtree: subtree.fewest):
            if subtree.bound >= (limit := self._limit(subtree)):
                self._subtrees.remove(subtree)
                is_empty = limit == self._ceiling(subtree.most) and not subtree.has_plan
                if is_empty and subtree.fewest <= bounds.cutoff.fewest_vehicles:
                    bounds.raise_fleet_bound(subtree.most + 1)
        if bounds.cutoff.fleet_first:
            bounds.raise_fleet_bound(int(min([bounds.cutoff.vehicles, *(each.fewest for each in self._subtrees)])))
        self.bound = min([bounds.cutoff.cost, *(round_up(subtree.bound, self._step) for subtree in self._subtrees)])
        bounds.raise_bound(self.bound)

    def _offer(self, subtree: _Subtree, routes: list[Column]) -> float:
        """The checker's cost of the plan, which is infinite if it is none."""
        plan = self._bounds.formulation.incumbent_of(routes)
        if plan is None:
            return math.inf
        subtree.has_plan = True
        self._bounds.offer_checked(plan)
        return plan.cost

    # --- One node.

    def _process(self, subtree: _Subtree, node: ArcNode, deadline: Deadline) -> list[ArcNode]:
        """The node's children, or the node itself if its rounds of cuts are not yet done."""
        solution, is_done = self._solve_with_cuts(subtree, node, deadline)
        node, bound = replace(node, bound=max(node.bound, solution.bound.value)), solution.bound
        routes = self._whole_routes(solution)
        is_feasible = routes is not None and all(route.cost < math.inf for route in routes)
        cost = self._offer(subtree, routes) if routes is not None and is_feasible else math.inf
        limit = self._limit(subtree)
        if node.bound >= limit:
            return []
        allowed = bound.reduced < limit - bound.value  # Reduced-cost arc fixing.
        node = replace(node, arcs=np.packbits(allowed))
        if not is_done:
            return [node]
        self._statistics.count(arc_nodes=1)
        if subtree.fewest < subtree.most:
            self._split_fleet(subtree, node, solution)
            return []
        if not node.depth and self._plan_search.is_possible:
            subtree.root = bound
        elif self._closes_by_search(subtree, node, bound, deadline):
            return []
        children = self._branching.children(node, allowed, solution, limit, deadline)
        # Rounding alone may be why the checker rejects a plan, so nothing is claimed that rests on that.
        is_doubtful = is_feasible and cost == math.inf and not self._network.unpriced_rules
        if not children and (is_doubtful or not np.array_equal(np.flatnonzero(allowed), np.sort(solution.arcs))):
            subtree.unsettled = min(subtree.unsettled, node.bound)
        return children

    def _solve_with_cuts(self, subtree: _Subtree, node: ArcNode, deadline: Deadline) -> tuple[ArcSolution, bool]:
        """Also returns whether the rounds are done. A root's may be long, so they pause for the bound to show."""
        program, parameters, limit = self._program, self._parameters, self._limit(subtree)
        pause = self.clock.now + parameters.arc_turn_work
        program.restrict(node.allowed(self._model.size), [subtree.fleet, *node.decisions], limit)
        patience = parameters.arc_node_rounds if node.depth else parameters.arc_root_rounds
        values: list[float] = []
        while True:
            solution = program.solve(limit, deadline)
            values.append(solution.value)
            gain = solution.value - values[-1 - patience] if len(values) > patience else math.inf
            tailed_off = gain < parameters.arc_cut_gain * (min(limit, 1.1 * solution.value) - solution.value)
            if solution.bound.value >= limit or (tailed_off and self._whole_routes(solution) is None):
                return solution, True
            if not (cuts := self._separate(solution, deadline)):
                return solution, True
            program.add_cuts(cuts)
            if self.clock.now > pause and len(values) > patience:
                return solution, False

    def _separate(self, solution: ArcSolution, deadline: Deadline) -> list[ArcRow]:
        most = self._parameters.most_arc_cuts
        if not most or len(cuts := self._program.cuts_from_pool(solution, most)) > 2:
            return cuts if most else []
        found, steps = _native.separate_arc_cuts(
            self._network.natives,
            solution.arcs,
            solution.flows,
            places=self._model.places,
            most=most,
            deadline=deadline,
        )
        self.clock.advance(steps // _STEPS_PER_WORK)
        return cuts + found

    def _whole_routes(self, solution: ArcSolution) -> list[Column] | None:
        """The routes of a solution that has one whole arc into and out of each stop."""
        tails, heads = np.divmod(solution.arcs, self._model.size)
        stops = list(self._model.stops)
        if (solution.flows < 1 - 1e-5).any() or any(sorted(v[v >= stops[0]].tolist()) != stops for v in (tails, heads)):
            return None
        return self._model.routes_of(solution.arcs)

    def _split_fleet(self, subtree: _Subtree, node: ArcNode, solution: ArcSolution) -> None:
        """Into the size that the solution has, the smaller ones and the larger ones."""
        used = solution.flows[solution.arcs < self._model.depots * self._model.size].sum()
        size = min(max(round(float(used)), subtree.fewest), subtree.most)
        self._subtrees.remove(subtree)
        for fewest, most in (size, size), (subtree.fewest, size - 1), (size + 1, subtree.most):
            self._add_subtree(fewest, most, node)

    # --- The plan search.

    def _search_is_due(self, subtree: _Subtree) -> bool:
        """It gets most of the work while its bound is ahead of that from branching."""
        if subtree.root is None:
            return False
        parameters, growth, whole = self._parameters, subtree.growth, self._limit(subtree) - subtree.root.value
        earned = subtree.branching_work + parameters.plan_search_work
        is_ahead = subtree.searched > subtree.nodes[0][0]
        share = parameters.plan_search_leading_share if is_ahead else parameters.plan_search_share
        return subtree.search_work + _WORK_PER_LABEL * growth.labels(growth.next_gap(whole)) < share * earned

    def _search_deeper(self, subtree: _Subtree, deadline: Deadline) -> None:
        root, growth, limit = subtree.root, subtree.growth, self._limit(subtree)
        assert root is not None
        gap = growth.next_gap(limit - root.value)
        limit = limit if gap >= limit - root.value else root.value + gap
        labels = 2 * growth.labels(gap) + self._parameters.plan_search_labels
        searched, is_proof = self._search(subtree, root, limit, labels, deadline)
        growth.record(gap, searched)
        if is_proof:
            subtree.searched = max(subtree.searched, limit)
        elif searched.finished or searched.ending == Ending.memory:
            subtree.root = None

    def _closes_by_search(self, subtree: _Subtree, node: ArcNode, bound: ArcBound, deadline: Deadline) -> bool:
        """Tried where the root's search was quick with such a gap. Its dominance would overlook a decision's row."""
        labels, limit = self._parameters.plan_search_labels, self._limit(subtree)
        if node.decisions or limit - bound.value > subtree.growth.gap_within(labels):
            return False
        return self._search(subtree, bound, limit, labels, deadline)[1]

    def _search(
        self, subtree: _Subtree, bound: ArcBound, limit: float, labels: float, deadline: Deadline
    ) -> tuple[Searched, bool]:
        """Also returns whether no plan below the limit beats the incumbent any more."""
        parameters = self._parameters
        room = min(
            parameters.plan_search_bytes, parameters.label_memory_share * (parameters.memory_limit - memory.in_use())
        )
        searched = self._plan_search(bound, limit, subtree.most, Limits(max(0, int(room)), int(labels)), deadline)
        self.clock.advance(int(_WORK_PER_LABEL * searched.labels) + 300)
        self._statistics.count(plan_labels=searched.labels)
        cost = math.inf if searched.routes is None else self._offer(subtree, searched.routes)
        checker_agrees = cost <= searched.cost * (1 + 1e-13) + self._bounds.cutoff.resolution
        return searched, searched.finished and checker_agrees
