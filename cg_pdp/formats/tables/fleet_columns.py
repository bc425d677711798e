"""Which column of the fleet holds which field, from the headers and the cells. Capacities are matched in `loads`."""

from __future__ import annotations

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.break_columns import recognise_breaks
from cg_pdp.formats.tables.header import Column, Header, header_of
from cg_pdp.formats.tables.limit_columns import recognise_limits
from cg_pdp.formats.tables.load_columns import release_other_loads
from cg_pdp.formats.tables.numbers import without_currency
from cg_pdp.formats.tables.recognition import (
    COORDINATES,
    Guess,
    coordinate_guess,
    coordinates_left_over,
    place_best,
    times_left_over,
)
from cg_pdp.formats.tables.sheets import Sheet

_LARGEST_COUNT = 30


def plain_fleet(sheet: Sheet) -> int | None:
    """The header row, where the ids and depots stand under the fields' own names."""
    top = header_of(sheet, columns.FLEET)[1]
    titles = sheet.rows[top][1] if sheet.rows else []
    found = {columns.name_of(cell, columns.FLEET) for cell in titles}
    if "id" not in found or not found & {"start_location", "start_x", "start_lat"}:
        return None
    if found & {"start_x", "start_lat"}:
        return top
    # A column Start may be that of the shift, beside a depot under another name.
    header = Header(sheet, top, [])
    header.place_own_names(columns.FLEET)
    start = header.find("start_location")
    return None if start and _holds_times(start, header) else top


def _holds_times(column: Column, header: Header) -> bool:
    has_depot = any(coordinate_guess(each) and not each.how for each in header.columns if each is not column)
    return len(column.words.words) == 1 and (column.holds.clock_times or (has_depot and column.holds.numbers))


def recognise_fleet(header: Header) -> None:
    header.place_own_names(columns.FLEET)
    release_other_loads(header, "capacity")
    recognise_limits(header)
    recognise_breaks(header)
    for column in (column for column in header.columns if column.how == "own" and column.field.endswith("location")):
        if _holds_times(column, header) or (column.holds.coordinates and not header.plain):
            column.release()
    guesses = list(filter(None, map(_guess, header.free())))
    _settle_in_and_out(guesses)
    has_ends = any(guess.name.startswith("end_") and guess.name != "end_location" for guess in guesses)
    for guess in (guess for guess in list(guesses) if guess.name.endswith("location")):
        is_vague_end = guess.name == "end_location" and not (has_ends or guess.column.words.has("depot", "address"))
        if header.plain or is_vague_end:
            guesses.remove(guess)
    if not header.plain:  # Costs change what is best, so the author of a plain table has named those that count.
        rates = ((column, columns.split(rate)) for column in header.free() if (rate := rate_in(column)))
        guesses += [Guess(column, name, unit=unit) for column, (name, unit) in rates]
    place_best(header, _without_second_places(guesses))
    coordinates_left_over(header, "end", "where the route ends")
    if not any(column.how == "own" and column.field.startswith("shift") and column.by_row for column in header.columns):
        times_left_over(header, "shift_start", "shift_end", "shift")


def ask_about_counts(header: Header) -> None:
    """In a list of vehicle types with no counts, ask about an unknown column of small whole numbers."""
    ids = header.find("id")
    if header.plain or header.has("count") or (ids and not ids.words.has("vehicle_type")):
        return
    for column in header.free():
        is_known = (
            column.words.has("labels", "other_capacity", "other_load", "row_number", "rules") or column.words.unit
        )
        if column.holds.whole_numbers and not is_known and max(column.holds.values, default=0) <= _LARGEST_COUNT:
            header.ask([column], "may be how many there are of each type", [(column, "count")])
            return


def rate_in(column: Column) -> str | None:
    """The field, perhaps with a unit, of a column such as `Cost per km`."""
    words = column.words
    fields = {"per_km": "distance_cost", "per_mile": "distance_cost (per mile)", "per_hour": "hourly_cost"}
    has_sign = any(without_currency(cell) != cell for cell in (column.title, *column.holds.cells[:1]))
    if not words.words or not column.holds.money or not (words.has("money") or has_sign) or words.has("capacity"):
        return None
    rate = words.last(*fields, "per_day") or {"km": "per_km", "mile": "per_mile", "hr": "per_hour"}.get(words.words[-1])
    return fields.get(rate, "fixed_cost") if rate else None


