"""What the heuristics need to know about a plan that may leave requests out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cg_pdp.model.travel import Ints
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.network.network import FIRST_STOP, Column, Network

Routes = Sequence[Column]  # A plan that no checker has seen yet. It may leave requests out.

_LONG_ROUTE = 12  # Stops, on average.
_FREE_ARCS = 0.7  # The share of the arcs between stops that preprocessing leaves.


class Score(NamedTuple):
    """Less is better, in this order."""

    missing: int
    vehicles: int  # Counted only where fewer vehicles beat any cost.
    cost: float

    def is_well_below(self, other: Score) -> bool:
        """Whether it is better by more than rounding."""
        return self < other._replace(cost=other.cost * (1 - 1e-9))


def left_out(network: Network, plan: Routes) -> Ints:
    served = np.zeros(len(network.stops.request), dtype=bool)
    served[[node for column in plan for node in column.nodes]] = True
    return np.flatnonzero(~served[network.stops.first])


def score(network: Network, plan: Routes) -> Score:
    penalties = network.stops.penalty[left_out(network, plan)]
    cost = math.fsum([*(column.cost for column in plan), *penalties[np.isfinite(penalties)]])
    return Score(int(np.isinf(penalties).sum()), len(plan) * network.fleet_first, cost)


def improves(network: Network, plan: Routes, cutoff: Cutoff) -> bool:
    """Whether the plan serves all required requests, and beats the incumbent by more than rounding."""
    missing, _, cost = score(network, plan)
    return not missing and cutoff.is_beaten_by(len(plan), cost * (1 + 1e-9))


def mean_arc(network: Network, plan: Routes) -> float:
    """The scale of a small change in cost."""
    cost = sum(column.cost - network.graphs[column.vehicle].fixed_cost for column in plan)
    return max(0.0, cost) / max(1, sum(len(column.nodes) + 1 for column in plan))


def has_long_free_routes(network: Network, plan: Routes) -> bool:
    """Whether the plan's routes are long, and windows leave the order of their stops mostly open."""
    if not plan or sum(len(column.nodes) for column in plan) < _LONG_ROUTE * len(plan):
        return False
    return any(graph.arcs[FIRST_STOP:, FIRST_STOP:].mean() > _FREE_ARCS for graph in network.graphs)


def routes_of(plan: Routes) -> list[tuple[int, Sequence[int]]]:
    """As a kernel takes them."""
    return [(column.vehicle, column.nodes) for column in plan]
