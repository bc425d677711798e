"""Plans as lists of numbers: SINTEF's `Route 1 : 5 3`, VRPLIB's `Route #1: 5 3`, and LKH's tours.

With several vehicle types, route k belongs to the k-th vehicle. A depot's number inside a route is a reload.
LKH writes SINTEF's layout with VRPLIB's numbers (its `SINTEF_WriteSolution.c`).
"""

from __future__ import annotations

import re
from typing import Any

from cg_pdp.formats import numbering
from cg_pdp.formats.text import Line, one_line
from cg_pdp.formats.tsplib import Document
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.notes import note
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.verifier.checker import check_plan

_ROUTE = re.compile(r"route\s*(?P<hash>#?)\s*(?P<number>[0-9]{0,9})\s*:(?P<stops>.*)", re.IGNORECASE)
_RELOAD = {"kind": "reload"}


def _numbers(problem: Problem, vrplib: bool) -> tuple[dict[numbering.Call, int], dict[str, int]]:
    if vrplib:
        return numbering.node_positions(problem)
    return numbering.stop_numbers(problem), dict.fromkeys(numbering.depots(problem), 0)


def _stops(numbers: dict[numbering.Call, int]) -> dict[int, dict[str, str]]:
    return {number: {"kind": kind, "request": request} for (kind, request), number in numbers.items()}


def recognises(lines: list[Line]) -> bool:
    return any(_ROUTE.fullmatch(line.text) or line.text.upper().startswith("TOUR_SECTION") for line in lines[:20])


def read_plan(lines: list[Line], problem: Problem) -> Plan:
    if not problem.vehicles:
        raise InputError("the problem has no vehicle to give these routes to")
    if any(line.text.upper().startswith("TOUR_SECTION") for line in lines):
        return _read_tour(lines, problem)
    layouts = {vrplib: _numbers(problem, vrplib) for vrplib in (False, True)}
    known = {vrplib: _stops(numbers) for vrplib, (numbers, _) in layouts.items()}
    fleet = numbering.fleet(problem) or list(problem.vehicles)
    routes: list[dict[str, Any]] = []
    from_zero = _counts_from_zero(lines, problem, own=known[False], positions=known[True])
    for line in lines:
        if match := _ROUTE.fullmatch(line.text):
            vrplib = bool(match["hash"]) or from_zero
            vehicle = fleet[min(max(1, int(match["number"] or len(routes) + 1)), len(fleet)) - 1]
            stops = known[vrplib] | {layouts[vrplib][1][str(vehicle.start)]: _RELOAD}
            numbers = _listed(line, match)
            if unknown := [number for number in numbers if number not in stops]:
                raise line.error(f"the problem has no stop {unknown[0]}")
            routes.append({"vehicle": vehicle.id, "stops": [stops[number] for number in numbers]})
        elif re.match(r"route\b(?!\s*[a-z])", line.text, re.IGNORECASE) or (routes and line.text[0].isdigit()):
            raise line.error(f"expected a route such as 'Route 1 : 5 3 7', found {shown(line.text)}")
    if not routes and not _is_empty_plan(lines):
        raise InputError("not a plan: expected JSON, an LKH tour, or lines such as 'Route 1 : 5 3 7'")
    return Plan(routes=routes)


def _is_empty_plan(lines: list[Line]) -> bool:
    """Such a file has SINTEF's `Solution` or VRPLIB's `Cost`. So may damaged JSON, but that has braces."""
    marked = any(re.fullmatch(r"solution|cost\b.*", line.text, re.IGNORECASE) for line in lines)
    return marked and not any(line.text.startswith(("{", "}")) for line in lines)


def _listed(line: Line, route: re.Match[str]) -> list[int]:
    return [line.whole(line.value(word, "a stop"), "a stop") for word in re.findall(r"[^\s,;]+", route["stops"])]


