"""Writing a problem as tables.

A field that has no column is refused first. The workbook is then read back and compared with the problem, which finds
the values that a cell cannot keep, such as a skill with a semicolon in its name.
"""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterator
from typing import Any

from cg_pdp.formats.roads.sources import Roads
from cg_pdp.formats.support import Loss, Support, place_of
from cg_pdp.formats.tables import columns, reader
from cg_pdp.formats.tables.vocabulary import folded
from cg_pdp.formats.tables.workbooks import workbook
from cg_pdp.formats.tables.writing import Rows, workbook_bytes
from cg_pdp.model.errors import InputError
from cg_pdp.model.problem import Location, Problem, by_great_circle, dimensions, stops_of, units_of

_SUPPORT = Support(
    "a workbook",
    problem=("objective", "backhauls_last", "speed", "rounding", "distance", "duration"),
    location=columns.POINT,
    vehicle=("end", "shift", *columns.FLEET),
    request=("load", "release", "penalty", "skills"),
    stop=("window", "service"),
)


def write_problem(problem: Problem) -> bytes:
    _SUPPORT.refuse(_SUPPORT.unsupported(problem))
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

    def time(minutes: float | None) -> Any:
        if minutes is None or not units.clock:
            return minutes
        return (dt.datetime.fromisoformat(units.date) if units.date else dt.timedelta()) + dt.timedelta(minutes=minutes)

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
            times = {"earliest": time(stop.window[0]), "latest": time(stop.window[1]), "service": stop.service or None}
            row |= place(kind, places[str(stop.location)]) | {f"{kind}_{key}": value for key, value in times.items()}
        skills = "; ".join(map(str, request.skills)) or None
        orders.append(row | {"release": time(request.release), "penalty": request.penalty, "skills": skills})
    for vehicle in problem.vehicles:
        row = {
            key: value
            for key, value in vehicle
            if key in columns.FLEET and value != type(vehicle).model_fields[key].default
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
        fleet.append(
            row | {k: time(t) for k, t in times.items()} | {"skills": "; ".join(map(str, vehicle.skills)) or None}
        )

    speed = problem.speed and problem.speed * (1 if by_great_circle(problem) else 60)
    settings = {"name": problem.name, "speed (km/h)": speed, "objective": problem.objective}
    if problem.backhauls_last:
        settings["backhauls_last"] = "yes"
    if problem.rounding != "none":
        settings["rounding"] = problem.rounding
    tables = {
        "orders": _rows(orders, columns.ORDERS, "load", always),
        "fleet": _rows(fleet, columns.FLEET, "capacity", always),
        "settings": [("setting", "value"), *(pair for pair in settings.items() if pair[1])],
    }
    for name, matrix in ("duration", problem.duration), ("distance", problem.distance):
        if matrix is not None:
            rows = (
                [label, *("-" if math.isinf(v) else v for v in row)]
                for label, row in zip(places, matrix.tolist(), strict=True)
            )
            tables[name] = [[name, *places], *rows]
    if problem.distance is not None and problem.duration is None and not speed:
        tables["duration"] = [["duration", *places], *tables.pop("distance")[1:]]
    return tables


def _rows(entries: list[dict[str, Any]], names: tuple[str, ...], amount: str, always: tuple[str, ...]) -> Rows:
    filled = {
        key for entry in entries for key, value in entry.items() if value is not None or key.startswith(f"{amount}_")
    }
    # The columns come in the order of `names`, with `load_1` and `load_2` in the place of `load`.
    keys = sorted({*filled, *always})
    header = [key for name in names for key in keys if key == name or (name == amount and key.startswith(amount))]
    return [header, *([entry.get(key) for key in header] for entry in entries)]


def _changed(problem: Problem, read_back: Problem) -> Iterator[Loss]:
    for group in "vehicles", "requests":
        for index, (entry, copy) in enumerate(zip(getattr(problem, group), getattr(read_back, group), strict=True)):
            wanted, kept = (_comparable(each.model_dump(warnings=False)) for each in (entry, copy))
            for name in type(copy).model_fields:
                if wanted.get(name) != kept.get(name):
                    yield Loss(place_of(group, index, entry.id), f"this {name}")


def _comparable(value: Any, name: str = "") -> Any:
    """A value without what a table may change: the type of an id, the order and case of skills, and descriptions."""
    if name == "skills":
        return sorted(folded(str(skill)) for skill in value)
    if isinstance(value, dict):
        # An `end` of None is an open route, not an absent field.
        given = {key: entry for key, entry in value.items() if entry is not None or key == "end"}
        return {key: _comparable(entry, key) for key, entry in given.items() if key != "description"}
    if isinstance(value, tuple):
        if name == "load" and not any(value):
            return 0.0
        entries = [_comparable(entry) for entry in value]
        return entries[0] if len(entries) == 1 else entries
    if isinstance(value, float):
        return float(f"{value:.12g}")
    return None if value is None else str(value)
