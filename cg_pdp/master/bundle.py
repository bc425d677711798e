"""The master with a pull towards a centre: the best duals for the known routes that are not far from it.

The LP's own duals are a corner of a large optimal face and swing from round to round. These do not.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.rows import Flow, Rows

# The fleet's dual is hardly held back, since the bound itself settles it.
_FLEET_WEIGHT = 100.0


class Step(NamedTuple):
    point: DualPoint
    value: float  # The bound there, if no other routes existed.
    settled: bool  # A longer reach would lead no further, so `value` is the LP's.


class Bundle:
    def __init__(self, rows: Rows, goal: Goal, penalty: float) -> None:
        self._rows, self._goal = rows, goal
        stops = rows.network.stops
        # A row with two limits becomes two, each with a dual of one sign.
        limits = [(at, 1.0, 0) for at in range(stops.requests)]
        for at, row in enumerate(rows.extra, stops.requests):
            lower, upper = rows.sides(row)
            signed = [(at, lower, 0)] if lower == upper else [(at, lower, 1), (at, upper, -1)]
            limits += [limit for limit in signed if math.isfinite(limit[1])]
        self._source, self._sides, self._signs = map(np.array, zip(*limits, strict=True))
        split = [rows.extra[at - stops.requests] for at in self._source[stops.requests :]]
        fleets = [isinstance(row, Flow) and row.arc is None for row in split]
        self._weights = np.where([False] * stops.requests + fleets, _FLEET_WEIGHT, 1.0)

        extra = [([(request, 1.0)], cost) for request, cost in enumerate(goal.omission(stops, penalty).tolist())]
        extra += [([(at, -float(sign))], 0.0) for at, (_, _, sign) in enumerate(limits) if sign]
        floors = [(at, side) for at, (_, side, sign) in enumerate(limits) if at >= stops.requests and sign >= 0 < side]
        extra += [(floors, penalty)] if floors else []
        self._native = _native.Bundle(
            Rows(rows.network, split).native, [c for c, _ in extra], [cost for _, cost in extra], self._weights.tolist()
        )
        self._routes = _native.RouteSet()
        self._hashes = self._routes.hashes(ordered=True)

    @property
    def work(self) -> int:
        return self._native.work // 200

    def __len__(self) -> int:
        return len(self._routes)

    def add(self, routes: _native.RouteSet) -> int:
        hashes = routes.hashes(ordered=True)
        new = np.flatnonzero(~np.isin(hashes, self._hashes, assume_unique=True))
        routes = routes.take(new)
        self._native.add(routes, self._goal.costs(routes))
        self._routes.extend(routes)
        self._hashes = np.append(self._hashes, hashes[new])
        return len(new)

    def least(self, point: DualPoint) -> float:
        return float(self._native.reduced(self._split(point)).min(initial=math.inf))

    def best(self, point: DualPoint, count: int) -> _native.RouteSet:
        return self._routes.take(np.argsort(self._native.reduced(self._split(point)), kind="stable")[:count])

    def trim(self, point: DualPoint, count: int) -> None:
        """Keep the routes in use, and so many of least reduced cost."""
        rank = np.argsort(np.argsort(self._native.reduced(self._split(point)), kind="stable"))
        kept = np.flatnonzero(self._native.keep(rank < count))
        self._routes, self._hashes = self._routes.take(kept), self._hashes[kept]

    def step(self, centre: DualPoint, reach: float, noise: float, deadline: _native.Deadline) -> Step:
        """A dual moves by `reach` for each unit by which its row is missed."""
        start = self._split(centre)
        values = self._native.project(start + reach * self._weights * self._sides, noise, deadline)
        values = np.where(np.isfinite(values), values, start)
        missed = np.abs((values - start) / self._weights).max() / reach
        merged = np.bincount(self._source, values, len(centre.values))
        point = DualPoint.nearest(self._goal, self._rows, merged, noise)
        return Step(point, point.bound([0.0] * len(self._rows.network.graphs)), missed < 1e-4)

    def _split(self, point: DualPoint) -> np.ndarray:
        values = point.values[self._source]
        return np.where(values * self._signs < 0, 0.0, values)
