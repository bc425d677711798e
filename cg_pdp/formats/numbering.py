"""Numbers for a problem's stops and vehicles, for the formats that have no ids."""

from __future__ import annotations

import re

from cg_pdp.model.problem import Problem, Vehicle, stops_of

Call = tuple[str, str]  # A kind of stop, and the request's id as text.


def _locations(problem: Problem) -> dict[Call, str]:
    return {(kind, str(r.id)): str(stop.location) for r in problem.requests for kind, stop in stops_of(r).items()}


def depots(problem: Problem) -> list[str]:
    return list(dict.fromkeys(str(vehicle.start) for vehicle in problem.vehicles))


def _is_numbered(problem: Problem) -> bool:
    """Whether each stop has a location of its own with a number as its id, as in benchmark files."""
    names = list(_locations(problem).values())
    own = len(set(names) - set(depots(problem))) == len(names)
    return own and all(re.fullmatch(r"[1-9][0-9]{0,8}", name) for name in names)


def counts_from_one(problem: Problem) -> bool:
    """Whether each stop's number is its place among all nodes, counted from 1, as in a VRPLIB file."""
    numbers = stop_numbers(problem)
    return all(numbers[call] == position + 1 for call, position in node_positions(problem)[0].items())


def stop_numbers(problem: Problem) -> dict[Call, int]:
    """The file's own numbers, or else the pickups from 1 in the order of the requests, and then the deliveries."""
    stops = _locations(problem)
    if _is_numbered(problem):
        return {call: int(name) for call, name in stops.items()}
    return {call: number for number, call in enumerate(sorted(stops, key=lambda call: call[0] != "pickup"), 1)}


def node_positions(problem: Problem) -> tuple[dict[Call, int], dict[str, int]]:
    """The positions of the stops and of the depots, from 0, among the nodes of a VRPLIB file."""
    if _is_numbered(problem):
        places = {str(location.id): at for at, location in enumerate(problem.locations)}
        stops = {call: places[name] for call, name in _locations(problem).items()}
        return stops, {name: places[name] for name in depots(problem)}
    homes = {name: at for at, name in enumerate(depots(problem))}
    return {call: len(homes) + number - 1 for call, number in stop_numbers(problem).items()}, homes


def fleet(problem: Problem) -> list[Vehicle]:
    """Each vehicle in turn. A type with no limit, or a huge one, has a vehicle for each request."""
    enough = max(1, len(problem.requests))
    return [
        vehicle
        for vehicle in problem.vehicles
        for _ in range(enough if vehicle.count is None or vehicle.count > max(enough, 1000) else vehicle.count)
    ]
