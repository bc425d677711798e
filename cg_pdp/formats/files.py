"""Files in and out. What is read is recognised by its content, what is written by its extension."""

from __future__ import annotations

import os
from pathlib import Path

from cg_pdp.formats import li_lim, own_json, ropke_cordeau, sartori_buriol, sintef
from cg_pdp.formats.text import check_writable, lines_of, read_text, write_text
from cg_pdp.model.errors import InputError, in_file, shown
from cg_pdp.model.names import Objective, Rounding
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Result, Verdict

_Path = str | os.PathLike[str]

_PROBLEM_FORMATS = {"Li & Lim": li_lim, "Ropke & Cordeau": ropke_cordeau, "Sartori & Buriol": sartori_buriol}
_EXTENSIONS: dict[type, tuple[str, ...]] = {
    Problem: (".json",),
    Verdict: (".json",),
    Result: (".json", ".txt"),
    Plan: (".json", ".txt"),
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
        return own_json.read_plan(text) if own_json.recognises(text) else sintef.read_plan(lines_of(text), problem)


def check_output(path: _Path, kind: type) -> None:
    """Raise now what `write` would raise after the work is done."""
    with in_file(path):
        if Path(path).suffix.lower() not in _EXTENSIONS[kind]:
            raise InputError(f"the name must end in {' or '.join(_EXTENSIONS[kind])}, which chooses the format")
        check_writable(Path(path))


def write(path: _Path, content: Problem | Result | Plan | Verdict, problem: Problem | None = None) -> None:
    """Write atomically: `.json` for our JSON, or `.txt` for a plan in SINTEF's layout, which needs `problem`."""
    if type(content) not in _EXTENSIONS:
        raise TypeError(f"expected a Problem, Result, Plan or Verdict, not {type(content).__name__}")
    check_output(path, type(content))
    with in_file(path):
        if Path(path).suffix.lower() == ".json":
            text = own_json.dumps(content.to_dict())
        elif problem is None:
            raise InputError("this format numbers the stops, so `write` needs the problem too")
        else:
            text = sintef.write_plan(Plan(**content.to_dict()), problem)
        write_text(Path(path), text)
