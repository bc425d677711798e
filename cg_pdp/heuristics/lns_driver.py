"""The default heuristic: ever longer rounds of LNS, each followed by set partitioning over the routes that it met."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cg_pdp._native import Deadline, RouteSet
from cg_pdp.heuristics.lns import RESTART_TEMPERATURE, Lns, LnsBudget
from cg_pdp.heuristics.plans import Routes
from cg_pdp.heuristics.tbta import construct
from cg_pdp.master.integer import best_plan
from cg_pdp.master.pool import Pool
from cg_pdp.network.network import Network
from cg_pdp.runtime.parameters import Parameters


class LnsDriver:
    """While it runs, other threads may read `best`, suggest plans and routes, and raise the bound on the fleet."""

    def __init__(
        self,
        network: Network,
        parameters: Parameters,
        *,
        threads: int,
        fewest_vehicles: int,
        after_stretch: Callable[[], object] = bool,
        on_routes: Callable[[RouteSet], object] = bool,
    ) -> None:
        """`after_stretch` is called whenever `best` may have changed. `on_routes` gets each round's good routes."""
        self.best: Routes = ()  # It may leave requests out.
        self._network, self._parameters, self._threads = network, parameters, threads
        self._fewest_vehicles, self._after_stretch, self._on_routes = fewest_vehicles, after_stretch, on_routes
        self._pool = Pool(network)
        self._suggested_plans: deque[Routes] = deque(maxlen=1)
        self._suggested_routes: deque[RouteSet] = deque(maxlen=1)

    def suggest_plan(self, plan: Routes) -> None:
        self._suggested_plans.append(plan)

    def suggest_routes(self, routes: RouteSet) -> None:
        """For the next set partitioning."""
        self._suggested_routes.append(routes)

    def raise_fleet_bound(self, vehicles: int) -> None:
        self._fewest_vehicles = max(self._fewest_vehicles, vehicles)

    def run(self, start: Routes, deadline: Deadline) -> None:
        with ThreadPoolExecutor(self._threads) as executor:
            each = executor.map if self._threads > 1 else map
            lns = Lns(self._network, self._parameters.seed, self._threads, each, self._parameters, self._exchange)
            lns.offer(start)
            lns.offer(construct(self._network, deadline, start))
            self._exchange(lns)
            self._rounds(lns, deadline)

    def _rounds(self, lns: Lns, deadline: Deadline) -> None:
        parameters, requests, began = self._parameters, self._network.stops.requests, time.monotonic()
        reserved = parameters.lns_last_round_share * deadline.remaining()
        work = min(parameters.lns_first_round * requests**3, parameters.lns_longest_round)
        # Shorter routes have room for the stops of one that is dropped.
        lns.anneal(LnsBudget(min(work, 10_000 * requests), 0.1 * deadline.remaining()), 1, deadline)
        lns.take_seen()
        rounds_without_gain = 0
        while rounds_without_gain < parameters.lns_patience and not deadline.expired():
            expected_seconds = 2 * work * (time.monotonic() - began) / max(1, lns.spent)
            if deadline.remaining() - expected_seconds < reserved:
                self._last_round(lns, deadline)
                return
            before = lns.score
            lns.minimise_fleet(LnsBudget(work), self._fewest_vehicles, deadline)
            # Every other round that follows a fruitless one looks further afield.
            is_restart = rounds_without_gain % 2 == 1
            temperature = RESTART_TEMPERATURE if is_restart else parameters.lns_first_temperature
            if lns.smaller_fleet:
                lns.anneal(LnsBudget(work), parameters.lns_first_temperature, deadline, smaller_fleet=True)
            lns.anneal(LnsBudget(work), temperature, deadline)
            self._partition(lns, work, deadline)
            rounds_without_gain = 0 if lns.score.is_well_below(before) else rounds_without_gain + 1
            work = min(parameters.lns_round_growth * work, parameters.lns_longest_round)

    def _last_round(self, lns: Lns, deadline: Deadline) -> None:
        lns.minimise_fleet(LnsBudget(seconds=0.5 * deadline.remaining()), self._fewest_vehicles, deadline)
        spent = lns.spent
        if lns.smaller_fleet:
            lns.anneal(
                LnsBudget(seconds=0.3 * deadline.remaining()),
                self._parameters.lns_first_temperature,
                deadline,
                smaller_fleet=True,
            )
        lns.anneal(LnsBudget(seconds=0.88 * deadline.remaining()), self._parameters.lns_first_temperature, deadline)
        self._partition(lns, lns.spent - spent, deadline)
        lns.anneal(LnsBudget(seconds=deadline.remaining()), 0.1, deadline)

    def _exchange(self, lns: Lns) -> None:
        if self._suggested_plans:
            lns.offer(self._suggested_plans.pop())
        self.best = lns.best
        self._after_stretch()

    def _partition(self, lns: Lns, work: float, deadline: Deadline) -> None:
        """Set partitioning over as many of the newest routes as this much work has earned."""
        network, parameters, seen = self._network, self._parameters, lns.take_seen()
        self._on_routes(seen)
        self._pool.add(seen)
        if lns.score.missing or not 0 < lns.score.cost < math.inf or deadline.expired():
            return
        routes = self._pool.routes()
        most = int(work * len(lns.best) / network.stops.requests / parameters.lns_work_per_column)
        routes = routes.take(np.arange(max(0, len(routes) - most), len(routes)))
        routes.extend(RouteSet(lns.best))
        if self._suggested_routes:
            suggested = self._suggested_routes.pop()
            chosen = np.flatnonzero(network.feasible(suggested))
            if network.refuses is not None:
                chosen = chosen[-parameters.accept_suggested_routes :]
            routes.extend(network.accepted(suggested.take(chosen)))
        fleet = len(lns.best) if network.fleet_first else network.largest_fleet
        if plan := best_plan(network, routes, fleet, lns.score.cost * (1 - 1e-7), parameters.lns_columns, deadline):
            lns.offer(plan)
            self._exchange(lns)
