"""Label-correcting pricing in plain Python: the algorithm without its speed-ups, and the kernel's oracle.

A label dominates only one at the same node with the same requests served and open, which is valid on any matrix.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from typing import NamedTuple

from cg_pdp.network.duals import Duals
from cg_pdp.network.network import END, START, Graph


class Label(NamedTuple):
    path: tuple[int, ...]
    cost: float
    time: float  # The earliest start of service.
    free_until: float  # The latest start that a later departure reaches with no more waiting.
    served: frozenset[int]
    open: frozenset[int]


def cheapest_route(graph: Graph, duals: Duals) -> tuple[float, tuple[int, ...]]:
    """The least reduced cost of any route, and its nodes."""
    rate = duals.weight * graph.waiting_cost
    labels: dict[object, list[Label]] = defaultdict(list)
    queue = deque([first_label(graph, duals)])
    best: tuple[float, tuple[int, ...]] = math.inf, ()
    while queue:
        label = queue.popleft()
        for head in graph.arcs[label.path[-1]].nonzero()[0].tolist():
            if (child := extend(graph, duals, label, head)) is None:
                continue
            if head == END:
                best = min(best, (child.cost, child.path[1:-1]))
                continue
            rivals = labels[head, child.served, child.open]
            if not any(_dominates(rival, child, rate) for rival in rivals):
                rivals.append(child)
                queue.append(child)
    return best


def first_label(graph: Graph, duals: Duals) -> Label:
    cost = duals.weight * graph.fixed_cost + duals.constant
    return Label((START,), cost, 0.0, graph.leave_by, frozenset(), frozenset())


def extend(graph: Graph, duals: Duals, label: Label, head: int) -> Label | None:
    """The label after driving on to `head`, or `None` if that breaks a rule."""
    tail, stops = label.path[-1], graph.stops
    request = int(stops.request[head])
    time = max(label.time + graph.time[tail, head], graph.opens[head])
    if not graph.arcs[tail, head] or time > graph.latest[head]:
        return None

    waiting = max(0.0, graph.opens[head] - label.free_until - graph.time[tail, head])
    free_until = max(time, min(label.free_until + graph.time[tail, head], graph.due[head]))
    cost = label.cost + duals.weight * (graph.cost[tail, head] + graph.waiting_cost * waiting)
    cost -= duals.arcs.get((tail, head), 0.0)
    child = label._replace(path=(*label.path, head), cost=cost, time=time, free_until=free_until)

    if head == END:
        return None if label.open else child
    if head != stops.first[request]:
        return child._replace(open=label.open - {request}) if request in label.open else None
    on_board = label.open | {request}
    if request in label.served or (stops.load[list(on_board)].sum(axis=0) > graph.capacity).any():
        return None
    return child._replace(cost=cost - duals.requests[request], served=label.served | {request}, open=on_board)


def _dominates(one: Label, other: Label, rate: float) -> bool:
    extra_waiting = other.free_until - one.free_until if other.free_until > one.free_until else 0.0
    return one.time <= other.time and one.cost + (rate and rate * extra_waiting) <= other.cost
