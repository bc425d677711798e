"""Nodes of the tree, and how one is split.

The rule is complete. Every stop is entered at most once, so whole flows on each type's arcs spell out routes,
provided that the way from one stop to another through a reload counts as an arc.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace

from cg_pdp.master.rows import Flow, arcs_of
from cg_pdp.network.duals import Arc
from cg_pdp.network.network import Column

_WHOLE = 1e-6

_Flows = dict[tuple[int | None, Arc | None], float]


@dataclass(frozen=True)
class Node:
    """The plans with `fewest` to `most` vehicles that obey the decisions. None of them costs less than `bound`."""

    bound: float
    fewest: int
    most: int
    decisions: tuple[Flow, ...] = ()


def split_fleet(node: Node, at: int) -> list[Node]:
    return [replace(node, most=at), replace(node, fewest=at + 1)]


def branch(node: Node, routes: list[tuple[Column, float]]) -> list[Node]:
    """Two nodes that exclude this solution, or none if it is a plan. The fleet comes first, then arcs."""
    fleet = sum(value for _, value in routes)
    if _fraction(fleet) > _WHOLE:
        return split_fleet(node, math.floor(fleet))

    by_type: _Flows = defaultdict(float)
    by_arc: _Flows = defaultdict(float)
    by_reload: _Flows = defaultdict(float)
    by_both: _Flows = defaultdict(float)
    for column, value in routes:
        by_type[column.vehicle, None] += value
        for arc in sorted(arcs_of(column)):
            (by_arc if len(arc) == 2 else by_reload)[None, arc] += value
            by_both[column.vehicle, arc] += value
    for flows in by_type, by_arc, by_reload, by_both:
        (vehicle, chosen), flow = max(flows.items(), key=lambda item: _fraction(item[1]), default=((0, None), 0))
        if _fraction(flow) > _WHOLE:
            limits = (math.ceil(flow), node.most if chosen is None else 1), (0, math.floor(flow))
            return [replace(node, decisions=(*node.decisions, Flow(vehicle, chosen, *pair))) for pair in limits]
    return []


def _fraction(value: float) -> float:
    return abs(value - round(value))
