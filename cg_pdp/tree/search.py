"""The branch-and-price tree, searched best bound first.

Under the objective `vehicles` a smaller fleet beats any cost. A node that allows fewer vehicles than the plan has
is therefore never cut off by its cost, only by infeasibility, and no big-M is needed.
"""

from __future__ import annotations

import heapq
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from cg_pdp import _native
from cg_pdp.tree.branching import Node
from cg_pdp.tree.processing import NodeSolver


class Tree:
    def __init__(self, roots: Sequence[Node], solver: NodeSolver) -> None:
        self._solver, self._standing = solver, solver.standing
        self._open: list[tuple[float, int, Node]] = []
        self._order = count()
        # Nodes with a whole solution that rounding error kept from being cut off. They limit what is claimed.
        self._unsettled: list[Node] = []
        self.live = list(roots)  # Every better plan lies in one of these. Other threads may read it.
        for root in roots:
            self._push(root)
        self._report()

    def search(self, gap: float, deadline: _native.Deadline) -> None:
        while self._open and not self._standing.within(gap):
            self._step(gap, deadline)

    def search_until(self, pause: float, deadline: _native.Deadline) -> None:
        """One node, and more until `time.monotonic()` has reached `pause`."""
        while self._open:
            self._step(0, deadline)
            if time.monotonic() >= pause:
                break

    def _step(self, gap: float, deadline: _native.Deadline) -> None:
        if not self._solver.cut_off(node := self._pop()):
            self._standing.counts["nodes"] += 1
            for child in self._process(node, gap, deadline):
                self._push(child)
        self._report()
        if self._unsettled and not self._open:
            self._standing.stopped_by = self._standing.stopped_by or "numerics"

    def _process(self, node: Node, gap: float, deadline: _native.Deadline) -> list[Node]:
        standing, reported = self._standing, node.bound
        steps = self._solver.tighten(node, deadline)
        for node in steps:
            if node.bound > reported:
                reported = node.bound
                self._report(node)
            if self._solver.cut_off(node):
                return []
            if standing.within(gap):
                return [node]
            if node.bound >= standing.cutoff:  # Only fewer vehicles keep it alive.
                if node.most == standing.vehicles:
                    return [replace(node, most=node.most - 1)]
                if self._open and self._open[0][0] < standing.cutoff:
                    return [node]  # It waits while others hold the bound on the cost down.
        if not (children := self._solver.split(node, deadline)):
            children, unsettled = self._solver.set_aside(node)
            self._unsettled += unsettled
        return children

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, -next(self._order), node))

    def _pop(self) -> Node:
        return heapq.heappop(self._open)[-1]

    def _held(self) -> list[Node]:
        return [*self._unsettled, *(entry[-1] for entry in self._open)]

    def _report(self, *in_hand: Node) -> None:
        """The least of the live nodes' bounds holds for the whole problem."""
        standing = self._standing
        self.live = live = [node for node in (*in_hand, *self._held()) if not self._solver.cut_off(node)]
        # The nodes hold the plans that are better than the present one.
        standing.raise_bound(min([standing.cost, *(node.bound for node in live)]))
        if standing.fleet_first and (live or standing.has_plan):
            fewest = int(min([standing.vehicles, *(node.fewest for node in live)]))
            standing.fewest_vehicles = max(fewest, standing.fewest_vehicles or 0)
