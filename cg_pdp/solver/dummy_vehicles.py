"""A formulation in which a given number of required requests may be left out.

A huge penalty would swamp the tolerances of a proof. A dummy vehicle type does not: each of its vehicles takes one
request for nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, Vehicle, stops_of
from cg_pdp.model.result import Result, Verdict
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.network.dummy import dummy_graph
from cg_pdp.network.network import Column, Network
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
        all_accounted_for = len(missing_requests(self.given, verdict)) == len(routes) - len(real) <= self._dummies
        return replace(verdict, feasible=verdict.feasible and all_accounted_for, vehicles=len(routes))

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
