"""Carries out runs on a thread of their own, so that the caller's thread can show progress, save and take Ctrl-C."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial

from cg_pdp import _native
from cg_pdp.colgen.generation import Stopped
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Progress, Result
from cg_pdp.runtime import memory
from cg_pdp.runtime.parameters import Settings
from cg_pdp.solver.branch_and_price import Run
from cg_pdp.tree.global_bounds import Standing

_TICK = 0.1
_ANY_PLAN = 1.0  # The gap that every plan is within.

Task = Callable[[Run], None]


class Driver:
    """One time limit, for one run or for several in turn. It ends when `time.monotonic()` reaches `ends`."""

    def __init__(self, settings: Settings, ends: float, progress: Callable[[Progress], object] | None = None) -> None:
        self.settings, self._ends, self._progress = settings, ends, progress
        self.began = time.monotonic()
        self.stopped_by: str | None = None
        self.on_tick: Callable[[], object] = bool
        self._running: tuple[Standing, _native.Deadline, str | None] | None = None

    def remaining(self) -> float:
        return 0.0 if self.stopped_by else max(0.0, self._ends - time.monotonic())

    def stop(self, cause: str) -> None:
        self.stopped_by = self.stopped_by or cause
        if running := self._running:
            running[1].interrupt()

    def watch(self, job: Callable[[], Result]) -> Result:
        """The job calls `run`. No thread outlives this call, however it ends."""
        with ThreadPoolExecutor(1) as worker:
            try:
                running = worker.submit(job)
                while not running.done():
                    try:
                        if wait([running], _TICK).not_done:
                            self._tick()
                    except (KeyboardInterrupt, StopIteration):
                        self.stop("interrupt")
            except BaseException:
                self.stop("interrupt")
                raise
        return running.result()

    def _tick(self) -> None:
        # Pricing keeps well below the limit. This is for whatever else may grow.
        if memory.in_use() > self.settings.pricing.memory_limit:
            self.stop("memory")
        self.on_tick()
        if self._progress and (running := self._running):
            standing, _, aside = running
            now = Progress(**{**vars(standing.progress()), "seconds": time.monotonic() - self.began})
            if aside:
                now = replace(now, phase=aside, cost=None, vehicles=None, gap=None)
                now = replace(now, lower_bound=None, vehicles_lower_bound=None)
            self._progress(now)

    def run(
        self,
        task: Task,
        problem: Problem | Standing,
        seconds: float = math.inf,
        gap: float | None = None,
        aside: str | None = None,
    ) -> Result:
        """The figures of a run `aside` are not the problem's, so progress shows only that word."""
        standing = problem if isinstance(problem, Standing) else Standing(problem)
        settings = self.settings if gap is None else replace(self.settings, gap=gap)
        deadline = _native.Deadline(min(seconds, self.remaining()))
        self._running = standing, deadline, aside
        if self.stopped_by:
            deadline.interrupt()
        with ThreadPoolExecutor(settings.threads) as executor:
            try:
                task(Run(standing, settings, deadline, executor))
            except Stopped as stop:
                standing.stopped_by = str(stop)
            except MemoryError:
                standing.stopped_by = "memory"
            finally:
                deadline.interrupt()  # A plan finder may still be running beside the search.
        standing.stopped_by = self.stopped_by or standing.stopped_by
        return standing.result()

    def ask(self, problem: Problem | Standing, seconds: float, aside: str, starts: Sequence[Plan] = ()) -> Result:
        """Whether there is a plan at all."""
        return self.run(partial(Run.solve, starts=starts), problem, seconds, _ANY_PLAN, aside)
