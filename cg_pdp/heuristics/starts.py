"""What can be used of a plan from outside."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from itertools import groupby

from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.network.network import RELOAD, Column, Network
from cg_pdp.network.numbering import Numbering


def sound_routes(problem: Problem, network: Network, plan: Plan) -> list[Column]:
    """The plan's routes, without whatever breaks a rule. A request stays on the first route that can keep it."""
    types = {str(vehicle.id): at for at, vehicle in enumerate(problem.vehicles)}
    numbering = Numbering(problem)
    routes: list[Column] = []
    used: Counter[int] = Counter()
    served: set[int] = set()
    for route in plan.routes:
        vehicle = types.get(str(route.vehicle))
        if vehicle is None or used[vehicle] >= network.graphs[vehicle].count:
            continue
        nodes: list[int] = []
        for node in numbering.nodes(route.stops):
            if node == RELOAD or not (node in served or node in nodes):
                nodes.append(node)
        column = feasible_part(network, vehicle, nodes)
        if column.nodes:
            routes.append(column)
            used[vehicle] += 1
            served.update(column.nodes)
    return routes


def feasible_part(network: Network, vehicle: int, nodes: list[int]) -> Column:
    """The whole route if it is feasible, or else each request in turn that leaves it so."""
    column = network.column(vehicle, without_empty_trips(nodes))
    if column.cost < math.inf and network.accepts(column):
        return column
    requests = network.stops.request[nodes].tolist()
    column, kept = Column(vehicle, (), 0.0), {-1}
    for request in dict.fromkeys(requests):
        some = (node for node, own in zip(nodes, requests, strict=True) if own == request or own in kept)
        longer = network.column(vehicle, without_empty_trips(some))
        if longer.cost < math.inf and network.accepts(longer):
            column = longer
            kept.add(request)
    return column


def without_empty_trips(nodes: Iterable[int]) -> list[int]:
    trips = [list(trip) for reload, trip in groupby(nodes, lambda node: node == RELOAD) if not reload]
    return [node for trip in trips for node in (RELOAD, *trip)][1:]
