"""Reading an order's priority and its longest ride."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import lru_cache

from cg_pdp.formats.tables.header import Column
from cg_pdp.formats.tables.limit_columns import is_no_limit
from cg_pdp.formats.tables.numbers import described, is_number
from cg_pdp.formats.tables.sheets import Cell, text_of
from cg_pdp.formats.tables.table import Row, not_negative
from cg_pdp.formats.tables.vocabulary import CELLS, PRIORITIES, folded, title_of
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.notes import note

_RANK = re.compile(r"p? ?([1-9]\d?)")
_MOST_RANKS = 10


def max_ride(row: Row, kinds: Collection[str | None]) -> float | None:
    """`kinds` are those of the order's stops."""
    if row["max_ride"] == "" or is_no_limit(row["max_ride"]) or (minutes := row.minutes("max_ride")) is None:
        return None
    if len(kinds) < 2:
        row.fault("max_ride", "a longest ride is only for an order with both a pickup and a delivery")
    elif not minutes and row.table.columns["max_ride"].lenient:
        row.fault("max_ride", "0 is taken as no limit")
    else:
        return minutes
    return None


def has_priorities(column: Column) -> bool:
    return any(is_number(cell) or _word(cell) in PRIORITIES or _RANK.fullmatch(_word(cell)) for cell in _cells(column))


def priority(row: Row) -> float | None:
    column = row.table.columns.get("priority")
    if column is None or not column.by_row:
        return None
    scale = _scale(column)

    def read(cell: Cell) -> float:
        if scale is None:
            return not_negative(row.table.numbers.read(cell))
        if _word(cell) not in scale:
            raise InputError(f"expected a priority like the others, found {described(cell)}")
        return scale[_word(cell)]

    if row is row.table.rows[0]:
        _note_meaning(row, column, scale)
    given = None if row["priority"] in CELLS["dash"] else row.read("priority", read)
    return PRIORITIES["normal"] if given is None and scale is PRIORITIES else given


def _word(cell: Cell) -> str:
    """Such as the `high` of `1 - High` or `High priority`."""
    return re.sub(r"^p?\d\W+(?=[a-z])", "", folded(text_of(cell))).removesuffix(" priority")


def _cells(column: Column) -> list[Cell]:
    return list(dict.fromkeys(column.holds.cells))


@lru_cache(1)
def _scale(column: Column) -> dict[str, float] | None:
    """What the column's words or ranks count. `None` if it holds plain numbers."""
    words = list(map(_word, _cells(column)))
    ranks = {word: int(match[1]) for word in words if (match := _RANK.fullmatch(word))}
    if ranks and (title_of(column.unit).has("first_is_highest") or any(word[0] == "p" for word in ranks)):
        return {word: max(ranks.values()) + 1.0 - rank for word, rank in ranks.items()}
    return PRIORITIES if sum(word in PRIORITIES for word in words) > sum(map(is_number, words)) else None


def _note_meaning(row: Row, column: Column, scale: dict[str, float] | None) -> None:
    header, values = row.table.header, column.holds.values
    if scale is not None:
        weights = {scale[_word(cell)]: shown(text_of(cell)) for cell in _cells(column) if _word(cell) in scale}
        meanings = ", ".join(f"{weights[weight]} counts {weight:g}" for weight in sorted(weights, reverse=True))
        empty = f", and an empty cell {PRIORITIES['normal']:g}" if scale is PRIORITIES else ""
        note(header.sheet.label, f"{column.name} is the priority under --partial: {meanings}{empty}")
    elif (
        column.how != "given"
        and column.title != "priority"
        and 1 <= min(values, default=0) < max(values) <= _MOST_RANKS
    ):
        way = header.flag(column, "priority (1 first)")
        note(header.sheet.label, f"under --partial, a larger {column.name} comes first; if 1 does, give {way}")
