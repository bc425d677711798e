"""The public functions."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.names import HeuristicMethod, Objective, SolveMethod
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Grade, Grading, Progress, Result, Route, Verdict
from cg_pdp.verifier.acceptor import Acceptor
from cg_pdp.verifier.checker import check_plan

if TYPE_CHECKING:
    from cg_pdp.runtime.parameters import Parameters
    from cg_pdp.solver.driver import Driver

_LEAST_MEMORY = 200e6  # In bytes. Python and the libraries take half of this.

_NOT_WITH_ACCEPT = {
    "checkpoint": "its bounds would rest on a function that a later run cannot compare with its own; use start",
    "cluster": "the function is called only in this process",
}

_Callback = Callable[[Progress], object]
_Accept = Callable[[Route], object]
_AnyPlan = Plan | Result | Mapping[str, Any] | str | os.PathLike[str]


def solve(
    problem: Problem,
    *,
    start: _AnyPlan | None = None,
    partial: bool = False,
    accept: _Accept | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    cluster: str | None = None,
    method: SolveMethod = "branch-and-price",
    time_limit: float | None = 60,
    gap: float = 0,
    objective: Objective | None = None,
    threads: int | None = None,
    seed: int = 0,
    memory_limit: str | float | None = None,
    progress: _Callback | None = None,
) -> Result:
    """Find the best plan and prove it, by branch-and-price.

    At the time limit, or on Ctrl-C, the best plan so far is returned with a valid bound.

    Parameters
    ----------
    start
        A plan to begin from, as `check` takes it. What it lacks or breaks is repaired, and listed in `stats["start"]`.
    partial
        Serve the largest sum of priorities, and then as many of the required requests as possible. `reasons` says why
        each of the others is left out.
    accept
        A rule of your own: only routes for which this function is true are used. It is given a `Route`, and must always
        give the same answer for it. An exception in it ends the run, and is raised here.
    checkpoint
        A file that the run is saved to at intervals and at the end. If it exists, the run goes on from it.
    cluster
        The address of a Dask scheduler, whose workers then search the tree.
    method
        `compact` solves one mixed-integer model in SCIP instead: a second opinion on small problems.
    time_limit
        Seconds from this call; `None` or `math.inf` for no limit.
    gap
        Stop once the plan is proved to be within this share of the best, such as 0.01.
    objective
        Replaces the problem's own.
    threads
        By default two, or one on a single core.
    seed
        With the same seed and threads, a run that ends within a tenth of its time limit gives the same answer.
    memory_limit
        For the whole process, such as `"2GB"`; a number is in MB. By default 80% of the machine or its container.
    progress
        Called about ten times a second, on the caller's thread. It may raise `StopIteration` to end the run.
    """
    _check_method(method, SolveMethod)
    began, problem = time.monotonic(), _with_objective(problem, objective)
    starts = [] if start is None else [_as_plan(start, problem)]
    acceptor = Acceptor(problem, accept)
    for name, value in ("checkpoint", checkpoint), ("cluster", cluster), ("partial", partial):
        if value and method == "compact":
            raise InputError("cannot be combined with the method compact", name)
        if value and partial and name != "partial":
            raise InputError("cannot be combined with partial", name)
        if value and accept is not None and name in _NOT_WITH_ACCEPT:
            raise InputError(f"cannot be combined with accept: {_NOT_WITH_ACCEPT[name]}", name)
    driver = _driver(began, time_limit, threads, seed, memory_limit, progress, gap)
    # The solver is loaded only here, so that reading and checking do not wait for SCIP.
    from cg_pdp.solver import tasks

    def job(problem: Problem) -> Result:
        verdicts = [check_plan(problem, plan, partial=partial).to_dict() for plan in starts]
        if method == "compact":
            result = tasks.solve_by_compact_model(problem, driver, starts)
        elif partial:
            result = tasks.solve_most_requests(problem, driver, starts)
        else:
            result = tasks.solve(problem, driver, starts, Path(checkpoint) if checkpoint else None, cluster)
        for verdict in verdicts:
            result.stats["start"] = {key: verdict[key] for key in ("feasible", "cost", "vehicles", "violations")}
        return result

    return acceptor.carry_out(job, driver.interrupt)


def bound(
    problem: Problem,
    *,
    accept: _Accept | None = None,
    time_limit: float | None = 60,
    objective: Objective | None = None,
    threads: int | None = None,
    seed: int = 0,
    memory_limit: str | float | None = None,
    progress: _Callback | None = None,
) -> Result:
    """The lower bound without a tree search, with each request's price in `duals`. See `solve` for the options."""
    began, problem = time.monotonic(), _with_objective(problem, objective)
    driver = _driver(began, time_limit, threads, seed, memory_limit, progress)
    from cg_pdp.solver import tasks

    return Acceptor(problem, accept).carry_out(lambda judged: tasks.bound(judged, driver), driver.interrupt)


