"""The master's rows beyond those of the requests. Branching adds rows, so that pricing keeps its graph."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from cg_pdp import _native
from cg_pdp.model.travel import Floats
from cg_pdp.network.duals import Arc, Nodes
from cg_pdp.network.network import END, RELOAD, START, Column, Network


@dataclass(frozen=True)
class BranchingRow:
    """The routes of one type (or of all) that use an arc (or all that leave the depot), between two limits."""

    vehicle: int | None
    arc: Arc | None
    lower: int
    upper: int


@dataclass(frozen=True)
class PairingRow:
    """A loosened pair's delivery is made as often as its pickup."""

    request: int
    lower = upper = 0


@dataclass(frozen=True)
class UnpairedRow:
    """No path is used that only loosened pairs allow. The master may break this row, at a surcharge."""

    lower, upper = -math.inf, 0


@dataclass(frozen=True)
class CapacityCut:
    """A set of stops is entered at least this often."""

    nodes: Nodes
    lower: int
    upper = math.inf


@dataclass(frozen=True)
class SubsetRowCut:
    """Of an odd number of stops, each made at most once, the routes make at most half as many twos.

    A route forgets its count at a node outside the memory. An empty memory holds every node.
    """

    nodes: Nodes
    memory: Nodes
    lower = -math.inf

    @property
    def upper(self) -> int:
        return len(self.nodes) // 2


Cut = CapacityCut | SubsetRowCut
Row = BranchingRow | PairingRow | UnpairedRow | Cut


@dataclass(frozen=True, eq=False)
class Rows:
    """The requests' rows, and then the `extra` ones."""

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
        return min(
            row.upper for row in self.extra if isinstance(row, BranchingRow) and row.vehicle is None and not row.arc
        )

    def sides(self, row: Row) -> tuple[float, float]:
        """The row's limits, without those that the requests' rows imply: they could only get a needless dual."""
        if not isinstance(row, BranchingRow):
            return row.lower, row.upper
        caps = row.upper < (self.network.stops.requests if row.arc is None else 1)
        return row.lower or -math.inf, row.upper if caps else math.inf

    def _spec(self, row: Row) -> tuple[_native.RowKind, int, Nodes, Nodes]:
        kind, stops = _native.RowKind, self.network.stops
        match row:
            case BranchingRow(vehicle, arc):
                return kind.flow, -1 if vehicle is None else vehicle, arc or (), ()
            case PairingRow(request):
                return kind.pairing, -1, (int(stops.first[request]), int(stops.last[request])), ()
            case UnpairedRow():
                return kind.unpaired, -1, (), ()
            case CapacityCut(nodes):
                return kind.capacity, -1, nodes, ()
        return kind.subset_row, -1, row.nodes, row.memory


def arcs_of(column: Column) -> list[Arc]:
    """A reload is one node for all routes, so the way through it from stop to stop is an arc too."""
    nodes = column.nodes
    through = [nodes[at - 1 : at + 2] for at, node in enumerate(nodes) if node == RELOAD] if RELOAD in nodes else []
    return [*pairwise((START, *nodes, END)), *through]


def fleet_rows(network: Network, fewest: int, most: int) -> list[BranchingRow]:
    """The limits on the whole fleet and, where there are several types, on each."""
    rows = [BranchingRow(None, None, fewest, most)]
    if len(network.graphs) > 1:
        rows += [BranchingRow(vehicle, None, 0, graph.count) for vehicle, graph in enumerate(network.graphs)]
    return rows
