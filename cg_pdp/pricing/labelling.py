"""The compiled labelling algorithm, run for every vehicle type."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cg_pdp import _native
from cg_pdp._native import Deadline, Ending, RouteSet
from cg_pdp.model.travel import Bools
from cg_pdp.network.duals import Arc, Duals, Nodes
from cg_pdp.network.network import Graph, Network
from cg_pdp.network.unpaired import unpaired_graph
from cg_pdp.pricing.clock import is_symmetric, with_binding_clock
from cg_pdp.pricing.rounds import ExactRound, Round
from cg_pdp.runtime import memory
from cg_pdp.runtime.budget import UNLIMITED
from cg_pdp.runtime.parameters import Beam, Parameters

_T = TypeVar("_T")
_MARK_BITS = 64  # Enumeration keeps in one word what a route counts in the rows of branching.
_SETS_PER_LABEL = 6  # Dominance looks at so many sets of open requests in the time that a usual label takes.

Arcs = tuple[NDArray[np.uint8], ...]  # For each type that has vehicles, its arcs as packed bits.


class Reduction(NamedTuple):
    """What is left after reduced-cost arc fixing and route enumeration."""

    arcs: Arcs | None  # `None` for all arcs.
    routes: RouteSet | None  # `None` if enumeration did not finish.
    labels: int = 0


class Labelling:
    """Finds routes of negative reduced cost, and bounds the least reduced cost of all.

    It prices a relaxation of the routes. A path may serve a request again once that has left its ng-memory. While
    pairing is relaxed, a path may also make a pair's stops apart, for a surcharge.
    """

    def __init__(
        self, network: Network, parameters: Parameters, executor: Executor, thread_is_taken: Callable[[], bool] = bool
    ) -> None:
        """`thread_is_taken` says whether a heuristic is using one of the threads."""
        self.network = network
        self.arcs: Arcs | None = None  # Those that arc fixing has left; `None` for all.
        self.relaxed_pairs: list[int] = []  # All the paired requests, or none.
        self._parameters, self._executor, self._thread_is_taken = parameters, executor, thread_is_taken
        self._types = [vehicle for vehicle, graph in enumerate(network.graphs) if graph.count]
        self._pricers = [self._pricer(vehicle, network.graphs[vehicle]) for vehicle in self._types]
        self._unpaired_pricers: list[_native.Pricer] = []

    def on(self, network: Network) -> Labelling:
        """The same for another network."""
        return Labelling(network, self._parameters, self._executor, self._thread_is_taken)

    def price(
        self, duals: Sequence[Duals], beam: Beam, threshold: float, deadline: Deadline, labels: int = UNLIMITED
    ) -> Round:
        """Find paths with a reduced cost below `threshold`, with at most so many labels in each direction."""
        limits = _native.Limits(self._bytes_per_type(), labels)
        results = self._for_each_type(
            duals,
            lambda pricer, prices, unpaired: pricer.price(
                prices,
                beam=beam.labels,
                arcs=beam.arcs,
                routes=self._parameters.routes_per_round,
                threshold=threshold,
                limits=limits,
                ng_size=self._parameters.ng_size,
                unpaired=unpaired,
                deadline=deadline,
            ),
        )
        found = Round(
            routes=_together(result.routes for result in results),
            best_found=self._by_type(result.found for result in results),
            ending=max((result.ending for result in results), key=lambda ending: ending.value),
            labels=sum(result.labels for result in results),
            work=sum(max(result.labels, result.sets_searched // _SETS_PER_LABEL) for result in results),
            largest_pass=max(result.largest for result in results),
        )
        # The kernel's `least` is -inf until an exact pass has finished. If a later pass on a tighter relaxation is cut
        # short, the earlier one's value still holds, so even a round that did not finish can be exact.
        least = self._by_type(result.least for result in results)
        if -math.inf in least:
            return found
        return ExactRound(**vars(found), least_reduced_costs=least)

    def reduce(
        self,
        duals: Sequence[Duals],
        gap: float,
        branched: Collection[Arc],
        fixing_labels: int,
        enumeration_labels: int,
        deadline: Deadline,
        counted: Collection[Nodes] = (),
    ) -> Reduction:
        """Keep only the arcs of routes with a reduced cost below `gap`, and enumerate those routes if the labels do.

        Of routes that serve the same requests, use the same `branched` arcs and enter each `counted` set of stops
        equally often, only the cheapest is enumerated.
        """
        # Backward labelling knows no duals for the ways through a reload.
        arcs_with_duals = [*branched, *(arc for own in duals for arc in own.arcs)]
        if any(len(arc) > 2 for arc in arcs_with_duals):
            return Reduction(self.arcs, None)
        if len(branched) + sum(len(nodes).bit_length() for nodes in counted) > _MARK_BITS:
            branched, counted, enumeration_labels = (), (), 0
        room = self._bytes_per_type()
        results = self._for_each_type(
            duals,
            lambda pricer, prices, unpaired: pricer.reduce(
                prices,
                gap=gap,
                marked=sorted(branched),
                counted=sorted(counted),
                limits=_native.Limits(room, fixing_labels),
                enumeration=_native.Limits(room // 2, enumeration_labels),
                unpaired=unpaired,
                deadline=deadline,
            ),
        )
        labels = sum(result.labels for result in results)
        if any(result.ending != Ending.finished for result in results):
            self._pass_on_arcs()  # Some types may have fixed theirs already.
            return Reduction(self.arcs, None, labels)
        self.arcs = tuple(np.packbits(result.arcs()) for result in results)
        # Under a rule that pricing ignores, the cheapest order of some requests may not be the best that keeps it.
        enumerated = all(result.enumerated for result in results) and not self.network.unpriced_rules
        return Reduction(self.arcs, _together(result.routes for result in results) if enumerated else None, labels)

    def allows(self, routes: RouteSet) -> Bools:
        """Which of these paths are still in the relaxation that is priced."""
        pricers = self._pricers + (self._unpaired_pricers if self.relaxed_pairs else [])
        return np.asarray(np.any([pricer.allows(routes) for pricer in pricers], axis=0))

    def set_arcs(self, arcs: Arcs | None) -> None:
        """Use only these arcs, where dominance allows it; `None` for all."""
        if arcs is not self.arcs:
            self.arcs = arcs
            self._pass_on_arcs()

    def relax_pairing(self, relaxed: bool) -> None:
        self.relaxed_pairs = np.flatnonzero(self.network.stops.paired).tolist() if relaxed else []
        if self.relaxed_pairs and not self._unpaired_pricers:
            graphs = self.network.graphs
            self._unpaired_pricers = [self._pricer(vehicle, unpaired_graph(graphs[vehicle])) for vehicle in self._types]

    def forbid_cycles(self, paths: RouteSet, ng_size: int) -> bool:
        """Grow the ng-memory up to this size, so that it rules out these paths' cycles (DSSR). False if none grew."""
        grew = [pricer.forbid_cycles(paths, ng_size) for pricer in self._pricers + self._unpaired_pricers]
        return any(grew)

    def clear_ng_memory(self) -> None:
        """Let every cycle in again, which makes labelling as small as it can be."""
        self._parameters = replace(self._parameters, ng_first_size=0, ng_size=0)
        self._pricers, self._unpaired_pricers = [], []  # Their memory is needed first.
        self._pricers = [self._pricer(vehicle, self.network.graphs[vehicle]) for vehicle in self._types]
        self._pass_on_arcs()

    def _pricer(self, vehicle: int, graph: Graph) -> _native.Pricer:
        # Unpaired paths bound the routes' labels by their time, and so need the same clock and both directions.
        is_whole = graph is self.network.graphs[vehicle]
        if is_whole and self._parameters.binding_clock:
            graph = with_binding_clock(graph)
        return _native.Pricer(
            graph.native,
            self.network.graphs[vehicle].native,
            vehicle=vehicle,
            ng_size=self._parameters.ng_first_size,
            bidirectional=self._parameters.bidirectional and (is_whole or graph.max_trips <= 1),
            symmetric=is_whole and self._parameters.symmetry and is_symmetric(graph),
            longest_list=self._parameters.longest_label_list,
        )

    def _pass_on_arcs(self) -> None:
        size = self.network.graphs[0].arcs.size
        for at, pricer in enumerate(self._pricers):
            pricer.set_arcs(np.unpackbits(self.arcs[at], count=size).view(bool) if self.arcs else np.ones(size, bool))

    def _bytes_per_type(self) -> int:
        """The memory for labels, shared among the types that are priced at the same time."""
        parameters = self._parameters
        free = memory.allowance(parameters.memory_limit, parameters.label_memory_share, parameters.label_bytes)
        return free // max(1, min(parameters.threads, len(self._types)))

    def _by_type(self, values: Iterable[float]) -> tuple[float, ...]:
        """Reduced costs for all types. One that has no vehicles has no routes."""
        known = dict(zip(self._types, values, strict=True))
        return tuple(known.get(vehicle, math.inf) for vehicle in range(len(self.network.graphs)))

    def _for_each_type(
        self,
        duals: Sequence[Duals],
        call: Callable[[_native.Pricer, _native.Duals, _native.UnpairedPricing | None], _T],
    ) -> list[_T]:
        parallel = self._parameters.threads - self._thread_is_taken() > len(self._types)
        for pricer in self._pricers + self._unpaired_pricers:
            pricer.allow_second_thread(parallel)
        used = [duals[vehicle] for vehicle in self._types]
        prices = [_native_duals(own, []) for own in used]
        unpaired = [self._unpaired_pricing(at, own) for at, own in enumerate(used)]
        each = self._executor.map if len(prices) > 1 else map
        return list(each(call, self._pricers, prices, unpaired))

    def _unpaired_pricing(self, at: int, duals: Duals) -> _native.UnpairedPricing | None:
        if not self.relaxed_pairs:
            return None
        prices = _native_duals(duals, self.relaxed_pairs)
        return _native.UnpairedPricing(
            self._unpaired_pricers[at], prices, duals.surcharge, self._parameters.completion_bounds
        )


def _native_duals(duals: Duals, relaxed_pairs: list[int]) -> _native.Duals:
    """In the unpaired graph, each pair's delivery is a request of its own and earns a part of the pair's dual."""
    requests, at_delivery = duals.requests.copy(), [duals.balances.get(request, 0.0) for request in relaxed_pairs]
    requests[relaxed_pairs] -= at_delivery
    return _native.Duals(
        weight=duals.weight,
        constant=duals.constant,
        requests=requests.tolist() + at_delivery,
        arcs=[(arc[0], arc[1], dual) for arc, dual in duals.arcs.items() if len(arc) == 2],
        reloads=[(arc[0], arc[2], dual) for arc, dual in duals.arcs.items() if len(arc) == 3],
        capacity_cuts=duals.capacity_cuts,
        subset_row_cuts=duals.subset_row_cuts,
    )


def _together(parts: Iterable[RouteSet]) -> RouteSet:
    whole = RouteSet()
    for part in parts:
        whole.extend(part)
    return whole
