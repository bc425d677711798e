"""Sartori and Buriol (2020): named header lines, then NODES, a matrix of minutes under EDGES, and EOF."""

from __future__ import annotations

import numpy as np

from cg_pdp.formats.nodes import linked_requests, read_nodes
from cg_pdp.formats.text import Line
from cg_pdp.model.errors import at_place, shown, suggestion
from cg_pdp.model.limits import limit
from cg_pdp.model.problem import Problem, Vehicle
from cg_pdp.model.travel import Floats

_KEYS = "NAME LOCATION COMMENT TYPE SIZE DISTRIBUTION DEPOT ROUTE-TIME TIME-WINDOW CAPACITY".split()  # noqa: SIM905


def recognises(lines: list[Line]) -> bool:
    return any(line.text.upper().split(":")[0].strip() in ("NODES", "ROUTE-TIME", "SIZE") for line in lines[:20])


def read_problem(lines: list[Line]) -> Problem:
    marks = {line.text.upper(): at for at, line in enumerate(lines) if len(line.text) <= 5}
    for mark in "NODES", "EDGES", "EOF":
        if mark not in marks:
            raise lines[-1].error(f"the line {mark} is missing; is the file cut off?")
    if marks["EOF"] != len(lines) - 1:
        raise lines[marks["EOF"] + 1].error("nothing may follow the line EOF")

    header = _header(lines[: marks["NODES"]], lines[marks["NODES"]])
    size = header["SIZE"].whole(_number(header["SIZE"]), "SIZE")
    columns = "id lat lon load earliest latest service pickup delivery"
    nodes = read_nodes(lines[marks["NODES"] + 1 : marks["EDGES"]], columns)
    if len(nodes) != size or sorted(nodes) != list(range(size)) or not size:
        cause = f"SIZE is {size}, so the ids must run from 0 to {size - 1}; found {len(nodes)} nodes"
        raise lines[marks["NODES"]].error(cause)
    locations = [nodes[number].location() for number in range(size)]

    opens, closes = nodes.pop(0).shift()
    if "ROUTE-TIME" in header and closes is not None:
        closes = min(closes, _number(header["ROUTE-TIME"]))
    capacity = _number(header["CAPACITY"])
    with at_place(header["CAPACITY"].place):
        vehicle = Vehicle(id="1", capacity=capacity, start="0", shift=(opens, closes))
    return Problem(
        name=header["NAME"].text if "NAME" in header else "",
        objective="vehicles",
        locations=locations,
        vehicles=[vehicle],
        requests=linked_requests(nodes),
        duration=_matrix(lines[marks["EDGES"]], lines[marks["EDGES"] + 1 : -1], size),
    )


def _number(line: Line) -> float:
    return line.value(line.text, "the value")


def _header(lines: list[Line], end: Line) -> dict[str, Line]:
    header: dict[str, Line] = {}
    for line in lines:
        key, _, value = (part.strip() for part in line.text.partition(":"))
        if key.upper() not in _KEYS:
            raise line.error(f"unknown key {shown(key)}{suggestion(key, _KEYS)}")
        if key.upper() in header:
            raise line.error(f"the key {key} is given twice")
        header[key.upper()] = Line(line.number, value)
    for key in "SIZE", "CAPACITY":
        if key not in header:
            raise end.error(f"the header has no {key}")
    if "TYPE" in header and header["TYPE"].text.upper() != "PDPTW":
        raise header["TYPE"].error(f"the TYPE {shown(header['TYPE'].text)} is not supported in this format")
    return header


def _matrix(mark: Line, lines: list[Line], size: int) -> Floats:
    if len(lines) != size:
        raise mark.error(f"the matrix needs {size} rows, found {len(lines)}")
    limit("rows in a matrix", size, mark.place)
    matrix = np.empty((size, size))
    for row, line in zip(matrix, lines, strict=True):
        row[:] = line.amounts(size, "a row of the matrix")
    return matrix
