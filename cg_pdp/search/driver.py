"""Carries out a run on a thread of its own, so that the caller's thread can show progress and take Ctrl-C."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from cg_pdp import _native
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Progress, Result
from cg_pdp.search.columns import Stopped
from cg_pdp.search.runs import Run
from cg_pdp.search.settings import Settings
from cg_pdp.search.standing import Standing

_TICK = 0.1


def drive(
    task: Callable[[Run], None],
    problem: Problem | Standing,
    settings: Settings,
    ends: float,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Run until `time.monotonic()` reaches `ends`."""
    deadline = _native.Deadline(ends - time.monotonic())
    standing = problem if isinstance(problem, Standing) else Standing(problem)

    def work() -> None:
        with ThreadPoolExecutor(settings.threads) as executor:
            try:
                task(Run(standing, settings, deadline, executor))
            except Stopped as stop:
                standing.stopped_by = str(stop)
            except MemoryError:
                standing.stopped_by = "memory"
            finally:
                deadline.interrupt()  # A plan finder may still be running beside the search.

    interrupted = False
    with ThreadPoolExecutor(1) as worker:
        try:
            running = worker.submit(work)
            while not running.done():
                try:
                    if wait([running], _TICK).not_done and progress:
                        progress(standing.progress())
                except KeyboardInterrupt:
                    interrupted = True
                    deadline.interrupt()
        finally:
            deadline.interrupt()  # If the callback raised, the search must not run on.
    running.result()
    if interrupted:
        standing.stopped_by = "interrupt"
    return standing.result()
