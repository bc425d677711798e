"""From a whole flow of the lane relaxation to a plan. Many plans have the same flow, and time may allow only some."""

from __future__ import annotations

import math
import random
from collections import Counter, defaultdict

import numpy as np

from cg_pdp.bounds.lanes.network import NONE, SINK, SOURCE, LaneNetwork, ends_of_requests
from cg_pdp.model.travel import Ints
from cg_pdp.network.network import Column

_Walk = list[int]  # Its steps.


class Decomposition:
    """Splits a flow into walks at random, as Hierholzer's algorithm finds an Euler tour."""

    def __init__(self, network: LaneNetwork, seed: int) -> None:
        self._network, self._random = network, random.Random(seed)
        self._tails, self._heads = network.tails.tolist(), network.heads.tolist()
        self._origins, self._destinations = ends_of_requests(network.model, network.places)

    def plan(self, flows: Ints, tries: int) -> list[Column] | None:
        """`flows` is by step. `None` if no try gives feasible routes."""
        steps = np.repeat(np.arange(len(flows)), flows).tolist()
        for _ in range(tries):
            walks = self._walks(steps)
            if walks is None:
                break
            if routes := self._routes(walks):
                return routes
        return None

    def _walks(self, steps: list[int]) -> list[_Walk] | None:
        """`None` if the flow has a cycle that no vehicle comes to."""
        leaving: dict[int, list[int]] = defaultdict(list)
        for step in sorted(steps, key=lambda _: self._random.random()):
            leaving[self._tails[step]].append(step)

        def walk_from(state: int) -> _Walk:
            walk = []
            while leaving[state]:
                walk.append(leaving[state].pop())
                state = self._heads[walk[-1]]
            return walk

        walks = [walk_from(SOURCE) for _ in range(len(leaving[SOURCE]))]
        if any(self._heads[walk[-1]] != SINK for walk in walks):
            return None
        while any(leaving.values()):  # A cycle goes into the shortest walk that can take one.
            meetings = ((walk, at) for walk in sorted(walks, key=len) for at in range(len(walk)))
            meeting = next(((walk, at) for walk, at in meetings if leaving[self._tails[walk[at]]]), None)
            if meeting is None:
                return None
            walk, at = meeting
            walk[at:at] = walk_from(self._tails[walk[at]])
        return walks

    def _routes(self, walks: list[_Walk]) -> list[Column] | None:
        """Each takes the cheapest type that is left."""
        network = self._network.model.network
        waiting = [list(lane.requests) for lane in self._network.lanes]
        within_places = set(np.flatnonzero(self._origins == self._destinations).tolist())
        spare = Counter({vehicle: graph.count for vehicle, graph in enumerate(network.graphs)})
        routes = []
        for nodes in filter(None, (self._nodes(walk, waiting, within_places) for walk in walks)):
            options = (network.column(vehicle, nodes) for vehicle in +spare)
            route = min(options, key=lambda option: option.cost, default=None)
            if route is None or route.cost == math.inf:
                return None
            spare[route.vehicle] -= 1
            routes.append(route)
        return routes

    def _nodes(self, walk: _Walk, waiting: list[list[int]], within_places: set[int]) -> list[int]:
        """Takes the requests that it serves out of `waiting` and `within_places`."""
        network, stops = self._network, self._network.model.network.stops
        nodes: list[int] = []
        on_board: dict[int, list[int]] = defaultdict(list)  # By destination.
        for step in walk:
            if network.legs[step] == NONE:
                lane, queue = network.lanes[network.step_lanes[step]], waiting[network.step_lanes[step]]
                count = network.counts[step] * len(lane.requests) // lane.demand
                on_board[lane.destination] += queue[:count]
                nodes += stops.first[queue[:count]].tolist() if lane.origin != network.start else []
                del queue[:count]
            elif (place := network.legs[step] % len(network.leg_costs)) != network.end:
                nodes += stops.last[on_board.pop(place, [])].tolist()
                for request in sorted(each for each in within_places if self._origins[each] == place):
                    within_places.remove(request)
                    nodes += int(stops.first[request]), int(stops.last[request])
        return nodes
