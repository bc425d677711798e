"""The relaxation that has only some of the requests, and no costs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cg_pdp import _native
from cg_pdp.network.network import END, FIRST_STOP, RELOAD, START, Graph, Ints, Network, Stops
from cg_pdp.network.preprocessing import tighten


def part_of(network: Network, requests: Sequence[int], deadline: _native.Deadline) -> tuple[Network, Ints]:
    """A network with these requests in this order, and the number that each of its nodes has in the whole.

    Any route of the whole, less the other requests' stops, is a route here.
    """
    whole, chosen = network.stops, np.array(requests)
    sizes = 1 + whole.paired[chosen]
    last = FIRST_STOP + np.cumsum(sizes) - 1
    stops = replace(
        whole,
        request=np.concatenate([np.full(FIRST_STOP, -1), np.repeat(np.arange(len(sizes)), sizes)]),
        first=last - sizes + 1,
        last=last,
        **{name: getattr(whole, name)[chosen] for name in ("load", "from_depot", "to_depot", "penalty")},
    )
    nodes = np.arange(len(stops.request))
    nodes[stops.first], nodes[stops.last] = whole.first[chosen], whole.last[chosen]
    graphs = tuple(tighten(_graph(graph, stops, chosen, nodes), deadline) for graph in network.graphs)
    return replace(network, stops=stops, graphs=graphs), nodes


def _graph(whole: Graph, stops: Stops, requests: Ints, nodes: Ints) -> Graph:
    time = whole.soonest[np.ix_(nodes, nodes)]  # The fastest way may lead through a stop that is left out.
    np.fill_diagonal(time, math.inf)
    time[:, START] = time[END, :] = time[:FIRST_STOP, :FIRST_STOP] = math.inf
    if (max_trips := min(whole.max_trips, stops.requests)) <= 1:
        time[RELOAD, :] = time[:, RELOAD] = math.inf
    return replace(
        whole,
        stops=stops,
        rules=(),
        resources=(),
        time=time,
        cost=np.where(np.isfinite(time), 0, math.inf),
        arcs=np.isfinite(time),
        soonest=np.zeros_like(time),
        metric=True,
        max_trips=max_trips,
        waiting_cost=0.0,
        # Once a trip is left out, a later one may be the first.
        leave_by=math.inf,
        max_duration=math.inf,
        **{name: getattr(whole, name)[requests] for name in ("release", "serves")},
        **{name: getattr(whole, name)[nodes] for name in ("opens", "due", "latest")},
    )
