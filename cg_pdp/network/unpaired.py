"""The relaxation in which a pair's stops may be made apart, in any order and by any vehicles."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cg_pdp.network.network import Graph


def loosen(graph: Graph) -> Graph:
    """Nodes keep their numbers. Each pair's delivery becomes a request of its own, after the others and in order."""
    stops, chosen = graph.stops, np.flatnonzero(graph.stops.paired)
    source = np.concatenate([np.arange(stops.requests), chosen])
    request, first, last, load = stops.request.copy(), stops.first[source], stops.last[source], stops.load[source]
    request[stops.last[chosen]] = np.arange(stops.requests, len(source))
    first[stops.requests :], last[chosen] = stops.last[chosen], stops.first[chosen]
    load[stops.requests :] = load[chosen] = 0
    by_request = {name: getattr(stops, name)[source] for name in ("from_depot", "to_depot", "penalty")}
    return replace(
        graph,
        stops=replace(stops, request=request, first=first, last=last, load=load, **by_request),
        release=graph.release[source],
        serves=graph.serves[source],
    )
