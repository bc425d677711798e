"""An OpenDocument spreadsheet as sheets."""

from __future__ import annotations

import datetime as dt
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from cg_pdp.formats.tables.sheets import ALL_ZERO, NOT_CALCULATED, Broken, Cell, Merge, Sheet, measured
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.limits import limit
from cg_pdp.model.notes import note

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])|Err:\d+")
_EPOCH = dt.datetime(1899, 12, 30)
_MOST_COLUMNS, _MOST_SPACES = 16_384, 100


def read_sheets(file: str, packed: zipfile.ZipFile) -> list[Sheet]:
    if "META-INF/manifest.xml" in packed.namelist() and b"encryption-data" in packed.read("META-INF/manifest.xml"):
        raise InputError("this workbook is protected by a password; save it with none")
    sheets: list[Sheet] = []
    hiding, page, is_spreadsheet = set(), _Page(), False
    with packed.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                page.add_row(element)
                element.clear()
            elif element.tag == f"{_TABLE}table-column":
                page.add_column(element)
            elif element.tag == f"{_STYLE}style" and any(p.get(f"{_TABLE}display") == "false" for p in element):
                hiding.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table":
                # A table with no name is the data of a link to another file.
                if name := element.get(f"{_TABLE}name"):
                    sheets.append(page.sheet(file, name, element.get(f"{_TABLE}style-name") in hiding))
                limit("sheets", len(sheets))
                page = _Page(cells=page.cells)
            is_spreadsheet = is_spreadsheet or element.tag == f"{_OFFICE}spreadsheet"
    if not is_spreadsheet:
        raise InputError("this OpenDocument file is no spreadsheet")
    return sheets


@dataclass
class _Page:
    """A sheet as it is being read. A run of equal rows or cells is stored once, with its length."""

    cells: int = 0  # Of the whole workbook.
    height: int = 0
    width: int = 0
    rows: list[tuple[int, list[Cell]]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    formulas_are_zero: set[bool] = field(default_factory=set)

    def sheet(self, file: str, name: str, hidden: bool) -> Sheet:
        lines = frozenset(self.hidden_rows), frozenset(self.hidden_columns)
        sheet = Sheet(file, name, self.rows, "", tuple(self.merges), hidden, *lines)
        if self.formulas_are_zero == {True}:
            note(sheet.label, ALL_ZERO)
        return sheet

    def add_column(self, column: Element) -> None:
        first, self.width = self.width, min(self.width + _count(column, "columns-repeated"), _MOST_COLUMNS)
        if _is_hidden(column):
            self.hidden_columns.update(range(first, self.width))

    def add_row(self, row: Element) -> None:
        numbers = range(self.height + 1, self.height + 1 + _count(row, "rows-repeated"))
        self.height, at = numbers[-1], 0
        cells: list[Cell] = []
        for element in row:
            times = _count(element, "columns-repeated")
            if element.tag == f"{_TABLE}table-cell" and (cell := _cell(element)) != "":
                limit("columns", at + times, f"row {numbers[0]}")
                cells += [""] * (at - len(cells))
                cells += [cell] * times
                if f"{_TABLE}formula" in element.attrib:
                    self.formulas_are_zero.add(cell == 0)
                down, across = _count(element, "rows-spanned"), _count(element, "columns-spanned")
                if down * across > 1:
                    self.merges.append(Merge(range(numbers[0], numbers[0] + down), range(at, at + across)))
            at += times
        if cells:
            limit("lines", self.height)
            self.cells += len(cells) * len(numbers)
            limit("cells", self.cells)
            self.rows += [(number, cells.copy()) for number in numbers]
            self.hidden_rows.update(numbers if _is_hidden(row) else ())


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{name}", 1)))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _cell(element: Element) -> Cell:
    kind, is_formula = element.get(f"{_OFFICE}value-type"), f"{_TABLE}formula" in element.attrib
    paragraphs = element.findall(f"{_TEXT}p")
    text = "\n".join(map(_text, paragraphs)).strip()
    if element.get(f"{_CALC}value-type") == "error" or (is_formula and _ERROR.fullmatch(text)):
        return Broken(f"the error {shown(text)}")
    # A spreadsheet saves what it shows. A program that cannot calculate saves no text, and at most a 0.
    if is_formula and not paragraphs and (kind is None or element.get(f"{_OFFICE}value") in ("0", "0.0")):
        return NOT_CALCULATED
    if kind in ("float", "percentage", "currency"):
        return _number(float(element.attrib[f"{_OFFICE}value"]), text)
    if kind == "date":
        stored = element.attrib[f"{_OFFICE}date-value"]
        moment = dt.datetime.fromisoformat(stored).replace(tzinfo=None)
        if moment.year <= 1900:
            return moment - _EPOCH
        shows_time = ":" in text if text else "T" in stored
        return moment if shows_time or moment.time() != dt.time() else moment.date()
    if kind == "time":
        return _time(element.attrib[f"{_OFFICE}time-value"])
    if kind == "boolean":
        return str(element.get(f"{_OFFICE}boolean-value") == "true")
    return element.get(f"{_OFFICE}string-value", "").strip() or text


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), _MOST_SPACES)
    if element.tag in (f"{_TEXT}line-break", f"{_TEXT}tab"):
        return "\t" if element.tag.endswith("tab") else "\n"
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)


def _number(value: float, text: str) -> Cell:
    """A number, unless the cell shows more than that: zeros in front, a colon or a unit."""
    if re.fullmatch(r"0\d+|\d\d?:\d\d", text, re.ASCII) and int(text.replace(":", "")) == value:
        return text
    return measured(value, text.lstrip("-0123456789.,' \u00a0\u202f"))


def _time(stored: str) -> Cell:
    if not (match := _DURATION.fullmatch(stored)):
        return Broken(f"the time {shown(stored)}")
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    length = dt.timedelta(seconds=round(((days * 24 + hours) * 60 + minutes) * 60 + seconds))
    if length.days > 366:  # A date with a time, in a cell that shows the time alone.
        return _EPOCH + length
    return -length if match[1] else length
