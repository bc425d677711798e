"""The bounds that a checkpoint stores, and how far those of an earlier release can be believed."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cg_pdp.model.problem import Problem, stops_of
from cg_pdp.network.charges import longest_leg
from cg_pdp.tree.global_bounds import PROMISED, Standing

# A checkpoint that does not say how it counts costs has them as given, and closed gaps to this share of the whole cost.
_CLOSED_BEFORE = 1e-8
# It also allowed nothing for rounding, which from this size on can exceed the tolerance on times and loads.
_ROUNDS = 1e8


def stored_bounds(standing: Standing) -> dict[str, Any]:
    """`lower_bound` is for people. `searched` has it as the search counts costs, like the open nodes."""
    bound, fewest, charges = standing.lower_bound, standing.fewest_vehicles, standing.charges
    known = math.isfinite(bound)
    return {
        "lower_bound": charges.given_bound(bound) if known else None,
        "vehicles_lower_bound": fewest,
        "searched": {"levels": _levels(standing), "lower_bound": bound if known else None},
    }


def restore_bounds(standing: Standing, state: dict[str, Any]) -> dict[str, Any] | None:
    """Give the standing, which has the state's plan, the bounds that hold. Returns what can be used of the search."""
    search: dict[str, Any] | None = state["search"]
    searched, bound = state.get("searched"), state["lower_bound"]
    if searched and searched["levels"] == _levels(standing):
        standing.fewest_vehicles, bound = state["vehicles_lower_bound"], searched["lower_bound"]
        standing.raise_bound(-math.inf if bound is None else bound)
        return search

    if searched or not _rounding_matters(standing.problem):
        standing.fewest_vehicles = state["vehicles_lower_bound"]
        if standing.has_plan:
            sharp = _CLOSED_BEFORE * standing.cost <= standing.tolerance
        else:
            sharp = _CLOSED_BEFORE * (bound or 0) <= PROMISED * standing.charges.running
        if sharp and not searched and not standing.charges.levels:
            standing.raise_bound(-math.inf if bound is None else bound)
            return search
        if bound is not None:
            # Far below the plan's cost, it owes nothing to a gap that was closed too soon.
            bound -= 1e-13 * bound if 1e-13 * bound > standing.tolerance else 0  # It may have been rounded up.
            bound = min(bound, (state["cost"] or math.inf) * (1 - 2 * _CLOSED_BEFORE))
            standing.raise_bound(standing.charges.searched_bound(bound))
    # The tree begins again, from the stored plan and routes.
    return search and search | {"nodes": None, "duals": None}


def _levels(standing: Standing) -> list[list[float]]:
    return [list(level) for level in standing.charges.levels]


def _rounding_matters(problem: Problem) -> bool:
    """Whether times, legs or loads are huge, or the times so small that their tolerance shows in the waiting."""
    stops = [stop for request in problem.requests for stop in stops_of(request).values()]
    loads = max((float(np.max(request.load)) for request in problem.requests), default=0)
    given = [*(stop.window[0] for stop in stops), *(request.release for request in problem.requests)]
    last = max((time for time in given if time is not None), default=-math.inf)
    day = last - min((vehicle.shift[0] for vehicle in problem.vehicles), default=0)
    return max(loads, day, *longest_leg(problem)) > _ROUNDS or 0 < day < 1e-2
