"""The network of the lane relaxation: a vehicle's state is its place and the load that it has for each destination.

A lane is the requests with the same origin, destination and load. At a place, a vehicle unloads all that it has for it,
and then takes some requests of each lane in turn. Every route is a walk in this network at no greater cost, since
unloading sooner only makes room. Time is left out.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cg_pdp.bounds.arcs.model import ArcModel
from cg_pdp.model.problem import Problem, stops_of
from cg_pdp.model.travel import Bools, Floats, Ints
from cg_pdp.network.network import FIRST_STOP, Network
from cg_pdp.runtime.parameters import Parameters

SOURCE, SINK = 0, 1  # The states in which every route begins and ends.
NONE = -1
_ROUNDING = 1 + 1e-12  # Loads are added up in another order than on a route.

_Load = tuple[float, ...]
_Cargo = tuple[_Load | None, ...]  # By destination.


class Lane(NamedTuple):
    """The places are followed by the start and the end, which stand for every depot."""

    origin: int
    destination: int
    load: _Load  # In the dimensions that the states count.
    requests: list[int]

    @property
    def demand(self) -> int:
        """Requests that take no room can all go together."""
        return len(self.requests) if any(self.load) else 1


class _State(NamedTuple):
    """A vehicle that has unloaded at a place."""

    place: int
    turn: int  # How many of the place's lanes it has been through.
    cargo: _Cargo
    is_idle: bool  # It has served no request yet, so it cannot end its route.


@dataclass(frozen=True, eq=False)
class LaneNetwork:
    """A step from one state to another either drives a leg, or takes some requests of a lane."""

    model: ArcModel
    places: Ints  # By stop, in the order of the nodes.
    constant: float  # What every plan pays beside its legs.
    leg_costs: Floats  # By the places at the tail and the head. A leg's number is its place in the flattened matrix.
    lanes: list[Lane]
    states: int
    tails: Ints  # By step, as are the rest.
    heads: Ints
    legs: Ints  # `NONE` for a step that takes requests,
    step_lanes: Ints  # and for one that drives.
    counts: Ints

    @property
    def start(self) -> int:
        return len(self.leg_costs) - 2

    @property
    def end(self) -> int:
        return len(self.leg_costs) - 1


def few_places(problem: Problem, network: Network, parameters: Parameters) -> Ints | None:
    """The place of each stop, if the relaxation suits the problem: few places, pairs, and nothing optional."""
    locations = [str(stop.location) for request in problem.requests for stop in stops_of(request).values()]
    distinct, places = np.unique(locations, return_inverse=True)
    most = min(parameters.most_lane_places, len(places) / parameters.lane_stops_per_place)
    return places if len(distinct) <= most and network.stops.paired.any() and network.stops.required.all() else None


def lane_network(model: ArcModel, places: Ints, most_steps: int) -> LaneNetwork | None:
    """If the loads make too many steps, the states keep only the destinations."""
    stops = model.network.stops
    capacity = largest_capacity(model)
    constant, leg_costs = _costs(model, places)
    binding = np.flatnonzero(stops.load.sum(axis=0) > capacity).tolist()
    for dimensions in [binding, []] if binding else [binding]:
        lanes = _lanes(model, places, dimensions)
        counts_all = sum(lane.demand for lane in lanes) == stops.requests
        steps = _steps(lanes, np.isfinite(leg_costs), capacity[dimensions].tolist(), counts_all, most_steps)
        if steps:
            columns = np.array(steps, dtype=np.int64).T
            return LaneNetwork(model, places, constant, leg_costs, lanes, 1 + int(columns[:2].max()), *columns)
    return None


def largest_capacity(model: ArcModel) -> Floats:
    return np.asarray(np.max([graph.capacity for graph in model.network.graphs if graph.count], axis=0) * _ROUNDING)


def ends_of_requests(model: ArcModel, places: Ints) -> tuple[Ints, Ints]:
    """By request: the place at which it is loaded, and that at which it is unloaded."""
    stops, start = model.network.stops, int(places.max()) + 1
    origins = np.where(stops.from_depot, start, places[stops.first - FIRST_STOP])
    return origins, np.where(stops.to_depot, start + 1, places[stops.last - FIRST_STOP])


def _costs(model: ArcModel, places: Ints) -> tuple[float, Floats]:
    """What a stop costs even beside another at its place, such as its service, is taken out of its arcs."""
    depots, count = model.depots, int(places.max()) + 1
    tails, heads = (np.append(np.full(depots, depot), places) for depot in (count, count + 1))
    cost, within, constant = model.cost.copy(), tails[:, None] == heads, 0.0
    for axis in 1, 0:
        least = cost.min(axis=axis, where=within, initial=math.inf, keepdims=True)
        least[np.isinf(least)] = 0
        cost -= least
        constant += math.fsum(least.ravel().tolist())
    legs = np.full((count + 2, count + 2), math.inf)
    np.minimum.at(legs, (tails[:, None], heads), np.where(within, math.inf, cost))
    return constant, legs


def _lanes(model: ArcModel, places: Ints, dimensions: list[int]) -> list[Lane]:
    """A request within one place is in none."""
    loads = model.network.stops.load[:, dimensions].tolist()
    origins, destinations = (ends.tolist() for ends in ends_of_requests(model, places))
    alike: dict[tuple[int, int, _Load], list[int]] = defaultdict(list)
    for request, (origin, destination, load) in enumerate(zip(origins, destinations, loads, strict=True)):
        if origin != destination:
            alike[origin, destination, tuple(load)].append(request)
    return [Lane(*key, requests) for key, requests in sorted(alike.items())]


def _steps(
    lanes: list[Lane], is_leg: Bools, capacity: list[float], counts_all: bool, most: int
) -> list[tuple[int, ...]]:
    """The tail, head, leg, lane and count of each step that a vehicle can reach. There are none if there are too many.

    Only if the lanes' demands count all requests does a walk show whether it has served one.
    """
    size = len(is_leg)
    start, end, empty = size - 2, size - 1, (None,) * size
    turns = [[at for at, lane in enumerate(lanes) if lane.origin == place] for place in range(size)]
    states = [_State(start, 0, empty, counts_all), _State(end, 0, empty, False)]
    numbers = {state: at for at, state in enumerate(states)}
    steps: list[tuple[int, ...]] = []

    def add(tail: int, head: _State, *labels: int) -> None:
        if head not in numbers:
            numbers[head] = len(states)
            states.append(head)
        steps.append((tail, numbers[head], *labels))

    for tail, (place, turn, cargo, is_idle) in enumerate(states):  # The list grows on the way.
        if len(steps) > most:
            return []
        if turn < len(turns[place]):
            lane = turns[place][turn]
            for count, loaded in enumerate(_loadings(cargo, lanes[lane], capacity)):
                add(tail, _State(place, turn + 1, loaded, is_idle and not count), NONE, lane, count)
            continue
        for head in np.flatnonzero(is_leg[place]).tolist():
            left = (*cargo[:head], None, *cargo[head + 1 :])
            if head != end or (left == empty and not is_idle):
                add(tail, _State(head, 0, left, is_idle), place * size + head, NONE, 0)
    return steps


def _loadings(cargo: _Cargo, lane: Lane, capacity: list[float]) -> Iterator[_Cargo]:
    """The cargo with none of the lane's requests, with one, and so on while they fit."""
    yield cargo
    at, nothing = lane.destination, (0.0,) * len(capacity)
    for _ in range(lane.demand):
        cargo = (*cargo[:at], tuple(map(sum, zip(cargo[at] or nothing, lane.load, strict=True))), *cargo[at + 1 :])
        totals = map(sum, zip(*(load for load in cargo if load is not None), strict=True))
        if any(total > limit for total, limit in zip(totals, capacity, strict=True)):
            return
        yield cargo
