"""What the commands do: read, run, show and write."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import typer

import cg_pdp
from cg_pdp.formats import files, own_json
from cg_pdp.model.errors import InputError, in_file, shown
from cg_pdp.model.names import HeuristicMethod, Objective, ProblemFormat, Rounding
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Grading, Result, Verdict
from cg_pdp.reports.progress import showing_progress
from cg_pdp.reports.terminal import make_console, show_grading, show_result, show_verdict

_Answer = TypeVar("_Answer", Result, Grading)


@dataclass(frozen=True)
class Source:
    path: Path
    objective: Objective | None
    rounding: Rounding | None

    def read(self) -> Problem:
        return files.read(self.path, objective=self.objective, rounding=self.rounding)


@dataclass(frozen=True)
class Target:
    paths: list[Path]
    json: bool
    quiet: bool

    def check(self, kind: type | None, *inputs: Path) -> None:
        for path in self.paths:
            files.check_output(path, kind)
            if path.exists() and any(path.samefile(given) for given in inputs):
                raise InputError("this is an input, and would be overwritten", str(path))

    def deliver(self, content: Problem | Plan | Result | Verdict | Grading, problem: Problem) -> None:
        """Files first, and the screen even if one fails, so that a long run is not lost to either."""
        try:
            for path in self.paths:
                files.write(path, content, problem)
        finally:
            if self.json:
                sys.stdout.write(own_json.dumps(content.to_dict(), ascii_only=True))
            elif isinstance(content, Result):
                show_result(make_console(), content)
            elif isinstance(content, Verdict):
                show_verdict(make_console(), content)
            elif isinstance(content, Grading):
                show_grading(make_console(), content)


def named_values(pairs: list[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for pair in pairs:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"expected NAME=VALUE, found {shown(pair)}", "--parameter")
        try:
            values[name.replace("-", "_")] = float(value)
        except ValueError:
            values[name.replace("-", "_")] = value.lower()
    return values


def run(task: Callable[..., Result], source: Source, target: Target, time_limit: float, **options: Any) -> None:
    inputs = [options["start"]] if options.get("start") else []
    result = _carry_out(task, Result, source, inputs, target, time_limit, options)
    answer = result.lower_bound if task is cg_pdp.bound else result.cost
    raise typer.Exit(int(answer is None))


def heuristic(
    source: Source, method: HeuristicMethod, pairs: list[str], target: Target, time_limit: float, **options: Any
) -> None:
    from cg_pdp.heuristics.parameters import refuse_unsupported

    def task(problem: Problem, **options: Any) -> Result:
        with in_file(source.path):  # The function would refuse it too, but cannot name the file.
            refuse_unsupported(method, problem)
        return cg_pdp.heuristic(problem, method=method, **options)

    run(task, source, target, time_limit, parameters=named_values(pairs), **options)


def grade(source: Source, plans: list[Path], target: Target, time_limit: float, **options: Any) -> None:
    def task(problem: Problem, **options: Any) -> Grading:
        return cg_pdp.grade(problem, plans, **options)

    grading = _carry_out(task, Grading, source, plans, target, time_limit, options)
    raise typer.Exit(int(not all(plan.feasible for plan in grading.plans)))


def _carry_out(
    task: Callable[..., _Answer],
    kind: type[_Answer],
    source: Source,
    plans: list[Path],
    target: Target,
    time_limit: float,
    options: dict[str, Any],
) -> _Answer:
    began = time.monotonic()
    problem = source.read()
    target.check(kind, source.path, *(plan for plan in plans if plan.exists()))
    if time_limit > 0:
        time_limit = max(0.0, time_limit - (time.monotonic() - began))
    with nullcontext() if target.quiet else showing_progress(make_console(stderr=True)) as progress:
        answer = task(problem, time_limit=time_limit, progress=progress, **options)
    target.deliver(answer, problem)
    return answer


def check(source: Source, plan: Path, target: Target) -> None:
    problem = source.read()
    verdict = cg_pdp.check(problem, plan)
    target.check(Verdict, source.path, plan)
    target.deliver(verdict, problem)
    raise typer.Exit(int(not verdict.feasible))


def convert(source: Source, plan: Path | None, target: Target, to: ProblemFormat | None) -> None:
    problem = source.read()
    if plan and to:
        raise InputError("a plan's format is that of the output's extension", "--to")
    content = files.read_plan(plan, problem) if plan else problem
    target.check(None if to else type(content), source.path, *filter(None, [plan]))
    for path in target.paths:
        files.write(path, content, problem, format=to)
    if to and not target.paths and not target.json:
        with in_file(source.path):
            sys.stdout.write(files.problem_text(problem, to))
    elif target.json or not target.paths:
        Target([], json=True, quiet=True).deliver(content, problem)
