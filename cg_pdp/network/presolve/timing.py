"""The timing rules on a presolved network, whose nodes are not the original ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cg_pdp.model.travel import Ints
from cg_pdp.network.network import Graph
from cg_pdp.rules.breaks import Breaks, can_give_way
from cg_pdp.rules.contract import Resource
from cg_pdp.rules.timing import TimingRule
from cg_pdp.rules.windows import SeveralWindows


def timing_of(graph: Graph) -> list[Resource]:
    names = {rule.name for rule in graph.rules if isinstance(rule, TimingRule)}
    return [resource for resource in graph.resources if resource.rule in names]


def without_timing(graph: Graph) -> Graph:
    timing = timing_of(graph)
    return replace(graph, resources=tuple(resource for resource in graph.resources if resource not in timing))


def on_nodes(resource: Resource, old: Ints) -> Resource:
    """For new nodes, each of which has the data of an `old` one."""
    return replace(resource, by_node={name: values[old] for name, values in resource.by_node.items()})


def can_become_driving(graph: Graph, nodes: Ints) -> bool:
    """Whether the timing rules are as they were if the services at these nodes count as parts of arcs.

    A break could then split such a service. It is for the caller to see that the nodes' windows do not bind.
    """
    for resource in timing_of(graph):
        if resource.rule == Breaks.name:
            holds = can_give_way(resource, float(resource.by_node["service"][nodes].max()))
        else:
            holds = resource.rule == SeveralWindows.name and np.isinf(resource.by_node["windows"][nodes, 3:]).all()
        if not holds:
            return False
    return True


def is_same_timing(one: Graph, other: Graph) -> bool:
    """But for the data on arcs."""

    def data(graph: Graph) -> list[tuple[str, list[bytes]]]:
        return [(r.rule, [v.tobytes() for v in (*r.by_node.values(), *r.tables.values())]) for r in timing_of(graph)]

    return data(one) == data(other)
