"""Solving by the compact model. Its plans pass the checker like any other; its bounds are SCIP's."""

from __future__ import annotations

import math

from cg_pdp import _native
from cg_pdp.colgen.generation import Stopped
from cg_pdp.master.compact import CompactModel
from cg_pdp.network.costs import cost_step, round_up
from cg_pdp.network.network import Network
from cg_pdp.tree.global_bounds import Standing

# Where SCIP's tolerances keep a gap open, so many plans are ruled out one by one before the proof is given up.
_MOST_EXCLUDED = 30


def solve_compact(network: Network, standing: Standing, gap: float, deadline: _native.Deadline) -> bool:
    """False if there is proved to be no plan."""
    try:
        model = CompactModel(network, deadline)
    except TimeoutError:
        raise Stopped("time_limit") from None
    step, excluded = cost_step(network), 0
    while excluded <= _MOST_EXCLUDED:
        counting = network.fleet_first and not standing.fleet_settled()
        fleet = int(standing.vehicles) if network.fleet_first and not counting else None
        try:
            outcome = model.solve(fleet, count_vehicles=counting, gap=0 if counting else gap, known=standing.cost)
        except FloatingPointError:
            break
        standing.counts["nodes"] += outcome.nodes
        if outcome.plan is not None:
            standing.offer(outcome.plan)
        if outcome.bound == math.inf and not standing.has_plan:
            return False

        # Once plans are excluded, SCIP bounds only the others. None of those excluded beats the present one.
        if counting:
            fewest = math.ceil(min(outcome.bound, network.stops.requests + 1))
            standing.fewest_vehicles = int(min(fewest, standing.vehicles)) if excluded else fewest
        else:
            bound = round_up(outcome.bound, step)
            standing.raise_bound(min(bound, standing.cost) if excluded else bound)
        if not outcome.finished:
            raise Stopped("time_limit")
        if standing.within(gap) or standing.proved:
            return True
        if counting and standing.fleet_settled():
            continue
        if outcome.plan is None:
            break
        if standing.check(outcome.plan).feasible:
            if not model.trusted:
                break
        elif all(network.column(route.vehicle, route.nodes).cost < math.inf for route in outcome.plan):
            break  # Rounding alone may be why the checker rejects it, so no claim may rest on that.
        model.exclude_plan()
        excluded += 1
    raise Stopped("numerics")
