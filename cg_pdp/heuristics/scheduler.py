"""When the search runs TBTA and short runs of LNS, and on which threads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from functools import partial

from cg_pdp._native import Deadline
from cg_pdp.heuristics.anchors import Anchors, anchored_lns
from cg_pdp.heuristics.background import BackgroundLns
from cg_pdp.heuristics.plans import Routes, improves
from cg_pdp.heuristics.short_runs import Found, Start, short_lns, short_tbta
from cg_pdp.master.pool import Pool
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.network.network import Network
from cg_pdp.runtime.budget import share_of
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.runtime.statistics import Statistics

_Method = Callable[[Start, Deadline], Found]


class Scheduler:
    """Each method returns plans for the caller to check. The other routes that a run meets go into the pool."""

    def __init__(
        self,
        network: Network,
        parameters: Parameters,
        statistics: Statistics,
        executor: Executor,
        background: BackgroundLns | None = None,
    ) -> None:
        self.pool, self.anchors = Pool(network), Anchors()
        self._network, self._parameters, self._statistics = network, parameters, statistics
        self._executor, self._background = executor, background
        requests = network.stops.requests
        self._first_lns_work = min(parameters.lns_work, 20 * requests**2) * requests
        self._next_lns_work = self._first_lns_work
        self._runs = 0

        # The run beside the search. Its times are readings of the work clock.
        self._beside: Future[Found] | None = None
        self._due = 0  # When it is to begin, or else to end.
        self._duration = 0
        self._patience = 1  # After so many runs without gain, the pause is as long as a run.
        self._runs_without_gain = 0

    def thread_is_taken(self) -> bool:
        return (self._beside is not None and not self._beside.done()) or self._background_is_running()

    def run_tbta(self, cutoff: Cutoff, deadline: Deadline) -> list[Routes]:
        if not self._parameters.warm_start:
            return []
        return self._run_now(partial(short_tbta, self._network, self._parameters), cutoff.plan, cutoff, deadline)

    def run_lns(self, cutoff: Cutoff, deadline: Deadline, *, cost_is_proved: bool) -> list[Routes]:
        if not self._parameters.lns:
            return []
        return self._run_now(self._next_lns(cost_is_proved), cutoff.plan, cutoff, deadline)

    def complete(self, routes: Routes, cutoff: Cutoff, deadline: Deadline) -> list[Routes]:
        """These routes, and what a short, cool run of LNS makes of them. They may leave requests out."""
        if not self._parameters.lns:
            return [routes]
        work = self._first_lns_work // 2
        method = partial(
            short_lns, self._network, self._parameters, work, work, temperature=0.3, draws=4 * len(routes) + 1
        )
        return [routes, *self._run_now(method, routes or cutoff.plan, cutoff, deadline)]

    def take_turn(self, now: int, cutoff: Cutoff, deadline: Deadline, *, cost_is_proved: bool) -> list[Routes]:
        """Keep a run of LNS going beside the search, with pauses that grow while it finds nothing.

        Its plan is taken at a set amount of the search's work, and not when it is ready, so that a seed repeats the
        run. While the background LNS has taken over, there are no short runs.
        """
        if now < self._due or not self._parameters.lns:
            return []
        if self._beside is not None:
            plans = self.collect()
            gained = any(improves(self._network, plan, cutoff) for plan in plans)
            self._runs_without_gain = 0 if gained else self._runs_without_gain + 1
            self._due = now + self._runs_without_gain * self._duration // self._patience
            return plans
        if self._background is None or not self._background.has_taken_over:
            method = self._anchored_run(now, cutoff, cost_is_proved) or self._plain_run(cost_is_proved)
            self._due = now + self._duration
            self._beside = self._start_beside(self._job(method, cutoff.plan, cutoff, deadline))
        return []

    def collect(self) -> list[Routes]:
        """Wait for the run beside the search, if there is one."""
        running, self._beside = self._beside, None
        return self._results([running] if running else [])

    def _plain_run(self, cost_is_proved: bool) -> _Method:
        self._duration = max(self._next_lns_work // self._parameters.lns_positions_per_label, 100_000)
        self._patience = 4
        return self._next_lns(cost_is_proved)

    def _anchored_run(self, now: int, cutoff: Cutoff, cost_is_proved: bool) -> _Method | None:
        """Once the search has shown that it is not quick, and only for a plan of few routes."""
        parameters = self._parameters
        if now < parameters.anchor_delay_work or cost_is_proved or not 1 < cutoff.vehicles <= parameters.anchor_routes:
            return None
        if self._network.refuses is not None:  # Python is too slow to plan all requests afresh.
            return None
        if not (anchors := self.anchors.take(parameters.anchors_per_run)):
            return None
        work = 2 * self._first_lns_work
        self._duration, self._patience = len(anchors) * work // parameters.anchor_positions_per_label, 16
        return partial(anchored_lns, self._network, parameters, anchors, work)

    def _start_beside(self, job: Callable[[], Found]) -> Future[Found]:
        if self._parameters.threads > 1:
            return self._executor.submit(job)
        done: Future[Found] = Future()
        with self._statistics.timing("heuristic"):
            done.set_result(job())
        return done

    def _background_is_running(self) -> bool:
        return self._background is not None and self._background.is_running()

    def _next_lns(self, cost_is_proved: bool) -> _Method:
        work = self._next_lns_work
        self._next_lns_work = min(int(self._parameters.lns_work_growth * work), 2**40)
        # Once the cost is proved, only a smaller fleet can be better.
        fleet_work, cost_work = (2 * work, work // 20) if cost_is_proved else (work, work)
        return partial(short_lns, self._network, self._parameters, fleet_work, cost_work)

    def _job(self, method: _Method, routes: Routes, cutoff: Cutoff, deadline: Deadline) -> Callable[[], Found]:
        """A run with a new seed."""
        start = Start(routes, cutoff.fewest_vehicles or 1, self._parameters.seed * 1_000_003 + self._runs)
        self._runs += 1
        return partial(method, start, share_of(deadline, self._parameters.heuristic_time_share))

    def _run_now(self, method: _Method, routes: Routes, cutoff: Cutoff, deadline: Deadline) -> list[Routes]:
        """One run on each thread that is free."""
        threads = max(1, self._parameters.threads - (self._beside is not None) - self._background_is_running())
        threads = threads if self._network.refuses is None else 1  # Such runs are in Python.
        jobs = [self._job(method, routes, cutoff, deadline) for _ in range(threads)]
        return self._results([self._executor.submit(job) for job in jobs])

    def _results(self, runs: Sequence[Future[Found]]) -> list[Routes]:
        with self._statistics.timing("heuristic"):
            results = [run.result() for run in runs]
        for found in results:
            self.pool.add(found.routes)
        return [found.plan for found in results]
