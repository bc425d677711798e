"""The CSV files of results, with a row for each instance."""

from __future__ import annotations

import csv
import json
from pathlib import Path
from typing import Any

Row = dict[str, Any]

PARTS = "network", "heuristic", "pricing", "master", "simplex", "listing", "integer"
_RESULT = "status", "vehicles", "cost", "vehicles_lower_bound", "lower_bound", "gap"
_TEXT = "name", "method", "status"
COLUMNS = "name", "time_limit", *_RESULT, "checked", "nodes", "megabytes", "seconds", *PARTS


def read_rows(path: Path, column: str = "lower_bound") -> list[Row]:
    """The rows so far. `column` tells one script's files from another's."""
    if not path.exists():
        return []
    with path.open(newline="") as file:
        reader = csv.DictReader(file)
        if reader.fieldnames and column not in reader.fieldnames:
            raise SystemExit(f"{path}: line 1 has no column '{column}', so this script did not write it")
        return [
            {key: text if key in _TEXT else json.loads(text or "null") for key, text in row.items()} for row in reader
        ]


def append_row(path: Path, row: Row) -> None:
    with path.open("a", newline="") as file:
        writer = csv.DictWriter(file, list(row), lineterminator="\n")
        if not file.tell():
            writer.writeheader()
        writer.writerow(row)
