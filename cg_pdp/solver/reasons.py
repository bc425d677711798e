"""The words for a proof of infeasibility."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from cg_pdp.model.errors import counted, shown
from cg_pdp.model.problem import Problem, Vehicle, clock_of, kinds_of, stops_of
from cg_pdp.model.result import Reason
from cg_pdp.model.units import short
from cg_pdp.network.network import END, START, Graph, Network
from cg_pdp.verifier.routes import RouteChecker

_MOST_TYPES = 3  # A reason names the types that come nearest.


def called(noun: str, name: str | int) -> str:
    """An id for a sentence. A bare number would be read as an amount, so it gets its noun."""
    return shown(name) if any(map(str.isalpha, str(name))) else f"{noun} {shown(name)}"


def _reason(problem: Problem, requests: Iterable[int], message: str) -> Reason:
    return Reason(requests=tuple(problem.requests[request].id for request in requests), message=message)


def _required(network: Network) -> list[int]:
    return np.flatnonzero(network.stops.required).tolist()


class Inspection:
    """Each request by itself, on a tightened network."""

    def __init__(self, problem: Problem, network: Network) -> None:
        self._problem, self._network = problem, network
        self._fleet = [(at, graph) for at, graph in enumerate(network.graphs) if graph.count]

    def alone(self, request: int) -> bool:
        """Whether some vehicle can serve it and nothing else."""
        stops = self._network.stops
        nodes = range(stops.first[request], stops.last[request] + 1)
        return any(g.serves[request] and self._network.column(at, nodes).cost < math.inf for at, g in self._fleet)

    def hopeless(self, request: int) -> bool:
        """Other stops can help only as a short cut, or as a first trip while it waits for its release."""
        return not self.alone(request) and not any(
            graph.serves[request] and (not graph.metric or graph.release[request] > graph.leave_by)
            for _, graph in self._fleet
        )

    def reason(self, request: int) -> Reason:
        """For a request that is proved to be on no route."""
        name = shown(self._problem.requests[request].id)
        return _reason(self._problem, [request], f"request {name} cannot be served: {self._cause(request)}")

    def _cause(self, index: int) -> str:
        request, types = self._problem.requests[index], self._problem.vehicles
        if not self._fleet:
            return "there are no vehicles"
        needs = set(map(str, request.skills))
        if not (skilled := [(types[at], g) for at, g in self._fleet if needs <= set(map(str, types[at].skills))]):
            return f"no vehicle has all its skills ({', '.join(map(shown, request.skills))})"
        if not (roomy := [(v, g) for v, g in skilled if (self._network.stops.load[index] <= g.capacity).all()]):
            sizes = sorted({tuple(np.atleast_1d(v.capacity or 0.0).tolist()) for v, _ in skilled}, reverse=True)
            most = " or ".join(map(_amounts, sizes[: 1 if len(sizes[0]) == 1 else _MOST_TYPES]))
            return f"its load is {_amounts(request.load)}, and a vehicle{' with its skills' * bool(needs)} holds {most}"
        causes: dict[str, Vehicle] = {}
        for (_, cause), vehicle in sorted(((next(self._misses(index, v, g)), v) for v, g in roomy), key=lambda m: m[0]):
            causes.setdefault(cause, vehicle)
        if len(causes) == 1 and len(roomy) == len(self._fleet):
            return next(iter(causes))
        named = [f"with {called('vehicle', v.id)}, {cause}" for cause, v in list(causes.items())[:_MOST_TYPES]]
        others = ["the other vehicles lack its skills or the room"] * (len(roomy) < len(self._fleet))
        return "; ".join(named + others)

    def _misses(self, index: int, vehicle: Vehicle, graph: Graph) -> Iterator[tuple[float, str]]:
        """What this type misses even by the quickest ways, and by how much."""
        request, clock = self._problem.requests[index], self._clock

        def late(event: str, time: float, name: str, limit: float | None) -> Iterator[tuple[float, str]]:
            if limit is not None and time > limit + 1e-6:
                one, other = clock.apart(time, limit)
                yield time - limit, f"{event} {one}, {name} {other}"

        now, node = max(vehicle.shift[0], -math.inf if request.release is None else request.release), START
        if graph.max_trips == 1:
            yield from late("its release is at", now, "the latest departure is", vehicle.leave_by)
        service = 0.0
        for head, (kind, stop) in enumerate(stops_of(request).items(), self._network.stops.first[index]):
            if math.isinf(now := now + graph.soonest[node, head]):
                yield now, f"no road leads to its {kind} at {called('location', stop.location)}"
            yield from late(f"for the {kind}, earliest arrival", now, "window closes", stop.window[1])
            now, node, service = max(now, now if stop.window[0] is None else stop.window[0]), head, stop.service
            yield from late(f"for the {kind}, earliest start", now, "driver off duty at", vehicle.last_stop_by)
        if math.isinf(now := now + max(service, graph.soonest[node, END])):
            end = "the end of its route" if vehicle.end is None else called("location", vehicle.end)
            yield now, f"no road leads from its last stop to {end}"
        yield from late("earliest finish", now, "shift ends", vehicle.shift[1])
        alone = RouteChecker(self._problem).check(vehicle, [(kind, request) for kind in kinds_of(request)])
        others = "" if graph.metric and graph.max_trips == 1 else "; other stops on the way do not help"
        yield (
            math.inf,
            "".join(f"alone, {v.message}{others}" for v in alone.violations[:1]) or "no route can include it",
        )

    _clock = cached_property(lambda self: clock_of(self._problem))


def _amounts(load: float | tuple[float, ...]) -> str:
    numbers = [shown(number) for number in np.atleast_1d(load).astype(float).tolist()]
    return numbers[0] if len(numbers) == 1 else f"[{', '.join(numbers)}]"


def unservable(problem: Problem, network: Network) -> list[Reason]:
    """A reason for each required request that plainly no vehicle can serve."""
    if not any(graph.count for graph in network.graphs):
        return [_reason(problem, _required(network), "there are no vehicles")]
    inspection = Inspection(problem, network)
    return [inspection.reason(request) for request in _required(network) if inspection.hopeless(request)]


def too_heavy(problem: Problem, network: Network) -> Reason | None:
    """The fewest loads that all the fleet's trips together cannot take from the depot, or bring to it."""
    stops = network.stops
    trips = np.array([graph.count * graph.max_trips for graph in network.graphs])
    room = trips[trips > 0] @ np.array([graph.capacity for graph in network.graphs])[trips > 0]
    for kind, way in (stops.from_depot, "from"), (stops.to_depot, "to"):
        for dimension, loads in enumerate((stops.load * (kind & stops.required)[:, None]).T):
            order = np.argsort(-loads, kind="stable")
            if (count := 1 + int(np.searchsorted(loads[order].cumsum(), room[dimension], "right"))) <= len(order):
                sizes = [np.broadcast_to(v.capacity or 0.0, room.shape)[dimension] for v in problem.vehicles]
                total, most = short(loads[order[:count]].sum()), short(trips[trips > 0] @ np.array(sizes)[trips > 0])
                which = f" in dimension {dimension + 1}" * (len(room) > 1)
                message = (
                    f"these {count} requests take a load of {total}{which} {way} the depot, and the fleet holds {most}"
                )
                return _reason(problem, sorted(order[:count].tolist()), message)
    return None


def in_conflict(problem: Problem, network: Network, requests: list[int]) -> Reason:
    requests, fleet = requests[: network.largest_fleet + 1], counted(network.largest_fleet, "vehicle")
    message = f"no two of these {len(requests)} requests can share a vehicle, and the fleet has {fleet}"
    return _reason(problem, requests, message)


def no_partition(problem: Problem, network: Network, needed: int) -> Reason:
    """For when the search, and no single request, is the proof."""
    fleet = network.largest_fleet
    if fleet < needed <= network.stops.requests:
        message = f"the requests need at least {counted(needed, 'vehicle')}, and the fleet has {fleet}"
    else:
        limit = f" with {counted(fleet, 'vehicle')}" if fleet < network.stops.requests else ""
        message = f"no set of feasible routes serves every required request{limit}"
    return _reason(problem, _required(network), message)
