"""Stops at one place in a fixed order. This is exact.

Of two stops that follow each other at one place, the one that unloads, and whose window is no later, may as well come
first. Swapping such stops sorts every route, at no cost. So the arcs against that order can go.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cg_pdp.model.parts import hull_of
from cg_pdp.model.problem import Problem, Stop, stops_of
from cg_pdp.model.travel import Bools, are_points, location_indices
from cg_pdp.network.likeness import like_requests
from cg_pdp.network.network import FIRST_STOP, Column, Network
from cg_pdp.network.presolve.presolved import Path, Presolved, has_plain_stops
from cg_pdp.network.totals import knows_only_places


def needless_arcs(problem: Problem, network: Network) -> Bools:
    """By tail and head: whether a route does as well with the two stops swapped. Like stops keep their order."""
    stops, size = network.stops, len(network.stops.request)
    needless = np.zeros((size, size), dtype=bool)
    given = [stop for request in problem.requests for stop in stops_of(request).values()]
    index = location_indices(problem)
    places = np.array([index[str(stop.location)] for stop in given])
    if len(set(places.tolist())) == len(places) or network.unpriced_rules:
        return needless
    if not (all(map(knows_only_places, network.graphs)) and has_plain_stops(problem)):
        return needless
    if _setups_differ(given):
        return needless

    request, service = stops.request[FIRST_STOP:], np.array([stop.service for stop in given])
    loads = (np.arange(FIRST_STOP, size) == stops.first[request]) & ~stops.from_depot[request]
    opens = np.array([-np.inf if first is None else first for first, _ in map(hull_of, given)])
    closes = np.array([np.inf if last is None else last for _, last in map(hull_of, given)])
    first_alike = np.arange(stops.requests)
    for members in like_requests(network):
        first_alike[members] = members[0]
    rank = np.argsort(np.lexsort((request, first_alike[request], service, loads, closes, opens)))

    # The head is to come first. The tail then starts later by the head's service, and has to bear that.
    is_together = (places[:, None] == places) & are_points(problem, places)
    swaps = is_together & (rank < rank[:, None]) & (request[:, None] != request) & (loads <= loads[:, None])
    swaps &= opens <= opens[:, None]
    for graph in network.graphs:
        ends = graph.due[FIRST_STOP:] + service
        swaps &= ends <= ends[:, None]
    needless[FIRST_STOP:, FIRST_STOP:] = swaps
    return needless


def _setups_differ(stops: list[Stop]) -> bool:
    """Whether it matters which of the stops at some place comes first, and so owes its setup."""
    return len({(str(stop.location), stop.setup) for stop in stops}) > len({str(stop.location) for stop in stops})


class FixedOrder(Presolved):
    """The same nodes, without the `needless_arcs`. Only for requests with one stop: pairs' dominance needs all arcs."""

    name = "stops at one place"

    def __init__(self, network: Network, needless: Bools) -> None:
        self._needless = needless
        self.network = replace(network, graphs=tuple(replace(g, arcs=g.arcs & ~needless) for g in network.graphs))

    def contract(self, route: Column, number: int) -> Path:
        nodes, at = list(route.nodes), 1
        while at < len(nodes):
            if self._needless[nodes[at - 1], nodes[at]]:
                nodes[at - 1], nodes[at], at = nodes[at], nodes[at - 1], max(1, at - 1)
            else:
                at += 1
        return route.vehicle, tuple(nodes)

    def expansions(self, route: Column) -> Iterator[Path]:
        yield route.vehicle, route.nodes
