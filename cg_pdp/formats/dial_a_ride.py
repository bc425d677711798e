"""Dial-a-ride files (Cordeau 2006; Cordeau and Laporte 2003).

The header gives the fleet, the number of stops, the longest route, the capacity and the longest ride. The rows are
those of Ropke and Cordeau, but the last one, which repeats the depot with the end of the day, may be missing.
"""

from __future__ import annotations

from collections.abc import Iterator

from cg_pdp.formats import ropke_cordeau
from cg_pdp.formats.listing import Listing
from cg_pdp.formats.nodes import Node, pair
from cg_pdp.formats.support import Effects
from cg_pdp.formats.text import Line, row
from cg_pdp.model.errors import InputError, at_place, shown
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Problem, Vehicle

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
    if 0 < header["ride_time"] < day and header["ride_time"] != header["duration"]:
        return True
    # The first half of a file of Ropke and Cordeau has as many rows, but only pickups among them.
    loads = [values["load"] for values in rows if 0 < values["id"] <= header["stops"]]
    spare_rows = len(lines) - 1 - header["stops"]
    has_deliveries = min(loads, default=0) < 0 or (spare_rows == 2 and not any(loads))
    return len(loads) > 1 and spare_rows <= 2 and has_deliveries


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

    opens, leave_by = depot.shift()
    closes = _closing_time(depot, closing[0]) if closing else _end_of_day(depot, stops, header["duration"])
    count = top.whole(header["vehicles"], "vehicles")
    with at_place(top.place):
        vehicle = Vehicle(
            id="1",
            count=count,
            capacity=header["capacity"],
            start="0",
            shift=(opens, closes),
            leave_by=leave_by if leave_by is not None and leave_by < closes else None,
            max_duration=header["duration"] or None,
        )
    requests = [request.model_copy(update={"max_ride": header["ride_time"] or None}) for request in requests]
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


def _closing_time(depot: Node, closing: Node) -> float:
    opens, closes = closing.shift()[0], closing.values["latest"]
    if any(closing.values[axis] != depot.values[axis] for axis in "xy"):
        raise closing.line.error(f"the last line must repeat the depot of {depot.line.place}")
    if opens > depot.values["earliest"]:
        raise closing.line.error(f"an earliest return to the depot ({shown(opens)}) is not supported")
    if closes < depot.values["earliest"]:
        raise closing.line.error(f"the day ends at {shown(closes)}, before the depot of {depot.line.place} opens")
    return closes


def _end_of_day(depot: Node, stops: list[Node], duration: float) -> float:
    """Without a closing row. The optima of Cordeau's sets a and b are for a day that is one route long.

    Their depot is at the origin, and their windows lie within that day. Cordeau and Laporte's sets differ in both.
    """
    x, y, opens, closes = (depot.values[name] for name in ("x", "y", "earliest", "latest"))
    if not duration or opens + duration >= closes:
        return closes
    narrow_ends = [end for stop in stops if (end := stop.values["latest"]) < closes]
    last = max([*narrow_ends, *(stop.values["earliest"] for stop in stops)], default=opens)
    if x == y == 0 and narrow_ends and last <= opens + duration:
        end, reason = opens + duration, "after the longest route, as in Cordeau's sets a and b"
    else:
        end, reason = closes, "when the depot closes"
    closing = row(len(stops) + 1, x, y, 0, 0, opens, end)
    note(
        "", f"there is no closing depot, so the day ends at {shown(end)}, {reason}, as if the last line were {closing}"
    )
    return end


def write_problem(listing: Listing) -> list[str]:
    vehicle, depot = listing.fleet[0], listing.depots[0]
    pickups = [stop for stop in listing.stops if stop.kind == "pickup"]
    deliveries = [listing.stops[listing.partners(pickup, 0)[1]] for pickup in pickups]
    day = listing.out_of_reach("max_duration")
    duration = day if vehicle.max_duration is None else vehicle.max_duration
    effects = Effects(listing.problem)
    rides = [r.max_ride for r in listing.problem.requests if r.max_ride and not effects.is_idle(r, "max_ride")]
    header = row(
        len(listing.fleet), len(listing.stops), duration, listing.capacity(vehicle)[0], min(rides, default=day)
    )
    nodes = [depot, *pickups, *deliveries, depot]
    return [header, *(row(k, *node.point, node.service, node.load[0], *node.window) for k, node in enumerate(nodes))]
