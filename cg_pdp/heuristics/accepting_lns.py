"""The LNS under the user's function: it stands in for the kernel's, and gives only routes that the function accepts.

The kernel goes first, since it is far quicker and the function may agree with its plan. If not, ruin and recreate goes
on in Python, with the function asked at each insertion.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cg_pdp import _native
from cg_pdp.heuristics.accepted_plan import Inserter, accepted_part, spare_types
from cg_pdp.heuristics.plans import Routes, Score, left_out
from cg_pdp.network.network import RELOAD, Column, Network, columns_of
from cg_pdp.runtime.parameters import DEFAULTS, Parameters

_Routes = Sequence[tuple[int, Sequence[int]]]
_NEIGHBOURS = 100  # A ruin looks no further for its routes.
_LONG_ROUTE = 8  # Stops. Ruin and recreate finds the best order of fewer.
_BY_PENALTY = 0.8  # The share of turns in which a request must save its penalty alone. Several may do so only together.


class _State(NamedTuple):
    """Accepted routes, and the requests that are on none."""

    routes: list[Column]
    waiting: list[int]


class _Room(NamedTuple):
    """The most vehicles of each type, and in all."""

    counts: Sequence[int]
    fleet: int


class AcceptingLns:
    """Its methods are those of `_native.Lns`."""

    def __init__(self, network: Network, parameters: Parameters, seed: int) -> None:
        self._network, self._parameters, self._random = network, parameters, random.Random(seed)
        self._kernel = _native.Lns(network.natives, network.fleet_first, seed)
        self._inserter = Inserter(network, parameters, self._random)
        self._penalties: list[float] = network.stops.penalty.tolist()
        self._neighbours: dict[int, list[int]] = {}
        self._seen: dict[Column, None] = {}
        self._whole_fleet = _Room([graph.count for graph in network.graphs], network.largest_fleet)
        # The kernel's plans are repaired less often while that gains nothing.
        self._fruitless_repairs = self._skipped_repairs = 0

        # The attempt to place every request.
        self._attempt, self._room, self._fewest_missing = _State([], []), self._whole_fleet, 0
        self._absences: Counter[int] = Counter()
        self._kernel_is_placing = False

    def repaired(self, plan: Routes, deadline: _native.Deadline) -> list[Column]:
        """What the function accepts of the plan, with the other requests inserted where it agrees."""
        requests = range(self._network.stops.requests)
        return self._repaired(plan, requests, self._whole_fleet, deadline).routes

    def begin(self, routes: _Routes, fleet: int) -> None:
        self._kernel.begin(routes, fleet)
        plan = [self._network.column(*route) for route in routes]
        self._attempt = _State(plan, left_out(self._network, plan).tolist())
        self._room, self._kernel_is_placing = self._whole_fleet._replace(fleet=fleet), True
        self._fewest_missing, self._absences = len(self._missing(self._attempt)), Counter()

    def place(self, work: int, deadline: _native.Deadline) -> list[Column] | None:
        """Prefers the plans that leave out fewer requests, or those that have been left out less often."""
        if self._kernel_is_placing:
            placed = self._kernel.place(work, deadline)
            # What the kernel cannot do without the function is of no use to try with it, unless nothing else is left.
            if placed is None and self._room.fleet < self._whole_fleet.fleet:
                self._fewest_missing = self._kernel.fewest_missing()
                return None
            if placed is not None:
                self._kernel_is_placing = False
                self._try(self._repaired(columns_of(placed), range(len(self._penalties)), self._room, deadline))
        until = self._inserter.work + work
        while self._missing(self._attempt) and self._inserter.work < until and not deadline.expired():
            self._try(self._changed(self._attempt, self._room, deadline))
        return None if self._missing(self._attempt) else self._attempt.routes

    def fewest_missing(self) -> int:
        return self._fewest_missing

    def anneal(
        self,
        routes: _Routes,
        left_out: Sequence[int],
        counts: Sequence[int],
        *,
        arc: float,
        hot: float,
        cold: float,
        work: int,
        deadline: _native.Deadline,
    ) -> tuple[list[Column], list[Column]]:
        """The plan that it ends at, and the best on the way."""
        ends = self._kernel.anneal(routes, left_out, counts, arc=arc, hot=hot, cold=cold, work=work, deadline=deadline)
        self._kernel.take_seen()  # Asking about all of them would take too long.
        last, found = map(columns_of, ends)
        if all(map(self._network.accepts, [*found, *last])):
            self._seen |= dict.fromkeys([*found, *last])
            return last, found

        room = _Room(counts, len(routes) if self._network.fleet_first and not left_out else sum(counts))
        given = _State([self._network.column(*route) for route in routes], list(left_out))
        best = current = self._better_of(given, found, room, deadline)
        began = self._inserter.work
        while (spent := self._inserter.work - began) < work and not deadline.expired():
            temperature = self._parameters.accept_cooling * arc * hot * (cold / hot) ** (spent / work)
            score = self._score(current)
            threshold = score._replace(cost=score.cost - temperature * math.log(1 - self._random.random()))
            changed = self._changed(current, room, deadline, threshold)
            if self._score(changed) <= threshold:
                current, best = changed, min(best, changed, key=self._score)
        share = work // (1 + len(best.routes))
        reordered = [self._reordered(route, arc, share, deadline) for route in best.routes]
        return reordered if current is best else current.routes, reordered

    def take_seen(self) -> _native.RouteSet:
        seen, self._seen = self._seen, {}
        return _native.RouteSet(list(seen))

    def _better_of(self, given: _State, found: Routes, room: _Room, deadline: _native.Deadline) -> _State:
        """`found` is the kernel's plan for the same requests."""
        if self._skipped_repairs < 2**self._fruitless_repairs - 1:
            self._skipped_repairs += 1
            return given
        requests = [*given.waiting, *(r for route in given.routes for r in self._inserter.requests_of(route))]
        better = min(given, self._repaired(found, requests, room, deadline), key=self._score)
        self._skipped_repairs, self._fruitless_repairs = 0, self._fruitless_repairs + 1 if better is given else 0
        return better

    def _reordered(self, route: Column, arc: float, work: int, deadline: _native.Deadline) -> Column:
        """The kernel's best order of the route's stops, if the function accepts it."""
        if len(route.nodes) < _LONG_ROUTE:
            return route
        counts = [int(vehicle == route.vehicle) for vehicle in range(len(self._network.graphs))]
        hot, cold = self._parameters.anchor_temperatures
        _, best = self._kernel.anneal(
            [route[:2]], [], counts, arc=arc, hot=hot, cold=cold, work=work, deadline=deadline
        )
        for other in columns_of(best):
            is_better = other.cost < route.cost and {*other.nodes, RELOAD} == {*route.nodes, RELOAD}
            if is_better and self._inserter.accepts(other):
                self._seen[other] = None
                return other
        return route

    def _try(self, state: _State) -> None:
        new, old = self._missing(state), self._missing(self._attempt)
        if len(new) < len(old) or sum(self._absences[r] for r in new) <= sum(self._absences[r] for r in old):
            self._attempt = state
        self._absences.update(self._missing(self._attempt))
        self._fewest_missing = min(self._fewest_missing, len(new))

    def _missing(self, state: _State) -> list[int]:
        return [request for request in state.waiting if self._penalties[request] == math.inf]

    def _score(self, state: _State) -> Score:
        penalties = [self._penalties[request] for request in state.waiting]
        cost = sum(route.cost for route in state.routes) + sum(each for each in penalties if each < math.inf)
        return Score(penalties.count(math.inf), len(state.routes) * self._network.fleet_first, cost)

    def _repaired(self, plan: Routes, requests: Iterable[int], room: _Room, deadline: _native.Deadline) -> _State:
        routes = accepted_part(self._network, plan)
        served = {request for route in routes for request in self._inserter.requests_of(route)}
        return self._recreated(routes, [request for request in requests if request not in served], room, deadline)

    def _changed(self, state: _State, room: _Room, deadline: _native.Deadline, limit: Score | None = None) -> _State:
        """After one ruin and recreate, which gives up once the plan is worse than the `limit`."""
        inserter, draws, most = self._inserter, self._random, self._parameters.accept_ruin
        inserter.spend(self._parameters.accept_question_work)
        waiting = draws.sample(state.waiting, len(state.waiting))
        removed = self._ruin(state.routes, waiting[0] if waiting and draws.random() < 0.5 else None)
        routes, retried = [], [*removed, *waiting[:most]]
        for route in state.routes:
            rest = route if removed.isdisjoint(inserter.requests_of(route)) else inserter.without(route, removed)
            if rest.cost == math.inf:
                retried += inserter.requests_of(rest)
            elif rest.nodes:
                routes.append(rest)
        unasked = set(routes).difference(state.routes)
        return self._recreated(routes, retried, room, deadline, waiting[most:], unasked, limit)

    def _ruin(self, routes: Routes, centre: int | None) -> set[int]:
        """A string of requests from each of a few routes near one request."""
        draws, strings = self._random, [self._inserter.requests_of(route) for route in routes]
        string_of = {request: string for string in strings for request in string}
        removed: set[int] = set()
        if not string_of:
            return removed
        size = draws.randint(2, self._parameters.accept_ruin)
        for request in self._near(draws.choice(list(string_of)) if centre is None else centre):
            if len(removed) < size and (string := string_of.get(request)) and removed.isdisjoint(string):
                length = draws.randint(1, min(len(string), size - len(removed)))
                first = min(max(0, string.index(request) - draws.randrange(length)), len(string) - length)
                removed.update(string[first : first + length])
        return removed

    def _near(self, request: int) -> list[int]:
        if request not in self._neighbours:
            stops, time = self._network.stops, self._network.graphs[0].time
            apart = time[stops.first[request], stops.first] + time[stops.last[request], stops.last]
            apart[request] = 0
            self._neighbours[request] = np.argsort(apart, kind="stable")[:_NEIGHBOURS].tolist()
        return self._neighbours[request]

    def _recreated(
        self,
        routes: list[Column],
        requests: list[int],
        room: _Room,
        deadline: _native.Deadline,
        untried: Sequence[int] = (),
        unasked: Iterable[Column] = (),
        limit: Score | None = None,
    ) -> _State:
        """The requests go in one by one. The `unasked` routes may be refused, and yet become accepted ones."""
        inserter, penalties, unplaced = self._inserter, self._penalties, []
        self._random.shuffle(requests)
        requests.sort(key=lambda request: penalties[request] < math.inf)
        by_penalty = limit is None or self._random.random() < _BY_PENALTY
        for request in requests:
            most = penalties[request] if by_penalty else math.inf
            if deadline.expired() or not inserter.insert(routes, request, self._spare(routes, room), most):
                unplaced.append(request)
            if limit is not None and self._score(_State(routes, list(untried))) > limit:
                return _State(routes, list(untried))  # Only its score is of any use.
        for route in sorted(set(unasked).intersection(routes)):
            if not inserter.accepts(route):
                routes.remove(route)
                unplaced += inserter.requests_of(route)
        while len(unplaced) > 1 and (spare := self._spare(routes, room)) and not deadline.expired():
            grown = inserter.grown(self._random.choice(spare), unplaced)
            served = [] if grown is None else inserter.requests_of(grown)
            if grown is None or grown.cost >= sum(penalties[request] for request in served):
                break
            routes.append(grown)
            unplaced = [request for request in unplaced if request not in served]
        self._seen |= dict.fromkeys(routes)
        return _State(routes, [*untried, *unplaced])

    def _spare(self, routes: Routes, room: _Room) -> list[int]:
        return spare_types(routes, room.counts) if len(routes) < room.fleet else []


def repaired(network: Network, plan: Routes, seed: int, deadline: _native.Deadline) -> list[Column]:
    """A plan of the kernel's, made into one that the function accepts. It may leave requests out."""
    if all(map(network.accepts, plan)):
        return list(plan)
    return AcceptingLns(network, DEFAULTS, seed).repaired(plan, deadline)
