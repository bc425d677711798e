"""Choosing the cuts of a node's next round."""

from __future__ import annotations

import numpy as np

from cg_pdp import _native
from cg_pdp.master.linear import Solution
from cg_pdp.master.rows import CapacityCut, Cut, SubsetRowCut
from cg_pdp.network.network import Network
from cg_pdp.runtime.parameters import Settings

_CROSSINGS = 50
_SUBSETS, _SUBSETS_EACH = 60, 5


def binding_cuts(solution: Solution) -> tuple[Cut, ...]:
    """Those with a dual, and those that the solution meets with no slack."""
    rows, requests = solution.duals.rows, len(solution.duals.requests)
    used = rows.native.used(solution.routes, solution.shares)[requests:]
    binding = (solution.duals.extra != 0) | (np.minimum(used - rows.lower, rows.upper - used) < 1e-6)
    return tuple(row for row, binds in zip(rows.extra, binding, strict=True) if binds and isinstance(row, Cut))


def next_cuts(
    network: Network,
    solution: Solution,
    settings: Settings,
    enumerated: bool,
    stalled: bool,
    deadline: _native.Deadline,
) -> tuple[Cut, ...] | None:
    """The cuts that bind and some that the solution breaks, or `None` if no more are found."""
    graphs, shares, kept = [graph.native for graph in network.graphs], solution.shares.tolist(), binding_cuts(solution)
    paired = bool(network.stops.paired.any())
    found = []
    # These cost pricing nothing, unless it skips deliveries.
    if settings.capacity_cuts and not paired:
        found = _native.separate_capacity_cuts(graphs, solution.routes, shares, most=_CROSSINGS, deadline=deadline)
    kept += tuple(CapacityCut(tuple(nodes), entries) for nodes, entries in found)
    if not settings.subset_row_cuts or (found and not stalled):
        return kept if found else None
    subsets = _native.separate_subset_row_cuts(
        graphs[0], solution.routes, shares, most=_SUBSETS, most_each=_SUBSETS_EACH, fives=True, deadline=deadline
    )
    if not subsets:
        return kept if found else None
    # A cut that is broken again had too short a memory. Pricing skips pairs' stops, so none of those may forget.
    memories = {cut.nodes: cut.memory for cut in kept if isinstance(cut, SubsetRowCut)}
    new = {
        tuple(nodes): ()
        if enumerated or paired
        else tuple(np.union1d(memory, memories.get(tuple(nodes), memory)).tolist())
        for nodes, memory in subsets
    }
    return *(cut for cut in kept if isinstance(cut, CapacityCut) or cut.nodes not in new), *map(
        SubsetRowCut, new, new.values()
    )
