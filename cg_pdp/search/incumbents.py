"""The search's plan finders: TBTA, and the integer program over the pool."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace

from cg_pdp import _native
from cg_pdp.heuristics.tbta import TbtaSettings, run_tbta
from cg_pdp.master.integer import combine_routes
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.pool import Pool
from cg_pdp.network.network import Column, Network
from cg_pdp.search.settings import Settings
from cg_pdp.search.standing import Standing

# Each call may take this share of the time that is left, so that a short limit still leaves some for the bound.
_SHARE = 0.3
# Restarts grow until they are about as long as the paper's schedule.
_LONGEST = 32


class Incumbents:
    def __init__(self, network: Network, standing: Standing, settings: Settings, executor: Executor) -> None:
        self._network, self._standing, self._settings, self._executor = network, standing, settings, executor
        self.pool = Pool(network)
        self._runs = 0
        self._length = 1
        self._labels_due = settings.labels_between_restarts

    def run_tbta(self, tbta: TbtaSettings, deadline: _native.Deadline) -> bool:
        """One run on each thread, from the best plan. True if that improved."""
        standing, settings = self._standing, self._settings

        def run(number: int) -> tuple[list[Column], list[Column]]:
            return run_tbta(
                self._network,
                tbta,
                deadline,
                seed=settings.seed * 1_000_003 + number,
                start=standing.plan,
                fewest_vehicles=standing.fewest_vehicles or 1,
            )

        improved = False
        with standing.timing("heuristic"):
            for plan, seen in list(self._executor.map(run, range(self._runs, self._runs + settings.threads))):
                improved |= standing.offer(plan)
                self.pool.add([*plan, *seen])
        self._runs += settings.threads
        return improved

    def restart(self, deadline: _native.Deadline) -> bool:
        """Run TBTA, twice as long as the last time."""
        if (first := self._settings.warm_start) is None:
            return False
        length, self._length = self._length, min(2 * self._length, _LONGEST)
        tbta = replace(
            first, steps=first.steps * length, work=first.work * length, ejection_work=first.ejection_work * length
        )
        return self.run_tbta(tbta, deadline.within(_SHARE * deadline.remaining()))

    def restart_if_due(self, labels: int, deadline: _native.Deadline) -> bool:
        if labels < self._labels_due:
            return False
        self._labels_due = labels + self._settings.labels_between_restarts * self._length
        return self.restart(deadline)

    def combine(self, duals: DualPoint, cutoff: float, deadline: _native.Deadline) -> None:
        settings = self._settings
        if not settings.pool_columns:
            return
        with self._standing.timing("integer"):
            plan = combine_routes(
                self.pool,
                duals,
                cutoff,
                deadline.within(_SHARE * deadline.remaining()),
                most_columns=settings.pool_columns,
                most_nodes=settings.pool_nodes,
            )
            if plan is not None:
                self._standing.offer(plan)
