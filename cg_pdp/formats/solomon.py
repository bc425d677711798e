"""Solomon (1987): a name, the fleet and its capacity under VEHICLE, and the depot and customers under CUSTOMER."""

from __future__ import annotations

from cg_pdp.formats.listing import Listing
from cg_pdp.formats.nodes import read_nodes
from cg_pdp.formats.text import Line, one_line, row, starts_with_number
from cg_pdp.model.errors import at_place
from cg_pdp.model.problem import Problem, Vehicle


def _mark(lines: list[Line], word: str) -> int | None:
    return next((at for at, line in reversed(list(enumerate(lines[:8]))) if line.words[0].upper() == word), None)


def recognises(lines: list[Line]) -> bool:
    return _mark(lines, "VEHICLE") is not None


def read_problem(lines: list[Line]) -> Problem:
    vehicle_at, customer_at = _mark(lines, "VEHICLE") or 0, _mark(lines, "CUSTOMER")
    if customer_at is None:
        raise lines[-1].error("the line CUSTOMER is missing; is the file cut off?")
    fleet = [line for line in lines[vehicle_at:customer_at] if starts_with_number(line)]
    if len(fleet) != 1:
        raise lines[vehicle_at].error("one line with the number of vehicles and their capacity must follow")
    header = fleet[0].fields("vehicles capacity")
    table = lines[customer_at + 1 :]
    table = table[1:] if table and "CUST" in table[0].text.upper() else table
    nodes = read_nodes(table, "id x y load earliest latest service")
    if 0 not in nodes:
        raise lines[customer_at].error("the depot, with id 0, must follow; is the file cut off?")
    locations = [node.location() for _, node in sorted(nodes.items())]
    shift, count = nodes.pop(0).shift(), fleet[0].whole(header["vehicles"], "vehicles")
    with at_place(fleet[0].place):
        vehicle = Vehicle(id="1", count=count, capacity=header["capacity"], start="0", shift=shift)
    requests = [node.single() for node in nodes.values()]
    return Problem(name=lines[0].text if vehicle_at else "", locations=locations, vehicles=[vehicle], requests=requests)


def write_problem(listing: Listing) -> list[str]:
    vehicle, depot = listing.fleet[0], listing.depots[0]
    return [
        one_line(listing.problem.name),
        "\nVEHICLE\nNUMBER CAPACITY",
        row(len(listing.fleet), listing.capacity(vehicle)[0]),
        "\nCUSTOMER\nCUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME\n",
        *(row(k, *n.point, n.load[0], *n.window, n.service) for k, n in enumerate([depot, *listing.stops])),
    ]
