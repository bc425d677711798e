"""The work of each command: read the input, run the task, show the answer and write the outputs."""

from __future__ import annotations

import os
import shlex
import sys
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import typer

import cg_pdp
from cg_pdp import _output
from cg_pdp.cli.options import Effort, Source, Target
from cg_pdp.cli.signals import Abandoned, Signals
from cg_pdp.formats import files, own_json
from cg_pdp.formats.encoding import using_encoding
from cg_pdp.model.errors import Fault, InputError, faults_of, in_file, plain, raise_faults, shown
from cg_pdp.model.names import HeuristicMethod, ProblemFormat
from cg_pdp.model.notes import logging_notes_only_on_error
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, with_counts_noted
from cg_pdp.model.result import Grading, Progress, Result, Verdict
from cg_pdp.reports.progress import showing_progress
from cg_pdp.reports.terminal import make_console, show_grading, show_result, show_verdict

_Answer = TypeVar("_Answer", Result, Grading)
_LEAST_READING = 2.0  # Seconds. Under a very short limit, an ordinary file is still read.


def _by_profile(given: list[Path] | None) -> dict[str | None, Path]:
    """Each is FILE or PROFILE=FILE, and the last for a profile counts. A file's own name may have = in it too."""
    found: dict[str | None, Path] = {}
    for path in given or ():
        profile, _, file = str(path).partition("=")
        is_file = os.path.exists(path)  # noqa: PTH110 (`Path.exists` raises where the reader gives a message.)
        is_named = bool(profile and file) and Path(profile).name == profile and not is_file
        found[profile if is_named else None] = Path(file) if is_named else path
    return found


def _read(source: Source, target: Target, kind: type | None, *plans: Path | None) -> Problem:
    """Read the problem, and test that every output can be written. `kind` is the class of the command's answer."""
    if (unpaired := next((pair for pair in source.columns or () if "=" not in pair), None)) is not None:
        raise InputError(f"expected HEADER=FIELD, found {shown(unpaired)}", "--column")
    columns = [tuple(pair.rsplit("=", 1)) for pair in source.columns or ()]
    roads = {"matrix": _by_profile(source.matrix), "distances": _by_profile(source.distances)}
    options: dict[str, Any] = vars(source) | roads | {"columns": columns}
    shows_notes = kind in (Result, Verdict, Grading) and not target.json and sys.stdout.isatty() and sys.stderr.isatty()
    with logging_notes_only_on_error() if shows_notes else nullcontext():
        problem = files.read(**options)
    matrices = [path for paths in roads.values() for path in paths.values()]
    inputs = [path for path in (*vars(source).values(), *matrices, *plans) if isinstance(path, Path) and path.exists()]
    for path in target.paths or ():
        _output.check_output(path, kind, problem)
        if path.exists() and any(path.samefile(given) for given in inputs):
            raise InputError("this is an input, and would be overwritten", str(path))
    return problem


def deliver(target: Target, content: Problem | Plan | Result | Verdict | Grading, problem: Problem) -> None:
    """Write the files and show the answer. A file that fails is reported last, so that a long run is not lost."""
    faults: list[Fault] = []
    try:
        for path in target.paths or ():
            try:
                _output.write(path, content, problem)
            except InputError as error:
                faults += faults_of(error)
    finally:
        if target.json:
            sys.stdout.write(own_json.dumps(content.to_dict(), ascii_only=True))
        elif isinstance(content, Result):
            show_result(make_console(), content, problem)
        elif isinstance(content, Verdict):
            show_verdict(make_console(), content, problem)
        elif isinstance(content, Grading):
            show_grading(make_console(), content, problem)
    raise_faults(faults)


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


def run(task: Callable[..., Result], source: Source, target: Target, effort: Effort, **options: Any) -> None:
    result = _carry_out(task, Result, source, [options.get("start")], target, effort, options)
    answer = result.lower_bound if task is cg_pdp.bound else result.cost
    raise typer.Exit(int(answer is None))


