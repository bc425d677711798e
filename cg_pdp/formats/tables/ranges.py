"""A window or a shift in one cell, such as `9:00 - 9:30`, `9-11am`, `before noon` or `any`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from cg_pdp.formats.tables.numbers import is_number
from cg_pdp.formats.tables.sheets import Cell
from cg_pdp.formats.tables.stamps import DAY, Stamp, spelled_out, stamp_if_any
from cg_pdp.formats.tables.vocabulary import CELLS

NOON = 720
_TOO_EARLY = 7 * 60  # For a window that follows another in its cell.
_BETWEEN = re.compile(r" ?(?:-{1,2}>?|[\u2010-\u2015~\u301c\u2192/]|\.\.+|\b(?:to|till?|until|thru|through|and)\b) ?")
_HOUR = re.compile(r"(\d\d?)(?:\.([0-5]\d))?", re.ASCII)
_BEFORE, _AFTER = (
    re.compile(rf"(?:{'|'.join(map(re.escape, sorted(CELLS[side], key=len, reverse=True)))})[ -]?(?P<time>.+)")
    for side in ("before", "after")
)
_IN_ANY_LANGUAGE = re.compile(  # "von 9:00 bis 9:30"
    r"(?:[^\W\d]{1,8} )?(?P<first>\d\d?[:h]\d\d) (?P<word>[^\W\d]{1,5}) (?P<second>\d\d?[:h]\d\d(?: uhr)?)"
)
_ANY_TIME = {*CELLS["any_time"], *CELLS["vague_time"], *CELLS["dash"]}
_LONGEST = 90
# What may stand between several ranges. The later marks also occur within one, so they are tried last.
_MARKS = r"[;|\n]|,? or ", r"&| \+ |,? and ", ",", "/", r"(?<=[\dm]) (?=\d)"
_SEPARATORS = [re.compile("|".join(_MARKS[: count + 1])) for count in range(len(_MARKS))]
_SEPARATORS += [re.compile(mark) for mark in _MARKS[2:]]
_MOST_RANGES = 100

End = Stamp | str | None  # Text is a bare number, whose meaning the other times settle. `None` is open.


class Range(NamedTuple):
    """The two ends of a range. It `has_clock` if one of them is more than a bare number."""

    opens: End
    closes: End

    @property
    def has_clock(self) -> bool:
        return any(isinstance(end, Stamp) for end in self)


def is_any_time(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _ANY_TIME


@lru_cache(4096)
def range_of(cell: Cell) -> Range | None:
    """`None` if the cell holds no range."""
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    text = spelled_out(cell)
    if text in CELLS["morning"]:
        return Range(None, Stamp(NOON))
    if text in CELLS["afternoon"]:
        return Range(Stamp(NOON), None)
    # "AM (8-12)" says what it means by AM.
    labelled = re.fullmatch(r"[a-z .]+\((.+)\)", text)
    text = labelled[1] if labelled else text
    inner = re.sub(r"^(between|btw|from) ", "", text)
    for mark in _BETWEEN.finditer(inner):
        first, second = inner[: mark.start()], inner[mark.end() :]
        # A slash joins only whole dates, as in ISO 8601. Between hours it more likely belongs to a date.
        if (mark[0].strip() != "/" or ":" in first) and (found := _joined(first, second)):
            return found
    if (match := _IN_ANY_LANGUAGE.fullmatch(text)) and match["word"] not in ("or", "ou", "oder", "o"):
        return _joined(match["first"], match["second"])
    if (match := _BEFORE.fullmatch(text)) and (end := end_of(match["time"], closing=True)):
        return Range(None, end)
    if (match := _AFTER.fullmatch(text) or re.fullmatch(r"(?P<time>.+?) ?(\+|onwards?|or later)", text)) and (
        end := end_of(match["time"])
    ):
        return Range(end, None)
    return None


@lru_cache(4096)
def ranges_of(cell: Cell) -> tuple[Range, ...]:
    """The one range of a cell, or the several of such as `9-12 / 14-17`. There are none if it holds anything else."""
    whole = range_of(cell)
    if isinstance(cell, str) and len(cell) <= _MOST_RANGES * _LONGEST and not _is_one_with_offsets(whole, cell):
        for separator in _SEPARATORS:
            parts = [range_of(part.strip()) for part in separator.split(cell.lower()) if part.strip()]
            found = [part for part in parts if part]
            # "After 9, before 11" may be one window or two.
            inner = [end for part in found for end in part][1:-1]
            if 1 < len(found) == len(parts) <= _MOST_RANGES and None not in inner:
                return tuple(found)
    return (whole,) if whole else ()


def _is_one_with_offsets(whole: Range | None, text: str) -> bool:
    """`03:00-05:00/04:00-05:00` is one range west of UTC, and `9:00-12:00/14:00-17:00` is two."""
    offsets = [end.offset for end in whole or () if isinstance(end, Stamp) and end.offset is not None]
    return len(offsets) == 2 and (offsets[0] == offsets[1] or re.search(r"\d[tT]\d", text) is not None)


def as_clocks(ranges: Iterable[Range]) -> list[Range]:
    """Those of one cell, each `as_clock`. The 2-5 of `9-12, 2-5` is in the afternoon, and one date holds for all."""
    return list(accumulate(map(as_clock, ranges), _following))


def _following(earlier: Range, later: Range) -> Range:
    last, opens = earlier.closes, later.opens
    if not isinstance(last, Stamp) or not isinstance(opens, Stamp) or opens.dated:
        return later
    begins, ended = opens.minutes or 0, last.minutes or 0
    is_afternoon = opens.either_half and begins < min(ended, _TOO_EARLY) and ended <= begins + NOON

    def moved(end: End) -> End:
        if not isinstance(end, Stamp):
            return end
        minutes = (end.minutes or 0) + NOON * (is_afternoon and (end.minutes or 0) < NOON)
        return Stamp(minutes, last.day_first, last.month_first)

    return Range(*map(moved, later)) if last.dated or is_afternoon else later


def as_clock(found: Range) -> Range:
    """With its bare numbers as hours, where they can be: `9-5` is from 9:00 to 17:00."""
    opens, closes = (hour_of(end) or end if isinstance(end, str) else end for end in found)
    if isinstance(opens, Stamp) and isinstance(closes, Stamp) and closes.either_half and not opens.dated:
        begins, ends = opens.minutes or 0, closes.minutes or 0
        if ends <= begins < ends + NOON:
            return Range(opens._replace(either_half=False), Stamp(ends + NOON))
    return Range(opens, closes)


def hour_of(text: str) -> Stamp | None:
    """`9` or `9.30` as a clock time."""
    if not (match := _HOUR.fullmatch(text)) or (minutes := 60 * int(match[1]) + int(match[2] or 0)) > DAY:
        return None
    return Stamp(minutes, either_half=minutes < NOON + 60 and not text.startswith("0"))


def end_of(text: str, closing: bool = False) -> End:
    """One end of a range, from text that is `spelled_out`."""
    if text == "midnight":
        return Stamp(DAY * closing)
    stamp = stamp_if_any(text)
    if stamp and re.fullmatch(r"([1-9]|1[0-2]):\d\d", text):
        return stamp._replace(either_half=True)
    return stamp or (text if is_number(text) and text[0].isdigit() else None)


def _joined(first: str, second: str) -> Range | None:
    opens, closes = end_of(first), end_of(second, closing=True)
    if not opens or not closes:
        return None
    if isinstance(opens, str) and isinstance(closes, str):
        return Range(opens, closes)
    opens, closes = as_clock(Range(_beside_a_clock(opens), _beside_a_clock(closes)))
    if not isinstance(opens, Stamp) or not isinstance(closes, Stamp):
        return None
    if opens.minutes is None or closes.minutes is None:
        return Range(opens, closes) if opens.dated and closes.dated else None
    begins, ends = opens.minutes, closes.minutes or DAY * (not closes.dated)
    if opens.either_half and re.search(r"p\.?m?\.?$", second) and begins + NOON < ends:
        opens = Stamp(begins + NOON)  # 2-4pm
    if opens.dated and not closes.dated:
        return Range(opens, opens._replace(minutes=ends + DAY if ends < begins else ends))
    return Range(opens, closes._replace(minutes=ends))


def _beside_a_clock(end: End) -> End:
    """The 0900 of `0900-1200hrs`."""
    if isinstance(end, str) and re.fullmatch(r"[0-2]?\d[0-5]\d", end):
        return Stamp(60 * int(end[:-2]) + int(end[-2:]))
    return end
