"""The fleet's columns that limit a whole route, such as `Max km` and `Drive time limit`: finding and reading them.

A header states a limit if it has a word for what is limited (`km`, `driving`) and one such as `max`. These columns are
placed before the fleet's others, so that they are never taken for a capacity or for the longest working time.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from cg_pdp.formats.route_limits import BY_FIELD, ROUTE_LIMITS, RouteLimit
from cg_pdp.formats.tables.contents import Contents
from cg_pdp.formats.tables.header import Column, Header
from cg_pdp.formats.tables.numbers import Numbers, is_number, with_unit
from cg_pdp.formats.tables.ranges import is_any_time
from cg_pdp.formats.tables.sheets import Broken, Cell, text_of
from cg_pdp.formats.tables.table import Row, not_negative
from cg_pdp.formats.tables.vocabulary import CELLS, DISTANCES, MINUTES, Title, title_of
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.units import METRES

_EXPECTED_UNITS = {"distance": "km, miles or m", "time": "h, min or s", "count": "no unit"}
_HOURS_IN_A_DAY = 24


def recognise_limits(header: Header) -> None:
    """Place the columns that plainly state a limit, and ask about those that may."""
    for column in _limit_columns(header):
        if column.how == "own" and not header.plain and column.title != column.field and _has_numbers(column):
            column.release()  # A dispatcher's "Max driving" need not be in minutes, so it is judged like any header.
        elif title_of(column.unit).words and not _unit_in(title_of(column.unit), BY_FIELD[column.field]):
            expected = _EXPECTED_UNITS[BY_FIELD[column.field].kind]
            header.fault(column, f"the unit {shown(column.unit)} is not known; expected {expected}")

    candidates: dict[RouteLimit, list[Column]] = {}
    for column in list(header.free()):
        words, limit = column.words, _subject_of(column)
        if limit is None or not words.has("at_most", "implies_limit"):
            continue
        if words.has("other_limit") or header.has(limit.field):
            header.mark_as_rule(column)
        elif not _other_words(words, limit):
            candidates.setdefault(limit, []).append(column)
        elif words.has("at_most") or _unit_in(words, limit):
            header.ask([column], "may be a limit on each whole route", [(column, _with_likely_unit(column, limit))])
    for limit, found in candidates.items():
        if len(found) == 1:
            header.recognise(found[0], limit.field, _likely_unit(found[0], limit))
        else:
            ways = ([(c, _with_likely_unit(c, limit) if c is kept else "") for c in found] for kept in found)
            header.ask(found, "seem to hold the same thing", *ways)


def possible_limit(column: Column) -> str | None:
    """For an unused column such as `Driving hours`, the field and unit that would make it a limit."""
    limit = _subject_of(column)
    if limit is None:
        return None
    rest = title_of(" ".join(_other_words(column.words, limit)))
    is_likely = not rest.words or (column.words.has("implies_limit") and not rest.has("other_load"))
    return _with_likely_unit(column, limit) if is_likely else None


def read_limits(row: Row) -> dict[str, float | None]:
    """A vehicle's limits by their fields: distances in km, and times in minutes."""
    return {limit.field: _read_limit(row, limit) for limit in ROUTE_LIMITS if limit.field in row.table.columns}


def ask_about_meanings(header: Header, travel: Mapping[str, Any], requests: Sequence[Mapping[str, Any]]) -> None:
    """Ask about the limits whose meaning is in doubt, now that the problem's travel and requests are known."""
    has_both_kinds = all(any(kind in request for request in requests) for kind in ("pickup", "delivery"))
    for column in filter(_has_numbers, _limit_columns(header)):
        kind = BY_FIELD[column.field].kind
        if kind == "distance":
            _ask_about_distance(header, column, travel)
        elif kind == "count" and has_both_kinds and column.how == "recognised" and not column.words.has("any_stop"):
            doubt = f"may count only some stops, whereas {column.field} counts every pickup and every delivery"
            header.ask([column], doubt, [(column, column.field)])


def _ask_about_distance(header: Header, column: Column, travel: Mapping[str, Any]) -> None:
    in_header = bool(_stated_unit(column))
    in_cells = [with_unit(cell)[1] in DISTANCES for cell in column.holds.cells if not is_no_limit(cell)]
    is_recognised = column.how == "recognised"
    if "units" in travel and travel["units"].distance:
        if is_recognised and not in_header and not all(in_cells):
            ways = ([(column, f"{column.field} ({unit})")] for unit in ("km", "miles"))
            header.ask([column], "is a limit on distance, and names no unit", *ways)
    elif "duration" in travel:
        if is_recognised or in_header or any(in_cells):
            header.ask([column], "is a limit on distance, and only times are given: add --distances or --speed")
    elif in_header or any(in_cells):
        header.ask([column], "has a unit, and the coordinates have none: add --speed to make them km")


