"""Guesses at a column's field, and the choice among them. The orders, the fleet and the locations share these."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import permutations

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.contents import clock_time
from cg_pdp.formats.tables.header import Column, Header
from cg_pdp.formats.tables.sheets import Cell, text_of
from cg_pdp.formats.tables.stamps import DAY, Stamp
from cg_pdp.formats.tables.vocabulary import folded

COORDINATES = *columns.POINT, "coordinates"
TIMES = "earliest", "latest", "window", "finish_by", "appointment"
# The fields of one group say the same of a stop or a vehicle, so only one of them can be given.
_RIVALS = (
    ("lat", "x", "coordinates"),
    ("lon", "y", "coordinates"),
    ("earliest", "window", "appointment"),
    ("latest", "window", "appointment", "finish_by"),
    ("shift_start", "shift"),
    ("shift_end", "shift"),
)
_SHORTEST_SHIFT = 180  # Minutes. No break is so long.
_MOST_PAIRED = 20  # Columns of clock times, of which each two are compared.


@dataclass
class Guess:
    """A guess that a column holds the field `name`. Among guesses for one field, the lowest `rank` wins."""

    column: Column
    name: str
    rank: int = 0
    side: str = ""
    unit: str = ""

    def on(self, side: str) -> Guess:
        return replace(self, side=side)


def coordinate_guess(column: Column) -> Guess | None:
    words = column.words
    if not column.by_row:
        return None
    if column.holds.coordinates and (words.has("lat", "lon", "x") or not column.holds.ranges):
        swapped = (words.has("lat") and words.last("lat", "lon") == "lat" and words.has("lon")) or words.has("x")
        return Guess(column, "coordinates", 2, unit="lon, lat" if swapped else "")
    # "X (lon)" is a longitude.
    named = [axis for axis in ("lat", "lon") if words.has(axis)] or [axis for axis in ("x", "y") if words.has(axis)]
    if len(named) != 1 or not column.holds.degrees:
        return None
    rest = words.without(
        *columns.POINT, "pickup", "delivery", "start", "end", "depot", "address", "customer", "fillers"
    )
    if len(rest) > 1 + (named[0] in ("lat", "lon")) or words.unit:
        return None
    in_metres = words.has("grid_metres") or "m" in words.words
    return Guess(column, named[0], named[0] in ("x", "y"), unit="m" if in_metres else "")


def place_best(header: Header, guesses: list[Guess]) -> None:
    """Give each field that no column has yet to its best guess. A tie that could change the plan is refused."""
    known = {column.field for column in header.columns if column.field}
    placed: list[Guess] = []
    for guess in sorted(guesses, key=lambda guess: (guess.rank, guess.column.at)):
        column, same = guess.column, _rivals(guess.name)
        if column.how == "asked" or same & known or same & header.missed:
            continue
        better = [each for each in placed if each.name in same]
        others = [each.column for each in better if each.column.by_row != column.by_row]
        # Two plausible windows are both limits, even if one of them is the likelier.
        is_tied = any(each.rank == guess.rank for each in better) or (guess.name.endswith(TIMES) and guess.rank < 2)
        if others and is_tied and not guess.name.endswith("location"):
            keep = [*((other, other.field) for other in others), (column, "")]
            replace_them = [(column, guess.name), *((other, "") for other in others)]
            header.ask([*others, column], "seem to hold the same thing", keep, replace_them)
        elif not better:
            if column.how:
                column = column.copy_as("")
                header.columns.append(column)
            header.recognise(column, guess.name, guess.unit)
            placed.append(guess)


def _rivals(field: str) -> set[str]:
    side, _, rest = field.partition("_")
    prefix, name = (f"{side}_", rest) if side in ("pickup", "delivery", "start", "end") else ("", field)
    return {field} | {prefix + other for group in _RIVALS if name in group for other in group}


def coordinates_left_over(header: Header, side: str, what: str) -> None:
    """Ask about an unused second pair of coordinates in a dispatcher's own sheet, which is probably a place to go."""
    if header.plain or header.has(*(f"{side}_{name}" for name in COORDINATES)):
        return
    used = [column.by_row for column in header.columns if column.field.endswith(COORDINATES)]
    guesses = [guess for column in header.free() if (guess := coordinate_guess(column)) and column.by_row not in used]
    by_name = {
        guess.name: guess
        for guess in reversed(guesses)
        if header.role == "fleet" or not guess.column.words.has("depot")
    }
    for names in ("coordinates",), ("lat", "lon"), ("x", "y"):
        if used and all(name in by_name for name in names):
            way = [(by_name[name].column, f"{side}_{name}") for name in names]
            header.ask([column for column, _ in way], f"may be {what}", way)
            return


