"""The search's plan finders: TBTA, ruin and recreate, and the integer program over the pool."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from functools import partial

import numpy as np

from cg_pdp import _native
from cg_pdp.heuristics.background import Deputy
from cg_pdp.heuristics.lns import Budget, Lns
from cg_pdp.heuristics.plans import score
from cg_pdp.heuristics.tbta import construct, run_tbta
from cg_pdp.master.integer import combine_routes
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.pool import Pool
from cg_pdp.master.rows import BranchingRow, Rows
from cg_pdp.network.network import Column, Network
from cg_pdp.runtime.parameters import Settings
from cg_pdp.tree.global_bounds import Standing

# Each call may take this share of the time that is left, so that a short limit still leaves some for the bound.
_SHARE = 0.3
# The first run of ruin and recreate has this much work for each request. Each later one has more than the last.
_LNS_WORK, _LNS_GROWTH = 40_000, 1.5
# A unit of the search's work takes about as long as this many of its own.
_LNS_PACE = 12

_Found = tuple[list[Column], _native.RouteSet]  # A plan, and other good routes.


class Incumbents:
    def __init__(self, network: Network, standing: Standing, settings: Settings, executor: Executor) -> None:
        self._network, self._standing, self._settings, self._executor = network, standing, settings, executor
        self.pool = Pool(network)
        self.deputy = Deputy(network, standing, settings, executor)
        self._runs = 0
        self._lns_work = min(_LNS_WORK, 20 * network.stops.requests**2) * network.stops.requests
        self._first_work = self._lns_work
        self._idle = 0
        self._due = 0  # When the run beside the search is to begin, or else to end.
        self._lasts = 0  # The search's work during the last run.
        self._beside: Future[_Found] | None = None

    def warm_start(self, starts: Sequence[list[Column]], deadline: _native.Deadline) -> None:
        """`starts` may leave requests out."""
        for start in starts:
            self.pool.add(_native.RouteSet(start))
            if score(self._network, start).missing:
                self.complete(start, deadline)
        if self._settings.warm_start is not None:
            self._run(self._tbta, deadline)
        if self._settings.lns:
            self._run(self._next_lns(), deadline)

    def busy(self) -> bool:
        """Whether a run beside the search is using a thread."""
        return (self._beside is not None and not self._beside.done()) or self.deputy.busy()

    def improve_if_due(self, work: int, routes: _native.RouteSet, deadline: _native.Deadline) -> bool:
        """Let ruin and recreate run beside the search, with pauses that grow while it finds nothing.

        Its plan is taken at a set amount of the search's work, not when it is ready, so that a seed repeats the run.
        Once the deputy has started, these short runs end.
        """
        if self.deputy.exchange(self.pool, routes, deadline):
            return True
        if work < self._due or not self._settings.lns or (self.deputy.started and not self._beside):
            return False
        if self._beside:
            improved = self.collect()
            self._idle = 0 if improved else self._idle + 1
            self._due = work + self._idle * self._lasts // 4
            return improved
        self._lasts = max(self._lns_work // _LNS_PACE, 100_000)
        job = self._job(self._next_lns(), deadline)
        if self._settings.threads > 1:
            self._beside = self._executor.submit(job)
        else:
            self._beside = Future()
            with self._standing.timing("heuristic"):
                self._beside.set_result(job())
        self._due = work + self._lasts
        return False

    def collect(self) -> bool:
        """Wait for the run beside the search, if there is one. True if it improved the plan."""
        running, self._beside = self._beside, None
        return running is not None and self._take([running])

    def complete(self, start: list[Column], deadline: _native.Deadline) -> None:
        """Let a short, cool run of ruin and recreate finish these routes."""
        self._standing.offer(start)
        if self._settings.lns:
            work = self._first_work // 2
            self._run(partial(self._lns, work, work, 0.3, draws=4 * len(start) + 1), deadline, start)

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
            fleet = [row for row in duals.rows.extra if isinstance(row, BranchingRow) and row.arc is None]
            prices = DualPoint(duals.goal, Rows(self._network, fleet), np.append(duals.requests, [0.0] * len(fleet)))
            within = deadline.within(_SHARE * deadline.remaining())
            plan = combine_routes(routes.take(best), prices, cutoff, within)
            if plan is not None:
                self._standing.offer(plan)

    def _tbta(self, deadline: _native.Deadline, start: list[Column], seed: int, fewest: int) -> _Found:
        assert self._settings.warm_start is not None
        plan, seen = run_tbta(self._network, self._settings.warm_start, deadline, seed=seed, start=start)
        return plan, _native.RouteSet([*plan, *seen])

    def _lns(
        self,
        fleet_work: int,
        work: int,
        heat: float,
        deadline: _native.Deadline,
        start: list[Column],
        seed: int,
        fewest: int,
        draws: int = 3,
    ) -> _Found:
        lns = Lns(self._network, seed)
        lns.offer(start)
        lns.offer(construct(self._network, deadline, start))
        for _ in range(1 + len(lns.best)):  # Each vehicle that is saved earns another try.
            before = lns.score
            lns.shrink(Budget(fleet_work), fewest, deadline, draws)
            if lns.score == before:
                break
        lns.anneal(Budget(work), heat, deadline)
        return lns.best, lns.take_seen()

    def _next_lns(self) -> Callable[..., _Found]:
        work, self._lns_work = self._lns_work, min(int(_LNS_GROWTH * self._lns_work), 2**40)
        # Once the cost is proved, only a smaller fleet can be better.
        proved = self._standing.lower_bound >= self._standing.cutoff
        return partial(self._lns, 2 * work if proved else work, work // 20 if proved else work, 1)

    def _job(
        self, method: Callable[..., _Found], deadline: _native.Deadline, start: list[Column] | None = None
    ) -> Callable[[], _Found]:
        """A run with a new seed, by default from the best plan."""
        standing, seed = self._standing, self._settings.seed * 1_000_003 + self._runs
        self._runs += 1
        within, fewest = deadline.within(_SHARE * deadline.remaining()), standing.fewest_vehicles or 1
        return partial(method, within, start or standing.plan, seed, fewest)

    def _run(
        self, method: Callable[..., _Found], deadline: _native.Deadline, start: list[Column] | None = None
    ) -> bool:
        """One run on each thread that the search may use."""
        threads = max(1, self._settings.threads - (self._beside is not None) - self.deputy.busy())
        return self._take([self._executor.submit(self._job(method, deadline, start)) for _ in range(threads)])

    def _take(self, runs: list[Future[_Found]]) -> bool:
        standing = self._standing
        before = standing.vehicles, standing.cost
        with standing.timing("heuristic"):
            for plan, seen in [run.result() for run in runs]:
                standing.offer(plan)
                self.pool.add(seen)
        return standing.vehicles < before[0] or standing.cost < before[1] * (1 - 1e-9)
