"""The columns of the restricted master."""

from __future__ import annotations

import numpy as np

from cg_pdp._native import RouteSet
from cg_pdp.model.travel import Ints


class Columns:
    """A set of routes in which none is repeated, in the order in which they were added."""

    def __init__(self, routes: RouteSet | None = None) -> None:
        self.routes = RouteSet()
        self._hashes = self.routes.hashes(ordered=True)
        if routes is not None:
            self.add(routes)

    def __len__(self) -> int:
        return len(self.routes)

    def add(self, routes: RouteSet) -> RouteSet:
        """Add the routes that are new, and return them."""
        hashes = routes.hashes(ordered=True)
        distinct, first = np.unique(hashes, return_index=True)
        positions = np.sort(first[~np.isin(distinct, self._hashes, assume_unique=True)])
        new = routes.take(positions)
        self.routes.extend(new)
        self._hashes = np.append(self._hashes, hashes[positions])
        return new

    def keep(self, positions: Ints) -> None:
        self.routes, self._hashes = self.routes.take(positions), self._hashes[positions]
