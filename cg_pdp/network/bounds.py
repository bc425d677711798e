"""Bounds that need no linear program: on the fleet from time and load, on the cost from arcs."""

from __future__ import annotations

import math

import numpy as np

from cg_pdp.model.travel import Floats
from cg_pdp.network.network import END, FIRST_STOP, START, Network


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
    return float(np.minimum(_by_request(network, entries), network.stops.penalty).sum()), float(entries[END] + leaving)


def cost_step(network: Network) -> float:
    """A step of which every plan's cost is a multiple, or 0. Bounds can be rounded up to it."""
    if any(graph.waiting_cost for graph in network.graphs):
        return 0.0
    penalties = network.stops.penalty[~network.stops.required]
    costs = np.concatenate([penalties, *(np.append(g.cost[g.arcs], g.fixed_cost) for g in network.graphs)])
    for step in 1, 0.1, 0.01:
        steps = costs / step
        if (np.abs(steps - np.round(steps)) <= 1e-13 * steps).all():
            return step
    return 0.0


def dearest_plan(network: Network) -> float:
    """More than a plan is likely to cost, with no request left out. No proof rests on it."""
    dearest = 0.0
    for graph in network.graphs:
        legs = np.where(graph.arcs, graph.cost, 0).max(axis=0)
        each = graph.fixed_cost + legs[:FIRST_STOP].sum() + graph.waiting_cost * max(*graph.opens, *graph.release)
        dearest = max(dearest, float(legs.sum() + each * network.stops.requests))
    return dearest + float(network.stops.penalty[~network.stops.required].sum())
