"""The subproblem of the proximal bundle method: the best duals for the known routes that lie near a centre.

The LP's own duals are one corner of a large optimal face, and swing from round to round. These do not.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cg_pdp import _native
from cg_pdp._native import Deadline, RouteSet
from cg_pdp.master.columns import Columns
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.linear import Master
from cg_pdp.master.rows import Decision, InfeasiblePathCut, Row, Rows, UnpairedRow, is_fleet_row
from cg_pdp.model.travel import Floats

# The dual of a row that counts vehicles is hardly held back, since the bound itself settles it.
_FLEET_WEIGHT = 100.0
_MOST_STEPS = 14


class Step(NamedTuple):
    """The duals that one step from the centre leads to."""

    duals: DualPoint
    predicted_bound: float  # The bound there, if no other routes existed.
    is_optimal: bool  # A longer step would lead no further, so the prediction is the LP's value.


class _Limit(NamedTuple):
    """One side of a row, with a dual of its own."""

    row: int
    value: float
    sign: int  # Of the dual: 1 for a lower limit, -1 for an upper one, 0 for an equation.


class Bundle:
    """The master's dual with a quadratic pull towards a centre. Its cutting planes are the master's columns."""

    def __init__(self, master: Master, columns: Columns, trials: Sequence[Decision] = ()) -> None:
        """It adds to the columns and trims them. The rows of `trials` hold only while `trial` asks for one."""
        rows, requests = master.rows, master.rows.network.stops.requests
        self._rows, self._goal, self._columns, self._trials = rows, master.goal, columns, trials
        limits = _limits(rows)
        limit_rows = [*(rows.extra[limit.row - requests] for limit in limits[requests:]), *trials]
        # A trial's row has no dual in the centre, and until it is tried, a limit that cannot bind.
        no_row = requests + len(rows.extra)
        limits += [_Limit(no_row, -1, 1) if row.lower else _Limit(no_row, requests + 1, -1) for row in trials]
        self._row_of, self._limits, self._signs = map(np.array, zip(*limits, strict=True))
        counts_vehicles = [isinstance(row, UnpairedRow) or is_fleet_row(row) for row in limit_rows]
        self._weights = np.where([False] * requests + counts_vehicles, _FLEET_WEIGHT, 1.0)

        entries, costs = zip(*_columns_besides_routes(master, limits, limit_rows), strict=True)
        self._native = _native.Bundle(Rows(rows.network, limit_rows).native, entries, costs, self._weights.tolist())
        self._native.add(columns.routes, self._goal.costs(columns.routes))

    @property
    def work(self) -> int:
        return self._native.work // 400

    def add(self, routes: RouteSet) -> int:
        """Add the routes that are new, and return how many."""
        new = self._columns.add(routes)
        self._native.add(new, self._goal.costs(new))
        return len(new)

    def least_reduced_cost(self, duals: DualPoint) -> float:
        return float(self._native.reduced(self._by_limit(duals)).min(initial=math.inf))

    def warm_start(self, duals: DualPoint, noise: float) -> None:
        self._native.warm(self._by_limit(duals), 100 * noise)

    def routes_in_use(self) -> RouteSet:
        """Those that the last step's primal solution uses."""
        return self._columns.routes.take(np.flatnonzero(self._native.in_use()))

    def trim(self, duals: DualPoint, count: int) -> None:
        """Keep the routes in use, and this many of least reduced cost."""
        rank = np.argsort(np.argsort(self._native.reduced(self._by_limit(duals)), kind="stable"))
        self._columns.keep(np.flatnonzero(self._native.keep(rank < count)))

    def steps(self, centre: DualPoint, step_size: float, noise: float, deadline: Deadline) -> Iterator[Step]:
        """Ever longer steps towards the LP's optimum, each from the end of the last."""
        start = self._by_limit(centre)
        for _ in range(_MOST_STEPS):
            end = self._step(start, self._limits, step_size, noise, deadline)
            is_optimal = bool(np.abs((end - start) / self._weights).max() < 1e-7 * step_size)
            by_row = np.zeros_like(centre.values)
            np.add.at(by_row, self._row_of, end)
            duals = DualPoint.cleaned(self._goal, self._rows, by_row, noise)
            yield Step(duals, duals.value, is_optimal)
            if is_optimal:
                return
            start, step_size = end, 3 * step_size

    def trial(self, at: int, centre: DualPoint, step_size: float, noise: float, deadline: Deadline) -> float:
        """About how much the LP's value rises under one of the trial rows."""
        row, limits, start = self._trials[at], self._limits.copy(), self._by_limit(centre)
        limits[at - len(self._trials)] = row.lower or row.upper
        return float(limits @ (self._step(start, limits, step_size, noise, deadline) - start))

    def _step(self, start: Floats, limits: Floats, step_size: float, noise: float, deadline: Deadline) -> Floats:
        """A dual moves by `step_size` for each unit by which its row is missed."""
        end = self._native.project(start + step_size * self._weights * limits, noise, deadline)
        return np.where(np.isfinite(end), end, start)

    def _by_limit(self, duals: DualPoint) -> Floats:
        values = np.append(duals.values, 0.0)[self._row_of]
        return np.where(values * self._signs < 0, 0.0, values)


def _limits(rows: Rows) -> list[_Limit]:
    """A row with two limits becomes two, each with a dual of one sign."""
    requests = rows.network.stops.requests
    limits = [_Limit(at, 1.0, 0) for at in range(requests)]
    for at, row in enumerate(rows.extra, requests):
        lower, upper = rows.sides(row)
        own = [_Limit(at, lower, 0)] if lower == upper else [_Limit(at, lower, 1), _Limit(at, upper, -1)]
        limits += [limit for limit in own if math.isfinite(limit.value)]
    return limits


def _columns_besides_routes(
    master: Master, limits: list[_Limit], limit_rows: list[Row]
) -> Iterator[tuple[list[tuple[int, float]], float]]:
    """The entries and cost of each artificial and slack column."""
    stops = master.rows.network.stops
    for request, cost in enumerate(master.goal.omission_costs(stops, master.artificial_cost).tolist()):
        yield [(request, 1.0)], cost
    extra = list(enumerate(limits))[stops.requests :]
    for at, limit in extra:
        if limit.sign:
            yield [(at, -float(limit.sign))], 0.0
    if lower_limits := [(at, limit.value) for at, limit in extra if limit.sign >= 0 and limit.value > 0]:
        yield lower_limits, master.artificial_cost
    for at, row in enumerate(limit_rows, stops.requests):
        if isinstance(row, UnpairedRow):
            yield [(at, -1.0)], master.surcharge
        elif isinstance(row, InfeasiblePathCut) and row.extra_cost < math.inf:
            yield [(at, -1.0)], master.goal.weight * row.extra_cost
