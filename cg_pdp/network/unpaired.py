"""The pairing relaxation: a pair's stops may be made apart, in any order and by any vehicles."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cg_pdp.network.network import Graph
from cg_pdp.rules.registry import rule_named


def unpaired_graph(graph: Graph) -> Graph:
    """The graph in which each pair's delivery is a request of its own, after the others and in order.

    Nodes keep their numbers, so every route is a path here too. Pairs carry no load, and a resource stays only if its
    rule declares that it needs no pairs.
    """
    stops = graph.stops
    pairs = np.flatnonzero(stops.paired)
    deliveries = np.arange(stops.requests, stops.requests + len(pairs))  # The new requests.
    source = np.concatenate([np.arange(stops.requests), pairs])  # The request that each one comes from.

    request, first, last = stops.request.copy(), stops.first[source], stops.last[source]
    request[stops.last[pairs]] = deliveries
    last[pairs] = stops.first[pairs]
    first[deliveries] = stops.last[pairs]
    unpaired = stops.renumbered(source, request, first, last)
    unpaired = replace(unpaired, load=np.where(stops.paired[source, None], 0.0, unpaired.load))
    resources = tuple(resource for resource in graph.resources if rule_named(resource.rule).holds_unpaired)
    return replace(
        graph, stops=unpaired, resources=resources, release=graph.release[source], serves=graph.serves[source]
    )
