"""Reading a vehicle's breaks, and placing their times within its shift."""

from __future__ import annotations

import math
from itertools import pairwise

from cg_pdp.formats.tables.bare_times import without_colon
from cg_pdp.formats.tables.break_cells import EXAMPLES, LONGEST, Typed, breaks_in, time_in
from cg_pdp.formats.tables.break_columns import subject_of
from cg_pdp.formats.tables.calendar import Calendar
from cg_pdp.formats.tables.columns import BREAK_PARTS, BREAKS
from cg_pdp.formats.tables.header import Column
from cg_pdp.formats.tables.numbers import described, is_number, with_unit
from cg_pdp.formats.tables.ranges import NOON, End, Range, as_clock, as_clocks, hour_of, ranges_of
from cg_pdp.formats.tables.sheets import Cell, text_of
from cg_pdp.formats.tables.stamps import DAY, Stamp
from cg_pdp.formats.tables.table import Row, not_negative
from cg_pdp.formats.tables.vocabulary import MINUTES
from cg_pdp.formats.windows import earliest_starts, first_window, window_fields
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.limits import limit
from cg_pdp.model.notes import note
from cg_pdp.model.parts import Break, ends_of

_Shift = tuple[float, float | None]
_SHORTEST = 5  # Minutes. A smaller number may be hours, or how many breaks there are.
_DAWN = 360  # With no shift to go by, a time before this is in the afternoon unless it says otherwise.


def read_breaks(row: Row, calendar: Calendar, shift: _Shift) -> tuple[Break, ...]:
    """In the order in which one cell lists them, if they can be taken so, and otherwise in that of their times."""
    reader, by_column = _Reader(row, calendar, shift), {}
    for slot in BREAKS:
        if filled := [slot + part for part in BREAK_PARTS if _is_filled(row, slot, part)]:
            try:
                by_column[filled[0]] = reader.breaks(slot, filled)
            except InputError as error:
                row.fault(filled[0], str(error))
    typed = {(pause.duration, pause.window) for found in by_column.values() for pause in found}
    if gaps := [gap for gap in reader.gaps() if (gap.duration, gap.window) not in typed]:
        by_column["shift_start"] = gaps
    breaks = [pause for found in by_column.values() for pause in found]
    if len(by_column) > 1 or earliest_starts(breaks, shift) is None:
        breaks.sort(key=first_window)
    try:
        limit("breaks", len(breaks))
        if earliest_starts(breaks, shift) is None:
            raise InputError("these breaks cannot all be taken within the shift")
    except InputError as error:
        for name in by_column:
            row.fault(name, str(error))
        return ()
    return tuple(breaks)


def _is_filled(row: Row, slot: str, part: str) -> bool:
    """A length of 0 is no break, but a time of 0 is the start of the day."""
    is_time_zero = bool(part) and text_of(row[slot + part]) == "0" and not row.says_nothing(slot)
    return is_time_zero or not row.says_nothing(slot + part)


