"""Writing files. The format is chosen by the extension."""

from __future__ import annotations

import os
from pathlib import Path
from typing import get_args

from cg_pdp.formats import conversion, own_json, solutions
from cg_pdp.formats.disk import check_writable, write_bytes
from cg_pdp.formats.tables.writing import csv_bytes, workbook_bytes
from cg_pdp.formats.vroom import plans as vroom_plans
from cg_pdp.formats.vroom import writer as vroom
from cg_pdp.model.errors import InputError, in_file, shown
from cg_pdp.model.names import ProblemFormat
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Grade, Grading, Result, Verdict
from cg_pdp.reports import drivers, geojson
from cg_pdp.reports.day import Day

_Path = str | os.PathLike[str]

_VROOM = ".vroom.json"
_REPORTS = ".html", ".xlsx", ".csv", ".geojson", ".svg", ".png"
_EXTENSIONS: dict[type, tuple[str, ...]] = {
    Problem: (".json", ".xlsx", ".vrp", ".txt", _VROOM),
    Grading: (".json",),
    **dict.fromkeys((Verdict, Grade), (".json", *_REPORTS)),
    **dict.fromkeys((Result, Plan), (".json", *_REPORTS, ".txt", ".sol", _VROOM)),
}


def _extension(path: _Path) -> str:
    return _VROOM if Path(path).name.lower().endswith(_VROOM) else Path(path).suffix.lower()


def check_output(path: _Path, kind: type | None, problem: Problem | None = None) -> None:
    """Raise now what `write` would raise after the work is done."""
    with in_file(path):
        if kind and _extension(path) not in _EXTENSIONS[kind]:
            raise InputError(f"the name must end in {' or '.join(_EXTENSIONS[kind])}, which chooses the format")
        if problem and kind in (Result, Plan) and _extension(path) == _VROOM:
            vroom_plans.refuse_trips(problem)
        if problem and _extension(path) == ".geojson":
            geojson.refuse_unplaced(problem)
        check_writable(Path(path))


def write(
    path: _Path,
    content: Problem | Result | Plan | Verdict | Grading,
    problem: Problem | None = None,
    *,
    format: ProblemFormat | None = None,
) -> None:
    """Write atomically, in the format of the extension. `.json` is our JSON, and `.vroom.json` is VROOM's.

    A plan may go to `.html` (a report), `.xlsx` or `.csv` (driver sheets), `.geojson`, `.svg`, `.png`, `.txt` (SINTEF)
    or `.sol` (VRPLIB). These need `problem`, unless the plan is a result. A problem may go to `.xlsx`, `.vrp` (VRPLIB)
    or `.txt` (Li & Lim, Solomon or Cordeau, as suits it), or to any name in a given `format`.
    """
    if type(content) not in _EXTENSIONS or (format and not isinstance(content, Problem)):
        expected = "a Problem" if format else "a Problem, Result, Plan, Verdict or Grading"
        raise TypeError(f"expected {expected}, not {type(content).__name__}")
    problem, extension = problem or getattr(content, "_problem", None), _extension(path)
    check_output(path, None if format else type(content), problem)
    with in_file(path):
        data: str | bytes
        if isinstance(content, Problem) and extension == ".xlsx" and not format:
            from cg_pdp.formats.tables import writer as tables  # It loads the reader too, to check what it wrote.

            data = tables.write_problem(content)
        elif isinstance(content, Problem):
            usual = {".json": "json", ".vrp": "vrplib", ".txt": conversion.text_format(content), _VROOM: "vroom"}
            data = problem_text(content, format or usual[extension])
        elif extension == ".json" or isinstance(content, Grading):
            data = own_json.dumps(content.to_dict())
        elif problem is None:
            raise InputError("this format tells of the stops, so `write` needs the problem too")
        elif extension in _REPORTS:
            data = _report(Day(problem, content), extension)
        else:
            plan, numbered = Plan(**content.to_dict()), {".sol": solutions.write_vrplib, ".txt": solutions.write_sintef}
            data = (
                own_json.dumps(vroom_plans.write_plan(plan, problem))
                if extension == _VROOM
                else numbered[extension](plan, problem)
            )
        write_bytes(Path(path), data if isinstance(data, bytes) else data.encode(errors="backslashreplace"))


def _report(day: Day, extension: str) -> str | bytes:
    if extension == ".csv":
        return csv_bytes(drivers.one_table(day))
    if extension == ".xlsx":
        return workbook_bytes(drivers.pages(day))
    if extension == ".geojson":
        return own_json.dumps(geojson.features(day))
    from cg_pdp.reports import page, picture  # Their libraries load only when they are needed.

    return picture.png(day) if extension == ".png" else page.plot(day) if extension == ".svg" else page.report(day)


def problem_text(problem: Problem, name: str) -> str:
    if name not in get_args(ProblemFormat):
        raise InputError(f"expected one of {', '.join(get_args(ProblemFormat))}, found {shown(name)}", "format")
    if name in ("json", "vroom"):
        return own_json.dumps(problem.to_dict() if name == "json" else vroom.write_problem(problem))
    return conversion.write_problem(problem, name)


def write_template(path: Path, fleet: Path | None) -> list[Path]:
    """One workbook, or the orders and the fleet as CSV. A file that is there may be filled in, so it is kept."""
    from cg_pdp.formats.tables.template import HELP, template_tables

    found = template_tables()
    if _extension(path) == ".csv":
        fleet = fleet or path.with_name("fleet.csv")
        if fleet.resolve() == path.resolve():
            raise InputError("the orders and the fleet need a file each", str(path))
        files = [(path, csv_bytes(found["orders"])), (fleet, csv_bytes(found["fleet"]))]
    elif _extension(path) == ".xlsx" and not fleet:
        files = [(path, workbook_bytes((name, [], rows) for name, rows in {**found, "help": HELP}.items()))]
    else:
        raise InputError("the name must end in .csv, or in .xlsx if there is no --fleet", str(path))
    for target, _ in files:
        check_output(target, None)
        if target.exists():
            raise InputError("this file exists, and would be overwritten", str(target))
    for target, data in files:
        with in_file(target):
            write_bytes(target, data)
    return [target for target, _ in files]
