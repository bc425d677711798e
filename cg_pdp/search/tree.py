"""The branch-and-price tree, searched best bound first.

Under the objective `vehicles` a smaller fleet beats any cost. A node that allows fewer vehicles than the plan has
is therefore never cut off by its cost, only by infeasibility, and no big-M is needed.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import replace
from functools import partial
from itertools import count

from cg_pdp import _native
from cg_pdp.master.linear import Solution
from cg_pdp.search.branching import Node, branch, split_fleet
from cg_pdp.search.incumbents import Incumbents
from cg_pdp.search.relaxation import Relaxation
from cg_pdp.search.standing import CLOSED, Standing


class Tree:
    def __init__(self, root: Node, relaxation: Relaxation, incumbents: Incumbents, standing: Standing) -> None:
        self._relaxation, self._incumbents, self._standing = relaxation, incumbents, standing
        self._open: list[tuple[int, float, int, Node]] = []
        self._order = count()
        # Nodes with a whole solution that rounding error kept from being cut off. They limit what is claimed.
        self._unsettled: list[Node] = []
        self._next_combination = 1
        self._push(root)

    @property
    def infeasible(self) -> bool:
        return not (self._open or self._unsettled or self._standing.has_plan)

    def search(self, gap: float, deadline: _native.Deadline) -> None:
        while self._open and not self._standing.within(gap):
            node = heapq.heappop(self._open)[-1]
            if not self._cut_off(node):
                for child in self._process(node, gap, deadline):
                    self._push(child)
            self._report()
        if self._unsettled and not self._open:
            self._standing.stopped_by = "numerics"

    def _process(self, node: Node, gap: float, deadline: _native.Deadline) -> list[Node]:
        standing = self._standing
        standing.counts["nodes"] += 1
        if standing.fleet_first:
            node = replace(node, most=int(min(node.most, standing.vehicles)))
        for solution, bound in self._relaxation.estimates(node, partial(self._cutoff, node), deadline):
            self._offer(node, solution)
            if bound > node.bound:
                node = replace(node, bound=bound)
                self._report(node)
            if self._cut_off(node):
                return []
            if standing.within(gap):
                return [node]

        children = branch(node, solution.routes)
        if children and standing.counts["nodes"] >= self._next_combination:
            self._next_combination = 2 * standing.counts["nodes"] + 4
            self._incumbents.combine(solution.duals, self._cutoff(node), deadline)
        if standing.fleet_first and node.fewest < node.most:
            return split_fleet(node, node.fewest)
        if not children:
            self._unsettled.append(node)
        return children

    def _offer(self, node: Node, solution: Solution) -> None:
        whole = not solution.artificial and all(value > 1 - 1e-5 or value < 1e-5 for _, value in solution.routes)
        if whole and solution.value < self._cutoff(node):
            self._standing.offer([column for column, value in solution.routes if value > 0.5])

    def _cutoff(self, node: Node) -> float:
        """The cost that a plan in this node has to beat."""
        standing = self._standing
        if standing.fleet_first and node.fewest != standing.vehicles:
            return math.inf if node.fewest < standing.vehicles else -math.inf
        return standing.cost * (1 - CLOSED)

    def _cut_off(self, node: Node) -> bool:
        return node.bound >= self._cutoff(node)

    def _push(self, node: Node) -> None:
        fleet = node.fewest if self._standing.fleet_first else 0
        heapq.heappush(self._open, (fleet, node.bound, -next(self._order), node))

    def _report(self, *in_hand: Node) -> None:
        """Every better plan lies in a live node, so the least of their bounds holds for the whole problem."""
        standing = self._standing
        waiting = self._open if standing.fleet_first else self._open[:1]
        live = [node for node in (*in_hand, *self._unsettled, *(e[-1] for e in waiting)) if not self._cut_off(node)]
        standing.raise_bound(min([standing.cost, *(node.bound for node in live)]))
        if standing.fleet_first and (live or standing.has_plan):
            standing.fewest_vehicles = int(min([standing.vehicles, *(node.fewest for node in live)]))
