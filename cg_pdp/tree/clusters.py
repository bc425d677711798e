"""Clusters of stops that lie close together, to branch on how often each is entered.

Within a cluster one edge stands in for another at little cost, so a decision on a single edge hardly raises the bound.
"""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from cg_pdp.network.duals import Nodes
from cg_pdp.network.network import FIRST_STOP, Network

_FAR = 1e100  # In place of the cost of a missing road.
_known: WeakKeyDictionary[Network, list[Nodes]] = WeakKeyDictionary()


def clusters_of(network: Network) -> list[Nodes]:
    """The sets of three stops or more that clustering by average linkage forms, short of all stops."""
    if network not in _known:
        _known[network] = _by_average_linkage(network)
    return _known[network]


def _by_average_linkage(network: Network) -> list[Nodes]:
    """It follows a chain of nearest neighbours until two are each other's, and merges those."""
    cost = np.min([graph.cost[FIRST_STOP:, FIRST_STOP:] for graph in network.graphs], axis=0)
    apart = np.minimum(np.minimum(cost, cost.T), _FAR)
    np.fill_diagonal(apart, np.inf)
    members: dict[int, Nodes] = {at: (FIRST_STOP + at,) for at in range(len(apart))}
    clusters: list[Nodes] = []
    chain: list[int] = []
    while len(members) > 2:
        chain = chain or [next(iter(members))]
        last = chain[-1]
        nearest = int(apart[last].argmin())
        if len(chain) == 1 or apart[last, nearest] < apart[last, chain[-2]]:
            chain.append(nearest)
            continue
        other, chain = chain[-2], []
        sizes = len(members[last]), len(members[other])
        apart[last] = apart[:, last] = (sizes[0] * apart[last] + sizes[1] * apart[other]) / sum(sizes)
        apart[other] = apart[:, other] = np.inf
        members[last] = tuple(sorted(members[last] + members.pop(other)))
        clusters.append(members[last])
    return [nodes for nodes in clusters if len(nodes) > 2]
