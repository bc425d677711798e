"""Reading a problem from tables: orders and fleet, and in a workbook perhaps locations, matrices and settings.

Each sheet gets its role, each column its field, and each time a place on one scale. The rows then become locations,
vehicles and requests. Faults are collected on the way, and are raised together.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cg_pdp.formats.disk import read_bytes
from cg_pdp.formats.encoding import decode
from cg_pdp.formats.roads.sources import Roads
from cg_pdp.formats.tables import columns, leftovers, profiles, roles
from cg_pdp.formats.tables.calendar import Calendar
from cg_pdp.formats.tables.choices import Choices
from cg_pdp.formats.tables.entries import Entries, take_depot_rows
from cg_pdp.formats.tables.fleet_columns import ask_about_counts, plain_fleet, recognise_fleet
from cg_pdp.formats.tables.header import Header, header_of, likeliest_header
from cg_pdp.formats.tables.ids import place_order_ids, place_vehicle_ids
from cg_pdp.formats.tables.layout import Layout
from cg_pdp.formats.tables.limit_columns import ask_about_meanings
from cg_pdp.formats.tables.loads import Dimension, match_loads
from cg_pdp.formats.tables.order_columns import plain_orders, recognise_orders
from cg_pdp.formats.tables.places import Places, note_degrees_as_km, split_coordinates
from cg_pdp.formats.tables.recognition import recognise_places
from cg_pdp.formats.tables.return_columns import match_returns, set_returns_apart
from cg_pdp.formats.tables.rule_columns import recognise_group
from cg_pdp.formats.tables.separated import separated
from cg_pdp.formats.tables.settings import read_settings
from cg_pdp.formats.tables.sheets import HEAD, Sheet, text_of
from cg_pdp.formats.tables.skills import match_skills
from cg_pdp.formats.tables.table import Table
from cg_pdp.formats.tables.vocabulary import folded
from cg_pdp.formats.tables.workbooks import is_workbook, workbook
from cg_pdp.model.errors import Fault, InputError, faults_of, in_file, raise_faults
from cg_pdp.model.limits import limit
from cg_pdp.model.problem import Problem, with_uncounted


@dataclass(frozen=True)
class _Headers:
    """The tables' columns with their fields, and what recognising them found."""

    orders: Header
    fleet: Header
    place_lists: list[Header]
    layout: Layout
    dimensions: list[Dimension]
    one_vehicle_a_row: bool
    roads: Roads  # With the sheets of the fleet's profiles.


def read_problem(sheets: list[Sheet], fleet_file: Path | None, roads: Roads, choices: Choices | None = None) -> Problem:
    choices = choices or Choices()
    sheets, profile_sheets = profiles.set_apart(sheets)
    found, others = roles.find(sheets, _read_sheets(fleet_file) if fleet_file else None, choices)
    faults: list[Fault] = []
    settings = read_settings(found["settings"], faults) if "settings" in found else {}
    speed = settings.pop("speed", None)
    roads = replace(
        roads,
        matrix=found.get("matrix") if roads.matrix is None else roads.matrix,
        distances=roads.distances or found.get("distances"),
        speed=roads.speed or speed,
    )
    limit("requests", len(found["orders"].rows) / 2 - HEAD)
    headers = _recognise(found, others, roads, choices, faults, profile_sheets)
    parts = _read_rows(headers, faults)
    raise_faults(sorted(dict.fromkeys(faults), key=_position))
    uncounted = [vehicle["id"] for vehicle in parts["vehicles"] if "count" not in vehicle]
    return with_uncounted(Problem(**parts, **settings), uncounted)


def _recognise(
    found: dict[str, Sheet],
    others: list[Sheet],
    roads: Roads,
    choices: Choices,
    faults: list[Fault],
    profile_sheets: list[Sheet],
) -> _Headers:
    orders = _header(found["orders"], plain_orders(found["orders"]), "orders", choices, faults)
    fleet = _header(found["fleet"], plain_fleet(found["fleet"]), "fleet", choices, faults)
    lists = [found["locations"]] if "locations" in found else roles.lists_of_places(others, orders, fleet)
    place_lists = [_header(sheet, _plain_locations(sheet), "locations", choices, faults) for sheet in lists]
    choices.check_all_used()
    roads, unused = profiles.with_sheets(roads, profile_sheets, fleet)
    roles.note_unused(found, [*(sheet for sheet in others if not any(sheet is each for each in lists)), *unused])
    for header, what in (orders, "orders"), (fleet, "vehicles"):
        if not header.body and header.columns:
            raise_faults([header.sheet.fault(f"there are no {what} below this header", header.number)])

    recognise_fleet(fleet)
    known_places = {folded(text_of(c)) for each in place_lists for column in each.columns for c in column.holds.cells}
    if not orders.plain:
        known_places |= {*map(folded, roads.labels()), *_named_places(fleet)}
    layout = recognise_orders(orders, known_places, roads.has_matrix or bool(roads.profiles))
    returned = set_returns_apart(orders, layout)
    dimensions = match_loads(orders, fleet)
    match_returns(orders, returned, dimensions)
    match_skills(orders, fleet)
    place_order_ids(orders)
    one_vehicle_a_row = place_vehicle_ids(fleet, orders.plain)
    profiles.recognise_travel(fleet, roads.profiles)
    recognise_group(fleet, orders)
    ask_about_counts(fleet)
    for header in place_lists:
        recognise_places(header, _named_places(orders, fleet))
    return _Headers(orders, fleet, place_lists, layout, dimensions, one_vehicle_a_row, roads)