def _without_second_places(guesses: list[Guess]) -> list[Guess]:
    """Of two places that may each be the start, the likelier or else the first is. The other is asked about."""
    kept: dict[str | Column, Guess] = {}
    for guess in sorted(guesses, key=lambda guess: (guess.rank, guess.column.at)):
        kept.setdefault(guess.name if guess.name.endswith(COORDINATES) else guess.column, guess)
    return list(kept.values())


def _settle_in_and_out(guesses: list[Guess]) -> None:
    """A driver clocks in and then out, but a van goes out and then in. The earlier time is the start."""
    pair = [guess for guess in guesses if guess.name.startswith("shift_")]
    last_words = sorted(guess.column.words.words[-1] for guess in pair)
    if last_words == ["in", "out"] and all(guess.column.holds.clock_times for guess in pair):
        first, last = sorted(pair, key=lambda guess: min(guess.column.holds.minutes_of_day))
        first.name, last.name = "shift_start", "shift_end"


def _guess(column: Column) -> Guess | None:
    words, holds = column.words, column.holds
    side = "end" if words.last("start", "end") == "end" and not words.has("start") else "start"
    if guess := coordinate_guess(column):
        return Guess(
            column, f"{side}_{guess.name}", guess.rank + (not words.has("start", "end", "depot")), "", guess.unit
        )
    if words.has("rules", "money"):
        return None
    if holds.lengths_of_time and words.has("max_duration", "reload_time"):
        name = "max_duration" if words.has("max_duration") else "reload_time"
        in_hours = name == "max_duration" and holds.numbers and max(holds.values, default=0) <= 24
        return Guess(column, name, unit=words.time_unit or ("h" if in_hours else ""))
    if holds.clock_ranges and (words.has("shift", "window") or (words.has("start") and words.has("end"))):
        return Guess(column, "shift", words.has("depot"))
    if guess := _time_guess(column):
        return guess
    if (
        holds.whole_numbers
        and words.has("max_trips")
        and not words.without("max_trips", "fillers", "day", "other_load")
    ):
        return Guess(column, "max_trips")
    if holds.whole_numbers and _is_count(column):
        return Guess(column, "count")
    if holds.words and (words.has("depot", "address") or not words.without("start", "end", "fillers")):
        is_other = (words.has("labels") and not words.has("depot")) or not words.has("depot", "address", "start", "end")
        return None if is_other else Guess(column, f"{side}_location", len(words.words))
    return None


def _time_guess(column: Column) -> Guess | None:
    words, holds = column.words, column.holds
    name = words.last("leave_by", "last_stop_by") or words.last("shift_start", "shift_end")
    rest = words.without("shift_start", "shift_end", "leave_by", "last_stop_by", "shift", "fillers", "depot")
    if not name or holds.dates or (words.has("other_time", "unsure_time") and rest):
        return None
    if name == "shift_start" and words.has("shift_end") and not words.has("start") and words.words[-1] in ("in", "on"):
        name = "shift_end"  # "Latest in"
    is_plain = not rest and words.has("start", "end", "latest", "shift")
    in_numbers = holds.numbers and (is_plain or (holds.times_without_colons and not rest)) and not _is_count(column)
    return Guess(column, name, bool(rest) + words.has("depot")) if holds.clock_times or in_numbers else None


def _is_count(column: Column) -> bool:
    words = column.words
    is_a_load = (words.unit and words.words[-1] != "units") or words.words == ("units",)
    if not words.has("count") or is_a_load or words.without("count", "fillers", "vehicle", "day"):
        return False
    # "Van number" names a vehicle, and so does a Number that counts the rows.
    is_name = words.has("vehicle") and words.words[-1] in ("number", "num")
    in_order = len(column.by_row) > 2 and column.holds.values == list(range(1, len(column.by_row) + 1))
    may_be_serial = words.has("row_number") and "of" not in words.words and column.holds.distinct
    counts_rows = may_be_serial and (column.at == 0 or in_order)
    return not is_name and not counts_rows
