"""Numbers and lengths of time as people write them."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable

from cg_pdp.formats.tables.sheets import Cell, Measured, text_of
from cg_pdp.formats.tables.vocabulary import MINUTES
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.fields import LARGEST

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[., '])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d*)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # One and a bit, or a thousand and more.
_SPAN = re.compile(r"(\d{1,6})(?::|\s?h\s?)([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?(?:\s?(?:h|min))?", re.ASCII)
_WITH_UNIT = re.compile(r"(-?\d[\d.,]*|[.,]\d+)\s?([a-z][a-z ]*3?)\.?", re.ASCII)
_CURRENCY = re.compile(r"[A-Z]{0,2}\$|[£€¥₹]|\bRs\b\.?")
_HOURS_AND_MINUTES = re.compile(r"(\d{1,4}) ?(?:h|hrs?|hours?) ?(\d\d?) ?(?:m|mins?|minutes?)", re.ASCII)
_DEGREES = re.compile(
    r"(?P<before>[nsew])? ?(?P<minus>-)?(?P<degrees>\d{1,3}(?:[.,]\d+)?) ?[°o]? ?"
    r"(?:(?P<minutes>[0-5]?\d(?:\.\d+)?) ?['\u2032] ?(?:(?P<seconds>[0-5]?\d(?:\.\d+)?) ?(?:\"|''|\u2032\u2032))?)?"
    r" ?(?P<after>[nsew])?",
    re.ASCII,
)


def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    return text.lower()


def span(text: str) -> float | None:
    """The minutes of `1:30`, `1:30:15` or `1h30`."""
    if match := _SPAN.fullmatch(text):
        return 60 * int(match[1]) + int(match[2]) + float((match[3] or "0").replace(",", ".")) / 60
    if match := _HOURS_AND_MINUTES.fullmatch(text):
        return 60.0 * int(match[1]) + int(match[2])
    return None


def with_unit(cell: Cell) -> tuple[Cell, str]:
    """`12 kg` as its number and its unit. Any other cell has no unit."""
    if isinstance(cell, Measured):
        return float(cell), cell.unit
    if isinstance(cell, str) and (match := _WITH_UNIT.fullmatch(tidy(cell))) and not _NUMBER.fullmatch(match[0]):
        return match[1], match[2]
    return cell, ""


def without_currency(cell: Cell) -> Cell:
    return _CURRENCY.sub("", cell).strip() if isinstance(cell, str) else cell


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        text = tidy(cell)
        return bool(_NUMBER.fullmatch(text) or _GROUPED.fullmatch(text))
    return isinstance(cell, float)


def degrees(text: str, axis: str) -> float | None:
    """A latitude or longitude such as `33.87° S` or `51°30'26"N`."""
    if not (match := _DEGREES.fullmatch(tidy(text))):
        return None
    letter = (match["before"] or "") + (match["after"] or "")
    if letter not in ("", *("ns" if axis == "lat" else "ew")) or (letter and match["minus"]):
        return None
    value = float(match["degrees"].replace(",", ".")) + float(match["minutes"] or 0) / 60
    value += float(match["seconds"] or 0) / 3600
    return -value if letter in ("s", "w") or match["minus"] else value


class Numbers:
    """Reads the numbers of one table.

    A cell such as 1,250 may have a decimal comma or a separator of thousands. The table's other numbers decide, and if
    they cannot, the cell is refused.
    """

    def __init__(self, cells: Iterable[Cell], degrees: Iterable[Cell] = (), separator: str = "") -> None:
        marked = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
        texts = {tidy(text_of(with_unit(without_currency(cell))[0])) for cell in marked}
        marks = {_decimal_mark(text) for text in texts if not _EITHER.fullmatch(text)}
        marks |= {_decimal_mark(tidy(cell)) for cell in degrees if isinstance(cell, str)}
        marks.discard(None)
        # Those who write a decimal comma save with semicolons.
        self._mark = marks.pop() if len(marks) == 1 else None
        self._point = not marks and separator != ";"

    def read(self, cell: Cell, *, small: bool = False) -> float:
        """The cell's number. `small` says that it is below a thousand, as a latitude is, so 1,250 has one reading."""
        if isinstance(cell, float):
            return _in_range(cell, cell)
        text = tidy(text_of(cell))
        if (either := _EITHER.fullmatch(text)) and not small:
            if self._mark is None and not (self._point and either[1] == "."):
                readings = f"{text.replace(either[1], '')} or {text.replace(',', '.')}0"
                raise InputError(f"{shown(cell)} has two readings; write {readings}")
            return float(text.replace(either[1], "." if (self._mark or ".") == either[1] else ""))
        if not _NUMBER.fullmatch(text):
            if not (grouped := _GROUPED.fullmatch(text)):
                raise InputError(f"expected a number, found {described(cell)}")
            text = text.replace(grouped["group"], "")
        return _in_range(float(text.replace(",", ".")), cell)

    def minutes(self, cell: Cell, unit: float = 1.0) -> float:
        """A length of time in minutes. `unit` is the minutes in one unit of a bare number."""
        if isinstance(cell, dt.timedelta):
            return cell.total_seconds() / 60
        if isinstance(cell, str) and (length := span(tidy(cell))) is not None:
            return length
        number, word = with_unit(cell)
        if word in MINUTES:
            cell, unit = number, MINUTES[word]
        return self.read(cell) * unit if unit >= 1 else self.read(cell) / round(1 / unit)


def described(cell: Cell) -> str:
    if isinstance(cell, dt.date | dt.timedelta):
        return f"the {'date' if isinstance(cell, dt.date) else 'time'} {cell}"
    return shown(cell) if isinstance(cell, str | float) else cell.cause


def _in_range(number: float, cell: Cell) -> float:
    if not abs(number) <= LARGEST:
        raise InputError(f"{shown(cell)} is out of range: numbers lie within ±{LARGEST:g}")
    return number + 0.0


def _decimal_mark(text: str) -> str | None:
    if _NUMBER.fullmatch(text):
        return "," if "," in text else "." if "." in text else None
    if grouped := _GROUPED.fullmatch(text):
        return {".": ",", ",": "."}.get(grouped["group"]) or _decimal_mark(text.replace(grouped["group"], ""))
    return None
