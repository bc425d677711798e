"""Parsing the cells that hold times. A cell with ranges fills both fields of each of its windows."""

from __future__ import annotations

import re
from collections.abc import Iterator

from cg_pdp.formats.tables.columns import FURTHER, FURTHER_WINDOWS
from cg_pdp.formats.tables.numbers import described, tidy
from cg_pdp.formats.tables.ranges import Range, as_clock, as_clocks, hour_of, is_any_time, range_of, ranges_of
from cg_pdp.formats.tables.sheets import Broken, Cell, text_of
from cg_pdp.formats.tables.stamps import DAY, Stamp, stamp_if_any, stamp_of
from cg_pdp.formats.tables.table import Row, Table
from cg_pdp.formats.tables.vocabulary import CELLS, MINUTES
from cg_pdp.model.errors import InputError, listed, shown
from cg_pdp.model.notes import note

Key = tuple[Row, str]
OPENS, CLOSES = ("earliest", "release", "shift_start"), ("latest", "shift_end", "leave_by", "last_stop_by", "due")

_SIDES = "", "pickup_", "delivery_"
_PAIRS = [(f"{p}earliest", f"{p}latest", f"{p}window") for side in _SIDES for p in (side, *(side + w for w in FURTHER))]
_PAIRS += [(f"{side}closed_earliest", f"{side}closed_latest", f"{side}closed") for side in _SIDES]
_PAIRS.append(("shift_start", "shift_end", "shift"))
_WEST_OF_UTC = {*range(-660, 1, 60), -150, -210, -570}
_SURELY_AN_OFFSET = re.compile(r"\dt\d|:\d\d:\d\d(\.\d+)? ?-\d\d(:?\d\d)?$|(z|utc|gmt)-")


class TimeCells:
    """The times in all tables, by row and field.

    `stamps` has the clock times and dates. `numbers` has the bare numbers, taken as minutes, and `texts` has those as
    they were typed. `further` has the prefixes of the fields of a cell's other ranges, by those of its first.
    """

    def __init__(self, tables: list[Table]) -> None:
        self.stamps: dict[Key, Stamp] = {}
        self.numbers: dict[Key, float] = {}
        self.texts: dict[Key, str] = {}
        self.further: dict[Key, list[str]] = {}
        self._has_offsets = _has_offsets(tables)
        for table in tables:
            for opens, closes, both in _PAIRS:
                self._read_pair(table, opens, closes, both)
            for name in "release", "leave_by", "last_stop_by", *(f"{side}due" for side in _SIDES):
                for row in table.rows if name in table.at else ():
                    self._read_single(row, name)
            _note_vague_times(table)

    def _read_pair(self, table: Table, opens: str, closes: str, both: str) -> None:
        exact, finish = both.replace("window", "appointment"), both.replace("window", "finish_by")
        if finish != both and finish in table.at:
            table.derive(finish, [closes])
            for row in table.rows:
                row.parts[closes] = row[finish]
        for name in dict.fromkeys(name for name in (both, exact) if name in table.at):
            if twice := next((each for each in (opens, closes) if any(row[each] != "" for row in table.rows)), None):
                table.fault(name, f"{twice} is given twice: this column has it too")
            table.columns |= dict.fromkeys((opens, closes), table.columns[name])
            self._read_ranges([(row, name) for row in table.rows], opens, closes, single_is_exact=name != both)
            return
        ranged = []
        for row in table.rows if opens in table.columns or closes in table.columns else ():
            filled = [name for name in (opens, closes) if _has_time(row, name)]
            ranges = [name for name in filled if self._is_range(row[name])]
            if ranges and (len(filled) == 1 or row[opens] == row[closes]):
                table.derive(ranges[0], (opens, closes))
                ranged.append((row, ranges[0]))
                continue
            if len(filled) == 1 and {opens, closes} & row.covered:
                row.fault(
                    filled[0], "one time is merged over the earliest and the latest; unmerge it, or write a range"
                )
            for name in filled:
                self._read_single(row, name)
        self._read_ranges(ranged, opens, closes, single_is_exact=False)

    def _is_range(self, cell: Cell) -> bool:
        """A cell such as 09:00-05:00 may be a time with its offset from UTC instead."""
        found = ranges_of(cell)
        return bool(found) and (not _zoned(cell) or (_rises(found[0]) and not self._is_zoned(cell)))

    def _is_zoned(self, cell: Cell) -> bool:
        return self._has_offsets or _is_surely_zoned(cell)

    def _read_ranges(self, cells: list[Key], opens: str, closes: str, *, single_is_exact: bool) -> None:
        ranges = {(row, name): ranges_of(row[name]) for row, name in cells if _has_time(row, name)}
        bare = [end for found in ranges.values() for each in found for end in each if isinstance(end, str)]
        in_hours = all(map(hour_of, bare)) and all(MINUTES.get(row.table.unit(name), 60) >= 60 for row, name in cells)
        for (row, name), found in ranges.items():
            if not found and single_is_exact:
                row.parts |= {opens: row[name], closes: row[name]}
                self._read_single(row, opens)
                self._read_single(row, closes)
            elif not found:
                row.fault(name, _no_range(row, name))
            else:
                has_clock = all(each.has_clock for each in found)
                first, *others = as_clocks(found) if in_hours or has_clock else found
                if others and opens == "shift_start":  # The gaps of a split shift are read as breaks.
                    first, others = Range(first.opens, others[-1].closes), []
                prefix = opens.removesuffix("earliest")
                self.further[row, prefix] = [f"{prefix}{number}_" for number in range(2, len(others) + 2)]
                for further, each in zip(self.further[row, prefix], others, strict=True):
                    self._read_range(row, name, each, (f"{further}earliest", f"{further}latest"))
                self._read_range(row, name, first, (opens, closes))

    def _read_range(self, row: Row, source: str, found: Range, names: tuple[str, str]) -> None:
        row.table.derive(source, names)
        row.parts |= dict.fromkeys(names, row[source])
        for end, name in zip(found, names, strict=True):
            if isinstance(end, Stamp):
                self.stamps[row, name] = end
            elif end is not None:
                self._read_number(row, name, end)

    def _read_single(self, row: Row, name: str) -> None:
        if not _has_time(row, name):
            return
        cell, closing = row[name], name.endswith(CLOSES)
        found, zoned = range_of(cell), _zoned(cell)
        opens, closes = as_clock(found) if found else (None, None)
        end, other_end = (closes, opens) if closing else (opens, closes)
        if isinstance(end, Stamp) and other_end is None:  # "by 10am" in the column of the latest.
            self.stamps[row, name] = end
        elif found and zoned and not self._is_zoned(cell) and (_rises(found) or not zoned.dated):
            ways = "write one time, or put UTC before the offset"
            row.fault(name, f"{shown(cell)} may be a range, or a time with its offset from UTC; {ways}")
        elif text_of(cell).lower() == "midnight":
            self.stamps[row, name] = Stamp(DAY * closing)
        else:
            try:
                if stamp := stamp_of(cell):
                    self.stamps[row, name] = stamp
                else:
                    self._read_number(row, name, cell)
            except InputError as error:
                row.fault(name, str(error))

    def _read_number(self, row: Row, name: str, cell: Cell) -> None:
        try:
            self.numbers[row, name] = row.table.numbers.read(cell) * MINUTES.get(row.table.unit(name), 1.0)
            self.texts[row, name] = tidy(text_of(cell))
        except InputError as error:
            expected = f"expected a time such as 8:30 or 2026-03-02 8:30, found {described(cell)}"
            row.fault(name, expected if "expected" in str(error) else str(error))


