"""A sheet with a header. A fault is recorded with its cell and reading goes on, so that all come at once."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.numbers import MINUTES, Numbers, described
from cg_pdp.formats.tables.sheets import HEAD, Cell, Sheet, letter, text_of
from cg_pdp.model.errors import Fault, InputError, shown
from cg_pdp.model.notes import note

_Value = TypeVar("_Value")
_NO_LIMIT = {"unlimited", "no limit", "none", "null", "inf", "infinity", "∞"}
_TOTALS = "total", "totals", "grand_total", "sum"
_WORDS = "id", "kind", "skills", "location"


def header_of(sheet: Sheet, names: tuple[str, ...]) -> tuple[int, int]:
    """The most of these names that one row has, and the position of the first such row."""
    counts = [columns.matches(cells, names) for _, cells in sheet.rows[:HEAD]] or [0]
    return max(counts), counts.index(max(counts))


class Table:
    def __init__(self, sheet: Sheet, names: tuple[str, ...], faults: list[Fault], *, strict: bool = True) -> None:
        """Unless it is `strict`, other columns pass without a word."""
        self.sheet, self.faults = sheet, faults
        self.at: dict[str, int] = {}
        self.units: dict[str, str] = {}
        self.missed: set[str] = set()  # Their near misses are reported, so their absence is not.
        found, self.top = header_of(sheet, names)
        self._number, self._titles = sheet.rows[self.top] if found else (1, [])
        for at, title in enumerate(self._titles):
            if (name := columns.name_of(title, names)) is None:
                continue
            if name in self.at:
                self.fault(name, f"{name} is given twice: column {letter(at)} has it too")
            self.at[name], self.units[name] = at, columns.split(text_of(title))[1]
        body = sheet.rows[self.top + 1 :] if found else []
        self.rows = [Row(self, number, cells) for number, cells in body if not _is_remark(cells)]
        self._check_widths()
        if len(self.rows) > 1 and columns.split(text_of(self.rows[-1]["id"]))[0] in _TOTALS:
            self.rows.pop().fault("id", "this looks like a row of totals; delete it, or give it another id")
        if strict:
            self._others(names)

    def fault(self, name: str | None, cause: str, row: int | None = None) -> None:
        at = self.at.get(name or "")
        title = "" if at is None else name or ""
        self.faults.append(self.sheet.fault(cause, row or self._number, at, title))

    def needs(self, *choices: str) -> bool:
        """Whether it has one of these columns."""
        if not (has := any(name in self.at for name in choices)) and not self.missed.intersection(choices):
            self.fault(None, f"the column {' or '.join(choices)} is missing")
        return has

    @cached_property
    def numbers(self) -> Numbers:
        def cells(wanted: Callable[[str], bool]) -> list[Cell]:
            return [row[name] for name in self.at if wanted(name) for row in self.rows]

        degrees = cells(lambda name: name.endswith(("lat", "lon")))
        return Numbers(cells(lambda name: not name.endswith(_WORDS)), degrees, self.sheet.separator)

    def _check_widths(self) -> None:
        width = len(self._titles)
        for row in self.rows if self.sheet.separator else ():
            if any(row.cells[width:]):
                cause = f"has {len(row.cells)} cells, but the header has {width}"
                row.fault(None, f"{cause}; put text that holds {shown(self.sheet.separator)} in quotation marks")
        *rest, last = [len(row.cells) for row in self.rows] or [0]
        if self.sheet.separator and rest and last < min(*rest, max(self.at.values(), default=0) + 1):
            self.rows[-1].fault(None, f"has {last} cells, but the header has {width}; is the file cut off?")

    def _others(self, names: tuple[str, ...]) -> None:
        unused = []
        filled = {at for row in self.rows for at, cell in enumerate(row.cells) if cell != ""}
        for at in sorted({*filled, *range(len(self._titles))} - {*self.at.values()}):
            title = text_of(self._titles[at]) if at < len(self._titles) else ""
            if title[:1] != "#" and (near := columns.near_miss(title, names, self.at)):
                self.missed.add(near)
                cause = f"unknown column {shown(title)}; did you mean {near!r}? If not, put # before its name"
                self.faults.append(self.sheet.fault(cause, self._number, at))
            elif title or at in filled:
                unused.append(shown(title) if title else f"{letter(at)} (no name)")
        if unused:
            note(self.sheet.label, f"columns that are not used: {', '.join(unused)}")


def _is_remark(cells: list[Cell]) -> bool:
    """A comment, or a ruled line. An id may begin with # too, but it does not stand alone."""
    texts = [text_of(cell) for cell in cells if cell != ""]
    return (len(texts) == 1 and texts[0].startswith("# ")) or all(set(text) <= set("-=_") for text in texts)


@dataclass(eq=False)
class Row:
    """Each reader gives `None` for an empty cell, and for a bad one."""

    table: Table
    number: int
    cells: list[Cell]
    sound: bool = True

    def __getitem__(self, name: str) -> Cell:
        at = self.table.at.get(name, len(self.cells))
        return self.cells[at] if at < len(self.cells) else ""

    def fault(self, name: str | None, cause: str) -> None:
        self.sound = False
        self.table.fault(name, cause, self.number)

    def read(self, name: str, reader: Callable[[Cell], _Value]) -> _Value | None:
        try:
            return None if (cell := self[name]) == "" else reader(cell)
        except InputError as error:
            self.fault(name, str(error))
            return None

    def is_unlimited(self, name: str) -> bool:
        return text_of(self[name]).lower() in _NO_LIMIT

    def text(self, name: str) -> str | None:
        return self.read(name, _text)

    def words(self, name: str) -> tuple[str, ...]:
        words = (columns.folded(word) for word in re.split("[,;|\n]", self.text(name) or ""))
        return tuple(dict.fromkeys(filter(None, words)))

    def signed(self, name: str) -> float | None:
        return self.read(name, lambda cell: self.table.numbers.read(cell, small=name.endswith(("lat", "lon"))))

    def amount(self, name: str) -> float | None:
        return self.read(name, lambda cell: _not_negative(self.table.numbers.read(cell)))

    def whole(self, name: str) -> int | None:
        if (number := self.amount(name)) is not None and not number.is_integer():
            self.fault(name, f"expected a whole number, found {shown(number)}")
        return None if number is None else int(number)

    def minutes(self, name: str) -> float | None:
        unit = MINUTES.get(self.table.units.get(name, ""), 1.0)
        return self.read(name, lambda cell: _not_negative(self.table.numbers.minutes(cell, unit)))


def _text(cell: Cell) -> str:
    if not isinstance(cell, str | float):
        raise InputError(f"expected text, found {described(cell)}")
    return text_of(cell)


def _not_negative(number: float) -> float:
    if number < 0:
        raise InputError(f"must not be negative, found {shown(number)}")
    return number
