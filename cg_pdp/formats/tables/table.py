"""Reading the cells of a sheet whose columns have their fields.

A fault is recorded with its cell and reading goes on, so that the user gets all faults at once.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.header import Column, Header, is_total
from cg_pdp.formats.tables.numbers import Numbers, degrees, described, is_number
from cg_pdp.formats.tables.sheets import Cell, letter, text_of
from cg_pdp.formats.tables.vocabulary import CELLS, MINUTES
from cg_pdp.model.errors import InputError, listed, shown
from cg_pdp.model.notes import note

_Value = TypeVar("_Value")
_WORDS = "id", "kind", "skills", "location", "profile", "group", "priority"
_PLACES = "location", *columns.POINT, "coordinates"
# Merged over several rows, each of these may be every row's or their sum.
_SUMS = "load", "return_load", "penalty", "count"


class Table:
    """A sheet's rows of data, by field. Merged cells are filled in, and rows of totals or remarks are dropped."""

    def __init__(self, header: Header) -> None:
        self.header, self.sheet, self.faults, self.missed = header, header.sheet, header.faults, header.missed
        self.columns: dict[str, Column] = {}
        self.passed_over: dict[Column, dict[int, str]] = {}  # Why cells of lenient columns are not used, by row.
        for column in (column for column in header.columns if column.field):
            if column.field in self.columns:
                self.fault(column.field, f"{column.field} is given twice: column {letter(column.at)} has it too")
            self.columns[column.field] = column
        self.at = {name: column.at for name, column in self.columns.items()}
        self.rows = [Row(self, number, cells) for number, cells in header.body] if self.at else []
        self._fill_merged_cells()
        self._drop_totals_and_remarks()
        self._check_widths()

    def fault(self, name: str | None, cause: str, row: int | None = None) -> None:
        at, title = None, ""
        if column := self.columns.get(name or ""):
            if column.lenient and row:
                self.passed_over.setdefault(column, {}).setdefault(row, cause)
                return
            at, title = column.at, column.field if column.how == "own" else " ".join(column.title.split())
        self.faults.append(self.sheet.fault(cause, row or self.header.number, at, title))

    def needs(self, *choices: str) -> bool:
        """Whether it has one of these columns."""
        has = any(name in self.columns for name in choices)
        if not has and not self.missed.intersection(choices):
            hint = f'; if it has another header, give --column "Your header={choices[-1]}"'
            self.fault(None, f"the column {' or '.join(choices)} is missing{hint}")
        return has

    def unit(self, name: str) -> str:
        return self.columns[name].unit if name in self.columns else ""

    @cached_property
    def numbers(self) -> Numbers:
        def cells(wanted: Callable[[str], bool]) -> list[Cell]:
            return [row[name] for name in self.columns if wanted(name) for row in self.rows]

        angles = cells(lambda name: name.endswith(("lat", "lon")))
        return Numbers(cells(lambda name: not name.endswith(_WORDS)), angles, self.sheet.separator)

    def _fill_merged_cells(self) -> None:
        """A merged cell holds for each of its rows."""
        numbers, filled = [row.number for row in self.rows], []
        for merge in self.sheet.merges:
            rows = self.rows[bisect_left(numbers, merge.rows[0]) : bisect_right(numbers, merge.rows[-1])]
            at = merge.columns[0]
            if not rows or rows[0].number != merge.rows[0] or rows[0].cells[at : at + 1] in ([], [""]):
                continue
            first, *below = rows
            is_one_order = "id" in self.at and all(row["id"] in ("", first["id"]) for row in below)
            for name in (name for name, position in self.at.items() if position in merge.columns):
                if self.at[name] != at:
                    for row in rows:
                        row.covered.add(name)
                elif below and name.startswith(_SUMS) and not is_one_order:
                    block = f"merged over rows {first.number} to {below[-1].number}"
                    first.fault(name, f"the cell is {block}, so it may be each one's or their sum; unmerge it")
            for row in below:
                row.cells = [*row.cells, *[""] * (at + 1 - len(row.cells))]
                row.cells[at] = first.cells[at]
            if below and at in self.at.values():
                filled.append(f"{letter(at)}{first.number}")
        if filled:
            note(self.sheet.label, f"a merged cell is taken to hold for each of its rows: {listed(filled)}")

    def _drop_totals_and_remarks(self) -> None:
        """Drop the rows of totals and of remarks, which have no place.

        A lone cell among the orders stays, since it may be an order whose other cells are missing.
        """
        places = [name for name in self.columns if name.endswith(_PLACES)]
        places = [name for name in places if not name.endswith("location")] or places
        dropped, is_footer = {}, not self.header.plain
        for row in reversed(self.rows if places else []):
            filled = [cell for cell in row.cells if cell != ""]
            is_footer = is_footer and (len(filled) == 1 or is_total(row.cells))
            is_remark = len(filled) == 1 and (row.covered or (is_footer and len(text_of(filled[0]).split()) > 2))
            has_no_place = all(row[name] in ("", filled[0]) for name in places) and filled.count(filled[0]) == 1
            if is_remark or (has_no_place and is_total(row.cells)):
                dropped[row.number] = f"row {row.number} ({shown(filled[0])})"
        if dropped:
            self.rows = [row for row in self.rows if row.number not in dropped]
            note(self.sheet.label, f"totals and remarks that are not used: {listed(reversed(dropped.values()))}")
        if len(self.rows) > 1 and columns.split(text_of(self.rows[-1]["id"]))[0].replace("_", " ") in CELLS["totals"]:
            self.rows.pop().fault("id", "this looks like a row of totals; delete it, or give it another id")

    def _check_widths(self) -> None:
        width = self.header.width
        for row in self.rows if self.sheet.separator else ():
            if any(row.cells[width:]):
                cause = f"has {len(row.cells)} cells, but the header has {width}"
                row.fault(None, f"{cause}; put text that holds {shown(self.sheet.separator)} in quotation marks")
        *rest, last = [len(row.cells) for row in self.rows] or [0]
        if self.sheet.separator and rest and last < min(*rest, max(self.at.values(), default=0) + 1):
            self.rows[-1].fault(None, f"has {last} cells, but the header has {width}; is the file cut off?")

    def derive(self, source: str, names: Iterable[str]) -> None:
        """These fields are parts of the cells of another, so a fault in one is reported at that column."""
        for name in names:
            self.columns.setdefault(name, self.columns[source])


