"""Parsing a cell of breaks, such as `12:00-12:30`, `30 min` or `30 min between 11:30 and 13:30; 15 min at 15:00`."""

from __future__ import annotations

import datetime as dt
import re
from typing import NamedTuple

from cg_pdp.formats.tables.numbers import described, is_number, span, tidy, with_unit
from cg_pdp.formats.tables.ranges import End, Range, as_clocks, end_of, ranges_of
from cg_pdp.formats.tables.sheets import Cell, text_of
from cg_pdp.formats.tables.stamps import spelled_out, stamp_if_any
from cg_pdp.formats.tables.vocabulary import MINUTES
from cg_pdp.model.errors import InputError

LONGEST = 180  # Minutes. A longer time such as 12:00 is a time of day.
EXAMPLES = "'12:00-12:30' or '30 min between 11:30 and 13:30'"

_IN_MINUTES = r"\d+(?:[.,]\d+)? ?(?:minutes?|mins?|m)"
_IN_HOURS = rf"\d(?:[.,]\d+)? ?(?:hours?|hrs?|h)(?: ?{_IN_MINUTES})?|[0-2]h[0-5]\d"
_LENGTH = re.compile(
    rf"(?<![\w:.,-])(?:{_IN_HOURS}|{_IN_MINUTES}|0:[0-5]\d)(?![\w:-])\.?|^\d+(?= (?:between|start|at) ?)"
)
_LABEL = re.compile(r"\b(?:lunch|break|tea|coffee|meal|rest|unpaid|paid|for)\b:?|[()\[\]]")
_STARTING = re.compile(r"^(?:to )?(?:start|begin)(?:s|n?ing)? ")
_SURE_MARKS, _OTHER_MARKS = (
    re.compile(r"[;|\n]| \+ |,? (?:and )?then "),
    re.compile(r", | & | / | and (?=\S+ ?(?:min|h))"),
)


class Typed(NamedTuple):
    """One break as it was typed. With no `length`, it fills its one range.

    It lies within one of the `ranges`, or if they are `of_start`, it begins within one.
    """

    length: Cell | None
    ranges: tuple[Range, ...] = ()
    of_start: bool = False


def breaks_in(cell: Cell) -> list[Typed]:
    if _is_length(cell):
        return [Typed(cell)]
    found = []
    for piece in filter(str.strip, _SURE_MARKS.split(tidy(text_of(cell)))):
        some = _breaks(piece)
        if not some and all(each := list(map(_breaks, _OTHER_MARKS.split(piece)))):
            some = [typed for listed in each for typed in listed]
        if not some or not isinstance(cell, str):
            raise InputError(f"expected a break such as {EXAMPLES}, found {described(cell)}")
        found += some
    return found


def time_in(cell: Cell) -> End:
    """One time, as the end of a range."""
    end = end_of(spelled_out(text_of(cell))) if isinstance(cell, str | float) else stamp_if_any(cell)
    if end is None:
        raise InputError(f"expected a time such as 12:30, found {described(cell)}")
    return end


def _is_length(cell: Cell) -> bool:
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds() <= 60 * LONGEST
    if isinstance(cell, str) and (minutes := span(tidy(cell))) is not None:
        return minutes <= LONGEST
    return is_number(cell) or with_unit(cell)[1] in MINUTES


def _breaks(piece: str) -> list[Typed]:
    """Those of one piece of a cell. There are none if it cannot be read."""
    text = _trimmed(_LABEL.sub(" ", piece))
    if _is_length(text):
        return [Typed(text)]
    if (whole := ranges_of(text)) and " or " not in text and all(None not in each for each in whole):
        return [Typed(None, (each,)) for each in (as_clocks(whole) if whole[0].has_clock else whole)]
    # With two lengths it is such as "30 min after 4 h", which depends on the route.
    if len(lengths := _LENGTH.findall(text)) != 1:
        return []
    when = _trimmed(_LENGTH.sub(" ", text))
    of_start, when = bool(_STARTING.match(when)), _STARTING.sub("", when)
    if re.search(r"after \S+ ?(?:h|hrs?|hours?)\b", when):
        return []
    options = list(map(_when, when.split(" or ")))
    ranges = tuple(filter(None, options))
    is_exact = all(opens == closes for opens, closes in ranges)
    return [Typed(lengths[0].rstrip("."), ranges, of_start or is_exact)] if len(ranges) == len(options) else []


def _when(text: str) -> Range | None:
    """One range, or one time such as `at 12:00` or `from 12:00` as both ends of one."""
    ranges = ranges_of(text)
    if len(ranges) == 1 and (None not in ranges[0] or not text.startswith("from ")):
        return ranges[0]
    time = end_of(spelled_out(re.sub(r"^(?:at |@ ?|from )", "", text)))
    return Range(time, time) if time else None


def _trimmed(text: str) -> str:
    return " ".join(text.split()).strip(" ,:")
