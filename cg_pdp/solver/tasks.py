"""What each public function asks of the search."""

from __future__ import annotations

import time
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from cg_pdp.model.problem import Problem, notes_on
from cg_pdp.model.result import Result
from cg_pdp.solver import decomposition as large
from cg_pdp.solver.branch_and_price import Run
from cg_pdp.solver.checkpoint import Checkpoint
from cg_pdp.solver.driver import Driver, Task
from cg_pdp.solver.infeasibility import Explainer
from cg_pdp.solver.partial import solve_large_partial, solve_partial
from cg_pdp.tree.global_bounds import Standing


def carry_out(
    name: str,
    problem: Problem,
    driver: Driver,
    checkpoint: Path | None = None,
    cluster: str | None = None,
    **arguments: Any,
) -> Result:
    # Prices under reduced charges would say nothing of those that were given.
    standing = Standing(problem, reduce_charges=name != "bound")
    fits = large.fits_in_memory(standing.problem, driver.settings)
    whole = fits and large.fits_in_time(standing.problem, driver.remaining())
    with ExitStack() as stack:
        if checkpoint:
            saver = Checkpoint(checkpoint, standing)
            arguments["resumed"], driver.on_tick = saver.resume(), saver.save_if_due
            if standing.has_plan:
                driver.settings = replace(driver.settings, warm_start=None)
        if cluster:
            from cg_pdp.solver.workers import on_cluster

            arguments["tree"] = stack.enter_context(on_cluster(cluster, problem, driver))
        if checkpoint:
            stack.callback(saver.save)

        task: Task = partial(getattr(Run, name, Run.solve), **arguments)
        if not whole and name != "compact" and arguments.get("method", "lns") == "lns":
            task = partial(
                large.solve, plans=name != "bound", bounds=name != "heuristic", starts=arguments.get("starts", ())
            )
        elif not fits:
            task = large.give_up

        def job() -> Result:
            if name == "partial":
                return (solve_partial if whole else solve_large_partial)(problem, driver, arguments["starts"])
            result = driver.run(task, standing)
            explain = whole and result.status == "infeasible" and driver.remaining()
            return Explainer(problem, driver).explained(result) if explain else result

        result = driver.watch(job)
    result.stats["seconds"] = round(time.monotonic() - driver.began, 4)
    result = replace(result, notes=notes_on(problem, (route.vehicle for route in result.routes)))
    return result._with_problem(problem)
