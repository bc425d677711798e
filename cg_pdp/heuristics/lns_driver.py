"""The default plan finder: ever longer rounds of ruin and recreate, and set partitioning over their routes."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cg_pdp import _native
from cg_pdp.bounds.entries import fleet_by_work
from cg_pdp.heuristics.lns import Budget, Lns
from cg_pdp.heuristics.tbta import construct
from cg_pdp.master.integer import best_plan
from cg_pdp.master.pool import Pool
from cg_pdp.network.network import Column, Network

# A round's work, for the fleet and again for the cost: at first this times the cube of the requests.
_FIRST, _GROWTH, _MOST = 16, 1.4, 2e9
_PATIENCE = 12  # The run ends after so many rounds in a row that found nothing better.
# Short rounds suit tight fleets, and one long round suits large plans. The long one gets at least this share.
_LAST = 0.7
_HEAT = 2  # In mean arc costs.
# Set partitioning sees a route for so much work on each of the plan's routes, and SCIP gets the best so many.
_WORK_PER_ROUTE, _COLUMNS = 1000, 1000


class Finder:
    """Other threads may read `best`, set `fewest` and add to `plans` and `routes`."""

    def __init__(self, network: Network, seed: int, threads: int) -> None:
        self._network, self._seed, self._threads = network, seed, threads
        self._pool = Pool(network)
        self.best: list[Column] = []  # It may leave requests out.
        self.fewest = fleet_by_work(network)
        self.plans: deque[Sequence[Column]] = deque(maxlen=1)
        self.routes: deque[_native.RouteSet] = deque(maxlen=1)
        self.on_stretch: Callable[[], object] = bool
        self.on_routes: Callable[[_native.RouteSet], object] = bool

    def run(self, start: Sequence[Column], deadline: _native.Deadline) -> None:
        with ThreadPoolExecutor(self._threads) as executor:
            lns = Lns(self._network, self._seed, self._threads, executor.map if self._threads > 1 else map)
            lns.after_stretch = lambda: self._exchange(lns)
            lns.offer(start)
            lns.offer(construct(self._network, deadline, start))
            self._exchange(lns)
            self._rounds(lns, deadline)

    def _rounds(self, lns: Lns, deadline: _native.Deadline) -> None:
        requests, reserved, began = self._network.stops.requests, _LAST * deadline.remaining(), time.monotonic()
        work, idle = min(_FIRST * requests**3, _MOST), 0
        # Shorter routes have room for the stops of one that is dropped.
        lns.anneal(Budget(min(work, 10_000 * requests), 0.1 * deadline.remaining()), 1, deadline)
        lns.take_seen()
        while idle < _PATIENCE and not deadline.expired():
            if deadline.remaining() - 2 * work * (time.monotonic() - began) / max(1, lns.spent) < reserved:
                self._last_round(lns, deadline)
                return
            before = lns.score
            lns.shrink(Budget(work), self.fewest, deadline)
            lns.anneal(Budget(work), _HEAT, deadline)
            self._combine(lns, work, deadline)
            gained = lns.score[:2] < before[:2] or lns.score.cost < before.cost * (1 - 1e-9)
            work, idle = min(_GROWTH * work, _MOST), 0 if gained else idle + 1

    def _last_round(self, lns: Lns, deadline: _native.Deadline) -> None:
        lns.shrink(Budget(seconds=0.5 * deadline.remaining()), self.fewest, deadline)
        spent = lns.spent
        lns.anneal(Budget(seconds=0.88 * deadline.remaining()), _HEAT, deadline)
        self._combine(lns, lns.spent - spent, deadline)
        lns.anneal(Budget(seconds=deadline.remaining()), 0.1, deadline)

    def _exchange(self, lns: Lns) -> None:
        if self.plans:
            lns.offer(self.plans.pop())
        self.best = lns.best
        self.on_stretch()

    def _combine(self, lns: Lns, work: float, deadline: _native.Deadline) -> None:
        network, seen = self._network, lns.take_seen()
        self.on_routes(seen)
        self._pool.add(seen)
        if lns.score.missing or not 0 < lns.score.cost < math.inf or deadline.expired():
            return
        routes = self._pool.routes()
        most = int(work * len(lns.best) / network.stops.requests / _WORK_PER_ROUTE)
        routes = routes.take(np.arange(max(0, len(routes) - most), len(routes)))
        routes.extend(_native.RouteSet(lns.best))
        if self.routes:
            given = self.routes.pop()
            routes.extend(given.take(np.flatnonzero(network.feasible(given))))
        fleet = len(lns.best) if network.fleet_first else network.largest_fleet
        if plan := best_plan(network, routes, fleet, lns.score.cost * (1 - 1e-7), _COLUMNS, deadline):
            lns.offer(plan)
            self._exchange(lns)
