"""The public functions."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any, get_args

from cg_pdp.model.checker import check_plan
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.names import HeuristicMethod, Objective, SolveMethod
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Progress, Result, Verdict

_Callback = Callable[[Progress], object]


def solve(
    problem: Problem,
    *,
    method: SolveMethod = "branch-and-price",
    time_limit: float | None = 60,
    gap: float = 0,
    objective: Objective | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: _Callback | None = None,
) -> Result:
    """Find the best plan and prove it, by branch-and-price.

    At the time limit, or on Ctrl-C, the best plan so far is returned with a valid bound.

    Parameters
    ----------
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
        With the same seed and threads, a run that no clock cuts short gives the same answer.
    progress
        Called about ten times a second, on the caller's thread.
    """
    _check_method(method, SolveMethod)
    return _run(
        "compact" if method == "compact" else "solve", problem, time_limit, objective, threads, seed, progress, gap
    )


def bound(
    problem: Problem,
    *,
    time_limit: float | None = 60,
    objective: Objective | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: _Callback | None = None,
) -> Result:
    """The lower bound without a tree search, with each request's price in `duals`. See `solve` for the options."""
    return _run("bound", problem, time_limit, objective, threads, seed, progress)


def heuristic(
    problem: Problem,
    *,
    method: HeuristicMethod = "tbta",
    time_limit: float | None = 60,
    objective: Objective | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: _Callback | None = None,
) -> Result:
    """A plan with no proof: the status is `feasible` or `unknown`. See `solve` for the options."""
    _check_method(method, HeuristicMethod)
    return _run("heuristic", problem, time_limit, objective, threads, seed, progress)


def check(
    problem: Problem,
    plan: Plan | Result | Mapping[str, Any] | str | os.PathLike[str],
    *,
    objective: Objective | None = None,
) -> Verdict:
    """Cost a plan and list the rules that it breaks. The plan may be a result, its JSON form or a file."""
    from cg_pdp.formats.files import read_plan

    problem = _with_objective(problem, objective)
    if isinstance(plan, str | os.PathLike):
        plan = read_plan(plan, problem)
    elif isinstance(plan, Result | Mapping):
        plan = Plan(**(plan.to_dict() if isinstance(plan, Result) else plan))
    elif not isinstance(plan, Plan):
        raise TypeError(f"expected a plan, a result, a dictionary or a path, not {type(plan).__name__}")
    return check_plan(problem, plan)


def _check_method(method: str, known: Any) -> None:
    if method not in get_args(known):
        raise InputError(f"expected one of {', '.join(get_args(known))}, found {shown(method)}", "method")


def _with_objective(problem: Problem, objective: Objective | None) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a Problem, not {type(problem).__name__}: use cg_pdp.read or cg_pdp.Problem")
    return problem if objective in (None, problem.objective) else problem.replace(objective=objective)


def _run(
    task: str,
    problem: Problem,
    time_limit: Any,
    objective: Objective | None,
    threads: Any,
    seed: Any,
    progress: _Callback | None,
    gap: Any = 0,
) -> Result:
    began = time.monotonic()
    time_limit = float("inf") if time_limit is None else time_limit
    threads = min(2, os.cpu_count() or 1) if threads is None else threads
    for name, value, sound, expected in (
        (
            "time_limit",
            time_limit,
            isinstance(time_limit, Real) and float(time_limit) >= 0,
            "0 or more seconds",
        ),
        ("gap", gap, isinstance(gap, Real) and 0 <= float(gap) <= 1, "a share from 0 to 1, such as 0.01"),
        ("threads", threads, isinstance(threads, Integral) and 1 <= int(threads) <= 256, "1 to 256 threads"),
        ("seed", seed, isinstance(seed, Integral), "an integer"),
    ):
        if not sound:
            raise InputError(f"expected {expected}, found {shown(value)}", name)
    problem = _with_objective(problem, objective)

    # Loaded here, so that reading and checking do not wait for SCIP and NetworkX.
    from cg_pdp.search.driver import drive
    from cg_pdp.search.runs import Run
    from cg_pdp.search.settings import Settings

    settings = Settings(seed=int(seed), threads=int(threads), gap=float(gap))
    return drive(getattr(Run, task), problem, settings, began + time_limit, progress)
