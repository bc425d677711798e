"""What can be used of a plan from outside."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from itertools import groupby

from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, stops_of
from cg_pdp.network.network import FIRST_STOP, RELOAD, Column, Network


def sound_routes(problem: Problem, network: Network, plan: Plan) -> list[Column]:
    """The plan's routes, without whatever breaks a rule. A request stays on the first route that can keep it."""
    types = {str(vehicle.id): at for at, vehicle in enumerate(problem.vehicles)}
    calls = [(kind, str(request.id)) for request in problem.requests for kind in stops_of(request)]
    nodes = {call: node for node, call in enumerate(calls, FIRST_STOP)}
    routes: list[Column] = []
    used: Counter[int] = Counter()
    for route in plan.routes:
        if (vehicle := types.get(str(route.vehicle))) is None or used[vehicle] >= network.graphs[vehicle].count:
            continue
        free, given = dict(nodes), []
        for stop in route.stops:
            if node := RELOAD if stop.kind == "reload" else free.pop((stop.kind, str(stop.request)), None):
                given.append(node)
        if (column := _feasible_part(network, vehicle, given)).nodes:
            routes.append(column)
            used[vehicle] += 1
            taken = set(column.nodes)
            nodes = {call: node for call, node in nodes.items() if node not in taken}
    return routes


def _feasible_part(network: Network, vehicle: int, nodes: list[int]) -> Column:
    """The whole route if it is feasible, or else each request in turn that leaves it so."""
    if (column := network.column(vehicle, _without_empty_trips(nodes))).cost < math.inf:
        return column
    requests = network.stops.request[nodes].tolist()
    column, kept = Column(vehicle, (), 0.0), {-1}
    for request in dict.fromkeys(requests):
        some = (node for node, own in zip(nodes, requests, strict=True) if own == request or own in kept)
        if (longer := network.column(vehicle, _without_empty_trips(some))).cost < math.inf:
            column = longer
            kept.add(request)
    return column


def _without_empty_trips(nodes: Iterable[int]) -> list[int]:
    trips = [list(trip) for reload, trip in groupby(nodes, lambda node: node == RELOAD) if not reload]
    return [node for trip in trips for node in (RELOAD, *trip)][1:]
