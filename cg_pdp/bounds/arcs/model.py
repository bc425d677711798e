"""The variables, costs and first rows of the arc relaxation.

Its vertices are a depot for each vehicle type, and then the stops. An arc between two stops stands for every type's,
at the least of their costs. A stop that is left out follows itself. Every plan is a solution, at no more than its cost:
waiting and whatever a rule adds are left out.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from cg_pdp._native import ArcRow
from cg_pdp.model.travel import Bools, Floats, Ints
from cg_pdp.network.network import END, FIRST_STOP, START, Column, Graph, Network


def has_arc_relaxation(network: Network) -> bool:
    """Not with reloads: the arcs would not tell which trips make a route."""
    return all(graph.max_trips <= 1 for graph in network.graphs)


class ArcModel:
    """Matrices are by tail and head. An arc's number is its place in the flattened matrix."""

    def __init__(self, network: Network) -> None:
        self.network = network
        stops = network.stops
        self.depots = len(network.graphs)
        self.size = self.depots + len(stops.request) - FIRST_STOP
        self.stops = range(self.depots, self.size)
        self._shift = self.depots - FIRST_STOP  # From a stop's node to its vertex.
        self._first, self._last = stops.first + self._shift, stops.last + self._shift

        self.cost = self.least_of([graph.cost for graph in network.graphs])
        self.cost[: self.depots] += np.array([graph.fixed_cost for graph in network.graphs])[:, None]
        self.cost[self._last, self._last] = np.where(stops.required, np.inf, 0)
        self.cost[self._first, self._first] = stops.penalty

    def least_of(self, values: Sequence[Floats]) -> Floats:
        """For each arc, the least of the types' values. It is infinite if no type has the arc."""
        least, depots = np.full((self.size, self.size), np.inf), self.depots
        for depot, (graph, matrix) in enumerate(zip(self.network.graphs, values, strict=True)):
            own = np.where(_usable_arcs(graph), matrix, np.inf)
            least[depots:, depots:] = np.minimum(least[depots:, depots:], own[FIRST_STOP:, FIRST_STOP:])
            least[depot, depots:], least[depots:, depot] = own[START, FIRST_STOP:], own[FIRST_STOP:, END]
        return least

    def row(self, blocks: Iterable[tuple[Sequence[int], Sequence[int]]], lower: float, upper: float) -> ArcRow:
        """Limits on the flow from some vertices to others, added up over the blocks."""
        return ArcRow(self.size, [(tails, heads, 1) for tails, heads in blocks], lower, upper)

    def fleet_row(self, fewest: int, most: int) -> ArcRow:
        return self.row([(range(self.depots), self.stops)], fewest, most)

    def degree_rows(self) -> list[ArcRow]:
        """Each stop has one arc in and one out, vehicles return to their own depots, and a pair is left out whole."""
        size, everywhere, stops = self.size, range(self.size), self.network.stops
        rows = [self.row([([stop], everywhere)], 1, 1) for stop in self.stops]
        rows += [self.row([(everywhere, [stop])], 1, 1) for stop in self.stops]
        for depot, graph in enumerate(self.network.graphs if self.depots > 1 else ()):
            rows.append(self.row([([depot], self.stops)], -math.inf, graph.count))
            rows.append(ArcRow(size, [([depot], self.stops, 1), (self.stops, [depot], -1)], 0, 0))
        optional = stops.paired & ~stops.required
        for first, last in zip(self._first[optional].tolist(), self._last[optional].tolist(), strict=True):
            rows.append(ArcRow(size, [([first], [first], 1), ([last], [last], -1)], 0, 0))
        return rows

    def arcs_of(self, plan: Sequence[Column]) -> Ints:
        arcs: list[int] = []
        for route in plan:
            vertices = np.array([route.vehicle, *(node + self._shift for node in route.nodes), route.vehicle])
            arcs += (vertices[:-1] * self.size + vertices[1:]).tolist()
        return np.array(arcs, dtype=np.int64)

    def routes_of(self, arcs: Ints) -> list[Column]:
        """The paths from the depots along these arcs, of which each stop has one in and one out."""
        pairs = [divmod(arc, self.size) for arc in arcs.tolist()]
        following = dict(pairs)
        routes = []
        for depot, stop in pairs:
            if depot < self.depots:
                nodes = []
                while stop >= self.depots:
                    nodes.append(stop - self._shift)
                    stop = following[stop]
                routes.append(self.network.column(depot, nodes))
        return routes

    def by_type(self, allowed: Bools) -> list[Bools]:
        """For each graph, which of its arcs these are."""
        kept = []
        for depot, graph in enumerate(self.network.graphs):
            arcs = np.zeros_like(graph.arcs)
            arcs[FIRST_STOP:, FIRST_STOP:] = allowed[self.depots :, self.depots :]
            arcs[START, FIRST_STOP:], arcs[FIRST_STOP:, END] = (
                allowed[depot, self.depots :],
                allowed[self.depots :, depot],
            )
            kept.append(arcs & graph.arcs)
        return kept

    @cached_property
    def places(self) -> list[int]:
        """For each vertex, the first stop that it is joined with at no cost. Cuts are best sought over whole places."""
        free = (self.cost == 0) | (self.cost.T == 0) | np.eye(self.size, dtype=bool)
        places = self.depots + free[:, self.depots :].argmax(axis=1)
        return [*range(self.depots), *places[self.depots :].tolist()]


def _usable_arcs(graph: Graph) -> Bools:
    served = np.append(np.full(FIRST_STOP, True), graph.serves[graph.stops.request[FIRST_STOP:]])
    return np.asarray(graph.arcs & served & served[:, None] & (graph.count > 0))
