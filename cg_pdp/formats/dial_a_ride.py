"""Dial-a-ride files (Cordeau 2006; Cordeau and Laporte 2003).

The header gives the fleet, the number of stops, the longest route, the capacity and the longest ride. The rows are
those of Ropke and Cordeau, but the last one, which repeats the depot with the end of the day, may be missing.
"""

from __future__ import annotations

from collections.abc import Iterator

from cg_pdp.formats import ropke_cordeau
from cg_pdp.formats.listing import Listing
from cg_pdp.formats.nodes import Node, pair
from cg_pdp.formats.text import Line, row
from cg_pdp.model.errors import InputError, at_place, shown
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Problem, Request, Vehicle

_HEADER = "vehicles stops duration capacity ride_time"


def recognises(lines: list[Line]) -> bool:
    """Ropke and Cordeau's files have the same layout, but count requests and set both limits to the whole day."""
    if not ropke_cordeau.recognises(lines):
        return False
    try:
        header = lines[0].fields(_HEADER)
    except InputError:
        return False
    rows = list(_sound_rows(lines[1:]))
    day = rows[0]["latest"] - rows[0]["earliest"] if rows else 0
    if any(0 < header[name] < day for name in ("duration", "ride_time")):
        return True
    # The first half of a file of Ropke and Cordeau has as many rows, but only pickups among them.
    loads = [values["load"] for values in rows if 0 < values["id"] <= header["stops"]]
    return len(lines) - 1 <= header["stops"] + 2 and len(loads) > 1 and (min(loads) < 0 or not any(loads))


def _sound_rows(lines: list[Line]) -> Iterator[dict[str, float]]:
    """The rows up to the first damaged one, which the reader will report."""
    try:
        yield from (line.fields(ropke_cordeau.COLUMNS) for line in lines)
    except InputError:
        return


def read_problem(lines: list[Line]) -> Problem:
    top = lines[0]
    header = top.fields(_HEADER)
    for name, value in header.items():
        if value < 0:
            raise top.error(f"{name} must be 0 or more, found {shown(value)}")
    nodes = ropke_cordeau.numbered_nodes(lines[1:])
    size = _requests(top, top.whole(header["stops"], "stops"), nodes)
    depot, stops, closing = nodes[0], nodes[1 : 2 * size + 1], nodes[2 * size + 1 :]
    requests = [pair(pickup, delivery) for pickup, delivery in zip(stops[:size], stops[size:], strict=True)]
    for name in "duration", "ride_time":
        if not header[name]:
            note(top.place, f"a {name} of 0 is taken to mean no limit")

    opens, _ = depot.shift()
    closes = _closing_time(depot, closing[0]) if closing else _end_of_day(depot, stops, header["duration"])
    count = top.whole(header["vehicles"], "vehicles")
    with at_place(top.place):
        vehicle = Vehicle(
            id="1",
            count=count,
            capacity=header["capacity"],
            start="0",
            shift=(opens, closes),
            max_duration=header["duration"] or None,
        )
        requests = [Request(**dict(request) | {"max_ride": header["ride_time"] or None}) for request in requests]
    return Problem(locations=[node.location() for node in (depot, *stops)], vehicles=[vehicle], requests=requests)


def _requests(top: Line, count: int, nodes: list[Node]) -> int:
    """The number of requests. The header counts their stops, or in some copies the requests themselves."""
    has_only_pickups = all(node.values["load"] >= 0 for node in nodes[1 : count + 1])
    counts_requests = count % 2 == 1 or (has_only_pickups and len(nodes) > count + 2)
    size = count if counts_requests else count // 2
    if len(nodes) not in (2 * size + 1, 2 * size + 2):
        hint = "; is the file cut off?" if len(nodes) <= 2 * size else ""
        needs = f"{2 * size + 1} lines after the header, or {2 * size + 2} with the closing depot"
        last = nodes[-1].line if nodes else top
        raise last.error(f"{count} {'requests' if counts_requests else 'stops'} need {needs}, found {len(nodes)}{hint}")
    if counts_requests:
        note(top.place, f"this is read as dial-a-ride, with {count} requests and the header's fleet and limits")
    return size


def _closing_time(depot: Node, closing: Node) -> float | None:
    opens, closes = closing.shift()
    if any(closing.values[axis] != depot.values[axis] for axis in "xy"):
        raise closing.line.error(f"the last line must repeat the depot of {depot.line.place}")
    if opens > depot.values["earliest"]:
        raise closing.line.error(f"an earliest return to the depot ({shown(opens)}) is not supported")
    if closing.values["latest"] > depot.values["latest"] or closing.values["latest"] < depot.values["earliest"]:
        raise closing.line.error(f"the day must end within the depot's window on {depot.line.place}")
    return closes


def _end_of_day(depot: Node, stops: list[Node], duration: float) -> float:
    """Without a closing row. In Cordeau's sets the day is one route long; in Cordeau and Laporte's it is longer."""
    closes, one_route = depot.values["latest"], depot.values["earliest"] + duration
    if not duration or one_route >= closes:
        return closes
    ends = [end for stop in stops if (end := stop.values["latest"]) < closes]
    is_short = max([*ends, *(stop.values["earliest"] for stop in stops)], default=0) <= one_route
    if ends and is_short:
        end, reason = one_route, "after one longest route, as in Cordeau's sets a and b"
    else:
        end, reason = closes, "when the depot closes"
    remedy = f"a last line {row(len(stops) + 1, depot.values['x'], depot.values['y'], 0, 0, 0)} END gives another"
    note("", f"there is no closing depot, so the day ends at {shown(end)}, {reason}; {remedy}")
    return end


def write_problem(listing: Listing) -> list[str]:
    vehicle, depot = listing.fleet[0], listing.depots[0]
    pickups = [stop for stop in listing.stops if stop.kind == "pickup"]
    deliveries = [listing.stops[listing.partners(pickup, 0)[1]] for pickup in pickups]
    day = listing.out_of_reach("max_duration")
    duration = day if vehicle.max_duration is None else vehicle.max_duration
    rides = [request.max_ride for request in listing.problem.requests if request.max_ride is not None]
    header = row(
        len(listing.fleet), len(listing.stops), duration, listing.capacity(vehicle)[0], min(rides, default=day)
    )
    nodes = [depot, *pickups, *deliveries, depot]
    return [header, *(row(k, *node.point, node.service, node.load[0], *node.window) for k, node in enumerate(nodes))]