def _limit_columns(header: Header) -> list[Column]:
    return [column for column in header.columns if column.field in BY_FIELD]


def _has_numbers(column: Column) -> bool:
    """One number is enough, since the other vehicles may have no limit. A cell with an error may hide one."""
    return any(isinstance(cell, Broken) or any(map(str.isdigit, text_of(cell))) for cell in column.holds.cells)


def _subject_of(column: Column) -> RouteLimit | None:
    """The limit whose total the header speaks of. The first in the table wins, so `Driving range` is a distance."""
    words = column.words
    is_a_rate = words.has("money") and not words.has("implies_limit")  # "Km per charge" is no cost.
    if is_a_rate or words.unit or not _has_numbers(column):
        return None
    speaks_of_time = "time" in words.words or words.time_unit not in ("", "s")  # The s may be that of "km's".
    for limit in ROUTE_LIMITS:
        fits = not column.holds.clock_ranges if limit.kind == "time" else not speaks_of_time
        if fits and words.has(limit.field):
            return limit
    return None


def _other_words(words: Title, limit: RouteLimit) -> list[str]:
    """The header's words that might change what the limit means, such as the `trip` of `Max km per trip`."""
    rest = words.without(limit.field, "at_most", "limit_fillers", "fillers")
    return [word for word in rest if not _unit_in(title_of(word), limit)]


def _unit_in(words: Title, limit: RouteLimit) -> str:
    if limit.kind == "distance":
        return next((DISTANCES[word] for word in reversed(words.words) if word in DISTANCES), "")
    return words.time_unit if limit.kind == "time" else ""


def _stated_unit(column: Column) -> str:
    """That of a placed column: the one in its field's brackets, or else the one in its header."""
    limit = BY_FIELD[column.field]
    return _unit_in(title_of(column.unit), limit) or _unit_in(column.words, limit)


def _likely_unit(column: Column, limit: RouteLimit) -> str:
    """The header's unit. Without one, times of at most 24 are hours, since no vehicle is limited to so few minutes."""
    unit = _unit_in(column.words, limit)
    bare = Contents([cell for cell in column.holds.cells if is_number(cell) and not with_unit(cell)[1]]).values
    if not unit and limit.kind == "time" and bare:
        return "h" if max(bare) <= _HOURS_IN_A_DAY else "min"
    return unit


def _with_likely_unit(column: Column, limit: RouteLimit) -> str:
    unit = _likely_unit(column, limit) or ("km" if limit.kind == "distance" else "")
    return f"{limit.field} ({unit})" if unit else limit.field


def is_no_limit(cell: Cell) -> bool:
    """`unlimited`, `any` or a dash. `24h` also means any time in a window, but here it is a length of time."""
    text = text_of(cell).lower()
    return text in CELLS["unlimited"] or (is_any_time(cell) and not text[0].isdigit())


def _read_limit(row: Row, limit: RouteLimit) -> float | None:
    column, numbers = row.table.columns[limit.field], row.table.numbers
    if row[limit.field] == "" or is_no_limit(row[limit.field]):
        return None
    unit = _stated_unit(column)
    value: float | None
    if limit.kind == "count":
        value = row.whole(limit.field)
    elif limit.kind == "time":
        value = row.read(limit.field, lambda cell: not_negative(numbers.minutes(cell, MINUTES.get(unit, 1.0))))
    else:
        value = row.read(limit.field, lambda cell: not_negative(_kilometres(numbers, cell, unit or "km")))
    if value == 0 and column.how == "recognised":
        row.fault(limit.field, "0 may mean no limit, or that the vehicle stays in; empty the cell, or delete the row")
    return value


def _kilometres(numbers: Numbers, cell: Cell, unit: str) -> float:
    """A bare number is in this unit."""
    number, word = with_unit(cell)
    if word and word not in DISTANCES:
        raise InputError(f"expected a distance in {_EXPECTED_UNITS['distance']}, found one in {shown(word)}")
    kilometres = numbers.read(number) * METRES[DISTANCES[word] if word else unit] / METRES["km"]
    return float(f"{kilometres:.15g}")  # Without the last bit of the conversion's rounding.
