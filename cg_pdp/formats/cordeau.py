"""Cordeau's multi-depot layout: a header, each depot's limits, the customers, and then the depots."""

from __future__ import annotations

from cg_pdp.formats.listing import Listing
from cg_pdp.formats.nodes import Node, read_nodes
from cg_pdp.formats.text import Line, row, starts_with_number
from cg_pdp.model.errors import at_place, shown
from cg_pdp.model.problem import Problem, Vehicle

_OTHER_TYPES = {0: "VRP", 1: "PVRP", 3: "SDVRP", 4: "VRPTW", 5: "PVRPTW", 7: "SDVRPTW"}
_PLAIN, _WINDOWS = 2, 6


def recognises(lines: list[Line]) -> bool:
    return starts_with_number(lines[0]) and len(lines[0].words) == 4


def read_problem(lines: list[Line]) -> Problem:
    top = lines[0]
    kind, count, size, depots = (
        top.whole(value, name) for name, value in top.fields("type vehicles customers depots").items()
    )
    if kind not in (_PLAIN, _WINDOWS):
        raise top.error(
            f"type {kind} ({_OTHER_TYPES.get(kind, 'unknown')}) is not supported; 2 and 6, with several depots, are"
        )
    needed = size + 2 * depots
    if len(lines) - 1 != needed:
        hint = "; is the file cut off?" if len(lines) <= needed else ""
        raise lines[-1].error(f"{size} customers and {depots} depots need {needed} lines, found {len(lines) - 1}{hint}")

    columns = "id x y service load visits choices" + (" earliest latest" if kind == _WINDOWS else "")
    split = [_split(line, len(columns.split())) for line in lines[1 + depots :]]
    nodes = list(read_nodes((line for line, _ in split), columns).values())
    # A customer lists the depots that may serve it, as powers of two. A list that leaves one out becomes a skill.
    allowed = [tuple(k for k in range(depots) if 1 << k in codes or not codes) for _, codes in split[:size]]
    skills = {some: "depots " + " ".join(str(k + 1) for k in some) for some in allowed if len(some) < depots}
    vehicles = [
        _vehicle(k, line, depot, count, [skill for some, skill in skills.items() if k in some])
        for k, (line, depot) in enumerate(zip(lines[1:], nodes[size:], strict=False))
    ]
    requests = []
    for node, some in zip(nodes, allowed, strict=False):
        if node.values["visits"] > 1:
            raise node.line.error(f"{shown(node.values['visits'])} visits to one customer are not supported")
        requests.append(node.single(skills=[skills[some]] if some in skills else []))
    return Problem(locations=[n.location() for n in nodes[size:] + nodes[:size]], vehicles=vehicles, requests=requests)


def _split(line: Line, columns: int) -> tuple[Line, list[float]]:
    """The line without its list of depots, and that list."""
    words = line.words
    choices = line.whole(line.value(words[6], "choices"), "choices") if len(words) > 6 else 0
    if len(words) != columns + choices:
        hint = "; is the file cut off?" if len(words) < columns + choices else ""
        raise line.error(f"expected {columns + choices} numbers, found {len(words)}{hint}")
    codes = [line.value(word, "a choice of depot") for word in words[7 : 7 + choices]]
    return Line(line.number, " ".join(words[:7] + words[7 + choices :])), codes


def _vehicle(index: int, line: Line, depot: Node, count: int, skills: list[str]) -> Vehicle:
    limits, shift = line.fields("duration capacity"), depot.shift()
    with at_place(line.place):
        return Vehicle(
            id=str(index + 1),
            count=count,
            capacity=limits["capacity"],
            start=str(depot.number),
            shift=shift,
            max_duration=limits["duration"] or None,
            skills=tuple(skills),
        )


def write_problem(listing: Listing) -> list[str]:
    types = list(dict.fromkeys(listing.fleet))
    depots = [listing.depot(vehicle) for vehicle in types]
    everywhere = [1, len(types), *(1 << k for k in range(len(types)))]
    lines = [row(_WINDOWS, listing.fleet.count(types[0]), len(listing.stops), len(types))]
    lines += [row(vehicle.max_duration or 0, listing.capacity(vehicle)[0]) for vehicle in types]
    for number, node in enumerate([*listing.stops, *depots], 1):
        lines.append(
            row(
                number, *node.point, node.service, node.load[0], *(everywhere if node.request else [0, 0]), *node.window
            )
        )
    return lines
