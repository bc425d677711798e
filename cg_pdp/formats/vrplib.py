"""Reading VRPLIB problems, in TSPLIB's, LKH's and PyVRP's dialects."""

from __future__ import annotations

import re
from itertools import groupby
from typing import Any

import numpy as np

from cg_pdp.formats import vrplib_notes
from cg_pdp.formats.edge_weights import explicit_matrix
from cg_pdp.formats.nodes import Node, linked_requests
from cg_pdp.formats.route_limits import BY_VRPLIB_KEY
from cg_pdp.formats.text import Line
from cg_pdp.formats.tsplib import Document
from cg_pdp.model.errors import at_place, shown
from cg_pdp.model.limits import limit
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Problem, Request, Vehicle
from cg_pdp.model.travel import travel

# Each is a key for the whole fleet, or a section with a row for each vehicle.
VEHICLE_FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_RELOADS": "max_trips",
    **{key: each.field for key, each in BY_VRPLIB_KEY.items()},
}
_NODE_COLUMNS = {
    "NODE_COORD": "x y",
    "DEMAND": "",
    "TIME_WINDOW": "earliest latest",
    "SERVICE_TIME": "service",
    "RELEASE_TIME": "release",
    "PRIZE": "penalty",
    "PICKUP_AND_DELIVERY": "load earliest latest service pickup delivery",
}
_KEYS = (
    "NAME COMMENT TYPE DIMENSION DEMAND_DIMENSION VEHICLES SERVICE_TIME DISTANCE SCALE "
    "EDGE_WEIGHT_TYPE EDGE_WEIGHT_FORMAT NODE_COORD_TYPE DISPLAY_DATA_TYPE"
)
_SECTIONS = "EDGE_WEIGHT DEPOT BACKHAUL VEHICLES_DEPOT VEHICLES_RELOAD_DEPOT DISPLAY_DATA"
_TYPES = "CVRP ACVRP DCVRP OVRP HFVRP VRPTW CVRPTW PCVRPTW PDPTW VRPBTW MDVRP MDVRPTW MTVRP MTVRPTW MTVRPTWR"
# Here the last two columns of PICKUP_AND_DELIVERY_SECTION are amounts, not partners.
_SIMULTANEOUS = "VRPSPD", "VRPSPDTW"


def recognises(lines: list[Line]) -> bool:
    return any(re.match(r"DIMENSION\b|\w+_SECTION\b", line.text, re.IGNORECASE) for line in lines[:40])


