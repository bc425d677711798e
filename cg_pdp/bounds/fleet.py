"""A lower bound on the number of vehicles, from the relaxation in which every route costs 1."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial

from cg_pdp import _native
from cg_pdp.colgen.generation import ColumnGeneration, Stopped
from cg_pdp.colgen.pairing import Ladder
from cg_pdp.master.lagrangian import Goal
from cg_pdp.master.rows import fleet_rows
from cg_pdp.network.network import Network
from cg_pdp.tree.global_bounds import Standing

_ROUNDING = 1e-6


def enough_for_fleet(network: Network, standing: Standing, value: float) -> float:
    """A bound that proves as many vehicles as a relaxation of this value can, or as are worth proving."""
    return math.ceil(min(value - _ROUNDING, standing.vehicles, network.largest_fleet + 1)) - 1 + 2 * _ROUNDING


def raise_fleet(standing: Standing, bound: float) -> int:
    """Round a bound up to whole vehicles, keep it if it is the best so far, and give the best."""
    standing.fewest_vehicles = math.ceil(max(bound - _ROUNDING, standing.fewest_vehicles or 0))
    return standing.fewest_vehicles


def bound_fleet(
    network: Network, generation: ColumnGeneration, ladder: Ladder, work: float, deadline: _native.Deadline
) -> None:
    """Raise `fewest_vehicles` as far as the relaxation can, or until it exceeds the fleet.

    If the work or the time runs out, the bound so far stands, and a later call goes on from there.
    """
    standing, requests = generation.standing, network.stops.requests
    generation.master.goal, generation.master.penalty = Goal.FLEET, requests + 1
    run = partial(generation.estimates, partial(enough_for_fleet, network, standing), deadline)
    generation.most_work = generation.work + work
    with suppress(Stopped):
        while True:
            solution = None
            for estimate in ladder.estimates(fleet_rows(network, 0, requests), run):
                solution, bound, _ = estimate
                if raise_fleet(standing, bound) >= standing.vehicles:
                    solution = None
                    break
            if not (solution and solution.routes.unpaired().any() and ladder.climb(solution)):
                break
        generation.aside = None  # No part of the requests can give more than all did.
    generation.most_work = math.inf