class _Reader:
    """Reads the breaks of one row. Its methods raise an `InputError` for one that they cannot make out."""

    def __init__(self, row: Row, calendar: Calendar, shift: _Shift) -> None:
        self._row, self._calendar, self._shift = row, calendar, shift

    def breaks(self, slot: str, filled: list[str]) -> list[Break]:
        """Those of the fields that begin with `slot`. `filled` are the ones that say something in this row."""
        row, column = self._row, self._row.table.columns[filled[0]]
        parts = {name.removeprefix(slot): row[name] for name in filled}
        typed = breaks_in(parts.pop("")) if "" in parts else [Typed(None)]
        if parts and (len(typed) > 1 or typed[0].ranges):
            raise InputError("its times are given twice: in this cell, and in other columns")
        subject = "" if column.how != "recognised" else subject_of(column)
        label = {"description": subject} if subject.isalpha() else {}
        breaks = []
        for each in [_with_times(typed[0].length, parts)] if parts else typed:
            pause = self._break(each, column).model_copy(update=label)
            if pause.duration or each.ranges:
                breaks += [pause] if self._fits(pause, column) else []
        return breaks

    def gaps(self) -> list[Break]:
        """Those of a split shift, such as `8-12, 13-17`."""
        column = self._row.table.columns.get("shift_start")
        ranges = ranges_of(self._row["shift_start"])
        if column is None or len(ranges) < 2:
            return []
        note(self._row.table.sheet.label, f"the gaps in {column.name} are taken as breaks")
        listed = as_clocks(ranges) if self._calendar.is_on_the_clock(self._row) else ranges
        try:
            times = [self._times(Range(one.closes, other.opens)) for one, other in pairwise(listed)]
        except InputError as error:
            self._row.fault("shift_start", str(error))
            return []
        return [Break(duration=ends - begins, window=(begins, begins)) for begins, ends in times if begins < ends]

    def _break(self, typed: Typed, column: Column) -> Break:
        label, spans = self._row.table.sheet.label, list(map(self._times, typed.ranges))
        if typed.length is None:
            if len(spans) != 1 or typed.of_start or not (length := spans[0][1] - spans[0][0]) < math.inf:
                raise InputError(f"the break has no length; write it as {EXAMPLES}")
            if length > LONGEST and not typed.ranges[0].has_clock and self._calendar.is_on_the_clock(self._row):
                raise InputError(f"it may be a length or times of day; write it as {EXAMPLES}")
            if length > 60:
                hint = "for a shorter one, write such as '30 min between 11:30 and 13:30'"
                note(label, f"a range in {column.name} with no length is a break of all that time; {hint}")
        else:
            length = self._length(typed.length, column)
        if not spans and length:
            remark = "has no time of day, so it may be taken before the departure or after the finish"
            note(label, f"a break of {length:g} min in {column.name} {remark}; else write such as {EXAMPLES}")
        if not typed.of_start:
            spans = [(opens, opens if typed.length is None else closes - length) for opens, closes in spans]
        if any(closes < opens for opens, closes in spans):
            raise InputError(f"a break of {length:g} min does not fit between its times")
        if column.lenient and not typed.of_start and any(opens < closes < math.inf for opens, closes in spans):
            note(label, f"a break of {column.name} is taken to be over by the end of its range")
        return Break.model_validate({"duration": length, **window_fields(spans)})

    def _length(self, cell: Cell, column: Column) -> float:
        if isinstance(cell, str) and with_unit(cell)[1] == "m":
            cell = f"{cell}in"
        minutes = not_negative(self._row.table.numbers.minutes(cell, MINUTES.get(column.unit, 1.0)))
        is_bare = is_number(cell) and not with_unit(cell)[1] and column.unit not in MINUTES
        if is_bare and column.lenient and not _SHORTEST <= minutes <= LONGEST:
            raise InputError(f"{shown(text_of(cell))} may not be minutes; write it with its unit, as '30 min'")
        return minutes

    def _fits(self, pause: Break, column: Column) -> bool:
        """A lunch is often filled down a column, also for those who work only the morning."""
        if earliest_starts([pause], self._shift) is not None:
            return True
        remark = f"a break of {column.name} does not fit in the shift of row {self._row.number}, and is left out there"
        note(self._row.table.sheet.label, remark)
        return False

    def _times(self, found: Range) -> tuple[float, float]:
        """With infinity for an open side. Clock times are those that come round during the shift."""
        if self._calendar.is_on_the_clock(self._row):
            found = _on_the_clock(found)
        opens, closes = ends_of([self._moment(end) for end in found])
        stamps = [end for end in found if isinstance(end, Stamp)]
        is_undated = bool(stamps) and not any(stamp.dated for stamp in stamps)
        if is_undated and closes < opens and ends_of(self._shift)[1] > DAY:
            closes += DAY
        if closes < opens:
            raise InputError("the break's range ends before it starts")
        step = self._step(opens, closes, all(stamp.either_half for stamp in stamps)) if is_undated else 0
        return opens + step, closes + step

    def _step(self, opens: float, closes: float, either_half: bool) -> float:
        """What moves clock times that are over before the shift into it: to the afternoon, or to a later day."""
        begins, ends = ends_of(self._shift)
        first, last = (opens if opens > -math.inf else closes), (closes if closes < math.inf else opens)
        is_open_ended = closes == math.inf and last >= _DAWN  # "After 11" also suits a shift that starts at 12.
        if either_half and last < (begins or _DAWN) <= last + NOON and first + NOON < ends and not is_open_ended:
            return NOON
        days = max(0, begins // DAY - first // DAY) * DAY
        return days + DAY if last + days < begins and first + days + DAY < ends < math.inf else days

    def _moment(self, end: End) -> float | None:
        if isinstance(end, Stamp):
            return self._calendar.moment(end)
        return None if end is None else self._row.table.numbers.read(end)


def _on_the_clock(found: Range) -> Range:
    """11:30 to 1:30 ends in the afternoon, but 13:00 to 11:00 is more likely a slip than a range until 23:00."""
    opens, closes = as_typed = Range(*map(_as_stamp, found))
    if isinstance(opens, Stamp) and isinstance(closes, Stamp) and opens != closes and (closes.minutes or 0) < _DAWN:
        return as_clock(as_typed)
    return as_typed


def _as_stamp(end: End) -> End:
    """Beside clock times, a bare 12 or 1230 is one too."""
    if not isinstance(end, str):
        return end
    if stamp := hour_of(end) or without_colon(end):
        return stamp
    raise InputError(f"expected a time such as 12:30, found {shown(end)}")


def _with_times(length: Cell | None, parts: dict[str, Cell]) -> Typed:
    """A break whose times have columns of their own, by the endings of their fields."""
    if "_between" in parts:
        if len(parts) > 1 or not (ranges := ranges_of(parts["_between"])):
            raise InputError(f"expected one range such as 11:30-13:30 for it, found {described(parts['_between'])}")
        if length is None:
            raise InputError(f"the break has no length; write it as {EXAMPLES}")
        return Typed(length, ranges)
    times = {part: time_in(cell) for part, cell in parts.items()}
    if {"_start", "_earliest"} <= times.keys() or {"_end", "_latest"} <= times.keys():
        raise InputError("its times are given twice; give its earliest and latest start, or its start and end")
    opens = times.get("_earliest") or times.get("_start")
    if "_end" in times:
        return Typed(length, (Range(opens, times["_end"]),))
    return Typed(length, (Range(opens, times.get("_latest") or times.get("_start")),), of_start=True)