def _counts_from_zero(lines: list[Line], problem: Problem, *, own: dict[int, Any], positions: dict[int, Any]) -> bool:
    """Whether SINTEF-style routes write node k of a VRPLIB problem as k - 1, as LKH does, or as k, as we do."""
    references = " ".join(line.text.lower() for line in lines if line.text.lower().startswith("reference"))
    if "cg-pdp" in references or not numbering.counts_from_one(problem):
        return False
    routes = [(line, match) for line in lines if (match := _ROUTE.fullmatch(line.text)) and not match["hash"]]
    numbers = {number for route in routes for number in _listed(*route)}
    # A plan that serves every stop fits only one of the two. 0 is a reload, unless the first node is a stop.
    fits_own, fits_positions = (numbers - {0} <= stops.keys() for stops in (own, positions))
    if fits_own != fits_positions:
        return fits_positions
    if "lkh" in references or numbers == positions.keys():
        return True
    if fits_own and numbers:
        note("", "the plan's numbers are taken to be the nodes' own; if each is one less, write 'Route #1:' and so on")
    return False


def _read_tour(lines: list[Line], problem: Problem) -> Plan:
    """One cycle through all nodes, counted from 1. Numbers past the problem's last node are copies of the depot."""
    document = Document(lines, keys="NAME COMMENT TYPE DIMENSION", sections="TOUR")
    mark = document.sections["TOUR"].mark
    if len(problem.vehicles) > 1:
        raise mark.error("a tour does not say which vehicle type drives each route")
    tour = document.listed("TOUR")
    if "DIMENSION" in document.keys and len(tour) != (size := document.count("DIMENSION")):
        raise mark.error(f"DIMENSION is {size}, but the tour has {len(tour)} nodes; is the file cut off?")
    positions, depots = numbering.node_positions(problem)
    stops = _stops(positions)
    last = max([*stops, *depots.values()])
    routes: list[list[dict[str, str]]] = [[]]
    for line, node in tour:
        if node - 1 in stops:
            routes[-1].append(stops[node - 1])
        elif node - 1 > last or node - 1 in depots.values():
            routes.append([])
        else:
            raise line.error(f"the problem has no node {node}")
    if len(routes) > 1:
        routes[-1] += routes.pop(0)  # The cycle may be written from the middle of a route.
    return Plan(routes=[{"vehicle": problem.vehicles[0].id, "stops": route} for route in routes])


def _rows(plan: Plan, problem: Problem, vrplib: bool) -> list[str]:
    """Each vehicle's stops as numbers, with empty rows where that keeps a route with its vehicle type."""
    numbers, depots = _numbers(problem, vrplib)
    types = {str(vehicle.id): vehicle for vehicle in problem.vehicles}
    seats = [str(vehicle.id) for vehicle in numbering.fleet(problem)]
    rows: dict[int, str] = {}
    for count, route in enumerate((route for route in plan.routes if route.stops), 1):
        name, place = str(route.vehicle), f"route {count}"
        free = (at for at, seat in enumerate(seats) if seat == name and at not in rows)
        seat = len(rows) if list(types) == [name] else next(free, None)
        if seat is None:
            raise InputError(f"the problem has no vehicle of type {shown(route.vehicle)} left for it", place)
        depot = depots[str(types[name].start)]
        try:
            stops = [depot if s.kind == "reload" else numbers[s.kind, str(s.request)] for s in route.stops]
        except KeyError as error:
            raise InputError(f"the problem has no {' of request '.join(error.args[0])}", place) from None
        rows[seat] = "".join(f" {stop}" for stop in stops)
    return [rows.get(seat, "") for seat in range(max(rows, default=-1) + 1)]


def write_sintef(plan: Plan, problem: Problem) -> str:
    header = [
        f"Instance name : {one_line(problem.name)}",
        "Authors       :",
        "Date          :",
        "Reference     : cg-pdp",
    ]
    routes = [f"Route {count} :{row}" for count, row in enumerate(_rows(plan, problem, vrplib=False), 1)]
    return "\n".join([*header, "Solution", *routes, ""])


def write_vrplib(plan: Plan, problem: Problem) -> str:
    routes = [f"Route #{count}:{row}" for count, row in enumerate(_rows(plan, problem, vrplib=True), 1)]
    cost = check_plan(problem, plan).cost
    return "\n".join([*routes, *([] if cost is None else [f"Cost {shown(cost)}"]), ""])