@dataclass(eq=False)
class Row:
    """One row of a table. Its methods read a field's cell, and give `None` if that is empty or faulty.

    `parts` are fields that were split out of one cell. `covered` are those under a cell that is merged from the left.
    """

    table: Table
    number: int
    cells: list[Cell]
    parts: dict[str, Cell] = field(default_factory=dict)
    covered: set[str] = field(default_factory=set)

    def __getitem__(self, name: str) -> Cell:
        if name in self.parts:
            return self.parts[name]
        at = self.table.at.get(name, len(self.cells))
        return self.cells[at] if at < len(self.cells) and name not in self.covered else ""

    def fault(self, name: str | None, cause: str) -> None:
        self.table.fault(name, cause, self.number)

    def read(self, name: str, reader: Callable[[Cell], _Value]) -> _Value | None:
        try:
            return None if (cell := self[name]) == "" else reader(cell)
        except InputError as error:
            self.fault(name, str(error))
            return None

    def is_passed_over(self, name: str) -> bool:
        return name in self.table.columns and self.number in self.table.passed_over.get(self.table.columns[name], ())

    def says_nothing(self, name: str) -> bool:
        """Whether the cell is empty, or has such as `none` or a dash."""
        return text_of(self[name]).lower() in ("", *CELLS["nothing"])

    def is_unlimited(self, name: str) -> bool:
        return text_of(self[name]).lower() in CELLS["unlimited"]

    def text(self, name: str) -> str | None:
        return self.read(name, _text)

    def coordinate(self, name: str) -> float | None:
        def reader(cell: Cell) -> float:
            is_angle = name.endswith(("lat", "lon"))
            angle = degrees(cell, name[-3:]) if is_angle and isinstance(cell, str) and not is_number(cell) else None
            return self.table.numbers.read(cell, small=is_angle) if angle is None else angle

        return self.read(name, reader)

    def amount(self, name: str) -> float | None:
        return self.read(name, lambda cell: not_negative(self.table.numbers.read(cell)))

    def whole(self, name: str) -> int | None:
        if (number := self.amount(name)) is not None and not number.is_integer():
            self.fault(name, f"expected a whole number, found {shown(number)}")
        return None if number is None else int(number)

    def minutes(self, name: str) -> float | None:
        if self[name] in CELLS["dash"]:
            return None
        unit = MINUTES.get(self.table.unit(name), 1.0)
        return self.read(name, lambda cell: not_negative(self.table.numbers.minutes(cell, unit)))


def _text(cell: Cell) -> str:
    if not isinstance(cell, str | float):
        raise InputError(f"expected text, found {described(cell)}")
    return text_of(cell)


def not_negative(number: float) -> float:
    if number < 0:
        raise InputError(f"must not be negative, found {shown(number)}")
    return number