def _read_rows(headers: _Headers, faults: list[Fault]) -> dict[str, Any]:
    """The problem's fields."""
    layout, roads = headers.layout, headers.roads
    orders = _table(headers.orders, columns.STOPS if layout.by_stop else columns.ORDERS)
    fleet = _table(headers.fleet, columns.FLEET)
    places = Places(in_km=roads.speed is not None)
    for header in headers.place_lists:
        table = _table(header, columns.LOCATIONS)
        if table.needs("id"):
            for row in table.rows:
                places.enter(row)
    depots = take_depot_rows(orders)
    calendar = Calendar(fleet, orders)
    entries = Entries(places, calendar, headers.dimensions, roads.profiles.keys())
    vehicles = list(entries.vehicles(fleet, one_each=headers.one_vehicle_a_row, depots=depots))
    requests = list(entries.stops(orders) if layout.by_stop else entries.orders(orders, layout.sides))
    for table, what in (orders, "orders"), (fleet, "vehicles"):
        if table.at and not table.rows:
            table.fault(None, f"there are no {what} below this header")
        leftovers.note_passed_over(table)
    # After a fault, the vehicle that has a profile may be missing.
    roads = replace(roads, needs_own=False) if faults else roads.for_fleet(each.get("profile") for each in vehicles)
    if roads.speed and not roads.has_matrix:
        note_degrees_as_km(orders)
    locations = places.locations(matrix=roads.has_matrix, sound=not (orders.missed or fleet.missed))

    travel: dict[str, Any] = {}
    try:
        travel = roads.fields(locations, calendar.units, places.listed or None)
    except InputError as error:
        faults += faults_of(error)
    else:
        ask_about_meanings(fleet.header, travel, requests)
    per_km = fleet.columns.get("distance_cost")
    if per_km and per_km.how == "recognised" and "duration" in travel and not {"distance", "speed"} & travel.keys():
        fleet.header.ask([per_km], "is a cost for distance, and only times are given: add --distances or --speed")
    return {"locations": locations, "vehicles": vehicles, "requests": requests, **travel}


def _read_sheets(path: Path) -> list[Sheet]:
    with in_file(path):
        data = read_bytes(path)
        if is_workbook(data):
            return workbook(str(path), data)
        return [separated(str(path), decode(data, names=True, file=path))]


def _plain_locations(sheet: Sheet) -> int | None:
    found, top = header_of(sheet, columns.LOCATIONS)
    return top if found and columns.matches(sheet.rows[top][1], ("id",)) else None


def _header(sheet: Sheet, plain_top: int | None, role: str, choices: Choices, faults: list[Fault]) -> Header:
    top = likeliest_header(sheet, choices.titles(role)) if plain_top is None else plain_top
    header = Header(sheet, top, faults, plain=plain_top is not None)
    choices.apply(header, role)
    return header


def _named_places(*headers: Header) -> Collection[str]:
    named = (column for header in headers for column in header.columns if column.field.endswith("location"))
    return {folded(text_of(cell)) for column in named for cell in column.holds.cells}


def _table(header: Header, names: tuple[str, ...]) -> Table:
    leftovers.refuse_near_misses(header, names)
    table = Table(header)
    split_coordinates(table)
    leftovers.note_columns(table)
    leftovers.note_hidden(table)
    return table


def _position(fault: Fault) -> tuple[str, str, int, int, str]:
    sheet, _, rest = f", {fault.place}".rpartition(", row ")
    row, _, column = rest.partition(", column ")
    return fault.file, sheet, int(row) if row.isdigit() else 0, len(column.partition(" ")[0]), column
