"""The relaxation that has only some of the requests, and no costs. It serves to bound the fleet."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cg_pdp import _native
from cg_pdp.model.travel import Ints
from cg_pdp.network.build import close_impossible_arcs
from cg_pdp.network.network import Graph, Network, Stops
from cg_pdp.network.numbering import number_stops
from cg_pdp.network.preprocessing import tighten
from cg_pdp.network.totals import totals_of


def part_of(network: Network, requests: Sequence[int], deadline: _native.Deadline) -> tuple[Network, Ints]:
    """A network with these requests in this order, and the number that each of its nodes has in the whole.

    Any route of the whole, less the other requests' stops, is a route here. Leaving out a stop can break a rule, so
    each arc is the shortest path of the whole, and only windows, loads, trips and the limits on totals are kept.
    """
    whole, chosen = network.stops, np.array(requests)
    request, first, last = number_stops(1 + whole.paired[chosen])
    stops = whole.renumbered(chosen, request, first, last)
    nodes = np.arange(len(request))
    nodes[first], nodes[last] = whole.first[chosen], whole.last[chosen]
    graphs = tuple(tighten(_graph(graph, stops, chosen, nodes), deadline) for graph in network.graphs)
    return replace(network, stops=stops, graphs=graphs, refuses=None), nodes


def _graph(whole: Graph, stops: Stops, requests: Ints, nodes: Ints) -> Graph:
    between = np.ix_(nodes, nodes)
    max_trips = min(whole.max_trips, stops.requests)
    arcs = np.isfinite(whole.soonest[between])
    close_impossible_arcs(arcs, max_trips)
    resources = tuple(
        total.rule.resource_for(np.where(arcs, total.least[between], math.inf), total.limit)
        for total in totals_of(whole)
    )
    return replace(
        whole,
        stops=stops,
        rules=(),
        resources=resources,
        relaxed_rules=(),
        waiting_cost=0.0,
        cost=np.where(arcs, 0, math.inf),
        time=np.where(arcs, whole.soonest[between], math.inf),
        metric=True,
        opens=whole.opens[nodes],
        latest=whole.latest[nodes],
        due=whole.due[nodes],
        # Once a trip is left out, a later one may be the first.
        leave_by=math.inf,
        max_duration=math.inf,
        max_trips=max_trips,
        release=whole.release[requests],
        soonest=np.zeros(arcs.shape),
        least_use={},
        arcs=arcs,
        serves=whole.serves[requests],
    )
