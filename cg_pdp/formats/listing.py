"""A problem in the shape that the benchmark formats share: lists of depots, stops and single vehicles."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cg_pdp.formats import numbering
from cg_pdp.formats.route_limits import BY_FIELD
from cg_pdp.model.parts import hull_of
from cg_pdp.model.problem import Problem, Request, Vehicle, dimensions, roads_of, stops_of
from cg_pdp.model.travel import Floats, location_indices, travel


class Entry(NamedTuple):
    """One node of a benchmark file, which is a depot or a stop."""

    place: int  # Its index among the locations.
    point: tuple[float, float]
    window: tuple[float, float]
    service: float
    load: list[float]  # Negative at the delivery of a pair.
    kind: str = "depot"
    request: Request | None = None


def kind_of(request: Request) -> str:
    return "pair" if request.pickup and request.delivery else "pickup" if request.pickup else "delivery"


class Listing:
    """A problem's nodes and vehicles in the order in which they are written.

    These formats cannot say "no limit", so each open window or capacity gets a number that no route can reach. `day` is
    the window that stands for an open one.
    """

    def __init__(self, problem: Problem, like: Listing | None = None) -> None:
        """`like` gives the numbers that stand for no limit, so that two listings can be compared."""
        self.problem, self.fleet = problem, numbering.fleet(problem)
        self._places, self._size = location_indices(problem), dimensions(problem)
        loads = (np.maximum(request.load, request.return_load) for request in problem.requests)
        self._total = sum(loads, start=np.zeros(self._size))
        self.day: tuple[float, float] = like.day if like else self._day()

        numbers = numbering.stop_numbers(problem)
        calls = sorted(
            (numbers[kind, str(r.id)], kind, at) for at, r in enumerate(problem.requests) for kind in stops_of(r)
        )
        self.stops = [self._stop(kind, problem.requests[at]) for _, kind, at in calls]
        self._order = {(stop.kind, stop.request): at for at, stop in enumerate(self.stops)}
        depots = map(self.depot, dict.fromkeys(self.fleet))
        self.depots = list({(depot.place, depot.window): depot for depot in depots}.values())

    def _day(self) -> tuple[float, float]:
        """From the first shift's start to a time that no route outlasts."""
        problem = self.problem
        start = min(vehicle.shift[0] for vehicle in self.fleet)
        if (end := max(math.inf if v.shift[1] is None else v.shift[1] for v in self.fleet)) < math.inf:
            return start, end
        stops = [stop for request in problem.requests for stop in stops_of(request).values()]
        opens = [
            *(v.shift[0] for v in self.fleet),
            *(hull_of(s)[0] or 0 for s in stops),
            *(r.release or 0 for r in problem.requests),
        ]
        legs = self.travel(list(range(len(problem.locations))))[1]
        end = (
            max(opens) + sum(stop.service for stop in stops) + 2 * len(stops) * legs.max(where=legs < np.inf, initial=0)
        )
        return start, 10.0 ** math.ceil(math.log10(max(end, 1)))

    def _entry(self, location: str | int, window: tuple[float | None, float | None]) -> Entry:
        place = self.problem.locations[index := self._places[str(location)]]
        opens = min(self.day[0], math.inf if window[1] is None else window[1]) if window[0] is None else window[0]
        closes = max(self.day[1], opens) if window[1] is None else window[1]
        return Entry(index, (place.x or 0, place.y or 0), (opens, closes), 0, [0.0] * self._size)

    def _stop(self, kind: str, request: Request) -> Entry:
        stop = stops_of(request)[kind]
        load = np.full(self._size, -1 if kind == "delivery" and request.pickup else 1) * request.load
        return self._entry(stop.location, hull_of(stop))._replace(
            service=stop.service, load=load.tolist(), kind=kind, request=request
        )

    def depot(self, vehicle: Vehicle) -> Entry:
        return self._entry(vehicle.start, vehicle.shift)

    def capacity(self, vehicle: Vehicle) -> list[float]:
        limits = np.full(self._size, math.inf if vehicle.capacity is None else vehicle.capacity)
        return list(np.where(np.isinf(limits), np.ceil(self._total), limits))

    def out_of_reach(self, field: str) -> float:
        """A value of this limit that no route exceeds. In the benchmark formats a distance takes as much time."""
        is_count = field in BY_FIELD and BY_FIELD[field].kind == "count"
        return len(self.stops) if is_count else self.day[1] - self.day[0]

    def partners(self, entry: Entry, first: int) -> tuple[int, int]:
        """The numbers of its pickup and its delivery, or 0 for itself, where the stops count from `first`."""
        if entry.request is None:
            return 0, 0
        if entry.kind == "pickup":
            return 0, first + self._order["delivery", entry.request]
        return first + self._order["pickup", entry.request], 0

    @property
    def has_matrix(self) -> bool:
        """Whether the first vehicle's travel comes from one, and not from the coordinates."""
        roads = roads_of(self.problem, self.fleet[0].profile)
        return roads.distance is not None or roads.duration is not None

    def returned(self, entry: Entry) -> float:
        """Its return load, in the first dimension."""
        return float(np.ravel(entry.request.return_load)[0]) if entry.request else 0.0

    def travel(self, places: list[int], vehicle: Vehicle | None = None) -> tuple[Floats, Floats]:
        """By default as the first vehicle finds it. A file has one set of roads, and the problem may have no own."""
        indices = np.array(places, dtype=np.intp)
        return travel(self.problem, indices[:, None], indices[None, :], vehicle or self.fleet[0])
