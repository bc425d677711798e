"""Rows as a CSV file or a workbook. Text stays text: no cell becomes a formula."""

from __future__ import annotations

import csv
import datetime as dt
import io
from collections.abc import Iterable, Sequence
from typing import Any

from cg_pdp.formats.tables.sheets import letter
from cg_pdp.model.errors import plain

Rows = Sequence[Sequence[Any]]
_WIDEST = 45
_LINE = 70  # Letters in the width of the narrowest table.
_MOST_WRAPPED = 60  # Rows. Each merge is compared with all before it.
_MOST_FROZEN = 11  # Rows. More would leave no room to scroll.
_TEXT_COLUMNS = "id", "request", "location", "window"


def inert(text: str) -> str:
    """The text, after an apostrophe if a spreadsheet would take it for a formula."""
    text = plain(text)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")) else text


def csv_bytes(rows: Rows) -> bytes:
    def written(cell: Any) -> Any:
        if isinstance(cell, dt.timedelta):
            hours, rest = divmod(round(cell.total_seconds()), 3600)
            return f"{hours}:{rest // 60:02}" + (f":{rest % 60:02}" if rest % 60 else "")
        if isinstance(cell, str):
            return inert(cell)
        return int(cell) if isinstance(cell, float) and cell % 1 == 0 else cell

    file = io.StringIO()
    csv.writer(file).writerows(map(written, row) for row in rows)
    text = file.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8.


def workbook_bytes(pages: Iterable[tuple[str, Rows, Rows]]) -> bytes:
    """Each page has a name, some lines of heading, and a table with its header."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font, PatternFill

    book, bold, grey = Workbook(), Font(bold=True), PatternFill("solid", fgColor="E8ECF0")
    book.remove(book.worksheets[0])
    for page, (name, heading, table) in enumerate(pages):
        above: Rows = [*heading, ()] if heading else []  # An empty row parts the heading from the table.
        sheet, top = book.create_sheet(name), len(above) + 1
        for number, row in enumerate([*above, *table], 1):
            for at, value in enumerate(row, 1):
                if value is None or value == "":
                    continue
                cell = sheet.cell(number, at, plain(value) if isinstance(value, str) else value)
                if isinstance(value, str):
                    cell.data_type = "s"
                    if inert(value)[0] == "'":  # It also stays text when someone edits it.
                        cell.quotePrefix = True
                elif isinstance(value, dt.timedelta):
                    cell.number_format = "[h]:mm"
                elif isinstance(value, dt.datetime):
                    cell.number_format = "yyyy-mm-dd hh:mm"
                if number == top:
                    cell.font, cell.fill = bold, grey
        # A long note would else shrink the printed summary.
        for number, row in enumerate(heading[:_MOST_WRAPPED] if page == 0 and table else (), 1):
            if len(row) == 1 and len(str(row[0])) > _LINE:
                sheet.merge_cells(start_row=number, start_column=1, end_row=number, end_column=len(table[0]))
                sheet.cell(number, 1).alignment = Alignment(wrap_text=True, vertical="top")
                sheet.row_dimensions[number].height = min(400, 15 * (1 + len(str(row[0])) // _LINE))
        sheet["A1"].font = bold
        for at, title in enumerate(table[0] if table else ()):
            column = sheet.column_dimensions[letter(at)]
            column.width = min(_WIDEST, 3 + max(len(str(row[at] or "")) for row in table if at < len(row)))
            if title.endswith(_TEXT_COLUMNS):  # So that 007 and 9-12 stay as they are typed.
                column.number_format = "@"
        if table:
            sheet.print_title_rows = f"{top}:{top}"
            sheet.freeze_panes = f"A{top + 1}" if top <= _MOST_FROZEN else None
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = sheet.print_options.gridLines = True
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