def _has_time(row: Row, name: str) -> bool:
    if name.endswith("closed") and row.says_nothing(name):
        return False
    return row[name] != "" and not row.is_unlimited(name) and not is_any_time(row[name])


def _no_range(row: Row, name: str) -> str:
    cell, header = row[name], row.table.header
    if isinstance(cell, str) and len(parts := re.split(r"[,;&]| or | and ", cell)) > 1 and all(map(range_of, parts)):
        return f"{shown(cell)} may be one window or several; write each with its start and its end, or in rising order"
    cause = f"expected a range such as 9:00-11:00, 'by 11:00' or 'after 9:00', found {described(cell)}"
    column = row.table.columns[name]
    if isinstance(cell, Broken) or name.endswith(("closed", *FURTHER_WINDOWS)):
        return cause
    exact = f"{header.flag(column, name.replace('window', 'appointment'))} takes one time as exact, and "
    return f"{cause}; {exact * name.endswith('window')}{header.flag(column)} leaves the column out"


def _zoned(cell: Cell) -> Stamp | None:
    """The reading of a cell such as 09:00-05:00 as one time, west of UTC."""
    stamp = stamp_if_any(cell)
    return stamp if stamp and stamp.offset is not None else None


def _is_surely_zoned(cell: Cell) -> bool:
    return _SURELY_AN_OFFSET.search(tidy(text_of(cell))) is not None


def _rises(found: Range) -> bool:
    opens, closes = found
    return (
        isinstance(opens, Stamp) and isinstance(closes, Stamp) and (opens.minutes or 0) < (closes.minutes or 0) <= DAY
    )


def _has_offsets(tables: list[Table]) -> bool:
    """Whether cells such as 09:00-05:00 have offsets from UTC: they agree on one, and some cannot be a range."""
    cells = [
        (row, name, stamp)
        for row, name in _filled(tables)
        if "-" in text_of(row[name]) and (stamp := _zoned(row[name]))
    ]
    offsets = {stamp.offset or 0 for _, _, stamp in cells if (stamp.offset or 0) <= 0}
    if not offsets or not offsets <= _WEST_OF_UTC or max(offsets) - min(offsets) > 60:
        return False
    partners = {one: other for opens, closes, _ in _PAIRS for one, other in ((opens, closes), (closes, opens))}
    for row, name, stamp in cells:
        has_partner = name in partners and _zoned(row[partners[name]]) and row[partners[name]] != row[name]
        falls = (stamp.minutes or 0) >= -(stamp.offset or 0)
        if _is_surely_zoned(row[name]) or (falls and stamp.dated) or (has_partner and (falls or stamp.dated)):
            return True
    return False


def _filled(tables: list[Table]) -> Iterator[Key]:
    for table in tables:
        for name in (name for name in table.at if name.endswith(OPENS + CLOSES)):
            yield from ((row, name) for row in table.rows if isinstance(row[name], str) and row[name])


def _note_vague_times(table: Table) -> None:
    names = [
        name for name in table.at if name.endswith((*OPENS, *CLOSES, "window", "appointment", "finish_by", "shift"))
    ]
    texts = dict.fromkeys(cell for name in names for cell in table.columns[name].holds.cells if isinstance(cell, str))
    if vague := [shown(text) for text in texts if text.lower() in CELLS["vague_time"]]:
        note(table.sheet.label, f"no limit of time is made of {listed(vague)}")
    if any(text.lower() in (*CELLS["morning"], *CELLS["afternoon"]) for text in texts):
        note(table.sheet.label, "a morning is taken to end at 12:00, and an afternoon to begin then")
