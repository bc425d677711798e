"""How the work is shared between the two relaxations: branch-and-cut on arcs takes turns with branch-and-price.

Pricing is slow where routes are long and their stops may come in any order. There the arcs go first. After that, their
share follows from how near their bound is to the plan, and how fast it is rising.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from cg_pdp._native import Deadline
from cg_pdp.bounds.arcs.model import has_arc_relaxation
from cg_pdp.bounds.lanes.network import few_places
from cg_pdp.model.travel import Ints
from cg_pdp.network.network import FIRST_STOP, Network
from cg_pdp.pricing.labelling import Arcs
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.tree.arcs.search import ArcSearch
from cg_pdp.tree.global_bounds import GlobalBounds


class ArcTurns:
    """With `roots_only`, the arc relaxation is solved with its cuts, and nothing is searched."""

    def __init__(
        self, network: Network, bounds: GlobalBounds, parameters: Parameters, *, roots_only: bool = False
    ) -> None:
        if roots_only:
            parameters = replace(parameters, lane_work=0, lane_share=0)
        self._network, self._bounds, self._parameters, self._roots_only = network, bounds, parameters, roots_only
        self._stops = len(network.stops.request) - FIRST_STOP
        self._is_over = not has_arc_relaxation(network) or self._stops > parameters.most_arc_stops
        self._is_loose = not self._is_over and _share_in_either_order(network) >= parameters.loose_share
        self._search: ArcSearch | None = None
        self._history: list[tuple[int, float]] = []  # The work so far, and the gap, since the first root was solved.
        self._earned = 0.0
        self._pricing_work = 0
        self._prices_pairs = bool(network.stops.paired.any())

    @property
    def work(self) -> int:
        return self._search.work if self._search else 0

    def compete_with(self, searched: Network) -> None:
        """Branch-and-price is about to search this network, which presolve may have made."""
        self._prices_pairs = bool(searched.stops.paired.any())

    def take_turn(self, pricing_work: int, between_steps: Callable[[], object], deadline: Deadline) -> None:
        """`pricing_work` is a reading of branch-and-price's clock."""
        bounds = self._bounds
        if self._is_over or not bounds.has_plan:
            return
        self._earned += self._share(pricing_work) * max(0, pricing_work - self._pricing_work)
        self._pricing_work = pricing_work
        while self.work < self._earned + self._lead() and not bounds.within(self._parameters.gap):
            try:
                with bounds.statistics.timing("arcs"):
                    self._step(deadline)
            except Stopped as stop:  # Branch-and-price may yet go on, if only this LP has failed.
                self._is_over = stop.reason != "time_limit"
                return
            if self._is_over or deadline.expired():
                return
            between_steps()

    def arcs_for_pricing(self, searched: Network) -> Arcs | None:
        """What the arcs' reduced costs leave. Not with pairs, whose dominance needs all arcs, nor with other nodes."""
        if self._search is None or searched.stops is not self._network.stops or searched.stops.paired.any():
            return None
        kept = zip(self._search.arcs_left(), searched.graphs, strict=True)
        return tuple(np.packbits(arcs & graph.arcs) for arcs, graph in kept if graph.count)

    @cached_property
    def _places(self) -> Ints | None:
        return few_places(self._bounds.formulation.problem, self._network, self._parameters)

    def _step(self, deadline: Deadline) -> None:
        if self._search is None:
            self._search = ArcSearch(self._network, self._bounds, self._parameters, self._places)
        search = self._search
        search.step(deadline)
        self._is_over = not search.has_work or (self._roots_only and search.root_is_solved)
        if not self._is_over and (self._history or search.root_is_solved):
            self._history.append((self.work, search.gap))

    def _suits_arcs(self) -> bool:
        has_long_routes = self._stops >= self._parameters.long_route_stops * self._bounds.cutoff.vehicles
        return self._is_loose and (has_long_routes or self._places is not None)

    def _pricing_has_a_chance(self) -> bool:
        """Long routes are priced well enough if there are several, and no pairs."""
        return not self._prices_pairs and self._bounds.cutoff.vehicles > 1

    def _lead(self) -> float:
        """The work that it may do before pricing has earned it any: the root, and more while it is closing the gap."""
        parameters = self._parameters
        if not self._suits_arcs():
            return -parameters.arc_turn_work  # Its first step is a long one, and has to be earned.
        if not self._history:
            return parameters.arc_root_work * self._stops**2
        if self._pricing_has_a_chance():
            return parameters.arc_lead_work
        if self._is_closing():
            return parameters.arc_closing_lead_work
        is_near = self._history[-1][1] < parameters.arc_near_gap
        return parameters.arc_near_lead_work if is_near else parameters.arc_lead_work

    def _share(self, pricing_work: int) -> float:
        """Its work for each unit of pricing's."""
        parameters, suits_arcs = self._parameters, self._suits_arcs()
        if not suits_arcs and (self._roots_only or pricing_work < parameters.arc_delay_work):
            return 0.0
        if self._history and self._is_closing():
            return parameters.arc_even_share if self._pricing_has_a_chance() else parameters.arc_closing_share
        if self._search and self._search.bound >= self._bounds.lower_bound:
            is_near = self._search.gap < parameters.arc_leading_gap
            is_promising = suits_arcs and is_near and not self._pricing_has_a_chance()
            return parameters.arc_leading_share if is_promising else parameters.arc_first_share
        # Under windows that fix the order of the stops, a root that is behind does not catch up.
        may_catch_up = not self._history and (self._is_loose or not self._search)
        return parameters.arc_first_share if may_catch_up else parameters.arc_trailing_share

    def _is_closing(self) -> bool:
        """Whether the gap will close soon, if it shrinks by as much each time that the work grows fourfold."""
        work, gap = self._history[-1]
        earlier = self._history[max(0, bisect_right(self._history, (work // 4, math.inf)) - 1)][1]
        steps_left = max(1.5, math.log(self._parameters.arc_closing_work / max(1, work), 4))
        return gap < steps_left * (earlier - gap)


def _share_in_either_order(network: Network) -> float:
    """Of the arcs between stops, the share whose reverse is an arc too."""
    arcs = np.logical_or.reduce([graph.arcs[FIRST_STOP:, FIRST_STOP:] for graph in network.graphs])
    return float((arcs & arcs.T).sum()) / max(1, int(arcs.sum()))
