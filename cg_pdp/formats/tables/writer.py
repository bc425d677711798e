"""Writing a problem as tables.

A field that has no column is refused first. The workbook is then read back and compared with the problem, which finds
the values that a cell cannot keep, such as a skill with a semicolon in its name.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

from cg_pdp.formats.roads.sources import Roads
from cg_pdp.formats.support import Loss, Support, place_of
from cg_pdp.formats.tables import columns, reader
from cg_pdp.formats.tables.rule_texts import Cells
from cg_pdp.formats.tables.vocabulary import folded
from cg_pdp.formats.tables.workbooks import workbook
from cg_pdp.formats.tables.writing import Rows, workbook_bytes
from cg_pdp.formats.windows import merged
from cg_pdp.model.errors import InputError
from cg_pdp.model.parts import Profile, has_return_load
from cg_pdp.model.problem import Location, Problem, by_great_circle, dimensions, stops_of, units_of

_SUPPORT = Support(
    "a workbook",
    problem=("objective", "backhauls_last", "speed", "rounding", "distance", "duration", "profiles"),
    location=columns.POINT,
    vehicle=("end", "shift", "breaks", *columns.FLEET, "profile", "speed_factor", "group"),
    request=("load", "release", "penalty", "skills", *columns.REQUEST_RULES),
    stop=("window", "windows", "service", *columns.STOP_RULES),
)
_OF_A_STOP: tuple[str, ...] = "location", *columns.POINT, "earliest", "latest", "second_window", "service"
_OF_A_STOP += tuple(name for name in columns.STOP_RULES if name not in _OF_A_STOP)
_ORDERS = (
    *("id", "load", *(f"{kind}_{name}" for kind in ("pickup", "delivery") for name in _OF_A_STOP)),
    *(*columns.REQUEST_RULES, "release", "penalty", "skills"),
)
_FLEET = *columns.FLEET, *columns.FLEET_RULES
_UNITS = {"duration": "minutes", "distance": "km"}
_SHEET_NAME = re.compile(r"[^][:*?/\\]{1,22}(?<!')")  # What Excel allows, after "duration ".


def write_problem(problem: Problem) -> bytes:
    unnamable = [name for name in _used_profiles(problem) if not _SHEET_NAME.fullmatch(name)]
    losses = (Loss(f"profiles.{name}", "this profile's name, which must suit a sheet") for name in unnamable)
    _SUPPORT.refuse([*_SUPPORT.unsupported(problem), *losses])
    units = units_of(problem)
    if units.time == "seconds" or units.distance not in (None, "km"):
        raise InputError("a workbook is in minutes and km, and this problem is not", "units")
    data = workbook_bytes((name, [], rows) for name, rows in tables_of(problem).items())
    try:
        read_back = reader.read_problem(workbook("", data), None, Roads())
    except InputError as error:
        raise InputError(f"a workbook cannot hold this problem: {error}") from None
    _SUPPORT.refuse(_changed(problem, read_back))
    return data


def tables_of(problem: Problem, always: tuple[str, ...] = ()) -> dict[str, Rows]:
    """A column that would be empty is left out, unless it is wanted `always`."""
    units, size = units_of(problem), dimensions(problem)
    places = {str(location.id): location for location in problem.locations}

    cells = Cells(units)

    def amounts(name: str, value: Any) -> dict[str, Any]:
        values = value if isinstance(value, tuple) else [value] * size
        names = [f"{name}_{number}" for number in range(1, size + 1)] if size > 1 else [name]
        return {key: None if each == math.inf else each for key, each in zip(names, values, strict=True)}

    def place(prefix: str, location: Location) -> dict[str, Any]:
        return {
            f"{prefix}_location": str(location.id),
            **{f"{prefix}_{k}": getattr(location, k) for k in columns.POINT},
        }

    orders, fleet = [], []
    for request in problem.requests:
        row = {"id": str(request.id), **amounts("load", request.load)}
        for kind, stop in stops_of(request).items():
            row |= place(kind, places[str(stop.location)])
            row |= {f"{kind}_{key}": value for key, value in cells.stop(stop).items()}
        row |= amounts("return_load", request.return_load) if has_return_load(request) else {}
        row |= {"max_ride": request.max_ride, "priority": request.priority or None}
        skills = "; ".join(map(str, request.skills)) or None
        orders.append(row | {"release": cells.time(request.release), "penalty": request.penalty, "skills": skills})
    for vehicle in problem.vehicles:
        row = {
            key: value for key, value in vehicle if key in _FLEET and value != type(vehicle).model_fields[key].default
        }
        row = {key: "unlimited" if value is None else value for key, value in row.items() if key != "capacity"}
        row |= {
            "id": str(vehicle.id),
            "count": "unlimited" if vehicle.count is None else vehicle.count,
            **amounts("capacity", vehicle.capacity),
            **place("start", places[str(vehicle.start)]),
        }
        if vehicle.end != vehicle.start:
            row |= {"end_location": "open"} if vehicle.end is None else place("end", places[str(vehicle.end)])
        times = dict(zip(("shift_start", "shift_end"), vehicle.shift, strict=True))
        times |= {"leave_by": vehicle.leave_by, "last_stop_by": vehicle.last_stop_by}
        row |= {key: cells.time(time) for key, time in times.items()} | cells.breaks(vehicle.breaks)
        fleet.append(row | {"skills": "; ".join(map(str, vehicle.skills)) or None})

    speed = problem.speed and problem.speed * (1 if by_great_circle(problem) else 60)
    settings = {"name": problem.name, "speed (km/h)": speed, "objective": problem.objective}
    if problem.backhauls_last:
        settings["backhauls_last"] = "yes"
    if problem.rounding != "none":
        settings["rounding"] = problem.rounding
    tables = {
        "orders": _rows(orders, _ORDERS, always),
        "fleet": _rows(fleet, _FLEET, always),
        "settings": [("setting", "value"), *(pair for pair in settings.items() if pair[1])],
    }
    tables |= _matrices(problem, problem, "", has_speed=bool(speed))
    for name, profile in _used_profiles(problem).items():
        tables |= _matrices(problem, profile, f" {name}", has_speed=bool(speed))
    if not units.clock:  # A range of small numbers would else be read as hours.
        header, *rows = tables["orders"]
        tables["orders"] = [[f"{key} (min)" if key.endswith("window") else key for key in header], *rows]
    return tables


def _used_profiles(problem: Problem) -> dict[str, Profile]:
    used = {vehicle.profile for vehicle in problem.vehicles}
    return {name: profile for name, profile in (problem.profiles or {}).items() if name in used}


def _matrices(problem: Problem, roads: Problem | Profile, ending: str, *, has_speed: bool) -> dict[str, Rows]:
    """The sheets of the problem's own matrices or of a profile's. Their names get this `ending`."""
    names = [str(location.id) for location in problem.locations]
    matrices = {"duration": roads.duration, "distance": roads.distance}
    if roads.duration is None and not has_speed:
        matrices = {"duration": roads.distance}
    tables: dict[str, Rows] = {}
    for name, matrix in matrices.items():
        if matrix is not None:
            rows = (
                [label, *("-" if math.isinf(v) else v for v in row)]
                for label, row in zip(names, matrix.tolist(), strict=True)
            )
            corner = _UNITS[name] if ending else name  # A profile's name might be taken for a unit.
            tables[name + ending] = [[corner, *names], *rows]
    return tables


def _rows(entries: list[dict[str, Any]], names: tuple[str, ...], always: tuple[str, ...]) -> Rows:
    def field_of(key: str) -> str:
        return key.rstrip("0123456789").removesuffix("_")

    filled = {key for entry in entries for key, value in entry.items() if value is not None or key != field_of(key)}
    # The columns come in the order of `names`, with `load_1` and `load_2` in the place of `load`.
    keys = sorted({*filled, *always}, key=lambda key: (len(key), key))
    header = [key for name in names for key in keys if field_of(key) == name]
    return [header, *([entry.get(key) for key in header] for entry in entries)]


def _changed(problem: Problem, read_back: Problem) -> Iterator[Loss]:
    for group in "vehicles", "requests":
        for index, (entry, copy) in enumerate(zip(getattr(problem, group), getattr(read_back, group), strict=True)):
            wanted, kept = (_comparable(each.model_dump(warnings=False)) for each in (entry, copy))
            for name in type(copy).model_fields:
                if not _agree(wanted.get(name), kept.get(name)):
                    yield Loss(place_of(group, index, entry.id), f"this {name}")


def _comparable(value: Any, name: str = "") -> Any:
    """A value without what a table may change: the type of an id, the order and case of skills, and labels."""
    if name == "skills":
        return sorted(folded(str(skill)) for skill in value)
    if isinstance(value, dict):
        if "windows" in value:
            value = value | {
                "window": None,
                "windows": tuple(map(tuple, merged(value["windows"] or [value["window"]]))),
            }
            value |= {"id": None} if name == "breaks" else {"late_cost": None} if value["due"] is None else {}
        # An `end` of None is an open route, not an absent field.
        given = {key: entry for key, entry in value.items() if entry is not None or key == "end"}
        return {key: _comparable(entry, key) for key, entry in given.items() if key != "description"}
    if isinstance(value, tuple):
        if name in ("load", "return_load") and not any(value):
            return 0.0
        entries = [_comparable(entry, name if name == "breaks" else "") for entry in value]
        return entries[0] if len(entries) == 1 else entries
    return value if value is None or isinstance(value, float) else str(value)


def _agree(wanted: Any, kept: Any) -> bool:
    """Numbers may differ in their last digits: a cell has 15, and a time in a text has nanoseconds."""
    match wanted, kept:
        case float(), float():
            return math.isclose(wanted, kept, rel_tol=1e-12, abs_tol=1e-10)
        case list(), list():
            return len(wanted) == len(kept) and all(map(_agree, wanted, kept))
        case dict(), dict():
            return wanted.keys() == kept.keys() and all(_agree(entry, kept[key]) for key, entry in wanted.items())
    return bool(wanted == kept)
