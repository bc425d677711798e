"""Whether one column may be a load or a capacity, its unit, and whether two such columns go together."""

from __future__ import annotations

from cg_pdp.formats.tables.header import Column, Header
from cg_pdp.formats.tables.sheets import letter
from cg_pdp.formats.tables.vocabulary import UNITS, Title, Unit, title_of

_COMMON = "fillers", "labels", "capacity", "load", "whole_load", "other_load", "order_id", "row_number", "name"


def unit_of(column: Column) -> Unit | None:
    stated = title_of(column.unit).unit if column.how == "given" else None
    in_title = column.words.unit
    if in_title and in_title.measure == "count" and column.words.has("weight", "volume"):
        in_title = None  # "Pallet weight"
    return stated or in_title or column.holds.unit


def unit_name(column: Column) -> str:
    unit = unit_of(column)
    return unit.name if unit else column.unit


def measure_of(column: Column) -> str | None:
    unit = unit_of(column)
    return unit.measure if unit else column.words.last("weight", "volume")


def factor(one: Unit | None, other: Unit | None) -> float | None:
    """What one of the first unit is in the second. `None` if they cannot be converted."""
    if one is None or other is None or one == other:
        return 1.0
    return one.size / other.size if one.size and other.size and one.measure == other.measure else None


def release_other_loads(header: Header, word: str) -> None:
    """In a dispatcher's own sheet, `Load time` and `Load no` are no dimensions of a load."""
    for column in () if header.plain else header.columns:
        if column.how == "own" and column.field.partition("_")[0] == word:
            words, holds = column.words, column.holds
            is_other = words.has("other_load", "row_number", "other_capacity") and not words.unit
            if is_other or (column.by_row and not holds.quantities) or holds.clock_times:
                column.release()


def named(header: Header, word: str) -> list[list[Column]]:
    """The columns that have the field's own name or were given it. Those that were given one load add up to it."""
    found: dict[tuple[str, Unit | None], list[Column]] = {}
    for column in (column for column in header.columns if column.field.partition("_")[0] == word):
        same = found.setdefault((column.field, unit_of(column) if column.how == "own" else None), [])
        if same and (word == "capacity" or column.how == "own"):
            header.fault(column, f"{column.field} is given twice: column {letter(same[0].at)} has it too")
        same.append(column)
    for (name, unit), (first, *_) in found.items():  # "Load (kg)" beside "Load (m3)" are two dimensions.
        if unit and sum(other == name for other, _ in found) > 1:
            first.field = f"{name}_{unit.name}"
    return list(found.values())


def may_be_load(column: Column) -> bool:
    words = column.words
    is_named = words.has("load", "maybe_load", "weight", "volume") or words.unit or column.holds.unit
    is_a_number = bool(words.words) and words.words[-1] in ("no", "number")  # "Box no"
    return bool(is_named) and column.holds.quantities and not (words.has("other_load", "rules") or is_a_number)


def may_be_capacity(column: Column) -> bool:
    words = column.words
    is_named = words.has("capacity", "weight", "volume") or words.unit or column.holds.unit
    is_other = _apart_from_vehicle(column).has("other_capacity")
    return bool(is_named) and column.holds.quantities and not is_other


def _apart_from_vehicle(column: Column) -> Title:
    """`Cases per van` is a capacity, though `per` most often marks a rate."""
    return title_of(" ".join(column.words.without("per_vehicle")))


def may_be_money(load: Column) -> bool:
    return load.words.has("maybe_load") and not load.how and not unit_of(load)


def agree(one: Column, other: Column) -> bool:
    """Whether nothing says that they are in different units."""
    if one.how == other.how == "given":
        return True
    if unit_of(one) and unit_of(other):
        return factor(unit_of(one), unit_of(other)) is not None
    units, measures = {unit_name(one), unit_name(other)} - {""}, {measure_of(one), measure_of(other)} - {None}
    return len(units) < 2 and (len(measures) < 2 or "given" in (one.how, other.how))


def closeness(one: Column, other: Column) -> int | None:
    """0 for the same unit, 1 for units that convert, and 2 for one measure, as of `Weight` and `Payload (kg)`."""
    if not measure_of(one) or measure_of(one) != measure_of(other) or not agree(one, other):
        return None
    return 2 if None in (unit_of(one), unit_of(other)) else int(unit_of(one) != unit_of(other))


def plainest(rivals: list[Column]) -> Column | None:
    """The one that the user named, or else the one total. Columns with the same cells are as good as each other."""
    totals = [each for each in rivals if each.words.has("whole_load")]
    for found in rivals, [each for each in rivals if each.how], totals:
        if found and all(each.by_row == found[0].by_row for each in found):
            return found[0]
    return None


def own_words(column: Column) -> set[str]:
    """Those of its header that the vocabulary lacks: a unit such as `bouquets`, or the `hot` of `Hot meals`."""
    title = _apart_from_vehicle(column)
    if title.has("labels", "other_load", "other_capacity", "address", "rules"):
        return set()
    words = title.without(*_COMMON, "weight", "volume")
    return {word.removesuffix("s") for word in words if not word.isdigit() and word not in UNITS}


def would_fit(load: Column, capacity: Column) -> bool:
    loads, capacities = load.holds.values, capacity.holds.values
    return bool(loads and capacities) and min(loads) >= 0 and max(loads) <= max(capacities)
