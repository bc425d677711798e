"""Full loads as one node. Where every delivery has to follow its pickup at once, a request is a single stop.

The node is entered at the pickup and left from the delivery, and its time is the pickup's. This is exact.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cg_pdp._native import Deadline
from cg_pdp.model.travel import Floats, Ints
from cg_pdp.network.network import END, FIRST_STOP, Column, Graph, Network, Stops
from cg_pdp.network.numbering import number_stops
from cg_pdp.network.preprocessing import tighten
from cg_pdp.network.presolve.presolved import Path, Presolved
from cg_pdp.network.presolve.timing import can_become_driving, on_nodes, timing_of, without_timing
from cg_pdp.network.totals import has_only_totals, totals_of


def has_only_full_loads(network: Network) -> bool:
    """For a preprocessed network. Limits on totals add up over the two arcs. Timing rules need free deliveries."""
    stops = network.stops
    if network.unpriced_rules or not stops.paired.all():
        return False
    for graph in network.graphs:
        if graph.arcs[stops.first].sum() > graph.arcs[stops.first, stops.last].sum():
            return False
        if not has_only_totals(without_timing(graph)):
            return False
        if timing_of(graph) and not (_deliveries_are_free(graph) and can_become_driving(graph, stops.last)):
            return False
    return True


def _deliveries_are_free(graph: Graph) -> bool:
    """Whether no vehicle waits for a delivery, or is late there if it ends in time."""
    first, last = graph.stops.first, graph.stops.last
    is_open = graph.opens[last] <= graph.opens[first] + graph.time[first, last]
    return bool((is_open & (graph.due[last] >= graph.due[END])).all())


class FullLoads(Presolved):
    """Only the arc to its own delivery leaves a pickup, so no load is ever on board with another."""

    name = "full loads"

    def __init__(self, network: Network, deadline: Deadline) -> None:
        given = self._stops = network.stops
        request, first, last = number_stops(np.ones(given.requests, dtype=np.intp))
        stops = given.renumbered(np.arange(given.requests), request, first, last)
        stops = replace(stops, load=np.zeros_like(given.load), from_depot=np.ones(given.requests, dtype=bool))
        # By new node: the old one by which it is entered, and left.
        entries, exits = (np.append(np.arange(FIRST_STOP), nodes) for nodes in (given.first, given.last))
        graphs = tuple(tighten(_graph(graph, stops, entries, exits), deadline) for graph in network.graphs)
        self.network = replace(network, stops=stops, graphs=graphs)

    def contract(self, route: Column, number: int) -> Path:
        stops = self._stops
        kept = (node for node in route.nodes if node < FIRST_STOP or node == stops.first[stops.request[node]])
        return route.vehicle, tuple(
            node if node < FIRST_STOP else FIRST_STOP + int(stops.request[node]) for node in kept
        )

    def expansions(self, route: Column) -> Iterator[Path]:
        nodes: list[int] = []
        for node in route.nodes:
            request = node - FIRST_STOP
            nodes += [node] if request < 0 else [int(self._stops.first[request]), int(self._stops.last[request])]
        yield route.vehicle, tuple(nodes)


def _graph(given: Graph, stops: Stops, entries: Ints, exits: Ints) -> Graph:
    is_stop = entries != exits
    loaded = given.arcs[entries, exits]  # By node: whether this type can drive the request's own arc.

    def inside(values: Floats) -> Floats:
        return np.where(loaded, values[entries, exits], 0.0)

    def joined(within: Floats, values: Floats) -> Floats:
        return np.asarray(within[:, None] + values[np.ix_(exits, entries)])

    # The vehicle does its waiting before the pickup, as far as the pickup's window lets it.
    ride = inside(given.time)
    latest = np.minimum(given.latest[entries], given.latest[exits] - ride)
    opens = np.maximum(given.opens[entries], np.minimum(given.opens[exits] - ride, latest))
    waiting = np.where(loaded & np.isfinite(latest), np.maximum(0, given.opens[exits] - ride - latest), 0)
    usable = (loaded & (opens <= latest)) | ~is_stop
    arcs = given.arcs[np.ix_(exits, entries)] & usable & usable[:, None] & ~np.eye(len(entries), dtype=bool)
    resources = (
        total.rule.resource_for(joined(inside(total.use), total.use), total.limit) for total in totals_of(given)
    )
    return replace(
        given,
        stops=stops,
        resources=(*resources, *(on_nodes(resource, entries, exits) for resource in timing_of(given))),
        cost=joined(inside(given.cost) + given.waiting_cost * waiting, given.cost),
        time=joined(ride + waiting, given.time),
        opens=opens,
        latest=latest,
        due=np.minimum(given.due[entries], given.due[exits] - ride),
        capacity=np.full_like(given.capacity, np.inf),
        soonest=np.zeros(arcs.shape),
        least_use={},
        arcs=arcs,
        serves=given.serves & usable[FIRST_STOP:],
    )
