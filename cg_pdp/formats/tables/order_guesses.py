"""What one column of the orders may hold, judged by its header and its cells alone."""

from __future__ import annotations

from cg_pdp.formats.tables.header import Column
from cg_pdp.formats.tables.recognition import Guess, coordinate_guess
from cg_pdp.formats.tables.sheets import text_of
from cg_pdp.formats.tables.vocabulary import MINUTES, Title

SIDES = "pickup", "delivery"


def guess_of(column: Column) -> Guess | None:
    """Beside the fields of a stop, a guess may name `kind`, `ready`, or `time` for one whose meaning is open."""
    words = column.words
    if _holds_kinds(column):
        return Guess(column, "kind")
    if words.has("depot") and not words.has("customer", "ready", *SIDES):
        return None
    if guess := coordinate_guess(column):
        return guess.on(_side(words) or _from_or_to(words))
    if guess := _time_guess(column):
        # The From of "From window" is a side, and that of "Window from" is not.
        has_own_end = column.holds.ranges or words.has("plainly_earliest", "plainly_latest")
        is_side = has_own_end and words.has("plainly_window") and words.words[0] in ("from", "to")
        return guess.on(_side(words) or (_from_or_to(words) if is_side else ""))
    return _service_guess(column) or _location_guess(column)


def _side(words: Title) -> str:
    return words.last(*SIDES) or ""


def _from_or_to(words: Title) -> str:
    return {"start": "pickup", "end": "delivery", None: ""}[words.last("start", "end")]


def _holds_kinds(column: Column) -> bool:
    kinds = column.holds.kinds
    if not kinds.intersection(SIDES):
        return False
    # Under an unknown header, single letters may as well be zones.
    in_words = any(len(text_of(cell)) > 1 for cell in column.holds.cells)
    return column.words.has("kind") or (None not in kinds and in_words)


def _time_guess(column: Column) -> Guess | None:
    words, holds = column.words, column.holds
    name = words.last("plainly_earliest", "plainly_latest") or words.last("finish_by")
    name = name or ("ready" if words.has("ready", "release") else None)
    name = (name or words.last("earliest", "latest") or "").removeprefix("plainly_")
    is_plain = words.has("plainly_window", "plainly_earliest", "plainly_latest")
    is_due = words.has("order_due", "finish_by")
    is_other = words.has("other_time") or (words.has("unsure_time") and not words.has("plainly_window"))
    if holds.dates or words.has("rules") or (is_other and not is_due):
        return None
    rest = words.without(*SIDES, "fillers", "earliest", "latest", "ready", "release", "window", "service")
    only_of_time = bool(words.words) and not rest
    rank = 0 if is_plain else 1 if only_of_time else 2
    if holds.ranges and (is_plain or (holds.clock_ranges and (name or only_of_time or words.has("window")))):
        # Single times among the ranges, as in "Deliver by", keep the header's meaning.
        has_single_times = name in ("earliest", "latest") and holds.some_single_times
        # Opening hours with a closing at midday yield to an order's own window.
        return Guess(column, name if has_single_times else "window", 3 if holds.several_ranges else min(rank, 1))
    in_numbers = (
        holds.numbers
        and (is_plain or only_of_time or holds.times_without_colons)
        and not words.has("load", "maybe_hours", "money")
        and not words.unit
    )
    if name and (holds.clock_times or in_numbers):
        unit = words.time_unit if in_numbers and MINUTES.get(words.time_unit, 60) < 60 else ""  # "0900 hrs" is 9:00.
        return Guess(column, name, rank, unit=unit)
    if holds.clock_times and words.has("appointment"):
        return Guess(column, "appointment", 1)
    if holds.clock_times and (is_plain or only_of_time) and not words.has("service"):
        return Guess(column, "time", 3)
    if is_plain and not holds.yes_or_no and not holds.lengths_of_time:
        return Guess(column, name or "window", 4)  # Its cells are then reported one by one.
    return None


def _service_guess(column: Column) -> Guess | None:
    words, holds = column.words, column.holds
    if not holds.lengths_of_time or words.has("other_length") or words.unit or holds.unit:
        return None
    is_named = words.has("service") or (words.has("window") and (words.time_unit or holds.has_time_units))
    is_in_sequence = len(words.words) == 1 and words.has("row_number", "order_id") and holds.numbers  # "Stop"
    is_time_of_day = holds.clock_times and min(holds.minutes_of_day) > 240
    if not is_named or is_in_sequence or is_time_of_day:
        return None
    rank = 1 if words.without("service", "fillers", "window", *SIDES) else 0
    return Guess(column, "service", rank, _side(words), words.time_unit)


def _location_guess(column: Column) -> Guess | None:
    """An address ranks first, then a header such as `Collect from`, and last a customer's name."""
    words, holds = column.words, column.holds
    side, is_named = _side(words) or _from_or_to(words), words.has("address", "customer")
    if is_named and (holds.words or holds.whole_numbers):
        return Guess(column, "location", 0 if words.has("address") and holds.words else 2 if holds.words else 3, side)
    if side and holds.words and not holds.yes_or_no and not words.without(*SIDES, "start", "end", "fillers"):
        return Guess(column, "location", 1, side)
    return None
