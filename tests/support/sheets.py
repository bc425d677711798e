"""Small tables and workbooks, made from their columns."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape

import openpyxl

PLACES = {"id": ["A", "B"], "delivery_x": [0, 10], "delivery_y": [10, 10]}
VAN = {"id": ["van"], "count": [2], "start_x": [0], "start_y": [0], "shift_start": ["8:00"], "shift_end": ["17:00"]}
# The same day, with none of the fields' own names but the coordinates.
OWN_PLACES = {"Ref": ["A", "B"], "X": [0, 10], "Y": [10, 10]}
OWN_VAN = {"Van": ["van"], "Depot X": [0], "Depot Y": [0], "Starts": ["8:00"], "Ends": ["17:00"]}


def rows_of(columns):
    return [list(columns), *map(list, zip(*columns.values(), strict=True))] if isinstance(columns, dict) else columns


def as_csv(columns):
    if isinstance(columns, str | bytes):
        return columns
    csv.writer(file := io.StringIO()).writerows(rows_of(columns))
    return file.getvalue()


def without(columns, *names):
    return {name: cells for name, cells in columns.items() if name not in names}


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, columns in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows_of(columns):
            sheet.append(row)
    return book


def packed(book, edit=lambda name, xml: xml):
    """A workbook's bytes, with its XML changed as another program would have written it."""
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as before, zipfile.ZipFile(changed := io.BytesIO(), "w") as after:
        for name in before.namelist():
            after.writestr(name, edit(name, before.read(name).decode()))
    return changed.getvalue()


def ods(styles="", **sheets):
    """A cell or a row that begins with < is XML."""

    def cell(value):
        if isinstance(value, str) and value.startswith("<"):
            return value
        kind = (
            'office:value-type="string"'
            if isinstance(value, str)
            else f'office:value-type="float" office:value="{value}"'
        )
        return f"<table:table-cell {kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    def row(cells):
        return cells if isinstance(cells, str) else f"<table:table-row>{''.join(map(cell, cells))}</table:table-row>"

    tables = "".join(
        f'<table:table table:name="{name}" table:style-name="{name}">{"".join(map(row, rows_of(rows)))}</table:table>'
        for name, rows in sheets.items()
    )
    spaces = (
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "style", "table", "text")
    )
    content = (
        f"<office:document-content {' '.join(spaces)}><office:automatic-styles>{styles}</office:automatic-styles>"
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("content.xml", content)
    return file.getvalue()


def said(problem):
    return " ".join(problem.notes)
