"""All the tables' times on one scale: minutes since the midnight before the first shift."""

from __future__ import annotations

import datetime as dt
import math

from cg_pdp.formats.tables.bare_times import settle_bare_numbers
from cg_pdp.formats.tables.ranges import NOON
from cg_pdp.formats.tables.sheets import text_of
from cg_pdp.formats.tables.stamps import DAY, Stamp
from cg_pdp.formats.tables.table import Row, Table
from cg_pdp.formats.tables.time_cells import CLOSES, Key, TimeCells
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.notes import note
from cg_pdp.model.parts import OPEN, Window
from cg_pdp.model.units import Clock, Units

# A window that ends before it starts passes midnight, unless that makes it so long that a slip is likelier.
_LONGEST_NIGHT = 16 * 60
_SHIFT = "shift_start", "shift_end"


class Calendar:
    """Gives each row's shift, window or release in minutes, and decides to which day a clock time belongs."""

    def __init__(self, fleet: Table, orders: Table) -> None:
        cells = TimeCells([fleet, orders])
        settle_bare_numbers(cells, fleet, orders)
        self._times, self._further = cells.numbers, cells.further
        self._bare = set(cells.numbers)
        self._undated: set[Key] = set()  # Clock times, which may belong to the next day.
        self._either_half = {key for key, stamp in cells.stamps.items() if stamp.either_half}
        self._begins, self._ends = math.inf, -math.inf  # Of all shifts.
        self._night = self._open_ended = self._afternoon_noted = False
        self.units = Units()
        if cells.stamps:
            self._place(cells.stamps)

    def shift(self, row: Row) -> dict[str, object]:
        """A vehicle's times. All shifts must be read before any window, since they decide which day a window is in."""
        start = self._times.get((row, "shift_start"), 0.0)
        if (key := (row, "shift_end")) in self._either_half and self._times[key] <= start < self._times[key] + NOON:
            self._times[key] += NOON  # From 8 to 5.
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

    def windows(self, row: Row, prefix: str, after: float | None = None) -> list[Window]:
        """Those in the fields with this prefix. `after` is when the request's pickup opens."""
        prefixes = prefix, *self._further.get((row, prefix), ())
        found = (self._window(((row, f"{each}earliest"), (row, f"{each}latest")), after) for each in prefixes)
        return [window for window in found if window != OPEN]

    def deadline(self, row: Row, name: str, after: float | None = None) -> float | None:
        return self._window(((row, ""), (row, name)), after)[1]

    def is_on_the_clock(self, row: Row) -> bool:
        """Whether a vehicle's times are clock times, or may be since the tables have no others."""
        has_bare_shift = any((row, name) in self._bare and self._times[row, name] for name in _SHIFT)
        return not has_bare_shift and (self.units.clock or not self._times)

    def moment(self, stamp: Stamp) -> float:
        """A time that is read after the others. With no date, it is on the first day."""
        if not self._times:
            self.units = Units(time="minutes", clock=True)
        if stamp.offset is not None or stamp.minutes is None:
            raise InputError("expected a time such as 12:30 or 2026-03-02 12:30")
        if not stamp.dated:
            return stamp.minutes
        if self.units.date is None:
            raise InputError("it has a date, and the shifts and windows have none")
        first = dt.date.fromisoformat(self.units.date)
        days = ((day - first).days for day in (stamp.day_first, stamp.month_first) if day)
        return min(days, key=abs) * DAY + stamp.minutes

    def _window(self, keys: tuple[Key, Key], after: float | None) -> Window:
        opens, closes = self._in_the_working_half(keys)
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

    def _in_the_working_half(self, keys: tuple[Key, Key]) -> tuple[float | None, float | None]:
        """A window such as 2-4 is in the afternoon, if it would else be over before any shift begins."""
        opens, closes = map(self._times.get, keys)
        if opens is not None and closes is not None and keys[1] in self._either_half and closes < opens < closes + NOON:
            return opens, closes + NOON
        given = [key for key in keys if key in self._times]
        if self._night or not given or not self._either_half.issuperset(given):
            return opens, closes
        last, first = self._times[given[-1]], self._times[given[0]]
        # With no shifts to go by, nobody calls before 6:00 without saying so. "After 2" limits nothing at night.
        is_over = last <= (self._begins or 360) and (closes is not None or last < 360)
        if not is_over or (self._ends > 0 and first + NOON >= self._ends):
            return opens, closes
        if not self._afternoon_noted:
            row, name = given[0]
            remark = f"times such as {shown(text_of(row[name]))} in row {row.number} are taken to be in the afternoon"
            note(row.table.sheet.label, remark)
            self._afternoon_noted = True
        return None if opens is None else opens + NOON, None if closes is None else closes + NOON

    def release(self, row: Row) -> float | None:
        key = (row, "release")
        time = self._times.get(key)
        return time + DAY if time is not None and key in self._undated and self._is_next_day(time, None) else time

    def _is_next_day(self, opens: float | None, closes: float | None, after: float | None = None) -> bool:
        """Whether a window belongs to the morning after a night shift, because it is over before any shift begins."""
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

    def _place(self, stamps: dict[Key, Stamp]) -> None:
        zone = next((stamp.offset for stamp in stamps.values() if stamp.offset is not None), None)
        dated = {}
        for (row, name), day in _days(stamps).items():
            minutes, offset = stamps[row, name].minutes, stamps[row, name].offset
            if offset is None and zone is not None and minutes is not None:
                row.fault(name, "has no offset from UTC, but other times have one")
            minutes = float(DAY * name.endswith(CLOSES)) if minutes is None else minutes
            dated[row, name] = day.toordinal(), minutes + (0 if offset is None else (zone or 0) - offset)
        for key, stamp in stamps.items():
            if not stamp.dated and stamp.minutes is not None:
                self._times[key] = stamp.minutes + (0 if stamp.offset is None else (zone or 0) - stamp.offset)
                self._undated.add(key)
        date = None
        if dated:
            # The midnight that ends a date belongs to that date.
            moments = (day * DAY + (minutes - 1 if minutes == DAY else minutes) for day, minutes in dated.values())
            zero = self._first_day(sorted(moments))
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


def _days(stamps: dict[Key, Stamp]) -> dict[Key, dt.date]:
    """One date with a day past the 12th settles the order of day and month for all."""
    day_first = any(stamp.day_first and not stamp.month_first for stamp in stamps.values())
    month_first = any(stamp.month_first and not stamp.day_first for stamp in stamps.values())
    days = {}
    for (row, name), (_, one, other, *_) in stamps.items():
        if one and other and one != other and day_first == month_first:
            row.fault(name, f"{shown(row[name])} may be {one} or {other}; write the date in that way")
        elif day := (other or one) if month_first and not day_first else (one or other):
            days[row, name] = day
    return days


def _zone_name(offset: int) -> str:
    return "UTC" + (f"{'-' if offset < 0 else '+'}{abs(offset) // 60:02}:{abs(offset) % 60:02}" if offset else "")