def read_problem(lines: list[Line]) -> Problem:
    keys, sections = (
        " ".join([_KEYS, *VEHICLE_FIELDS]),
        " ".join([_SECTIONS, *_NODE_COLUMNS, *VEHICLE_FIELDS]),
    )
    document = Document(lines, keys=keys, sections=sections)
    kind = document.choice("TYPE", " ".join([_TYPES, *_SIMULTANEOUS]), "VRP")
    weights = document.choice("EDGE_WEIGHT_TYPE", "EUC_2D EXACT_2D EXPLICIT", "")
    explicit = weights == "EXPLICIT" or (not weights and "EDGE_WEIGHT" in document.sections)
    if not explicit and "EDGE_WEIGHT" in document.sections:
        raise document.sections["EDGE_WEIGHT"].mark.error("a matrix needs the EDGE_WEIGHT_TYPE EXPLICIT")
    paired = kind in ("PDPTW", *_SIMULTANEOUS) or "PICKUP_AND_DELIVERY" in document.sections
    for name, needed in (
        ("NODE_COORD", not explicit),
        ("PICKUP_AND_DELIVERY" if paired else "DEMAND", True),
        ("TIME_WINDOW", "TW" in kind and not paired),
        ("BACKHAUL", kind == "VRPBTW"),
        ("VEHICLES_RELOAD_DEPOT", kind.startswith("MT")),
        ("DEPOT", not document.ended),
    ):
        if needed:
            document.section(name)

    nodes = _nodes(document)
    if kind == "VRPSPD":
        _drop_placeholder_windows(document, nodes)
    locations = [node.location() for node in nodes.values()]
    first = next(iter(nodes.values()))
    depots = _named(document, "DEPOT", nodes) if "DEPOT" in document.sections else {first.number: first}
    stops = {number: node for number, node in nodes.items() if number not in depots}
    _check_demand_dimension(document)
    _serve_alike(document, stops)
    # PyVRP's HFVRP instances are made from CVRP's, but their published costs are of unrounded distances.
    options = {
        "objective": "vehicles" if kind == "VRPBTW" else "cost",
        "rounding": "nearest" if kind in ("CVRP", "OVRP", "VRPSPD") and weights == "EUC_2D" else "none",
    }
    # The format has no key for these two, so `convert` leaves them in the comment.
    if ours := re.search(r"cg-pdp objective=(\w+) rounding=(\w+)", document.word("COMMENT").lower()):
        options = {"objective": ours[1], "rounding": ours[2]}
    read_requests = _exchanges if kind in _SIMULTANEOUS else _pairs if paired else _singles
    problem = Problem(
        name=document.keys["NAME"].text if "NAME" in document.keys else "",
        backhauls_last="BACKHAUL" in document.sections,
        locations=locations,
        vehicles=_vehicles(document, depots, open_routes=kind == "OVRP"),
        requests=read_requests(document, stops),
        distance=explicit_matrix(document, len(nodes)) if explicit else None,
        **options,
    )
    vrplib_notes.note_oddities(document, kind, explicit=explicit)
    return _rounded_to_scale(document, problem) if "SCALE" in document.keys else problem


def _rounded_to_scale(document: Document, problem: Problem) -> Problem:
    """LKH multiplies distances and times by SCALE, and then rounds the distances. Here the units stay the file's."""
    line, scale = document.keys["SCALE"], document.count("SCALE")
    if scale < 1:
        raise line.error("SCALE must be at least 1")
    if scale == 1 and problem.distance is None:
        note("", "SCALE 1 asks for distances rounded to whole numbers, as in LKH")
        return problem.replace(rounding="nearest")
    limit("rows in a matrix", len(problem.locations), line.place)
    problem, everywhere = problem.replace(rounding="none"), np.arange(len(problem.locations))
    exact, _ = travel(problem, everywhere[:, None], everywhere[None, :])
    fixed = ", whatever --rounding says" if problem.distance is None else ""
    units = f"; costs are in the file's units, and LKH's are {scale} times as large" if scale > 1 else ""
    note("", f"SCALE {scale} rounds distances to the nearest {shown(1 / scale)}, as in LKH{fixed}{units}")
    return problem.replace(distance=np.floor(exact * scale + 0.5) / scale)


def _check_demand_dimension(document: Document) -> None:
    if "DEMAND_DIMENSION" not in document.keys:
        return
    stated = document.count("DEMAND_DIMENSION")
    found = len(document.sections["DEMAND"].lines[0].words) - 1 if "DEMAND" in document.sections else 1
    if max(stated, 1) != found:
        raise document.keys["DEMAND_DIMENSION"].error(f"DEMAND_DIMENSION is {stated}, but a demand has {found}")


def _serve_alike(document: Document, stops: dict[int, Node]) -> None:
    """Give every stop the time of the key SERVICE_TIME, unless that is 0. As in LKH, it holds beside a column too."""
    if "SERVICE_TIME" not in document.keys or not (service := document.number("SERVICE_TIME")):
        return
    for node in stops.values():
        if (own := node.values.get("service", 0)) not in (0, service):
            raise node.line.error(f"service is {shown(own)} here, and the key SERVICE_TIME is {shown(service)}")
        node.values["service"] = service


