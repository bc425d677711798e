"""Formulations in which a given number of required requests, or a given weight of them, may be left out.

A huge penalty would swamp the tolerances of a proof. A dummy vehicle type does not: each of its vehicles takes one
request for nothing, or its one vehicle takes as many as fit into a knapsack.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, Vehicle, stops_of
from cg_pdp.model.result import Result, Verdict
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.network.dummy import dummy_graph, knapsack_graph
from cg_pdp.network.network import Column, Network
from cg_pdp.solver.ranking import Ranking
from cg_pdp.tree.formulation import Formulation
from cg_pdp.verifier.checker import check_plan


def missing_requests(problem: Problem, plan: Result | Verdict) -> set[str | int]:
    """The required requests that the plan leaves out."""
    return set(plan.unserved) & {request.id for request in problem.requests if request.penalty is None}


class WithDummyVehicles(Formulation):
    """The search counts the dummies as vehicles. The checker and the user never see them."""

    def __init__(self, problem: Problem, dummies: int) -> None:
        super().__init__(problem)
        types = self.problem.vehicles
        self._dummies, self._dummy_type = dummies, len(types)
        unused_id = "-" * (1 + max(len(str(vehicle.id)) for vehicle in problem.vehicles))
        dummy = Vehicle(id=unused_id, count=dummies, start=types[0].start)
        self.problem = self.problem.model_copy(update={"vehicles": (*types, dummy)})

    def network(self, *, relaxed: bool = True) -> Network:
        network = super().network(relaxed=relaxed)
        *graphs, last = network.graphs
        return replace(network, graphs=(*graphs, dummy_graph(last)))

    def check(self, routes: Sequence[Column]) -> Verdict:
        real = [route for route in routes if route.vehicle != self._dummy_type]
        verdict = check_plan(self.given, self.plan_of(real), partial=True)
        dummies = [route for route in routes if route.vehicle == self._dummy_type]
        is_feasible = verdict.feasible and len(dummies) <= self._dummies and self._account_for(dummies, verdict)
        return replace(verdict, feasible=is_feasible, vehicles=len(routes))

    def route_cost(self, route: Column) -> float:
        return route.cost if route.vehicle == self._dummy_type else super().route_cost(route)

    def reported_fleet(self, cutoff: Cutoff) -> tuple[int | None, int]:
        if cutoff.incumbent is None:
            return None, max(0, cutoff.fewest_vehicles - self._dummies)
        used = sum(route.vehicle == self._dummy_type for route in cutoff.plan)
        return cutoff.incumbent.vehicles - used, max(0, cutoff.fewest_vehicles - used)

    def completed(self, result: Result) -> Plan:
        """The result's plan, with a dummy vehicle for each required request that it leaves out."""
        missing, dummy = missing_requests(self.given, result), self.problem.vehicles[-1].id
        dummy_routes = [
            {"vehicle": dummy, "stops": [{"kind": kind, "request": request.id} for kind in stops_of(request)]}
            for request in self.given.requests
            if request.id in missing
        ]
        return Plan(routes=result.to_dict()["routes"] + dummy_routes)

    def _account_for(self, dummies: Sequence[Column], verdict: Verdict) -> bool:
        """Whether these routes stand for the requests that the real ones leave out."""
        return len(missing_requests(self.given, verdict)) == len(dummies)


class WithLossBudget(WithDummyVehicles):
    """The requests that are left out may weigh at most `budget`. An optional one pays its penalty on the dummy."""

    allows_presolve = False  # It reasons from places, and the dummy's arcs have nothing to do with those.

    def __init__(self, problem: Problem, ranking: Ranking, budget: int) -> None:
        super().__init__(problem, int(budget > 0))
        self._ranking, self._budget, requests = ranking, budget, self.problem.requests
        weighed = [at for at, request in enumerate(requests) if request.id in ranking.weights]
        weighed.sort(key=lambda at: requests[at].delivery is None)  # For `backhauls_last`.
        self._weights = {at: ranking.weights[requests[at].id] for at in weighed}
        self._penalties = {at: requests[at].penalty or 0.0 for at in weighed}
        required = (r.model_copy(update={"penalty": None}) if r.id in ranking.weights else r for r in requests)
        self.problem = self.problem.model_copy(update={"requests": tuple(required)})

    def network(self, *, relaxed: bool = True) -> Network:
        network = super().network(relaxed=relaxed)
        *graphs, last = network.graphs
        return replace(network, graphs=(*graphs, knapsack_graph(last, self._weights, self._penalties, self._budget)))

    def route_cost(self, route: Column) -> float:
        if route.vehicle == self._dummy_type and self._ranking.loss(self._ids_on([route])) > self._budget:
            return math.inf
        return super().route_cost(route)

    def completed(self, result: Result) -> Plan:
        left_out = (r for r in map(self.given.requests.__getitem__, self._weights) if r.id in result.unserved)
        stops = [{"kind": kind, "request": request.id} for request in left_out for kind in stops_of(request)]
        return Plan(routes=[*result.to_dict()["routes"], {"vehicle": self.problem.vehicles[-1].id, "stops": stops}])

    def _account_for(self, dummies: Sequence[Column], verdict: Verdict) -> bool:
        left_out = self._ranking.weights.keys() & verdict.unserved
        return left_out == self._ids_on(dummies) and self._ranking.loss(left_out) <= self._budget

    def _ids_on(self, routes: Sequence[Column]) -> set[str | int]:
        return {request.id for route in routes for _, request in self.numbering.stops(route.nodes) if request}