def heuristic(source: Source, method: HeuristicMethod, pairs: list[str], target: Target, effort: Effort) -> None:
    from cg_pdp.heuristics.studies.parameters import refuse_unsupported

    def task(problem: Problem, **options: Any) -> Result:
        with in_file(source.path):  # The function would refuse it too, but cannot name the file.
            refuse_unsupported(method, problem)
        return cg_pdp.heuristic(problem, method=method, **options)

    run(task, source, target, effort, parameters=named_values(pairs))


def grade(source: Source, plans: list[Path], target: Target, effort: Effort, gap: float) -> None:
    def task(problem: Problem, **options: Any) -> Grading:
        return cg_pdp.grade(problem, plans, **options)

    grading = _carry_out(task, Grading, source, [*plans], target, effort, {"gap": gap})
    raise typer.Exit(int(not all(plan.feasible for plan in grading.plans)))


def _carry_out(
    task: Callable[..., _Answer],
    kind: type[_Answer],
    source: Source,
    plans: list[Path | None],
    target: Target,
    effort: Effort,
    options: dict[str, Any],
) -> _Answer:
    """Read the problem and run the task with a display of progress. Reading counts towards the time limit."""
    began, options = time.monotonic(), vars(effort) | options
    if (saved := options.get("checkpoint")) and any(saved.resolve() == path.resolve() for path in target.paths or ()):
        raise InputError("this is the checkpoint, and would be overwritten", str(saved))
    with Signals() as signals, using_encoding(source.encoding):
        try:
            with signals.abandoning(max(_LEAST_READING, effort.time_limit)):
                problem = _read(source, target, kind, *plans)
        except Abandoned as cause:
            _give_nothing(source, target, str(cause), time.monotonic() - began)
        if effort.time_limit > 0:
            options["time_limit"] = max(0.0, effort.time_limit - (time.monotonic() - began))
        display = nullcontext(lambda _: None) if target.quiet else showing_progress(make_console(stderr=True))
        with display as show:

            def progress(now: Progress) -> None:
                if signals.asked:
                    raise StopIteration
                with suppress(OSError):  # A terminal that has gone must not end the run.
                    show(now)

            answer = task(problem, progress=progress, **options)
        deliver(target, answer, problem)
    return answer


def _give_nothing(source: Source, target: Target, cause: str, seconds: float) -> NoReturn:
    """Report the status `unknown` for a run that was stopped while its problem was being read."""
    if target.json:
        stats = {"seconds": round(seconds, 4), "nodes": 0, "stopped_by": cause}
        result = Result(status="unknown", objective=source.objective or "cost", stats=stats)
        sys.stdout.write(own_json.dumps(result.to_dict()))
    else:
        print(
            f"unknown: {'the time limit came' if cause == 'time_limit' else 'interrupted'} before the problem was read"
        )
    raise typer.Exit(1)


def check(source: Source, plan: Path, partial: bool, target: Target) -> None:
    problem = _read(source, target, Verdict, plan)
    with using_encoding(source.encoding):
        verdict = cg_pdp.check(problem, plan, partial=partial)
    deliver(target, verdict, problem)
    raise typer.Exit(int(not verdict.feasible))


def convert(source: Source, plan: Path | None, target: Target, to: ProblemFormat | None) -> None:
    if plan and to:
        raise InputError("a plan's format is that of the output's extension", "--to")
    problem = _read(source, target, None if to else Plan if plan else Problem, plan)
    with using_encoding(source.encoding):
        content = files.read_plan(plan, problem) if plan else with_counts_noted(problem)
    for path in target.paths or ():
        _output.write(path, content, problem, format=to)
    if to and not target.paths and not target.json:
        with in_file(source.path):
            sys.stdout.write(_output.problem_text(problem, to))
    elif target.json or not target.paths:
        deliver(Target(json=True), content, problem)


def template(path: Path, fleet: Path | None) -> None:
    first, *others = (plain(shlex.quote(str(each))) for each in _output.write_template(path, fleet))
    more = "".join(f" --fleet {other} --speed 25" for other in others)
    print("Replace the example rows with your own, and then run:")
    print(f"  cg-pdp solve {first}{more} -o report.html -o drivers.xlsx")
