"""An Excel workbook as sheets. openpyxl gives the values. Its quick mode passes over merges, hidden rows and whether
a value is a formula's, so those are taken from the XML."""

from __future__ import annotations

import datetime as dt
import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from functools import lru_cache
from string import digits
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from cg_pdp.formats.tables.sheets import ALL_ZERO, NOT_CALCULATED, Broken, Cell, Merge, Sheet, measured
from cg_pdp.model.errors import shown
from cg_pdp.model.limits import limit
from cg_pdp.model.notes import note

# The built-in formats of dates and times in East Asian and Thai versions (ECMA-376, 18.8.30), which openpyxl lacks.
_LOCAL_FORMATS = {*range(27, 37), *range(50, 59), *range(71, 82)}
_LOCAL_TIMES = {32, 33, *range(75, 81)}
_MOST_COLUMNS = 16_384
_TRUE = "1", "true"


def read_sheets(file: str, data: bytes, packed: zipfile.ZipFile) -> list[Sheet]:
    from openpyxl import load_workbook

    limit("sheets", sum("worksheets/" in name for name in packed.namelist()))
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    parts, calculation = _contents(packed)
    # Programs that cannot calculate store 0 for each formula, and ask the spreadsheet to calculate on opening.
    on_opening = calculation.get("fullCalcOnLoad") in _TRUE
    sheets = []
    for page in book.worksheets:
        markup, rows = _Markup.of(packed.read(parts[page.title])), _values(page, book.epoch)
        unworked = all(stored in (None, "", "0") for stored in markup.formulas.values())
        doubtful = (None, "0", "") if on_opening and unworked else (None, "0") if on_opening else (None,)
        for (number, at), stored in markup.formulas.items():
            if stored in doubtful:
                rows[number][at] = NOT_CALCULATED
        filled = [(number, cells) for number, cells in rows.items() if any(cell != "" for cell in cells)]
        hidden = page.sheet_state != "visible", frozenset(markup.hidden_rows), frozenset(markup.hidden_columns)
        sheet = Sheet(file, page.title, filled, "", tuple(markup.merges), *hidden)
        sheets.append(sheet)
        if not unworked and (on_opening or calculation.get("calcMode") == "manual"):
            note(sheet.label, "formulas are taken at their saved values, which the workbook says may be out of date")
        elif unworked and not on_opening and "0" in markup.formulas.values():
            note(sheet.label, ALL_ZERO)
    return sheets


def _contents(packed: zipfile.ZipFile) -> tuple[dict[str, str], dict[str, str]]:
    """The part of the file that holds each sheet, and the workbook's settings for calculation."""

    def links(part: str) -> dict[str, tuple[str, str]]:
        folder, name = posixpath.split(part)
        listed = ElementTree.fromstring(packed.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        targets = ((link, posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))) for link in listed)
        return {link.attrib["Id"]: (link.attrib["Type"], target.lstrip("/")) for link, target in targets}

    main = next(target for kind, target in links("").values() if kind.endswith("/officeDocument"))
    root, linked = ElementTree.fromstring(packed.read(main)), links(main)
    parts = {
        sheet.attrib["name"]: linked[value][1]
        for sheet in root.iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id") and value in linked
    }
    return parts, next((settings.attrib for settings in root.iterfind("{*}calcPr")), {})


