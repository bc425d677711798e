"""A matrix with the locations' names along its first row and its first column. Travel is from row to column."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from cg_pdp.formats.roads.matrix import LENGTHS, Matrix, Measure
from cg_pdp.formats.tables.numbers import Numbers
from cg_pdp.formats.tables.sheets import HEAD, Cell, Sheet, text_of
from cg_pdp.formats.tables.vocabulary import MINUTES, folded
from cg_pdp.model.errors import Fault, InputError, counted, raise_faults, shown, suggestion
from cg_pdp.model.fields import LARGEST
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Location
from cg_pdp.model.travel import Floats

_NO_ROAD = {"", "-", "\u2013", "x", "null", "none", "inf", "infinity", "∞", "no road"}
_PLAIN = re.compile(r"[0-9. ]*")
_NO_UNIT = re.compile(r"\b(km|m|mi|miles)\s?(/|per )\s?\w+|['\u2019]s\b")  # A speed, or the s of "Anna's".
_UNIT_IN_TITLE = re.compile(
    rf"(^|\bin |[(\[]|[:,] ?)({'|'.join([*MINUTES, *LENGTHS])})\.?($|[)\],;]| (from|by|for|at) )"
)
_MOST_HINTS = 20


def read_matrix(sheet: Sheet, locations: Sequence[Location], measure: Measure) -> Matrix:
    """The corner cell, the sheet's name or a title may name another measure, and a unit."""
    names = [str(location.id) for location in locations]
    wanted = set(map(_key, names))
    counts = [len(wanted.intersection(_key(text_of(c)) for c in cells)) for _, cells in sheet.rows[:HEAD]]
    if not any(counts):
        cause = (
            f"no row has the names of the locations, such as {shown(names[0])}" if names else "there are no locations"
        )
        raise_faults([sheet.fault(cause)])
    # Numbers may pass for names, so the header is the first row that has most of them.
    top = next(at for at, count in enumerate(counts) if 2 * count > max(counts))
    (number, header), body = sheet.rows[top], sheet.rows[top + 1 :]
    side = min((next(at for at, cell in enumerate(cells) if cell != "") for _, cells in body), default=0)
    if sheet.separator and body and len(header) == len(body[0][1]) - 1 and _key(text_of(header[0])) in wanted:
        header = ["", *header]  # R writes no corner.
    if side < len(header) and _key(text_of(header[side])) in wanted:  # Then the rows' labels stand further right.
        rest = (at for at, cell in enumerate(header) if _key(text_of(cell)) not in wanted)
        side = next(
            (at for at in rest if any(_key(text_of(c)) in wanted for _, row in body for c in row[at : at + 1])), side
        )
    corner = text_of(header[side]) if side < len(header) else ""
    titles = [text_of(cell) for _, cells in sheet.rows[:top] for cell in cells]
    measure, unit = _measure(corner, sheet.name, titles) or (measure, None)

    faults: list[Fault] = []
    columns = _find(
        sheet, names, [(text_of(c), number, at) for at, c in enumerate(header) if at != side], "column", faults
    )
    rows = _find(
        sheet, names, [(text_of(cells[side]), n, side) for n, cells in body if side < len(cells)], "row", faults
    )
    raise_faults(faults)
    by_number = dict(body)
    cells = [(n, by_number[n]) for n, _ in rows]
    return Matrix(measure, _values(sheet, cells, [at for _, at in columns], len(header), measure, unit), unit)


def _key(name: str) -> str:
    return name.lstrip("0") if name.isdigit() else folded(name)


def stated(title: str) -> tuple[Measure, float | None] | None:
    """The measure that the words name, with its unit in seconds or metres if they name that too."""
    words = re.findall("[a-z]+", _NO_UNIT.sub(" ", folded(title)))
    is_time = bool({"duration", "durations", "time", "times"}.intersection(words))
    for word in words:
        if word in MINUTES or (word == "m" and is_time):
            return "duration", round(60 * MINUTES.get(word, 1))
        if word in LENGTHS:
            return "distance", LENGTHS[word]
    if is_time == bool({"distance", "distances"}.intersection(words)):
        return None
    return ("duration" if is_time else "distance"), None


