"""A problem as tables. They are read back, and whatever changed on the way is refused by name."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterator
from typing import Any

from cg_pdp.formats.roads.sources import Roads
from cg_pdp.formats.tables import columns, reader
from cg_pdp.formats.tables.vocabulary import folded
from cg_pdp.formats.tables.workbooks import workbook
from cg_pdp.formats.tables.writing import Rows, workbook_bytes
from cg_pdp.model.errors import Fault, InputError, raise_faults, shown
from cg_pdp.model.problem import Location, Problem, by_great_circle, dimensions, stops_of, units_of


def write_problem(problem: Problem) -> bytes:
    units = units_of(problem)
    if units.time == "seconds" or units.distance not in (None, "km"):
        raise InputError("a workbook is in minutes and km, and this problem is not", "units")
    data = workbook_bytes((name, [], rows) for name, rows in tables_of(problem).items())
    try:
        again = reader.read_problem(workbook("", data), None, Roads())
    except InputError as error:
        raise InputError(f"a workbook cannot hold this problem: {error}") from None
    raise_faults(_losses(problem, again))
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
        return {name + f"_{n}" * (size > 1): None if each == math.inf else each for n, each in enumerate(values, 1)}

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
    settings |= {"backhauls_last": "yes" * problem.backhauls_last, "rounding": problem.rounding.replace("none", "")}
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
    header = [
        key for name in names for key in sorted({*filled, *always}) if name in (key, key.startswith(amount) and amount)
    ]
    return [header, *([entry.get(key) for key in header] for entry in entries)]


def _losses(problem: Problem, again: Problem) -> Iterator[Fault]:
    def same(value: Any, key: str = "") -> Any:
        """Ids become text, skills lose their order and letter case, and descriptions are left behind."""
        if key == "skills":
            return sorted(folded(str(skill)) for skill in value)
        if isinstance(value, dict):
            value.pop("description", None)
            return {name: same(entry, name) for name, entry in value.items() if entry is not None or name == "end"}
        if isinstance(value, tuple):
            entries = [same(entry) for entry in value]
            return 0.0 if key == "load" and not any(value) else entries[0] if len(value) == 1 else entries
        return float(f"{value:.12g}") if isinstance(value, float) else value if value is None else str(value)

    for group in "vehicles", "requests":
        for index, (one, other) in enumerate(zip(getattr(problem, group), getattr(again, group), strict=True)):
            ours, theirs = same(one.model_dump(warnings=False)), same(other.model_dump(warnings=False))
            for key in sorted(key for key in {*ours, *theirs} if ours.get(key) != theirs.get(key)):
                yield Fault(f"{group}[{index}] (id {shown(one.id)})", f"a workbook cannot hold this {key}")
