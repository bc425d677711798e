"""Turning the tables' rows into vehicles and requests."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from cg_pdp.formats.support import RATES
from cg_pdp.formats.tables.breaks import read_breaks
from cg_pdp.formats.tables.calendar import Calendar
from cg_pdp.formats.tables.columns import BY_GROUP, POINT
from cg_pdp.formats.tables.contents import kind_in
from cg_pdp.formats.tables.header import Column
from cg_pdp.formats.tables.limit_columns import read_limits
from cg_pdp.formats.tables.load_columns import factor
from cg_pdp.formats.tables.loads import Dimension
from cg_pdp.formats.tables.numbers import with_unit, without_currency
from cg_pdp.formats.tables.order_guesses import SIDES
from cg_pdp.formats.tables.places import Places
from cg_pdp.formats.tables.profiles import profile_of, speed_factor
from cg_pdp.formats.tables.rule_cells import max_ride, priority
from cg_pdp.formats.tables.sheets import Cell, text_of
from cg_pdp.formats.tables.skills import MARKED, skills_in
from cg_pdp.formats.tables.stop_times import group_times, stop_times
from cg_pdp.formats.tables.table import Row, Table, not_negative
from cg_pdp.formats.tables.vocabulary import CELLS, UNITS, folded
from cg_pdp.model.errors import InputError, shown, suggestion
from cg_pdp.model.notes import note
from cg_pdp.model.units import METRES

_Fields = dict[str, Any]
_FILLED_DOWN = "setup", "late_cost", "closed", *BY_GROUP


def kind_of(row: Row, others: tuple[str, ...] = ()) -> str | None:
    given = row.text("kind") or ""
    word = "".join(filter(str.isalnum, folded(given)))
    kind = next((other for other in others if other.replace(" ", "") == word), kind_in(given))
    if kind not in (*SIDES, *others):
        hint = suggestion(given, (*SIDES, *others))
        row.fault("kind", f"expected pickup or delivery, found {shown(given) if given else 'an empty cell'}{hint}")
        return None
    return kind


def take_depot_rows(orders: Table) -> list[Row]:
    """A dispatcher may list the depot among the stops. It is no order, since nothing is carried to it."""

    def is_depot(row: Row) -> bool:
        named = ["kind"] if "kind" in orders.at else [] if orders.header.plain else ["id", "delivery_location"]
        has_load = any(text_of(row[name]) not in ("", "0", "-") for name in orders.at if name.startswith("load"))
        return any(kind_in(row[name]) == "depot" for name in named) and not has_load

    if depots := list(filter(is_depot, orders.rows)):
        orders.rows = [row for row in orders.rows if row not in depots]
        note(
            orders.sheet.label, f"row {', '.join(str(row.number) for row in depots)} is taken as a depot, not an order"
        )
    return depots


@dataclass
class Entries:
    """Gives the fields of each vehicle and request, in the form that `Problem` takes."""

    places: Places
    calendar: Calendar
    dimensions: list[Dimension]
    profiles: Collection[str] = ()  # Those that have a matrix.
    groups: dict[str, str] = field(default_factory=dict)  # The fleet's, by their folded names. `vehicles` fills it.

    def vehicles(self, table: Table, *, one_each: bool, depots: list[Row]) -> Iterator[_Fields]:
        """With `one_each`, a row that has no count is one vehicle. `depots` are those listed among the orders."""
        prefix = "" if depots and "kind" in depots[0].table.at else "delivery_"
        for row in depots:
            row.parts[f"{prefix}location"] = row[f"{prefix}location"] or row["id"]
        listed = list(filter(None, (self.places.use(row, prefix) for row in depots)))
        has_start = any(name.startswith("start_") for name in table.columns)
        depot = listed[0] if len(listed) == 1 and not has_start else None
        if not all([_has_ids(table), depot or table.needs("start_location", "start_x", "start_lat")]):
            return
        if one_each and any(row["count"] == "" for row in table.rows):
            note(table.sheet.label, "a row with no count is taken as one vehicle")
        for name, rows in _by_id(table, most=1).items():
            row = rows[0]
            fields: _Fields = {"id": name, "start": depot or self._place(row, "start_"), "skills": _skills(row)}
            fields |= self.calendar.shift(row) | _rates(row) | read_limits(row)
            fields |= {"breaks": read_breaks(row, self.calendar, fields["shift"]), "group": self._group(row)}
            fields |= {"profile": profile_of(row, self.profiles), "speed_factor": speed_factor(row)}
            limits = {"count": row.whole, "max_trips": row.whole, "max_duration": row.minutes}
            fields |= {key: read(key) for key, read in limits.items() if not row.is_unlimited(key)}
            if fields.get("max_trips") == 0:
                row.fault("max_trips", "must be at least 1, or 'unlimited'")
            capacity = [self._capacity(row, dimension) for dimension in self.dimensions]
            fields = _given(fields | {"capacity": _bare(capacity), "reload_time": row.minutes("reload_time")})
            if folded(text_of(row["end_location"])) in CELLS["open_route"]:
                fields["end"] = None
            elif end := self.places.use(row, "end_"):
                fields["end"] = end
            if row.is_unlimited("count") or (row["count"] == "" and one_each):
                fields["count"] = None if row.is_unlimited("count") else 1
            if row.is_unlimited("max_trips"):
                fields["max_trips"] = None
            yield fields

    def orders(self, table: Table, sides: tuple[str, ...]) -> Iterator[_Fields]:
        """The requests of a table with a row for each order."""
        anywhere = (f"{kind}_{name}" for kind in sides for name in ("location", "x", "lat"))
        if not all([_has_ids(table), table.needs(*anywhere)]):
            return
        for name, rows in _by_id(table, most=1).items():
            for row in rows:
                kinds = [kind for kind in SIDES if _has_stop(row, f"{kind}_")]
                if not kinds and not table.missed:
                    row.fault(None, f"the order {shown(name)} has neither a pickup nor a delivery")
                stops = self._stops({kind: (row, f"{kind}_") for kind in kinds})
                yield {"id": name, **self._request(row, kinds), **stops}

    def stops(self, table: Table) -> Iterator[_Fields]:
        """The requests of a table with a row for each stop. An order's own fields may be in either row, or in both."""
        if not all([_has_ids(table), table.needs("location", "x", "lat")]):
            return
        for name, rows in _by_id(table).items():
            fields: _Fields = {}
            found: dict[str, tuple[Row, str]] = {}
            kinds = [kind_of(row) for row in rows]
            for row, kind in zip(rows, kinds, strict=True):
                if kind in found:
                    row.fault("kind", f"{shown(name)} has a {kind} already, in row {found[kind or ''][0].number}")
                    continue
                found[kind or f"row {row.number}"] = row, ""
                for key, value in self._request(row, kinds, unloads=kind == "delivery").items():
                    if fields.setdefault(key, value) != value:
                        column = next(each for each in row.table.at if each.startswith(key))
                        row.fault(column, f"the {key} differs from that of the same order in row {rows[0].number}")
            yield {"id": name, **fields, **self._stops(dict(sorted(found.items(), reverse=True)))}

    def _request(self, row: Row, kinds: Collection[str | None], unloads: bool = False) -> _Fields:
        """`kinds` are those of its stops."""
        amounts = [[_amount(row, column, each, unloads) for column in each.loads] for each in self.dimensions]
        is_given = any(amount is not None for parts in amounts for amount in parts)
        load = _bare([sum(amount or 0.0 for amount in parts) for parts in amounts]) if is_given else None
        fields = {"load": load, "release": self.calendar.release(row), "penalty": row.amount("penalty")}
        fields |= {"return_load": self._return_load(row, kinds), "priority": priority(row)}
        return _given(fields | {"max_ride": max_ride(row, kinds), "skills": tuple(sorted(_skills(row))) or None})

    def _return_load(self, row: Row, kinds: Collection[str | None]) -> Any:
        given = {d.returned: d for d in self.dimensions if d.returned and not row.says_nothing(d.returned.field)}
        amounts = {column: amount for column, each in given.items() if (amount := _amount(row, column, each))}
        if amounts and "pickup" in kinds:
            for column in amounts:
                row.fault(column.field, "a return load is only for an order with a delivery and no pickup")
            return None
        return (
            _bare([amounts.get(d.returned, 0.0) if d.returned else 0.0 for d in self.dimensions]) if amounts else None
        )

    def _group(self, row: Row) -> str | None:
        name = row.text("group")
        return self.groups.setdefault(folded(name), name) if name else None

    @staticmethod
    def _capacity(row: Row, dimension: Dimension) -> float | None:
        column = dimension.capacity
        return None if column is None or row.is_unlimited(column.field) else _amount(row, column, dimension)

    def _stops(self, cells: dict[str, tuple[Row, str]]) -> _Fields:
        stops, after = {}, None
        for kind, (row, prefix) in cells.items():
            times, after = stop_times(row, prefix, self.calendar, after)
            stops[kind] = {"location": self._place(row, prefix), **times, **group_times(row, prefix, self.groups)}
        return stops

    def _place(self, row: Row, prefix: str) -> str | None:
        names = [prefix + name for name in ("location", *POINT)]
        if all(row[name] == "" for name in names) and not row.table.missed.intersection(names):
            column = next((name for name in names if name in row.table.at), None)
            row.fault(column, f"the {prefix[:-1] or 'stop'} needs a location or coordinates")
        return self.places.use(row, prefix)


