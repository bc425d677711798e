"""The dummy vehicle type, whose routes stand for leaving required requests out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cg_pdp.network.network import END, START, Graph

_LARGEST_BITS = 20  # A budget is scaled down to so many binary digits before the point,
_EXACT_BITS = 40  # and beyond so many in all, sums of its weights may be rounded.


def dummy_graph(free: Graph) -> Graph:
    """From the graph of a type with no limits. Its routes are the single requests, and take no time or money.

    They are not driven, so no rule applies to them and the checker must not see them.
    """
    stops = free.stops
    first, last = stops.first[stops.required], stops.last[stops.required]
    arcs = np.zeros_like(free.arcs)
    arcs[START, first] = arcs[last, END] = True
    arcs[first, last] = first != last
    nothing, never = np.where(arcs, 0.0, np.inf), np.full(len(arcs), np.inf)
    return replace(
        free,
        rules=(),
        resources=(),
        relaxed_rules=(),
        waiting_cost=0.0,
        capacity=np.maximum(stops.load, stops.return_load).max(axis=0) + 1e-6,
        release=np.zeros_like(free.release),
        time=nothing,
        cost=nothing,
        due=never,
        latest=never,
        opens=np.zeros_like(free.opens),
        metric=False,
        arcs=arcs,
        serves=stops.required,
    )


def knapsack_graph(free: Graph, weights: Mapping[int, int], penalties: Mapping[int, float], budget: int) -> Graph:
    """Its routes are the sets of these requests whose weights add up to at most `budget`, in the order of `weights`.

    A request takes as long as its weight, and costs its penalty. That order has to keep `backhauls_last`.
    """
    stops, requests = free.stops, [request for request, weight in weights.items() if weight <= budget]
    first, last = stops.first[requests], stops.last[requests]
    arcs = np.zeros_like(free.arcs)
    arcs[np.ix_(last, first)] = np.triu(np.ones((len(requests), len(requests)), dtype=bool), 1)
    arcs[START, first] = arcs[last, END] = True
    arcs[first, last] = first != last

    unit = 2 ** max(0, budget.bit_length() - _LARGEST_BITS)
    time, cost = np.zeros(len(arcs)), np.zeros(len(arcs))  # By head.
    time[first], cost[first] = [weights[r] / unit for r in requests], [penalties[r] for r in requests]
    latest = np.full(len(arcs), budget / unit + max(1 / (2 * unit), 2.0 ** (_LARGEST_BITS - _EXACT_BITS - 1)))
    return replace(
        dummy_graph(free),
        relaxed_rules=("priority",) if budget.bit_length() > _EXACT_BITS else (),
        capacity=2 * (stops.load + stops.return_load).sum(axis=0) + 1,
        time=np.where(arcs, time, np.inf),
        cost=np.where(arcs, cost, np.inf),
        due=latest,
        latest=latest,
        arcs=arcs,
        serves=np.isin(np.arange(stops.requests), requests),
    )
