"""The CSV files of results, with a row for each instance."""

from __future__ import annotations

import csv
import json
from pathlib import Path
from typing import Any

Row = dict[str, Any]

PARTS = "network", "heuristic", "pricing", "master", "simplex", "listing", "integer"
_RESULT = "status", "vehicles", "cost", "vehicles_lower_bound", "lower_bound", "gap"
COLUMNS = "name", "time_limit", *_RESULT, "checked", "nodes", "megabytes", "seconds", *PARTS


def read_rows(path: Path) -> list[Row]:
    with path.open(newline="") as file:
        return [
            {key: text if key in ("name", "status") else json.loads(text or "null") for key, text in row.items()}
            for row in csv.DictReader(file)
        ]


def append_row(path: Path, row: Row) -> None:
    with path.open("a", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        if not file.tell():
            writer.writeheader()
        writer.writerow(row)
