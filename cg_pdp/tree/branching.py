"""Branching: on the fleet, then on each vehicle type's count, then on edges, then on arcs.

The rule is complete. Every stop is entered at most once, so integer flows on each type's arcs spell out routes,
provided that the way from one stop to another through a reload counts as an arc.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from cg_pdp._native import Deadline, RouteSet
from cg_pdp.master.bundle import Bundle
from cg_pdp.master.columns import Columns
from cg_pdp.master.lagrangian import Goal
from cg_pdp.master.linear import Solution
from cg_pdp.master.rows import BranchingRow, Decision, EntryRow, Rows, arcs_of, is_fleet_row
from cg_pdp.network.duals import Arc, Nodes
from cg_pdp.network.network import RELOAD, Column
from cg_pdp.tree.node import Node
from cg_pdp.tree.workspace import Workspace

_INTEGER = 1e-6  # A flow this near to an integer is one.

_Candidate = tuple[Decision, Decision]  # The rows of the two children.
_Flows = dict[tuple[int | None, Arc | None], float]  # By vehicle type and arc, as in a `BranchingRow`.


def branch(node: Node, solution: Solution, workspace: Workspace, deadline: Deadline) -> list[Node]:
    """Two nodes that exclude this solution, or none if all its flows are integer."""
    fleet = float(solution.shares.sum())
    if _fractionality(fleet) > _INTEGER and solution.master.goal is Goal.COST:
        return split_fleet(node, math.floor(fleet))
    candidates = _candidates(node, solution, workspace)
    if not candidates:
        return []
    chosen = candidates[0]
    if len(candidates) > 1:
        strongest = partial(_strong_branching, solution, workspace.generation.columns.routes, deadline)
        _, chosen = max(workspace.executor.map(strongest, (candidates[::2], candidates[1::2])), key=_score)
    return [replace(node, decisions=(*node.decisions, row)) for row in chosen]


def split_fleet(node: Node, vehicles: int) -> list[Node]:
    """The plans with at most this many vehicles, and those with more."""
    return [replace(node, most=vehicles), replace(node, fewest=vehicles + 1)]


def exclude_plan(node: Node, plan: list[Column], *, leaves_requests: bool) -> tuple[list[Node], Node]:
    """Nodes for all of the node's plans but this one, and the node of this one alone.

    Each has the plan's first few arcs and lacks the next. If the plan leaves requests out, one has more routes.
    """
    others = []
    for vehicle, arc in dict.fromkeys((column.vehicle, arc) for column in plan for arc in arcs_of(column.nodes)):
        used, unused = BranchingRow(vehicle, arc, 1, 1), BranchingRow(vehicle, arc, 0, 0)
        if used not in node.decisions:
            others.append(replace(node, decisions=(*node.decisions, unused)))
            node = replace(node, decisions=(*node.decisions, used))
    if leaves_requests and len(plan) < node.most:
        others.append(replace(node, fewest=len(plan) + 1))
    return others, replace(node, fewest=len(plan), most=len(plan))


def _strong_branching(
    solution: Solution, routes: RouteSet, deadline: Deadline, candidates: list[_Candidate]
) -> tuple[float, _Candidate]:
    """The candidate with the best score: the product of what its two rows add to the restricted master's value."""
    master, centre = solution.master, solution.duals
    bundle = Bundle(master, Columns(routes), [row for candidate in candidates for row in candidate])
    bundle.trim(centre, 200 + 4 * len(centre.values))
    bundle.warm_start(centre, master.noise(solution.value))
    step_size, noise = centre.typical_size(master.artificial_cost), 1000 * master.noise(solution.value)
    gains = [max(bundle.trial(at, centre, step_size, noise, deadline), noise) for at in range(2 * len(candidates))]
    return max(((gains[2 * at] * gains[2 * at + 1], candidate) for at, candidate in enumerate(candidates)), key=_score)


def _score(scored: tuple[float, _Candidate]) -> float:
    return scored[0]


def _candidates(node: Node, solution: Solution, workspace: Workspace) -> list[_Candidate]:
    """Without pairs a route's reverse may cost about the same, and would undo a decision on an arc at no cost."""
    parameters, network = workspace.parameters, workspace.network
    flows = _flow_candidates(node, solution)[: parameters.branching_candidates]
    counts_vehicles = bool(flows) and is_fleet_row(flows[0][0])
    if counts_vehicles or network.stops.paired.any() or not parameters.set_branching:
        return flows
    return _set_candidates(solution, _edges(solution))[: parameters.branching_candidates] or flows


def _flow_candidates(node: Node, solution: Solution) -> list[_Candidate]:
    """The fractional flows of the first kind that has any, nearest to a half first."""
    by_type: _Flows = defaultdict(float)
    by_arc: _Flows = defaultdict(float)
    through_reload: _Flows = defaultdict(float)
    by_type_and_arc: _Flows = defaultdict(float)
    routes_on: dict[Arc | None, tuple[int, ...]] = defaultdict(tuple)
    for number, (column, share) in enumerate(solution.columns):
        by_type[column.vehicle, None] += share
        for arc in arcs_of(column.nodes):
            (by_arc if len(arc) == 2 else through_reload)[None, arc] += share
            by_type_and_arc[column.vehicle, arc] += share
            routes_on[arc] += (number,)
    for flows in by_type, by_arc, through_reload, by_type_and_arc:
        # Arcs on the very same routes make the same choice, so one of them is enough.
        fractional = {
            (vehicle, routes_on[arc]): (vehicle, arc, flow)
            for (vehicle, arc), flow in flows.items()
            if _fractionality(flow) > _INTEGER
        }
        if fractional:
            ranked = sorted(fractional.values(), key=lambda entry: -_fractionality(entry[2]))
            return [_up_and_down(node, *entry) for entry in ranked]
    return []


def _set_candidates(solution: Solution, sets: Sequence[Nodes]) -> list[_Candidate]:
    """Those of these sets of stops that are entered a fractional number of times, nearest to a half first."""
    network = solution.master.rows.network
    rows = Rows(network, [EntryRow(nodes, 0, len(nodes)) for nodes in sets])
    entries = rows.native.used(solution.routes, solution.shares)[network.stops.requests :].tolist()
    ranked = sorted(zip(sets, entries, strict=True), key=lambda entry: -_fractionality(entry[1]))
    return [
        (EntryRow(nodes, 0, math.floor(count)), EntryRow(nodes, math.ceil(count), len(nodes)))
        for nodes, count in ranked
        if _fractionality(count) > _INTEGER
    ]


def _edges(solution: Solution) -> list[Nodes]:
    """The pairs of stops that a route drives between. Of those on the very same routes, one is enough."""
    routes_on: dict[Nodes, tuple[int, ...]] = defaultdict(tuple)
    for number, (column, _) in enumerate(solution.columns):
        for arc in pairwise(column.nodes):
            if RELOAD not in arc:
                routes_on[min(arc), max(arc)] += (number,)
    return list({routes: edge for edge, routes in routes_on.items()}.values())


def _up_and_down(node: Node, vehicle: int | None, arc: Arc | None, flow: float) -> _Candidate:
    up = BranchingRow(vehicle, arc, math.ceil(flow), 1 if arc else node.most)
    return up, BranchingRow(vehicle, arc, 0, math.floor(flow))


def _fractionality(value: float) -> float:
    return abs(value - round(value))
