"""The plan finders that `heuristic` offers. Each gives its plans to the standing, and claims no bound."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import chain, cycle, islice, product
from typing import Any

from cg_pdp import _native
from cg_pdp.heuristics.lns_driver import Finder
from cg_pdp.heuristics.plans import routes_of
from cg_pdp.heuristics.studies import parameters
from cg_pdp.heuristics.studies.dijkstra_cg import dijkstra_plans
from cg_pdp.heuristics.tbta import TbtaSettings, run_tbta
from cg_pdp.network.network import Column, Network, columns_of
from cg_pdp.runtime.parameters import Settings
from cg_pdp.tree.global_bounds import Standing

# Cho and Chu's table 6, the better values first.
_TBTA_GRID: dict[str, tuple[Any, ...]] = {
    "first_threshold": (1, 0.5, 0.1, 0.01),
    "backtrack": (0.9, 0.95, 0.99),
    "criterion": ("ntw", "cic", "mwr"),
}
# These short runs come first. A higher threshold than any of the paper's empties more routes.
_TBTA_HOT: dict[str, tuple[Any, ...]] = {
    "steps": (100,),
    "first_threshold": (10, 3),
    "criterion": ("ntw", "cic", "mwr"),
}
_TBTA_PATIENCE = 36  # It ends after so many restarts in a row that found nothing better.
# The threshold can fall and back up for ever, so a step has on average this much work for each two requests.
_TBTA_WORK = 200


@dataclass(frozen=True)
class Methods:
    network: Network
    standing: Standing
    settings: Settings
    deadline: _native.Deadline
    executor: Executor

    def lns(self, _: object) -> None:
        finder, due = Finder(self.network, self.settings.seed, self.settings.threads), 0.0
        shown: list[Column] = []

        def show() -> None:
            """The checker is slow beside the search, so it gets a small share of the time."""
            nonlocal due, shown
            if (began := time.monotonic()) >= due and finder.best is not shown:
                self.standing.offer(shown := finder.best)
                due = began + 100 * (time.monotonic() - began)

        finder.on_stretch = show
        finder.run(self.standing.plan, self.deadline)
        self.standing.offer(finder.best)

    def tbta(self, given: parameters.Tbta) -> None:
        def run(settings: TbtaSettings, seed: int) -> list[Column]:
            return run_tbta(self.network, settings, self.deadline, seed=seed)[0]

        runs, idle, seed = self._tbta_runs(given), 0, self._seed(0)
        while batch := list(islice(runs, self.settings.threads)):
            for plan in self.executor.map(run, batch, range(seed, seed := seed + len(batch))):
                idle = 0 if self.standing.offer(plan) else idle + 1
            if self.deadline.expired() or (given.restarts is None and idle >= _TBTA_PATIENCE):
                return

    def _tbta_runs(self, given: parameters.Tbta) -> Iterator[TbtaSettings]:
        """A restart varies only what was not given."""

        def runs(grid: dict[str, tuple[Any, ...]]) -> Iterator[TbtaSettings]:
            free = {name: values for name, values in grid.items() if name not in given.model_fields_set}
            for values in product(*free.values()):
                own = given.model_dump(exclude={"restarts"}) | dict(zip(free, values, strict=True))
                yield TbtaSettings(**own, work=min(_TBTA_WORK * own["steps"] * self.network.stops.requests**2, 2**62))

        papers = cycle(runs(_TBTA_GRID))
        return chain(runs(_TBTA_HOT), papers) if given.restarts is None else islice(papers, given.restarts + 1)

    def eacs(self, given: parameters.Eacs) -> None:
        self._on_each_thread(lambda seed: self._ants(given, seed, self.deadline))

    def tphts(self, given: parameters.Tphts) -> None:
        self._on_each_thread(lambda seed: self._tabu(given, seed, []))

    def hh(self, given: parameters.Hh) -> None:
        halfway = self.deadline.within(self.deadline.remaining() / 2)
        self._on_each_thread(lambda seed: self._tabu(given, seed, self._ants(given, seed, halfway)))

    def dijkstra_cg(self, given: parameters.DijkstraCg) -> None:
        for plan in dijkstra_plans(self.network, given.repair_budget, self.standing.counts, self.deadline):
            self.standing.offer(plan)

    def _ants(self, given: parameters.Eacs, seed: int, deadline: _native.Deadline) -> list[Column]:
        network, own = self.network, given.model_dump(include={*parameters.Eacs.model_fields})
        colony = deadline.within(0.9 * deadline.remaining())  # The kernel keeps the rest for what the ants left out.
        routes = _native.eacs(network.natives, fleet_first=network.fleet_first, seed=seed, deadline=deadline, **own)
        if colony.expired():
            self.standing.stopped_by = "time_limit"
        return columns_of(routes)

    def _tabu(self, given: parameters.Tphts, seed: int, start: list[Column]) -> list[Column]:
        network, own = self.network, given.model_dump(include={*parameters.Tphts.model_fields})
        if given.tenure is None:
            own["tenure"] = round(7.5 * math.log10(network.stops.requests))
        own |= {
            "fleet_first": network.fleet_first,
            "start": routes_of(start),
            "seed": seed,
            "deadline": self.deadline,
        }
        return columns_of(_native.tphts(network.natives, **own))

    def _seed(self, number: int) -> int:
        return (self.settings.seed * 1_000_003 + number) % 2**63

    def _on_each_thread(self, run: Callable[[int], list[Column]]) -> None:
        for plan in self.executor.map(run, map(self._seed, range(self.settings.threads))):
            self.standing.offer(plan)
