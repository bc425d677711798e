"""The words for a proof of infeasibility, and the proofs that need only a look at one request or at the loads."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from cg_pdp.model.errors import counted, shown
from cg_pdp.model.problem import Problem, Vehicle, kinds_of
from cg_pdp.model.result import Reason, Violation
from cg_pdp.model.units import short
from cg_pdp.network.network import END, START, Network
from cg_pdp.network.totals import totals_of
from cg_pdp.rules.contract import Miss
from cg_pdp.solver.blame import blamed_rules
from cg_pdp.verifier.routes import RouteChecker, RouteStops
from cg_pdp.verifier.timetable import timed

_MOST_TYPES = 3  # A reason names the types that come nearest.


def called(noun: str, name: str | int) -> str:
    """An id for a sentence. A bare number would be read as an amount, so it gets its noun."""
    return shown(name) if any(map(str.isalpha, str(name))) else f"{noun} {shown(name)}"


def _reason(problem: Problem, requests: Iterable[int], message: str) -> Reason:
    return Reason(requests=tuple(problem.requests[request].id for request in requests), message=message)


def _required(network: Network) -> list[int]:
    return np.flatnonzero(network.stops.required).tolist()


class Inspection:
    """What can be said of each request by itself, with no search. It says most on a tightened network."""

    def __init__(self, problem: Problem, network: Network) -> None:
        self._problem, self._network = problem, network
        self._types = [at for at, graph in enumerate(network.graphs) if graph.count]  # Those that have vehicles.

    def alone(self, request: int) -> bool:
        """Whether some vehicle can serve it on a route that has nothing else."""
        for at in self._types:
            graph = self._network.graphs[at]
            if not graph.serves[request] or math.isinf(self._network.column(at, self._nodes(request)).cost):
                continue
            if graph.is_dummy or not graph.unpriced_rules or not self._violations_alone(request, at):
                return True
        return False

    def hopeless(self, request: int) -> bool:
        """Whether it is proved to be on no route: it fails alone, and other stops cannot help."""
        candidates = [at for at in self._types if self._network.graphs[at].serves[request]]
        return not self.alone(request) and not any(self._company_may_help(request, at) for at in candidates)

    def reason(self, request: int) -> Reason:
        """For a request that is proved to be on no route."""
        problem, own = self._problem, self._problem.requests[request]
        message = f"request {shown(own.id)} cannot be served: {self._cause(request)}"
        real = tuple(problem.vehicles[at] for at in self._types if not self._network.graphs[at].is_dummy)
        without = blamed_rules(problem.model_copy(update={"requests": (own,), "vehicles": real}), _is_served_alone)
        if without and without.removeprefix("without ") not in message:
            message += f"; it could be served {without}"
        return _reason(problem, [request], message)

    def _company_may_help(self, request: int, at: int) -> bool:
        """Other stops can be a short cut, or a first trip while the request waits for its release."""
        problem, kept = self._problem, [self._problem.requests[request]]
        rules = self._network.graphs[at].rules
        return not all(rule.survives_removal(problem, problem.vehicles[at], kept) for rule in rules)

    def _cause(self, index: int) -> str:
        request, vehicles, graphs = self._problem.requests[index], self._problem.vehicles, self._network.graphs
        if not self._types:
            return "there are no vehicles"
        needs = set(map(str, request.skills))
        skilled = [at for at in self._types if needs <= set(map(str, vehicles[at].skills))]
        if not skilled:
            return f"no vehicle has all its skills ({', '.join(map(shown, request.skills))})"
        load, returned = self._network.stops.load[index], self._network.stops.return_load[index]
        roomy = [at for at in skilled if (np.maximum(load, returned) <= graphs[at].capacity).all()]
        if not roomy:
            sizes = sorted(
                {tuple(np.atleast_1d(vehicles[at].capacity or 0.0).tolist()) for at in skilled}, reverse=True
            )
            largest = sizes[:1] if len(sizes[0]) == 1 else sizes[:_MOST_TYPES]
            which = "a vehicle with its skills" if needs else "a vehicle"
            loads = f"its load is {_amounts(request.load)}"
            if returned.any():
                loads += f", its return_load {_amounts(request.return_load)}"
            return f"{loads}, and {which} holds {' or '.join(map(_amounts, largest))}"

        misses = {at: next(self._misses(index, at)) for at in roomy}
        causes: dict[str, Vehicle] = {}  # Each with the type that comes nearest.
        for at in sorted(roomy, key=misses.__getitem__):
            causes.setdefault(misses[at].words + _own_travel(vehicles[at]), vehicles[at])
        if len(causes) == 1 and len(roomy) == len(self._types):
            return next(iter(causes))
        named = [f"with {called('vehicle', v.id)}, {cause}" for cause, v in list(causes.items())[:_MOST_TYPES]]
        if len(roomy) < len(self._types):
            named.append("the other vehicles lack its skills or the room")
        return "; ".join(named)

    def _misses(self, request: int, at: int) -> Iterator[Miss]:
        """Why this type cannot serve the request, the plainest cause first. There is always one."""
        graph, vehicle = self._network.graphs[at], self._problem.vehicles[at]
        route = self._checker.untimed(vehicle, self._stops(request))
        path = [START, *self._nodes(request), END]
        quickest = graph.soonest[path[:-1], path[1:]]

        for call, time in zip(route.calls, quickest, strict=False):
            if math.isinf(time):
                yield Miss(math.inf, f"no road leads to its {call.kind} at {called('location', call.stop.location)}")
        if math.isinf(quickest[-1]):
            end = "the end of its route" if vehicle.end is None else called("location", vehicle.end)
            yield Miss(math.inf, f"no road leads from its last stop to {end}")

        # The graph's times include the service at the tail, which the checker adds by itself.
        # They also include the head's setup, of which a detour by its place may save some.
        legs = quickest - [0.0, *(call.stop.service for call in route.calls)]
        setups = np.clip(legs[:-1], 0, [call.setup for call in route.calls]).tolist()
        route = replace(route, calls=[c._replace(setup=setup) for c, setup in zip(route.calls, setups, strict=True)])
        legs = np.maximum(0, legs - [*setups, 0.0])
        at_best = timed(route, [0.0] * len(legs), legs.tolist())
        for rule in graph.rules:
            yield from rule.misses(at_best)

        for total in totals_of(graph):
            least, limit = float(total.least[path[:-1], path[1:]].sum()), total.rule.limit(vehicle)
            if limit is not None and least > total.limit:
                figures = total.rule.figures(least, limit, route.clock.units)
                yield Miss(least - limit, f"its route's {total.rule.quantity} is at least {figures}")

        may_help = graph.max_trips > 1 or self._company_may_help(request, at)
        others = "; other stops on the way do not help" if may_help else ""
        for violation in self._violations_alone(request, at):
            yield Miss(math.inf, f"alone, {violation.message}{others}")
        yield Miss(math.inf, "no route can include it")

    def _violations_alone(self, request: int, at: int) -> list[Violation]:
        return self._checker.check(self._problem.vehicles[at], self._stops(request)).violations

    def _nodes(self, request: int) -> range:
        stops = self._network.stops
        return range(stops.first[request], stops.last[request] + 1)

    def _stops(self, index: int) -> RouteStops:
        request = self._problem.requests[index]
        return [(kind, request) for kind in kinds_of(request)]

    @cached_property
    def _checker(self) -> RouteChecker:
        return RouteChecker(self._problem)


def _is_served_alone(problem: Problem) -> bool:
    """For a problem of one request."""
    checker, stops = RouteChecker(problem), [(kind, problem.requests[0]) for kind in kinds_of(problem.requests[0])]
    return any(not checker.check(vehicle, stops).violations for vehicle in problem.vehicles)


def _own_travel(vehicle: Vehicle) -> str:
    """Why its times and roads may not be those that the reader expects."""
    own = [f"profile {shown(vehicle.profile)}"] if vehicle.profile is not None else []
    own += [f"speed_factor {shown(vehicle.speed_factor)}"] if vehicle.speed_factor != 1 else []
    return f", under {' and '.join(own)}" if own else ""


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
    types = [at for at, graph in enumerate(network.graphs) if graph.count]
    trips = np.array([network.graphs[at].count * network.graphs[at].max_trips for at in types])
    room = trips @ np.array([network.graphs[at].capacity for at in types])
    for carried, way in (stops.outbound, "from"), (stops.inbound, "to"):
        for dimension, loads in enumerate((carried * stops.required[:, None]).T):
            heaviest_first = np.argsort(-loads, kind="stable")
            fitting = int(np.searchsorted(loads[heaviest_first].cumsum(), room[dimension], "right"))
            if fitting == len(loads):
                continue
            blamed = heaviest_first[: fitting + 1]
            # The capacities as given, without the tolerance.
            sizes = [np.broadcast_to(problem.vehicles[at].capacity or 0.0, room.shape)[dimension] for at in types]
            total, most = short(loads[blamed].sum()), short(trips @ np.array(sizes))
            which = f" in dimension {dimension + 1}" if len(room) > 1 else ""
            taken = f"these {len(blamed)} requests take a load of {total}{which} {way} the depot"
            return _reason(problem, sorted(blamed.tolist()), f"{taken}, and the fleet holds {most}")
    return None


def in_conflict(problem: Problem, network: Network, requests: list[int]) -> Reason:
    """For a clique of conflicting requests that is larger than the fleet."""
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
