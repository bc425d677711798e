"""Every order of a route's stops, the cheapest first: A* search, whose estimate counts only the arcs' costs."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator

import numpy as np

from cg_pdp._native import Deadline
from cg_pdp.network.network import END, RELOAD, START, Column, Network
from cg_pdp.runtime.stopping import TooManyLabels

_MOST_STOPS = 24
_MOST_KEPT = 400_000  # Paths in the queue, and estimates.
_MARGIN = 1 + 1e-9  # The kernel adds up in another order, and has the last word.


class Orders:
    """For one vehicle type. A set of nodes is an integer with a bit for each."""

    def __init__(self, network: Network, vehicle: int, deadline: Deadline) -> None:
        self._network, self._vehicle, self._deadline = network, vehicle, deadline
        self._graph = graph = network.graphs[vehicle]
        stops, cost = network.stops, np.where(graph.arcs, graph.cost, math.inf)
        self._cost, self._time = cost.tolist(), graph.time.tolist()
        self._least_cost = np.minimum(cost, cost[:, RELOAD, None] + cost[RELOAD]).tolist()
        self._opens, self._latest = graph.opens.tolist(), (_MARGIN * graph.latest).tolist()
        pickups, deliveries = stops.first[stops.paired], stops.last[stops.paired]
        self._pickup_of = {last: 1 << first for first, last in zip(pickups.tolist(), deliveries.tolist(), strict=True)}
        loads = np.zeros(len(cost))  # Of the pairs, in the first dimension.
        loads[pickups], loads[deliveries] = stops.load[stops.paired, 0], -stops.load[stops.paired, 0]
        self._loads, self._capacity = loads.tolist(), _MARGIN * float(graph.capacity[0])
        self._estimates: dict[tuple[int, int], float] = {}

    def of(self, route: Column, limit: float) -> Iterator[Column]:
        """The routes with the same stops that cost no more than `limit`, with reloads in any places.

        Raises `TooManyLabels` if they need too much memory, or at the deadline.
        """
        stops = [node for node in route.nodes if node != RELOAD]
        if len(stops) > _MOST_STOPS:
            raise TooManyLabels
        if len(self._estimates) > _MOST_KEPT / 2:
            self._estimates.clear()
        # A path's estimate, the nodes that it lacks (-1 once it has been costed), its nodes, cost, time and load.
        queue: list[tuple[float, int, tuple[int, ...], float, float, float]]
        queue = [(0.0, sum(1 << node for node in stops), (), self._graph.fixed_cost, self._opens[START], 0.0)]
        while queue and queue[0][0] <= _MARGIN * limit:
            if len(queue) > _MOST_KEPT or self._deadline.expired():
                raise TooManyLabels
            estimate, left, nodes, cost, time, load = heapq.heappop(queue)
            if left < 0:
                yield Column(self._vehicle, nodes, estimate)
            elif not left:
                if (whole := self._network.column(self._vehicle, nodes).cost) < math.inf:
                    heapq.heappush(queue, (whole, -1, nodes, whole, time, load))
            else:
                tail = nodes[-1] if nodes else START
                for head in self._heads(stops, left) + [RELOAD] * self._may_reload(stops, left, nodes):
                    then = max(self._opens[head], time + self._time[tail][head])
                    paid, carried = cost + self._cost[tail][head], load + self._loads[head]
                    if paid < math.inf and then <= self._latest[head] and carried <= self._capacity:
                        rest = left & ~(1 << head)
                        if (estimate := paid + self._estimate(stops, head, rest)) < math.inf:
                            heapq.heappush(queue, (estimate, rest, (*nodes, head), paid, then, carried))

    def _heads(self, stops: list[int], left: int) -> list[int]:
        return [node for node in stops if left >> node & 1 and not left & self._pickup_of.get(node, 0)]

    def _may_reload(self, stops: list[int], left: int, nodes: tuple[int, ...]) -> bool:
        if nodes.count(RELOAD) + 1 >= self._graph.max_trips:
            return False
        return not any(node in self._pickup_of for node in self._heads(stops, left))

    def _estimate(self, stops: list[int], tail: int, left: int) -> float:
        """By Held and Karp's dynamic programme, which all sets of stops share."""
        if not left:
            return float(self._cost[tail][END])
        if (tail, left) not in self._estimates:
            if len(self._estimates) > _MOST_KEPT or self._deadline.expired():
                raise TooManyLabels
            costs = self._least_cost[tail]
            heads = (head for head in self._heads(stops, left) if costs[head] < math.inf)
            ways = [costs[head] + self._estimate(stops, head, left & ~(1 << head)) for head in heads]
            self._estimates[tail, left] = min(ways, default=math.inf)
        return self._estimates[tail, left]
