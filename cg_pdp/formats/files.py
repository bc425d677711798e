"""Files in and out. What is read is recognised by its content, what is written by its extension."""

from __future__ import annotations

import os
from pathlib import Path
from typing import get_args

from cg_pdp.formats import (
    conversion,
    cordeau,
    li_lim,
    own_json,
    ropke_cordeau,
    sartori_buriol,
    solomon,
    solutions,
    vrplib,
)
from cg_pdp.formats.text import check_writable, lines_of, read_text, write_text
from cg_pdp.model.errors import InputError, in_file, shown
from cg_pdp.model.names import Objective, ProblemFormat, Rounding
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Grade, Grading, Result, Verdict

_Path = str | os.PathLike[str]

_PROBLEM_FORMATS = {
    "VRPLIB": vrplib,
    "Solomon": solomon,
    "Li & Lim": li_lim,
    "Cordeau": cordeau,
    "Ropke & Cordeau": ropke_cordeau,
    "Sartori & Buriol": sartori_buriol,
}
_EXTENSIONS: dict[type, tuple[str, ...]] = {
    Problem: (".json", ".vrp", ".txt"),
    Verdict: (".json",),
    Grade: (".json",),
    Grading: (".json",),
    Result: (".json", ".txt", ".sol"),
    Plan: (".json", ".txt", ".sol"),
}


def read(path: _Path, *, objective: Objective | None = None, rounding: Rounding | None = None) -> Problem:
    """Read a problem in any supported format. `objective` and `rounding` replace the file's own.

    Raises
    ------
    InputError
        With the file, the place and the cause.
    """
    with in_file(path):
        problem = _parse_problem(read_text(Path(path)))
        changes = {"name": problem.name or Path(path).stem, "objective": objective, "rounding": rounding}
        return problem.replace(**{key: value for key, value in changes.items() if value is not None})


def _parse_problem(text: str) -> Problem:
    if own_json.recognises(text):
        return own_json.read_problem(text)
    lines = lines_of(text)
    if solutions.recognises(lines):
        raise InputError("this is a plan, not a problem")
    for module in _PROBLEM_FORMATS.values():
        if module.recognises(lines):
            problem: Problem = module.read_problem(lines)
            return problem
    known = ", ".join(["JSON", *_PROBLEM_FORMATS])
    raise lines[0].error(f"{shown(lines[0].text)} does not begin a problem in a known format ({known})")


def read_plan(path: _Path, problem: Problem) -> Plan:
    """Read a plan for this problem: our JSON, a result included, or a solution file."""
    with in_file(path):
        text = read_text(Path(path))
        return own_json.read_plan(text) if own_json.recognises(text) else solutions.read_plan(lines_of(text), problem)


def check_output(path: _Path, kind: type | None) -> None:
    """Raise now what `write` would raise after the work is done."""
    with in_file(path):
        if kind and Path(path).suffix.lower() not in _EXTENSIONS[kind]:
            raise InputError(f"the name must end in {' or '.join(_EXTENSIONS[kind])}, which chooses the format")
        check_writable(Path(path))


def write(
    path: _Path,
    content: Problem | Result | Plan | Verdict | Grading,
    problem: Problem | None = None,
    *,
    format: ProblemFormat | None = None,
) -> None:
    """Write atomically, in the format of the extension.

    `.json` is our JSON. A plan may go to `.txt` (SINTEF) or `.sol` (VRPLIB), which need `problem`. A problem may go to
    `.vrp` (VRPLIB) or `.txt` (Li & Lim, Solomon or Cordeau, as suits it), or to any name in a given `format`.
    """
    if type(content) not in _EXTENSIONS or (format and not isinstance(content, Problem)):
        expected = "a Problem" if format else "a Problem, Result, Plan, Verdict or Grading"
        raise TypeError(f"expected {expected}, not {type(content).__name__}")
    check_output(path, None if format else type(content))
    extension = Path(path).suffix.lower()
    with in_file(path):
        if isinstance(content, Problem):
            usual: dict[str, str] = {".json": "json", ".vrp": "vrplib", ".txt": conversion.text_format(content)}
            text = problem_text(content, format or usual[extension])
        elif extension == ".json":
            text = own_json.dumps(content.to_dict())
        elif problem is None:
            raise InputError("this format numbers the stops, so `write` needs the problem too")
        else:
            writer = solutions.write_vrplib if extension == ".sol" else solutions.write_sintef
            text = writer(Plan(**content.to_dict()), problem)
        write_text(Path(path), text)


def problem_text(problem: Problem, name: str) -> str:
    if name not in get_args(ProblemFormat):
        raise InputError(f"expected one of {', '.join(get_args(ProblemFormat))}, found {shown(name)}", "format")
    return own_json.dumps(problem.to_dict()) if name == "json" else conversion.write_problem(problem, name)
