"""The words for a proof of infeasibility."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from cg_pdp.model.errors import shown
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Reason
from cg_pdp.network.network import Network


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _reason(problem: Problem, requests: Iterable[int], message: str) -> Reason:
    return Reason(requests=tuple(problem.requests[request].id for request in requests), message=message)


def unservable(problem: Problem, network: Network) -> list[Reason]:
    """A reason for each required request that no vehicle can serve, even by way of other stops."""
    graphs = [graph for graph in network.graphs if graph.count]
    if not graphs:
        return [_reason(problem, range(len(problem.requests)), "there are no vehicles")]
    reasons = []
    for request in np.flatnonzero(~np.logical_or.reduce([graph.serves for graph in graphs])).tolist():
        if all((network.stops.load[request] > graph.capacity).any() for graph in graphs):
            cause = "its load is more than any vehicle holds"
        else:
            cause = "no vehicle can reach its stops within their windows and finish within its shift"
        name = shown(problem.requests[request].id)
        reasons.append(_reason(problem, [request], f"request {name} cannot be served: {cause}"))
    return reasons


def in_conflict(problem: Problem, network: Network, requests: list[int]) -> Reason:
    fleet = _count(network.largest_fleet, "vehicle")
    message = f"no two of these {len(requests)} requests can share a vehicle, and the fleet has {fleet}"
    return _reason(problem, requests, message)


def no_partition(problem: Problem, network: Network, needed: int) -> Reason:
    """For when the search, and no single request, is the proof."""
    fleet = network.largest_fleet
    if fleet < needed <= network.stops.requests:
        message = f"the requests need at least {_count(needed, 'vehicle')}, and the fleet has {fleet}"
    else:
        limit = f" with {_count(fleet, 'vehicle')}" if fleet < network.stops.requests else ""
        message = f"no set of feasible routes serves every request{limit}"
    return _reason(problem, range(len(problem.requests)), message)