def _nodes(document: Document) -> dict[int, Node]:
    """Each node with its values from all sections. Its line is that of the last."""
    size = document.count("DIMENSION")
    if not size:
        raise document.keys["DIMENSION"].error("DIMENSION must count the depot, so it is at least 1")
    nodes: dict[int, Node] = {}
    for name, columns in _NODE_COLUMNS.items():
        if name not in document.sections:
            continue
        for number, (line, row) in document.table(name, size, len(columns.split())).items():
            if len(nodes) == size and number not in nodes:
                raise line.error(f"the sections before this one have no node {number}")
            values: dict[str, Any] = nodes[number].values if number in nodes else {}
            given = dict(zip(columns.split(), row, strict=True)) if columns else {"load": _amount(row)}
            for key in given.keys() & values.keys():
                if given[key] != values[key] and values[key]:
                    raise line.error(f"{key} is {shown(given[key])} here, and {shown(values[key])} in another section")
            nodes[number] = Node(line, number, values | given)
            if "latest" in given:
                nodes[number].stop()  # A bad window is reported here, with its own line.
    return dict(sorted(nodes.items()))


def _amount(row: list[float]) -> Any:
    return row[0] if len(row) == 1 or not any(row) else tuple(row)


def _node(line: Line, number: int, nodes: dict[int, Node]) -> Node:
    # Some files write the first node as 0, go on with 2, and refer to it as 1.
    if (node := nodes.get(number) or (nodes.get(0) if number == 1 else None)) is None:
        raise line.error(f"{number} is not one of the nodes that can stand here")
    return node


def _named(document: Document, name: str, nodes: dict[int, Node]) -> dict[int, Node]:
    named = [_node(line, number, nodes) for line, number in document.listed(name)]
    if not named and name == "DEPOT":
        raise document.sections[name].mark.error("DEPOT_SECTION names no depot; is the file cut off?")
    return {node.number: node for node in named}


def _singles(document: Document, stops: dict[int, Node]) -> list[Request]:
    backhauls = _named(document, "BACKHAUL", stops) if "BACKHAUL" in document.sections else {}
    return [node.single("pickup" if number in backhauls else "delivery") for number, node in stops.items()]


def _pairs(document: Document, stops: dict[int, Node]) -> list[Request]:
    for name in "BACKHAUL", "PRIZE", "RELEASE_TIME":
        if name in document.sections:
            raise document.sections[name].mark.error(f"{name}_SECTION is not supported beside paired requests")
    return linked_requests(stops)


def _exchanges(document: Document, stops: dict[int, Node]) -> list[Request]:
    """Each customer gets the amount in the last column, and hands back that in the one before."""
    if "BACKHAUL" in document.sections:
        raise document.sections["BACKHAUL"].mark.error("BACKHAUL_SECTION is not supported beside a pickup at each stop")
    if any(node.values["load"] for node in stops.values()):
        note("", "the demands are not used, as in LKH: the amounts are the last two of PICKUP_AND_DELIVERY_SECTION")
    requests = []
    for node in stops.values():
        for name in "pickup", "delivery":
            if node.values[name] < 0:
                raise node.line.error(f"the amount of a {name} must be 0 or more, found {shown(node.values[name])}")
        loaded = Node(node.line, node.number, node.values | {"load": node.values["delivery"]})
        requests.append(loaded.single(return_load=node.values["pickup"]))
    return requests


def _drop_placeholder_windows(document: Document, nodes: dict[int, Node]) -> None:
    """A VRPSPD has no windows, so its files fill those columns with one window for all nodes."""
    windows = {(node.values["earliest"], node.values["latest"]) for node in nodes.values()}
    if len(windows) > 1 or "TIME_WINDOW" in document.sections:
        note("", "the time windows hold, though the TYPE VRPSPD has none")
        return
    ((opens, closes),) = windows
    note("", f"the window from {shown(opens)} to {shown(closes)} is not used, because the TYPE VRPSPD has none")
    for node in nodes.values():
        del node.values["earliest"], node.values["latest"]


