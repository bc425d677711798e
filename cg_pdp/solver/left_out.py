"""The words for why a partial plan leaves each request out."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cg_pdp import _native
from cg_pdp.model.errors import counted, shown
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Reason, Result
from cg_pdp.model.travel import Bools
from cg_pdp.model.units import short
from cg_pdp.network.fleet import Fleet
from cg_pdp.network.network import Network
from cg_pdp.network.numbering import Numbering
from cg_pdp.network.preprocessing import can_share
from cg_pdp.solver.dummy_vehicles import missing_requests
from cg_pdp.solver.reasons import called

_MOST_NAMED = 5


class LeftOut:
    """Explains one result. `fleet_is_full` says that the loads alone allow no more requests."""

    def __init__(self, problem: Problem, network: Network, result: Result, *, fleet_is_full: bool) -> None:
        self._problem, self._network, self._result, self._fleet_is_full = problem, network, result, fleet_is_full
        self._index = {request.id: at for at, request in enumerate(problem.requests)}
        self._required = sum(request.penalty is None for request in problem.requests)
        self._has_priorities = any(request.priority for request in problem.requests)
        self.served = self._required - len(missing_requests(problem, result))  # Of the required requests.

    def reasons(self, unservable: dict[int, Reason], remedy: str = "") -> tuple[Reason, ...]:
        """`unservable` has the reasons of the requests that are on no route. `remedy` ends those of required others."""
        return tuple(unservable.get(self._index[name]) or self._reason(name, remedy) for name in self._result.unserved)

    def _reason(self, name: str | int, remedy: str) -> Reason:
        index = self._index[name]
        penalty = self._problem.requests[index].penalty
        if penalty is None:
            cause = self._cause(index) + remedy
        elif self._problem.requests[index].priority:
            cause = self._cause(index)
        else:
            which = "no plan" if self._result.status == "optimal" else "no plan that was found"
            cause = f"it is optional, and {which} is better for serving it than for paying {short(penalty)}"
        return Reason(requests=(name,), message=f"request {shown(name)} is left out: {cause}")

    def _cause(self, request: int) -> str:
        result, only_in_exchange = self._result, "it could be served only in place of another request"
        if result.stats["most_served"] and not result.routes:
            return "no route can include it"
        if result.stats["most_served"] and self._has_priorities:
            own = short(self._problem.requests[request].priority)
            only_in_exchange += f", and no plan with it (priority {own}) serves a larger sum of priorities"
        if self._fleet_is_full and self._problem.requests[request].penalty is None:
            room = f"the fleet has room for no more than {self.served} of the {self._required} required requests"
            return f"{room}, so {only_in_exchange}"
        if result.stats["most_served"]:
            used = counted(result.vehicles or 0, "vehicle")
            return f"with {used} in use, {only_in_exchange}{self._conflicts(request)}"
        if request in self._insertable and self._network.unpriced_rules:
            return "no place was found for it"
        if request in self._insertable:
            return "the run ended before it was placed"
        return f"no route of this plan has the time or the room for it{self._conflicts(request)}"

    def _conflicts(self, request: int) -> str:
        """The end of a sentence that names, for each route, a request with which this one cannot share a vehicle."""
        named = []
        for number, route in enumerate(self._result.routes, 1):
            served = (stop.request for stop in route.stops if stop.request is not None)
            other = next((name for name in served if not self._can_share[request, self._index[name]]), None)
            if other is not None:
                named.append(f"{called('request', other)} on route {number}")
        return f"; it cannot share a vehicle with {' or '.join(named[:_MOST_NAMED])}" if named else ""

    @cached_property
    def _can_share(self) -> Bools:
        return np.asarray(np.logical_or.reduce([can_share(graph) for graph in self._network.graphs if graph.count]))

    @cached_property
    def _insertable(self) -> set[int]:
        """The requests that fit into some route of the plan."""
        kinds, numbering = Fleet(self._problem).kinds, Numbering(self._problem)
        requests: set[int] = set()
        for route in self._result.routes:
            graph = self._network.graphs[kinds[route.vehicle]].native
            requests.update(np.flatnonzero(_native.fitting(graph, numbering.nodes(route.stops))).tolist())
        return requests
