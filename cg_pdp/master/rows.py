"""Limits on the fleet and on arcs. Branching adds them as rows, so that pricing keeps its graph."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

from cg_pdp.network.duals import Arc
from cg_pdp.network.network import END, RELOAD, START, Column, Network


class Flow(NamedTuple):
    """The routes of one type (or of all) that use an arc (or all that leave the depot), between two limits."""

    vehicle: int | None
    arc: Arc | None
    lower: int
    upper: int

    def coefficient(self, vehicle: int, arcs: frozenset[Arc]) -> bool:
        return self.vehicle in (None, vehicle) and (self.arc is None or self.arc in arcs)

    def caps(self, requests: int) -> bool:
        """Whether the upper limit says more than the request rows do. If not, it could only get a needless dual."""
        return self.upper < (requests if self.arc is None else 1)


def arcs_of(column: Column) -> frozenset[Arc]:
    """A reload is one node for all routes, so the way through it from stop to stop is an arc too."""
    nodes = column.nodes
    through = [nodes[at - 1 : at + 2] for at, node in enumerate(nodes) if node == RELOAD] if RELOAD in nodes else []
    return frozenset([*pairwise((START, *nodes, END)), *through])


def fleet_rows(network: Network, fewest: int, most: int) -> list[Flow]:
    """The limits on the whole fleet and, where there are several types, on each."""
    rows = [Flow(None, None, fewest, most)]
    if len(network.graphs) > 1:
        rows += [Flow(vehicle, None, 0, graph.count) for vehicle, graph in enumerate(network.graphs)]
    return rows