@dataclass
class _Markup:
    """What a sheet's XML says beside its values. `formulas` has each formula's stored text, by row and column."""

    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    formulas: dict[tuple[int, int], str | None] = field(default_factory=dict)
    _row: int = 0
    _column: int = -1
    _holds_text: bool = False
    _in_value: bool = False

    @classmethod
    def of(cls, xml: bytes) -> _Markup:
        markup = cls()
        if re.search(rb"""hidden=["'][1t]|mergeCell|[<:]f[\s/>]|(?:ht|width)=["']0["']|\x00""", xml):
            parser = expat.ParserCreate()
            parser.buffer_text = True
            parser.StartElementHandler, parser.CharacterDataHandler = markup._element, markup._text
            parser.Parse(xml, True)
        return markup

    def _element(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        self._in_value = name in ("v", "t") and (self._row, self._column) in self.formulas
        if name == "c":
            self._column = _column_of(attributes["r"].rstrip(digits)) if "r" in attributes else self._column + 1
            self._holds_text = attributes.get("t") == "str"
        elif name == "f" and self._column >= 0:
            self.formulas[self._row, self._column] = "" if self._holds_text else None
        elif name == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), -1
            if attributes.get("hidden") in _TRUE or attributes.get("ht") == "0":
                self.hidden_rows.add(self._row)
        elif name == "col" and (attributes.get("hidden") in _TRUE or attributes.get("width") == "0"):
            self.hidden_columns.update(
                range(max(int(attributes["min"]), 1) - 1, min(int(attributes["max"]), _MOST_COLUMNS))
            )
        elif name == "mergeCell" and ":" in attributes["ref"]:
            (top, left), (bottom, right) = map(_position, attributes["ref"].split(":"))
            self.merges.append(Merge(range(top, bottom + 1), range(left, right + 1)))
        elif name == "extLst":  # Its formulas belong to rules of formatting, and to no cell.
            self._column = -1

    def _text(self, text: str) -> None:
        if self._in_value and text.strip():
            self.formulas[self._row, self._column] = "0" if text.strip() in ("0", "0.0") else text
        self._in_value = False


@lru_cache(_MOST_COLUMNS)
def _column_of(letters: str) -> int:
    return _position(f"{letters}1")[1]


def _position(reference: str) -> tuple[int, int]:
    from openpyxl.utils.cell import coordinate_to_tuple

    row, column = coordinate_to_tuple(reference.replace("$", ""))
    return row, column - 1


def _values(page: Any, epoch: dt.datetime) -> dict[int, list[Cell]]:
    rows, cells = {}, 0
    page.reset_dimensions()  # Some programs state too few rows.
    for number, row in enumerate(page.iter_rows(), 1):
        limit("lines", number)
        limit("columns", len(row), f"row {number}")
        cells += len(row)
        limit("cells", cells)
        if row:
            rows[number] = ["" if cell.value is None else _cell(cell, epoch) for cell in row]
    return rows


def _cell(cell: Any, epoch: dt.datetime) -> Cell:
    value = cell.value
    if cell.data_type == "e":
        return Broken(f"the error {shown(value)}")
    if isinstance(value, str | bool):
        return str(value).strip()
    built_in = cell.style_array.numFmtId
    if isinstance(value, int | float):
        if built_in not in _LOCAL_FORMATS or cell.number_format != "General" or not 0 <= value < 2_958_466:
            return _number(float(value), cell.number_format or "")
        from openpyxl.utils.datetime import from_excel

        value = from_excel(value, epoch)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    elif isinstance(value, dt.datetime):
        if value.year <= max(epoch.year, 1900):  # 24:00 and later, in a cell that shows the time alone.
            value -= epoch + dt.timedelta(days=epoch.year == 1899)
        elif value.time() == dt.time() and built_in not in _LOCAL_TIMES and not _shows_hours(cell.number_format):
            return value.date()
    return dt.timedelta(seconds=round(value.total_seconds())) if isinstance(value, dt.timedelta) else value


@lru_cache
def _shows_hours(number_format: str) -> bool:
    """An h in a locale, a colour or quoted text is no hour."""
    return "h" in re.sub(r'"[^"]*"|[\\_*].|\[(?!h+\])[^\]]*\]', "", number_format.lower())


def _number(value: float, number_format: str) -> Cell:
    """A number, unless its format shows more than that: zeros in front, a colon or a unit."""
    if number_format == "General":
        return value
    pattern = _as_shown(number_format)
    if value.is_integer() and re.fullmatch("00+", pattern):
        return f"{int(value):0{len(pattern)}}"
    if value.is_integer() and value >= 0 and re.fullmatch("[0#]{1,2}:[0#]{2}", pattern):
        return f"{int(value) // 100}:{int(value) % 100:02}"
    return measured(value, pattern.removeprefix("general").lstrip("#0.,? "))


@lru_cache
def _as_shown(number_format: str) -> str:
    return re.sub(r'\[[^\]]*\]|_.|["\\]', "", number_format.partition(";")[0]).lower().strip()
