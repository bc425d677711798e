"""Bounds from the fact that each stop is entered once, at best by its cheapest arc. They need no linear program."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from cg_pdp.network.network import END, EPSILON, START, Network
from cg_pdp.network.totals import Total, totals_of


def sum_at_least(terms: Iterable[float]) -> float:
    """The sum, less what rounding may have added to terms that are themselves short sums. It stays a bound."""
    terms = list(terms)
    total = math.fsum(terms)
    return total - 8 * EPSILON * math.fsum(map(abs, terms)) if math.isfinite(total) else total


def cost_floor(network: Network) -> tuple[float, float]:
    """What any plan pays to enter or leave out every stop, and what it pays at least for each vehicle."""
    entries = network.cheapest_entries([graph.cost for graph in network.graphs])
    for_stops = np.minimum(network.stops.sum_by_request(entries), network.stops.penalty).tolist()
    # A route's first arc may cost more than the cheapest entry of its head, which is counted already.
    counted = np.where(np.isfinite(entries), entries, 0)
    leaving = min(g.fixed_cost + np.where(g.arcs[START], g.cost[START] - counted, np.inf).min() for g in network.graphs)
    return sum_at_least(for_stops), sum_at_least([float(entries[END] + leaving)])


def fleet_by_work(network: Network) -> int:
    """The vehicles that the required requests need for their time, their loads and each limited total."""
    stops, graphs, required = network.stops, network.graphs, network.stops.required
    # Each need is an amount that the required requests take, and the most of it that one vehicle can give.
    needs: list[tuple[float, float]] = []

    entries = network.cheapest_entries([graph.time for graph in graphs])
    longest_shift = max(graph.longest_work for graph in graphs)
    needs.append((float(stops.sum_by_request(entries)[required].sum()), longest_shift - float(entries[END])))

    room = np.max([graph.capacity * graph.max_trips for graph in graphs], axis=0)
    for loads in stops.outbound, stops.inbound:
        needs += zip(loads[required].sum(axis=0).tolist(), room.tolist(), strict=True)

    for totals in _common_totals(network):
        entries = network.cheapest_entries([total.use for total in totals])
        largest_limit = max(total.limit for total in totals)
        needs.append((float(stops.sum_by_request(entries)[required].sum()), largest_limit - float(entries[END])))

    vehicles = [math.ceil(amount / each - 1e-6) for amount, each in needs if each > 0 and math.isfinite(amount)]
    return max([int(required.any()), *vehicles])


def _common_totals(network: Network) -> list[list[Total]]:
    """For each total that every vehicle type limits, the types' limits."""
    by_rule: dict[str, list[Total]] = {}
    for graph in network.graphs:
        for total in totals_of(graph):
            by_rule.setdefault(total.rule.name, []).append(total)
    return [totals for totals in by_rule.values() if len(totals) == len(network.graphs)]
