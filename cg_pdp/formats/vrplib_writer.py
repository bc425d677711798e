"""Writing VRPLIB problems."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from cg_pdp.formats.listing import Listing, kind_of
from cg_pdp.formats.text import one_line, row
from cg_pdp.formats.vrplib import VEHICLE_FIELDS
from cg_pdp.model.parts import OPEN, has_return_load, hull_of
from cg_pdp.model.problem import Vehicle, all_stops


def write_problem(listing: Listing) -> list[str]:
    problem, nodes = listing.problem, [*listing.depots, *listing.stops]
    kind = _type(listing)
    plane = all(problem.locations[node.place].x is not None for node in nodes)
    explicit = listing.has_matrix or not plane
    keys = {
        "NAME": one_line(problem.name),
        "COMMENT": f"cg-pdp objective={problem.objective} rounding={problem.rounding}",
        "TYPE": kind,
        "DIMENSION": str(len(nodes)),
        "VEHICLES": str(len(listing.fleet)),
        "EDGE_WEIGHT_TYPE": "EXPLICIT" if explicit else "EUC_2D",
    }
    sections: dict[str, list[str]] = {}

    def table(name: str, rows: Iterable[Sequence[float]]) -> None:
        sections[name] = [row(number, *values) for number, values in enumerate(rows, 1)]

    if plane:
        table("NODE_COORD", (node.point for node in nodes))
    if explicit:
        keys["EDGE_WEIGHT_FORMAT"] = "FULL_MATRIX"
        distance = listing.travel([node.place for node in nodes])[0]
        sections["EDGE_WEIGHT"] = [row(*line) for line in np.where(np.isinf(distance), 0, distance).tolist()]
    if kind == "PDPTW":
        first = len(listing.depots) + 1
        table("PICKUP_AND_DELIVERY", ((n.load[0], *n.window, n.service, *listing.partners(n, first)) for n in nodes))
    else:
        by_node = {
            "RELEASE_TIME": [(node.request and node.request.release) or 0 for node in nodes],
            "PRIZE": [(node.request and node.request.penalty) or 0 for node in nodes],
        }
        if "SPD" in kind:
            table("PICKUP_AND_DELIVERY", ((0, *n.window, n.service, listing.returned(n), n.load[0]) for n in nodes))
        else:
            table("DEMAND", (node.load for node in nodes))
            if "TW" in kind:
                table("TIME_WINDOW", (node.window for node in nodes))
            by_node = {"SERVICE_TIME": [node.service for node in nodes]} | by_node
        for name, values in by_node.items():
            if any(values):
                table(name, zip(values))
    if kind == "VRPBTW":
        sections["BACKHAUL"] = [row(*(k for k, node in enumerate(nodes, 1) if node.kind == "pickup"), -1)]

    homes = [listing.depots.index(listing.depot(vehicle)) + 1 for vehicle in listing.fleet]
    if len(listing.depots) > 1:
        table("VEHICLES_DEPOT", zip(homes))
    if any(vehicle.max_trips != 1 for vehicle in listing.fleet):
        table("VEHICLES_RELOAD_DEPOT", zip(homes))
    for name, field in VEHICLE_FIELDS.items():
        rows = [_values(listing, vehicle, field) for vehicle in listing.fleet]
        if field == "capacity" or any(getattr(v, field) != Vehicle.model_fields[field].default for v in listing.fleet):
            if all(values == rows[0] for values in rows):
                keys[name] = row(*rows[0])
            else:
                table(name, rows)
    sections["DEPOT"] = [*map(str, range(1, len(listing.depots) + 1)), "-1"]
    lines = [f"{key} : {value}" for key, value in keys.items()]
    return [*lines, *(line for name, rows in sections.items() for line in (f"{name}_SECTION", *rows)), "EOF"]


def _type(listing: Listing) -> str:
    problem = listing.problem
    kinds = set(map(kind_of, problem.requests))
    if kinds & {"pair", "pickup"}:
        return "PDPTW" if "pair" in kinds else "VRPBTW"
    timed = any(hull_of(stop) != OPEN for stop in all_stops(problem))
    timed |= any(vehicle.shift != (0, None) for vehicle in listing.fleet)
    if any(map(has_return_load, problem.requests)):
        return "VRPSPDTW" if timed else "VRPSPD"
    if all(vehicle.end is None for vehicle in listing.fleet):
        return "OVRP"
    if any(vehicle.max_trips != 1 for vehicle in listing.fleet):
        return "MTVRPTW" if timed else "MTVRP"
    if len(listing.depots) > 1:
        return "MDVRPTW" if timed else "MDVRP"
    return "VRPTW" if timed else "CVRP"


def _values(listing: Listing, vehicle: Vehicle, field: str) -> list[float]:
    if field == "capacity":
        return listing.capacity(vehicle)
    if field == "max_trips":
        return [(vehicle.max_trips or max(1, len(listing.problem.requests))) - 1]
    value = getattr(vehicle, field)
    return [listing.out_of_reach(field) if value is None else value]
