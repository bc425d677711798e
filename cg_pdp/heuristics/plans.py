"""What the plan finders need to know about a plan that may leave requests out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cg_pdp.network.network import Column, Ints, Network


class Score(NamedTuple):
    """Less is better, in this order."""

    missing: int
    vehicles: int  # Counted only where fewer vehicles beat any cost.
    cost: float


def left_out(network: Network, plan: Sequence[Column]) -> Ints:
    served = np.zeros(len(network.stops.request), dtype=bool)
    served[[node for column in plan for node in column.nodes]] = True
    return np.flatnonzero(~served[network.stops.first])


def score(network: Network, plan: Sequence[Column]) -> Score:
    penalties = network.stops.penalty[left_out(network, plan)]
    cost = math.fsum([*(column.cost for column in plan), *penalties[np.isfinite(penalties)]])
    return Score(int(np.isinf(penalties).sum()), len(plan) * network.fleet_first, cost)


def mean_arc(network: Network, plan: Sequence[Column]) -> float:
    """The scale of a small change in cost."""
    cost = sum(column.cost - network.graphs[column.vehicle].fixed_cost for column in plan)
    return max(0.0, cost) / max(1, sum(len(column.nodes) + 1 for column in plan))


def routes_of(plan: Sequence[Column]) -> list[tuple[int, Sequence[int]]]:
    """As a kernel takes them."""
    return [(column.vehicle, column.nodes) for column in plan]
