"""A batch's table of results, with a row for each problem.

Each row has a fingerprint of its file and options. A later run reads the table back, and skips the problems whose
fingerprints it finds there.
"""

from __future__ import annotations

import csv
import hashlib
import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cg_pdp.formats import own_json
from cg_pdp.formats.disk import check_writable, read_bytes, write_bytes
from cg_pdp.formats.encoding import decode
from cg_pdp.formats.tables.writing import csv_bytes, inert
from cg_pdp.model.errors import InputError, in_file
from cg_pdp.model.names import FORMAT_VERSION

Row = dict[str, Any]
_TYPES: dict[str, type] = {
    **{"file": str, "status": str, "cost": float, "vehicles": int, "lower_bound": float, "vehicles_lower_bound": int},
    **{"gap": float, "seconds": float, "nodes": int, "stopped_by": str, "error": str, "fingerprint": str},
}
COLUMNS = [*_TYPES, "notes"]  # The notes are a list of sentences. Tables from the first release have no such column.


def fingerprint(path: Path, options: Sequence[str]) -> str | None:
    try:
        return hashlib.sha256(read_bytes(path) + repr(list(options)).encode()).hexdigest()[:16]
    except InputError:
        return None


def row_of(path: Path, answer: dict[str, Any], mark: str | None) -> Row:
    given = {**answer, **answer.get("stats", {}), "file": str(path), "fingerprint": mark}
    return {name: given.get(name) for name in _TYPES} | {"notes": answer.get("notes", [])}


def is_finished(row: Row) -> bool:
    return not row["error"] and row["stopped_by"] != "interrupt"


def to_dict(rows: Sequence[Row]) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, "rows": list(rows)}


class Table:
    """The batch's output files, and the rows that earlier runs left in them."""

    def __init__(self, outputs: Sequence[Path]) -> None:
        self._outputs = outputs
        self._rows: dict[str, Row] = {}
        for path in outputs:
            with in_file(path):
                if path.suffix.lower() not in (".csv", ".json"):
                    raise InputError("the name must end in .csv or .json, which chooses the format")
                check_writable(path)
                for row in _read(path) if path.exists() and path.stat().st_size else ():
                    if not is_finished(self._rows.setdefault(inert(row["file"]), row)):
                        self._rows[inert(row["file"])] = row
        self._finished = {row["fingerprint"]: row for row in self._rows.values() if is_finished(row)}

    def kept(self, path: Path, mark: str | None) -> Row | None:
        """The finished row with this fingerprint from an earlier run, if there is one."""
        return {**self._finished[mark], "file": str(path)} if mark and mark in self._finished else None

    def save(self, rows: Sequence[Row]) -> None:
        """Write these rows, followed by the earlier rows of other files."""
        own = {inert(row["file"]): row for row in rows}
        rows = [*own.values(), *(row for name, row in self._rows.items() if name not in own)]
        for path in self._outputs:
            with in_file(path):
                if path.suffix.lower() == ".csv":
                    write_bytes(path, csv_bytes([COLUMNS, *map(_cells, rows)]))
                else:
                    write_bytes(path, own_json.dumps(to_dict(rows), ascii_only=True).encode())


def _cells(row: Row) -> list[Any]:
    """The notes are one cell of JSON, because a sentence may hold any separator."""
    return [*(row[name] for name in _TYPES), json.dumps(row["notes"], ensure_ascii=False) if row["notes"] else None]


def _read(path: Path) -> list[Row]:
    try:
        text = decode(read_bytes(path))
        given = own_json.parse(text)["rows"] if path.suffix.lower() == ".json" else _csv_rows(text)
        rows = [_typed(row) for row in given]
        if all(row["file"] and row["status"] for row in rows):
            return rows
    except (ValueError, TypeError, LookupError, OverflowError, csv.Error):
        pass
    raise InputError("this is not the table of a batch, and would be overwritten; give -o another name")


def _typed(row: Row) -> Row:
    typed = {name: None if row[name] in ("", None) else kind(row[name]) for name, kind in _TYPES.items()}
    notes = row.get("notes") or []
    if not isinstance(notes, list):
        raise TypeError
    return typed | {"notes": [str(note) for note in notes]}


def _csv_rows(text: str) -> list[Row]:
    reader = csv.DictReader(io.StringIO(text))
    if reader.fieldnames not in (COLUMNS, list(_TYPES)):
        raise ValueError
    return [row | {"notes": json.loads(row.get("notes") or "[]")} for row in reader]
