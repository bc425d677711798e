"""The relaxation in which some pairs' stops may be made apart, in any order and by any vehicles."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from cg_pdp.network.network import END, RELOAD, Column, Graph, Network


def loosen(graph: Graph, loose: Collection[int]) -> Graph:
    """Nodes keep their numbers. Each loose delivery becomes a request of its own, after the others and in order."""
    if not loose:
        return graph
    stops, chosen = graph.stops, np.array(sorted(loose))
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


def broken_pairs(network: Network, column: Column) -> set[int]:
    """The pairs whose stops a path makes out of order or on different trips; failing those, all that it carries."""
    stops = network.stops
    on_board: set[int] = set()
    broken: set[int] = set()
    for node in *column.nodes, END:
        request = int(stops.request[node])
        if node in (END, RELOAD):
            broken |= on_board
            on_board = set()
        elif stops.paired[request]:
            if (node == stops.first[request]) == (request in on_board):
                broken.add(request)
            on_board = on_board | {request} if node == stops.first[request] else on_board - {request}
    return broken or {r for r in stops.request[list(column.nodes)].tolist() if r >= 0 and stops.paired[r]}
