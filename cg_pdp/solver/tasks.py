"""What each public function asks of the solver."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from cg_pdp.master.compact import refuse_rules_without_rows
from cg_pdp.model.fields import Record
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, notes_on, with_judge
from cg_pdp.model.result import Result
from cg_pdp.network.fleet import Fleet
from cg_pdp.solver import decomposition
from cg_pdp.solver.branch_and_price import MakeTree, branch_and_price
from cg_pdp.solver.checkpoint import Checkpoint
from cg_pdp.solver.compact import solve_compact
from cg_pdp.solver.driver import Driver
from cg_pdp.solver.heuristic import run_heuristic
from cg_pdp.solver.infeasibility import Explainer
from cg_pdp.solver.partial import solve_large_partial, solve_partial
from cg_pdp.solver.root_bound import root_bound
from cg_pdp.solver.run import Run, Task
from cg_pdp.tree.formulation import Formulation
from cg_pdp.tree.global_bounds import GlobalBounds
from cg_pdp.tree.search import Tree


def solve(
    problem: Problem,
    driver: Driver,
    starts: Sequence[Plan] = (),
    checkpoint_path: Path | None = None,
    cluster: str | None = None,
) -> Result:
    bounds = GlobalBounds(Formulation(problem))
    checkpoint = Checkpoint(checkpoint_path, bounds) if checkpoint_path else None
    resumed = checkpoint.resume() if checkpoint else None
    make_tree: MakeTree = Tree

    def task(run: Run) -> None:
        if resumed and bounds.has_plan:
            run = replace(run, parameters=replace(run.parameters, warm_start=False))
        branch_and_price(run, starts, checkpoint, make_tree)

    with ExitStack() as stack:
        if cluster:
            from cg_pdp.solver.cluster_tree import on_cluster

            make_tree = stack.enter_context(on_cluster(cluster, problem, driver))
        if checkpoint:
            stack.callback(checkpoint.save)
        in_parts = partial(decomposition.solve_in_parts, starts=starts)
        result = _carry_out(task, in_parts, bounds, driver, checkpoint.save_if_due if checkpoint else bool)
    if resumed:
        result.stats["resumed"] = resumed
    return _finished(result, problem, driver)


def solve_by_compact_model(problem: Problem, driver: Driver, starts: Sequence[Plan] = ()) -> Result:
    refuse_rules_without_rows(problem)
    task = partial(solve_compact, starts=starts)
    return _finished(_carry_out(task, None, GlobalBounds(Formulation(problem)), driver), problem, driver)


def solve_most_requests(problem: Problem, driver: Driver, starts: Sequence[Plan] = ()) -> Result:
    method = solve_partial if _network_is_affordable(Fleet(problem).problem, driver) else solve_large_partial
    return _finished(driver.watch(lambda: method(problem, driver, starts)), problem, driver)


def bound(problem: Problem, driver: Driver) -> Result:
    # Prices under reduced charges would say nothing of those that were given.
    bounds = GlobalBounds(Formulation(problem, reduce_charges=False))
    in_parts = partial(decomposition.solve_in_parts, finds_plans=False)
    return _finished(_carry_out(root_bound, in_parts, bounds, driver), problem, driver)


def heuristic(problem: Problem, driver: Driver, method: str, given: Record) -> Result:
    task = partial(run_heuristic, method=method, given=given)
    in_parts = partial(decomposition.solve_in_parts, finds_bounds=False) if method == "lns" else None
    return _finished(_carry_out(task, in_parts, GlobalBounds(Formulation(problem)), driver), problem, driver)


def _carry_out(
    task: Task, in_parts: Task | None, bounds: GlobalBounds, driver: Driver, on_tick: Callable[[], object] = bool
) -> Result:
    """Run the task, or `in_parts` if the network is too large. A proof that there is no plan is then explained."""
    formulation = bounds.formulation
    is_affordable = _network_is_affordable(formulation.problem, driver)
    if not is_affordable and in_parts is not None:
        task = in_parts
    elif not decomposition.fits_in_memory(formulation.problem, driver.parameters):
        task = decomposition.give_up

    def job() -> Result:
        result = driver.run(task, bounds)
        if is_affordable and result.status == "infeasible" and driver.remaining():
            return Explainer(formulation.given, driver).explained(result)
        return result

    return driver.watch(job, on_tick)


def _network_is_affordable(problem: Problem, driver: Driver) -> bool:
    """For a problem whose like vehicle types are merged."""
    parameters = driver.parameters
    fits_in_time = decomposition.fits_in_time(problem, parameters, driver.remaining())
    return fits_in_time and decomposition.fits_in_memory(problem, parameters)


def _finished(result: Result, problem: Problem, driver: Driver) -> Result:
    result.stats["seconds"] = round(time.monotonic() - driver.began, 4)
    result = replace(result, notes=notes_on(problem, (route.vehicle for route in result.routes)))
    return result._with_problem(with_judge(problem, None))
