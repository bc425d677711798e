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


def _required(network: Network) -> list[int]:
    return np.flatnonzero(network.stops.required).tolist()


def unservable(problem: Problem, network: Network) -> list[Reason]:
    """A reason for each required request that no vehicle can serve, even by way of other stops."""
    fleet = [(vehicle, graph) for vehicle, graph in zip(problem.vehicles, network.graphs, strict=True) if graph.count]
    if not fleet:
        return [_reason(problem, _required(network), "there are no vehicles")]
    reasons = []
    for index in _required(network):
        if any(graph.serves[index] for _, graph in fleet):
            continue
        request = problem.requests[index]
        skilled = [graph for vehicle, graph in fleet if set(map(str, request.skills)) <= set(map(str, vehicle.skills))]
        which = "vehicle with its skills" if request.skills else "vehicle"
        if not skilled:
            cause = f"no vehicle has all its skills ({', '.join(map(shown, request.skills))})"
        elif all((network.stops.load[index] > graph.capacity).any() for graph in skilled):
            cause = f"its load is more than any {which} holds"
        else:
            leave = "" if request.release is None else "leave after its release, "
            limits = " and max_duration" if any(graph.max_duration < np.inf for graph in skilled) else ""
            cause = f"no {which} can {leave}reach its stops within their windows and finish within its shift{limits}"
        reasons.append(_reason(problem, [index], f"request {shown(request.id)} cannot be served: {cause}"))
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
        message = f"no set of feasible routes serves every required request{limit}"
    return _reason(problem, _required(network), message)
