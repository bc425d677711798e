"""The timing rules on a presolved network, whose nodes are not the original ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cg_pdp.model.travel import Ints
from cg_pdp.network.network import Graph
from cg_pdp.rules.breaks import Breaks, can_give_way
from cg_pdp.rules.contract import Resource
from cg_pdp.rules.setup import Setup
from cg_pdp.rules.timing import TimingRule
from cg_pdp.rules.windows import SeveralWindows


def timing_of(graph: Graph) -> list[Resource]:
    names = {rule.name for rule in graph.rules if isinstance(rule, TimingRule)}
    return [resource for resource in graph.resources if resource.rule in names]


def without_timing(graph: Graph) -> Graph:
    timing = timing_of(graph)
    return replace(graph, resources=tuple(resource for resource in graph.resources if resource not in timing))


def on_nodes(resource: Resource, entries: Ints, exits: Ints | None = None) -> Resource:
    """For new nodes. Each is entered as one old node is, whose data it has, and left as the same or another is."""
    arcs = np.ix_(entries if exits is None else exits, entries)
    by_node = {name: values[entries] for name, values in resource.by_node.items()}
    return replace(resource, by_node=by_node, by_arc={name: values[arcs] for name, values in resource.by_arc.items()})


def can_become_driving(graph: Graph, nodes: Ints) -> bool:
    """Whether the timing rules are as they were if the stops at these nodes count as parts of arcs.

    A break could then split such a stop. It is for the caller to see that the nodes' windows do not bind.
    """
    resources = {resource.rule: resource for resource in timing_of(graph)}
    if resources.keys() - {Breaks.name, SeveralWindows.name, Setup.name}:
        return False
    by_node = {name: values[nodes] for each in resources.values() for name, values in each.by_node.items()}
    if "windows" in by_node and np.isfinite(by_node["windows"][:, 3:]).any():
        return False
    if Breaks.name not in resources:
        return True
    return can_give_way(resources[Breaks.name], float((by_node["service"] + by_node.get("most", 0.0)).max()))


def is_same_timing(one: Graph, other: Graph) -> bool:
    """But for the data on arcs."""

    def data(graph: Graph) -> list[tuple[str, list[bytes]]]:
        return [(r.rule, [v.tobytes() for v in (*r.by_node.values(), *r.tables.values())]) for r in timing_of(graph)]

    return data(one) == data(other)
