"""The background LNS. Where a proof is out of reach the plan matters most, so the full LNS takes over a thread."""

from __future__ import annotations

import math
import time
from collections import deque
from concurrent.futures import Executor, Future
from threading import Timer
from typing import Protocol

import numpy as np

from cg_pdp._native import Deadline, RouteSet
from cg_pdp.heuristics.lns_driver import LnsDriver
from cg_pdp.heuristics.plans import Routes
from cg_pdp.master.pool import Pool
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.network.network import Network
from cg_pdp.runtime.budget import share_of
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.runtime.statistics import Statistics

_HANDOVER_SECONDS = 0.5  # Between two handovers of the master's columns.


class SearchView(Protocol):
    """What the background thread reads of the search. It writes nothing there."""

    @property
    def cutoff(self) -> Cutoff: ...

    def within(self, gap: float) -> bool: ...


class _NearProof(Exception):
    """Ends a run, since the search can now make better use of the thread."""


class BackgroundLns:
    """The one part of the search that goes by seconds and not by work. Its plans wait until the search fetches them."""

    def __init__(
        self, network: Network, search: SearchView, parameters: Parameters, statistics: Statistics, executor: Executor
    ) -> None:
        self._search, self._parameters, self._statistics, self._executor = search, parameters, statistics, executor
        self._routes_found: deque[RouteSet] = deque(maxlen=8)
        self._driver = LnsDriver(
            network,
            parameters,
            threads=max(1, parameters.threads // 2),
            fewest_vehicles=search.cutoff.fewest_vehicles,
            after_stretch=self._read_search,
            on_routes=self._routes_found.append,
        )
        self._plan_given: Routes = ()
        self._plan_fetched: Routes = ()
        self._start_due, self._handover_due = math.inf, 0.0
        self._timer: Timer | None = None
        self._run: Future[None] | None = None
        self._may_yield, self._has_yielded = True, False

    @property
    def has_taken_over(self) -> bool:
        """Whether it has started, and not given its thread back."""
        return self._run is not None and not self._has_yielded

    def is_running(self) -> bool:
        return self._run is not None and not self._run.done()

    def schedule(self, deadline: Deadline) -> None:
        if not self._parameters.lns:
            return
        spent = self._statistics.seconds()
        wait = self._parameters.background_delay * (spent + deadline.remaining()) - spent
        if self._parameters.threads == 1:
            self._start_due = time.monotonic() + wait
        elif wait < 1e6:  # A timer, because one round of pricing can take all the time.
            self._timer = Timer(wait, self._start_unless_near_proof, [deadline])
            self._timer.start()

    def exchange(self, columns: RouteSet, pool: Pool, deadline: Deadline) -> list[Routes]:
        """Hand over the master's columns, put the routes found into the pool, and return any new plan.

        With one thread, this is where the search pauses for the LNS.
        """
        is_due = time.monotonic() >= self._start_due
        if is_due or (self.is_running() and time.monotonic() >= self._handover_due):
            self._driver.suggest_routes(columns.take(np.arange(len(columns))[-self._parameters.background_routes :]))
            self._handover_due = time.monotonic() + _HANDOVER_SECONDS
        if is_due:
            self._start_due = math.inf
            with self._statistics.timing("heuristic"):
                self._start_unless_near_proof(share_of(deadline, self._parameters.background_time_share))
                self._wait()
        while self._routes_found:
            pool.add(self._routes_found.popleft())
        return self.new_plans()

    def use_time_left(self, deadline: Deadline) -> None:
        """Once the search has stopped, run until the deadline."""
        self._cancel_timer()
        self._may_yield, was_running = False, self.is_running()
        self._wait()
        if self._parameters.lns and (self._has_yielded or not was_running) and not deadline.expired():
            self._statistics.enter_phase("heuristic")
            self._start(deadline)
            self._wait()

    def close(self) -> None:
        """No run starts after this. An error in one that has ended is raised."""
        self._cancel_timer()
        if not self.is_running():
            self._wait()

    def new_plans(self) -> list[Routes]:
        """Its best plan, unless that has been fetched before."""
        plan, before = self._driver.best, self._plan_fetched
        self._plan_fetched = plan
        return [plan] if plan and plan is not before else []

    def _wait(self) -> None:
        if self._run is not None:
            self._run.result()

    def _cancel_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer.join()

    def _start_unless_near_proof(self, deadline: Deadline) -> None:
        if not self._search.within(self._parameters.background_gap):
            self._start(deadline)

    def _start(self, deadline: Deadline) -> None:
        self._run = self._executor.submit(self._run_until_near_proof, self._search.cutoff.plan, deadline)

    def _run_until_near_proof(self, start: Routes, deadline: Deadline) -> None:
        try:
            self._driver.run(start, deadline)
        except _NearProof:
            self._has_yielded = True

    def _read_search(self) -> None:
        if self._may_yield and self._search.within(self._parameters.background_gap):
            raise _NearProof
        cutoff = self._search.cutoff
        self._driver.raise_fleet_bound(cutoff.fewest_vehicles)
        if cutoff.plan is not self._plan_given:
            self._plan_given = cutoff.plan
            self._driver.suggest_plan(cutoff.plan)