def heuristic(
    problem: Problem,
    *,
    method: HeuristicMethod = "lns",
    parameters: Mapping[str, Any] | None = None,
    accept: _Accept | None = None,
    time_limit: float | None = 60,
    objective: Objective | None = None,
    threads: int | None = None,
    seed: int = 0,
    memory_limit: str | float | None = None,
    progress: _Callback | None = None,
) -> Result:
    """A plan with no proof: the status is `feasible` or `unknown`. See `solve` for the options.

    Parameters
    ----------
    method
        `lns` finds the best plans, and takes every problem. The others follow their papers.
    parameters
        A paper's parameters by name, such as `{"criterion": "cic"}` for `tbta`.
    """
    _check_method(method, HeuristicMethod)
    began, problem = time.monotonic(), _with_objective(problem, objective)
    from cg_pdp.heuristics.studies.parameters import parameters_of, refuse_unsupported

    given = parameters_of(method, parameters)
    acceptor = Acceptor(problem, accept)
    refuse_unsupported(method, acceptor.problem)
    driver = _driver(began, time_limit, threads, seed, memory_limit, progress)
    from cg_pdp.solver import tasks

    return acceptor.carry_out(lambda judged: tasks.heuristic(judged, driver, method, given), driver.interrupt)


def check(
    problem: Problem,
    plan: _AnyPlan,
    *,
    objective: Objective | None = None,
    partial: bool = False,
    accept: _Accept | None = None,
) -> Verdict:
    """Cost a plan and list the rules that it breaks. The plan may be a result, its JSON form or a file.

    A `partial` plan may leave required requests out. `accept` is as in `solve`.
    """
    problem = _with_objective(problem, objective)
    read = _as_plan(plan, problem)
    return Acceptor(problem, accept).carry_out(lambda judged: check_plan(judged, read, partial=partial))


def grade(
    problem: Problem,
    *plans: _AnyPlan | Iterable[_AnyPlan],
    accept: _Accept | None = None,
    time_limit: float | None = 60,
    gap: float = 0,
    objective: Objective | None = None,
    threads: int | None = None,
    seed: int = 0,
    memory_limit: str | float | None = None,
    progress: _Callback | None = None,
) -> Grading:
    """Check each plan, and prove how far it is from the best at most. See `solve` for the options.

    The plans are given as `check` takes them, one by one or in a list. The solver starts from them.
    """
    began, problem = time.monotonic(), _with_objective(problem, objective)
    given: list[Any] = []
    for entry in plans:
        given += entry if isinstance(entry, Iterable) and not isinstance(entry, Plan | Mapping | str) else [entry]
    if not given:
        raise InputError("expected at least one plan", "plans")
    starts = [_as_plan(plan, problem) for plan in given]
    acceptor = Acceptor(problem, accept)
    verdicts = acceptor.carry_out(lambda judged: [check_plan(judged, plan) for plan in starts])
    driver = _driver(began, time_limit, threads, seed, memory_limit, progress, gap)
    from cg_pdp.solver import tasks

    result = acceptor.carry_out(lambda judged: tasks.solve(judged, driver, starts), driver.interrupt)
    names = [os.fspath(p) if isinstance(p, str | os.PathLike) else f"plan {n}" for n, p in enumerate(given, 1)]
    return Grading(
        plans=tuple(_graded(problem, result, *each) for each in zip(names, verdicts, strict=True)), result=result
    )


