"""A lower bound on the number of vehicles, from the relaxation in which every route costs 1."""

from __future__ import annotations

import math
from functools import partial

from cg_pdp import _native
from cg_pdp.master.lagrangian import Goal
from cg_pdp.master.rows import fleet_rows
from cg_pdp.network.network import Network
from cg_pdp.search.columns import ColumnGeneration
from cg_pdp.search.ladder import Ladder

_ROUNDING = 1e-6


def bound_fleet(network: Network, generation: ColumnGeneration, ladder: Ladder, deadline: _native.Deadline) -> None:
    """Raise `fewest_vehicles` as far as the relaxation can, or until it exceeds the fleet."""
    standing, requests = generation.standing, network.stops.requests
    generation.master.goal, generation.master.penalty = Goal.FLEET, requests + 1

    def enough(value: float) -> float:
        return math.ceil(min(value - _ROUNDING, standing.vehicles, network.largest_fleet + 1)) - 1 + 2 * _ROUNDING

    run = partial(generation.estimates, enough, deadline)
    for solution, bound, _ in ladder.estimates(fleet_rows(network, 0, requests), run):
        fewest = standing.fewest_vehicles = math.ceil(max(bound - _ROUNDING, standing.fewest_vehicles or 0))
        if fewest >= min(solution.value - _ROUNDING if solution else math.inf, standing.vehicles, network.largest_fleet + 1):
            return
