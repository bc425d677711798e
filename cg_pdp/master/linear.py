"""The restricted master: a set-partitioning LP in SCIP over the routes generated so far."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.rows import Rows, UnpairedRow
from cg_pdp.model.travel import Floats
from cg_pdp.network.network import Column, columns_of

# The LP's tolerances are absolute, so costs are scaled to put its value near this.
_SCALED_VALUE = 1024.0
_LP_TOLERANCE = 1e-9
_FINEST = 256  # Where a proof needs more digits, the scaled value is up to this many times larger.
# Steepest edge with a quick start takes half the pivots of the default rule, but now and then it stalls.
_DEFAULT_RULE, _STEEPEST_EDGE = 0, 5
# The simplex holds the GIL and cannot be interrupted, so it pauses after this many.
_PIVOTS = 1500
_DEAREST = 1e10  # Scaled. A dearer column would only upset the simplex.


class LPError(Exception):
    """The LP solver gave no optimum: time ran out, or it failed twice."""


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimal solution of the restricted master. Its value is no lower bound, since other routes may improve it."""

    master: Master
    value: float
    duals: DualPoint
    routes: _native.RouteSet  # Those in use,
    shares: Floats  # and how much of each.
    artificial: bool  # It uses an artificial column.

    @property
    def is_integer(self) -> bool:
        return not self.artificial and bool((np.abs(self.shares - 0.5) > 0.5 - 1e-5).all())

    @property
    def has_unpaired_paths(self) -> bool:
        return bool(self.routes.unpaired().any())

    @cached_property
    def columns(self) -> list[tuple[Column, float]]:
        return list(zip(columns_of(self.routes.tolist()), self.shares.tolist(), strict=True))

    @cached_property
    def true_routes(self) -> list[tuple[Column, float]]:
        """The `columns` that are not just paths of a relaxation, the most used first."""
        feasible = np.flatnonzero(self.master.rows.network.feasible(self.routes))
        return sorted((self.columns[at] for at in feasible), key=lambda entry: -entry[1])

    def rounded(self) -> list[Column]:
        """The routes with a share above a half. They are a plan if the solution is integer and all are feasible."""
        return [column for column, share in self.columns if share > 0.5]


@dataclass(frozen=True, eq=False)
class Master:
    """The set-partitioning LP without its routes: an objective and rows.

    Artificial columns keep it feasible under any rows: one for each request, and one for all other lower limits.
    That of an optional request is a real choice, at its penalty.
    """

    goal: Goal
    rows: Rows
    artificial_cost: float
    surcharge: float = 0.0  # For each use of an unpaired path.
    resolution: float = math.inf  # The differences in cost that a proof has to tell apart.

    def noise(self, value: float) -> float:
        """Where the LP has about this value, a reduced cost nearer to zero than this is zero."""
        return 10 * _LP_TOLERANCE * self._unit(value)

    def solve(self, routes: _native.RouteSet, guess: float, deadline: _native.Deadline) -> Solution:
        """The LP over these routes. `guess` is about its value."""
        unit, stops = self._unit(guess), self.rows.network.stops
        lp = self._build(routes, unit)
        value = _optimise(lp, deadline) * unit
        if not 1 / 64 < self._unit(value) / unit < 64:
            unit = self._unit(value)
            lp = self._build(routes, unit)
            value = _optimise(lp, deadline) * unit
        primal = np.array(lp.getPrimal())
        shares = primal[len(primal) - len(routes) :]
        used = np.flatnonzero(shares > 1e-7)
        is_artificial = np.append(stops.required, [True, self.goal is Goal.FEASIBILITY])
        return Solution(
            master=self,
            value=value,
            duals=DualPoint.cleaned(self.goal, self.rows, np.array(lp.getDual()) * unit, self.noise(value) / 100),
            routes=routes.take(used),
            shares=shares[used],
            artificial=bool(primal[: len(is_artificial)] @ is_artificial > 1e-7),
        )

    def _unit(self, value: float) -> float:
        """The power of two by which costs are divided."""
        if self.goal is not Goal.COST:
            return 1.0
        value = min(max(value, self.artificial_cost * 1e-7), self.artificial_cost * 1e7)
        size = min(value, max(self.resolution / _LP_TOLERANCE, value / _FINEST))
        return 2.0 ** round(math.log2(size / _SCALED_VALUE))

    def _build(self, routes: _native.RouteSet, unit: float) -> LP:
        lp, rows, stops = LP(), self.rows, self.rows.network.stops
        lp.setRealParam(SCIP_LPPARAM.FEASTOL, _LP_TOLERANCE)
        lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, _LP_TOLERANCE)
        sides = np.clip([(1, 1)] * stops.requests + [*map(rows.sides, rows.extra)], -lp.infinity(), lp.infinity())
        lp.addRows([[] for _ in sides], sides[:, 0].tolist(), sides[:, 1].tolist())
        columns = [
            *([(request, 1.0)] for request in range(stops.requests)),
            [(at, lower) for at, lower in enumerate(sides[:, 0].tolist()) if at >= stops.requests and lower > 0],
            [(at, -1.0) for at, row in enumerate(rows.extra, stops.requests) if isinstance(row, UnpairedRow)],
            *([(at, -1.0)] for at in rows.extra_costs),
            *rows.native.by_column(routes),
        ]
        costs = np.concatenate(
            [
                self.goal.omission_costs(stops, self.artificial_cost),
                [self.artificial_cost, self.surcharge],
                [self.goal.weight * cost for cost in rows.extra_costs.values()],
                self.goal.costs(routes),
            ]
        )
        lp.addCols(columns, np.minimum(costs / unit, _DEAREST).tolist())
        return lp


def _optimise(lp: LP, deadline: _native.Deadline) -> float:
    """Only an optimum is believed: these LPs are feasible and bounded, whatever the solver says."""
    for again in False, True:
        lp.setIntParam(SCIP_LPPARAM.PRICING, _DEFAULT_RULE if again else _STEEPEST_EDGE)
        done, most = 0, math.inf if again else 100 + 10 * lp.nrows()
        while done < most:
            if deadline.expired():
                raise LPError
            # A pause resets the simplex's defence against stalling, so each stretch is longer.
            pivots = int(min(_PIVOTS + done, most - done, 2**30))
            lp.setIntParam(SCIP_LPPARAM.LPITLIM, pivots)
            lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(1e9, deadline.remaining() + 0.01))
            lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, again and not done)
            try:
                value = lp.solve(dual=not again)
            except Exception:  # PySCIPOpt raises nothing more specific.
                break
            if lp.isOptimal():
                return float(value)
            if lp.getNIterations() < pivots:
                break
            done += pivots
    raise LPError
