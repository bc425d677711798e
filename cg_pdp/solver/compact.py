"""The run behind the method `compact`. Its plans pass the checker like any other; its bounds are SCIP's."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cg_pdp.master.compact import CompactModel
from cg_pdp.model.plan import Plan
from cg_pdp.network.costs import cost_step, round_up
from cg_pdp.network.network import Column, Network
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.solver import reasons
from cg_pdp.solver.preparation import prepare_network
from cg_pdp.solver.run import Infeasible, Run


def solve_compact(run: Run, starts: Sequence[Plan] = ()) -> None:
    run.bounds.raise_bound(0.0)
    network, _ = prepare_network(run, starts)
    if network is None:
        return
    if not run.bounds.has_plan and (unservable := reasons.unservable(run.problem, network)):
        raise Infeasible(unservable)
    run.statistics.enter_phase("compact")
    with run.statistics.timing("integer"):
        try:
            _solve(run, network, CompactModel(network, run.deadline))
        except TimeoutError:
            raise Stopped("time_limit") from None
        except FloatingPointError:
            raise Stopped("numerics") from None


def _solve(run: Run, network: Network, model: CompactModel) -> None:
    """The fleet first where it counts, then the cost. Plans that only SCIP's tolerances favour are ruled out."""
    bounds, gap, step, excluded = run.bounds, run.parameters.gap, cost_step(network), 0
    while excluded <= run.parameters.most_excluded_plans:
        counts_vehicles = network.fleet_first and not bounds.cutoff.fleet_is_settled
        fleet = int(bounds.cutoff.vehicles) if network.fleet_first and not counts_vehicles else None
        outcome = model.solve(
            fleet, count_vehicles=counts_vehicles, gap=0 if counts_vehicles else gap, known=bounds.cutoff.cost
        )
        run.statistics.count(nodes=outcome.nodes)
        if outcome.plan is not None:
            bounds.offer(outcome.plan)
        if outcome.bound == math.inf and not bounds.has_plan:
            raise Infeasible([reasons.no_partition(run.problem, network, 0)])

        # Once plans are excluded, SCIP bounds only the others. None of those excluded beats the incumbent.
        if counts_vehicles:
            fewest = math.ceil(min(outcome.bound, network.stops.requests + 1))
            bounds.raise_fleet_bound(int(min(fewest, bounds.cutoff.vehicles)) if excluded else fewest)
        else:
            bound = round_up(outcome.bound, step)
            bounds.raise_bound(min(bound, bounds.cutoff.cost) if excluded else bound)
        if not outcome.finished:
            raise Stopped("time_limit")
        if bounds.within(gap) or bounds.is_optimal:
            raise Stopped("gap")
        if counts_vehicles and bounds.cutoff.fleet_is_settled:
            continue
        if outcome.plan is None or not _may_exclude(run, network, model, outcome.plan):
            break
        model.exclude_plan()
        excluded += 1
    raise Stopped("numerics")


def _may_exclude(run: Run, network: Network, model: CompactModel, plan: list[Column]) -> bool:
    if run.bounds.formulation.check(plan).feasible:
        return model.trusted
    # If only the checker rejects it, rounding alone may be the cause, and no claim may rest on that.
    return any(network.column(route.vehicle, route.nodes).cost == math.inf for route in plan)
