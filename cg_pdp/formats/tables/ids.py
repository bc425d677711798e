"""The columns that name the orders and the vehicles, where none is called `id`."""

from __future__ import annotations

from collections import Counter

from cg_pdp.formats.tables.header import Column, Header
from cg_pdp.formats.tables.order_guesses import SIDES
from cg_pdp.formats.tables.recognition import COORDINATES
from cg_pdp.formats.tables.sheets import text_of
from cg_pdp.model.notes import note


def place_order_ids(header: Header) -> None:
    """The best column that tells the rows apart. With none, the rows' numbers serve."""
    if header.has("id") or header.plain:
        return
    kind = header.find("kind")
    has_both_kinds = kind is not None and kind.holds.kinds.issuperset(SIDES)
    rows = max((len(column.by_row) for column in header.columns if column.field.endswith(COORDINATES)), default=0)
    found = []
    for column in (*header.free(), *(each for each in header.columns if each.field.endswith("location"))):
        if (rank := _order_rank(column)) is None or len(column.by_row) < rows - 1:
            continue
        most = max(Counter(map(text_of, column.by_row.values())).values(), default=0)
        # An order's number in two rows is what joins a pickup to its delivery.
        if most == 1 or (most == 2 and has_both_kinds and rank <= 1):
            counts_rows = column.holds.values[:3] == [1, 2, 3] and rank == 2
            found.append((most == 1, rank + counts_rows / 2, column.at, column))
    if found:
        best = min(found, key=lambda entry: entry[:3])[-1]
        if best.field:
            best = best.copy_as("")
            header.columns.append(best)
        header.recognise(best, "id")
    else:
        _name_by_rows(header, "order")


def _name_by_rows(header: Header, noun: str) -> None:
    """Unless the table spells out names such as delivery_lat: then its id was forgotten."""
    if any("_" in column.title and column.title == column.field for column in header.columns):
        hint = 'if it has another header, give --column "Your header=id"'
        header.faults.append(header.sheet.fault(f"the column id is missing; {hint}", header.number))
    elif header.body:
        note(header.sheet.label, f"no column has an id for each {noun}, so the {noun}s are named by their rows")


def _order_rank(column: Column) -> int | None:
    words, holds = column.words, column.holds
    if holds.dates or holds.clock_times or holds.clock_ranges or holds.coordinates:
        return None
    if holds.money and not holds.whole_numbers:
        return None  # "Invoice" may be its sum.
    is_prose = any(len(text_of(cell).split()) > 2 for cell in holds.cells)
    if is_prose and words.has("order_id") and not words.has("customer"):
        return None  # "Order" and "Delivery note" may say what is ordered, or where to leave it.
    rest = words.without("order_id", "row_number", "fillers", *SIDES)
    if words.has("order_id") and not rest:
        return 0
    if words.has("order_id") and len(rest) == 1 and words.words[-1] != rest[0] and not words.has("customer"):
        return 1  # "Delivery ticket", but not "Order value".
    if (
        words.has("row_number", "order_id")
        and len(rest) <= 1
        and words.words[-1] not in rest
        and not words.has("contact")
    ):
        return 2
    if words.has("customer"):
        return 3 if holds.words else None
    # A trade has its own word for an order, and puts it first.
    return 2 if column.at == 0 and holds.words and not words.has("address") else None


def place_vehicle_ids(header: Header, orders_are_plain: bool) -> bool:
    """Returns whether a row with no count is one vehicle, and not a type of which there are any number."""
    rows = max((len(column.by_row) for column in header.columns), default=0)
    names = [column for column in header.free() if _names_vehicles(column)]
    if not header.has("id"):
        if unique := [column for column in names if column.holds.distinct and len(column.by_row) == rows]:
            header.recognise(min(unique, key=_vehicle_rank), "id")
        else:
            _name_by_rows(header, "vehicle")
    if header.plain and header.has("count"):
        return False
    ids = header.find("id")
    single = [column for column in (*names, *filter(None, [ids])) if _vehicle_rank(column) == 0]
    if ids is None or any(column.words.has("individual") and column.holds.distinct for column in single):
        return True
    if ids.words.has("vehicle_type"):
        return bool(single)
    return ids.words.words != ("id",) and not (ids.how == "own" and header.plain and orders_are_plain)


def _names_vehicles(column: Column) -> bool:
    words, holds = column.words, column.holds
    if not words.words or holds.clock_times or holds.dates or (holds.yes_or_no and not holds.numbers):
        return False
    rest = words.without("vehicle", "individual", "vehicle_type", "name", "row_number", "order_id", "fillers")
    return not rest or (column.at == 0 and holds.words)  # A trade has its own word for a vehicle, and puts it first.


def _vehicle_rank(column: Column) -> int:
    words = column.words
    if words.has("vehicle_type"):
        return 2
    return 0 if words.has("vehicle", "individual") else 1 if words.has("name") else 3
