"""Li and Lim (2001): a header of fleet, capacity and an unused speed, then the depot and the stops."""

from __future__ import annotations

from cg_pdp.formats.listing import Listing
from cg_pdp.formats.nodes import linked_requests, read_nodes
from cg_pdp.formats.text import Line, row, starts_with_number
from cg_pdp.model.errors import at_place
from cg_pdp.model.problem import Problem, Vehicle


def recognises(lines: list[Line]) -> bool:
    return starts_with_number(lines[0]) and len(lines[0].words) == 3


def read_problem(lines: list[Line]) -> Problem:
    header = lines[0].fields("vehicles capacity speed")
    nodes = read_nodes(lines[1:], "id x y load earliest latest service pickup delivery")
    if 0 not in nodes:
        raise lines[0].error("the depot, with id 0, must follow this header; is the file cut off?")
    locations = [node.location() for _, node in sorted(nodes.items())]
    shift = nodes.pop(0).shift()
    count = lines[0].whole(header["vehicles"], "vehicles")
    with at_place(lines[0].place):
        vehicle = Vehicle(id="1", count=count, capacity=header["capacity"], start="0", shift=shift)
    return Problem(objective="vehicles", locations=locations, vehicles=[vehicle], requests=linked_requests(nodes))


def write_problem(listing: Listing) -> list[str]:
    lines = [row(len(listing.fleet), listing.capacity(listing.fleet[0])[0], 1)]
    for number, node in enumerate([listing.depots[0], *listing.stops]):
        lines.append(row(number, *node.point, node.load[0], *node.window, node.service, *listing.partners(node, 1)))
    return lines
