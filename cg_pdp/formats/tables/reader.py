"""A problem from its tables: orders and fleet, and in a workbook perhaps locations, matrices and settings."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from cg_pdp.formats.roads.sources import Roads
from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.calendar import Calendar
from cg_pdp.formats.tables.entries import Entries, dimensions
from cg_pdp.formats.tables.numbers import Numbers
from cg_pdp.formats.tables.places import Places
from cg_pdp.formats.tables.sheets import HEAD, Cell, Sheet, read_sheets, text_of
from cg_pdp.formats.tables.table import Table, header_of
from cg_pdp.model.errors import Fault, InputError, faults_of, raise_faults, shown, suggestion
from cg_pdp.model.limits import limit
from cg_pdp.model.names import Objective, Rounding
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Problem

_SHEETS = {
    "orders": "orders order requests stops jobs",
    "fleet": "fleet vehicles vehicle",
    "locations": "locations location places",
    "matrix": "matrix duration durations times travel_times minutes",
    "distances": "distance distances km",
    "settings": "settings options",
    "help": "help",
}
_CHOICES: dict[str, dict[str, Any]] = {
    "objective": {word: word for word in get_args(Objective)},
    "rounding": {word: word for word in get_args(Rounding)},
    "backhauls_last": {"yes": True, "no": False, "true": True, "false": False, "1": True, "0": False},
}
_SETTINGS = "name", "speed", *_CHOICES


def read_problem(sheets: list[Sheet], fleet_file: Path | None, roads: Roads) -> Problem:
    found = _roles(sheets)
    if "orders" not in found:
        is_plan = any(header_of(sheet, columns.PLAN)[0] >= 2 for sheet in sheets)
        cause = "this is a fleet, not the orders" if "fleet" in found else "this is a plan, not a problem" * is_plan
        raise InputError(cause or "no sheet has orders, with columns such as id and delivery_lat; see cg-pdp template")
    if fleet_file:
        given = read_sheets(fleet_file)
        found["fleet"] = given[0] if len(given) == 1 else _roles(given, tell=False).get("fleet", given[0])
    if "fleet" not in found:
        raise InputError("the orders need a fleet: give --fleet FILE, or a workbook with a sheet named fleet")

    faults: list[Fault] = []
    settings = _settings(found["settings"], faults) if "settings" in found else {}
    speed = settings.pop("speed", None)
    roads = replace(
        roads,
        matrix=found.get("matrix") if roads.matrix is None else roads.matrix,
        distances=roads.distances or found.get("distances"),
        speed=roads.speed or speed,
    )
    limit("requests", len(found["orders"].rows) / 2 - HEAD)
    layout = _layout(found["orders"])
    orders, fleet = Table(found["orders"], layout, faults), Table(found["fleet"], columns.FLEET, faults)
    places, calendar = Places(), Calendar([fleet, orders])
    if "locations" in found and (listed := Table(found["locations"], columns.LOCATIONS, faults)).needs("id"):
        for row in listed.rows:
            places.enter(row)
    entries = Entries(places, calendar, dimensions(orders, fleet))
    vehicles = list(entries.vehicles(fleet))
    requests = list(entries.orders(orders) if layout is columns.ORDERS else entries.stops(orders))
    for table, what in (orders, "orders"), (fleet, "vehicles"):
        if table.at and not table.rows:
            table.fault(None, f"there are no {what} below this header")
    unread = any(fault.place.endswith(("x)", "y)", "lat)", "lon)")) for fault in faults)
    locations = places.locations(matrix=roads.has_matrix, sound=not (unread or orders.missed or fleet.missed))

    travel: dict[str, Any] = {}
    try:
        travel = roads.fields(locations, calendar.units, places.listed or None)
    except InputError as error:
        faults += faults_of(error)
    raise_faults(sorted(dict.fromkeys(faults), key=_position))
    return Problem(locations=locations, vehicles=vehicles, requests=requests, **travel, **settings)


def _position(fault: Fault) -> tuple[str, str, int, int, str]:
    sheet, _, rest = f", {fault.place}".rpartition(", row ")
    row, _, column = rest.partition(", column ")
    return fault.file, sheet, int(row) if row.isdigit() else 0, len(column.partition(" ")[0]), column


def _layout(sheet: Sheet) -> tuple[str, ...]:
    top = sheet.rows[header_of(sheet, columns.ORDERS)[1]][1] if sheet.rows else []
    sided = any((columns.name_of(cell, columns.ORDERS) or "").startswith(("pickup", "delivery")) for cell in top)
    by_stop = header_of(sheet, columns.STOPS)[0] > header_of(sheet, columns.ORDERS)[0]
    return columns.STOPS if by_stop or (not sided and header_of(sheet, ("kind",))[0]) else columns.ORDERS


def _roles(sheets: list[Sheet], tell: bool = True) -> dict[str, Sheet]:
    """A sheet is known by its name. Failing that, the orders and the fleet are known by their headers."""
    found: dict[str, Sheet] = {}
    others = []
    for sheet in (sheet for sheet in sheets if sheet.rows):
        name = columns.split(sheet.name)[0]
        if (role := next((role for role, names in _SHEETS.items() if name in names.split()), None)) is None:
            others.append(sheet)
        elif found.setdefault(role, sheet) is not sheet:
            raise InputError(f"the sheets {shown(found[role].name)} and {shown(sheet.name)} both hold the {role}")
    for role in {"orders", "fleet"} - found.keys():
        if len(likely := [sheet for sheet in others if _role_by_header(sheet) == role]) > 1:
            names = " and ".join(shown(sheet.name) for sheet in likely)
            raise InputError(f"the sheets {names} all look like the {role}; name the one to use {role!r}")
        if likely:
            found[role] = likely[0]
    unused = [sheet for sheet in others if not any(sheet is used for used in found.values())]
    for sheet in unused:
        if near := columns.near_miss(sheet.name, tuple(_SHEETS.keys() - found.keys() - {"help"}), ()):
            raise InputError(f"unknown sheet {shown(sheet.name)}; did you mean {near!r}? If not, give it another name")
    if tell and unused and "orders" in found:
        note(sheets[0].file, f"sheets that are not used: {', '.join(shown(sheet.name) for sheet in unused)}")
    return found


def _role_by_header(sheet: Sheet) -> str | None:
    orders = max(header_of(sheet, columns.ORDERS)[0], header_of(sheet, columns.STOPS)[0])
    fleet, places = header_of(sheet, columns.FLEET)[0], header_of(sheet, columns.LOCATIONS)[0]
    if max(orders, fleet) < 2 or header_of(sheet, columns.PLAN[:2] + columns.PLAN[3:])[0] >= 2:
        return None
    return "fleet" if fleet > orders else "orders" if orders > places or not sheet.name else None


def _settings(sheet: Sheet, faults: list[Fault]) -> dict[str, Any]:
    """Rows of a name and a value. Others above the first of them are a title."""
    settings: dict[str, Any] = {}
    for number, cells in sheet.rows:
        (at, title), *rest = ((at, cell) for at, cell in enumerate(cells) if cell != "")
        value: Cell = cells[at + 1] if rest else ""
        if (name := columns.name_of(title, _SETTINGS)) is None:
            near = columns.near_miss(text_of(title), _SETTINGS, ())
            if near or (value != "" and columns.folded(text_of(value)) != "value"):
                hint = suggestion(near or "", _SETTINGS) or f"; the settings are {', '.join(_SETTINGS)}"
                faults.append(sheet.fault(f"unknown setting {shown(title)}{hint}", number, at))
        elif value != "" and columns.folded(text_of(value)) != "value":
            try:
                if name in settings:
                    raise InputError(f"{name} is given twice")
                settings[name] = _setting(name, columns.split(text_of(title))[1], value)
            except InputError as error:
                faults.append(sheet.fault(str(error), number, at + 1, name))
    return settings


def _setting(name: str, unit: str, value: Cell) -> Any:
    if name == "speed":
        if (speed := Numbers([value]).read(value)) <= 0 or unit not in ("", "km/h", "kmh", "kph"):
            raise InputError("the speed must be in km/h, and greater than 0")
        return speed
    if name in _CHOICES and (word := columns.folded(text_of(value))) not in _CHOICES[name]:
        raise InputError(f"expected one of {', '.join(_CHOICES[name])}, found {shown(value)}")
    return _CHOICES[name][word] if name in _CHOICES else text_of(value)
