"""Quickest ways through a NetworkX road graph, such as OSMnx makes."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

from cg_pdp.formats.roads.matrix import Matrix
from cg_pdp.formats.roads.nodes import nodes_of
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Location


def read_matrices(
    graph: nx.Graph, locations: Sequence[Location], speed: float | None, nodes: Mapping[Any, Hashable]
) -> list[Matrix]:
    if not isinstance(graph, nx.Graph):
        raise TypeError(f"expected a path or a NetworkX graph, not {type(graph).__name__}")
    roads = _quickest_edges(graph, speed)
    ends = nodes_of(graph, roads, locations, {str(name): node for name, node in nodes.items()})
    rows = {}
    for source in dict.fromkeys(ends):
        before, seconds = nx.dijkstra_predecessor_and_distance(roads, source)
        metres = {source: 0.0}
        for node in list(seconds)[1:]:  # They come in the order in which they were settled.
            metres[node] = min(metres[tail] + roads[tail][node]["length"] for tail in before[node] if tail in metres)
        rows[source] = [[found.get(end, math.inf) for end in ends] for found in (seconds, metres)]
    tables = np.array([rows[source] for source in ends], dtype=float).reshape(len(ends), 2, len(ends))
    known = not np.isnan(tables[:, 1]).any()
    if not known and any("length" in edge for *_, edge in graph.edges(data=True)):
        note("", "some edges of the road graph have no length, so it gives times and no distances")
    durations = Matrix("duration", tables[:, 0], 1)
    return [durations, Matrix("distance", tables[:, 1], 1)] if known else [durations]


def _quickest_edges(graph: nx.Graph, speed: float | None) -> nx.DiGraph:
    roads = nx.DiGraph()
    roads.add_nodes_from(graph)
    for tail, head, edge in graph.edges(data=True):
        length, kmh = edge.get("length", math.nan), edge.get("speed_kph", speed)
        for name in "length", "travel_time", "speed_kph":
            if name in edge and not (isinstance(edge[name], Real) and 0 <= edge[name] < math.inf):
                raise InputError(f"{name} must be a number, 0 or more, found {shown(edge[name])}", _edge(tail, head))
        seconds = edge.get("travel_time", 3.6 * length / kmh if kmh else math.nan)
        if math.isnan(seconds):
            raise InputError("needs travel_time, or length with speed_kph or a given speed", _edge(tail, head))
        for one, other in [(tail, head), (head, tail)][: 2 - graph.is_directed()]:
            if not (old := roads[one].get(other)) or (seconds, length) < (old["weight"], old["length"]):
                roads.add_edge(one, other, weight=float(seconds), length=float(length))
    return roads


def _edge(tail: Hashable, head: Hashable) -> str:
    return f"the edge from {shown(tail)} to {shown(head)}"
