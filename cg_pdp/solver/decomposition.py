"""A problem whose network would not fit into the memory or the time: plans part by part, and a bound without one."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cg_pdp.bounds.nearest import nearest_bound
from cg_pdp.heuristics.lns import Lns, LnsBudget
from cg_pdp.heuristics.tbta import construct
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, stops_of
from cg_pdp.model.result import Reason
from cg_pdp.model.travel import Ints, least_travel, location_indices
from cg_pdp.network.build import build_network
from cg_pdp.network.network import FIRST_STOP, RELOAD, Column
from cg_pdp.network.preprocessing import tighten
from cg_pdp.runtime import memory
from cg_pdp.runtime.budget import share_of
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.runtime.stopping import Stopped, StopReason
from cg_pdp.solver import reasons
from cg_pdp.solver.run import Infeasible, Run

# Measured, for each arc of each vehicle type: the network with its pricers, and the time to set them up.
_BYTES, _SECONDS = 300, 5e-7


def _arcs(problem: Problem) -> int:
    return (FIRST_STOP + sum(len(stops_of(request)) for request in problem.requests)) ** 2 * len(problem.vehicles)


def fits_in_memory(problem: Problem, parameters: Parameters) -> bool:
    arcs = _arcs(problem)
    return arcs <= parameters.part_arcs or _BYTES * arcs < parameters.memory_limit - memory.in_use()


def fits_in_time(problem: Problem, parameters: Parameters, seconds: float) -> bool:
    affordable = max(parameters.small_network_arcs, parameters.network_time_share * seconds / _SECONDS)
    return _arcs(problem) <= min(parameters.largest_network_arcs, affordable)


def give_up(run: Run) -> None:
    """The task for a method that cannot work in parts."""
    raise Stopped("memory")


def solve_in_parts(
    run: Run, starts: Sequence[Plan] = (), *, finds_plans: bool = True, finds_bounds: bool = True
) -> None:
    bounds, statistics, deadline = run.bounds, run.statistics, run.deadline
    limit: StopReason = "size" if fits_in_memory(run.problem, run.parameters) else "memory"
    statistics.note_limit(limit)
    bounds.offer([])
    for start in starts:
        bounds.adopt(start)
    if finds_bounds:
        bounds.raise_bound(0.0)
    parts = _PlanInParts(run)
    if finds_plans:
        statistics.enter_phase("heuristic")
        with statistics.timing("heuristic"):
            parts.build()
        if finds_bounds and (unservable := parts.unservable()):
            raise Infeasible(unservable)
    if finds_bounds:
        statistics.enter_phase("bound")
        with statistics.timing("network"):
            bound, fewest_vehicles = nearest_bound(run.problem, share_of(deadline, 0.25 if finds_plans else 1))
        bounds.raise_fleet_bound(fewest_vehicles)
        bounds.raise_bound(bound)
    if finds_plans:
        statistics.enter_phase("heuristic")
        with statistics.timing("heuristic"):
            parts.improve()
    if deadline.expired():
        raise Stopped("time_limit")
    raise Stopped("gap" if bounds.within(run.parameters.gap) else limit)


class _PlanInParts:
    """A plan that is built and improved by LNS on one small network after another, each of neighbouring requests."""

    def __init__(self, run: Run) -> None:
        problem = run.problem
        self._run, self._problem = run, problem
        self._random = np.random.default_rng(run.parameters.seed % 2**64)
        index, stops = location_indices(problem), [list(stops_of(request).values()) for request in problem.requests]
        self._ends = np.array([[index[str(own[side].location)] for own in stops] for side in (0, -1)])
        self._owners = run.bounds.formulation.numbering.request  # By node.
        part_nodes = math.sqrt(run.parameters.part_arcs / len(problem.vehicles))
        self._size = max(20, int(part_nodes * len(stops) / len(self._owners)))  # The requests of a part.
        self._required = np.array([request.penalty is None for request in problem.requests])
        self._wanted = self._required | [request.priority > 0 for request in problem.requests]
        self._routes: dict[int, Column] = {}
        self._route_of = np.full(len(stops), -1)  # By request: the key of its route.
        self._next_key = 0
        self._place(run.bounds.cutoff.plan)

    def build(self) -> None:
        waiting = self._route_of < 0
        while waiting.any() and not self._run.deadline.expired():
            near = self._near(int(waiting.argmax()))
            chosen = near[waiting[near]][: self._size]
            waiting[chosen] = False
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
        run, failures, check_due = self._run, 0, 0.0
        while failures < 5 + 3 * len(self._route_of) // self._size and not run.deadline.expired():
            if run.bounds.within(run.parameters.gap):
                return
            missing = np.flatnonzero((self._route_of < 0) & self._wanted)
            centre = self._random.choice(missing if len(missing) and failures % 2 == 0 else len(self._route_of))
            improved = self._plan(*self._part_around(int(centre)), run.parameters.part_work)
            failures = 0 if improved else failures + 1
            began = time.monotonic()
            if began >= check_due:  # The checker is slow at this size.
                self._offer()
                check_due = began + 15 * (time.monotonic() - began)
        self._offer()

    def _part_around(self, request: int) -> tuple[Ints, list[int]]:
        """The requests of the nearest routes with some that are left out, and the keys of those routes."""
        near = self._near(request)
        keys, served = [], 0
        for key in dict.fromkeys(self._route_of[near[self._route_of[near] >= 0]].tolist()):
            keys.append(key)
            served += int((self._route_of == key).sum())
            if served >= self._size:
                break
        left_out = near[self._route_of[near] < 0][: max(self._size // 4, self._size - served)]
        return np.append(np.flatnonzero(np.isin(self._route_of, keys)), left_out), keys

    def _offer(self) -> None:
        if sorted(self._routes.values()) != list(self._run.bounds.cutoff.plan):
            self._run.bounds.offer(list(self._routes.values()))

    def _near(self, request: int) -> Ints:
        """All requests, the nearest to this one first."""
        apart = sum(least_travel(self._problem, ends[[request]], ends)[1] for ends in self._ends)
        return np.argsort(np.where(np.arange(len(self._route_of)) == request, -1, apart), kind="stable")

    def _place(self, routes: Sequence[Column]) -> None:
        for route in routes:
            self._routes[self._next_key] = route
            self._route_of[self._owners[[node for node in route.nodes if node != RELOAD]]] = self._next_key
            self._next_key += 1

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
        threads = run.parameters.threads if work else 1
        lns = Lns(network, int(self._random.integers(2**63)), threads, run.executor.map, run.parameters)
        lns.offer(start)
        before = lns.score
        lns.offer(construct(network, run.deadline, start))
        if work:
            lns.minimise_fleet(LnsBudget(work * len(requests) / 2), 1, run.deadline)
            lns.anneal(LnsBudget(work * len(requests)), 0.5, run.deadline)
        if not lns.score < before._replace(cost=before.cost * (1 - 1e-9)):
            return False
        for key in keys:
            del self._routes[key]
        self._route_of[requests] = -1
        self._place([column._replace(nodes=tuple(nodes[list(column.nodes)].tolist())) for column in lns.best])
        return True
