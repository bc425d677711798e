"""Totals over a route's arcs that have a limit, such as its distance (`rules/arc_total.py`).

Preprocessing, the relaxations, the bound on the fleet and the reasons treat them all alike.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cg_pdp.model.travel import Floats, Ints
from cg_pdp.network.network import END, START, Graph
from cg_pdp.rules.arc_total import ArcTotal
from cg_pdp.rules.registry import all_rules


class Total(NamedTuple):
    """One such limit of one vehicle type."""

    rule: ArcTotal
    limit: float  # With the tolerance.
    use: Floats  # Of each arc.
    least: Floats  # No path between two nodes uses less. All zero until the graph is tightened.

    def least_through(self, nodes: Sequence[Ints], direct: int | None = None) -> Floats:
        """What a route uses at least if it has these nodes in this order, with leg number `direct` driven as one arc.

        The nodes are arrays that broadcast, so that many routes are tested at once.
        """
        total: Floats = self.least[START, nodes[0]] + self.least[nodes[-1], END]
        for leg in range(len(nodes) - 1):
            values = self.use if leg == direct else self.least
            total = total + values[nodes[leg], nodes[leg + 1]]
        return total


def totals_of(graph: Graph) -> list[Total]:
    """Those of the graph's resources whose rules declare that they are such totals."""
    totals, rules = [], {rule.name: rule for rule in all_rules()}
    for resource in graph.resources:
        rule = rules.get(resource.rule)
        if isinstance(rule, ArcTotal):
            use = resource.by_arc["use"]
            least = graph.least_use.get(rule.name, np.broadcast_to(0.0, use.shape))
            totals.append(Total(rule, resource.numbers["limit"], use, least))
    return totals


def has_only_totals(graph: Graph) -> bool:
    """Whether every further rule of the graph is such a total."""
    return len(totals_of(graph)) == len(graph.resources)


def knows_only_places(graph: Graph) -> bool:
    """Whether no further rule can tell two stops at one place apart."""
    return sum(total.rule.depends_only_on_places for total in totals_of(graph)) == len(graph.resources)
