"""Label-correcting pricing in plain Python: the algorithm without its speed-ups, and the kernel's oracle.

A label dominates only one at the same node with the same requests served and open, which is valid on any matrix.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

from cg_pdp.model.travel import Floats
from cg_pdp.network.duals import Duals
from cg_pdp.network.network import END, RELOAD, START, Graph
from cg_pdp.rules.contract import State
from cg_pdp.rules.registry import rule_named


class Trip(NamedTuple):
    """What a label knows of the trip that it is on."""

    number: int
    under_way: float  # Driving and service since it left the depot.
    leave_by: float  # The latest that it could have left, so the latest release that it can still take.
    kept: Floats  # What was picked up for the depot.
    peak: Floats  # The most that was on board.
    returning: bool = False  # Something was picked up for the depot.


class Label(NamedTuple):
    """A path from the start, with its reduced cost and what it has used."""

    path: tuple[int, ...]
    cost: float
    time: float  # The earliest start of service.
    duration: float  # The least time since the departure.
    departure: float  # The latest departure, which gives that duration.
    trip: Trip
    states: tuple[State, ...]  # One for each of the graph's resources.
    served: frozenset[int] = frozenset()
    open: frozenset[int] = frozenset()
    odd: frozenset[int] = frozenset()  # The subset-row cuts of which it remembers an odd number of members.


def cheapest_route(graph: Graph, duals: Duals) -> tuple[float, tuple[int, ...]]:
    """The least reduced cost of any route, and its nodes."""
    labels: dict[object, list[Floats]] = defaultdict(list)
    queue = deque([first_label(graph, duals)])
    best: tuple[float, tuple[int, ...]] = math.inf, ()
    while queue:
        label = queue.popleft()
        for head in graph.arcs[label.path[-1]].nonzero()[0].tolist():
            child = extend(graph, duals, label, head)
            if child is None:
                continue
            if head == END:
                best = min(best, (child.cost, child.path[1:-1]))
                continue
            # The dual of the way on from a reload depends on the stop before it.
            place = child.path[-2:] if head == RELOAD else head
            rivals = labels[place, child.served, child.open, child.odd]
            used = _dominance_keys(child, duals.weight * graph.waiting_cost)
            if not any((rival <= used).all() for rival in rivals):
                rivals.append(used)
                queue.append(child)
    return best


def first_label(graph: Graph, duals: Duals) -> Label:
    """The label at the start."""
    nothing = np.zeros_like(graph.capacity)
    departure = min(graph.free_until, graph.last_opening)  # Leaving later gains nothing.
    trip = Trip(1, 0.0, graph.leave_by, nothing, nothing)
    states = tuple(rule_named(resource.rule).start(resource) for resource in graph.resources)
    return Label((START,), duals.weight * graph.fixed_cost + duals.constant, 0.0, 0.0, departure, trip, states)


def extend(graph: Graph, duals: Duals, label: Label, head: int) -> Label | None:
    """The label after driving on to `head`, or `None` if that breaks a rule."""
    tail, request, trip = label.path[-1], int(graph.stops.request[head]), label.trip
    begins = request >= 0 and head == graph.stops.first[request]
    if begins:
        in_order = graph.serves[request] and request not in label.served and graph.release[request] <= trip.leave_by
    else:
        in_order = request in label.open if request >= 0 else not label.open
    if not in_order or not graph.arcs[tail, head]:
        return None

    leg = graph.time[tail, head]
    released = graph.release[request] + trip.under_way + leg if begins else 0.0
    time = max(label.time + leg, graph.opens[head], released)
    duration = max(label.duration + leg, time - label.departure)
    if time > graph.latest[head] or duration > graph.max_duration:
        return None
    departure = min(label.departure, max(graph.due[head], time) - label.duration - leg)
    trip = trip._replace(
        under_way=trip.under_way + leg, leave_by=min(trip.leave_by, graph.latest[head] - trip.under_way - leg)
    )

    states = []
    for resource, before in zip(graph.resources, label.states, strict=True):
        state = rule_named(resource.rule).extend(resource, before, tail, head)
        if state is None:
            return None
        states.append(state)

    path = (*label.path, head)
    waiting = duration - label.duration - leg
    cost = label.cost + duals.weight * (graph.cost[tail, head] + graph.waiting_cost * waiting)
    cost -= duals.arcs.get(path[-2:], 0.0) + (duals.arcs.get(path[-3:], 0.0) if tail == RELOAD else 0.0)
    cost -= sum(dual for nodes, dual in duals.capacity_cuts if head in nodes and tail not in nodes)
    met = {cut for cut, (members, _, _) in enumerate(duals.subset_row_cuts) if head in members}
    odd = frozenset(cut for cut in label.odd if cut in met or head in (duals.subset_row_cuts[cut][1] or [head]))
    cost -= sum(duals.subset_row_cuts[cut][2] for cut in odd & met)
    still_open = label.open - {request}
    child = Label(path, cost, time, duration, departure, trip, tuple(states), label.served, still_open, odd ^ met)
    if head == RELOAD:
        trip = Trip(trip.number + 1, -graph.reload_time, math.inf, 0 * trip.kept, 0 * trip.peak)
        return child._replace(trip=trip) if trip.number <= graph.max_trips else None
    return _load(graph, child._replace(cost=cost - duals.requests[request]), request) if begins else child


def _load(graph: Graph, label: Label, request: int) -> Label | None:
    """The label with this request's load taken on, or `None` if the capacity or the order of backhauls forbids it."""
    stops, trip, on_board = graph.stops, label.trip, label.open
    if stops.from_depot[request]:  # It was on board at every stop so far.
        if trip.returning:
            return None
        trip = trip._replace(peak=trip.peak + stops.load[request], kept=trip.kept + stops.return_load[request])
    elif stops.to_depot[request]:
        trip = trip._replace(kept=trip.kept + stops.load[request], returning=stops.backhauls_last)
    else:
        on_board |= {request}
    trip = trip._replace(peak=np.maximum(trip.peak, trip.kept + stops.load[list(on_board)].sum(axis=0)))
    if (trip.peak > graph.capacity).any():
        return None
    return label._replace(trip=trip, served=label.served | {request}, open=on_board)


def _dominance_keys(label: Label, rate: float) -> Floats:
    """Less is better in each. The second is there because a label that is earlier may have to wait longer."""
    trip = label.trip
    costs = label.cost, label.cost - rate * (label.departure + label.duration)
    times = label.time, label.duration, -label.departure, trip.under_way, -trip.leave_by
    further = [value for state in label.states for value in state]
    return np.array([*costs, *times, trip.number, trip.returning, *trip.kept, *trip.peak, *further])
