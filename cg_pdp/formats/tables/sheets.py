"""A sheet as rows of cells, whichever kind of file it came from."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

from cg_pdp.formats.tables.vocabulary import DISTANCES, MINUTES, UNITS, folded
from cg_pdp.model.errors import Fault, shown


class Broken(NamedTuple):
    """A cell that has no value to trust."""

    cause: str


class Measured(float):
    """A number that its cell's format shows with a unit, such as `1.5 h`."""

    unit: str


class Merge(NamedTuple):
    """A block of merged cells: the numbers of its rows, and the positions of its columns."""

    rows: range
    columns: range


Cell = str | float | dt.date | dt.timedelta | Broken  # An empty one is "".
NOT_CALCULATED = Broken("a formula with no saved value; open the workbook, have it recalculated and save it again")
ALL_ZERO = "every formula has the saved value 0; if that is wrong, have the workbook recalculated and save it again"
HEAD = 50  # The header is among so many rows.


@dataclass(frozen=True)
class Sheet:
    """A CSV file, or one sheet of a workbook."""

    file: str
    name: str  # Empty for a CSV file.
    rows: list[tuple[int, list[Cell]]]  # Those that are not empty, with their numbers.
    separator: str = ""
    merges: tuple[Merge, ...] = ()
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()

    def fault(self, cause: str, row: int | None = None, column: int | None = None, title: str = "") -> Fault:
        place = [f"sheet {shown(self.name)}"] if self.name else []
        if row is not None:
            place.append(f"row {row}")
        if column is not None:
            place.append(f"column {letter(column)}" + (f" ({title})" if title else ""))
        return Fault(", ".join(place), cause, self.file)

    @property
    def label(self) -> str:
        return self.file + (f": sheet {shown(self.name)}" if self.name else "")


def letter(column: int) -> str:
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def text_of(cell: Cell) -> str:
    """A cell as it was typed. A spreadsheet stores the id 12 as a number."""
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() else f"{cell:.15g}"
    return cell.cause if isinstance(cell, Broken) else str(cell)


def measured(value: float, shown_after: str) -> float:
    """The number, with its unit if that is what the cell shows after it."""
    unit = folded(shown_after).rstrip(".") if shown_after else ""
    if unit not in MINUTES and unit not in UNITS and unit not in DISTANCES:
        return value
    number = Measured(value)
    number.unit = unit
    return number
