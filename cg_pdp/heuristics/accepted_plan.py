"""A plan of routes that the user's function accepts, and the ways to take requests off it and to put them back.

The kernel cannot ask the function. It finds the positions that keep all other rules, and the cheapest are asked about.
"""

from __future__ import annotations

import heapq
import math
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from cg_pdp import _native
from cg_pdp.heuristics.plans import Routes
from cg_pdp.heuristics.starts import feasible_part, without_empty_trips
from cg_pdp.network.network import END, START, Column, Network
from cg_pdp.runtime.parameters import Parameters

_MOST_REMEMBERED = 100_000  # Cheapest insertions, and answers.
_EVIDENCE = 3  # After so many refusals and no acceptance, such a route is seldom asked about.


class Inserter:
    """Inserts requests where the function agrees. What it learns of the function only decides what is asked first."""

    def __init__(self, network: Network, parameters: Parameters, draws: random.Random) -> None:
        self.work = 0  # In the kernel's positions tried.
        self._network, self._parameters, self._random = network, parameters, draws
        self._request_of: list[int] = network.stops.request.tolist()
        self._cheapest: dict[tuple[int, tuple[int, ...], int], Column | None] = {}
        # By request and other request: the refused insertions beside that one, or -1 once they have shared a route.
        self._refusals: list[dict[int, int]] = [{} for _ in range(network.stops.requests)]
        self._too_long: Counter[int] = Counter()  # Likewise by the number of other requests, beyond the longest route.
        self._longest = 0
        self._answers: dict[Column, bool] = {}  # Its own, so that its work does not depend on other threads.
        self._retries = self._retries_accepted = 0  # At other positions of a route whose cheapest was refused.

    def spend(self, work: int) -> None:
        self.work += work

    def accepts(self, route: Column) -> bool:
        if route not in self._answers:
            if len(self._answers) >= _MOST_REMEMBERED:
                self._answers.clear()
            self.work += self._parameters.accept_question_work
            self._answers[route] = self._network.accepts(route)
        return self._answers[route]

    def requests_of(self, route: Column) -> list[int]:
        return [request for request in dict.fromkeys(map(self._request_of.__getitem__, route.nodes)) if request >= 0]

    def without(self, route: Column, requests: set[int]) -> Column:
        """It may be empty, refused or no route at all."""
        nodes = without_empty_trips(node for node in route.nodes if self._request_of[node] not in requests)
        return self._network.column(route.vehicle, nodes) if nodes else Column(route.vehicle, (), 0.0)

    def insert(self, plan: list[Column], request: int, spare: Sequence[int], limit: float) -> bool:
        """Into the plan, or on a new route of one of the `spare` types, if that adds less than `limit` to the cost."""
        hosts = [*plan, *(Column(vehicle, (), 0.0) for vehicle in spare)]
        queue: list[tuple[float, int, Column, Iterator[Column] | None]] = []
        for at, host in enumerate(hosts):
            if (longer := self._cheapest_insertion(host, request)) is not None:
                queue.append((longer.cost - host.cost, at, longer, None))
        heapq.heapify(queue)
        while queue and queue[0][0] < limit:
            _, at, longer, others = heapq.heappop(queue)
            company = self.requests_of(hosts[at])
            if others is None and longer not in self._answers and self._seems_hopeless(request, company):
                continue
            is_accepted = self.accepts(longer)
            self._learn(request, company, is_accepted=is_accepted, is_retry=others is not None)
            if is_accepted:
                plan[at : at + 1] = [longer]
                return True
            if others is None and company and self._retry_is_worthwhile():
                others = self._other_insertions(hosts[at], request, longer)
            if others is not None and (following := next(others, None)) is not None:
                heapq.heappush(queue, (following.cost - hosts[at].cost, at, following, others))
        return False

    def grown(self, vehicle: int, requests: Sequence[int]) -> Column | None:
        """A new route for the first of these requests and some others, for a function that refuses short routes."""
        route, waiting = self._cheapest_insertion(Column(vehicle, (), 0.0), requests[0]), list(requests[1:])
        while route is not None and not self.accepts(route):
            options = [(longer, r) for r in waiting if (longer := self._cheapest_insertion(route, r)) is not None]
            if not options:
                return None
            route, request = min(options, key=lambda option: option[0].cost)
            waiting.remove(request)
        return route

    def _cheapest_insertion(self, route: Column, request: int) -> Column | None:
        key = route.vehicle, route.nodes, request
        self.work += self._parameters.accept_route_work
        if key not in self._cheapest:
            if len(self._cheapest) >= _MOST_REMEMBERED:
                self._cheapest.clear()
            graph = self._network.graphs[route.vehicle].native
            found = _native.next_insertion(graph, route.nodes, [request], _native.Criterion.cic)
            is_route = found is not None and found[3] < math.inf
            self._cheapest[key] = Column(route.vehicle, tuple(found[2]), found[3]) if found and is_route else None
        return self._cheapest[key]

    def _other_insertions(self, route: Column, request: int, refused: Column) -> Iterator[Column]:
        """Feasible ones within the route's trips, by the cost of their arcs."""
        network, parameters, nodes = self._network, self._parameters, route.nodes
        first, last = int(network.stops.first[request]), int(network.stops.last[request])
        cost, tails, heads = network.graphs[route.vehicle].cost, [START, *nodes], [*nodes, END]
        saved = cost[tails, heads]
        added = np.diag(cost[tails, first] + (first != last and cost[first, last]) + cost[last, heads] - saved)
        added[~np.eye(len(tails), dtype=bool)] = math.inf
        if first != last:
            detours = [cost[tails, node] + cost[node, heads] - saved for node in (first, last)]
            apart = np.triu_indices(len(tails), 1)
            added[apart] = np.add.outer(*detours)[apart]

        def feasible() -> Iterator[Column]:
            for position in np.argsort(added, axis=None, kind="stable")[: parameters.accept_positions].tolist():
                one, other = divmod(position, len(tails))
                if added[one, other] == math.inf:
                    return
                own = (first, *nodes[one:other], last) if first != last else (first,)
                self.work += parameters.accept_route_work
                longer = network.column(route.vehicle, (*nodes[:one], *own, *nodes[other:]))
                if longer.cost < math.inf and longer.nodes != refused.nodes:
                    yield longer

        return islice(feasible(), parameters.accept_retries)

    def _seems_hopeless(self, request: int, company: list[int]) -> bool:
        refusals = max((self._refusals[request].get(other, 0) for other in company), default=0)
        if len(company) >= self._longest:
            refusals = max(refusals, self._too_long[len(company)] if company else 0)
        return refusals >= _EVIDENCE and self._random.random() > 1 / refusals

    def _retry_is_worthwhile(self) -> bool:
        """It is for a function that minds the order of the stops, and a waste for one that minds only their set."""
        return self._random.random() < 10 * (self._retries_accepted + 1) / (self._retries + 10)

    def _learn(self, request: int, company: list[int], *, is_accepted: bool, is_retry: bool) -> None:
        if is_accepted:
            self._longest = max(self._longest, len(company) + 1)
        elif len(company) >= self._longest:
            self._too_long[len(company)] += 1
        if is_retry:
            self._retries += 1
            self._retries_accepted += is_accepted
        for other in company:
            known = self._refusals[request].get(other, 0)
            if is_accepted or (known >= 0 and not is_retry):
                self._refusals[request][other] = self._refusals[other][request] = -1 if is_accepted else known + 1


def accepted_part(network: Network, plan: Routes) -> list[Column]:
    """The plan, with requests taken off each route until the function accepts it."""
    parts = (r if network.accepts(r) else feasible_part(network, r.vehicle, list(r.nodes)) for r in plan)
    return [route for route in parts if route.nodes]


def spare_types(plan: Iterable[Column], counts: Sequence[int]) -> list[int]:
    used = Counter(route.vehicle for route in plan)
    return [vehicle for vehicle, count in enumerate(counts) if used[vehicle] < count]
