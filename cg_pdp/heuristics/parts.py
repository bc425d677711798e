"""A large plan, cut along random lines into parts that can be searched apart."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from cg_pdp.heuristics.plans import left_out
from cg_pdp.model.travel import Ints
from cg_pdp.network.network import Column, Network

_FEWEST_STOPS, _FEWEST_ROUTES = 200, 6  # Of a part, on average.


class Part(NamedTuple):
    """Some of a plan's routes, with the unplaced requests and the spare vehicles that are dealt to them."""

    routes: list[Column]
    left_out: list[int]
    counts: list[int]  # The most vehicles of each type.


def whole(network: Network, plan: list[Column], counts: list[int] | None = None) -> Part:
    return Part(plan, left_out(network, plan).tolist(), counts or [graph.count for graph in network.graphs])


def split(network: Network, plan: list[Column], threads: int, random: np.random.Generator) -> list[Part]:
    """The same number of parts for each thread, or none if the plan is too small."""
    count = min(sum(len(column.nodes) for column in plan) // _FEWEST_STOPS, len(plan) // _FEWEST_ROUTES)
    if (count := count - count % threads) < 2:
        return []
    waiting = left_out(network, plan).tolist()
    items = [np.array(column.nodes) for column in plan] + [network.stops.first[[request]] for request in waiting]
    used = Counter(column.vehicle for column in plan)
    idle = [graph.count - used[vehicle] for vehicle, graph in enumerate(network.graphs)]
    groups = _groups(network, items, list(range(len(items))), count, random)
    parts = []
    for share, group in zip(random.permutation(count).tolist(), groups, strict=True):
        routes = [plan[at] for at in group if at < len(plan)]
        own = Counter(column.vehicle for column in routes)
        counts = [own[vehicle] + (spare + share) // count for vehicle, spare in enumerate(idle)]
        parts.append(Part(routes, [waiting[at - len(plan)] for at in group if at >= len(plan)], counts))
    return parts


def _groups(
    network: Network, items: list[Ints], members: list[int], count: int, random: np.random.Generator
) -> list[list[int]]:
    """Squared times from two stops differ by how far along the line between them a place lies."""
    if count == 1:
        return [members]
    ends = [random.choice(items[at]) for at in random.choice(members, 2, replace=False)]
    one, other = np.nan_to_num(network.graphs[0].time[ends], posinf=0) ** 2
    side = one - other
    members = sorted(members, key=lambda at: side[items[at]].mean())
    middle = len(members) * (half := count // 2) // count
    return [
        *_groups(network, items, members[:middle], half, random),
        *_groups(network, items, members[middle:], count - half, random),
    ]
