"""A bound that needs no network: each stop is reached from some other stop, or from a depot."""

from __future__ import annotations

import math

import numpy as np

from cg_pdp import _native
from cg_pdp.bounds.entries import sum_at_least
from cg_pdp.model.problem import Problem, stops_of
from cg_pdp.model.travel import least_travel, location_indices
from cg_pdp.network.build import rates_of

_ARCS_AT_ONCE = 1_000_000


def nearest_bound(problem: Problem, deadline: _native.Deadline) -> tuple[float, int]:
    """The least cost and fleet. The stops that the deadline leaves unseen count as free."""
    fleet, index = [rates_of(problem, vehicle) for vehicle in problem.vehicles], location_indices(problem)
    names = "distance_cost", "driving_cost", "service_cost", "fixed_cost"
    distance_rate, driving_rate, service_rate, fixed = (min(getattr(v, name) for v in fleet) for name in names)
    stops = [stop for request in problem.requests for stop in stops_of(request).values()]
    owners = np.array([at for at, request in enumerate(problem.requests) for _ in stops_of(request)], dtype=np.intp)
    service = np.array([min([stop.service, *(stop.service_by_group or {}).values()]) for stop in stops])
    places = np.array([index[str(place)] for place in (*(s.location for s in stops), *(v.start for v in fleet))])

    costs = np.zeros(len(problem.requests))
    step = max(1, _ARCS_AT_ONCE // len(places))
    for first in range(0, len(stops), step):
        if deadline.expired():
            break
        heads = np.arange(first, min(first + step, len(stops)))
        distance, duration = least_travel(problem, places[None, :], places[heads, None])  # A row for each head.
        distance[heads - first, heads] = duration[heads - first, heads] = np.inf  # No stop is reached from itself.
        shortest, quickest = (np.nan_to_num(matrix.min(axis=1), posinf=0) for matrix in (distance, duration))
        entering = distance_rate * shortest + driving_rate * quickest
        np.add.at(costs, owners[heads], entering + service_rate * service[heads])
    penalties = np.array([math.inf if request.penalty is None else request.penalty for request in problem.requests])
    fewest = int(np.isinf(penalties).any())
    return sum_at_least([*np.minimum(costs, penalties).tolist(), fewest * fixed]), fewest
