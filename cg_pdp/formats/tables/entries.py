"""Rows as vehicles and requests."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from cg_pdp.formats.tables.calendar import Calendar
from cg_pdp.formats.tables.columns import POINT, RATES, folded
from cg_pdp.formats.tables.places import Places
from cg_pdp.formats.tables.sheets import text_of
from cg_pdp.formats.tables.table import Row, Table
from cg_pdp.model.errors import shown, suggestion

_KINDS = {
    **dict.fromkeys(("pickup", "p", "collection", "collect"), "pickup"),
    **dict.fromkeys(("delivery", "d", "dropoff", "drop", "deliver"), "delivery"),
}
_OPEN = "none", "open", "null"

_Fields = dict[str, Any]


def kind_of(row: Row, others: tuple[str, ...] = ()) -> str | None:
    given = row.text("kind") or ""
    kinds = _KINDS | {other.replace(" ", ""): other for other in others}
    if (kind := kinds.get("".join(filter(str.isalnum, folded(given))))) is None:
        hint = suggestion(given, kinds.values())
        row.fault("kind", f"expected pickup or delivery, found {shown(given) if given else 'an empty cell'}{hint}")
    return kind


def dimensions(orders: Table, fleet: Table) -> list[tuple[str, str]]:
    """The column of each dimension of a load, and that of the capacity for it."""
    loads, capacities = (
        {name.removeprefix(word): name for name in table.at if name.partition("_")[0] == word}
        for table, word in ((orders, "load"), (fleet, "capacity"))
    )
    if len(loads) == len(capacities) == 1 and "" in (*loads, *capacities):
        capacities = dict(zip(loads, capacities.values(), strict=True))
    for ending, name in loads.items():
        if ending not in capacities and capacities:
            orders.fault(name, f"the fleet has no column capacity{ending} for it")
        elif len(units := {orders.units[name], fleet.units.get(capacities.get(ending, ""), "")} - {""}) > 1:
            orders.fault(name, f"it is in another unit than the capacity: {' and '.join(sorted(map(shown, units)))}")
    for ending, name in capacities.items():
        if ending not in loads and loads:
            fleet.fault(name, f"the orders have no column load{ending} for it")
    return [(loads.get(ending, ""), capacities.get(ending, "")) for ending in sorted({*loads, *capacities})]


@dataclass
class Entries:
    places: Places
    calendar: Calendar
    dimensions: list[tuple[str, str]]

    def vehicles(self, table: Table) -> Iterator[_Fields]:
        if not all([table.needs("id"), table.needs("start_location", "start_x", "start_lat")]):
            return
        for name, rows in _by_id(table, most=1).items():
            row = rows[0]
            fields: _Fields = {"id": name, "start": self._place(row, "start_"), "skills": row.words("skills")}
            fields |= self.calendar.shift(row) | {rate: row.amount(rate) for rate in RATES}
            limits = {"count": row.whole, "max_trips": row.whole, "max_duration": row.minutes}
            fields |= {key: read(key) for key, read in limits.items() if not row.is_unlimited(key)}
            if fields.get("max_trips") == 0:
                row.fault("max_trips", "must be at least 1, or 'unlimited'")
            capacity = [None if row.is_unlimited(key) else row.amount(key) for _, key in self.dimensions]
            fields = _given(fields | {"capacity": _bare(capacity), "reload_time": row.minutes("reload_time")})
            if folded(text_of(row["end_location"])) in _OPEN:
                fields["end"] = None
            elif end := self.places.use(row, "end_"):
                fields["end"] = end
            yield fields | ({"max_trips": None} if row.is_unlimited("max_trips") else {})

    def orders(self, table: Table) -> Iterator[_Fields]:
        """From a row for each order."""
        anywhere = (f"{kind}_{name}" for kind in ("pickup", "delivery") for name in ("location", "x", "lat"))
        if not all([table.needs("id"), table.needs(*anywhere)]):
            return
        for name, rows in _by_id(table, most=1).items():
            for row in rows:
                kinds = [kind for kind in ("pickup", "delivery") if _has_stop(row, f"{kind}_")]
                if not kinds and not table.missed:
                    row.fault(None, f"the order {shown(name)} has neither a pickup nor a delivery")
                yield {"id": name, **self._request(row), **self._stops({kind: (row, f"{kind}_") for kind in kinds})}

    def stops(self, table: Table) -> Iterator[_Fields]:
        """From a row for each stop. What concerns the whole order may be in either of its rows, or in both."""
        if not all([table.needs("id"), table.needs("kind"), table.needs("location", "x", "lat")]):
            return
        for name, rows in _by_id(table).items():
            fields: _Fields = {}
            found: dict[str, tuple[Row, str]] = {}
            for row in rows:
                if (kind := kind_of(row)) in found:
                    row.fault("kind", f"{shown(name)} has a {kind} already, in row {found[kind or ''][0].number}")
                    continue
                found[kind or f"row {row.number}"] = row, ""
                for key, value in self._request(row, unloads=kind == "delivery").items():
                    if fields.setdefault(key, value) != value:
                        column = self.dimensions[0][0] if key == "load" else key
                        row.fault(column, f"the {key} differs from that of the same order in row {rows[0].number}")
            yield {"id": name, **fields, **self._stops(dict(sorted(found.items(), reverse=True)))}

    def _request(self, row: Row, unloads: bool = False) -> _Fields:
        read = row.signed if unloads else row.amount
        amounts = [read(key) for key, _ in self.dimensions]
        load = _bare([abs(amount or 0.0) for amount in amounts]) if any(a is not None for a in amounts) else None
        fields = {"load": load, "release": self.calendar.release(row), "penalty": row.amount("penalty")}
        return _given(fields | {"skills": tuple(sorted(row.words("skills"))) or None})

    def _stops(self, cells: dict[str, tuple[Row, str]]) -> _Fields:
        stops, after = {}, None
        for kind, (row, prefix) in cells.items():
            window = self.calendar.window(row, prefix, after)
            service, after = row.minutes(f"{prefix}service") or 0.0, window[0]
            stops[kind] = {"location": self._place(row, prefix), "window": window, "service": service}
        return stops

    def _place(self, row: Row, prefix: str) -> str | None:
        names = [prefix + name for name in ("location", *POINT)]
        if all(row[name] == "" for name in names) and not row.table.missed.intersection(names):
            column = next((name for name in names if name in row.table.at), None)
            row.fault(column, f"the {prefix[:-1] or 'stop'} needs a location or coordinates")
        return self.places.use(row, prefix)


def _has_stop(row: Row, prefix: str) -> bool:
    """A service time of 0 is often filled down a whole column."""
    cells = {name: row[name] for name in row.table.at if name.startswith(prefix)}
    return any(cell != "" and (name != f"{prefix}service" or text_of(cell) != "0") for name, cell in cells.items())


def _by_id(table: Table, most: int | None = None) -> dict[str, list[Row]]:
    rows: dict[str, list[Row]] = {}
    for row in table.rows:
        if row["id"] == "":
            row.fault("id", "the id is missing")
        same = rows.setdefault(name := row.text("id") or f"row {row.number}", [])
        if most and len(same) >= most:
            row.fault("id", f"the id {shown(name)} is repeated: row {same[0].number} has it too")
        same.append(row)
    return rows


def _given(fields: _Fields) -> _Fields:
    return {key: value for key, value in fields.items() if value is not None}


def _bare(amounts: list[Any]) -> Any:
    return None if all(amount is None for amount in amounts) else amounts[0] if len(amounts) == 1 else amounts
