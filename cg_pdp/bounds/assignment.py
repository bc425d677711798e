"""Bounds from the assignment relaxation: each stop needs a next stop of its own.

They use only the arcs' costs and times, and the windows. A rule can only forbid routes or add to their cost, so they
hold whatever other rules apply.
"""

from __future__ import annotations

import math

import numpy as np

from cg_pdp import _native
from cg_pdp.bounds.entries import sum_at_least
from cg_pdp.model.travel import Floats
from cg_pdp.network.network import END, FIRST_STOP, RELOAD, START, Graph, Network


def assignment_bound(network: Network, fewest: int, most: int, deadline: _native.Deadline) -> float:
    """What plans with `fewest` to `most` vehicles pay at least."""
    legs = [_legs(graph, graph.cost) for graph in network.graphs]
    for graph, costs in zip(network.graphs, legs, strict=True):
        costs[START] += graph.fixed_cost
    costs = _square(network, np.min(legs, axis=0), network.stops.penalty, most)
    costs[fewest:most, :most] = 0  # A vehicle may stay at home.
    duals = _native.assignment_duals(costs, deadline)
    # The columns' duals, and the best that each row can then have. That is a bound for any duals.
    return sum_at_least([*duals.tolist(), *(costs - duals).min(axis=1).tolist()])


def fleet_by_time(network: Network, fewest: int, deadline: _native.Deadline) -> int:
    """The vehicles needed, at least `fewest`, for the driving, service and waiting to fit into their shifts."""
    overtime = np.min([_overtime(graph) for graph in network.graphs], axis=0)
    if not fewest or np.isneginf(overtime).any():
        return fewest
    omitted = np.where(network.stops.required, np.inf, 0)
    # A missing leg costs more than all shifts can make up for. That keeps the duals finite.
    missing = len(overtime) * float(np.abs(overtime).max(where=np.isfinite(overtime), initial=0)) or 1.0
    while fewest <= network.largest_fleet and not deadline.expired():
        costs = np.minimum(_square(network, overtime, omitted, fewest), missing)
        duals = _native.assignment_duals(costs, deadline)
        duals[:fewest] = duals[:fewest].min()
        # Under any duals, the overtime with k vehicles is at least `needed - k * offered`.
        least = (costs - duals).min(axis=1)
        needed, offered = math.fsum([*duals[fewest:], *least[fewest:]]) - 1e-9 * missing, -duals[0] - least[0]
        if offered <= 0 or needed <= fewest * offered:
            break
        fewest = math.ceil(min(needed / offered, network.largest_fleet + 1))
    return fewest


def _legs(graph: Graph, values: Floats) -> Floats:
    """The least value from each node to each other, directly or through a reload."""
    direct = np.where(graph.arcs, values, np.inf)
    return np.asarray(np.minimum(direct, direct[:, RELOAD, None] + direct[RELOAD]))


def _overtime(graph: Graph) -> Floats:
    """Values for the legs whose sum is at most zero on any feasible route.

    Each is the least time from the tail's start of service to the head's, with waiting.
    The length of the shift is taken off the leg to the end.
    """
    legs = _legs(graph, graph.time)
    usable, latest = np.isfinite(legs), np.append(0.0, graph.latest[START + 1 :])[:, None]
    with np.errstate(invalid="ignore"):
        overtime = np.maximum(legs, graph.opens - latest)
        overtime[:, END] = np.maximum(legs[:, END] - graph.latest[END], -latest[:, 0])
    return np.where(usable, overtime, np.inf)


def _square(network: Network, legs: Floats, omitted: Floats, vehicles: int) -> Floats:
    """The assignment's matrix: a row and a column for each vehicle, then each stop. One left out follows itself."""
    stops = network.stops
    legs[stops.last, stops.last] = np.where(stops.required, np.inf, 0)
    legs[stops.first, stops.first] = omitted
    others = list(range(FIRST_STOP, len(legs)))
    return legs[np.ix_([START] * vehicles + others, [END] * vehicles + others)]
