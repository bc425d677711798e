"""Priorities in both directions. VROOM sums them over tasks, so a shipment's counts twice, and ours counts once.

That changes the ranking of plans only where both a job and a shipment have a priority.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from cg_pdp.model.notes import note
from cg_pdp.model.problem import Request, stops_of

HIGHEST = 100


def _are_mixed(requests: Sequence[Request]) -> bool:
    return len({len(stops_of(request)) for request in requests if request.priority}) > 1


def as_ours(requests: list[Request]) -> list[Request]:
    """These requests have VROOM's priorities."""
    if not _are_mixed(requests):
        return requests
    note("", "a shipment's priority is doubled, because VROOM counts it for both of its steps")
    return [request.model_copy(update={"priority": request.priority * len(stops_of(request))}) for request in requests]


def of_tasks(requests: Sequence[Request]) -> dict[str | int, float]:
    """By the request's id. They are scaled to whole numbers up to `HIGHEST` where their ratios allow it."""
    are_mixed = _are_mixed(requests)
    exact = {request.id: request.priority / (len(stops_of(request)) if are_mixed else 1) for request in requests}
    values = set(exact.values())
    if fit(values):
        return exact
    highest = max(values)
    steps = math.lcm(*(Fraction(value / highest).limit_denominator(HIGHEST).denominator for value in values))
    scaled = {name: round(value / highest * min(steps, HIGHEST), 9) for name, value in exact.items()}
    keeps_all = all(scaled[name] for name, value in exact.items() if value)
    return scaled if keeps_all and fit(set(scaled.values())) else exact


def fit(values: set[float]) -> bool:
    return all(value.is_integer() and value <= HIGHEST for value in values)
