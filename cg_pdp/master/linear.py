"""The restricted master: a set-partitioning LP over the routes generated so far."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.rows import Row, Rows
from cg_pdp.model.travel import Floats
from cg_pdp.network.network import Bools, Column, Network, columns_of

# The LP's tolerances are absolute, so costs are scaled to put its value near this.
_SCALED_VALUE = 1024.0
_LP_TOLERANCE = 1e-9
_DEAREST = 1e10  # Scaled. A dearer column would only upset the simplex.


class LPError(Exception):
    """The LP solver gave no optimum: time ran out, or it failed twice."""


@dataclass(frozen=True, eq=False)
class Solution:
    value: float
    duals: DualPoint
    routes: _native.RouteSet  # Those in use,
    shares: Floats  # and how much of each.
    artificial: bool  # It leans on a column that is no route.
    noise: float  # A reduced cost nearer to zero than this is zero.

    @cached_property
    def columns(self) -> list[tuple[Column, float]]:
        return list(zip(columns_of(self.routes.tolist()), self.shares.tolist(), strict=True))


class Master:
    """Artificial columns keep the LP feasible under any rows: one for each request, and one for all floors.

    That of an optional request is a real choice, at its penalty.
    """

    def __init__(self, network: Network, most_columns: int) -> None:
        self._network = network
        self._requests = network.stops.requests
        self._artificials = self._requests + 1
        self._most_columns = most_columns
        self.routes = _native.RouteSet()
        self.rows = Rows(network, [])
        self.work = 0  # A clock that gives the same run on every machine.
        self._goal, self.penalty, self._unit = Goal.FEASIBILITY, 1.0, 1.0
        self._value_at_removal = math.inf
        self._primal_feasible = True

        self._lp = LP()
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, _LP_TOLERANCE)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, _LP_TOLERANCE)
        import os
        for k,v in eval(os.environ.get("LP","{}")).items(): self._lp.setIntParam(getattr(SCIP_LPPARAM,k),v)
        for request, cost in enumerate(self._goal.omission(network.stops, self.penalty).tolist()):
            self._lp.addRow([], 1.0, 1.0)
            self._lp.addCol([(request, 1.0)], cost)
        self._lp.addCol([], 1.0)

    def set_goal(self, goal: Goal, penalty: float) -> None:
        """Choose the objective, and what an artificial column costs."""
        if (goal, penalty) != (self._goal, self.penalty):
            self._goal, self.penalty = goal, penalty
            self._value_at_removal = math.inf
            self._rescale(penalty)

    def set_rows(self, rows: Sequence[Row]) -> None:
        """Replace the rows beyond the requests'. One of them must limit the whole fleet."""
        wanted, present = dict.fromkeys(rows), dict.fromkeys(self.rows.extra)
        for first, last in _runs(np.array([row not in wanted for row in present], dtype=bool)):
            self._lp.delRows(self._requests + first, self._requests + last)
        self._add_rows(new := [row for row in wanted if row not in present])
        self.rows = Rows(self._network, [row for row in present if row in wanted] + new)
        self._value_at_removal = math.inf

    def add(self, routes: _native.RouteSet, below: Solution | None = None) -> int:
        """Add the routes that are new and, if given a solution, would improve it. Returns how many."""
        hashes, first = np.unique(routes.hashes(ordered=True), return_index=True)
        new = np.sort(first[~np.isin(hashes, self.routes.hashes(ordered=True), assume_unique=True)])
        routes = routes.take(new[below.duals.reduced_costs(routes)[new] < -below.noise] if below else new)
        if len(routes):
            self._lp.addCols(self.rows.native.by_column(routes), self._scaled(self._goal.costs(routes)))
            self.routes.extend(routes)
        return len(routes)

    def keep(self, kept: Bools) -> None:
        """Remove the other routes."""
        for first, last in _runs(~kept):
            self._lp.delCols(self._artificials + first, self._artificials + last)
        self.routes = self.routes.take(np.flatnonzero(kept))

    def solve(self, deadline: _native.Deadline) -> Solution:
        value = self._optimise(deadline)
        if self._goal is Goal.COST and value > 0 and not 1 / 64 < value / self._unit / _SCALED_VALUE < 64:
            self._rescale(max(value, self.penalty * 1e-7))
            value = self._optimise(deadline)
        artificial, shares = np.split(np.array(self._lp.getPrimal()), [self._artificials])
        used, noise = np.flatnonzero(shares > 1e-7), 10 * _LP_TOLERANCE * self._unit
        solution = Solution(
            value=value,
            duals=DualPoint.nearest(self._goal, self.rows, np.array(self._lp.getDual()) * self._unit, noise / 100),
            routes=self.routes.take(used),
            shares=shares[used],
            artificial=bool(artificial @ np.append(self._network.stops.required, True) > 1e-7),
            noise=noise,
        )
        # Only after progress, or the same columns could leave and return for ever.
        most = max(self._most_columns, 4 * self._lp.nrows())
        if len(self.routes) > most and value < self._value_at_removal - noise:
            self._value_at_removal = value
            self._keep_best(most * 2 // 3)
        return solution

    def probe(self, rows: Sequence[Row], deadline: _native.Deadline) -> list[float]:
        """The LP's value with each of these rows in turn, and no new columns. The LP must have been solved."""
        self._optimise(deadline)
        basis, place, values = self._lp.getBase(), self._lp.nrows(), []
        for row in rows:
            self._add_rows([row])
            try:
                values.append(self._optimise(deadline))
            finally:
                self._lp.delRows(place, place)
                self._lp.setBase(*basis)
        return values

    def _add_rows(self, rows: Sequence[Row]) -> None:
        added, infinity = Rows(self._network, rows), self._lp.infinity()
        for row, entries in zip(rows, added.native.by_row(self.routes, self._artificials), strict=True):
            lower, upper = added.sides(row)
            floor = [(self._requests, float(lower))] if lower > 0 else []
            self._lp.addRow(floor + entries, max(lower, -infinity), min(upper, infinity))
            self._primal_feasible = False

    def _optimise(self, deadline: _native.Deadline) -> float:
        for from_scratch in False, True:
            if deadline.expired():
                break
            self._lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(1e9, deadline.remaining() + 0.01))
            self._lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, from_scratch)
            try:
                value = self._lp.solve(dual=from_scratch or not self._primal_feasible)
            except Exception:  # PySCIPOpt raises nothing more specific.
                continue
            self.work += (20 + self._lp.getNIterations()) * self._lp.ncols() // 4
            if self._lp.isOptimal():
                self._primal_feasible = True
                return float(value) * self._unit
        raise LPError

    def _scaled(self, costs: Floats) -> list[float]:
        return list(np.minimum(costs / self._unit, _DEAREST).tolist())

    def _rescale(self, value: float) -> None:
        self._unit = 2.0 ** round(math.log2(value / _SCALED_VALUE)) if self._goal is Goal.COST else 1.0
        omission = self._goal.omission(self._network.stops, self.penalty)
        costs = np.concatenate([omission, [self.penalty], self._goal.costs(self.routes)])
        for index, cost in enumerate(self._scaled(costs)):
            self._lp.chgObj(index, cost)

    def _keep_best(self, count: int) -> None:
        """Keep the basis, and the columns with the least reduced costs."""
        reduced = np.array(self._lp.getRedcost())[self._artificials :]
        reduced[np.array(self._lp.getBase()[0][self._artificials :]) == 1] = -np.inf
        self.keep(np.argsort(np.argsort(reduced, kind="stable")) < count)


def _runs(marked: Bools) -> list[tuple[int, int]]:
    """The first and last index of each run of marks, from the back."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))[::-1]
