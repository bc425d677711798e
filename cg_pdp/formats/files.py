"""Reading files. The format is recognised from the content."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from cg_pdp.formats import (
    cordeau,
    dial_a_ride,
    li_lim,
    own_json,
    ropke_cordeau,
    sartori_buriol,
    solomon,
    solutions,
    tsp,
    vrplib,
)
from cg_pdp.formats.disk import read_bytes
from cg_pdp.formats.encoding import decode, using_encoding
from cg_pdp.formats.roads.sources import Roads
from cg_pdp.formats.route_limits import limits_distance
from cg_pdp.formats.tables.choices import Choices
from cg_pdp.formats.tables.separated import has_field_names, has_header_words, separated
from cg_pdp.formats.tables.sheets import Sheet
from cg_pdp.formats.tables.workbooks import is_workbook, workbook
from cg_pdp.formats.text import Line, lines_of
from cg_pdp.formats.vroom import plan_reader as vroom_plans
from cg_pdp.formats.vroom import reader as vroom
from cg_pdp.model.errors import InputError, in_file, listed, shown
from cg_pdp.model.names import Objective, Rounding
from cg_pdp.model.notes import collecting_notes, note
from cg_pdp.model.parts import groups_named
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, all_stops, has_only_times, roads_of

_Path = str | os.PathLike[str]

_PROBLEM_FORMATS = {
    "TSPLIB": tsp,
    "VRPLIB": vrplib,
    "Solomon": solomon,
    "Li & Lim": li_lim,
    "Cordeau": cordeau,
    "dial-a-ride": dial_a_ride,
    "Ropke & Cordeau": ropke_cordeau,
    "Sartori & Buriol": sartori_buriol,
}
_MOST_TITLES = 10


def read(
    path: _Path,
    *,
    objective: Objective | None = None,
    rounding: Rounding | None = None,
    fleet: _Path | None = None,
    matrix: Any = None,
    distances: _Path | dict[str | None, _Path] | None = None,
    speed: float | None = None,
    columns: Mapping[str, str | None] | Iterable[tuple[str, str | None]] | None = None,
    encoding: str | None = None,
) -> Problem:
    """Read a problem in any supported format. What was assumed or passed over is in its `notes`, and is logged.

    Parameters
    ----------
    objective, rounding
        Replace the file's own.
    fleet
        The table of vehicles, beside a table of orders.
    matrix, distances
        Travel times and distances: a labelled matrix, or a saved table of OSRM, openrouteservice or Valhalla.
        `matrix` may also be a NetworkX road graph. A dictionary gives one for each of the vehicles' profiles,
        and under `None` the one for vehicles that have none.
    speed
        In km/h.
    columns
        For tables, the field of a header that is not recognised: `{"Gewicht": "load"}`. `""` leaves a column out.
    encoding
        That of text files which are not Unicode, such as `"cp1250"`. By default it is guessed.

    Raises
    ------
    InputError
        With the file, the place and the cause.
    """
    roads, choices = Roads.of(matrix, distances, speed), Choices.of(columns)
    with using_encoding(encoding), in_file(path), collecting_notes() as notes:
        content = _content(path, likely_a_table=fleet is not None or bool(choices))
        if isinstance(content, list):
            from cg_pdp.formats.tables import reader as tables  # It is large, and other formats need not load it.

            problem = tables.read_problem(content, None if fleet is None else Path(fleet), roads, choices)
        elif fleet is not None or choices:
            raise InputError(
                f"this is no table of orders, so it takes no {'--column' if choices else 'table of the fleet'}"
            )
        elif not own_json.recognises(content):
            problem = _benchmark(path, lines_of(content))
            problem = Problem(**roads.added_to(dict(problem))) if roads != Roads() else problem
        elif vroom.recognises(data := own_json.parse(content)):
            problem = vroom.read_problem(data, roads)
        elif "routes" in data and "requests" not in data:
            raise InputError("this is a plan, not a problem")
        else:
            problem = Problem(**roads.added_to(data))
        _note_travel(problem, rounding)
        _note_unknown_groups(problem)
        changes: dict[str, Any] = {
            "name": problem.name or Path(path).stem,
            "objective": objective,
            "rounding": rounding,
        }
        changes["notes"] = tuple(dict.fromkeys([*problem.notes, *notes]))
        return problem.replace(**{key: value for key, value in changes.items() if value is not None})


def _note_travel(problem: Problem, rounding: Rounding | None) -> None:
    """Note the limits and options that the vehicles' matrices give another meaning, or none."""
    profiles = {vehicle.profile for vehicle in problem.vehicles} or {None}
    only_times = {name for name in profiles if has_only_times(problem, name)}
    timed = problem.model_copy(update={"vehicles": [v for v in problem.vehicles if v.profile in only_times]})
    if problem.speed is None and limits_distance(timed):
        note("", "there are only travel times, so the limit on distance is in units of driving time")
    if rounding is not None and all(roads_of(problem, name).distance is not None for name in profiles - only_times):
        note("", f"the rounding {shown(rounding)} is not used, because every distance is already fixed")


