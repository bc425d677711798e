"""Requests that no vehicle can serve together, and the bound on the fleet that they give."""

from __future__ import annotations

from itertools import islice

import networkx as nx
import numpy as np

from cg_pdp import _native
from cg_pdp.network.network import Network
from cg_pdp.network.preprocessing import can_share

# Any clique is a bound, so the search may stop anywhere. The fleet's linear program is at least as strong.
_MOST_CLIQUES = 2000


def conflict_graph(network: Network) -> nx.Graph:
    """Required requests, joined where no vehicle can serve both."""
    conflicts = ~np.logical_or.reduce([can_share(graph) for graph in network.graphs if graph.count])
    graph = nx.empty_graph(network.stops.requests)
    graph.add_edges_from(np.argwhere(np.triu(conflicts, 1)).tolist())
    graph.remove_nodes_from(np.flatnonzero(~network.stops.required).tolist())
    return graph


def conflicting_requests(network: Network, deadline: _native.Deadline) -> list[int]:
    """A large set of requests that each need a vehicle of their own."""
    best: list[int] = []
    if not deadline.expired():
        for clique in islice(nx.find_cliques(conflict_graph(network)), _MOST_CLIQUES):
            best = max(best, clique, key=len)
            if deadline.expired():
                break
    return sorted(best)
