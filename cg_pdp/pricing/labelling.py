"""The compiled labeller, run for every vehicle type."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cg_pdp import _native
from cg_pdp.network.duals import Arc, Duals
from cg_pdp.network.network import Bools, Graph, Network
from cg_pdp.network.unpaired import unpaired_graph
from cg_pdp.runtime import memory

_T = TypeVar("_T")
UNLIMITED = 2**62
_LABEL_SHARE = 0.8  # Of the memory that is left. The kernel counts its largest arrays, and not all.

Arcs = tuple[NDArray[np.uint8], ...]  # For each type that has vehicles, its arcs as packed bits.


class Beam(NamedTuple):
    labels: int  # How many better labels at a node rule a label out; 0 for no limit.
    arcs: int = 0  # How many of the cheapest arcs from a stop are tried; 0 for all.


EXACT = Beam(0)


@dataclass(frozen=True)
class PricingSettings:
    # Many routes a round save rounds; more than this slows the LP by as much.
    routes: int = 100
    memory_limit: float = math.inf  # For the whole process.
    label_bytes: int = 2**60
    bidirectional: bool = True
    completion_bounds: bool = True
    nearest: int = 4  # How many requests a label remembers at first,
    remembered: int = 6  # and at most, unless the master's solution needs more.


@dataclass(frozen=True)
class Round:
    routes: _native.RouteSet
    least: list[float]  # By type, no route's reduced cost is lower; -inf unless an exact round finished.
    found: list[float]  # By type, the least reduced cost that this round came across.
    ending: _native.Ending = _native.Ending.finished
    largest: int = 0  # The most labels that one pass took.


class Reduction(NamedTuple):
    arcs: Arcs | None
    routes: _native.RouteSet | None


class Pricing:
    """Prices a relaxation of the routes. Paths may have long cycles and, once `loose`, may stray for a surcharge."""

    def __init__(
        self,
        network: Network,
        settings: PricingSettings,
        executor: Executor,
        threads: int,
        busy: Callable[[], bool] = bool,
    ) -> None:
        """`busy` says whether other work is using one of the threads."""
        self._busy = busy
        self._network, self._settings, self._executor, self._threads = network, settings, executor, threads
        self._types = [vehicle for vehicle, graph in enumerate(network.graphs) if graph.count]
        self.labels = 0
        self.loose: list[int] = []  # All the pairs, or none.
        self._arcs: Arcs | None = None
        self._pricers = [self._pricer(vehicle, network.graphs[vehicle]) for vehicle in self._types]
        self._guides: list[_native.Pricer] = []

    @property
    def _bytes(self) -> int:
        """For each type that is priced at one time."""
        room = min(self._settings.label_bytes, _LABEL_SHARE * (self._settings.memory_limit - memory.in_use()))
        return int(max(0, room)) // max(1, min(self._threads, len(self._types)))

    def forget(self) -> None:
        """Let every cycle in again."""
        self._settings, arcs = replace(self._settings, nearest=0, remembered=0), self._arcs
        self._pricers, self._guides, self._arcs = [], [], None  # Their memory is needed first.
        self._pricers = [self._pricer(vehicle, self._network.graphs[vehicle]) for vehicle in self._types]
        self.set_arcs(arcs)

    def on(self, network: Network) -> Pricing:
        return Pricing(network, self._settings, self._executor, self._threads, self._busy)

    def set_loose(self, loose: bool) -> None:
        self.loose = np.flatnonzero(self._network.stops.paired).tolist() if loose else []
        if self.loose and not self._guides:
            self._guides = [
                self._pricer(vehicle, unpaired_graph(self._network.graphs[vehicle])) for vehicle in self._types
            ]

    def _pricer(self, vehicle: int, graph: Graph) -> _native.Pricer:
        return _native.Pricer(
            graph.native,
            self._network.graphs[vehicle].native,
            vehicle=vehicle,
            ng_size=self._settings.nearest,
            bidirectional=self._settings.bidirectional,
        )

    def set_arcs(self, arcs: Arcs | None) -> None:
        """Use only these arcs, where dominance allows it; `None` for all."""
        if arcs is not self._arcs:
            self._arcs, size = arcs, self._network.graphs[0].arcs.size
            for at, pricer in enumerate(self._pricers):
                pricer.set_arcs(np.unpackbits(arcs[at], count=size).view(bool) if arcs else np.ones(size, dtype=bool))

    def allows(self, routes: _native.RouteSet) -> Bools:
        pricers = self._pricers + (self._guides if self.loose else [])
        return np.asarray(np.any([pricer.allows(routes) for pricer in pricers], axis=0))

    def forbid_cycles(self, routes: _native.RouteSet, remembered: int) -> bool:
        return bool(sum(pricer.forbid_cycles(routes, remembered) for pricer in self._pricers + self._guides))

    def price(
        self, duals: Sequence[Duals], beam: Beam, threshold: float, deadline: _native.Deadline, labels: int = UNLIMITED
    ) -> Round:
        """Find paths with a reduced cost below `threshold`, with at most so many labels in each direction."""
        room = self._bytes
        found = self._each(
            duals,
            lambda pricer, prices, guide: pricer.price(
                prices,
                beam=beam.labels,
                arcs=beam.arcs,
                routes=self._settings.routes,
                threshold=threshold,
                limits=_native.Limits(room, labels),
                ng_size=self._settings.remembered,
                unpaired=guide,
                deadline=deadline,
            ),
        )
        self.labels += sum(priced.labels for priced in found)
        by_type = [dict(zip(self._types, found, strict=True)).get(vehicle) for vehicle in range(len(duals))]
        return Round(
            routes=_together([priced.routes for priced in found]),
            least=[priced.least if priced else math.inf for priced in by_type],
            found=[priced.found if priced else math.inf for priced in by_type],
            ending=max((priced.ending for priced in found), key=lambda ending: ending.value),
            largest=max(priced.largest for priced in found),
        )

    def reduce(
        self,
        duals: Sequence[Duals],
        gap: float,
        branched: Collection[Arc],
        labels: int,
        listing: int,
        deadline: _native.Deadline,
    ) -> Reduction:
        """The arcs of the routes with a reduced cost below `gap`, and if `listing` labels do, the routes.

        Of routes that serve the same requests and use the same `branched` arcs, only the cheapest is listed.
        """
        if any(len(arc) > 2 for arc in branched) or len(branched) > 64:
            return Reduction(self._arcs, None)
        room = self._bytes
        found = self._each(
            duals,
            lambda pricer, prices, guide: pricer.reduce(
                prices,
                gap=gap,
                marked=sorted(branched),
                limits=_native.Limits(room, labels),
                enumeration=_native.Limits(room // 2, listing),
                unpaired=guide,
                deadline=deadline,
            ),
        )
        self.labels += sum(narrowed.labels for narrowed in found)
        if any(narrowed.ending != _native.Ending.finished for narrowed in found):
            arcs, self._arcs = self._arcs, ()  # Some types may have fixed theirs already.
            self.set_arcs(arcs)
            return Reduction(arcs, None)
        self._arcs = tuple(np.packbits(narrowed.arcs()) for narrowed in found)
        enumerated = all(narrowed.enumerated for narrowed in found)
        return Reduction(self._arcs, _together([narrowed.routes for narrowed in found]) if enumerated else None)

    def _each(
        self,
        duals: Sequence[Duals],
        call: Callable[[_native.Pricer, _native.Duals, _native.UnpairedPricing | None], _T],
    ) -> list[_T]:
        parallel = self._threads - self._busy() > len(self._types)
        for pricer in self._pricers + self._guides:
            pricer.parallel = parallel
        used = [duals[vehicle] for vehicle in self._types]
        prices = [_native_duals(own, []) for own in used]
        guides = [
            _native.UnpairedPricing(
                self._guides[at], _native_duals(own, self.loose), own.surcharge, self._settings.completion_bounds
            )
            if self.loose
            else None
            for at, own in enumerate(used)
        ]
        return list((self._executor.map if len(prices) > 1 else map)(call, self._pricers, prices, guides))


def _native_duals(duals: Duals, loose: list[int]) -> _native.Duals:
    requests, moved = duals.requests.copy(), [duals.balances.get(request, 0.0) for request in loose]
    requests[loose] -= moved
    return _native.Duals(
        weight=duals.weight,
        constant=duals.constant,
        requests=requests.tolist() + moved,
        arcs=[(arc[0], arc[1], dual) for arc, dual in duals.arcs.items() if len(arc) == 2],
        reloads=[(arc[0], arc[2], dual) for arc, dual in duals.arcs.items() if len(arc) == 3],
        capacity_cuts=duals.capacity_cuts,
        subset_row_cuts=duals.subset_row_cuts,
    )


def _together(parts: list[_native.RouteSet]) -> _native.RouteSet:
    whole = _native.RouteSet()
    for part in parts:
        whole.extend(part)
    return whole
