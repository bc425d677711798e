"""SINTEF's layout for plans: remarks, then a line `Route 1 : 5 3 7` of stop numbers for each vehicle."""

from __future__ import annotations

import re

from cg_pdp.formats.text import Line
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, stops_of

_ROUTE = re.compile(r"route\s*#?\s*\d*\s*:(.*)", re.IGNORECASE)


def stop_numbers(problem: Problem) -> dict[tuple[str, str], int]:
    """A number for each kind of stop and request.

    Where each stop has a location of its own with a number as its id, as in benchmark files, it is that number.
    Otherwise pickups count from 1 in the order of the requests, and deliveries follow.
    """
    stops = {(kind, str(r.id)): str(stop.location) for r in problem.requests for kind, stop in stops_of(r).items()}
    if all(re.fullmatch(r"[1-9][0-9]{0,8}", name) for name in stops.values()) and len(set(stops.values())) == len(
        stops
    ):
        return {stop: int(name) for stop, name in stops.items()}
    return {stop: number for number, stop in enumerate(sorted(stops, key=lambda stop: stop[0] != "pickup"), 1)}


def read_plan(lines: list[Line], problem: Problem) -> Plan:
    stops = {number: {"kind": kind, "request": id_} for (kind, id_), number in stop_numbers(problem).items()}
    routes = []
    for line in lines:
        if match := _ROUTE.fullmatch(line.text):
            numbers = [line.whole(line.value(word, "a stop"), "a stop") for word in match[1].split()]
            if unknown := [number for number in numbers if number not in stops]:
                raise line.error(f"the problem has no stop {unknown[0]}")
            routes.append({"vehicle": problem.vehicles[0].id, "stops": [stops[number] for number in numbers]})
        elif re.match(r"route\b(?!\s*[a-z])", line.text, re.IGNORECASE) or (routes and line.text[0].isdigit()):
            raise line.error(f"expected a route such as 'Route 1 : 5 3 7', found {shown(line.text)}")
    if not routes and not any(line.text.lower() == "solution" for line in lines):
        raise InputError("not a plan: expected JSON, or lines such as 'Route 1 : 5 3 7'")
    return Plan(routes=routes)


def write_plan(plan: Plan, problem: Problem) -> str:
    numbers = stop_numbers(problem)
    name = "".join(letter if letter.isprintable() else " " for letter in problem.name)
    lines = [
        f"Instance name : {name}",
        "Authors       :",
        "Date          :",
        "Reference     : cg-pdp",
        "Solution",
    ]
    for count, route in enumerate(plan.routes, 1):
        try:
            lines.append(f"Route {count} : " + " ".join(str(numbers[s.kind, str(s.request)]) for s in route.stops))
        except KeyError as error:
            raise InputError(f"the problem has no {' of request '.join(error.args[0])}", f"route {count}") from None
    return "\n".join(lines) + "\n"
