"""Branching in the arc relaxation: on edges where the direction hardly matters, and otherwise on arcs.

Every branch on an arc takes away at least one from each child, so the rule is complete.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cg_pdp._native import ArcRow, Deadline
from cg_pdp.bounds.arcs.model import ArcModel
from cg_pdp.bounds.arcs.program import ArcProgram, ArcSolution
from cg_pdp.model.travel import Bools
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.tree.arcs.node import ArcNode

_INTEGER = 1e-5  # A flow this near to an integer is one.


class _Candidate(NamedTuple):
    """One child has this arc, and the other lacks it. An edge is the arc and its reverse."""

    tail: int
    head: int
    is_edge: bool


class ArcBranching:
    """Strong branching, which tries first the candidates that have gained most before."""

    def __init__(self, model: ArcModel, program: ArcProgram, parameters: Parameters) -> None:
        self._model, self._program, self._parameters = model, program, parameters
        # Without pairs, the reverse of a route costs about as much, and would take the place of one that is cut off.
        self._uses_edges = not model.network.stops.paired.any()
        self._scores: dict[_Candidate, float] = {}

    def children(
        self, node: ArcNode, allowed: Bools, solution: ArcSolution, limit: float, deadline: Deadline
    ) -> list[ArcNode]:
        """Two nodes with all the node's plans on the `allowed` arcs. None if those arcs leave only this solution."""
        flows = np.zeros(allowed.shape)
        flows.ravel()[solution.arcs] = solution.flows
        # The artificial column makes fractions even of arcs that are forced already.
        is_artificial = flows[self._model.depots :].sum(axis=1).min() < 1 - _INTEGER / 10
        candidates = [] if is_artificial else self._fractional(flows)
        if len(candidates) > 1:
            chosen = self._strongest(candidates, solution.value, limit, deadline)
        elif candidates := candidates or self._unforced(flows, allowed):
            chosen = candidates[0]
        else:
            return []
        used = self._rows(chosen)[:1] if chosen.is_edge else ()
        down, up = self._without(chosen, allowed), allowed if chosen.is_edge else self._forcing(chosen, allowed)
        return [
            ArcNode(node.bound, np.packbits(down), node.decisions, node.depth + 1),
            ArcNode(node.bound, np.packbits(up), (*node.decisions, *used), node.depth + 1),
        ]

    def _fractional(self, flows: np.ndarray) -> list[_Candidate]:
        """Nearest to a half first."""
        edges = np.triu(flows + flows.T, 1)
        edges[: self._model.depots] = 0  # A route with one stop uses its edge twice.
        for values, is_edge in [(edges, True)] * self._uses_edges + [(flows, False)]:
            tails, heads = np.nonzero(np.abs(values - 0.5) < 0.5 - _INTEGER)
            order = np.argsort(np.abs(values[tails, heads] - 0.5), kind="stable")
            if len(order):
                return [_Candidate(int(tails[at]), int(heads[at]), is_edge) for at in order]
        return []

    def _unforced(self, flows: np.ndarray, allowed: Bools) -> list[_Candidate]:
        """For a solution that is whole, but no plan at its value: an arc from a stop that has a choice of them."""
        choices = np.flatnonzero(allowed[self._model.depots :].sum(axis=1) > 1) + self._model.depots
        if not len(choices):
            choices = np.flatnonzero(allowed[:, self._model.depots :].sum(axis=0) > 1) + self._model.depots
            return [_Candidate(int((flows + allowed)[:, head].argmax()), int(head), False) for head in choices[:1]]
        return [_Candidate(int(tail), int((flows + allowed)[tail].argmax()), False) for tail in choices[:1]]

    def _strongest(self, candidates: list[_Candidate], value: float, limit: float, deadline: Deadline) -> _Candidate:
        count, scores = self._parameters.arc_candidates, self._scores
        known = sorted((each for each in candidates[: 4 * count] if each in scores), key=lambda each: -scores[each])
        new = [each for each in candidates if each not in scores][: max(count // 2, count - len(known))]
        tried = [*known[: count - len(new)], *new]
        rows = [row for candidate in tried for row in self._rows(candidate)]
        estimates = self._program.estimates(rows, self._parameters.arc_pivots, deadline)
        gap = max(limit - value, 0.0)
        gains = np.clip(np.array(estimates) - value, 1e-3 * gap, gap).reshape(-1, 2).prod(axis=1)
        scores |= zip(tried, gains.tolist(), strict=True)
        return tried[int(gains.argmax())]

    def _rows(self, candidate: _Candidate) -> tuple[ArcRow, ArcRow]:
        """It is used, or it is not."""
        tail, head, is_edge = candidate
        blocks = [([tail], [head]), ([head], [tail])][: 1 + is_edge]
        return self._model.row(blocks, 1, math.inf), self._model.row(blocks, -math.inf, 0)

    def _without(self, candidate: _Candidate, allowed: Bools) -> Bools:
        left = allowed.copy()
        left[candidate.tail, candidate.head] = False
        if candidate.is_edge:
            left[candidate.head, candidate.tail] = False
        return left

    def _forcing(self, candidate: _Candidate, allowed: Bools) -> Bools:
        """The arc's stops lose their other arcs."""
        left, (tail, head, _) = allowed.copy(), candidate
        if tail >= self._model.depots:
            left[tail] = False
        if head >= self._model.depots:
            left[:, head] = False
        left[tail, head] = allowed[tail, head]
        return left