def _has_stop(row: Row, prefix: str) -> bool:
    """Whether the row has this stop. A service time of 0 does not count, since it is often filled down a column."""
    cells = {name: row[name] for name in row.table.at if name.startswith(prefix) and not name.endswith(_FILLED_DOWN)}
    service = row.table.columns.get(f"{prefix}service")
    if service and (text_of(row[service.field]) == "0" or list(row.table.at.values()).count(service.at) > 1):
        del cells[service.field]  # Or one column is that of both sides.
    return any(cell != "" and cell not in CELLS["dash"] for cell in cells.values())


def _amount(row: Row, column: Column, dimension: Dimension, may_be_negative: bool = False) -> float | None:
    """A load or a capacity, in the unit of its dimension."""

    def read(cell: Cell) -> float:
        number, word = with_unit(cell)
        unit = UNITS.get(word)
        size = factor(unit or usual, dimension.unit)
        if size is None and unit not in (None, usual):
            raise InputError(f"{shown(text_of(cell))} is in another unit than the others")
        value = row.table.numbers.read(number if unit or word.removesuffix("s") == own_unit else cell)
        value = abs(value) if may_be_negative else not_negative(value)
        # Boxes that were matched with crates count one for one.
        return value if size is None or size == 1 else float(f"{value * size:.15g}")

    usual = dimension.units[column]
    own_unit = column.holds.own_unit if len(column.by_row) > 1 or column.how != "own" else None
    is_none = column is not dimension.capacity and row[column.field] in CELLS["dash"]
    return None if is_none else row.read(column.field, read)


