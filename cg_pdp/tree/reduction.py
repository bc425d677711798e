"""Reduced-cost arc fixing and route enumeration (Irnich and others 2010; Baldacci, Christofides and Mingozzi 2008).

Under duals that give a bound, no plan that beats the incumbent has a route whose reduced cost reaches the gap. So arcs
that only such routes use can go. If few routes are left they are enumerated, and pricing only has to inspect them.
They are not handed to SCIP as an integer program: that is no faster, and a proof would rest on its tolerances.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cg_pdp._native import Deadline, RouteSet
from cg_pdp.colgen.bound import Bound
from cg_pdp.colgen.relaxation import LinearRelaxation
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.rows import BranchingRow, EntryRow
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.pricing.labelling import Arcs
from cg_pdp.tree.node import Node

# The gap is widened by this share of the cost, which is far more than rounding can add to one route's reduced cost.
_ROUNDING = 1e-11

Remaining = tuple[Arcs | None, RouteSet | None]  # A node's `arcs` and `enumerated`.


class Margin(NamedTuple):
    """No better plan in the node has a route whose reduced cost under these duals reaches the gap."""

    duals: DualPoint
    gap: float


class Reducer:
    """Tries both with a share of the work, and remembers the failures so that it does not repeat them."""

    def __init__(self, relaxation: LinearRelaxation) -> None:
        self._relaxation, self._subproblem = relaxation, relaxation.generation.subproblem
        self._parameters, self._clock = self._subproblem.parameters, self._subproblem.clock
        # With pairs no arc is fixed, because dominance needs the arcs that skip a delivery.
        self._fixes_arcs = not relaxation.network.stops.paired.any()
        self._enumeration_labels = 0 if relaxation.network.unpriced_rules else self._parameters.enumeration_labels
        self._last_try_at = 0  # By the work clock.
        self._last_gap = math.inf  # Of the last try at the node in hand.
        self._failed_gap, self._failed_work = math.inf, 0  # Of the last enumeration that ran out of labels.

    def begin_node(self) -> None:
        self._last_gap = math.inf

    def margin(self, node: Node, bound: Bound, cutoff: Cutoff) -> Margin | None:
        """From a bound on the node's cost. `None` if there is none, or no cost to beat."""
        cost = node.cost_to_beat(cutoff)
        if bound.evidence is None or bound.evidence.duals.goal is not Goal.COST or math.isinf(cost):
            return None
        duals = bound.evidence.duals
        gap = self._relaxation.bound_needed(cost, cutoff) - bound.value
        return Margin(duals, gap + _ROUNDING * cost + duals.error)

    def reduce(self, node: Node, margin: Margin, deadline: Deadline) -> Remaining:
        """What is left of the node's arcs and routes, if a try is worthwhile now."""
        parameters, work = self._parameters, self._clock.now - self._last_try_at
        if not parameters.reduction:
            return node.arcs, node.enumerated
        if node.enumerated is not None:
            with self._subproblem.statistics.timing("listing"):
                within_gap = np.flatnonzero(margin.duals.reduced_costs(node.enumerated) < margin.gap)
            return self._restrict(node.arcs, node.enumerated.take(within_gap))

        gap_has_shrunk = margin.gap < parameters.reduction_gap_share * self._last_gap
        # Nodes are much alike, so an enumeration that failed at one needs a smaller gap or more labels at the next.
        may_enumerate = (
            margin.gap < parameters.enumeration_gap_share * self._failed_gap
            or work > parameters.enumeration_work_growth * self._failed_work
        )
        fixes_more = node.arcs is None or margin.gap < parameters.refixing_gap_share * self._failed_gap
        if not gap_has_shrunk or not (may_enumerate or (self._fixes_arcs and fixes_more)):
            return node.arcs, None
        return self._label(node, margin, deadline)

    def _label(self, node: Node, margin: Margin, deadline: Deadline) -> Remaining:
        parameters, work = self._parameters, self._clock.now - self._last_try_at
        # Without pairs, both take about as many labels as a few rounds of pricing, however much that is.
        round_labels = self._subproblem.exact_labels if self._fixes_arcs else 0
        fixing_labels = max(
            parameters.fixing_labels,
            int(parameters.fixing_work_share * work),
            parameters.fixing_rounds * round_labels,
        )
        enumeration_labels = self._enumeration_labels and max(
            self._enumeration_labels,
            int(parameters.enumeration_work_share * work),
            parameters.enumeration_rounds * round_labels,
        )
        with self._subproblem.statistics.timing("listing"):
            arcs, enumerated, labels = self._subproblem.labelling.reduce(
                margin.duals.by_type(),
                margin.gap,
                branched={row.arc for row in node.decisions if isinstance(row, BranchingRow) and row.arc},
                counted={row.nodes for row in node.decisions if isinstance(row, EntryRow)},
                fixing_labels=fixing_labels,
                enumeration_labels=enumeration_labels,
                deadline=deadline,
            )
        self._clock.advance(labels)
        self._last_try_at, self._last_gap = self._clock.now, margin.gap
        if enumerated is None:
            self._failed_gap, self._failed_work = margin.gap, work
        return self._restrict(arcs, enumerated)

    def _restrict(self, arcs: Arcs | None, enumerated: RouteSet | None) -> Remaining:
        self._subproblem.restrict(arcs, enumerated)
        self._relaxation.generation.purge()
        return arcs, enumerated