def _vehicles(document: Document, depots: dict[int, Node], *, open_routes: bool) -> list[Vehicle]:
    """The vehicle types. Only neighbouring vehicles merge, so that route k of a solution stays with vehicle k."""
    by_vehicle = [
        name for name in (*VEHICLE_FIELDS, "VEHICLES_DEPOT", "VEHICLES_RELOAD_DEPOT") if name in document.sections
    ]
    count = document.count("VEHICLES") if by_vehicle or "VEHICLES" in document.keys else None
    tables = {
        name: document.table(name, None if "RELOAD_DEPOT" in name else count, None if name == "CAPACITY" else 1)
        for name in by_vehicle
    }
    for name, table in tables.items():
        for number, (line, _) in table.items():
            if not 1 <= number <= (count or 0):
                raise line.error(f"{name}_SECTION names vehicle {number}, and VEHICLES is {count}")
    if len(depots) > 1 and count is not None and "VEHICLES_DEPOT" not in tables:
        raise document.keys["VEHICLES"].error("with several depots, a VEHICLES_DEPOT_SECTION must place the vehicles")

    common = {
        name: (document.keys[name], document.values(name) if name == "CAPACITY" else [document.number(name)])
        for name in VEHICLE_FIELDS
        if name in document.keys
    }
    # TSPLIB's limit counts the service times, so it is one on duration. LKH's files write 0 for none.
    longest = document.number("DISTANCE") if "DISTANCE" in document.keys else 0
    unreloaded: list[int] = []

    def describe(number: int, depot: Node) -> Vehicle:
        given = common.copy()
        given |= {name: table[number] for name, table in tables.items() if number in table}
        if longest and ("VEHICLES_MAX_DURATION" not in given or longest < given["VEHICLES_MAX_DURATION"][1][0]):
            given["VEHICLES_MAX_DURATION"] = document.keys["DISTANCE"], [longest]
        if "VEHICLES_DEPOT" in given:
            line, row = given["VEHICLES_DEPOT"]
            depot = _node(line, line.whole(row[0], "a depot"), depots)
        line, reloads = given.get("VEHICLES_RELOAD_DEPOT", (depot.line, []))
        if any(_node(line, line.whole(other, "a depot"), depots) is not depot for other in reloads):
            raise line.error("reloading at a depot other than the vehicle's own is not supported")
        if not reloads and "VEHICLES_MAX_RELOADS" in given and given["VEHICLES_MAX_RELOADS"][1][0]:
            unreloaded.append(number)
        start = str(depot.number)
        fields: dict[str, Any] = {"start": start, "end": None if open_routes else start, "shift": depot.shift()}
        fields["max_trips"] = None if reloads else 1
        for name, field in VEHICLE_FIELDS.items():
            if name in given and (field != "max_trips" or reloads):
                line, row = given[name]
                value = row[0] if len(row) == 1 else row
                fields[field] = row[0] + 1 if field == "max_trips" else value  # The file counts reloads, not trips.
                with at_place(line.place):
                    Vehicle(id="1", **fields)
        return Vehicle(id="1", **fields)

    if tables and count:
        limit("vehicles", count, document.keys["VEHICLES"].place)
        each = [describe(number, next(iter(depots.values()))) for number in range(1, count + 1)]
        types: list[tuple[Vehicle, int | None]] = [(vehicle, len(list(alike))) for vehicle, alike in groupby(each)]
    else:
        types = [(describe(0, depot), count) for depot in depots.values()]
    if unreloaded:
        note("", "VEHICLES_MAX_RELOADS is not used for vehicles that have no depot in a VEHICLES_RELOAD_DEPOT_SECTION")
    return [vehicle.model_copy(update={"id": str(k), "count": n}) for k, (vehicle, n) in enumerate(types, 1)]
