"""Bounds that need no linear program: on the fleet from time and load, on the cost from arcs."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from cg_pdp.model.travel import Floats
from cg_pdp.network.network import END, EPSILON, FIRST_STOP, START, Network


def sum_at_least(terms: Iterable[float]) -> float:
    """The sum, less what rounding may have added to terms that are themselves short sums. It stays a bound."""
    terms = list(terms)
    total = math.fsum(terms)
    return total - 8 * EPSILON * math.fsum(map(abs, terms)) if math.isfinite(total) else total


def _cheapest_entries(network: Network, by_time: bool) -> Floats:
    """For each node, the least cost or time of an arc into it."""
    entries = [np.where(g.arcs, g.time if by_time else g.cost, np.inf).min(axis=0) for g in network.graphs]
    return np.asarray(np.min(entries, axis=0))


def _by_request(network: Network, by_node: Floats) -> Floats:
    stops = network.stops
    return by_node[stops.first] + np.where(stops.last != stops.first, by_node[stops.last], 0)


def fleet_by_work(network: Network) -> int:
    """The vehicles needed to fit the required driving and service into their shifts, and the loads into their trips."""
    stops, required = network.stops, network.stops.required
    entries = _cheapest_entries(network, by_time=True)
    shift = max(min(float(graph.latest[END]), graph.max_duration) for graph in network.graphs) - float(entries[END])
    needs = [(float(_by_request(network, entries)[required].sum()), shift)]
    room = np.max([graph.capacity * graph.max_trips for graph in network.graphs], axis=0)
    for kind in stops.from_depot, stops.to_depot:
        needs += zip(stops.load[kind & required].sum(axis=0).tolist(), room.tolist(), strict=True)
    shares = [math.ceil(work / each - 1e-6) for work, each in needs if each > 0 and math.isfinite(work)]
    return max([int(required.any()), *shares])


def entry_costs(network: Network) -> Floats:
    """For each request, the least that it costs to drive to its stops."""
    return np.nan_to_num(_by_request(network, _cheapest_entries(network, by_time=False)), posinf=0)


def cost_floor(network: Network) -> tuple[float, float]:
    """What any plan pays to enter or leave out every stop, and what it pays at least for each vehicle."""
    entries = _cheapest_entries(network, by_time=False)
    known = np.where(np.isfinite(entries), entries, 0)
    leaving = min(g.fixed_cost + np.where(g.arcs[START], g.cost[START] - known, np.inf).min() for g in network.graphs)
    for_stops = np.minimum(_by_request(network, entries), network.stops.penalty).tolist()
    return sum_at_least(for_stops), sum_at_least([float(entries[END] + leaving)])


def cost_step(network: Network) -> float:
    """A step of which every plan's cost is a multiple, or 0. Bounds can be rounded up to it."""
    if any(graph.waiting_cost for graph in network.graphs):
        return 0.0
    penalties = network.stops.penalty[~network.stops.required]
    return common_step(np.concatenate([penalties, *(np.append(g.cost[g.arcs], g.fixed_cost) for g in network.graphs)]))


def common_step(costs: Floats) -> float:
    """A power of ten of which all are multiples, or 0."""
    if not len(costs := costs[costs > 0]):
        return 1.0
    least = math.floor(math.log10(costs.min()) + 1e-9)
    for step in (float(f"1e{power}") for power in range(least, least - 7, -1)):
        # The first few rule most steps out.
        if all(_whole(some / step) for some in (costs[-100:], costs)):
            return step
    return 0.0


def round_up(bound: float, step: float) -> float:
    """To the next multiple of `cost_step`."""
    if not step or math.isinf(bound):
        return bound
    return max(bound, step * math.ceil((bound - 1e-13 * abs(bound)) / step - 1e-3))


def _whole(numbers: Floats) -> bool:
    """Whether they are whole, up to their last digit."""
    return bool((np.abs(numbers - np.round(numbers)) <= np.minimum(4 * EPSILON * numbers, 1e-6)).all())


def dearest_plan(network: Network) -> float:
    """More than a plan is likely to cost, with no request left out. No proof rests on it."""
    dearest = 0.0
    for graph in network.graphs:
        legs = np.where(graph.arcs, graph.cost, 0).max(axis=0)
        each = graph.fixed_cost + legs[:FIRST_STOP].sum() + graph.waiting_cost * max(*graph.opens, *graph.release)
        dearest = max(dearest, float(legs.sum() + each * network.stops.requests))
    return dearest + float(network.stops.penalty[~network.stops.required].sum())