def _measure(corner: str, name: str, titles: list[str]) -> tuple[Measure, float | None] | None:
    """The first that is named, in the first unit that is named for it."""
    found = [stated(corner), stated(name)]
    found += [stated(title) for title in titles if _UNIT_IN_TITLE.search(folded(title))]
    if not (named := [each for each in found if each]):
        return None
    measure = named[0][0]
    return measure, next((unit for other, unit in named if other == measure and unit), None)


def _find(
    sheet: Sheet, names: list[str], labels: list[tuple[str, int, int]], line: str, faults: list[Fault]
) -> list[tuple[int, int]]:
    """The row and column of each name's label: as it is spelled, or else in another letter case or without zeros."""
    exact: dict[str, list[tuple[int, int]]] = {}
    loose: dict[str, list[tuple[int, int]]] = {}
    for label, row, column in labels:
        if label:
            exact.setdefault(label, []).append((row, column))
            loose.setdefault(_key(label), []).append((row, column))
    found = []
    for name in names:
        if not (places := exact.get(name) or loose.get(_key(name))):
            hint = suggestion(name, exact.keys() - set(names)) if len(faults) < _MOST_HINTS else ""
            faults.append(sheet.fault(f"there is no {line} for the location {shown(name)}{hint}"))
        elif len(places) > 1:
            faults.append(sheet.fault(f"the location {shown(name)} has a second {line}", *places[1]))
        found += (places or [])[:1]
    return found


def _values(
    sheet: Sheet,
    rows: list[tuple[int, list[Cell]]],
    columns: list[int],
    width: int,
    measure: Measure,
    unit: float | None,
) -> Floats:
    table = [[cells[at] if at < len(cells) else "" for at in columns] for _, cells in rows]
    values, blank = np.empty((len(rows), len(rows))), np.zeros((len(rows), len(rows)), dtype=bool)
    slow = [at for at, cells in enumerate(table) if not _quickly(cells, values[at], sheet.separator)]
    faults = [
        sheet.fault(f"has {len(cells)} cells, but the first row has {width}", number)
        for number, cells in rows
        if sheet.separator and (any(cells[width:]) or len(cells) <= max(columns))
    ]
    numbers = Numbers((cell for cells in table for cell in cells) if slow else (), separator=sheet.separator)
    known: dict[Cell, float] = {}
    for row in slow:
        for column, cell in enumerate(table[row]):
            try:
                if cell not in known:
                    known[cell] = _value(cell, numbers, measure, unit)
                values[row, column] = 0 if row == column and math.isinf(known[cell]) else known[cell]
                blank[row, column] = cell == "" and row != column
            except InputError as error:
                faults.append(sheet.fault(str(error), rows[row][0], columns[column]))
    raise_faults(faults)
    if len(rows) > 2 and (blank ^ blank.T).sum() == len(rows) * (len(rows) - 1):
        raise_faults([sheet.fault("only half of the matrix is filled in; give both directions, or - for no road")])
    if blank.any():
        note(sheet.label, f"no road is assumed in {counted(int(blank.sum()), 'empty cell')}")
    return values


def _quickly(cells: list[Cell], values: Floats, separator: str) -> bool:
    """A row of plain numbers is read in one step, because there may be a million of them."""
    try:
        if separator:
            text = " ".join(cells)  # type: ignore[arg-type]
            # Other cells may show a point to be a separator of thousands.
            if not _PLAIN.fullmatch(text) or (separator != "," and re.search(r"\.\d{3}\b", text)):
                return False
        elif set(map(type, cells)) != {float}:
            return False
        values[:] = list(map(float, cells))  # type: ignore[arg-type]
    except ValueError:
        return False
    return bool(((values >= 0) & (values <= LARGEST)).all())


def _value(cell: Cell, numbers: Numbers, measure: Measure, unit: float | None) -> float:
    if isinstance(cell, str) and cell.lower() in _NO_ROAD:
        return math.inf
    minutes = (unit or 60) / 60
    value = numbers.read(cell) if measure == "distance" else numbers.minutes(cell, minutes) / minutes
    if value < 0:
        raise InputError(f"must not be negative, found {shown(value)}; write - where there is no road")
    return value
