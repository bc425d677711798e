"""Bare numbers among the times. They are minutes, unless they fit the day only as clock times: 900 or 9 for 9:00."""

from __future__ import annotations

import re
from collections.abc import Callable

from cg_pdp.formats.tables.ranges import NOON, hour_of
from cg_pdp.formats.tables.stamps import DAY, Stamp
from cg_pdp.formats.tables.table import Table
from cg_pdp.formats.tables.time_cells import CLOSES, Key, TimeCells
from cg_pdp.formats.tables.vocabulary import MINUTES
from cg_pdp.model.notes import note

_SERIALS = 36_526, 73_051  # The years 2000 to 2100, as a spreadsheet counts days.
_AS_CLOCK = "hhmm", "24h", "24 h", "24hr", "24 hr"  # Units that a header may state.


def settle_bare_numbers(cells: TimeCells, fleet: Table, orders: Table) -> None:
    """Turn the bare numbers that are clock times into stamps, and report those that could be either."""
    if not any(stamp.dated for stamp in cells.stamps.values()):
        for table, other in (fleet, orders), (orders, fleet):
            _read_as_clock_times(cells, table, other)
    dated = any(stamp.dated for stamp in cells.stamps.values())
    times = [time for time in cells.numbers.values() if time]
    serial = times and _SERIALS[0] < min(times) <= max(times) < min(min(times) + 31, _SERIALS[1])
    serial = serial and not all(time.is_integer() for time in times)
    for (row, name), time in list(cells.numbers.items()):
        text = cells.texts[row, name]
        if dated or serial:
            row.fault(name, f"{text} is a bare number where a date is meant; write it as 2026-03-02 8:30")
        elif cells.stamps and time and (time <= 24 or text.startswith("0")) and row.table.unit(name) not in MINUTES:
            row.fault(name, f"{text} may be minutes or a time of day; write it as a clock time, such as 8:30")
        else:
            continue
        del cells.numbers[row, name]
    for table in fleet, orders:
        keys = [key for key, time in cells.numbers.items() if time and key[0].table is table and not table.unit(key[1])]
        if keys and (cells.stamps or _look_like_clock_times(cells)):
            example = f"{cells.texts[keys[0]]} in row {keys[0][0].number}"
            note(table.sheet.label, f"bare numbers, such as {example}, are taken as minutes after midnight")


def without_colon(text: str) -> Stamp | None:
    if not re.fullmatch(r"0|[0-2]?\d[0-5]\d", text, re.ASCII) or int(text) > 2400:
        return None
    return Stamp(int(text) // 100 * 60 + int(text) % 100)


def _in_hours(texts: list[str], from_workbook: bool) -> Callable[[str], Stamp | None]:
    """8.30 is 8:30. But 8.5 and 8.25 may be decimal hours, so they count only beside such as 8.30 or 8.45."""

    def padded(text: str) -> str:
        return text + ("0" if from_workbook and re.fullmatch(r"\d+\.\d", text) else "")

    fractions = {padded(text).partition(".")[2] for text in texts} - {"", "00"}
    is_doubtful = fractions and fractions <= {"25", "50", "75"}
    return lambda text: None if is_doubtful else hour_of(padded(text))


def _read_as_clock_times(cells: TimeCells, table: Table, other: Table) -> None:
    """A table's bare numbers are read in one way, all of them."""
    keys = [key for key in cells.numbers if key[0].table is table and table.unit(key[1]) not in MINUTES]
    texts = [cells.texts[key] for key in keys]
    if not any(cells.numbers[key] for key in keys):
        return
    # One stray hour among clock times is more likely a slip.
    is_stray = table.header.plain and any(row.table is table for row, _ in cells.stamps)
    for reader in (without_colon,) if is_stray else (without_colon, _in_hours(texts, not table.sheet.separator)):
        stamps = {key: stamp for key, text in zip(keys, texts, strict=True) if (stamp := reader(text))}
        if len(stamps) == len(keys) and _are_clock_times(cells, stamps, other, in_hours=reader is not without_colon):
            key = next(key for key in keys if cells.numbers[key])
            hours, minutes = divmod(round(stamps[key].minutes or 0), 60)
            example = f"{cells.texts[key]} in row {key[0].number} is {hours}:{minutes:02}"
            note(table.sheet.label, f"bare numbers are taken as clock times: {example}")
            cells.stamps |= stamps
            for key in keys:
                del cells.numbers[key]
            return


def _are_clock_times(cells: TimeCells, stamps: dict[Key, Stamp], other: Table, *, in_hours: bool) -> bool:
    table = next(iter(stamps))[0].table
    has_zeros = any(re.fullmatch(r"0\d{3}", cells.texts[key]) for key in stamps)
    if not in_hours and (has_zeros or all(table.unit(name) in _AS_CLOCK for _, name in stamps)):
        return True
    around = {key: stamp.minutes or 0 for key, stamp in cells.stamps.items() if key[0].table is other}
    if not around:  # With no clock time to go by, only a dispatcher's own columns are taken to have them.
        is_plain = table.header.plain and other.header.plain and all(table.columns[n].how == "own" for _, n in stamps)
        fits = max(cells.numbers.values()) <= 24 if in_hours else _look_like_clock_times(cells)
        return fits and not is_plain and min(cells.numbers.values()) > 0
    as_minutes = {key: cells.numbers[key] for key in stamps}
    as_clock = {key: stamp.minutes or 0 for key, stamp in stamps.items()}
    runs_into_tomorrow = max(as_minutes.values()) > DAY
    if any(name.startswith("shift") for _, name in stamps):
        lost, lost_as_clock = (_misfits(around, reading)[0] for reading in (as_minutes, as_clock))
        return in_hours or lost_as_clock < lost or (runs_into_tomorrow and not lost_as_clock)
    if in_hours:  # 2 may be 14:00, but 7 just before a shift is not 19:00.
        begins = min((time for (_, name), time in around.items() if name == "shift_start"), default=0)
        for key in (key for key, time in as_clock.items() if stamps[key].either_half and time < begins - 180):
            as_clock[key] += NOON
    (lost, outside), (lost_as_clock, outside_as_clock) = _misfits(as_minutes, around), _misfits(as_clock, around)
    if lost or lost_as_clock:
        return lost_as_clock < lost
    if max(as_minutes.values()) in (DAY - 1, DAY):  # The end of the day, in minutes.
        return False
    return outside_as_clock < outside and (runs_into_tomorrow or not outside_as_clock)


def _misfits(times: dict[Key, float], shifts: dict[Key, float]) -> tuple[int, int]:
    """How many times leave no moment within the shifts, and how many lie outside them."""
    begins = min((time for (_, name), time in shifts.items() if name == "shift_start"), default=0)
    ends = [
        time + DAY if time <= shifts.get((row, "shift_start"), -1) else time
        for (row, name), time in shifts.items()
        if name == "shift_end"
    ]
    end, lost, outside = max(ends, default=DAY), 0, 0
    for (_, name), time in times.items():
        if time < begins and time + DAY <= end:
            time += DAY
        lost += time < begins if name.endswith(CLOSES) else time > end
        outside += bool(time) and not begins <= time <= end
    return lost, outside


def _look_like_clock_times(cells: TimeCells) -> bool:
    """As 800 and 1730 do, which as minutes would run into the next day."""
    texts = [cells.texts[key] for key, time in cells.numbers.items() if time]
    return (
        all(map(without_colon, texts)) and max(cells.numbers.values(), default=0) > DAY and min(map(int, texts)) >= 300
    )
