"""The notes on a table once its columns are placed: how they were read, and what is hidden or not used."""

from __future__ import annotations

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.fleet_columns import rate_in
from cg_pdp.formats.tables.header import Column, Header
from cg_pdp.formats.tables.limit_columns import possible_limit
from cg_pdp.formats.tables.sheets import letter, text_of
from cg_pdp.formats.tables.table import Table
from cg_pdp.formats.tables.vocabulary import CELLS, folded
from cg_pdp.model.errors import counted, listed, shown
from cg_pdp.model.notes import note


def refuse_near_misses(header: Header, names: tuple[str, ...]) -> None:
    """Refuse a misspelled field name, which would otherwise pass as an extra column.

    In a dispatcher's own sheet, short words such as `County` are not taken for misspellings.
    """
    present = {column.field for column in header.columns if column.field}
    unknown = [column for column in header.columns if not column.how and column.title[:1] not in ("", "#")]
    for column in sorted(unknown, key=lambda column: not column.by_row)[: columns.WIDEST]:
        near = columns.near_miss(column.title, names, present)
        if (
            near
            and columns.name_of(column.title, names) is None
            and (header.plain or (len(near) > 5 and near not in present and near != "skills" and column.by_row))
        ):
            header.missed.add(near)
            way_out = "put # before its name" if header.plain else f"give {header.flag(column)}"
            header.fault(column, f"unknown column {column.name}; did you mean {near!r}? If not, {way_out}")
            column.how = "asked"


def note_columns(table: Table) -> None:
    header, label = table.header, table.sheet.label
    fields: dict[int, tuple[Column, list[str]]] = {}
    for column in (column for column in header.columns if column.how == "recognised" and column.title != column.field):
        unit = f" ({column.unit})" if column.unit else ""
        fields.setdefault(column.at, (column, []))[1].append(column.field + unit)
    if fields:
        read = (f"{column.name} as {' and '.join(names)}" for _, (column, names) in sorted(fields.items()))
        note(label, f"columns that were recognised: {', '.join(read)}")
    unused = [column for column in header.columns if column.how in ("", "rule")]
    if unused:
        note(label, f"columns that are not used: {listed((column.name for column in unused), 30)}")
    for column in (column for column in unused if column.by_row):
        if column.remark:
            note(label, f"{column.name} {column.remark}")
        elif meant := _misspelled_rule(header, column):
            note(label, f"{column.name} is not used; did you mean {meant!r}?")
        elif column.how == "rule" or column.words.has("rules"):
            note(label, f"{column.name} looks like a rule that cannot be planned, so the plan may break it")
        elif column.holds.several_ranges and column.holds.clock_ranges:
            way = header.flag(column, "shift" if header.role == "fleet" else "window")
            note(label, f"{column.name} holds times that the plan may break; {way} would use them in place of others")
        elif column.words.has("status") and (rows := _withdrawn(column)):
            note(label, f"{column.name} marks {listed(rows)}, but every row is planned; delete a row to leave it out")
        elif header.role == "fleet" and (rate := rate_in(column)):
            note(label, f"{column.name} is not counted as a cost; {header.flag(column, rate)} would count it")
        elif header.role == "fleet" and (limit := possible_limit(column)):
            note(label, f"{column.name} is not taken as a limit; {header.flag(column, limit)} would make it one")
    if carried := [column.name for column in header.columns if column.how == "carried"]:
        note(label, f"columns that are not used, as --column says: {listed(carried, 30)}")


def _misspelled_rule(header: Header, column: Column) -> str | None:
    names = {"orders": columns.ORDER_RULES, "fleet": columns.FLEET_RULES}.get(header.role, ())
    if not header.plain or column.title.startswith("#") or columns.name_of(column.title, names):
        return None
    return columns.near_miss(column.title, names, names)


def note_passed_over(table: Table) -> None:
    """Once the rows are read."""
    for column, causes in table.passed_over.items():
        rows = f"row{'s' * (len(causes) > 1)} {listed(map(str, sorted(causes)))}"
        note(table.sheet.label, f"{column.name} is not used in {rows}, so the plan may break it: {causes[min(causes)]}")


def _withdrawn(column: Column) -> list[str]:
    cells = column.by_row.items()
    return [f"row {number} as {shown(cell)}" for number, cell in cells if folded(text_of(cell)) in CELLS["withdrawn"]]


def note_hidden(table: Table) -> None:
    sheet = table.sheet
    if rows := [str(row.number) for row in table.rows if row.number in sheet.hidden_rows]:
        remark = f"{counted(len(rows), 'hidden row')} ({listed(rows)})"
        note(sheet.label, f"the plan includes {remark}; delete a row to leave it out")
    if hidden := sorted(sheet.hidden_columns.intersection(table.at.values())):
        note(sheet.label, f"hidden columns are used like the others: {listed(map(letter, hidden))}")
