"""A lower bound on the number of vehicles from a subset of the requests.

Routes over a few requests are quick to price, and a few often need nearly as many vehicles as all do. The subset starts
with the narrowest windows, and grows by the requests that fit least into the routes that serve it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cg_pdp import _native
from cg_pdp.bounds.fleet import fleet_target, whole_vehicles
from cg_pdp.colgen.generation import ColumnGeneration
from cg_pdp.colgen.observer import Estimate
from cg_pdp.colgen.subproblem import Subproblem
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.linear import Master, Solution
from cg_pdp.master.rows import Rows, fleet_rows
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.network.network import Column, Network
from cg_pdp.network.subset import part_of
from cg_pdp.runtime.budget import Budget
from cg_pdp.runtime.stopping import Stopped, TooManyLabels

_FEWEST_ADDED = 2
_SETTING_UP = 300  # The work for each request of a new subset.


class RequestSubsetBound:
    """Works in turns between the rounds of the search, with a share of its work."""

    def __init__(self, search: ColumnGeneration) -> None:
        self._search, self._network = search, search.subproblem.labelling.network
        self._parameters, self._clock = search.subproblem.parameters, search.subproblem.clock
        self._credit = 0.0  # The work that it is owed.
        self._last_turn_at = 0
        self._turn_work = self._parameters.subset_work

        self._chosen: list[int] = []
        self._candidates = _by_window_width(self._network)
        self._nodes = np.zeros(0, dtype=np.intp)  # The number in the whole network of each node of the subset's.
        self._generation: ColumnGeneration | None = None
        self._solution: Solution | None = None  # Of the present subset, once it is solved.

    def take_turn(self, cutoff: Cutoff, deadline: _native.Deadline) -> int:
        """Go on, if enough work is owed. Returns the best bound that is known."""
        share = self._parameters.subset_share if cutoff.fleet_first else 0.0
        if self._search.goal is Goal.FLEET:
            share = self._parameters.subset_counting_share
        self._credit += share * (self._clock.now - self._last_turn_at)
        observer, began = _SubsetObserver(self._network, cutoff), self._clock.now
        if self._credit >= self._turn_work:
            try:
                self._solve_subsets(observer, Budget(deadline, began + self._credit, self._turn_work + 100))
            except TooManyLabels:
                self._turn_work = 3 * self._turn_work + 100
            except Stopped as stop:
                if stop.reason != "work":
                    self._give_up()
        self._credit -= self._clock.now - began
        self._last_turn_at = self._clock.now
        return observer.cutoff.fewest_vehicles

    def _solve_subsets(self, observer: _SubsetObserver, budget: Budget) -> None:
        while self._clock.now < budget.work_until and observer.cutoff.fewest_vehicles < observer.cutoff.vehicles:
            if self._generation is None or self._solution is not None:
                if not self._candidates:
                    return
                self._generation = self._grow(observer.cutoff.fewest_vehicles, budget.deadline)
                self._solution = None
            network, requests = self._generation.subproblem.labelling.network, len(self._chosen)
            master = Master(Goal.FLEET, Rows(network, fleet_rows(network, 0, requests)), requests + 1)
            self._solution = self._generation.solve(master, observer, budget).solution
            if self._solution is None:
                self._give_up()

    def _give_up(self) -> None:
        self._candidates, self._generation = [], None

    def _grow(self, fewest_vehicles: int, deadline: _native.Deadline) -> ColumnGeneration:
        """Add requests to the subset, and return its column generation."""
        fits = np.zeros(self._network.stops.requests)  # Into how many of the solution's routes each request does.
        for column, share in self._solution.columns if self._solution else ():
            route = self._nodes[list(column.nodes)].tolist()
            fits[_native.fitting(self._network.graphs[column.vehicle].native, route)] += share
        self._candidates.sort(key=fits.round(6).tolist().__getitem__)
        size = len(self._chosen)
        count = max(_FEWEST_ADDED, int(self._parameters.subset_growth * size), fewest_vehicles - size)
        self._chosen, self._candidates = self._chosen + self._candidates[:count], self._candidates[count:]
        self._clock.advance(_SETTING_UP * len(self._chosen))

        network, self._nodes = part_of(self._network, self._chosen, deadline)
        whole, before = self._search.subproblem, self._generation
        subproblem = Subproblem(whole.labelling.on(network), self._parameters, whole.statistics, self._clock, None)
        if before is None or Goal.FLEET not in before.centres:
            return ColumnGeneration(subproblem)
        # The old requests keep their numbers, so their routes and duals carry over.
        duals = np.pad(before.centres[Goal.FLEET].requests, (0, len(self._chosen) - size))
        centre = DualPoint(Goal.FLEET, Rows(network, []), duals)
        return ColumnGeneration(subproblem, before.columns.routes, {Goal.FLEET: centre})


class _SubsetObserver:
    """Keeps the best bound in its cutoff. A subset that cannot raise the bound is not priced exactly."""

    plan: Sequence[Column] = ()

    def __init__(self, network: Network, cutoff: Cutoff) -> None:
        self._network, self.cutoff = network, cutoff

    def target(self, lp_value: float) -> float:
        target = fleet_target(lp_value, self._network, self.cutoff)
        return target if target > self.cutoff.fewest_vehicles else -math.inf

    def report(self, estimate: Estimate) -> bool:
        self.cutoff = self.cutoff.with_fleet_bound(whole_vehicles(estimate.bound.value))
        return True


def _by_window_width(network: Network) -> list[int]:
    """The required requests, those with the narrowest windows first."""
    stops, graph = network.stops, network.graphs[0]
    with np.errstate(invalid="ignore"):
        width = (
            graph.latest[stops.first] - graph.opens[stops.first] + graph.latest[stops.last] - graph.opens[stops.last]
        )
    return [request for request in np.argsort(width, kind="stable").tolist() if stops.required[request]]
