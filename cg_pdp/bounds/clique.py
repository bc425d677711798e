"""Requests that no vehicle can serve together, and the bound on the fleet that they give."""

from __future__ import annotations

from itertools import islice

import numpy as np

from cg_pdp import _native
from cg_pdp.model.travel import Bools
from cg_pdp.network.network import Network
from cg_pdp.network.preprocessing import can_share

# Any clique is a bound, so the search may stop anywhere. The fleet's linear program is at least as strong.
_MOST_CLIQUES = 2000


def conflicts(network: Network) -> Bools:
    """For each two required requests, whether no vehicle can serve both."""
    required = network.stops.required
    apart = ~np.logical_or.reduce([can_share(graph) for graph in network.graphs if graph.count])
    return np.asarray(apart & required & required[:, None] & ~np.eye(len(required), dtype=bool))


def conflicting_requests(network: Network, deadline: _native.Deadline, known: int = 0) -> list[int]:
    """A large set of requests that each need their own vehicle. It may be empty if none beats the `known` bound."""
    if deadline.expired():
        return []
    in_conflict = conflicts(network)
    if not _has_core(in_conflict, known):
        return []
    import networkx as nx  # Loading it takes as long as an easy proof, so this waits until it is needed.

    graph = nx.empty_graph(np.flatnonzero(network.stops.required).tolist())
    graph.add_edges_from(np.argwhere(np.triu(in_conflict)).tolist())
    best: list[int] = []
    for clique in islice(nx.find_cliques(graph), _MOST_CLIQUES):
        best = max(best, clique, key=len)
        if deadline.expired():
            break
    return sorted(best)


def _has_core(in_conflict: Bools, degree: int) -> bool:
    """Whether some requests each conflict with this many of the others among them, as in any larger clique."""
    while len(in_conflict):
        kept = in_conflict.sum(axis=1) >= degree
        if kept.all():
            return True
        in_conflict = in_conflict[np.ix_(kept, kept)]
    return False