def _graded(problem: Problem, result: Result, name: str, verdict: Verdict) -> Grade:
    gap = extra = None
    if verdict.feasible and verdict.cost is not None and result.lower_bound is not None:
        if fleet_first := result.objective == "vehicles":
            extra = verdict.vehicles - (result.vehicles_lower_bound or 0)
        # The bound says nothing of plans with a larger fleet than the result's.
        if not fleet_first or verdict.vehicles == result.vehicles:
            # Not a share of the whole cost, in which a huge fixed cost or penalty would hide a poor plan.
            fixed = {v.id: v.fixed_cost if problem.objective in ("cost", "vehicles") else 0 for v in problem.vehicles}
            running = sum(route.cost - fixed[route.vehicle] for route in verdict.routes)
            closed = verdict.cost - result.lower_bound <= 1e-9 * max(0.0, running)
            gap = 0.0 if closed else (verdict.cost - result.lower_bound) / verdict.cost
    return Grade(**vars(verdict), name=name, gap=gap, extra_vehicles=extra)


def _as_plan(plan: _AnyPlan, problem: Problem) -> Plan:
    from cg_pdp.formats.files import read_plan

    if isinstance(plan, str | os.PathLike):
        return read_plan(plan, problem)
    if isinstance(plan, Result | Mapping):
        return Plan(**(plan.to_dict() if isinstance(plan, Result) else plan))
    if not isinstance(plan, Plan):
        hint = ": use cg_pdp.plan_from_pyvrp" if "pyvrp" in type(plan).__module__ else ""
        raise TypeError(f"expected a plan, a result, a dictionary or a path, not {type(plan).__name__}{hint}")
    return plan


def _check_method(method: str, known: Any) -> None:
    if method not in get_args(known):
        raise InputError(f"expected one of {', '.join(get_args(known))}, found {shown(method)}", "method")


def _with_objective(problem: Problem, objective: Objective | None) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a Problem, not {type(problem).__name__}: use cg_pdp.read or cg_pdp.Problem")
    return problem if objective in (None, problem.objective) else problem.replace(objective=objective)


def _driver(
    began: float, time_limit: Any, threads: Any, seed: Any, memory_limit: Any, progress: _Callback | None, gap: Any = 0
) -> Driver:
    time_limit = float("inf") if time_limit is None else time_limit
    parameters = search_parameters(time_limit, threads, seed, gap, memory_limit)
    from cg_pdp.solver.driver import Driver

    return Driver(parameters, began + time_limit, progress)


def search_parameters(time_limit: Any, threads: Any, seed: Any, gap: Any, memory_limit: Any) -> Parameters:
    """From the options that all functions share. Raises `InputError` for one that is out of range."""
    from cg_pdp.runtime import memory
    from cg_pdp.runtime.parameters import Parameters

    threads = min(2, os.cpu_count() or 1) if threads is None else threads
    memory_bytes = memory.default_limit() if memory_limit is None else memory.size_in_bytes(memory_limit)
    has_memory = memory_limit is None or memory_bytes >= _LEAST_MEMORY
    for name, value, is_valid, expected in (
        ("time_limit", time_limit, isinstance(time_limit, Real) and float(time_limit) >= 0, "0 or more seconds"),
        ("gap", gap, isinstance(gap, Real) and 0 <= float(gap) <= 1, "a share from 0 to 1, such as 0.01"),
        ("threads", threads, isinstance(threads, Integral) and 1 <= int(threads) <= 256, "1 to 256 threads"),
        ("seed", seed, isinstance(seed, Integral), "an integer"),
        ("memory_limit", memory_limit, has_memory, "a size of at least 200MB, such as 2GB"),
    ):
        if not is_valid:
            raise InputError(f"expected {expected}, found {shown(value)}", name)
    return Parameters(seed=int(seed), threads=int(threads), gap=float(gap), memory_limit=memory_bytes)
