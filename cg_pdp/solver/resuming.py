"""The bounds that a checkpoint stores, and how far those of an earlier release can be believed."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cg_pdp.model.problem import Problem, stops_of
from cg_pdp.network.charges import longest_leg
from cg_pdp.tree.formulation import PROMISED_GAP
from cg_pdp.tree.global_bounds import GlobalBounds

# A checkpoint that does not say how it counts costs has them as given, and closed gaps to this share of the whole cost.
_CLOSED_BEFORE = 1e-8
# It also allowed nothing for rounding, which from this size on can exceed the tolerance on times and loads.
_ROUNDS = 1e8


def stored_bounds(bounds: GlobalBounds) -> dict[str, Any]:
    """`lower_bound` is for people. `searched` has it as the search counts costs, like the open nodes."""
    bound, fewest = bounds.lower_bound, bounds.cutoff.fewest_vehicles
    known = math.isfinite(bound)
    return {
        "lower_bound": bounds.formulation.charges.given_bound(bound) if known else None,
        "vehicles_lower_bound": None if bound == -math.inf else fewest,
        "searched": {"levels": _levels(bounds), "lower_bound": bound if known else None},
    }


def restore_bounds(bounds: GlobalBounds, state: dict[str, Any]) -> dict[str, Any] | None:
    """Raise the bounds, which have the state's plan, as far as is safe. Returns what can be used of the search."""
    search: dict[str, Any] | None = state["search"]
    searched, bound = state.get("searched"), state["lower_bound"]
    if searched or not _rounding_matters(bounds.formulation.problem):
        bounds.raise_fleet_bound(state["vehicles_lower_bound"] or 0)
        if _counts_costs_alike(bounds, state):
            bound = searched["lower_bound"] if searched else bound
            bounds.raise_bound(-math.inf if bound is None else bound)
            return search
        if bound is not None:
            bounds.raise_bound(_safe_part(bounds, bound, state["cost"]))
    # The tree begins again, from the stored plan and routes.
    return None if search is None else search | {"nodes": None, "duals": None}


def _counts_costs_alike(bounds: GlobalBounds, state: dict[str, Any]) -> bool:
    """Whether the stored search had today's charges, and closed its gaps as finely as `optimal` promises."""
    charges, incumbent = bounds.formulation.charges, bounds.cutoff.incumbent
    if state.get("searched"):
        return bool(state["searched"]["levels"] == _levels(bounds))
    if charges.levels:
        return False
    if incumbent is not None:
        return _CLOSED_BEFORE * incumbent.cost <= incumbent.tolerance
    return _CLOSED_BEFORE * (state["lower_bound"] or 0) <= PROMISED_GAP * charges.running


def _safe_part(bounds: GlobalBounds, bound: float, cost: float | None) -> float:
    """As much of a stored bound as cannot rest on a gap that was closed too soon, as the search counts costs."""
    incumbent = bounds.cutoff.incumbent
    if 1e-13 * bound > (incumbent.tolerance if incumbent else 0):
        bound -= 1e-13 * bound  # It may have been rounded up.
    return bounds.formulation.charges.searched_bound(min(bound, (cost or math.inf) * (1 - 2 * _CLOSED_BEFORE)))


def _levels(bounds: GlobalBounds) -> list[list[float]]:
    return [list(level) for level in bounds.formulation.charges.levels]


def _rounding_matters(problem: Problem) -> bool:
    """Whether times, legs or loads are huge, or the times so small that their tolerance shows in the waiting."""
    stops = [stop for request in problem.requests for stop in stops_of(request).values()]
    loads = max((float(np.max(request.load)) for request in problem.requests), default=0)
    given = [*(stop.window[0] for stop in stops), *(request.release for request in problem.requests)]
    last = max((time for time in given if time is not None), default=-math.inf)
    day = last - min((vehicle.shift[0] for vehicle in problem.vehicles), default=0)
    return max(loads, day, *longest_leg(problem)) > _ROUNDS or 0 < day < 1e-2
