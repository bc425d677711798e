"""Where a proof is out of reach, the plan matters most: the default plan finder then takes over a thread."""

from __future__ import annotations

import math
import time
from collections import deque
from concurrent.futures import Executor, Future
from threading import Timer

import numpy as np

from cg_pdp import _native
from cg_pdp.heuristics.lns_driver import Finder
from cg_pdp.master.pool import Pool
from cg_pdp.network.network import Column, Network
from cg_pdp.runtime.parameters import Settings
from cg_pdp.tree.global_bounds import Standing

# It starts after this share of the time, unless the plan is by then proved to be within so much of the best.
_WAIT, _GOOD = 0.12, 0.01
_ALONE = 0.65  # With one thread the search pauses for it, for at most this share of the time that is left.
_ROUTES = 2000  # It gets the master's newest.


class Deputy:
    """Only the search's thread may write the standing, so the finder's plans and routes wait for `exchange`."""

    def __init__(self, network: Network, standing: Standing, settings: Settings, executor: Executor) -> None:
        self._network, self._standing, self._settings, self._executor = network, standing, settings, executor
        self._finder = Finder(network, settings.seed, max(1, settings.threads // 2))
        self._seen: deque[_native.RouteSet] = deque(maxlen=8)
        self._finder.on_routes = self._seen.append
        self._finder.on_stretch = self._look
        self._given: list[Column] = []
        self._taken: list[Column] = []
        self._due, self._routes_due = math.inf, 0.0
        self._timer: Timer | None = None
        self._running: Future[None] | None = None

    @property
    def started(self) -> bool:
        return self._running is not None

    def busy(self) -> bool:
        return self._running is not None and not self._running.done()

    def schedule(self, deadline: _native.Deadline) -> None:
        spent = self._standing.progress().seconds
        wait = _WAIT * (spent + deadline.remaining()) - spent if self._settings.lns else math.inf
        if self._settings.threads == 1:
            self._due = time.monotonic() + wait
        elif wait < 1e6:  # A timer, because one round of pricing can take all the time.
            self._timer = Timer(wait, self._start, [deadline])
            self._timer.start()

    def exchange(self, pool: Pool, routes: _native.RouteSet, deadline: _native.Deadline) -> bool:
        """Hand over the master's routes, and take the finder's plan and routes. True if that plan is better."""
        due = time.monotonic() >= self._due
        if due or (self.busy() and time.monotonic() >= self._routes_due):
            self._finder.routes.append(routes.take(np.arange(len(routes))[-_ROUTES:]))
            self._routes_due = time.monotonic() + 0.5
        if due:
            self._due = math.inf
            with self._standing.timing("heuristic"):
                if running := self._start(deadline.within(_ALONE * deadline.remaining())):
                    running.result()
        while self._seen:
            pool.add(self._seen.popleft())
        return self._take()

    def finish(self, deadline: _native.Deadline) -> None:
        """Let the finder have whatever time is left."""
        self._cancel()
        if self._settings.lns and not self.busy() and not deadline.expired():
            self._take()
            self._standing.phase = "heuristic"
            self._running = self._executor.submit(self._finder.run, self._standing.plan, deadline)
        if self._running:
            self._running.result()

    def close(self) -> None:
        """Take the plan that it has now."""
        self._cancel()
        if self._running and self._running.done():
            self._running.result()
        self._take()

    def _cancel(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer.join()

    def _start(self, deadline: _native.Deadline) -> Future[None] | None:
        if not self._standing.within(_GOOD):
            self._running = self._executor.submit(self._finder.run, self._standing.plan, deadline)
        return self._running

    def _look(self) -> None:
        self._finder.fewest = max(self._finder.fewest, self._standing.fewest_vehicles or 0)
        if (plan := self._standing.plan) is not self._given:
            self._given = plan
            self._finder.plans.append(plan)

    def _take(self) -> bool:
        plan, taken = self._finder.best, self._taken
        self._taken = plan
        return bool(plan) and plan is not taken and self._standing.offer(plan)
