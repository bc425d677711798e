"""Reading TSPLIB's TSP and ATSP: one vehicle leaves the first node, calls at every other, and returns."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from cg_pdp.formats.edge_weights import computed_matrix, degrees, explicit_matrix
from cg_pdp.formats.nodes import Node
from cg_pdp.formats.text import Line
from cg_pdp.formats.tsplib import Document
from cg_pdp.model.errors import shown
from cg_pdp.model.fields import LARGEST
from cg_pdp.model.limits import limit
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Problem, Vehicle
from cg_pdp.model.travel import Floats

_KEYS = "NAME COMMENT TYPE DIMENSION EDGE_WEIGHT_TYPE EDGE_WEIGHT_FORMAT NODE_COORD_TYPE DISPLAY_DATA_TYPE"
_SECTIONS = "NODE_COORD EDGE_WEIGHT DISPLAY_DATA"
_WEIGHTS = "EUC_2D EUC_3D CEIL_2D ATT GEO MAN_2D MAN_3D MAX_2D MAX_3D EXACT_2D EXPLICIT"
_LACKING = {"FIXED_EDGES": "a tour cannot be made to use an edge", "EDGE_DATA": "give the graph as a full matrix"}


def recognises(lines: list[Line]) -> bool:
    return any(re.match(r"TYPE\s*:?\s*A?TSP\b", line.text, re.IGNORECASE) for line in lines[:40])


def read_problem(lines: list[Line]) -> Problem:
    for line in lines:
        for name, cause in _LACKING.items():
            if line.text[: len(name)].upper() == name:
                raise line.error(f"{name} is not supported: {cause}")
    document = Document(lines, keys=_KEYS, sections=_SECTIONS)
    if not (size := document.count("DIMENSION")):
        raise document.keys["DIMENSION"].error("DIMENSION must be at least 1")
    limit("requests", size - 1, document.keys["DIMENSION"].place)
    weights = _weights(document)
    if weights == "EXPLICIT":
        distance: Floats | None = explicit_matrix(document, size)
        nodes = _drawn_nodes(document, size)
    else:
        nodes, distance = _placed_nodes(document, size, weights)
    if distance is not None:
        np.fill_diagonal(distance, 0)  # An ATSP has a huge number there, and GEO's formula gives 1.
        if document.word("TYPE").startswith("TSP") and (distance != distance.T).any():
            note("", "the TYPE is TSP, but the matrix is not symmetric; it is used as given")
    return Problem(
        name=document.keys["NAME"].text if "NAME" in document.keys else "",
        rounding="nearest" if weights == "EUC_2D" else "none",
        locations=[node.location() for node in nodes],
        vehicles=[Vehicle(id="1", count=1, start=str(nodes[0].number))],
        requests=[node.single() for node in nodes[1:]],
        distance=distance,
    )


def _weights(document: Document) -> str:
    weights = document.choice("EDGE_WEIGHT_TYPE", _WEIGHTS, "")
    if "EDGE_WEIGHT" in document.sections:
        if weights not in ("", "EXPLICIT"):
            raise document.sections["EDGE_WEIGHT"].mark.error("a matrix needs the EDGE_WEIGHT_TYPE EXPLICIT")
        return "EXPLICIT"
    if not weights:
        raise document.keys["TYPE"].error("the key EDGE_WEIGHT_TYPE is missing; for points in the plane it is EUC_2D")
    if weights != "EXPLICIT" and (layout := document.word("EDGE_WEIGHT_FORMAT", "FUNCTION")) != "FUNCTION":
        note("", f"the EDGE_WEIGHT_FORMAT {shown(layout)} is not used, because distances come from the coordinates")
    return weights


def _points(document: Document, section: str, size: int, axes: int) -> tuple[list[tuple[int, Line]], Floats]:
    """Each node's number and line, and its coordinates, in the order of the numbers."""
    rows = sorted(document.table(section, size, axes).items())
    first = min(rows[0][0], 1)
    for number, (line, values) in rows:
        if number >= first + size:
            raise line.error(f"DIMENSION is {size}, so there is no node {number}")
        if max(map(abs, values)) > LARGEST / 10:
            raise line.error(f"a coordinate is out of range: they lie within ±{LARGEST / 10:g}")
    return [(number, line) for number, (line, _) in rows], np.array([values for _, (_, values) in rows])


def _nodes(labels: list[tuple[int, Line]], points: Floats, axes: tuple[str, ...] = ("x", "y")) -> list[Node]:
    """A third coordinate counts in the distances, but is not drawn."""
    values: list[dict[str, Any]] = [dict(zip(axes, point, strict=False)) for point in points.tolist()]
    return [Node(line, number, own | {"load": 0}) for (number, line), own in zip(labels, values, strict=True)]


def _drawn_nodes(document: Document, size: int) -> list[Node]:
    """Beside a matrix, coordinates only serve for pictures."""
    if "DISPLAY_DATA" in document.sections:
        return _nodes(*_points(document, "DISPLAY_DATA", size, 2))
    if "NODE_COORD" in document.sections:
        axes = 3 if document.word("NODE_COORD_TYPE") == "THREED_COORDS" else 2
        return _nodes(*_points(document, "NODE_COORD", size, axes))
    return _nodes([(number, document.keys["DIMENSION"]) for number in range(1, size + 1)], np.empty((size, 0)))


def _placed_nodes(document: Document, size: int, weights: str) -> tuple[list[Node], Floats | None]:
    """The nodes, and a matrix unless the model itself works out such distances."""
    labels, points = _points(document, "NODE_COORD", size, 3 if weights.endswith("3D") else 2)
    if "DISPLAY_DATA" in document.sections:
        note("", "DISPLAY_DATA_SECTION is not used: nodes are drawn at their own coordinates")
    if weights in ("EUC_2D", "EXACT_2D"):
        return _nodes(labels, points), None
    limit("rows in a matrix", size, document.keys["DIMENSION"].place)
    on_globe = weights == "GEO" and (abs(degrees(points)) <= (90, 180)).all()
    nodes = _nodes(labels, degrees(points), ("lat", "lon")) if on_globe else _nodes(labels, points)
    return nodes, computed_matrix(weights, points)
