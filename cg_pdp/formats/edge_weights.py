"""TSPLIB's distances: its layouts of a matrix, and its functions of coordinates (Reinelt 1995, TSPLIB 95)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cg_pdp.formats.tsplib import Document
from cg_pdp.model.limits import limit
from cg_pdp.model.travel import Floats

_LAYOUTS = (
    "FULL_MATRIX LOWER_ROW UPPER_ROW LOWER_DIAG_ROW UPPER_DIAG_ROW LOWER_COL UPPER_COL LOWER_DIAG_COL UPPER_DIAG_COL"
)
_PI, _EARTH_RADIUS = 3.141592, 6378.388  # The published optima rest on these very digits.


def explicit_matrix(document: Document, size: int) -> Floats:
    layout = document.choice("EDGE_WEIGHT_FORMAT", _LAYOUTS, "FULL_MATRIX")
    mark, lines = document.section("EDGE_WEIGHT")
    limit("rows in a matrix", size, mark.place)
    entries = [entry for line in lines for entry in line.amounts(len(line.words), "a row of the matrix")]
    gap = int("DIAG" not in layout)
    needed = size * size if layout == "FULL_MATRIX" else size * (size + 1) // 2 - gap * size
    if len(entries) != needed:
        raise mark.error(f"a {layout} of {size} nodes needs {needed} numbers, found {len(entries)}")
    if layout == "FULL_MATRIX":
        return np.reshape(entries, (size, size))
    matrix = np.zeros((size, size))
    # One triangle by columns is the other by rows.
    lower = layout.startswith("LOWER") == layout.endswith("ROW")
    rows, columns = np.tril_indices(size, -gap) if lower else np.triu_indices(size, gap)
    matrix[rows, columns] = matrix[columns, rows] = entries
    return matrix


def degrees(coordinates: Floats) -> Floats:
    """GEO writes 38° 24' as 38.24."""
    whole = np.trunc(coordinates)
    return whole + 5 * (coordinates - whole) / 3


def _nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _squares(point: Floats, points: Floats) -> Floats:
    return np.asarray(((points - point) ** 2).sum(axis=1))


def _geographical(point: Floats, points: Floats) -> Floats:
    (lat, lon), (lats, lons) = _PI * degrees(point) / 180, _PI * degrees(points).T / 180
    across = np.cos(lon - lons)
    cosine = ((1 + across) * np.cos(lat - lats) - (1 - across) * np.cos(lat + lats)) / 2
    return np.asarray(np.floor(_EARTH_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1))


# By EDGE_WEIGHT_TYPE, without the number of axes: the distances from one point to all.
_FUNCTIONS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC": lambda point, points: _nearest(np.sqrt(_squares(point, points))),
    "CEIL": lambda point, points: np.ceil(np.sqrt(_squares(point, points))),
    "ATT": lambda point, points: np.ceil(np.sqrt(_squares(point, points) / 10)),
    "MAN": lambda point, points: _nearest(abs(points - point).sum(axis=1)),
    "MAX": lambda point, points: _nearest(abs(points - point).max(axis=1)),
    "GEO": _geographical,
}


def computed_matrix(weights: str, points: Floats) -> Floats:
    distances = _FUNCTIONS[weights.partition("_")[0]]
    return np.array([distances(point, points) for point in points])