def times_left_over(header: Header, opens: str, closes: str, both: str) -> None:
    """Look for windows or shifts among the unknown columns, if these fields have no column yet.

    A column of ranges or a rising pair of clock times is read where it can hardly be anything else, and is otherwise
    asked about.
    """
    prefix, what = both.removesuffix("window"), "shifts" if both == "shift" else "windows"
    if header.has(both, f"{prefix}appointment") or header.missed & {opens, closes, both}:
        return
    first, last = header.find(opens), header.find(closes) or header.find(f"{prefix}finish_by")
    last = last or header.find(f"{prefix}due")
    first, last = (column if column and column.by_row else None for column in (first, last))
    if first and last:
        return
    unknown = [
        column for column in header.free() if not column.words.has("other_time") and not column.holds.several_ranges
    ]
    if not first and not last and (ranged := next((each for each in unknown if each.holds.clock_ranges), None)):
        header.ask([ranged], f"holds ranges of times, which may be the {what}", [(ranged, both)])
        return
    timed = [column for column in unknown if column.holds.clock_times or _may_lack_colons(column)][:_MOST_PAIRED]
    pairs = [(first or each, last or each) for each in timed] if first or last else permutations(timed, 2)
    for one, other in pairs:
        steps = _steps(one, other)
        # Most rows decide, since a window may pass midnight or have a slip.
        if sum(step > 0 for step in steps) <= sum(step < 0 for step in steps):
            continue
        ways = [(column, name) for column, name in ((one, opens), (other, closes)) if not column.how]
        shares_a_word = set(one.words.without("fillers")) & set(other.words.without("fillers"))
        is_the_other_half = len(ways) == 1 and (other.at == one.at + 1 or shares_a_word)
        is_a_days_work = what == "shifts" and len(timed) == len(ways) and min(steps) >= _SHORTEST_SHIFT
        is_plain = all(column.holds.clock_times and not column.words.has("unsure_time") for column, _ in ways)
        if is_plain and (is_the_other_half or (is_a_days_work and (one.at < other.at or not ways[1:]))):
            for column, name in ways:
                header.recognise(column, name)
        else:
            verb = "hold" if ways[1:] else "holds"
            header.ask([column for column, _ in ways], f"{verb} clock times, which may be the {what}", ways)
        return


def _may_lack_colons(column: Column) -> bool:
    """Whether it may hold times such as 930, under a header that gives its numbers no other meaning."""
    words = column.words
    is_known = words.unit or words.has("labels", "order_id", "row_number", "other_load", "weight", "load", "capacity")
    return not is_known and len(column.by_row) > 1 and column.holds.times_without_colons


def _time_in(cell: Cell) -> Stamp | None:
    text = (f"{cell:.2f}" if isinstance(cell, float) and cell <= 24 else text_of(cell)).replace(".", "")
    return clock_time(f"{text[:-2]}:{text[-2:]}" if text.isdigit() else cell)


def _steps(one: Column, other: Column) -> list[float]:
    """The minutes from the first column's time to the second's, in some of the rows."""
    steps = []
    for number in sorted(one.by_row.keys() & other.by_row.keys())[:200]:
        if (early := _time_in(one.by_row[number])) and (late := _time_in(other.by_row[number])):
            days = early.day_first or early.month_first, late.day_first or late.month_first
            apart = (days[1] - days[0]).days if days[0] and days[1] else 0
            steps.append(apart * DAY + (late.minutes or 0) - (early.minutes or 0))
    return steps


def recognise_places(header: Header, wanted: Collection[str]) -> None:
    """The columns of a sheet of locations. Its ids are in the column that has most of the `wanted` names."""
    header.place_own_names(columns.LOCATIONS)
    guesses = [guess for column in header.free() if (guess := coordinate_guess(column))]
    place_best(header, guesses)

    def found(column: Column) -> int:
        return len({folded(text_of(cell)) for cell in column.holds.cells}.intersection(wanted))

    if not header.has("id") and (best := max(header.free(), key=found, default=None)):
        header.recognise(best, "id")
