"""Serving as many of the required requests as possible, and among such plans the best.

A huge penalty would swamp the tolerances of a proof, so it only guides the heuristic. The proofs have a bench instead:
a type of vehicle that takes one request for nothing, with a seat for each request that may be left out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from cg_pdp import _native
from cg_pdp.heuristics.studies.parameters import parameters_of
from cg_pdp.model.errors import counted, shown
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, Vehicle, stops_of
from cg_pdp.model.result import Progress, Reason, Result, Verdict
from cg_pdp.model.units import short
from cg_pdp.network.costs import dearest_plan
from cg_pdp.network.dummy import dummy_graph
from cg_pdp.network.fleet import Fleet
from cg_pdp.network.network import FIRST_STOP, RELOAD, Bools, Column, Network
from cg_pdp.network.preprocessing import can_share
from cg_pdp.solver import decomposition as large
from cg_pdp.solver.branch_and_price import Run
from cg_pdp.solver.driver import Driver
from cg_pdp.solver.infeasibility import Explainer
from cg_pdp.solver.loads import Loads
from cg_pdp.solver.reasons import called
from cg_pdp.tree.global_bounds import Standing
from cg_pdp.verifier.checker import check_plan

# Shares of the time that is left: for the loads' bound, a plan that serves all, the heuristic, and the count's proof.
_LOADS, _ALL, _HEURISTIC, _COUNT = 0.1, 0.2, 0.25, 0.5
_PHASE = "most requests"
_MOST_NAMED = 5


class _Benched(Standing):
    """Inside the search, the seats count as vehicles."""

    def __init__(self, problem: Problem, seats: int) -> None:
        super().__init__(problem)
        types = self.problem.vehicles
        self._seats, self._bench = seats, len(types)
        name = "-" * (1 + max(len(str(vehicle.id)) for vehicle in problem.vehicles))
        bench = Vehicle(id=name, count=seats, start=types[0].start)
        self.problem = self.problem.model_copy(update={"vehicles": (*types, bench)})

    def network(self) -> Network:
        network = super().network()
        *graphs, last = network.graphs
        return replace(network, graphs=(*graphs, dummy_graph(last)))

    def check(self, columns: Sequence[Column]) -> Verdict:
        verdict = check_plan(self.given, self.plan_of([c for c in columns if c.vehicle != self._bench]), partial=True)
        seated = sum(column.vehicle == self._bench for column in columns)
        sound = verdict.feasible and len(_missing(self.given, verdict)) == seated <= self._seats
        return replace(verdict, feasible=sound, vehicles=len(columns))

    def seated(self, result: Result) -> Plan:
        """The plan, with the requests that it leaves out on the bench."""
        missing, bench = _missing(self.given, result), self.problem.vehicles[-1].id
        calls = [
            [{"kind": kind, "request": r.id} for kind in stops_of(r)] for r in self.given.requests if r.id in missing
        ]
        return Plan(routes=result.to_dict()["routes"] + [{"vehicle": bench, "stops": stops} for stops in calls])

    def progress(self) -> Progress:
        now, seated = super().progress(), sum(column.vehicle == self._bench for column in self.plan)
        fewest = max(0, (now.vehicles_lower_bound or 0) - (seated if self.has_plan else self._seats))
        return replace(now, vehicles=now.vehicles and now.vehicles - seated, vehicles_lower_bound=fewest)


def _missing(problem: Problem, plan: Result | Verdict) -> set[str | int]:
    return set(plan.unserved) & {request.id for request in problem.requests if request.penalty is None}


def solve_partial(problem: Problem, driver: Driver, starts: Sequence[Plan]) -> Result:
    if not problem.requests:
        return driver.run(Run.solve, problem)
    explainer = Explainer(problem, driver)
    unservable = explainer.unservable(range(len(problem.requests)))
    kept = [at for at, r in enumerate(problem.requests) if at not in unservable or r.penalty is not None]
    rest = problem.model_copy(update={"requests": tuple(problem.requests[at] for at in kept)})
    serves = np.array([graph.serves[kept] for graph in explainer.network.graphs], dtype=bool)
    no_room, packed = _by_loads(rest, driver, serves.reshape(len(explainer.network.graphs), len(kept)).T)

    first = None if no_room else driver.ask(rest, _ALL * driver.remaining(), _PHASE, starts)
    if first and first.cost is not None:
        result, most = driver.run(partial(Run.solve, starts=[*starts, Plan(**first.to_dict())]), rest), True
    else:
        least = int(first.status == "infeasible") if first else no_room
        result, most = _most_requests(rest, dearest_plan(explainer.network), driver, [*starts, *packed], least)
    full = 0 < no_room == len(_missing(rest, result))
    unserved = check_plan(problem, Plan(**result.to_dict()), partial=True).unserved
    result = replace(result, unserved=unserved, stats=result.stats | {"most_served": most})
    return replace(result, reasons=tuple(_why(problem, explainer.network, result, unservable, full)))


def _by_loads(problem: Problem, driver: Driver, serves: Bools | None = None) -> tuple[int, list[Plan]]:
    """How many required requests every plan leaves out for lack of room, and if any, a start that fills the fleet.

    There is a start only with `serves`, which a network gives. It is a run, so that it can be stopped.
    """
    least, packed = 0, []

    def study(run: Run) -> None:
        nonlocal least
        loads = Loads(problem, run.deadline, serves)
        if serves is not None:
            packed.append(loads.packed(run.deadline))
        least = loads.fewest_missing

    driver.run(study, problem, _LOADS * driver.remaining(), aside=_PHASE)
    return least, packed if least else []


def _meets(missing: int, least: int) -> bool:
    """Whether a plan leaves out no more than every plan has to."""
    if missing < least:
        raise RuntimeError(f"internal error: a plan leaves out {missing} requests, and the bound is {least}")
    return missing == least


class _Lenient(Standing):
    """The plans that it is offered get ever better, by the requests served first."""

    def check(self, columns: Sequence[Column]) -> Verdict:
        return check_plan(self.given, self.plan_of(columns), partial=True)

    def is_as_good(self, vehicles: float, cost: float, slack: float = 0) -> bool:
        return False


def solve_large_partial(problem: Problem, driver: Driver, starts: Sequence[Plan]) -> Result:
    least, _ = _by_loads(problem, driver)
    result = driver.run(partial(large.solve, plans=True, bounds=False, starts=starts[:1]), _Lenient(problem))
    reasons = (
        Reason(requests=(r,), message=f"request {shown(r)} is left out: no place was found for it")
        for r in result.unserved
    )
    most = result.cost is not None and _meets(len(_missing(problem, result)), least)
    return replace(result, reasons=tuple(reasons), stats=result.stats | {"most_served": most})


def _most_requests(
    problem: Problem, dearest: float, driver: Driver, starts: Sequence[Plan], least: int
) -> tuple[Result, bool]:
    """The result, and whether it is proved that no plan serves more. Every plan leaves out `least` or more."""
    penalty = 2 * dearest + 1
    requests = [r if r.penalty is not None else r.model_copy(update={"penalty": penalty}) for r in problem.requests]
    objective = "cost" if problem.objective == "vehicles" else problem.objective
    priced = problem.model_copy(update={"requests": tuple(requests), "objective": objective})
    finder = partial(Run.heuristic, method="lns", parameters=parameters_of("lns", None), starts=starts)
    best = driver.run(finder, priced, _HEURISTIC * driver.remaining(), aside=_PHASE)

    seconds = driver.remaining() * (1 - _COUNT) if math.isfinite(driver.remaining()) else 0.0
    while not (most := _meets(seats := len(_missing(problem, best)), least)) and driver.remaining() > seconds:
        fewer = _Benched(problem, seats - 1)
        found = driver.ask(fewer, driver.remaining() - seconds, _PHASE, [fewer.seated(best)])
        if found.cost is None:
            most = found.status == "infeasible"
            break
        best = found

    standing = _Benched(problem, seats)
    result = driver.run(partial(Run.solve, starts=[standing.seated(best)]), standing)
    if result.status == "optimal" and not most:
        stopped_by = driver.stopped_by or "time_limit"
        result = replace(result, status="feasible", stats=result.stats | {"stopped_by": stopped_by})
    return result, most


def _why(problem: Problem, network: Network, result: Result, unservable: dict[int, Reason], full: bool) -> list[Reason]:
    """`full` says that the loads alone allow no more requests."""
    index = {request.id: at for at, request in enumerate(problem.requests)}
    calls = [(kind, request.id) for request in problem.requests for kind in stops_of(request)]
    nodes: dict[object, int] = {call: node for node, call in enumerate(calls, FIRST_STOP)}
    kinds = Fleet(problem).kinds
    fitting: set[int] = set()
    for route in result.routes if result.unserved else ():
        stops = [nodes.get((stop.kind, stop.request), RELOAD) for stop in route.stops]
        fitting.update(np.flatnonzero(_native.fitting(network.graphs[kinds[route.vehicle]].native, stops)).tolist())
    sharing = [can_share(graph) for graph in network.graphs if graph.count and result.unserved]
    shares = np.logical_or.reduce(sharing) if sharing else None

    def clashes(request: int) -> str:
        assert shares is not None
        found = (
            next(
                (
                    f"{called('request', s.request)} on route {number}"
                    for s in route.stops
                    if s.request is not None and not shares[request, index[s.request]]
                ),
                "",
            )
            for number, route in enumerate(result.routes, 1)
        )
        named = list(islice(filter(None, found), _MOST_NAMED))
        return f"; it cannot share a vehicle with {' or '.join(named)}" if named else ""

    required = sum(request.penalty is None for request in problem.requests)
    served, reasons = required - len(_missing(problem, result)), []
    for name in result.unserved:
        request = problem.requests[at := index[name]]
        if at in unservable:
            reasons.append(unservable[at])
            continue
        if request.penalty is not None:
            which = "no plan" if result.status == "optimal" else "no plan that was found"
            cause = f"it is optional, and {which} is better for serving it than for paying {short(request.penalty)}"
        elif result.stats["most_served"] and not result.routes:
            cause = "no route can include it"
        elif full:
            cause = f"the fleet has room for no more than {served} of the {required} required requests"
            cause += ", so it could be served only in place of another request"
        elif result.stats["most_served"]:
            used = counted(result.vehicles or 0, "vehicle")
            cause = f"with {used} in use, it could be served only in place of another request{clashes(at)}"
        elif at in fitting:
            cause = "the run ended before it was placed"
        else:
            cause = f"no route of this plan has the time or the room for it{clashes(at)}"
        reasons.append(Reason(requests=(name,), message=f"request {shown(name)} is left out: {cause}"))
    return reasons
