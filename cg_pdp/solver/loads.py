"""What loads and skills alone say of a partial plan: how many requests it must leave out, and which go together."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from cg_pdp import _native
from cg_pdp.bounds.knapsack import most_packed
from cg_pdp.heuristics.packing import OUTSIDE, pack
from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.parts import hull_of
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, Request, dimensions, stops_of
from cg_pdp.model.travel import Bools, Ints
from cg_pdp.network.fleet import Fleet


@dataclass
class _Contest:
    """The required deliveries, or pickups, that compete for room, and how many of them fit at most."""

    kind: str
    requests: Ints
    most: int

    def lower_most(self, most: int) -> None:
        self.most = min(self.most, most)


class Loads:
    """A bin-packing bound: every plan leaves out at least `fewest_missing` of the required requests.

    A trip leaves with all its deliveries and ends with all its pickups, so each of the two kinds has to fit by itself.
    A pair needs room only for a while, so it is enough that some vehicle holds it. `serves` may rule out more: it says,
    by request and type of the merged fleet, which might go on which.
    """

    def __init__(self, problem: Problem, deadline: _native.Deadline, serves: Bools | None = None) -> None:
        self._requests, self._fleet = problem.requests, Fleet(problem)
        requests, types, size = problem.requests, self._fleet.problem.vehicles, dimensions(problem)
        self._loads, self._capacities = np.zeros((len(requests), size)), np.zeros((len(types), size))
        for row, request in zip(self._loads, requests, strict=True):
            row[:] = request.load
        self._counts = [len(requests) if v.count is None else min(v.count, len(requests)) for v in types]
        self._trips = np.array(self._counts) * [min(v.max_trips or len(requests), len(requests)) for v in types]
        self._suits = suits = np.zeros((len(requests), len(types)), dtype=bool)
        needs = [frozenset(map(str, request.skills)) for request in requests]
        for at, vehicle in enumerate(types):
            self._capacities[at] = math.inf if vehicle.capacity is None else np.add(vehicle.capacity, TOLERANCE)
            skills = set(map(str, vehicle.skills))
            suits[:, at] = [need <= skills for need in needs]
            suits[:, at] &= (self._loads <= self._capacities[at]).all(axis=1) & bool(self._counts[at])
        if serves is not None:
            suits &= serves

        required = np.array([request.penalty is None for request in requests], dtype=bool)
        self._unsuited = int((required & ~suits.any(axis=1)).sum())
        self._contests: list[_Contest] = []
        for kind in "delivery", "pickup":
            rivals = required & suits.any(axis=1) & np.array([[*stops_of(r)] == [kind] for r in requests], dtype=bool)
            ample = self._trips >= suits[rivals].sum(axis=0)  # Such a type has a trip for each load that suits it.
            chosen = np.flatnonzero(rivals & ~suits[:, ample].any(axis=1))
            if len(chosen):
                most = most_packed(self._loads[chosen], self._capacities, self._trips, suits[chosen], deadline)
                self._contests.append(_Contest(kind, chosen, most))

    @property
    def fewest_missing(self) -> int:
        return self._unsuited + sum(len(contest.requests) - contest.most for contest in self._contests)

    def packed(self, deadline: _native.Deadline) -> Plan:
        """A start that fills the trips with as many of the competing requests as was found. It may break other rules.

        The heuristics place requests by cost, and seldom come upon a packing that leaves no room to spare.
        Where a packing falls short of the bound, a stronger bound is sought, so `fewest_missing` may rise.
        """
        calls: dict[tuple[int, int], list[dict[str, Any]]] = defaultdict(list)  # By type and trip.
        for contest in self._contests:
            kind, requests = contest.kind, contest.requests
            types = np.flatnonzero(self._suits[requests].any(axis=0)).tolist()
            trips = [(at, trip) for at in types for trip in range(self._trips[at])]
            packing = self._pack(contest, [at for at, _ in trips], deadline)
            placed = [(self._requests[at], trip) for at, trip in zip(requests, packing, strict=True) if trip != OUTSIDE]
            placed.sort(key=lambda pair: _due(pair[0], kind))
            for request, trip in placed:
                calls[trips[trip]].append({"kind": kind, "request": request.id})
        days: dict[tuple[int, int], list[dict[str, Any]]] = defaultdict(list)  # By type and vehicle.
        for (at, trip), stops in sorted(calls.items()):
            day = days[at, trip % self._counts[at]]
            if day:
                day.append({"kind": "reload"})
            day += stops
        ids = {at: self._fleet.ids(at) for at, _ in days}
        return Plan(routes=[{"vehicle": next(ids[at]), "stops": stops} for (at, _), stops in days.items()])

    def _pack(self, contest: _Contest, types: list[int], deadline: _native.Deadline) -> Ints:
        """`types` has the type of each trip."""
        loads, suits = self._loads[contest.requests], self._suits[contest.requests]
        given = loads, self._capacities[types], suits[:, types]
        packings = [pack(*given, contest.most, deadline.within(deadline.remaining() / 3))]
        if _placed(packings[0]) < contest.most:
            within = deadline.within(deadline.remaining() / 2)
            most = most_packed(loads, self._capacities, self._trips, suits, within, thorough=True)
            if most < contest.most:
                contest.lower_most(most)
                packings.append(pack(*given, most, deadline))
        return max(packings, key=_placed)


def _due(request: Request, kind: str) -> float:
    due = hull_of(stops_of(request)[kind])[1]
    return math.inf if due is None else due


def _placed(packing: Ints) -> int:
    return int((packing != OUTSIDE).sum())
