"""A CSV file as a sheet."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

from cg_pdp.formats.tables.columns import known_names
from cg_pdp.formats.tables.header import header_words
from cg_pdp.formats.tables.sheets import HEAD, Cell, Sheet
from cg_pdp.model.errors import InputError
from cg_pdp.model.limits import limit

_SEPARATORS = "\t;|,"


def has_field_names(text: str) -> bool:
    """Whether some row names several fields, which no other format does."""
    return any(known_names(row) > 1 for separator in _SEPARATORS for row in _first_rows(text, separator))


def has_header_words(text: str) -> bool:
    return any(header_words(row) > 2 for separator in _SEPARATORS for row in _first_rows(text, separator))


def _separator_of(text: str) -> str:
    """The one that gives the most known names in one row, or else the most cells in rows of equal length."""

    def score(separator: str) -> tuple[int, int, int, int]:
        rows = _first_rows(text, separator)
        names, words = (max(map(count, rows), default=0) for count in (known_names, header_words))
        even = max(((width - 1) * times for width, times in Counter(map(len, rows)).items()), default=0)
        # In order of weight: three field names or more, three words of headers or more, two names, and even rows.
        return names if names > 2 else 0, words if words > 2 else 0, names if names > 1 else 0, even

    return max(_SEPARATORS[::-1], key=score)


def _first_rows(text: str, separator: str) -> list[list[str]]:
    try:
        return list(islice(filter(any, _reader(text[:100_000], separator)), HEAD))
    except csv.Error:
        return []


def _reader(text: str, separator: str, strict: bool = False) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def separated(file: str, text: str) -> Sheet:
    limit("lines", text.count("\n"))
    stated = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    separator = stated[1] if stated and stated[1] not in '" ' else _separator_of(text)
    rows: list[tuple[int, list[Cell]]] = []
    number = 0
    try:
        # Space after a closing quote is harmless, but strict reading is what finds a quote that never closes.
        tidy = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
        for number, row in enumerate(_reader(tidy, separator, strict=True), 1):
            limit("columns", len(row), f"row {number}")
            cells = [cell.strip() for cell in row]
            if any(cells) and not (stated and number == 1):
                rows.append((number, cells))
    except csv.Error as error:
        raise InputError(
            f"a quotation mark is out of place, or the file is cut off ({error})", f"row {number + 1}"
        ) from None
    return Sheet(file, "", rows, separator)
