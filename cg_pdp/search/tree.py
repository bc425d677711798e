"""The branch-and-price tree, searched best bound first.

Under the objective `vehicles` a smaller fleet beats any cost. A node that allows fewer vehicles than the plan has
is therefore never cut off by its cost, only by infeasibility, and no big-M is needed.
"""

from __future__ import annotations

import heapq
from dataclasses import replace
from itertools import count

from cg_pdp import _native
from cg_pdp.search.branching import Node
from cg_pdp.search.nodes import NodeSolver
from cg_pdp.search.standing import CLOSED, Standing


class Tree:
    def __init__(self, root: Node, solver: NodeSolver, standing: Standing) -> None:
        self._solver, self._standing = solver, standing
        self._open: list[tuple[float, int, Node]] = []
        self._order = count()
        # Nodes with a whole solution that rounding error kept from being cut off. They limit what is claimed.
        self._unsettled: list[Node] = []
        self._push(root)

    @property
    def infeasible(self) -> bool:
        return not (self._open or self._unsettled or self._standing.has_plan)

    def search(self, gap: float, deadline: _native.Deadline) -> None:
        while self._open and not self._standing.within(gap):
            node = heapq.heappop(self._open)[-1]
            if not self._solver.cut_off(node):
                self._standing.counts["nodes"] += 1
                self._process(node, gap, deadline)
            self._report()
        if self._unsettled and not self._open:
            self._standing.stopped_by = "numerics"

    def _process(self, node: Node, gap: float, deadline: _native.Deadline) -> None:
        standing = self._standing
        reported = node.bound
        for node in self._solver.tighten(node, deadline):
            if node.bound > reported:
                reported = node.bound
                self._report(node)
            if self._solver.cut_off(node):
                return
            if node.fewest < node.most == standing.vehicles and standing.fleet_first and self._reaches_cost(node):
                return self._push(replace(node, most=node.most - 1))
            # A node with a smaller fleet waits while others hold the bound on the cost down.
            waits = self._open and self._reaches_cost(node) and not self._reaches_cost(self._open[0][-1])
            if waits or standing.within(gap):
                return self._push(node)
        children = self._solver.split(node, deadline)
        if not children:
            self._unsettled.append(node)
        for child in children:
            self._push(child)

    def _reaches_cost(self, node: Node) -> bool:
        return node.bound >= self._standing.cost * (1 - CLOSED)

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, -next(self._order), node))

    def _report(self, *in_hand: Node) -> None:
        """Every better plan lies in a live node, so the least of their bounds holds for the whole problem."""
        standing = self._standing
        waiting = self._open if standing.fleet_first else self._open[:1]
        live = [node for node in (*in_hand, *self._unsettled, *(e[-1] for e in waiting)) if not self._solver.cut_off(node)]
        standing.raise_bound(min([standing.cost, *(node.bound for node in live)]))
        if standing.fleet_first and (live or standing.has_plan):
            fewest = int(min([standing.vehicles, *(node.fewest for node in live)]))
            standing.fewest_vehicles = max(fewest, standing.fewest_vehicles or 0)
