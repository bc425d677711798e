"""All the tables' times on one scale: minutes since the midnight before the first shift."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterable

from cg_pdp.formats.tables.numbers import MINUTES, described, tidy
from cg_pdp.formats.tables.sheets import Cell, text_of
from cg_pdp.formats.tables.stamps import DAY, Stamp, stamp_of
from cg_pdp.formats.tables.table import Row, Table
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.notes import note
from cg_pdp.model.units import Clock, Units

_OPENS, _CLOSES = ("earliest", "release", "shift_start"), ("latest", "shift_end", "leave_by", "last_stop_by")
# A window that ends before it starts passes midnight, unless that makes it so long that a slip is likelier.
_LONGEST_NIGHT = 16 * 60
_SERIALS = 36_526, 73_051  # The years 2000 to 2100, as a spreadsheet counts days.

_Key = tuple[Row, str]


class Calendar:
    def __init__(self, tables: Iterable[Table]) -> None:
        self._times: dict[_Key, float] = {}
        self._undated: set[_Key] = set()  # Clock times, which may belong to the next day.
        self._begins, self._ends = math.inf, -math.inf  # Of all shifts.
        self._night = self._open_ended = False
        self.units = Units()
        stamps: dict[_Key, Stamp] = {}
        for table in tables:
            for name in (name for name in table.at if name.endswith(_OPENS + _CLOSES)):
                for row in (row for row in table.rows if row[name] != "" and not row.is_unlimited(name)):
                    if isinstance(value := self._read(row, name), Stamp):
                        stamps[row, name] = value
                    elif value is not None:
                        self._times[row, name] = value
        self._check_numbers(stamps)
        if stamps:
            self._place(stamps)

    def shift(self, row: Row) -> dict[str, object]:
        """A vehicle's times. Every shift is to be read before the first window."""
        start = self._times.get((row, "shift_start"), 0.0)
        end, leave_by, last_stop_by = (
            self._after(row, name, start) for name in ("shift_end", "leave_by", "last_stop_by")
        )
        if end is not None and end == start and (row, "shift_end") in self._undated:
            end += DAY
        for name, time in ("leave_by", leave_by), ("last_stop_by", last_stop_by):
            if time is not None and time != self._times[row, name] and time > (end or start + _LONGEST_NIGHT):
                self._too_early(row, name, start)
        self._begins, self._ends = min(self._begins, start), max(self._ends, end or last_stop_by or -math.inf)
        self._night, self._open_ended = self._ends > DAY, self._open_ended or end is None
        return {"shift": (start, end), "leave_by": leave_by, "last_stop_by": last_stop_by}

    def window(self, row: Row, prefix: str, after: float | None = None) -> tuple[float | None, float | None]:
        """`after` is when the request's pickup opens."""
        keys = (row, f"{prefix}earliest"), (row, f"{prefix}latest")
        opens, closes = map(self._times.get, keys)
        if opens is not None and closes is not None and closes < opens:
            passes = keys[1] in self._undated and (self._night or self._open_ended)
            if not passes or not 0 < closes + DAY - opens <= _LONGEST_NIGHT:
                return self._too_early(*keys[1], opens), None
            if keys[0] in self._undated and self._begins < closes and opens > self._ends and not self._open_ended:
                return opens - DAY, closes
            closes += DAY
        elif all(key in self._undated for key in keys if key in self._times) and self._is_next_day(
            opens, closes, after
        ):
            return None if opens is None else opens + DAY, None if closes is None else closes + DAY
        return opens, closes

    def release(self, row: Row) -> float | None:
        time = self._times.get(key := (row, "release"))
        return time + DAY if time is not None and key in self._undated and self._is_next_day(time, None) else time

    def _is_next_day(self, opens: float | None, closes: float | None, after: float | None = None) -> bool:
        """The day begins with the first shift. What is over by then belongs to the morning in which a shift ends."""
        over = opens if closes is None else closes
        if not self._night or over is None:
            return False
        return over < max(self._begins, after or 0) and (opens or 0) + DAY < self._ends and over > 0

    def _after(self, row: Row, name: str, start: float) -> float | None:
        time = self._times.get((row, name))
        if time is None or time >= start:
            return time
        if (row, name) in self._undated and time + DAY > start:
            return time + DAY
        return self._too_early(row, name, start)

    def _too_early(self, row: Row, name: str, start: float) -> float | None:
        end, begin = Clock(self.units).apart(self._times[row, name], start)
        row.fault(name, f"{end} is before the start at {begin}")
        return None

    def _read(self, row: Row, name: str) -> Stamp | float | None:
        def reader(cell: Cell) -> Stamp | float:
            if stamp := stamp_of(cell):
                return stamp
            try:
                return row.table.numbers.read(cell) * MINUTES.get(row.table.units[name], 1.0)
            except InputError as error:
                if "expected" not in str(error):
                    raise
            raise InputError(f"expected a time such as 8:30 or 2026-03-02 8:30, found {described(cell)}")

        return row.read(name, reader)

    def _check_numbers(self, stamps: dict[_Key, Stamp]) -> None:
        """A bare number is minutes. It is refused where it may as well be an hour, a clock time or a date."""
        dated = any(stamp.dated for stamp in stamps.values())
        times = [time for time in self._times.values() if time]
        serial = times and _SERIALS[0] < min(times) <= max(times) < min(min(times) + 31, _SERIALS[1])
        serial = serial and not all(time.is_integer() for time in times)
        for (row, name), time in list(self._times.items()):
            text = tidy(text_of(row[name]))
            if dated or serial:
                row.fault(name, f"{text} is a bare number where a date is meant; write it as 2026-03-02 8:30")
            elif stamps and time and (time <= 24 or text.startswith("0")) and row.table.units[name] not in MINUTES:
                row.fault(name, f"{text} may be minutes or a time of day; write it as a clock time, such as 8:30")
            else:
                continue
            del self._times[row, name]
        if stamps and (bare := next((key for key, time in self._times.items() if time), None)):
            note(bare[0].table.sheet.label, f"bare numbers, as in row {bare[0].number}, are minutes after midnight")

    def _place(self, stamps: dict[_Key, Stamp]) -> None:
        zone = next((stamp.offset for stamp in stamps.values() if stamp.offset is not None), None)
        dated = {}
        for (row, name), day in _days(stamps).items():
            minutes, *_, offset = stamps[row, name]
            if offset is None and zone is not None and minutes is not None:
                row.fault(name, "has no offset from UTC, but other times have one")
            minutes = float(DAY * name.endswith(_CLOSES)) if minutes is None else minutes
            dated[row, name] = day.toordinal(), minutes + (0 if offset is None else (zone or 0) - offset)
        for key, stamp in stamps.items():
            if not stamp.dated and stamp.minutes is not None:
                self._times[key] = stamp.minutes + (0 if stamp.offset is None else (zone or 0) - stamp.offset)
                self._undated.add(key)
        date = None
        if dated:
            zero = self._first_day(sorted(day * DAY + minutes for day, minutes in dated.values()))
            self._times |= {key: (day - zero) * DAY + minutes for key, (day, minutes) in dated.items()}
            date = str(dt.date.fromordinal(min(max(zero, 1), dt.date.max.toordinal())))
        self.units = Units(time="minutes", clock=True, date=date, zone=None if zone is None else _zone_name(zone))

    def _first_day(self, dated: list[float]) -> int:
        """The day of the clock times that have no date."""
        day = int(dated[0] // DAY)
        if self._undated and dated[-1] - dated[0] > DAY:
            for row, name in sorted(self._undated, key=lambda key: (key[0].number, key[1])):
                row.fault(name, f"{shown(text_of(row[name]))} needs a date, because the other times span several days")
        for row, name in self._undated:
            start, end = self._times[row, name], self._times.get((row, "shift_end"), math.inf)
            if name == "shift_start" and dated[0] - day * DAY < end < start and dated[-1] - day * DAY < start:
                return day - 1  # All the orders are after the midnight that this shift passes.
        return day


def _days(stamps: dict[_Key, Stamp]) -> dict[_Key, dt.date]:
    """One date with a day past the 12th settles the order of day and month for all."""
    day_first = any(stamp.day_first and not stamp.month_first for stamp in stamps.values())
    month_first = any(stamp.month_first and not stamp.day_first for stamp in stamps.values())
    days = {}
    for (row, name), (_, one, other, _) in stamps.items():
        if one and other and one != other and day_first == month_first:
            row.fault(name, f"{shown(row[name])} may be {one} or {other}; write the date in that way")
        elif day := (other or one) if month_first and not day_first else (one or other):
            days[row, name] = day
    return days


def _zone_name(offset: int) -> str:
    return "UTC" + f"{'-' if offset < 0 else '+'}{abs(offset) // 60:02}:{abs(offset) % 60:02}" * bool(offset)
