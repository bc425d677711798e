"""Ropke and Cordeau (2009): a header, the depot, n pickups, their n deliveries, and the depot again."""

from __future__ import annotations

from cg_pdp.formats.nodes import Node, pair, read_nodes
from cg_pdp.formats.text import Line, starts_with_number
from cg_pdp.model.errors import at_place, shown
from cg_pdp.model.problem import Problem, Vehicle

COLUMNS = "id x y service load earliest latest"
_FIXED_COST = 10_000


def recognises(lines: list[Line]) -> bool:
    return starts_with_number(lines[0]) and len(lines[0].words) == 5


def numbered_nodes(lines: list[Line]) -> list[Node]:
    """The rows, whose ids must count from 0, since only its place tells a stop's partner."""
    nodes = list(read_nodes(lines, COLUMNS).values())
    for number, node in enumerate(nodes):
        if node.number != number:
            raise node.line.error(f"expected the id {number}, found {node.number}")
    return nodes


def read_problem(lines: list[Line]) -> Problem:
    # The first number is the optimal fleet size, which the solver must not see.
    header = lines[0].fields("vehicles requests duration capacity ride_time")
    size = lines[0].whole(header["requests"], "requests")
    nodes = numbered_nodes(lines[1:])
    if len(nodes) != 2 * size + 2:
        hint = "; is the file cut off?" if len(nodes) < 2 * size + 2 else ""
        raise lines[-1].error(f"{size} requests need {2 * size + 2} lines after the header, found {len(nodes)}{hint}")
    start, *stops, end = nodes
    if (end.shift(), end.values["x"], end.values["y"]) != (
        start.shift(),
        start.values["x"],
        start.values["y"],
    ):
        raise end.line.error(f"the last line must repeat the depot of {start.line.place}; is the file cut off?")

    # The authors set these two to the length of the day. A ride time of its own would have made it dial-a-ride.
    horizon = start.values["latest"] - start.values["earliest"]
    for name in "duration", "ride_time":
        if 0 < header[name] < horizon:
            raise lines[0].error(f"a limit on {name} ({shown(header[name])}) is not supported in this format")

    shift = start.shift()
    with at_place(lines[0].place):
        vehicle = Vehicle(id="1", capacity=header["capacity"], start="0", shift=shift, fixed_cost=_FIXED_COST)
    return Problem(
        locations=[node.location() for node in (start, *stops)],
        vehicles=[vehicle],
        requests=[pair(pickup, delivery) for pickup, delivery in zip(stops[:size], stops[size:], strict=True)],
    )
