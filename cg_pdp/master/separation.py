"""Separation: finding the cuts that a solution of the master violates."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cg_pdp import _native
from cg_pdp.master.linear import Solution
from cg_pdp.master.rows import CapacityCut, Cut, InfeasiblePathCut, RankOneCut, Rows, SubsetRowCut
from cg_pdp.network.network import Column
from cg_pdp.runtime.parameters import Parameters

_SLACK = 1e-6  # A row that is met more closely than this is tight.


def binding_cuts(solution: Solution) -> tuple[Cut, ...]:
    """Those with a dual, and those that the solution meets with no slack."""
    rows, requests = solution.duals.rows, len(solution.duals.requests)
    used = rows.native.used(solution.routes, solution.shares)[requests:]
    binding = (solution.duals.extra != 0) | (np.minimum(used - rows.lower, rows.upper - used) < _SLACK)
    return tuple(row for row, binds in zip(rows.extra, binding, strict=True) if binds and isinstance(row, Cut))


def next_cuts(
    solution: Solution, parameters: Parameters, deadline: _native.Deadline, *, enumerated: bool, stalled: bool
) -> tuple[Cut, ...]:
    """The cuts that bind, followed by some that are violated. Empty if no violated cut is found.

    Capacity cuts cost pricing nothing, so subset-row cuts wait until those run out or have `stalled`.
    """
    network = solution.master.rows.network
    paired = bool(network.stops.paired.any())
    # With pairs, duals on arcs weaken the dominance that skips a delivery.
    capacity_cuts = _capacity_cuts(solution, parameters, deadline) if parameters.capacity_cuts and not paired else []
    subset_row_cuts, rank_one_cuts = [], []
    if parameters.subset_row_cuts and (stalled or not capacity_cuts):
        subset_row_cuts = _subset_row_cuts(solution, parameters, deadline)
        rank_one_cuts = _rank_one_cuts(solution, parameters, deadline) if enumerated else []
    if not (capacity_cuts or subset_row_cuts or rank_one_cuts):
        return ()

    kept = binding_cuts(solution)
    memories = {cut.nodes: cut.memory for cut in kept if isinstance(cut, SubsetRowCut)}
    new = {}
    for cut in subset_row_cuts:
        # A cut that is violated again had too short a memory. Pricing skips pairs' stops, so none of those may forget.
        memory = np.union1d(cut.memory, memories.get(cut.nodes, cut.memory))
        new[cut.nodes] = SubsetRowCut(cut.nodes, () if enumerated or paired else tuple(memory.tolist()))
    kept = tuple(cut for cut in kept if not isinstance(cut, SubsetRowCut) or cut.nodes not in new)
    return *kept, *capacity_cuts, *new.values(), *rank_one_cuts


def infeasible_path_cuts(solution: Solution, true_cost: Callable[[Column], float]) -> tuple[InfeasiblePathCut, ...]:
    """The violated cuts on those routes of the solution that the checker rejects, or costs higher than pricing did.

    `true_cost` is the checker's cost of a route, which is infinite if the route breaks a rule.
    """
    rows = solution.master.rows
    known = {(row.vehicle, row.nodes) for row in rows.extra if isinstance(row, InfeasiblePathCut)}
    cuts = []
    for (column, _), is_route in zip(solution.columns, rows.network.feasible(solution.routes), strict=True):
        if is_route and (column.vehicle, column.nodes) not in known:
            rounding = 1e-13 * column.cost + rows.network.waiting_error
            extra_cost = true_cost(column) - column.cost - rounding
            if extra_cost > rounding:
                cuts.append(InfeasiblePathCut(column.vehicle, column.nodes, extra_cost))
    used = Rows(rows.network, cuts).native.used(solution.routes, solution.shares)[rows.network.stops.requests :]
    return tuple(cut for cut, arcs in zip(cuts, used, strict=True) if arcs > cut.upper + _SLACK)


def _capacity_cuts(solution: Solution, parameters: Parameters, deadline: _native.Deadline) -> list[CapacityCut]:
    found = _native.separate_capacity_cuts(
        solution.master.rows.network.natives,
        solution.routes,
        solution.shares.tolist(),
        most=parameters.most_capacity_cuts,
        deadline=deadline,
    )
    return [CapacityCut(tuple(nodes), entries) for nodes, entries in found]


def _rank_one_cuts(solution: Solution, parameters: Parameters, deadline: _native.Deadline) -> list[RankOneCut]:
    found = _native.separate_rank_one_cuts(
        solution.master.rows.network.graphs[0].native,
        solution.routes,
        solution.shares.tolist(),
        most=parameters.most_rank_one_cuts,
        most_each=parameters.most_cuts_per_request,
        deadline=deadline,
    )
    return [RankOneCut(tuple(nodes), denominator) for nodes, denominator in found]


def _subset_row_cuts(solution: Solution, parameters: Parameters, deadline: _native.Deadline) -> list[SubsetRowCut]:
    found = _native.separate_subset_row_cuts(
        solution.master.rows.network.graphs[0].native,
        solution.routes,
        solution.shares.tolist(),
        most=parameters.most_subset_row_cuts,
        most_each=parameters.most_cuts_per_request,
        deadline=deadline,
    )
    return [SubsetRowCut(tuple(nodes), tuple(memory)) for nodes, memory in found]
