"""Build the network of a problem: number the nodes, cost the arcs, and ask each rule what it gives."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from cg_pdp.model.parts import served_by
from cg_pdp.model.problem import Problem, Stop, Vehicle, dimensions, stops_of
from cg_pdp.model.travel import Bools, is_metric, location_indices, travel
from cg_pdp.network.network import END, EPSILON, FIRST_STOP, RELOAD, START, Column, Graph, Network, Stops
from cg_pdp.network.numbering import Numbering
from cg_pdp.rules.accept import judge_of
from cg_pdp.rules.breaks import break_time, only_shorten_the_shift
from cg_pdp.rules.duration import max_duration_of
from cg_pdp.rules.horizon import horizon_of
from cg_pdp.rules.layout import Layout, most_on_a_route
from cg_pdp.rules.load import capacity_of
from cg_pdp.rules.registry import rules_for
from cg_pdp.rules.time_windows import hulls_of
from cg_pdp.rules.trips import most_trips, releases_of


def build_network(problem: Problem, *, relaxed: bool = True) -> Network:
    """The network with every road as an arc; `tighten` removes those that no route can use.

    Bounds need it `relaxed`: it then has every route that the checker passes, at no more than the checker's cost. At
    extreme scales that takes in a few more, whose sums miss a limit only by their rounding.
    """
    stops = _stops(problem)
    graphs = tuple(_graph(_layout(problem, stops, vehicle, relaxed), stops) for vehicle in problem.vehicles)
    return Network(stops, graphs, fleet_first=problem.objective == "vehicles", refuses=_refusal(problem))


def _refusal(problem: Problem) -> Callable[[Column], bool] | None:
    if (judge := judge_of(problem)) is None:
        return None
    numbering = Numbering(problem)
    return lambda route: judge.refuses(problem.vehicles[route.vehicle], numbering.stops(route.nodes))


def rates_of(problem: Problem, vehicle: Vehicle) -> Vehicle:
    """The vehicle with the rates that the objective implies."""
    free = dict.fromkeys(("fixed_cost", "distance_cost", "driving_cost", "waiting_cost", "service_cost"), 0.0)
    if problem.objective == "distance":
        return vehicle.model_copy(update=free | {"distance_cost": 1.0})
    if problem.objective == "time":
        return vehicle.model_copy(update=free | {"driving_cost": 1.0, "waiting_cost": 1.0})
    return vehicle


def close_impossible_arcs(arcs: Bools, max_trips: int) -> None:
    """Remove in place the arcs that are in no route's shape: loops, into the start, out of the end, between depots."""
    np.fill_diagonal(arcs, False)
    arcs[:, START] = arcs[END, :] = arcs[:FIRST_STOP, :FIRST_STOP] = False
    if max_trips <= 1:
        arcs[RELOAD, :] = arcs[:, RELOAD] = False


def _stops(problem: Problem) -> Stops:
    numbering, requests = Numbering(problem), problem.requests
    load = np.zeros((len(requests), dimensions(problem)))
    return_load = np.zeros_like(load)
    for at, request in enumerate(requests):
        load[at], return_load[at] = request.load, request.return_load
    return Stops(
        request=numbering.request,
        first=numbering.first,
        last=numbering.last,
        load=load,
        return_load=return_load,
        from_depot=np.array([request.pickup is None for request in requests], dtype=bool),
        to_depot=np.array([request.delivery is None for request in requests], dtype=bool),
        penalty=np.array(
            [math.inf if request.penalty is None else request.penalty for request in requests], dtype=float
        ),
        backhauls_last=problem.backhauls_last,
    )


def _layout(problem: Problem, stops: Stops, vehicle: Vehicle, relaxed: bool) -> Layout:
    nodes = [
        Stop(location=vehicle.start),
        Stop(location=vehicle.start if vehicle.end is None else vehicle.end, window=(None, vehicle.shift[1])),
        Stop(location=vehicle.start, window=(None, vehicle.shift[1]), service=vehicle.reload_time),
        *(served_by(stop, vehicle) for request in problem.requests for stop in stops_of(request).values()),
    ]
    index = location_indices(problem)
    places = np.array([index[str(node.location)] for node in nodes])
    distance, driving = travel(problem, places[:, None], places[None, :], vehicle)
    if vehicle.end is None:  # An open route finishes at its last stop.
        distance[:, END] = driving[:, END] = 0

    max_trips = most_trips(problem, vehicle)
    road = np.isfinite(distance)
    close_impossible_arcs(road, max_trips)
    distance[~road] = driving[~road] = 0
    is_stop = stops.request >= 0
    setup = np.broadcast_to(0.0, road.shape)
    if any(node.setup for node in nodes):
        setup = np.where(road & (places[:, None] != places), [node.setup for node in nodes], 0.0)
    service = np.array([node.service for node in nodes])[:, None]
    work = most_on_a_route(service + driving + setup, road, is_stop, max_trips) + break_time(vehicle)
    return Layout(
        problem=problem,
        vehicle=vehicle,
        nodes=nodes,
        request=stops.request,
        is_stop=is_stop,
        load=stops.load,
        return_load=stops.return_load,
        road=road,
        distance=distance,
        driving=driving,
        setup=setup,
        max_trips=max_trips,
        horizon=horizon_of(problem, vehicle, nodes, work),
        # Each addition can differ from the checker's by the last digit of the limit that the sum is held to.
        rounding=(len(nodes) + 64) * EPSILON if relaxed else 0.0,
    )


def _graph(layout: Layout, stops: Stops) -> Graph:
    problem, vehicle, (least_setup, most_setup) = layout.problem, layout.vehicle, layout.setup_range
    service = layout.service[:, None] + layout.setup if most_setup.any() else layout.service[:, None]
    rates = rates_of(problem, vehicle)
    cost = rates.distance_cost * layout.distance + rates.driving_cost * layout.driving + rates.service_cost * service
    rules = rules_for(problem, vehicle)
    resources = [rule.resource(layout) for rule in rules if rule.has_label_state]
    windows = hulls_of(layout)
    return Graph(
        stops=stops,
        count=stops.requests if vehicle.count is None else min(vehicle.count, stops.requests),
        rules=rules,
        resources=tuple(resource for resource in resources if resource is not None),
        relaxed_rules=tuple(rule.name for rule in rules if rule.is_relaxed(layout)),
        fixed_cost=rates.fixed_cost,
        waiting_cost=rates.waiting_cost,
        cost=np.where(layout.road, cost, np.inf),
        time=np.where(layout.road, service + layout.driving, np.inf),
        # A stop can save the setup of another at its place.
        metric=is_metric(problem) and np.array_equal(least_setup, most_setup),
        opens=windows.opens,
        due=windows.due,
        latest=windows.latest,
        leave_by=windows.leave_by,
        free_until=windows.free_until,
        capacity=capacity_of(layout),
        max_duration=max_duration_of(layout),
        max_trips=layout.max_trips,
        reload_time=vehicle.reload_time,
        release=releases_of(layout),
        break_time=0.0 if only_shorten_the_shift(layout) else break_time(vehicle),
        soonest=np.zeros(layout.road.shape),
        least_use={},
        arcs=layout.road,
        serves=np.logical_and.reduce([rule.serves(layout) for rule in rules]),
    )