def _rates(row: Row) -> _Fields:
    def read(cell: Cell) -> float:
        return not_negative(row.table.numbers.read(without_currency(cell)))

    rates = {name: row.read(name, read) for name in (*RATES, "hourly_cost")}
    if rates["distance_cost"] and "mile" in row.table.unit("distance_cost"):
        rates["distance_cost"] /= METRES["miles"] / METRES["km"]
    if hourly := rates.pop("hourly_cost"):
        rates |= {name: (rates[name] or 0) + hourly / 60 for name in ("driving_cost", "waiting_cost", "service_cost")}
    return rates


def _skills(row: Row) -> tuple[str, ...]:
    column = row.table.columns.get("skills")
    named = (
        skills_in(row.text("skills") or "", as_listed=row.table.header.plain and column.how == "own") if column else ()
    )
    marked = (name for name in row.table.at if name.startswith(MARKED) and text_of(row[name]).lower() in CELLS["yes"])
    return (*named, *(name.removeprefix(MARKED) for name in marked))


def _has_ids(table: Table) -> bool:
    """Whether the rows can be named. A dispatcher's own sheet needs no ids, since its row numbers can serve."""
    return table.needs("id") if table.header.plain else "id" not in table.missed


def _by_id(table: Table, most: int | None = None) -> dict[str, list[Row]]:
    rows: dict[str, list[Row]] = {}
    for row in table.rows:
        if row["id"] == "" and "id" in table.at and table.columns["id"].how != "recognised":
            row.fault("id", "the id is missing")
        name = row.text("id") or f"row {row.number}"
        same = rows.setdefault(name, [])
        if most and len(same) >= most:
            row.fault("id", f"the id {shown(name)} is repeated: row {same[0].number} has it too")
        same.append(row)
    return rows


def _given(fields: _Fields) -> _Fields:
    return {key: value for key, value in fields.items() if value is not None}


def _bare(amounts: list[Any]) -> Any:
    """A load or a capacity as the model takes it: absent, one number, or a list with one for each dimension."""
    if all(amount is None for amount in amounts):
        return None
    return amounts[0] if len(amounts) == 1 else amounts