def _note_unknown_groups(problem: Problem) -> None:
    named = groups_named(all_stops(problem))
    if unknown := sorted(named - {vehicle.group for vehicle in problem.vehicles}):
        note("", f"times for groups that no vehicle is of are not used: {listed(map(shown, unknown))}")


def _content(path: _Path, *, likely_a_table: bool = False) -> list[Sheet] | str:
    data = read_bytes(Path(path))
    if is_workbook(data):
        return workbook(str(path), data)
    text = decode(data, file=path)
    if own_json.recognises(text):
        return text
    # A table with its names misspelled is better reported as a table than as an unknown format.
    likely_a_table = likely_a_table or Path(path).suffix.lower() in (".csv", ".tsv")
    if has_field_names(text) or ((likely_a_table or has_header_words(text)) and not _format_of(lines_of(text))):
        return [separated(str(path), decode(data, names=True, file=path))]
    return text


def _format_of(lines: list[Line]) -> tuple[Any, int] | None:
    """The module that reads these lines, and how many lines of title come first."""
    if solutions.recognises(lines):
        return solutions, 0
    for titles in range(min(_MOST_TITLES, len(lines))):
        for module in _PROBLEM_FORMATS.values():
            if module.recognises(lines[titles:]):
                return module, titles
        if not lines[titles].is_title:
            break
    return None


def _benchmark(path: _Path, lines: list[Line]) -> Problem:
    if not lines:
        raise InputError("the file is empty")
    if (found := _format_of(lines)) is None:
        known = ", ".join(["JSON", "VROOM", "a table of orders", *_PROBLEM_FORMATS])
        raise lines[0].error(f"{shown(lines[0].text)} does not begin a problem in a known format ({known})")
    module, titles = found
    if module is solutions:
        raise InputError("this is a plan, not a problem")
    while module in (tsp, vrplib, sartori_buriol) and titles + 1 < len(lines) and _is_heading(lines[titles]):
        titles += 1
    problem: Problem = module.read_problem(lines[titles:])
    if titles:
        note(path, f"the title above {lines[titles].place} is not used")
    return problem


def _is_heading(line: Line) -> bool:
    """In a format of keys and sections, a line that is neither. Some files have no colon after a key."""
    return line.is_title and ":" not in line.text and not line.words[0].isupper() and "_" not in line.words[0]


def read_plan(path: _Path, problem: Problem) -> Plan:
    """Read a plan for this problem: our JSON, a result included, driver sheets, VROOM's output or a solution file."""
    with in_file(path):
        content = _content(path)
        if isinstance(content, list):
            from cg_pdp.formats.tables import plans as table_plans

            return table_plans.read_plan(content, problem)
        if not own_json.recognises(content):
            return solutions.read_plan(lines_of(content), problem)
        if "routes" not in (data := own_json.parse(content)) and {"requests", "jobs", "shipments"} & data.keys():
            raise InputError("this is a problem, not a plan")
        return vroom_plans.read_plan(data, problem) if vroom_plans.recognises(data) else own_json.read_plan(data)
