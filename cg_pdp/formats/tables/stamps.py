"""Parsing one cell's clock time or date. A date such as 02/03/2026 keeps both readings, for `calendar` to settle."""

from __future__ import annotations

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple

from cg_pdp.formats.tables.numbers import span, tidy
from cg_pdp.formats.tables.sheets import Cell
from cg_pdp.model.errors import InputError, shown

DAY = 1440
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_DATES = [
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?{date}(?:(?:t|,? |, ?)(?P<rest>.+))?", re.ASCII)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<one>\d\d?)(?P<mark>[-/.]) ?(?P<other>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- ](?P<month>[a-z]{3,9})\.?[- ,] ?(?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]
_TIME = re.compile(
    r"(?P<time>\d[\d:.,h]*?) ?(?:(?P<half>[ap])(?:\.?m\.?)?|uhr)? ?"
    r"(?:\+(?P<days>\d)d|(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>[01]\d)(?::?(?P<minutes>[0-5]\d))?)?)",
    re.ASCII,
)
_WORDS = [
    (re.compile(r"\b(12 ?|12[:.]00 ?)?(noon|midday)\b"), "12:00pm"),
    (re.compile(r"(?<![\d:.])(\d\d?)[:.]([0-5]\d) ?(?:hrs?|hours)\b\.?"), r"\1:\2"),
    (re.compile(r"(?<![\d:.])([0-2]\d)([0-5]\d) ?(?:h|hrs?|hours)\b\.?"), r"\1:\2"),
    (re.compile(r"(?<![\d:.])(\d\d?)([0-5]\d)(?= ?[ap]\.?m)"), r"\1:\2"),
]
_EAST_ASIAN = [
    (re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일] ?"), r"\1-\2-\3 "),
    (re.compile(r"(\d\d?) ?[時时点點시] ?半"), r"\1:30"),
    (re.compile(r"(\d\d?) ?[時时点點시] ?(\d) ?[分분]"), r"\1:0\2"),
    (re.compile(r"(\d\d?) ?[時时点點시] ?(\d\d) ?[分분]?"), r"\1:\2"),
    (re.compile(r"(?<=:\d\d) ?(\d\d) ?[秒초]"), r":\1"),
    (re.compile(r"(\d\d?) ?[時时点點시]"), r"\1:00"),
    (re.compile(r"(?:午前|上午|오전) ?([\d:]+)"), r"\1am"),
    (re.compile(r"(?:午後|下午|오후) ?([\d:]+)"), r"\1pm"),
]


class Stamp(NamedTuple):
    """A clock time, a date or both."""

    minutes: float | None  # Since midnight. `None` for a date alone.
    day_first: dt.date | None = None
    month_first: dt.date | None = None  # The same, unless the spelling has two readings.
    offset: int | None = None  # Minutes ahead of UTC.
    either_half: bool = False  # It may be in the afternoon, as the 2 of "2-4".

    @property
    def dated(self) -> bool:
        return bool(self.day_first or self.month_first)


@lru_cache(4096)  # A table has few different times.
def stamp_of(cell: Cell) -> Stamp | None:
    """`None` if it is neither a clock time nor a date."""
    if isinstance(cell, dt.timedelta):
        return Stamp(cell.total_seconds() / 60)
    if isinstance(cell, dt.datetime):
        seconds = round((cell - dt.datetime.combine(cell, dt.time())).total_seconds())
        return Stamp(seconds / 60, cell.date(), cell.date())
    if isinstance(cell, dt.date):
        return Stamp(None, cell, cell)
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    text = spelled_out(cell)
    if not (date := next(filter(None, (form.fullmatch(text) for form in _DATES)), None)):
        return _time(text)
    if not (time := _time(date["rest"]) if date["rest"] else Stamp(None)):
        return None
    parts = date.groupdict()
    if "one" in parts:
        days = _date(parts["year"], parts["other"], parts["one"]), _date(parts["year"], parts["one"], parts["other"])
        days = (
            (days[0], days[0]) if parts["mark"] == "." and days[0] else days
        )  # Nobody puts the month first with dots.
    else:
        day = _date(parts["year"], parts["month"], parts["day"])
        days = (day, day)
    if not any(days):
        raise InputError(f"{shown(cell)} is no date of the calendar")
    return time._replace(day_first=days[0], month_first=days[1])


def stamp_if_any(cell: Cell) -> Stamp | None:
    """For judging a cell. A date that the calendar lacks is no stamp here, and is reported when the cell is read."""
    try:
        return stamp_of(cell)
    except InputError:
        return None


def spelled_out(cell: str) -> str:
    """In lower case, with words for times and the signs of Chinese, Japanese and Korean put in the usual way."""
    text = " ".join(tidy(cell).split())
    for pattern, usual in _WORDS if text.isascii() else (*_EAST_ASIAN, *_WORDS):
        text = pattern.sub(usual, text)
    return text.strip()


def _time(text: str) -> Stamp | None:
    if not (match := _TIME.fullmatch(text)):
        return None
    given = match["time"]
    if match["half"] or text.endswith("uhr"):
        given = f"{given}:00" if given.isdigit() else given.replace(".", ":")
    if given[:-1].isdigit() and given.endswith("h"):
        given += "00"
    if (minutes := span(given)) is None:
        return None
    if match["half"]:
        if minutes >= 780:
            return None
        minutes = minutes % 720 + (720 if match["half"] == "p" else 0)
    offset = 60 * int(match["hours"] or 0) + int(match["minutes"] or 0)
    zoned = match["utc"] or match["sign"]
    return Stamp(
        minutes + DAY * int(match["days"] or 0), offset=(-offset if match["sign"] == "-" else offset) if zoned else None
    )


def _date(year: str, month: str, day: str) -> dt.date | None:
    number = int(month) if month.isdigit() else next((n for n, m in enumerate(_MONTHS, 1) if m.startswith(month)), 0)
    try:
        return dt.date(int(year) + (2000 if len(year) == 2 else 0), number, int(day))
    except ValueError:
        return None
