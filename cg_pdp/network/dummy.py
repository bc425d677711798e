"""The dummy vehicle type, each of whose routes stands for leaving one required request out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cg_pdp.network.network import END, START, Graph


def dummy_graph(free: Graph) -> Graph:
    """From the graph of a type with no limits. Its routes are the single requests, and take no time or money.

    They are not driven, so no rule applies to them and the checker must not see them.
    """
    stops = free.stops
    first, last = stops.first[stops.required], stops.last[stops.required]
    arcs = np.zeros_like(free.arcs)
    arcs[START, first] = arcs[last, END] = True
    arcs[first, last] = first != last
    nothing, never = np.where(arcs, 0.0, np.inf), np.full(len(arcs), np.inf)
    return replace(
        free,
        rules=(),
        resources=(),
        relaxed_rules=(),
        waiting_cost=0.0,
        capacity=np.maximum(stops.load, stops.return_load).max(axis=0) + 1e-6,
        release=np.zeros_like(free.release),
        time=nothing,
        cost=nothing,
        due=never,
        latest=never,
        opens=np.zeros_like(free.opens),
        metric=False,
        arcs=arcs,
        serves=stops.required,
    )
