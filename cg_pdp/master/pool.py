"""Every route met so far, for the integer program to choose from."""

from __future__ import annotations

import numpy as np

from cg_pdp import _native
from cg_pdp.network.network import Network

# The oldest routes go first; they come from the duals that were furthest from the final ones.
_MOST_ROUTES = 200_000


class Pool:
    """The routes that pricing and the heuristics have found, whether or not they are still in the master."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._routes = _native.RouteSet()

    def add(self, routes: _native.RouteSet) -> None:
        self._routes.extend(self._network.accepted(routes))
        if (size := len(self._routes)) > _MOST_ROUTES:
            self._routes = self._routes.take(np.arange(size - _MOST_ROUTES // 2, size))

    def newest(self, count: int) -> _native.RouteSet:
        routes = self._routes  # Another thread may be adding to it.
        return routes.take(np.arange(len(routes))[-count:])

    def routes(self) -> _native.RouteSet:
        """The cheapest true route of each type for each set of stops, the oldest first."""
        order = np.argsort(self._routes.costs(), kind="stable")
        order = order[self._network.feasible(self._routes)[order]]
        _, first = np.unique(self._routes.hashes(ordered=False)[order], return_index=True)
        self._routes = self._routes.take(np.sort(order[first]))
        return self._routes
