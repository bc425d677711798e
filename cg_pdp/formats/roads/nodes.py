"""The node of a road graph at which each location lies."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from itertools import islice
from typing import Any

import networkx as nx
import numpy as np

from cg_pdp.formats.roads.snaps import FARTHEST, length, note_far_snaps, with_lengths
from cg_pdp.model.errors import Fault, InputError, raise_faults, shown
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Location
from cg_pdp.model.travel import Floats, great_circle

_SAMPLE = 2000  # So many edges show the unit of the coordinates.


def nodes_of(
    graph: nx.Graph, roads: nx.DiGraph, locations: Sequence[Location], given: Mapping[str, Hashable]
) -> list[Hashable]:
    """A location is at its given node, or at the nearest to its coordinates, or at the node that its id names."""
    layout, by_text = _Layout(graph, roads), {str(node): node for node in graph}
    placed = [place for place in locations if str(place.id) not in given and layout.can_place(place)]
    faults: list[Fault] = []
    nodes = by_text | dict(given) | _snapped(layout, roads, placed, faults)
    for location in locations:
        if (node := nodes.get(str(location.id))) is None or node not in graph:
            faults.append(Fault(f"location {shown(location.id)}", "is no node of the graph"))
    raise_faults(faults)
    return [nodes[str(location.id)] for location in locations]


class _Layout:
    """The nodes' coordinates, and what one unit of their x and y is."""

    def __init__(self, graph: nx.Graph, roads: nx.DiGraph) -> None:
        self.nodes = list(graph)
        data = [graph.nodes[node] for node in self.nodes]
        try:
            self.plane = _pairs([(each.get("x"), each.get("y")) for each in data])
            self._globe = _pairs([(each.get("lat", each.get("y")), each.get("lon", each.get("x"))) for each in data])
        except (TypeError, ValueError):
            raise InputError("the x, y, lat and lon of the graph's nodes must be numbers") from None
        self._has_plane, self._has_globe = (np.isfinite(each).all(axis=1).any() for each in (self.plane, self._globe))
        self._projected = bool((np.abs(self._globe) > 180).any())
        self.extent = float(np.hypot(*(np.nanmax(self.plane, 0) - np.nanmin(self.plane, 0)))) if self._has_plane else 0

        index = {node: at for at, node in enumerate(self.nodes)}
        edges = list(islice(roads.edges(data="length"), _SAMPLE))
        tails, heads = (self.plane[[index[edge[end]] for edge in edges]] for end in (0, 1))
        lengths = np.array([edge[2] for edge in edges], dtype=float)
        self._metres = _typical_ratio(lengths, np.hypot(*(tails - heads).T))  # In one unit; NaN without lengths.
        detour = _typical_ratio(lengths, 1000 * great_circle(tails[:, ::-1], heads[:, ::-1]))
        crs = graph.graph.get("crs")
        named = getattr(crs, "is_geographic", None) or any(word in str(crs).lower() for word in ("4326", "longlat"))
        self.in_degrees = not (np.abs(self.plane) > (360, 90)).any() and (named or 0.5 < detour < 3)

    def can_place(self, location: Location) -> bool:
        return bool(self._has_globe if location.lat is not None else location.x is not None and self._has_plane)

    def ways_to(self, location: Location) -> tuple[Floats, float]:
        """The straight way to each node, and the metres in one unit of that."""
        if location.lat is not None:
            if self._projected:
                raise InputError("the graph is projected and its nodes have no lat and lon; give the unprojected one")
            ways, metres = great_circle(np.array([location.lat, location.lon]), self._globe), 1000.0
        elif self.in_degrees:
            ways, metres = great_circle(np.array([location.y, location.x]), self.plane[:, ::-1]), 1000.0
            if abs(location.y or 0) > 90 or abs(location.x or 0) > 360:
                raise InputError(self.other_unit, f"location {shown(location.id)}")
        else:
            ways, metres = np.hypot(*(self.plane - _pairs([(location.x, location.y)])).T), self._metres
        return np.where(np.isnan(ways), np.inf, ways), metres

    @property
    def other_unit(self) -> str:
        (left, bottom), (right, top) = np.nanmin(self.plane, 0), np.nanmax(self.plane, 0)
        spans = f"x from {left:.7g} to {right:.7g} and y from {bottom:.7g} to {top:.7g}"
        unit = " (degrees)" if self.in_degrees else ""
        return f"x and y must be in the unit of the graph, whose nodes have {spans}{unit}"


def _pairs(pairs: list[tuple[Any, Any]]) -> Floats:
    return np.array(pairs, dtype=float).reshape(-1, 2)


def _typical_ratio(over: Floats, under: Floats) -> float:
    known = (over > 0) & (under > 0)
    return float(np.median(over[known] / under[known])) if known.any() else math.nan


def _snapped(
    layout: _Layout, roads: nx.DiGraph, locations: Sequence[Location], faults: list[Fault]
) -> dict[str, Hashable]:
    """The nearest node that vehicles can both reach and leave."""
    nearest = [int(layout.ways_to(location)[0].argmin()) for location in locations]
    part = _main_part(roads, {layout.nodes[at] for at in nearest})
    usable = np.array([node in part for node in layout.nodes])
    found, snaps, diverted = {}, [], []
    for location, closest in zip(locations, nearest, strict=True):
        ways, metres = layout.ways_to(location)
        chosen = int(np.where(usable, ways, np.inf).argmin())
        found[str(location.id)] = layout.nodes[chosen]
        place, snap = f"location {shown(location.id)}", float(ways[chosen] * metres)
        if ways[closest] * metres > FARTHEST or (math.isnan(metres) and ways[closest] > layout.extent > 0):
            away = "far" if math.isnan(metres) else length(ways[closest] * metres)
            hint = "" if location.x is None else f"; {layout.other_unit}"
            faults.append(Fault(place, f"is {away} from the nearest node of the graph{hint}"))
        elif snap > FARTHEST:
            cut_off = f"its nearest node, {shown(layout.nodes[closest])}, has no way to or no way from the other roads"
            faults.append(Fault(place, f"{cut_off}, which are {length(snap)} away"))
        elif ways[chosen] > ways[closest]:
            diverted.append((location, snap))
        else:
            snaps.append((location, snap))
    if not faults:
        _refuse_shrunken(layout, locations, nearest)
    if diverted:
        cause = "the nearest node of the road graph is a dead end or is cut off, so a farther one is used"
        note("", f"{cause} for {with_lengths(diverted)}")
    note_far_snaps("", snaps)
    return found


def _main_part(roads: nx.DiGraph, nearest: set[Hashable]) -> set[Hashable]:
    """The largest strongly connected component, unless another has every location. With no cycle, every node."""
    parts = [part for part in nx.strongly_connected_components(roads) if len(part) > 1]
    return max(parts, key=lambda part: (nearest <= part, len(part)), default=set(roads))


def _refuse_shrunken(layout: _Layout, locations: Sequence[Location], nearest: list[int]) -> None:
    """Refuse coordinates in km or degrees on a graph in metres. They show by falling on a few nodes by its origin."""
    nodes = {(place.x, place.y): at for place, at in zip(locations, nearest, strict=True) if place.x is not None}
    used = set(nodes.values())
    if layout.in_degrees or len(nodes) < 2 * len(used) or not nodes:
        return
    at_origin = np.abs(_pairs(list(nodes))).max() < layout.extent / 100
    if at_origin or (len(used) == 1 and len(nodes) > 2):
        where = "one node" if len(used) == 1 else f"{len(used)} nodes"
        raise InputError(f"the {len(nodes)} places all fall on {where}; {layout.other_unit}")
