"""Carries out runs on a thread of their own, so that the caller's thread can show progress, save and take Ctrl-C."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cg_pdp._native import Deadline
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Progress, Reason, Result
from cg_pdp.runtime import memory
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.runtime.stopping import Stopped, StopReason
from cg_pdp.solver.branch_and_price import branch_and_price
from cg_pdp.solver.run import Infeasible, Run, Task, result_of
from cg_pdp.tree.formulation import Formulation
from cg_pdp.tree.global_bounds import Figures, GlobalBounds

_TICK = 0.1  # Seconds.
_ANY_PLAN = 1.0  # The gap that every plan is within.


class _Running(NamedTuple):
    """The present run, as the caller's thread sees it."""

    bounds: GlobalBounds
    deadline: Deadline
    aside: str | None


class Driver:
    """One time limit, for one run or for several in turn. It ends when `time.monotonic()` reaches `ends`."""

    def __init__(
        self, parameters: Parameters, ends: float, progress: Callable[[Progress], object] | None = None
    ) -> None:
        self.parameters, self._ends, self._progress = parameters, ends, progress
        self.began = time.monotonic()
        self.stopped_by: StopReason | None = None
        self._running: _Running | None = None

    def remaining(self) -> float:
        return 0.0 if self.stopped_by else max(0.0, self._ends - time.monotonic())

    def stop(self, reason: StopReason) -> None:
        """End the present run and all later ones. Any thread may call this."""
        self.stopped_by = self.stopped_by or reason
        if running := self._running:
            running.deadline.interrupt()

    def interrupt(self) -> None:
        self.stop("interrupt")

    def watch(self, job: Callable[[], Result], on_tick: Callable[[], object] = bool) -> Result:
        """Do the job, which calls `run`, on another thread. No thread outlives this call, however it ends."""
        with ThreadPoolExecutor(1) as worker:
            try:
                running = worker.submit(job)
                while not running.done():
                    try:
                        if wait([running], _TICK).not_done:
                            self._tick(on_tick)
                    except (KeyboardInterrupt, StopIteration):
                        self.stop("interrupt")
            except BaseException:
                self.stop("interrupt")
                raise
        return running.result()

    def run(
        self,
        task: Task,
        problem: Problem | Formulation | GlobalBounds,
        seconds: float = math.inf,
        gap: float | None = None,
        aside: str | None = None,
    ) -> Result:
        """The figures of a run `aside` are not the user's problem's, so progress shows only that word."""
        formulation = Formulation(problem) if isinstance(problem, Problem) else problem
        bounds = GlobalBounds(formulation) if isinstance(formulation, Formulation) else formulation
        parameters = self.parameters if gap is None else replace(self.parameters, gap=gap)
        deadline = Deadline(min(seconds, self.remaining()))
        self._running = _Running(bounds, deadline, aside)
        if self.stopped_by:
            deadline.interrupt()

        prices = None
        reasons: Sequence[Reason] = ()
        with ThreadPoolExecutor(parameters.threads) as executor:
            try:
                prices = task(Run(bounds, parameters, deadline, executor))
            except Infeasible as proof:
                reasons = proof.reasons
            except Stopped as stop:
                bounds.statistics.note_stop(stop.reason)
            except MemoryError:
                bounds.statistics.note_stop("memory")
            finally:
                deadline.interrupt()  # A heuristic may still be running beside the search.
        if self.stopped_by:
            bounds.statistics.note_stop(self.stopped_by)
        return result_of(bounds, reasons, prices)

    def ask(self, problem: Problem | Formulation, seconds: float, aside: str, starts: Sequence[Plan] = ()) -> Result:
        """Find out whether there is a plan at all."""
        return self.run(partial(branch_and_price, starts=starts), problem, seconds, _ANY_PLAN, aside)

    def _tick(self, on_tick: Callable[[], object]) -> None:
        # Pricing keeps well below the limit. This is for whatever else may grow.
        if memory.in_use() > self.parameters.memory_limit:
            self.stop("memory")
        on_tick()
        if self._progress and (running := self._running):
            statistics = running.bounds.statistics
            figures = Figures(None, None, None, None, None) if running.aside else running.bounds.figures()
            seconds, phase = time.monotonic() - self.began, running.aside or statistics.phase
            self._progress(
                Progress(seconds=seconds, phase=phase, nodes=statistics.counts["nodes"], **figures._asdict())
            )
