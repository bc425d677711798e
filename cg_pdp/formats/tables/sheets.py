"""A CSV file or a workbook as rows of cells."""

from __future__ import annotations

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from cg_pdp.formats.disk import read_bytes
from cg_pdp.formats.tables.columns import known_names
from cg_pdp.formats.text import decode
from cg_pdp.model.errors import Fault, InputError, in_file, shown
from cg_pdp.model.limits import limit


class Broken(NamedTuple):
    """A cell that has no value to trust."""

    cause: str


Cell = str | float | dt.date | dt.timedelta | Broken  # An empty one is "".
HEAD = 50  # The header is among so many rows.


@dataclass(frozen=True)
class Sheet:
    file: str
    name: str  # Empty for a CSV file.
    rows: list[tuple[int, list[Cell]]]  # Those that are not empty, with their numbers.
    separator: str = ""

    def fault(self, cause: str, row: int | None = None, column: int | None = None, title: str = "") -> Fault:
        place = [f"sheet {shown(self.name)}"] * bool(self.name) + [f"row {row}"] * (row is not None)
        if column is not None:
            place.append(f"column {letter(column)}" + f" ({title})" * bool(title))
        return Fault(", ".join(place), cause, self.file)

    @property
    def label(self) -> str:
        return self.file + f": sheet {shown(self.name)}" * bool(self.name)


def letter(column: int) -> str:
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def text_of(cell: Cell) -> str:
    """A cell as it was typed. A spreadsheet stores the id 12 as a number."""
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() else f"{cell:.15g}"
    return cell.cause if isinstance(cell, Broken) else str(cell)


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or password-protected workbook; save it as .xlsx with no password")
    return data.startswith(b"PK\x03\x04")


def read_sheets(path: Path) -> list[Sheet]:
    with in_file(path):
        data = read_bytes(path)
        return workbook(str(path), data) if is_workbook(data) else [separated(str(path), decode(data, names=True))]


def separator_of(text: str) -> tuple[int, str]:
    """The most known names in one row, and the separator that gives them, or else the most cells."""

    def score(separator: str) -> tuple[int, int]:
        try:
            rows = list(islice(filter(any, _reader(text[:200_000], separator)), HEAD))
        except csv.Error:
            return 0, 0
        names = max(map(known_names, rows), default=0)
        return names * (names > 1), sum(map(len, rows))

    best, separator = max(((score(each), each) for each in "\t;|,"), key=lambda pair: pair[0])
    return best[0], separator


def _reader(text: str, separator: str, strict: bool = False) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def separated(file: str, text: str) -> Sheet:
    limit("lines", text.count("\n"))
    stated = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    separator = stated[1] if stated and stated[1] not in '" ' else separator_of(text)[1]
    rows: list[tuple[int, list[Cell]]] = []
    number = 0
    try:
        # Space after a closing quote is harmless, but strict reading is what finds a quote that never closes.
        tidy = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
        for number, row in enumerate(_reader(tidy, separator, strict=True), 1):
            if any(cells := [cell.strip() for cell in row]) and not (stated and number == 1):
                rows.append((number, cells))
    except csv.Error as error:
        raise InputError(
            f"a quotation mark is out of place, or the file is cut off ({error})", f"row {number + 1}"
        ) from None
    return Sheet(file, "", rows, separator)


def workbook(file: str, data: bytes) -> list[Sheet]:
    try:
        with warnings.catch_warnings(action="ignore"):  # Of styles and extensions, which do not matter here.
            return list(_sheets(file, data))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file can fail anywhere in zipfile, the XML parser or openpyxl.
        raise InputError(f"not a readable .xlsx workbook ({shown(str(error))}); is it damaged or cut off?") from None


def _sheets(file: str, data: bytes) -> Iterator[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.cell.read_only import EMPTY_CELL

    def rows_of(sheet: Any) -> Iterator[tuple[int, Any]]:
        cells = 0
        sheet.reset_dimensions()  # Some programs state too few rows.
        for number, row in enumerate(sheet.iter_rows(), 1):
            limit("lines", number)
            limit("cells", cells := cells + len(row))
            yield number, row

    with zipfile.ZipFile(io.BytesIO(data)) as packed:  # It never unpacks more than a part's stated size.
        limit("bytes", sum(part.file_size for part in packed.infolist()), "unpacked")
        limit("sheets", sum("worksheets/" in name for name in packed.namelist()))

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    formulas = None
    for sheet in book.worksheets:
        rows, blank = {}, False
        for number, row in rows_of(sheet):
            if row:
                rows[number] = ["" if cell.value is None else _cell(cell, book.epoch) for cell in row]
                blank = blank or any(c.value is None and c is not EMPTY_CELL and c.data_type == "n" for c in row)
        if blank:  # A formula that was never worked out looks empty, and only a second reading tells.
            formulas = formulas or load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
            for (number, row), (_, values) in zip(rows_of(formulas[sheet.title]), rows_of(sheet), strict=True):
                for at, (cell, value) in enumerate(zip(row, values, strict=True)):
                    if cell.data_type == "f" and value.value is None and value.data_type == "n":
                        rows[number][at] = Broken("a formula with no saved value; open the workbook and save it again")
        yield Sheet(file, sheet.title, [(n, cells) for n, cells in rows.items() if any(c != "" for c in cells)])


def _cell(cell: Any, epoch: dt.datetime) -> Cell:
    value = cell.value
    if cell.data_type == "e":
        return Broken(f"the error {shown(value)}")
    if isinstance(value, str | bool):
        return str(value).strip()
    if isinstance(value, int | float):
        padded = re.fullmatch("00+", cell.number_format or "") and value == int(value)
        return f"{int(value):0{len(cell.number_format)}}" if padded else float(value)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    elif isinstance(value, dt.datetime):
        if value.year <= max(epoch.year, 1900):  # 24:00 and later, in a cell that shows the time alone.
            value -= epoch + dt.timedelta(days=epoch.year == 1899)
        elif value.time() == dt.time() and "h" not in cell.number_format.lower():
            return value.date()
    return dt.timedelta(seconds=round(value.total_seconds())) if isinstance(value, dt.timedelta) else value
