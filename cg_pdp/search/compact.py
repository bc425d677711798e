"""Solving by the compact model. Its plans pass the checker like any other; its bounds are SCIP's."""

from __future__ import annotations

import math

from cg_pdp import _native
from cg_pdp.master.compact import CompactModel
from cg_pdp.network.network import Network
from cg_pdp.search.columns import Stopped
from cg_pdp.search.standing import Standing


def solve_compact(network: Network, standing: Standing, gap: float, deadline: _native.Deadline) -> bool:
    """False if there is proved to be no plan."""
    try:
        model = CompactModel(network, deadline)
    except TimeoutError:
        raise Stopped("time_limit") from None
    while True:
        counting = network.fleet_first and not standing.fleet_settled()
        fleet = int(standing.vehicles) if network.fleet_first and not counting else None
        try:
            outcome = model.solve(fleet, count_vehicles=counting, gap=0 if counting else gap)
        except FloatingPointError:
            raise Stopped("numerics") from None
        standing.counts["nodes"] += outcome.nodes
        if outcome.plan is not None:
            standing.offer(outcome.plan)
        if outcome.bound == math.inf and not standing.has_plan:
            return False
        if counting:
            standing.fewest_vehicles = math.ceil(min(outcome.bound - 1e-6, standing.vehicles))
        else:
            standing.raise_bound(min(outcome.bound, standing.cost))
        if not outcome.finished:
            raise Stopped("time_limit")
        if standing.within(gap) or standing.proved:
            return True
        if not (counting and standing.fleet_settled()):
            model.exclude_plan()
