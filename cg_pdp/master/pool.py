"""Every route met so far, for the integer program to choose from."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cg_pdp.network.network import Column, Network

# The oldest routes go first; they come from the duals that were furthest from the final ones.
_MOST_ROUTES = 200_000


class Pool:
    """Keeps the cheapest route of each type for each set of requests."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._routes: dict[tuple[int, tuple[int, ...]], Column] = {}

    def __len__(self) -> int:
        return len(self._routes)

    def __iter__(self) -> Iterator[tuple[Column, tuple[int, ...]]]:
        return ((column, requests) for (_, requests), column in self._routes.items())

    def add(self, columns: Iterable[Column]) -> None:
        for column in columns:
            key = column.vehicle, tuple(sorted(self._network.requests_of(column)))
            if key not in self._routes or column.cost < self._routes[key].cost:
                self._routes[key] = column
        if len(self._routes) > _MOST_ROUTES:
            self._routes = dict(list(self._routes.items())[-_MOST_ROUTES // 2 :])
