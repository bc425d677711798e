"""Reading a stop's times: its windows, its service and setup, and when it is due."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from cg_pdp.formats.tables.calendar import Calendar
from cg_pdp.formats.tables.columns import BY_GROUP, FURTHER
from cg_pdp.formats.tables.numbers import without_currency
from cg_pdp.formats.tables.sheets import Cell, text_of
from cg_pdp.formats.tables.table import Row, not_negative
from cg_pdp.formats.tables.vocabulary import MINUTES, folded, title_of
from cg_pdp.formats.windows import merged, window_fields
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.notes import note
from cg_pdp.model.parts import OPEN, Window, ends_of

_Spans = list[list[float]]
_NAMED_TIME = re.compile(r"(.+?) ?(?:=|: ?(?=\d)) ?([\d.].*)")


def stop_times(row: Row, prefix: str, calendar: Calendar, after: float | None) -> tuple[dict[str, Any], float | None]:
    """The stop's fields, and when it first opens. `after` is when the order's pickup does."""
    service = row.minutes(f"{prefix}service") or 0.0
    setup = 0.0 if row.says_nothing(f"{prefix}setup") else row.minutes(f"{prefix}setup") or 0.0
    windows = calendar.windows(row, prefix, after)
    if f"{prefix}finish_by" in row.table.at:
        windows = _finished_by(row, prefix, windows, service + setup)
    for further in (prefix + which for which in FURTHER):
        found = calendar.windows(row, further, after)
        windows += [] if any(row.is_passed_over(further + end) for end in ("earliest", "latest")) else found
    opens = windows[0][0] if windows else None
    spans = merged(windows or [OPEN])
    if not row.is_passed_over(name := f"{prefix}closed"):
        spans = _outside(row, name, spans, calendar.windows(row, f"{name}_", after))

    lateness: dict[str, float] = {}
    due = None if row.is_passed_over(name := f"{prefix}due") else calendar.deadline(row, name, after)
    if due is not None and (rate := _late_cost(row, f"{prefix}late_cost")) is not None:
        lateness = {"due": due, "late_cost": rate}
    elif due is not None:
        note(row.table.sheet.label, f"with no cost of lateness, {row.table.columns[name].name} is the latest start")
        spans = _outside(row, name, spans, [(due, None)])
    return {**window_fields(spans), "service": service, "setup": setup, **lateness}, opens


def _finished_by(row: Row, prefix: str, windows: list[Window], stay: float) -> list[Window]:
    windows = [(opens, None if closes is None else closes - stay) for opens, closes in windows]
    if any(closes < opens for opens, closes in map(ends_of, windows)):
        row.fault(f"{prefix}finish_by", "the service cannot be finished by then")
    return windows


def _outside(row: Row, name: str, spans: _Spans, closed: list[Window]) -> _Spans:
    """The parts of the windows that these times leave. A stop may still start at either end of one."""
    left = spans
    for shuts, reopens in map(ends_of, closed):
        pieces = (piece for a, b in left for piece in ([a, min(b, shuts)], [max(a, reopens), b]))
        left = [[a, b] for a, b in pieces if a < b or (a == b and abs(a) != float("inf"))]
    if not left:
        row.fault(name, "it leaves no time of the stop's window")
    return left or spans


def _late_cost(row: Row, name: str) -> float | None:
    """For a minute."""
    if row.says_nothing(name) and text_of(row[name]) != "0":
        return None
    rate = row.read(name, lambda cell: not_negative(row.table.numbers.read(without_currency(cell))))
    if rate and row.table.columns[name].lenient and not row.table.unit(name):
        note(row.table.sheet.label, f"{row.table.columns[name].name} is taken as the cost of each minute")
    return rate and rate / MINUTES.get(title_of(row.table.unit(name)).time_unit, 1.0)


def group_times(row: Row, prefix: str, groups: Mapping[str, str]) -> dict[str, Any]:
    """From cells such as `lorry: 20; bike: 5`. `groups` has the fleet's, by their folded names."""

    def read(cell: Cell, name: str) -> dict[str, float]:
        times = {}
        for entry in filter(None, map(str.strip, re.split(r"[;\n]|, ", text_of(cell)))):
            if not (match := _NAMED_TIME.fullmatch(entry)):
                raise InputError(f"expected groups and their times, such as 'lorry: 20; bike: 5', found {shown(entry)}")
            minutes = row.table.numbers.minutes(match[2], MINUTES.get(row.table.unit(name), 1.0))
            times[groups.get(folded(match[1]), match[1])] = minutes
        return times

    given = {key: prefix + key for key in BY_GROUP if not row.says_nothing(prefix + key)}
    return {key: row.read(name, partial(read, name=name)) for key, name in given.items()}
