"""Stops and arcs, with one graph for each vehicle type.

Node 0 is the start, 1 the end and 2 a reload; the stops follow. Times count from each type's `Horizon`.
The objective is folded into the arcs' costs, so no later step asks which objective it is.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cg_pdp import _native
from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.problem import Problem, Stop, Vehicle, dimensions, stops_of
from cg_pdp.model.travel import Floats, is_metric, location_indices, travel
from cg_pdp.network.horizon import horizon_of

START, END, RELOAD, FIRST_STOP = 0, 1, 2, 3

EPSILON = sys.float_info.epsilon
# In a day this short, the tolerance on times is no longer negligible beside the times.
_BRIEF = 1e5 * TOLERANCE

Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


class Column(NamedTuple):
    """A feasible route: a vehicle type, its nodes between start and end, and its cost."""

    vehicle: int
    nodes: tuple[int, ...]
    cost: float


def columns_of(routes: Iterable[tuple[int, Sequence[int], float]]) -> list[Column]:
    """Routes as a kernel gives them."""
    return [Column(vehicle, tuple(nodes), cost) for vehicle, nodes, cost in routes]


@dataclass(frozen=True, eq=False)
class Stops:
    """What all vehicle types share."""

    request: Ints  # By node; -1 at a depot.
    first: Ints  # By request: its first node, which earns its dual.
    last: Ints  # By request: its last node.
    load: Floats  # By request and dimension.
    from_depot: Bools  # By request: it has only a delivery.
    to_depot: Bools  # By request: it has only a pickup.
    penalty: Floats  # By request; infinite if it is required.
    backhauls_last: bool

    @property
    def requests(self) -> int:
        return len(self.first)

    @property
    def paired(self) -> Bools:
        return np.asarray(self.first != self.last)

    @property
    def required(self) -> Bools:
        return np.asarray(np.isinf(self.penalty))


@dataclass(frozen=True, eq=False)
class Graph:
    """One vehicle type's view. Every upper limit includes the tolerance, except `due`."""

    stops: Stops
    count: int  # How many vehicles a plan can use.
    fixed_cost: float
    waiting_cost: float
    capacity: Floats
    leave_by: float  # The first trip takes nothing that is released later.
    free_until: float  # The clock for waiting and duration starts at the departure, or at this time if sooner.
    max_duration: float
    max_trips: int
    reload_time: float
    release: Floats  # By request.
    time: Floats  # From the start of service at the tail to the arrival at the head; infinite with no road.
    cost: Floats  # Without the fixed cost and waiting.
    due: Floats  # The window's end as given, which a vehicle that delays its departure aims at.
    metric: bool  # No detour is faster than the direct arc.
    # `tighten` narrows the rest. No feasible route breaks them.
    opens: Floats
    latest: Floats
    soonest: Floats  # The least time between two nodes by any path.
    arcs: Bools
    serves: Bools  # By request.

    @cached_property
    def native(self) -> _native.Graph:
        return _native.Graph(self)


@dataclass(frozen=True, eq=False)
class Network:
    stops: Stops
    graphs: tuple[Graph, ...]
    fleet_first: bool  # Fewer vehicles beat any cost.

    @property
    def largest_fleet(self) -> int:
        return min(self.stops.requests, sum(graph.count for graph in self.graphs))

    @cached_property
    def waiting_error(self) -> float:
        """How far rounding can move a plan's cost of waiting, which is a difference of far larger times."""
        return 16 * EPSILON * max(g.waiting_cost * float(max(*g.opens, *g.release)) for g in self.graphs)

    @property
    def natives(self) -> list[_native.Graph]:
        return [graph.native for graph in self.graphs]

    def column(self, vehicle: int, nodes: Sequence[int]) -> Column:
        """Its cost is infinite if it is no route."""
        return Column(vehicle, tuple(nodes), _native.route_cost(self.graphs[vehicle].native, nodes))

    def feasible(self, routes: _native.RouteSet) -> Bools:
        """Which are true routes, and not paths of a relaxation."""
        return np.asarray(np.any([routes.feasible(graph.native, v) for v, graph in enumerate(self.graphs)], axis=0))


