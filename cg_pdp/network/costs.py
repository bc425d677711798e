"""The scale of a network's costs: the step in which they come, and how large a request's or a plan's may be."""

from __future__ import annotations

import math

import numpy as np

from cg_pdp.model.travel import Floats
from cg_pdp.network.network import EPSILON, FIRST_STOP, Network


def cost_step(network: Network) -> float:
    """A step of which every plan's cost is a multiple, or 0 if none is known. Bounds can be rounded up to it."""
    for graph in network.graphs:
        if graph.waiting_cost or any(rule.adds_cost for rule in graph.rules):
            return 0.0
    penalties = network.stops.penalty[~network.stops.required]
    return common_step(np.concatenate([penalties, *(np.append(g.cost[g.arcs], g.fixed_cost) for g in network.graphs)]))


def common_step(costs: Floats) -> float:
    """A power of ten of which all the costs are multiples, or 0."""
    costs = costs[costs > 0]
    if len(costs) == 0:
        return 1.0
    largest_power = math.floor(math.log10(costs.min()) + 1e-9)
    for power in range(largest_power, largest_power - 7, -1):
        step = float(f"1e{power}")
        # A small sample rules most steps out quickly.
        if _are_whole(costs[-100:] / step) and _are_whole(costs / step):
            return step
    return 0.0


def _are_whole(numbers: Floats) -> bool:
    """Whether they are whole, up to their last digit."""
    return bool((np.abs(numbers - np.round(numbers)) <= np.minimum(4 * EPSILON * numbers, 1e-6)).all())


def round_up(bound: float, step: float) -> float:
    """The bound, raised to the next multiple of the `cost_step` unless it is only a rounding error above the last."""
    if not step or math.isinf(bound):
        return bound
    return max(bound, step * math.ceil((bound - 1e-13 * abs(bound)) / step - 1e-3))


def needed_bound(cost: float, step: float, resolution: float) -> float:
    """The least bound that reaches this cost once it is rounded up: just above the step below.

    `round_up` takes a bound within a thousandth of a step for that step, so a hundredth above it is safe. Steps are
    used only where they are far coarser than the gap that counts as closed, and that than an LP's accuracy.
    """
    steps_are_coarse = step > 1000 * resolution and resolution > 1e-13 * cost
    return cost - 0.99 * step if steps_are_coarse else cost


def entry_costs(network: Network) -> Floats:
    """For each request, the least that it costs to drive to its stops."""
    entries = network.cheapest_entries([graph.cost for graph in network.graphs])
    return np.nan_to_num(network.stops.sum_by_request(entries), posinf=0)


def dearest_plan(network: Network) -> float:
    """More than a plan is likely to cost. It leaves out what rules add, so no proof may rest on it."""
    dearest = 0.0
    for graph in network.graphs:
        entries = np.where(graph.arcs, graph.cost, 0).max(axis=0)
        each_route = graph.fixed_cost + entries[:FIRST_STOP].sum() + graph.waiting_cost * graph.last_opening
        dearest = max(dearest, float(entries.sum() + each_route * network.stops.requests))
    return dearest + float(network.stops.penalty[~network.stops.required].sum())
