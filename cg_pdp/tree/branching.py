"""Nodes of the tree, and how one is split.

The rule is complete. Every stop is entered at most once, so whole flows on each type's arcs spell out routes,
provided that the way from one stop to another through a reload counts as an arc.
"""

from __future__ import annotations

import math
from collections import defaultdict
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial

from cg_pdp import _native
from cg_pdp.colgen.stabilisation import scale
from cg_pdp.master.bundle import Bundle
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.linear import Master, Solution
from cg_pdp.master.rows import BranchingRow, Cut, arcs_of
from cg_pdp.network.duals import Arc
from cg_pdp.network.network import Column
from cg_pdp.pricing.labelling import Arcs

_WHOLE = 1e-6

_Choice = tuple[BranchingRow, BranchingRow]
_Flows = dict[tuple[int | None, Arc | None], float]


@dataclass(frozen=True, eq=False)
class Node:
    """The plans with `fewest` to `most` vehicles that obey the decisions. None of them costs less than `bound`.

    The rest only saves work. Arcs and routes are left out only if no better plan than the best has them.
    """

    bound: float
    fewest: int
    most: int
    decisions: tuple[BranchingRow, ...] = ()
    cuts: tuple[Cut, ...] = ()
    arcs: Arcs | None = None
    enumerated: _native.RouteSet | None = None
    start: _native.RouteSet = field(default_factory=_native.RouteSet)  # The routes of its last solution,
    duals: DualPoint | None = None  # and the duals.


def split_fleet(node: Node, at: int) -> list[Node]:
    return [replace(node, most=at), replace(node, fewest=at + 1)]


def branch(
    node: Node, solution: Solution, master: Master, candidates: int, executor: Executor, deadline: _native.Deadline
) -> list[Node]:
    """Two nodes that exclude this solution, or none if it is a plan. The fleet comes first, then arcs."""
    fleet = float(solution.shares.sum())
    if _fraction(fleet) > _WHOLE and solution.duals.goal is Goal.COST:
        return split_fleet(node, math.floor(fleet))
    if not (choices := _choices(node, solution)[:candidates]):
        return []
    chosen = choices[0]
    if len(choices) > 1:
        trials = executor.map(partial(_strongest, solution, master, deadline), (choices[::2], choices[1::2]))
        _, chosen = max(trials, key=lambda trial: trial[0])
    return [replace(node, decisions=(*node.decisions, row)) for row in chosen]


def exclude(node: Node, plan: list[Column], *, extensible: bool) -> tuple[list[Node], Node]:
    """Nodes for all of the node's plans but this one, and the node of this one alone.

    Each has the plan's first few arcs and lacks the next. A plan that is `extensible` leaves requests for more routes.
    """
    others = []
    for vehicle, arc in dict.fromkeys((column.vehicle, arc) for column in plan for arc in arcs_of(column)):
        if (used := BranchingRow(vehicle, arc, 1, 1)) not in node.decisions:
            others.append(replace(node, decisions=(*node.decisions, BranchingRow(vehicle, arc, 0, 0))))
            node = replace(node, decisions=(*node.decisions, used))
    if extensible and len(plan) < node.most:
        others.append(replace(node, fewest=len(plan) + 1))
    return others, replace(node, fewest=len(plan), most=len(plan))


def _strongest(
    solution: Solution, master: Master, deadline: _native.Deadline, choices: list[_Choice]
) -> tuple[float, _Choice]:
    """The choice that raises the master's value most on both sides, with the product of the two."""
    bundle, centre = Bundle(master, [row for pair in choices for row in pair]), solution.duals
    bundle.trim(centre, 200 + 4 * len(centre.values))
    reach, noise = scale(centre, master.penalty), 1000 * master.noise(solution.value)
    bundle.warm(centre, master.noise(solution.value))
    gains = [max(bundle.trial(at, centre, reach, noise, deadline), noise) for at in range(2 * len(choices))]
    return max(((gains[2 * at] * gains[2 * at + 1], pair) for at, pair in enumerate(choices)), key=lambda t: t[0])


def _choices(node: Node, solution: Solution) -> list[_Choice]:
    """The fractional flows of the first kind that has any, nearest to a half first."""
    by_type: _Flows = defaultdict(float)
    by_arc: _Flows = defaultdict(float)
    by_reload: _Flows = defaultdict(float)
    by_both: _Flows = defaultdict(float)
    carriers: dict[Arc | None, tuple[int, ...]] = defaultdict(tuple)
    for number, (column, share) in enumerate(solution.columns):
        by_type[column.vehicle, None] += share
        for arc in arcs_of(column):
            (by_arc if len(arc) == 2 else by_reload)[None, arc] += share
            by_both[column.vehicle, arc] += share
            carriers[arc] += (number,)
    for flows in by_type, by_arc, by_reload, by_both:
        # Arcs on the very same routes make the same choice.
        choices = {
            (vehicle, carriers[arc]): (vehicle, arc, flow)
            for (vehicle, arc), flow in flows.items()
            if _fraction(flow) > _WHOLE
        }
        if choices:
            return [
                (
                    BranchingRow(vehicle, arc, math.ceil(flow), 1 if arc else node.most),
                    BranchingRow(vehicle, arc, 0, math.floor(flow)),
                )
                for vehicle, arc, flow in sorted(choices.values(), key=lambda choice: -_fraction(choice[2]))
            ]
    return []


def _fraction(value: float) -> float:
    return abs(value - round(value))
