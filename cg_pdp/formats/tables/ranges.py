"""A window or a shift in one cell, such as `9:00 - 9:30`, `9-11am`, `before noon` or `any`."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from cg_pdp.formats.tables.numbers import is_number
from cg_pdp.formats.tables.sheets import Cell
from cg_pdp.formats.tables.stamps import DAY, Stamp, spelled_out, stamp_if_any
from cg_pdp.formats.tables.vocabulary import CELLS

NOON = 720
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
    if (match := _BEFORE.fullmatch(text)) and (end := _end(match["time"], closing=True)):
        return Range(None, end)
    if (match := _AFTER.fullmatch(text) or re.fullmatch(r"(?P<time>.+?) ?(\+|onwards?|or later)", text)) and (
        end := _end(match["time"])
    ):
        return Range(end, None)
    return None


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


def _end(text: str, closing: bool = False) -> End:
    if text == "midnight":
        return Stamp(DAY * closing)
    stamp = stamp_if_any(text)
    if stamp and re.fullmatch(r"([1-9]|1[0-2]):\d\d", text):
        return stamp._replace(either_half=True)
    return stamp or (text if is_number(text) and text[0].isdigit() else None)


def _joined(first: str, second: str) -> Range | None:
    opens, closes = _end(first), _end(second, closing=True)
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
