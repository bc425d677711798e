"""The branch-and-cut for one range of fleet sizes.

Its root is solved with cuts, and a range is then split. For a single size two searches take turns, and either can close
the subtree: branching, and the plan search with ever larger gaps. Where places are few, a search on the lane
relaxation goes before both.
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left
from dataclasses import replace
from itertools import count

import numpy as np

from cg_pdp._native import Deadline, Ending
from cg_pdp.bounds.arcs.duals import ArcBound
from cg_pdp.bounds.arcs.plan_search import Growth, Limit, Searched
from cg_pdp.network.costs import needed_bound
from cg_pdp.network.network import Column
from cg_pdp.tree.arcs.lane_search import LaneSearch
from cg_pdp.tree.arcs.node import ArcNode
from cg_pdp.tree.arcs.workspace import ArcWorkspace
from cg_pdp.tree.global_bounds import GlobalBounds


class Subtree:
    """No plan with `fewest` to `most` vehicles that beats the incumbent costs less than `bound`."""

    def __init__(self, workspace: ArcWorkspace, bounds: GlobalBounds, fewest: int, most: int, root: ArcNode) -> None:
        self.fewest, self.most = fewest, most
        self.root = root  # With the arcs that reduced-cost fixing has left there.
        self._workspace, self._bounds, self._parameters = workspace, bounds, workspace.parameters
        self._fleet, self._ceiling = workspace.model.fleet_row(fewest, most), workspace.ceiling(most)
        self._order = count(1)
        self._open = [(root.bound, 0, root)]  # A heap. Of nodes with the same bound, the newest comes first.
        self._unsettled = math.inf  # The least bound of the nodes that can be neither pruned nor split.
        self._has_met_plan = False
        self._branching_work = self._search_work = 0
        self._history = [(0, root.bound)]  # The work of branching, and the bound that it had then reached.

        self._root_duals: ArcBound | None = None  # While the plan search can go on from it,
        self._searched = -math.inf  # and the bound that it has reached.
        self._growth = Growth()
        self._lanes = None if workspace.lanes is None else LaneSearch(workspace.lanes, fewest, most)

    @property
    def bound(self) -> float:
        by_branching = min(self._open[0][0] if self._open else math.inf, self._unsettled)
        return max(by_branching, self._searched, self._lanes.bound if self._lanes else -math.inf)

    @property
    def limit(self) -> float:
        """A bound of this much prunes a node. It never rises."""
        cutoff = self._bounds.cutoff
        if self.most < cutoff.fewest_vehicles or (cutoff.fleet_first and self.fewest > cutoff.vehicles):
            return -math.inf
        if cutoff.fleet_first and self.fewest < cutoff.vehicles:  # Any plan would win.
            return self._ceiling
        return min(self._ceiling, needed_bound(cutoff.closing_bound, self._workspace.cost_step, cutoff.resolution))

    @property
    def has_no_plan(self) -> bool:
        """Whether it is closed by the ceiling alone, and so has no plan at any cost."""
        return self.bound >= self.limit == self._ceiling and not self._has_met_plan

    @property
    def has_work(self) -> bool:
        return bool(self._open)

    @property
    def root_is_solved(self) -> bool:
        return not self._open or self._open[0][-1].depth > 0

    def step(self, deadline: Deadline) -> list[Subtree]:
        """Returns what takes its place: itself, or its parts. If `Stopped` is raised, nothing is lost."""
        if self._lanes is not None and self._lanes_are_due(self._lanes):
            return self._search_lanes(self._lanes, deadline)
        clock = self._workspace.clock
        began = clock.now
        if self._root_duals is not None and self._search_is_due(self._root_duals):
            self._search_deeper(self._root_duals, deadline)
            self._search_work += clock.now - began
            return [self]
        parts = self._process_next(deadline)
        self._branching_work += clock.now - began
        if self._open:
            self._history.append((self._branching_work, self._open[0][0]))
        return parts

    def _offer(self, routes: list[Column]) -> float:
        """The checker's cost of the plan, which is infinite if it is none."""
        plan = self._bounds.formulation.incumbent_of(routes)
        if plan is None:
            return math.inf
        self._has_met_plan = True
        self._bounds.offer_checked(plan)
        return plan.cost

    # --- Branching.

    def _process_next(self, deadline: Deadline) -> list[Subtree]:
        workspace, node = self._workspace, self._open[0][-1]
        # 1. Solve with cuts, and offer the solution if it is a plan.
        solution, is_done = workspace.solve_with_cuts(node, self._fleet, self.limit, deadline)
        bound, routes = solution.bound, workspace.whole_routes(solution)
        is_rejected = False
        if routes is not None and all(route.cost < math.inf for route in routes):
            is_rejected = self._offer(routes) == math.inf
        # 2. Prune, or fix arcs by their reduced costs.
        if max(node.bound, bound.value) >= self.limit:
            return self._replace_next([])
        allowed = bound.reduced < self.limit - bound.value
        node = replace(node, bound=max(node.bound, bound.value), arcs=np.packbits(allowed))
        if not node.depth:
            self.root = node
        if not is_done:
            return self._replace_next([node])
        self._bounds.statistics.count(arc_nodes=1)
        # 3. Split a range of fleet sizes. For a single size, use the plan search.
        if self.fewest < self.most:
            model = workspace.model
            return self._split_fleet(node, float(solution.flows[solution.arcs < model.depots * model.size].sum()))
        if not node.depth and workspace.plan_search.is_possible:
            self._root_duals = bound
        elif self._closes_by_search(node, bound, deadline):
            return self._replace_next([])
        # 4. Branch. If only this solution is left, the checker has settled it, unless rounding may be why it failed.
        children = workspace.branching.children(node, allowed, solution, self.limit, deadline)
        is_doubtful = is_rejected and not workspace.network.unpriced_rules
        if not children and (is_doubtful or not np.array_equal(np.flatnonzero(allowed), np.sort(solution.arcs))):
            self._unsettled = min(self._unsettled, node.bound)
        return self._replace_next(children)

    def _replace_next(self, nodes: list[ArcNode]) -> list[Subtree]:
        heapq.heappop(self._open)
        for node in nodes:
            heapq.heappush(self._open, (node.bound, -next(self._order), node))
        return [self]

    def _split_fleet(self, root: ArcNode, vehicles: float) -> list[Subtree]:
        """Into the size that a solution has, the smaller ones and the larger ones."""
        size = min(max(round(vehicles), self.fewest), self.most)
        ranges = (size, size), (self.fewest, size - 1), (size + 1, self.most)
        return [Subtree(self._workspace, self._bounds, low, high, root) for low, high in ranges if low <= high]

    # --- The lane relaxation.

    def _lanes_are_due(self, lanes: LaneSearch) -> bool:
        parameters, other_work = self._parameters, self._branching_work + self._search_work
        return lanes.has_work and lanes.work <= parameters.lane_work + parameters.lane_share * other_work

    def _search_lanes(self, lanes: LaneSearch, deadline: Deadline) -> list[Subtree]:
        lanes.step(lambda: self.limit, self._offer, deadline)
        self._bounds.statistics.count(lane_nodes=1)
        if self.fewest < self.most and self.bound < self.limit:
            return self._split_fleet(replace(self.root, bound=self.bound), lanes.vehicles)
        return [self]

    # --- The plan search.

    def _search_is_due(self, root: ArcBound) -> bool:
        """It gets most of the work while its bound is better than what branching had reached with as much."""
        parameters, growth = self._parameters, self._growth
        comparable = min(bisect_left(self._history, (self._search_work,)), len(self._history) - 1)
        is_ahead = self._searched > self._history[comparable][1]
        share = parameters.plan_search_leading_share if is_ahead else parameters.plan_search_share
        next_work = self._workspace.work_per_label * growth.labels(growth.next_gap(self.limit - root.value))
        return self._search_work + next_work < share * (self._branching_work + parameters.plan_search_work)

    def _search_deeper(self, root: ArcBound, deadline: Deadline) -> None:
        whole = self.limit - root.value
        gap = self._growth.next_gap(whole)
        limit = self.limit if gap >= whole else root.value + gap
        labels = 2 * self._growth.labels(gap) + self._parameters.plan_search_labels
        searched, is_proof = self._search(root, limit, labels, deadline)
        self._growth.record(gap, searched)
        if is_proof:
            self._searched = max(self._searched, limit)
        elif searched.finished or searched.ending == Ending.memory:
            self._root_duals = None

    def _closes_by_search(self, node: ArcNode, bound: ArcBound, deadline: Deadline) -> bool:
        """Tried where the root's search was quick with such a gap. Its dominance would overlook a decision's row."""
        labels = self._parameters.plan_search_labels
        if node.decisions or self.limit - bound.value > self._growth.gap_within(labels):
            return False
        return self._search(bound, self.limit, labels, deadline)[1]

    def _search(self, bound: ArcBound, limit: float, labels: float, deadline: Deadline) -> tuple[Searched, bool]:
        """Also returns whether no plan below the limit beats the incumbent any more."""
        # Until the ceiling has ceased to be the limit, a bound has to hold for the arcs' costs alone.
        own = Limit(limit, only_arcs=self.limit >= self._ceiling)
        searched = self._workspace.search_plans(bound, own, self.most, labels, deadline)
        self._bounds.statistics.count(plan_labels=searched.labels)
        cost = math.inf if searched.routes is None else self._offer(searched.routes)
        checker_agrees = cost <= searched.cost * (1 + 1e-13) + self._bounds.cutoff.resolution
        return searched, searched.finished and checker_agrees
