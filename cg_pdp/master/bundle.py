"""The master with a pull towards a centre: the best duals for the known routes that are not far from it.

The LP's own duals are a corner of a large optimal face and swing from round to round. These do not.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.linear import Master
from cg_pdp.master.rows import BranchingRow, Rows, UnpairedRow
from cg_pdp.model.travel import Floats

# The fleet's dual is hardly held back, since the bound itself settles it.
_FLEET_WEIGHT = 100.0
_MOST_STEPS = 14


class Step(NamedTuple):
    point: DualPoint
    value: float  # The bound there, if no other routes existed.
    settled: bool  # A longer reach would lead no further, so `value` is the LP's.


class Bundle:
    def __init__(self, master: Master, trials: Sequence[BranchingRow] = ()) -> None:
        """The rows of `trials` hold only while `trial` asks for one."""
        rows, goal, penalty = master.rows, master.goal, master.penalty
        self._rows, self._goal, self._trials = rows, goal, trials
        stops = rows.network.stops
        # A row with two limits becomes two, each with a dual of one sign.
        limits = [(at, 1.0, 0) for at in range(stops.requests)]
        for at, row in enumerate(rows.extra, stops.requests):
            lower, upper = rows.sides(row)
            signed = [(at, lower, 0)] if lower == upper else [(at, lower, 1), (at, upper, -1)]
            limits += [limit for limit in signed if math.isfinite(limit[1])]
        split = [rows.extra[at - stops.requests] for at, _, _ in limits[stops.requests :]] + [*trials]
        # A trial's row has no dual of its own, and a limit that cannot bind.
        spare = stops.requests + len(rows.extra)
        limits += [(spare, -1, 1) if row.lower else (spare, stops.requests + 1, -1) for row in trials]
        self._source, self._sides, self._signs = map(np.array, zip(*limits, strict=True))
        fleets = [isinstance(row, UnpairedRow) or (isinstance(row, BranchingRow) and row.arc is None) for row in split]
        self._weights = np.where([False] * stops.requests + fleets, _FLEET_WEIGHT, 1.0)

        extra = [([(request, 1.0)], cost) for request, cost in enumerate(goal.omission(stops, penalty).tolist())]
        extra += [([(at, -float(sign))], 0.0) for at, (_, _, sign) in enumerate(limits) if sign]
        floors = [(at, side) for at, (_, side, sign) in enumerate(limits) if at >= stops.requests and sign >= 0 < side]
        extra += [(floors, penalty)] if floors else []
        strays = [(at, -1.0) for at, row in enumerate(split, stops.requests) if isinstance(row, UnpairedRow)]
        extra += [(strays, master.surcharges[goal])] if strays else []
        self._native = _native.Bundle(
            Rows(rows.network, split).native, [c for c, _ in extra], [cost for _, cost in extra], self._weights.tolist()
        )
        self.routes = _native.RouteSet()
        self._hashes = self.routes.hashes(ordered=True)
        self.add(master.routes)

    @property
    def work(self) -> int:
        return self._native.work // 400

    def add(self, routes: _native.RouteSet) -> int:
        hashes = routes.hashes(ordered=True)
        new = np.flatnonzero(~np.isin(hashes, self._hashes, assume_unique=True))
        routes = routes.take(new)
        self._native.add(routes, self._goal.costs(routes))
        self.routes.extend(routes)
        self._hashes = np.append(self._hashes, hashes[new])
        return len(new)

    def least(self, point: DualPoint) -> float:
        return float(self._native.reduced(self._split(point)).min(initial=math.inf))

    def warm(self, point: DualPoint, noise: float) -> None:
        self._native.warm(self._split(point), 100 * noise)

    def in_use(self) -> _native.RouteSet:
        return self.routes.take(np.flatnonzero(self._native.in_use()))

    def trim(self, point: DualPoint, count: int) -> None:
        """Keep the routes in use, and so many of least reduced cost."""
        rank = np.argsort(np.argsort(self._native.reduced(self._split(point)), kind="stable"))
        kept = np.flatnonzero(self._native.keep(rank < count))
        self.routes, self._hashes = self.routes.take(kept), self._hashes[kept]

    def steps(self, centre: DualPoint, reach: float, noise: float, deadline: _native.Deadline) -> Iterator[Step]:
        """Ever longer steps towards the LP's optimum, each from the end of the last."""
        for values, settled in self._walk(self._split(centre), self._sides, reach, noise, deadline):
            merged = np.zeros_like(centre.values)
            np.add.at(merged, self._source, values)
            point = DualPoint.nearest(self._goal, self._rows, merged, noise)
            yield Step(point, point.value, settled)

    def trial(self, at: int, centre: DualPoint, reach: float, noise: float, deadline: _native.Deadline) -> float:
        """About how much the LP's value rises under one of the trial rows."""
        row, sides, start = self._trials[at], self._sides.copy(), self._split(centre)
        sides[at - len(self._trials)] = row.lower or row.upper
        values, _ = next(self._walk(start, sides, reach, noise, deadline))
        return float(sides @ (values - start))

    def _walk(
        self, start: Floats, sides: Floats, reach: float, noise: float, deadline: _native.Deadline
    ) -> Iterator[tuple[Floats, bool]]:
        """A dual moves by `reach` for each unit by which its row is missed."""
        for _ in range(_MOST_STEPS):
            values = self._native.project(start + reach * self._weights * sides, noise, deadline)
            values = np.where(np.isfinite(values), values, start)
            settled = bool(np.abs((values - start) / self._weights).max() < 1e-7 * reach)
            yield values, settled
            if settled:
                return
            start, reach = values, 3 * reach

    def _split(self, point: DualPoint) -> Floats:
        values = np.append(point.values, 0.0)[self._source]
        return np.where(values * self._signs < 0, 0.0, values)
