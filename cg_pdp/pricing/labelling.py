"""The compiled labeller, run for every vehicle type."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from cg_pdp import _native
from cg_pdp.network.duals import Duals
from cg_pdp.network.network import Column, Network

EXACT = 0


@dataclass(frozen=True)
class Round:
    columns: list[Column]
    least: list[float]  # By type, no route's reduced cost is lower; -inf unless an exact round finished.
    found: list[float]  # By type, the least reduced cost that this round came across.
    out_of_memory: bool


class Pricing:
    def __init__(self, network: Network, executor: Executor, *, routes: int, memory: int) -> None:
        self._graphs = network.graphs
        self._pricers = [_native.Pricer(graph.native) for graph in network.graphs]
        self._map = executor.map if len(self._pricers) > 1 else map
        self._routes, self._memory = routes, memory
        self.labels = 0

    def price(self, duals: Sequence[Duals], beam: int, threshold: float, deadline: _native.Deadline) -> Round:
        """Find routes with a reduced cost below `threshold`, keeping `beam` labels a node, or all if `EXACT`."""

        def price_type(vehicle: int) -> _native.Priced:
            return self._pricers[vehicle].price(
                weight=duals[vehicle].weight,
                constant=duals[vehicle].constant,
                requests=duals[vehicle].requests.tolist(),
                arcs=[(arc[0], arc[1], dual) for arc, dual in duals[vehicle].arcs.items() if len(arc) == 2],
                reloads=[(arc[0], arc[2], dual) for arc, dual in duals[vehicle].arcs.items() if len(arc) == 3],
                beam=beam,
                routes=self._routes,
                threshold=threshold,
                memory=self._memory,
                deadline=deadline,
            )

        types = [vehicle for vehicle, graph in enumerate(self._graphs) if graph.count]
        found = dict(zip(types, self._map(price_type, types), strict=True))
        self.labels += sum(priced.labels for priced in found.values())
        return Round(
            columns=[Column(v, tuple(nodes), cost) for v in types for nodes, cost in found[v].routes],
            least=[found[v].least if v in found else math.inf for v in range(len(self._graphs))],
            found=[found[v].found if v in found else math.inf for v in range(len(self._graphs))],
            out_of_memory=any(priced.ending == _native.Ending.memory for priced in found.values()),
        )
