"""The master's rows beyond those of the requests. Branching adds rows too, so that pricing keeps its graph."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeGuard

import numpy as np

from cg_pdp import _native
from cg_pdp.model.travel import Floats
from cg_pdp.network.duals import Arc, Nodes
from cg_pdp.network.network import END, RELOAD, START, Network


@dataclass(frozen=True)
class BranchingRow:
    """Limits on the number of routes that use an arc. With no arc, it limits the number of vehicles."""

    vehicle: int | None  # It counts the routes of this type, or of all.
    arc: Arc | None
    lower: int
    upper: int


@dataclass(frozen=True)
class EntryRow:
    """Limits on how often the routes enter a set of stops. Two stops are entered once if an edge joins them."""

    nodes: Nodes
    lower: int
    upper: int


@dataclass(frozen=True)
class PairingRow:
    """While pairing is relaxed: a pair's delivery is made as often as its pickup."""

    request: int
    lower = upper = 0


@dataclass(frozen=True)
class UnpairedRow:
    """While pairing is relaxed: no unpaired path is used. The master may break this row, at a surcharge."""

    lower, upper = -math.inf, 0


@dataclass(frozen=True)
class CapacityCut:
    """A set of stops is entered at least this often: a rounded capacity cut, or a two-path cut from the windows."""

    nodes: Nodes
    lower: int
    upper = math.inf


@dataclass(frozen=True)
class SubsetRowCut:
    """Of 3 or 5 stops, each made at most once, the routes together make at most 1 or 2 pairs (Jepsen and others 2008).

    A route forgets its count at a node outside the memory (Pecin and others 2017). An empty memory holds every node.
    """

    nodes: Nodes
    memory: Nodes
    lower = -math.inf

    @property
    def upper(self) -> int:
        return len(self.nodes) // 2


@dataclass(frozen=True)
class RankOneCut:
    """The sum of some stops' rows, divided by the denominator and rounded down (Pecin and others 2017).

    A stop is listed as often as its row counts. Labelling ignores the cut, so it serves only enumerated routes.
    """

    nodes: Nodes
    denominator: int
    lower = -math.inf

    @property
    def upper(self) -> int:
        return len(self.nodes) // self.denominator


@dataclass(frozen=True)
class InfeasiblePathCut:
    """The vehicles of one type do not use all the arcs of this route, which breaks a rule that pricing ignores.

    If the route is feasible, but dearer than pricing knows, the master may break the row for that `extra_cost`.
    """

    vehicle: int
    nodes: Nodes
    extra_cost: float = math.inf
    lower = -math.inf

    @property
    def arcs(self) -> list[Arc]:
        """Each leads from one stop to the next, since all routes share the node of the reload."""
        return [arc for arc in arcs_of(self.nodes) if len(arc) == 3 or RELOAD not in arc]

    @property
    def upper(self) -> int:
        return len(self.arcs) - 1


Cut = CapacityCut | SubsetRowCut | RankOneCut  # Those that only strengthen the bound, and may be dropped again.
Decision = BranchingRow | EntryRow
Row = Decision | PairingRow | UnpairedRow | Cut | InfeasiblePathCut


@dataclass(frozen=True, eq=False)
class Rows:
    """The master's rows: one for each request, which is served once, and then the `extra` ones."""

    network: Network
    extra: Sequence[Row]

    @cached_property
    def native(self) -> _native.Rows:
        return _native.Rows(self.network.graphs[0].native, [self._spec(row) for row in self.extra])

    @cached_property
    def lower(self) -> Floats:
        return np.array([row.lower for row in self.extra], dtype=float)

    @cached_property
    def upper(self) -> Floats:
        return np.array([row.upper for row in self.extra], dtype=float)

    @cached_property
    def most_vehicles(self) -> int:
        return min(row.upper for row in self.extra if is_fleet_row(row) and row.vehicle is None)

    @cached_property
    def extra_costs(self) -> dict[int, float]:
        """The infeasible-path cuts that may be broken, by their position among all rows, and what that costs."""
        return {
            at: row.extra_cost
            for at, row in enumerate(self.extra, self.network.stops.requests)
            if isinstance(row, InfeasiblePathCut) and row.extra_cost < math.inf
        }

    def sides(self, row: Row) -> tuple[float, float]:
        """The row's limits, without those that the requests' rows imply: they could only get a needless dual."""
        if isinstance(row, EntryRow):
            implied_upper = len(row.nodes)
        elif isinstance(row, BranchingRow):
            implied_upper = self.network.stops.requests if row.arc is None else 1
        else:
            return row.lower, row.upper
        return row.lower or -math.inf, row.upper if row.upper < implied_upper else math.inf

    def _spec(self, row: Row) -> tuple[_native.RowKind, int, Nodes, Nodes]:
        kind, stops = _native.RowKind, self.network.stops
        match row:
            case BranchingRow(vehicle, arc):
                return kind.flow, -1 if vehicle is None else vehicle, arc or (), ()
            case PairingRow(request):
                return kind.pairing, -1, (int(stops.first[request]), int(stops.last[request])), ()
            case UnpairedRow():
                return kind.unpaired, -1, (), ()
            case CapacityCut(nodes) | EntryRow(nodes):
                return kind.capacity, -1, nodes, ()
            case RankOneCut(nodes, denominator):
                return kind.rank_one, denominator, nodes, ()
            case InfeasiblePathCut(vehicle, nodes):
                return kind.path, vehicle, (START, *nodes, END), ()
        return kind.subset_row, -1, row.nodes, row.memory


def is_fleet_row(row: Row) -> TypeGuard[BranchingRow]:
    return isinstance(row, BranchingRow) and row.arc is None


def arcs_of(nodes: Nodes) -> list[Arc]:
    """A route's arcs. The reload is one node for all routes, so the way through it from stop to stop is an arc too."""
    through = [nodes[at - 1 : at + 2] for at, node in enumerate(nodes) if node == RELOAD] if RELOAD in nodes else []
    return [*pairwise((START, *nodes, END)), *through]


def fleet_rows(network: Network, fewest: int, most: int) -> list[BranchingRow]:
    """The limits on the whole fleet and, where there are several types, on each."""
    rows = [BranchingRow(None, None, fewest, most)]
    if len(network.graphs) > 1:
        rows += [BranchingRow(vehicle, None, 0, graph.count) for vehicle, graph in enumerate(network.graphs)]
    return rows