def build_network(problem: Problem, *, relaxed: bool = True) -> Network:
    """The network with every road as an arc; `tighten` removes those that no route can use.

    Bounds need it `relaxed`: it then has every route that the checker passes, at no more than the checker's cost. At
    extreme scales that takes in a few more, whose sums miss a limit only by their rounding.
    """
    sizes = np.array([len(stops_of(request)) for request in problem.requests], dtype=np.intp)
    last = FIRST_STOP + np.cumsum(sizes) - 1
    load = np.zeros((len(sizes), dimensions(problem)))
    for row, request in zip(load, problem.requests, strict=True):
        row[:] = request.load
    stops = Stops(
        request=np.concatenate([np.full(FIRST_STOP, -1), np.repeat(np.arange(len(sizes)), sizes)]),
        first=last - sizes + 1,
        last=last,
        load=load,
        from_depot=np.array([request.pickup is None for request in problem.requests], dtype=bool),
        to_depot=np.array([request.delivery is None for request in problem.requests], dtype=bool),
        penalty=np.array([math.inf if r.penalty is None else r.penalty for r in problem.requests], dtype=float),
        backhauls_last=problem.backhauls_last,
    )
    graphs = tuple(_graph(problem, stops, vehicle, relaxed) for vehicle in problem.vehicles)
    return Network(stops, graphs, fleet_first=problem.objective == "vehicles")


def rates_of(problem: Problem, vehicle: Vehicle) -> Vehicle:
    """The vehicle with the rates that the objective implies."""
    free = dict.fromkeys(("fixed_cost", "distance_cost", "driving_cost", "waiting_cost", "service_cost"), 0.0)
    if problem.objective == "distance":
        return vehicle.model_copy(update=free | {"distance_cost": 1.0})
    if problem.objective == "time":
        return vehicle.model_copy(update=free | {"driving_cost": 1.0, "waiting_cost": 1.0})
    return vehicle


def _graph(problem: Problem, stops: Stops, given: Vehicle, relaxed: bool) -> Graph:
    vehicle = rates_of(problem, given)
    nodes = [
        Stop(location=vehicle.start),
        Stop(location=vehicle.start if vehicle.end is None else vehicle.end, window=(None, vehicle.shift[1])),
        Stop(location=vehicle.start, window=(None, vehicle.shift[1]), service=vehicle.reload_time),
        *(stop for request in problem.requests for stop in stops_of(request).values()),
    ]
    index = location_indices(problem)
    places = np.array([index[str(node.location)] for node in nodes])
    distance, duration = travel(problem, places[:, None], places[None, :])
    service = np.array([node.service for node in nodes])[:, None]

    if vehicle.end is None:
        distance[:, END] = duration[:, END] = 0
    max_trips = min(vehicle.max_trips or stops.requests, stops.requests)

    road = np.isfinite(distance)
    np.fill_diagonal(road, False)
    road[:, START] = road[END, :] = road[:FIRST_STOP, :FIRST_STOP] = False
    if max_trips <= 1:
        road[RELOAD, :] = road[:, RELOAD] = False
    distance[~road] = duration[~road] = 0
    time = np.where(road, service + duration, np.inf)
    cost = vehicle.distance_cost * distance + vehicle.driving_cost * duration + vehicle.service_cost * service

    longest = time.max(axis=0, where=road, initial=0)
    horizon = horizon_of(problem, vehicle, nodes, float(longest.sum() + (max_trips - 1) * longest[RELOAD]))
    due = np.array([horizon.limit(node.window[1]) for node in nodes])
    due[FIRST_STOP:] = np.minimum(due[FIRST_STOP:], horizon.limit(vehicle.last_stop_by))

    # The checker adds in another order. Each addition can differ by the last digit of the limit that it is held to.
    rounding = (len(nodes) + 64) * EPSILON * relaxed
    latest = (due + TOLERANCE) * (1 + rounding)
    leave_by = (horizon.limit(vehicle.leave_by) + TOLERANCE) * (1 + rounding)
    limits = np.full(stops.load.shape[1], math.inf if vehicle.capacity is None else vehicle.capacity)
    capacity = (limits + TOLERANCE) * (1 + rounding)
    # A stop that is late within the tolerance lets a route leave later and wait less, which dominance overlooks.
    brief = relaxed and horizon.length < _BRIEF
    skills = set(map(str, vehicle.skills))
    skilled = np.array([skills.issuperset(map(str, request.skills)) for request in problem.requests], dtype=bool)
    return Graph(
        stops=stops,
        count=stops.requests if vehicle.count is None else min(vehicle.count, stops.requests),
        fixed_cost=vehicle.fixed_cost,
        waiting_cost=vehicle.waiting_cost,
        capacity=capacity,
        leave_by=leave_by,
        free_until=0.0 if problem.objective == "time" else leave_by if brief else horizon.limit(vehicle.leave_by),
        max_duration=horizon.duration(vehicle.max_duration) + TOLERANCE + rounding * horizon.length,
        max_trips=max_trips,
        reload_time=vehicle.reload_time,
        release=np.array([horizon.opening(request.release) for request in problem.requests]),
        time=time,
        cost=np.where(road, cost, np.inf),
        opens=np.array([horizon.opening(node.window[0]) for node in nodes]),
        due=latest if brief else due,
        metric=is_metric(problem),
        latest=latest,
        soonest=np.zeros_like(time),
        arcs=road,
        serves=skilled & (stops.load <= capacity).all(axis=1),
    )
