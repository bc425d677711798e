"""The search's plan finders: TBTA, ruin and recreate, and the integer program over the pool."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from cg_pdp import _native
from cg_pdp.heuristics.lns import LnsSettings, run_lns
from cg_pdp.heuristics.tbta import TbtaSettings, run_tbta
from cg_pdp.master.integer import combine_routes
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.pool import Pool
from cg_pdp.master.rows import Flow, Rows
from cg_pdp.network.network import Column, Network
from cg_pdp.search.settings import Settings
from cg_pdp.search.standing import Standing

# Each call may take this share of the time that is left, so that a short limit still leaves some for the bound.
_SHARE = 0.3
# TBTA's runs grow until they are about as long as the paper's schedule.
_LONGEST = 32
# The first run of ruin and recreate has this much work for each request. Each later one has twice the last.
_LNS_WORK = 40_000
_POOL_NODES = 100


class Incumbents:
    def __init__(self, network: Network, standing: Standing, settings: Settings, executor: Executor) -> None:
        self._network, self._standing, self._settings, self._executor = network, standing, settings, executor
        self.pool = Pool(network)
        self._runs = 0
        self._length = 1
        self._lns_work = min(_LNS_WORK, 20 * network.stops.requests**2) * network.stops.requests
        self._first_work = self._lns_work
        self._idle = 0
        self._due = 0

    def warm_start(self, deadline: _native.Deadline) -> None:
        if self._settings.warm_start is not None:
            self._run(partial(run_tbta, self._network, self._settings.warm_start), deadline)
        self.lns(deadline)

    def tbta(self, deadline: _native.Deadline) -> bool:
        """Run TBTA, twice as long as the last time. True if that improved the plan."""
        length, self._length = self._length, min(2 * self._length, _LONGEST)
        tbta = TbtaSettings(
            steps=40 * length, most_backtracks=10, work=20_000_000 * length, ejection_work=3_000_000 * length
        )
        return self._run(partial(run_tbta, self._network, tbta), deadline)

    def lns(self, deadline: _native.Deadline) -> bool:
        if not self._settings.lns:
            return False
        work, self._lns_work = self._lns_work, min(2 * self._lns_work, 2**40)
        # Once the cost is proved, only a smaller fleet can be better.
        proved = self._standing.lower_bound >= self._standing.cutoff
        settings = LnsSettings(work // 20, 2 * work) if proved else LnsSettings(work, work)
        improved = self._run(partial(run_lns, self._network, settings), deadline)
        self._idle = 0 if improved else self._idle + 1
        return improved

    def improve_if_due(self, work: int, deadline: _native.Deadline) -> bool:
        """Give ruin and recreate a share of the search's work, which shrinks while it finds nothing."""
        if work < self._due + max(self._lns_work * (1 + self._idle) // 12, 100_000):
            return False
        self._due = work
        return self.lns(deadline)

    def complete(self, start: list[Column], deadline: _native.Deadline) -> None:
        """Let a short, cool run of ruin and recreate finish these routes."""
        self._standing.offer(start)
        if self._settings.lns:
            work = self._first_work // 2
            self._run(partial(run_lns, self._network, LnsSettings(work, work, heat=0.3)), deadline, start)

    def combine(
        self, duals: DualPoint, cutoff: float, routes: _native.RouteSet | None, deadline: _native.Deadline
    ) -> None:
        """Look for a plan among the routes that the duals price lowest: those given, or else the pool's."""
        if not self._settings.pool_columns:
            return
        with self._standing.timing("integer"):
            routes = self.pool.routes() if routes is None else routes
            reduced = duals.reduced_costs(routes)
            best = np.argsort(reduced, kind="stable")[: self._settings.pool_columns]
            best = best[reduced[best] < cutoff - duals.value]
            fleet = [row for row in duals.rows.extra if isinstance(row, Flow) and row.arc is None]
            prices = DualPoint(duals.goal, Rows(self._network, fleet), np.append(duals.requests, [0.0] * len(fleet)))
            within = deadline.within(_SHARE * deadline.remaining())
            plan = combine_routes(routes.take(best), prices, cutoff, _POOL_NODES, within).plan
            if plan is not None:
                self._standing.offer(plan)

    def _run(
        self,
        method: Callable[..., tuple[list[Column], list[Column]]],
        deadline: _native.Deadline,
        start: list[Column] | None = None,
    ) -> bool:
        """One run on each thread, by default from the best plan."""
        standing, settings = self._standing, self._settings
        within, start = deadline.within(_SHARE * deadline.remaining()), start or standing.plan

        def run(number: int) -> tuple[list[Column], list[Column]]:
            seed = settings.seed * 1_000_003 + number
            return method(within, seed=seed, start=start, fewest_vehicles=standing.fewest_vehicles or 1)

        before = standing.vehicles, standing.cost
        with standing.timing("heuristic"):
            for plan, seen in list(self._executor.map(run, range(self._runs, self._runs + settings.threads))):
                standing.offer(plan)
                self.pool.add(_native.RouteSet([*plan, *seen]))
        self._runs += settings.threads
        return standing.vehicles < before[0] or standing.cost < before[1] * (1 - 1e-9)
