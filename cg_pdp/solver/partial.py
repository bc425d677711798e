"""Partial plans: serve the largest sum of priorities, then the most required requests, and of such plans the best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cg_pdp.model.errors import shown
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Reason, Result, Verdict
from cg_pdp.model.travel import Bools
from cg_pdp.network.build import rates_of
from cg_pdp.network.charges import longest_leg
from cg_pdp.network.costs import dearest_plan
from cg_pdp.network.cutoff import Cutoff, Incumbent
from cg_pdp.network.fleet import Fleet
from cg_pdp.network.network import Column
from cg_pdp.solver.branch_and_price import branch_and_price
from cg_pdp.solver.decomposition import solve_in_parts
from cg_pdp.solver.driver import Driver
from cg_pdp.solver.dummy_vehicles import WithDummyVehicles, WithLossBudget, missing_requests
from cg_pdp.solver.heuristic import run_heuristic
from cg_pdp.solver.infeasibility import Explainer
from cg_pdp.solver.left_out import LeftOut
from cg_pdp.solver.loads import Loads
from cg_pdp.solver.ranking import Ranking
from cg_pdp.solver.run import Run
from cg_pdp.tree.formulation import Formulation
from cg_pdp.verifier.checker import check_plan

_PHASE = "most requests"
_PENALTY_SPREAD = 1e5  # The heuristics could not tell costs apart beside more unequal penalties.


def solve_partial(problem: Problem, driver: Driver, starts: Sequence[Plan]) -> Result:
    if not problem.requests:
        return driver.run(branch_and_price, problem)
    # Required requests that are on no route are set aside.
    explainer = Explainer(problem, driver)
    graphs, unservable = explainer.network.graphs, explainer.unservable(range(len(problem.requests)))
    kept = [at for at, request in enumerate(problem.requests) if at not in unservable or request.penalty is not None]
    requests = (problem.requests[at].model_copy(update={"priority": 0.0} if at in unservable else {}) for at in kept)
    rest = problem.model_copy(update={"requests": tuple(requests)})
    ranking = Ranking(rest)
    serves = np.array([graph.serves[kept] for graph in graphs], dtype=bool).reshape(len(graphs), len(kept)).T
    without_room, packings = _bound_by_loads(rest, driver, serves)

    # Perhaps all the others can be served.
    least_loss, complete = ranking.least_loss(without_room), None
    whole = WithLossBudget(rest, ranking, 0) if ranking.weighs_optional_requests else rest
    if not without_room:
        complete = driver.ask(whole, driver.parameters.partial_all_share * driver.remaining(), _PHASE, starts)
        least_loss = int(complete.status == "infeasible")
    if complete is not None and complete.cost is not None:
        result = driver.run(partial(branch_and_price, starts=[*starts, Plan(**complete.to_dict())]), whole)
        serves_most = True
    else:
        first = _first_plan(ranking, dearest_plan(explainer.network), driver, [*starts, *packings])
        result, serves_most = _most_requests(rest, ranking, driver, first, least_loss)

    fleet_is_full = 0 < without_room == len(missing_requests(rest, result))
    unserved = check_plan(problem, Plan(**result.to_dict()), partial=True).unserved
    result = replace(result, unserved=unserved, stats=result.stats | {"most_served": serves_most})
    left_out = LeftOut(problem, explainer.network, result, fleet_is_full=fleet_is_full)
    required = [at for at in kept if problem.requests[at].penalty is None]
    remedy = ""
    if serves_most and left_out.served < len(required):
        remedy = explainer.waived_rules(required) + explainer.higher_limits(required)
    return replace(result, reasons=left_out.reasons(unservable, remedy))


def solve_large_partial(problem: Problem, driver: Driver, starts: Sequence[Plan]) -> Result:
    """For a problem whose network is too large. Only the loads can prove that no plan serves more."""
    fewest_missing, _ = _bound_by_loads(problem, driver)
    ranking = Ranking(problem)
    formulation = _AnyRequestsLeftOut(problem, ranking)
    result = driver.run(partial(solve_in_parts, starts=starts[:1], finds_bounds=False), formulation)
    reasons = (
        Reason(requests=(name,), message=f"request {shown(name)} is left out: no place was found for it")
        for name in result.unserved
    )
    loss, least_loss = ranking.loss(result.unserved), ranking.least_loss(fewest_missing)
    stats = result.stats | {"most_served": result.cost is not None and _meets_bound(loss, least_loss)}
    return replace(result, objective=problem.objective, reasons=tuple(reasons), stats=stats)


class _AnyRequestsLeftOut(Formulation):
    """For `solve_in_parts`, each of whose plans is better than the last, by the requests served first."""

    def __init__(self, problem: Problem, ranking: Ranking) -> None:
        super().__init__(problem)
        if not ranking.only_counts:
            # Far more than a route for one request is likely to cost.
            (distance, duration), rates = longest_leg(problem), [rates_of(problem, v) for v in problem.vehicles]
            routes = (v.fixed_cost + 20 * (v.distance_cost * distance + v.driving_cost * duration) for v in rates)
            penalty = 1 + 2 * max(routes, default=0) + max(request.penalty or 0 for request in problem.requests)
            self.problem = Fleet(ranking.penalised(penalty, _PENALTY_SPREAD)).problem

    def check(self, routes: Sequence[Column]) -> Verdict:
        return check_plan(self.given, self.plan_of(routes), partial=True)

    def is_better(self, plan: Incumbent, cutoff: Cutoff) -> bool:
        return True


def _bound_by_loads(problem: Problem, driver: Driver, serves: Bools | None = None) -> tuple[int, list[Plan]]:
    """How many required requests every plan leaves out for lack of room, and if any, a start that fills the fleet.

    There is a start only with `serves`, which a network gives. It is a run, so that it can be stopped.
    """
    fewest_missing, packings = 0, []

    def study(run: Run) -> None:
        nonlocal fewest_missing
        loads = Loads(problem, run.deadline, serves)
        if serves is not None:
            packings.append(loads.packed(run.deadline))
        fewest_missing = loads.fewest_missing

    driver.run(study, problem, driver.parameters.partial_loads_share * driver.remaining(), aside=_PHASE)
    return fewest_missing, packings if fewest_missing else []


def _meets_bound(loss: int, least_loss: int) -> bool:
    """Whether a plan leaves out no more than every plan has to."""
    if loss < least_loss:
        raise RuntimeError(f"internal error: a plan leaves out a weight of {loss}, and the bound is {least_loss}")
    return loss == least_loss


def _first_plan(ranking: Ranking, dearest: float, driver: Driver, starts: Sequence[Plan]) -> Result:
    """By the heuristic, with a penalty on each request that counts that exceeds the cost of the `dearest` plan."""
    penalised = ranking.penalised(2 * dearest + 1, _PENALTY_SPREAD)
    seconds = driver.parameters.partial_heuristic_share * driver.remaining()
    return driver.run(partial(run_heuristic, starts=starts), penalised, seconds, aside=_PHASE)


def _losing_at_most(problem: Problem, ranking: Ranking, loss: int) -> WithDummyVehicles:
    return WithDummyVehicles(problem, loss) if ranking.only_counts else WithLossBudget(problem, ranking, loss)


def _most_requests(
    problem: Problem, ranking: Ranking, driver: Driver, best: Result, least_loss: int
) -> tuple[Result, bool]:
    """Ask for a plan that loses less, until there is none. Then find the best that loses as much.

    Also returns whether it is proved that no plan serves more.
    """
    remaining = driver.remaining()
    reserved = remaining * (1 - driver.parameters.partial_count_share) if math.isfinite(remaining) else 0.0
    while True:
        loss = ranking.loss(best.unserved)
        serves_most = _meets_bound(loss, least_loss)
        if serves_most or driver.remaining() <= reserved:
            break
        less = _losing_at_most(problem, ranking, loss - 1)
        found = driver.ask(less, driver.remaining() - reserved, _PHASE, [less.completed(best)])
        if found.cost is None:
            serves_most = found.status == "infeasible"
            break
        best = found

    formulation = _losing_at_most(problem, ranking, loss)
    result = driver.run(partial(branch_and_price, starts=[formulation.completed(best)]), formulation)
    if result.status == "optimal" and not serves_most:
        stopped_by = driver.stopped_by or "time_limit"
        result = replace(result, status="feasible", stats=result.stats | {"stopped_by": stopped_by})
    return result, serves_most
