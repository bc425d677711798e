"""The branch-and-bound tree, searched best bound first. It alone turns a node's result into global bounds."""

from __future__ import annotations

import heapq
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import count

from cg_pdp._native import Deadline
from cg_pdp.bounds.entries import cost_floor
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.network.network import Network
from cg_pdp.runtime.budget import Budget
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.tree.global_bounds import GlobalBounds
from cg_pdp.tree.node import Node, NodeResult
from cg_pdp.tree.node_state import Reply
from cg_pdp.tree.processing import process_node
from cg_pdp.tree.workspace import Workspace


def root_node(bounds: GlobalBounds, network: Network) -> Node:
    """The node of all plans that could beat the incumbent."""
    cutoff, most = bounds.cutoff, network.largest_fleet
    for_stops, for_each_vehicle = cost_floor(network)
    if bounds.has_plan and network.fleet_first:
        most = int(cutoff.vehicles)
    elif bounds.has_plan and for_each_vehicle > 0:
        affordable = (cutoff.cost * (1 + 1e-13) - for_stops) / for_each_vehicle + 1e-6
        most = int(min(most, max(cutoff.vehicles, affordable)))
    return Node(bounds.lower_bound, cutoff.fewest_vehicles, most)


class Tree:
    """Every plan that beats the incumbent lies in one of the `live` nodes, so the least of their bounds is global."""

    def __init__(
        self, roots: Sequence[Node], bounds: GlobalBounds, workspace: Workspace, side_work: Callable[[Deadline], object]
    ) -> None:
        """`side_work` gets a turn after each round of pricing. It may improve the global bounds."""
        self.live = list(roots)  # Other threads may read it, at any moment.
        self._bounds, self._statistics = bounds, bounds.statistics
        self._workspace, self._side_work = workspace, side_work
        self._open: list[tuple[float, int, Node]] = []
        self._order = count()
        self._unsettled: list[Node] = []
        self._excluded_plans = 0
        self._bound_in_hand = 0.0
        self._push(roots)
        self._update_bounds()

    def search(self, gap: float, deadline: Deadline) -> None:
        """Until the incumbent is proved to be within this gap, or no node is open. Raises `Stopped` at a limit."""
        while self._open and not self._is_over(gap):
            self._process_next(gap, deadline)

    def search_until(self, moment: float, deadline: Deadline) -> None:
        """One node, and more until `time.monotonic()` has reached this moment."""
        while self._open:
            self._process_next(0, deadline)
            if time.monotonic() >= moment:
                break

    def _is_over(self, gap: float) -> bool:
        return self._bounds.within(gap) or self._workspace.translation.is_too_weak

    def _process_next(self, gap: float, deadline: Deadline) -> None:
        node = self._pop()
        if node.is_pruned(self._bounds.cutoff):
            self._update_bounds()
        else:
            self._statistics.count(nodes=1)
            self._bound_in_hand = node.bound
            exchange = partial(self._exchange, gap, deadline)
            self._apply(process_node(node, self._bounds.cutoff, Budget(deadline), self._workspace, exchange))
        if self._unsettled and not self._open and self._statistics.stopped_by is None:
            self._statistics.note_stop("numerics")

    def _apply(self, result: NodeResult) -> None:
        for plan in result.plans:
            self._bounds.offer_checked(plan)
        self._bounds.raise_fleet_bound(result.fewest_vehicles)
        self._push(result.open_nodes)
        self._unsettled += result.unsettled
        self._update_bounds()
        if result.stopped_by:
            raise Stopped(result.stopped_by)
        self._excluded_plans += result.excluded_plan
        if self._excluded_plans > self._workspace.parameters.most_excluded_plans:
            raise Stopped("numerics")

    def _exchange(self, gap: float, deadline: Deadline, node: Node, cutoff: Cutoff) -> Reply:
        """Take the plan and bounds of the node in hand, and tell it what is known globally."""
        bounds = self._bounds
        if cutoff.incumbent is not None:
            bounds.offer_checked(cutoff.incumbent)
        bounds.raise_fleet_bound(cutoff.fewest_vehicles)
        if node.bound > self._bound_in_hand:
            self._bound_in_hand = node.bound
            self._update_bounds(node)
        if not node.is_pruned(bounds.cutoff):
            self._side_work(deadline)
        # A node that only its smaller fleet keeps alive waits while others hold the bound on the cost down.
        waits = bool(self._open) and self._open[0][0] < bounds.cutoff.closing_bound <= node.bound
        return Reply(bounds.cutoff, pause=waits or self._is_over(gap))

    def _update_bounds(self, *in_hand: Node) -> None:
        cutoff = self._bounds.cutoff
        live = [node for node in (*in_hand, *self._held()) if not node.is_pruned(cutoff)]
        self.live = live
        self._bounds.raise_bound(min([cutoff.cost, *(node.bound for node in live)]))
        if cutoff.fleet_first and (live or cutoff.incumbent):
            self._bounds.raise_fleet_bound(int(min([cutoff.vehicles, *(node.fewest for node in live)])))

    def _push(self, nodes: Iterable[Node]) -> None:
        for node in nodes:  # Of nodes with the same bound, the newest comes first.
            heapq.heappush(self._open, (node.bound, -next(self._order), node))

    def _pop(self) -> Node:
        return heapq.heappop(self._open)[-1]

    def _held(self) -> list[Node]:
        return [*self._unsettled, *(entry[-1] for entry in self._open)]
