"""A problem whose network would not fit into the memory or the time: plans part by part, and a bound without one."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cg_pdp.bounds.nearest import nearest_bound
from cg_pdp.colgen.generation import Stopped
from cg_pdp.heuristics.lns import Budget, Lns
from cg_pdp.heuristics.tbta import construct
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, stops_of
from cg_pdp.model.result import Reason
from cg_pdp.model.travel import location_indices, travel
from cg_pdp.network.build import build_network
from cg_pdp.network.network import FIRST_STOP, RELOAD, Column, Ints
from cg_pdp.network.preprocessing import tighten
from cg_pdp.runtime import memory
from cg_pdp.runtime.parameters import Settings
from cg_pdp.solver import reasons
from cg_pdp.solver.branch_and_price import Run

# Measured, for each arc of each vehicle type: the network with its pricers, and the time to set them up.
_BYTES, _SECONDS = 300, 5e-7
# In arcs. A network this small is always worth its time, and beyond the other no step could be interrupted in time.
_SMALL, _LARGEST = 2_500_000, 40_000_000
_SETTING_UP = 0.1  # The share of the time limit that it may take.
_PART_ARCS = 250_000
_WORK = 20_000  # For each request of a part.


def _arcs(problem: Problem) -> int:
    return (FIRST_STOP + sum(len(stops_of(request)) for request in problem.requests)) ** 2 * len(problem.vehicles)


def fits_in_memory(problem: Problem, settings: Settings) -> bool:
    return _arcs(problem) <= _PART_ARCS or _BYTES * _arcs(problem) < settings.pricing.memory_limit - memory.in_use()


def fits_in_time(problem: Problem, seconds: float) -> bool:
    return _arcs(problem) <= min(_LARGEST, max(_SMALL, _SETTING_UP * seconds / _SECONDS))


def give_up(run: Run) -> None:
    raise Stopped("memory")


def solve(run: Run, plans: bool, bounds: bool, starts: Sequence[Plan]) -> None:
    standing, deadline = run.standing, run.deadline
    standing.limited_by = "size" if fits_in_memory(standing.problem, run.settings) else "memory"
    standing.offer([])
    for start in starts:
        standing.adopt(start)
    if bounds:
        standing.start_bounds()
    parts = _Parts(run)
    if plans:
        standing.phase = "heuristic"
        with standing.timing("heuristic"):
            parts.build()
        if bounds and (found := parts.unservable()):
            standing.reasons = found
            return
    if bounds:
        standing.phase = "bound"
        with standing.timing("network"):
            bound, fewest = nearest_bound(standing.problem, deadline.within(deadline.remaining() / (1 + 3 * plans)))
        standing.fewest_vehicles = max(fewest, standing.fewest_vehicles or 0)
        standing.raise_bound(bound)
    if plans:
        standing.phase = "heuristic"
        with standing.timing("heuristic"):
            parts.improve()
    raise Stopped(
        "time_limit" if deadline.expired() else "gap" if standing.within(run.settings.gap) else standing.limited_by
    )


class _Parts:
    def __init__(self, run: Run) -> None:
        self._run, self._problem = run, (problem := run.standing.problem)
        self._random = np.random.default_rng(run.settings.seed % 2**64)
        index, stops = location_indices(problem), [list(stops_of(request).values()) for request in problem.requests]
        self._ends = np.array([[index[str(own[side].location)] for own in stops] for side in (0, -1)])
        self._owners = np.repeat([-1] * FIRST_STOP + [*range(len(stops))], [1] * FIRST_STOP + [*map(len, stops)])
        self._size = max(20, int(math.sqrt(_PART_ARCS / len(problem.vehicles)) * len(stops) / len(self._owners)))
        self._required = np.array([request.penalty is None for request in problem.requests])
        self._routes: dict[int, Column] = {}
        self._route_of = np.full(len(stops), -1)
        self._made = 0
        self._place(run.standing.plan)

    def build(self) -> None:
        waiting = self._route_of < 0
        while waiting.any() and not self._run.deadline.expired():
            near = self._near(int(waiting.argmax()))
            waiting[chosen := near[waiting[near]][: self._size]] = False
            self._plan(chosen, [], 0)
        self._offer()

    def unservable(self) -> list[Reason]:
        """Among those left out. The network is not tightened, since a short cut may lie outside the part."""
        missing, found = np.flatnonzero((self._route_of < 0) & self._required), []
        for first in range(0, len(missing), self._size):
            if self._run.deadline.expired():
                break
            requests = tuple(self._problem.requests[at] for at in missing[first : first + self._size])
            part = self._problem.model_copy(update={"requests": requests})
            found += reasons.unservable(part, build_network(part))
        return found

    def improve(self) -> None:
        """Plan again the routes near one request after another, with the requests there that are left out."""
        run, idle, due = self._run, 0, 0.0
        while idle < 5 + 3 * len(self._route_of) // self._size and not run.deadline.expired():
            if run.standing.within(run.settings.gap):
                return
            missing = np.flatnonzero((self._route_of < 0) & self._required)
            near = self._near(
                int(self._random.choice(missing if len(missing) and idle % 2 == 0 else len(self._route_of)))
            )
            keys, count = [], 0
            for key in dict.fromkeys(self._route_of[near[self._route_of[near] >= 0]].tolist()):
                keys.append(key)
                if (count := count + int((self._route_of == key).sum())) >= self._size:
                    break
            left = near[self._route_of[near] < 0][: max(self._size // 4, self._size - count)]
            idle = (
                0
                if self._plan(np.append(np.flatnonzero(np.isin(self._route_of, keys)), left), keys, _WORK)
                else idle + 1
            )
            if (began := time.monotonic()) >= due:  # The checker is slow at this size.
                self._offer()
                due = began + 15 * (time.monotonic() - began)
        self._offer()

    def _offer(self) -> None:
        if sorted(self._routes.values()) != self._run.standing.plan:
            self._run.standing.offer(list(self._routes.values()))

    def _near(self, request: int) -> Ints:
        apart = sum(travel(self._problem, ends[[request]], ends)[1] for ends in self._ends)
        return np.argsort(np.where(np.arange(len(self._route_of)) == request, -1, apart), kind="stable")

    def _place(self, routes: Sequence[Column]) -> None:
        for route in routes:
            self._routes[self._made], self._made = route, self._made + 1
            self._route_of[self._owners[[node for node in route.nodes if node != RELOAD]]] = self._made - 1

    def _plan(self, requests: Ints, keys: list[int], work: int) -> bool:
        """Replace these routes by ones for these requests, with the vehicles that are free. True if better."""
        run, problem, requests = self._run, self._problem, np.sort(requests)
        busy = Counter(route.vehicle for key, route in self._routes.items() if key not in keys)
        fleet = [
            vehicle if vehicle.count is None else vehicle.model_copy(update={"count": vehicle.count - busy[at]})
            for at, vehicle in enumerate(problem.vehicles)
        ]
        part = {"vehicles": tuple(fleet), "requests": tuple(problem.requests[at] for at in requests)}
        network = build_network(problem.model_copy(update=part), relaxed=False)
        network = replace(network, graphs=tuple(tighten(graph, run.deadline) for graph in network.graphs))
        nodes = np.flatnonzero(np.isin(self._owners, [-1, *requests]))
        start = [
            network.column(r.vehicle, np.searchsorted(nodes, r.nodes).tolist())
            for r in map(self._routes.__getitem__, keys)
        ]
        if not network.largest_fleet or any(math.isinf(column.cost) for column in start):
            return False
        threads = run.settings.threads if work else 1
        lns = Lns(network, int(self._random.integers(2**63)), threads, run.executor.map)
        lns.offer(start)
        before = lns.score
        lns.offer(construct(network, run.deadline, start))
        if work:
            lns.shrink(Budget(work * len(requests) / 2), 1, run.deadline)
            lns.anneal(Budget(work * len(requests)), 0.5, run.deadline)
        if not lns.score < before._replace(cost=before.cost * (1 - 1e-9)):
            return False
        for key in keys:
            del self._routes[key]
        self._route_of[requests] = -1
        self._place([column._replace(nodes=tuple(nodes[list(column.nodes)].tolist())) for column in lns.best])
        return True
