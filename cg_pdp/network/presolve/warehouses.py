"""Pickups at a few warehouses. Pricing would label every subset of them, although they need no decision of their own.

A route here has only the deliveries, and visits to the warehouses. An order counts as loaded at the last visit to its
warehouse (`rules/warehouse_load.h`). Each warehouse has a node for each delivery, which stands for a visit on the way
there. So no plan has a node twice, and these nodes are requests that are optional at no penalty.

A visit takes as long as one pickup. That is exact if pickups take no time, and otherwise a relaxation.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cg_pdp._native import Deadline
from cg_pdp.model.parts import hull_of
from cg_pdp.model.problem import Problem, Request, all_stops
from cg_pdp.model.travel import Bools, Floats, Ints, are_points, location_indices
from cg_pdp.network.build import rates_of
from cg_pdp.network.network import END, EPSILON, FIRST_STOP, START, Column, Graph, Network, Stops
from cg_pdp.network.preprocessing import tighten
from cg_pdp.network.presolve.loading import Order, loadings
from cg_pdp.network.presolve.presolved import Path, Presolved, has_plain_stops
from cg_pdp.network.presolve.timing import can_become_driving, on_nodes, timing_of, without_timing
from cg_pdp.network.totals import knows_only_places, totals_of
from cg_pdp.rules.contract import Resource

_MOST_WAREHOUSES = 3  # A label has a number for each subset of them.
_MOST_NODES = 700
_DEPOT = -1  # In place of a warehouse, for a request that has only a delivery.


def find_warehouses(problem: Problem, network: Network, least_orders: int) -> list[list[int]]:
    """The requests of each warehouse, or nothing unless all of the conditions hold and one has `least_orders`."""
    by_place: dict[tuple[str, float | None], list[int]] = {}
    for index, request in enumerate(problem.requests):
        if request.delivery is None or not _pickup_never_closes(problem, request):
            return []
        if request.pickup is not None:
            by_place.setdefault((str(request.pickup.location), hull_of(request.pickup)[0]), []).append(index)
    orders = list(by_place.values())
    if not 0 < len(orders) <= _MOST_WAREHOUSES or max(map(len, orders)) < least_orders:
        return []
    if network.unpriced_rules or (1 + len(orders)) * len(problem.requests) > _MOST_NODES:
        return []
    places = np.array([location_indices(problem)[location] for location, _ in by_place])
    if not (are_points(problem, places).all() and has_plain_stops(problem) and _one_setup_a_visit(problem, orders)):
        return []
    quickest = _quickest(problem, orders)
    pickups, services = network.stops.first[quickest], _services(problem)[quickest]
    for graph, vehicle in zip(network.graphs, problem.vehicles, strict=True):
        if not _allows_visits(graph, pickups, services, rates_of(problem, vehicle).service_cost):
            return []
    return orders


def _pickup_never_closes(problem: Problem, request: Request) -> bool:
    """That is, no sooner than its delivery or every shift does."""
    if request.pickup is None or request.delivery is None or (closes := hull_of(request.pickup)[1]) is None:
        return True
    shifts_end = max(math.inf if vehicle.shift[1] is None else vehicle.shift[1] for vehicle in problem.vehicles)
    delivery_closes = hull_of(request.delivery)[1]
    return closes >= min(shifts_end, math.inf if delivery_closes is None else delivery_closes)


def _one_setup_a_visit(problem: Problem, orders: list[list[int]]) -> bool:
    """Whether a visit owes the same setup whichever orders it loads, and spares no other stop its own."""
    pickups = [stop for requests in orders for at in requests if (stop := problem.requests[at].pickup)]
    places = {str(stop.location) for stop in pickups}
    if not any(stop.setup for stop in all_stops(problem) if str(stop.location) in places):
        return True
    delivers_there = any(str(request.delivery.location) in places for request in problem.requests if request.delivery)
    return not delivers_there and len({(str(stop.location), stop.setup) for stop in pickups}) == len(orders)


def _allows_visits(graph: Graph, pickups: Ints, services: Floats, service_rate: float) -> bool:
    """Shorter visits would make a route wait longer, so waiting must be free. And no warehouse may be a short cut.

    Then no route gains by two visits to one warehouse between two deliveries, nor by a visit that loads nothing.
    """
    totals = totals_of(graph)
    if graph.max_trips > 1 or graph.waiting_cost or not knows_only_places(without_timing(graph)):
        return False
    if not can_become_driving(graph, graph.stops.first[graph.stops.paired]):
        return False
    # Each matrix, with what it counts for a unit of service.
    for values, rate in (graph.time, 1.0), (graph.cost, service_rate), *((total.use, 0.0) for total in totals):
        direct = np.where(np.isfinite(graph.time), values, np.inf)
        for pickup, service in zip(pickups, services, strict=True):
            by_way = direct[:, pickup, None] + direct[pickup]
            by_way[np.diag_indices_from(by_way)] = by_way[START, END] = np.inf
            if (direct + rate * service > by_way * (1 + 8 * EPSILON)).any():
                return False
    return True


def _quickest(problem: Problem, orders: list[list[int]]) -> list[int]:
    """Of each warehouse, the request whose pickup takes least time."""
    services = _services(problem)
    return [requests[int(services[requests].argmin())] for requests in orders]


def _services(problem: Problem) -> Floats:
    """By request: the time that its pickup takes."""
    return np.array([request.pickup.service if request.pickup else 0.0 for request in problem.requests])


class Warehouses(Presolved):
    """The first requests are the deliveries. The visits follow, by warehouse and then by the delivery after them."""

    name = "warehouses"

    def __init__(self, problem: Problem, network: Network, orders: list[list[int]], deadline: Deadline) -> None:
        given, count = network.stops, network.stops.requests
        self._given, self._count, self._services = network, count, _services(problem)
        self._source = np.full(count, _DEPOT)  # By request: its warehouse.
        for warehouse, own in enumerate(orders):
            self._source[own] = warehouse
        self.patience = 2.0 ** (max(map(len, orders)) - 2)  # It goes by the subsets that the original has to label.
        quickest = _quickest(problem, orders)
        self._visit_times = self._services[quickest]
        # By new node: the old one whose arcs it has.
        self._old = np.concatenate([np.arange(FIRST_STOP), given.last, np.repeat(given.first[quickest], count)])

        requests = np.arange(count * (1 + len(orders)))
        is_delivery = requests < count
        stops = Stops(
            request=np.append(np.full(FIRST_STOP, -1), requests),
            first=requests + FIRST_STOP,
            last=requests + FIRST_STOP,
            load=given.load[requests % count] * is_delivery[:, None],
            return_load=np.zeros((len(requests), given.load.shape[1])),
            from_depot=np.ones(len(requests), dtype=bool),
            to_depot=np.zeros(len(requests), dtype=bool),
            penalty=np.where(is_delivery, given.penalty[requests % count], 0.0),
            backhauls_last=False,
        )
        rates = (rates_of(problem, vehicle).service_cost for vehicle in problem.vehicles)
        graphs = (self._graph(graph, stops, rate) for graph, rate in zip(network.graphs, rates, strict=True))
        self.network = replace(network, stops=stops, graphs=tuple(tighten(graph, deadline) for graph in graphs))

    def contract(self, route: Column, number: int) -> Path:
        stops, contracted = self._given.stops, []
        visited: list[int] = []  # Since the last delivery. Of two visits to one warehouse, the later is kept.
        for node in route.nodes:
            request = int(stops.request[node])
            if node == stops.last[request]:
                contracted += [FIRST_STOP + (1 + at) * self._count + request for at in (*visited, _DEPOT)]
                visited = []
            else:
                warehouse = int(self._source[request])
                visited = [*(other for other in visited if other != warehouse), warehouse]
        return route.vehicle, tuple(contracted)

    def expansions(self, route: Column) -> Iterator[Path]:
        stops = self._given.stops
        calls = [divmod(node - FIRST_STOP, self._count) for node in route.nodes]  # 1 + the warehouse, and the request.
        orders = []
        for position, (visit, request) in enumerate(calls):
            if not visit:
                source = 1 + self._source[request]
                visits = [at for at in range(position) if calls[at][0] == source] if source else []
                orders.append(Order(position, visits, stops.load[request], float(self._services[request])))
        counted = {at: float(self._visit_times[visit - 1]) for at, (visit, _) in enumerate(calls) if visit}
        capacity = self._given.graphs[route.vehicle].capacity
        for loaded_at in loadings(self.network.graphs[route.vehicle], route.nodes, counted, orders, capacity):
            nodes: list[int] = []
            for position, (visit, request) in enumerate(calls):
                picked = (calls[delivery][1] for delivery, at in loaded_at.items() if at == position)
                nodes += stops.first[sorted(picked)].tolist() if visit else [int(stops.last[request])]
            yield route.vehicle, tuple(nodes)

    def _graph(self, given: Graph, stops: Stops, service_rate: float) -> Graph:
        between, count = np.ix_(self._old, self._old), self._count
        visit, delivery = np.divmod(stops.request, count)  # By node: 1 + its warehouse, and the request that it is for.
        is_visit, is_delivery = visit > 0, visit == 0
        same_request = stops.request[:, None] % count == np.where(visit < 0, -1, delivery)
        same_request[:FIRST_STOP] = False
        arcs = (same_request == is_visit[:, None]) & np.isfinite(given.time[between])

        # Each order pays for its own pickup's service, at its delivery.
        cost = given.cost[between]
        cost[is_visit] = np.maximum(0, cost[is_visit] - service_rate * self._visit_times[visit[is_visit] - 1, None])
        cost[:, is_delivery] += service_rate * self._services

        totals = (total.rule.resource_for(total.use[between], total.limit) for total in totals_of(given))
        is_exact = not self._services.any() and not totals_of(given)
        # A pickup's window was narrowed for its own delivery. A visit has only the warehouse's opening.
        first_visit = self._first_openings(given)
        return replace(
            given,
            stops=stops,
            resources=(self._load_resource(given, stops, visit), *totals, *self._timing(given, is_visit)),
            relaxed_rules=() if is_exact else ("pickups at warehouses",),
            cost=np.where(arcs, cost, np.inf),
            time=np.where(arcs, given.time[between], np.inf),
            metric=False,
            opens=np.where(is_visit, first_visit[np.maximum(0, visit - 1)], given.opens[self._old]),
            latest=np.where(is_visit, np.inf, given.latest[self._old]),
            due=np.where(is_visit, np.inf, given.due[self._old]),
            capacity=np.full_like(given.capacity, np.inf),
            release=np.where(is_delivery, given.release[delivery], 0.0)[FIRST_STOP:],
            soonest=np.zeros(arcs.shape),
            least_use={},
            arcs=arcs,
            serves=given.serves[delivery[FIRST_STOP:]],
        )

    def _timing(self, given: Graph, is_visit: Bools) -> Iterator[Resource]:
        """A visit is like its quickest pickup, but never closes."""
        for resource in timing_of(given):
            own = on_nodes(resource, self._old)
            if "windows" in own.by_node:
                own.by_node["windows"][is_visit, 1:] = np.inf
            yield own

    def _first_openings(self, given: Graph) -> Floats:
        opens = given.opens[self._given.stops.first]
        return np.array([opens[self._source == warehouse].min() for warehouse in range(len(self._visit_times))])

    def _load_resource(self, given: Graph, stops: Stops, visit: Ints) -> Resource:
        """With only the dimensions in which the capacity can be reached."""
        binding = np.flatnonzero(stops.load.sum(axis=0) > given.capacity).tolist()
        source = np.full(len(visit), float(_DEPOT))
        source[visit == 0] = self._source
        by_node = {"visits": np.maximum(visit - 1.0, -1), "source": source}
        numbers = {"warehouses": float(len(self._visit_times)), "dimensions": float(max(1, len(binding)))}
        for at, dimension in enumerate(binding or [None]):
            loads = np.zeros(stops.requests) if dimension is None else stops.load[:, dimension]
            by_node[f"load {at}"] = np.append(np.zeros(FIRST_STOP), loads)
            numbers[f"capacity {at}"] = 0.0 if dimension is None else float(given.capacity[dimension])
        return Resource("warehouse_load", numbers, by_node)
