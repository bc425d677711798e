"""Quickest ways through a NetworkX road graph, such as OSMnx makes."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

from cg_pdp.formats.roads.matrix import Matrix
from cg_pdp.model.errors import Fault, InputError, raise_faults, shown
from cg_pdp.model.problem import Location
from cg_pdp.model.travel import great_circle

_FARTHEST = 2000  # Metres. A location beyond this is off the map, or has lat and lon swapped.


def read_matrices(
    graph: nx.Graph, locations: Sequence[Location], speed: float | None, nodes: Mapping[Any, Hashable]
) -> list[Matrix]:
    if not isinstance(graph, nx.Graph):
        raise TypeError(f"expected a path or a NetworkX graph, not {type(graph).__name__}")
    roads, ends = _quickest_edges(graph, speed), _nodes(graph, locations, {str(k): v for k, v in nodes.items()})
    rows = {}
    for source in dict.fromkeys(ends):
        before, seconds = nx.dijkstra_predecessor_and_distance(roads, source)
        metres = {source: 0.0}
        for node in list(seconds)[1:]:  # They come in the order in which they were settled.
            metres[node] = min(metres[tail] + roads[tail][node]["length"] for tail in before[node] if tail in metres)
        rows[source] = [[found.get(end, math.inf) for end in ends] for found in (seconds, metres)]
    tables = np.array([rows[source] for source in ends], dtype=float).reshape(len(ends), 2, len(ends))
    known = not np.isnan(tables[:, 1]).any()
    return [Matrix("duration", tables[:, 0], 1), *[Matrix("distance", tables[:, 1], 1)] * known]


def _quickest_edges(graph: nx.Graph, speed: float | None) -> nx.DiGraph:
    roads = nx.DiGraph()
    roads.add_nodes_from(graph)
    for tail, head, edge in graph.edges(data=True):
        length, kmh = edge.get("length", math.nan), edge.get("speed_kph", speed)
        for name in "length", "travel_time", "speed_kph":
            if name in edge and not (isinstance(edge[name], Real) and 0 <= edge[name] < math.inf):
                raise InputError(f"{name} must be a number, 0 or more, found {shown(edge[name])}", _edge(tail, head))
        if math.isnan(seconds := edge.get("travel_time", 3.6 * length / kmh if kmh else math.nan)):
            raise InputError("needs travel_time, or length with speed_kph or a given speed", _edge(tail, head))
        for one, other in [(tail, head), (head, tail)][: 2 - graph.is_directed()]:
            if not (old := roads[one].get(other)) or (seconds, length) < (old["weight"], old["length"]):
                roads.add_edge(one, other, weight=float(seconds), length=float(length))
    return roads


def _edge(tail: Hashable, head: Hashable) -> str:
    return f"the edge from {shown(tail)} to {shown(head)}"


def _nodes(graph: nx.Graph, locations: Sequence[Location], given: dict[str, Hashable]) -> list[Hashable]:
    """A location is at its given node, or at the nearest to its coordinates, or at the node that its id names."""
    names, by_text = list(graph), {str(node): node for node in graph}
    data = [graph.nodes[node] for node in names]
    plane = np.array([(d.get("x", math.nan), d.get("y", math.nan)) for d in data], dtype=float).reshape(-1, 2)
    globe = np.array([(d.get("lat", d.get("y")), d.get("lon", d.get("x"))) for d in data], dtype=float).reshape(-1, 2)
    found, faults = [], []
    for location in locations:
        node, cause = given.get(str(location.id), by_text.get(str(location.id))), "is no node of the graph"
        if str(location.id) not in given and location.lat is not None and np.isfinite(globe).any():
            if np.nanmax(np.abs(globe)) > 180:
                raise InputError("the graph is projected and its nodes have no lat and lon; give the unprojected one")
            metres = 1000 * great_circle(np.array([location.lat, location.lon]), globe)
            node = names[int(np.nanargmin(metres))] if np.nanmin(metres) <= _FARTHEST else None
            cause = f"is {np.nanmin(metres) / 1000:.1f} km from the nearest node of the graph"
        elif str(location.id) not in given and location.x is not None and np.isfinite(plane).any():
            node = names[int(np.nanargmin(np.hypot(*(plane - (location.x, location.y)).T)))]
        if node is None or node not in graph:
            faults.append(Fault(f"location {shown(location.id)}", cause))
        found.append(node)
    raise_faults(faults)
    return found
