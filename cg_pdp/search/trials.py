"""Several runs that share one time limit, for the questions that one run cannot answer."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Progress, Result
from cg_pdp.search.driver import drive
from cg_pdp.search.runs import Run
from cg_pdp.search.settings import Settings
from cg_pdp.search.standing import Standing

ANY_PLAN = 1.0  # The gap that every plan is within.


class Trials:
    def __init__(self, settings: Settings, ends: float, progress: Callable[[Progress], object] | None) -> None:
        self.settings, self.ends, self._progress = settings, ends, progress
        self.began = time.monotonic()
        self.interrupted = False

    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.ends - time.monotonic())

    def run(
        self,
        task: Callable[[Run], None],
        problem: Problem | Standing,
        seconds: float = float("inf"),
        gap: float | None = None,
        aside: str | None = None,
    ) -> Result:
        """The figures of a run `aside` are not the problem's, so the progress line shows only that word."""

        def progress(now: Progress) -> object:
            now = replace(now, seconds=time.monotonic() - self.began)
            if aside:
                blank = dict.fromkeys(("cost", "vehicles", "lower_bound", "vehicles_lower_bound", "gap"))
                now = replace(now, phase=aside, **blank)  # type: ignore[arg-type]
            return self._progress and self._progress(now)

        settings = self.settings if gap is None else replace(self.settings, gap=gap)
        result = drive(task, problem, settings, time.monotonic() + min(seconds, self.remaining()), progress)
        self.interrupted |= result.stats["stopped_by"] == "interrupt"
        return result

    def ask(self, problem: Problem | Standing, seconds: float, aside: str, starts: Sequence[Plan] = ()) -> Result:
        """Whether there is a plan at all."""
        return self.run(partial(Run.solve, starts=starts), problem, seconds, ANY_PLAN, aside)
