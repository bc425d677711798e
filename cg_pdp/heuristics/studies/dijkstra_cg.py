"""Huang's (2006) column generation. Its pricing is a heuristic, so the master's value is no bound."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from cg_pdp import _native
from cg_pdp.heuristics.studies.growing_master import GrowingMaster
from cg_pdp.master.integer import combine_routes
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.network.network import START, Column, Network
from cg_pdp.runtime.statistics import Statistics

_SHARE = 0.6  # Of the time; the rest is for the integer program.
# The thesis has a row for each stop, so a request's dual may be split between its two in any way. D1 tries these.
_AT_PICKUP = 1, 0.5, 0.75, 0.25, 0


def dijkstra_plans(
    network: Network, budget: int, statistics: Statistics, deadline: _native.Deadline
) -> Iterator[list[Column]]:
    """One route for each request, then the integer program's plans. They may be too many for the fleet."""
    stops = network.stops
    alone = [network.column(0, nodes) for nodes in zip(stops.first.tolist(), stops.last.tolist(), strict=True)]
    alone = [column for column in alone if column.cost < math.inf]
    yield alone

    # The thesis does not count vehicles. Where fewer come first, each costs more than all driving.
    total = sum(column.cost for column in alone) or 1.0
    hire = total if network.fleet_first else 0.0
    master = GrowingMaster(network, penalty=10 * (total + hire))
    for column in alone:
        master.add(column._replace(cost=column.cost + hire))
    within, duals = deadline.within(_SHARE * deadline.remaining()), None
    while latest := master.solve(within):
        duals = latest
        statistics.count(rounds=1)
        if (nodes := _price(network, duals, hire, budget, within)) is None:
            break
        column = network.column(0, nodes)
        if not master.add(column._replace(cost=column.cost + hire)):
            break
        statistics.count(columns=1)
    if duals and (plan := combine_routes(master.routes(), duals, math.inf, deadline, 2**62)):
        yield plan


def _price(
    network: Network, duals: DualPoint, hire: float, budget: int, deadline: _native.Deadline
) -> list[int] | None:
    stops, prices = network.stops, np.zeros(len(network.stops.request))
    prices[START] = duals.extra[0] - hire
    for share in _AT_PICKUP:
        prices[stops.first], prices[stops.last] = share * duals.requests, (1 - share) * duals.requests
        if nodes := _native.Dijkstra(network.graphs[0].native, prices.tolist(), budget, deadline).price():
            return nodes
    return None
