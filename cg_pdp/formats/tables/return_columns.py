"""The orders' columns of what is taken back at a delivery, such as `Empties`, and the dimension that each is in."""

from __future__ import annotations

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables import load_columns as judge
from cg_pdp.formats.tables.header import Column, Header
from cg_pdp.formats.tables.layout import Layout
from cg_pdp.formats.tables.loads import Dimension

_FIELD = "return_load"


def set_returns_apart(header: Header, layout: Layout) -> list[Column]:
    """So that they are not matched as loads. `Empty kegs` is the load itself where the orders have no other."""
    named = [column for column in header.undecided() if _is_returned(column)]
    others = (each for each in header.columns if each not in named)
    has_load = any(each.field.startswith("load") or (not each.how and judge.may_be_load(each)) for each in others)
    found = [column for column in named if has_load or column.words.has("plainly_returned")]
    found = [] if layout.sides == ("pickup",) else found
    for column in found:
        column.how = "rule"
    return [*(column for column in header.columns if column.field.startswith(_FIELD)), *found]


def _is_returned(column: Column) -> bool:
    words = column.words
    if not column.by_row or column.title.startswith(_FIELD):
        return columns.name_of(column.title, (_FIELD,)) is not None
    is_other = words.has("other_load", "row_number", "order_id", "money", "max_trips") or words.time_unit
    is_tare = "empty" in words.words and words.has("weight")
    return words.has("returned") and not is_tare and column.holds.amounts and not is_other


def match_returns(header: Header, found: list[Column], dimensions: list[Dimension]) -> None:
    for column in found:
        own = column.field or columns.name_of(column.title, (_FIELD,))
        fitting = [each for each in dimensions if own and own.removeprefix(_FIELD) in _endings(each)]
        if not (fitting and (column.how == "given" or all(judge.agree(column, c) for c in fitting[0].units))):
            fitting = [each for each in dimensions if _fits(column, each, alone=len(dimensions) == 1, own=bool(own))]
        if len(fitting) == 1 and fitting[0].returned is None:
            (dimension,) = fitting
            if column.how != "given":
                header.claim(column, [own or _FIELD + _endings(dimension)[0]])
            dimension.returned, dimension.units[column] = column, judge.unit_of(column) or dimension.unit
            continue
        names = [_FIELD + _endings(each)[0] for each in dimensions if each.returned is None]
        ways = f"; give {' or '.join(header.flag(column, name) for name in names)}" if names else ""
        cause = f"no {'further ' * bool(fitting)}load is plainly in its unit{ways}"
        if dimensions and column.by_row and (column.how == "given" or (header.plain and column.title == own)):
            header.fault(column, cause)
        column.release()
        column.how, column.remark = "rule", f"is not used as a return load, because {cause}"


def _endings(dimension: Dimension) -> list[str]:
    """Those of its fields, such as the `_kg` of `load_kg`."""
    fields = (column.field for column in (*dimension.loads, dimension.capacity) if column)
    return [field.removeprefix("load").removeprefix("capacity") for field in fields]


def _fits(column: Column, dimension: Dimension, *, alone: bool, own: bool) -> bool:
    """Three `Empties` may be three crates, but hardly three kg."""
    if judge.measure_of(column):
        is_bare = alone and not any(map(judge.measure_of, dimension.units)) and judge.measure_of(column) == "count"
        return is_bare or any(judge.closeness(column, other) is not None for other in dimension.units)
    return (own and alone) or not any(judge.measure_of(other) in ("weight", "volume") for other in dimension.units)
