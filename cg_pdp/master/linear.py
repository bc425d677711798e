"""The restricted master: a set-partitioning LP over the routes generated so far."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from cg_pdp import _native
from cg_pdp.master.centre import SparseColumns, centred_duals
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.rows import Flow, arcs_of
from cg_pdp.network.duals import Arc
from cg_pdp.network.network import Column, Network

# The LP's tolerances are absolute, so costs are scaled to put its value near this.
_SCALED_VALUE = 1024.0
_LP_TOLERANCE = 1e-9
_DEAREST = 1e10  # Scaled. A dearer column would only upset the simplex.


class LPError(Exception):
    """The LP solver gave no optimum: time ran out, or it failed twice."""


class _Entry(NamedTuple):
    column: Column
    requests: list[int]
    arcs: frozenset[Arc]


@dataclass(frozen=True, eq=False)
class Solution:
    value: float
    duals: DualPoint
    routes: list[tuple[Column, float]]  # Those in use, with their values.
    artificial: bool  # It leans on a column that is no route.
    noise: float  # A reduced cost nearer to zero than this is zero.


class Master:
    """Artificial columns keep the LP feasible under any rows: one for each request, and one for all flows.

    That of an optional request is a real choice, at its penalty.
    """

    def __init__(self, network: Network, most_columns: int) -> None:
        self._network = network
        self._requests = network.stops.requests
        self._artificials = self._requests + 1
        self._most_columns = most_columns
        self._entries: list[_Entry] = []
        self._present: set[tuple[int, tuple[int, ...]]] = set()
        self._rows: list[Flow] = []
        self._goal, self._penalty, self._unit = Goal.FEASIBILITY, 1.0, 1.0
        self._value_at_removal = math.inf
        self._sparse = SparseColumns()  # The routes' columns again, for `centre`.

        self._lp = LP()
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, _LP_TOLERANCE)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, _LP_TOLERANCE)
        for request, cost in enumerate(self._goal.omission(network.stops, self._penalty).tolist()):
            self._lp.addRow([], 1.0, 1.0)
            self._lp.addCol([(request, 1.0)], cost)
        self._lp.addCol([], 1.0)

    def set_goal(self, goal: Goal, penalty: float) -> None:
        """Choose the objective, and what an artificial column costs."""
        if (goal, penalty) != (self._goal, self._penalty):
            self._goal, self._penalty = goal, penalty
            self._value_at_removal = math.inf
            self._rescale(penalty)

    def set_rows(self, rows: Sequence[Flow]) -> None:
        """Replace the limits on flows. The first row must be the whole fleet's."""
        lp, kept = self._lp, 0
        while kept < min(len(rows), len(self._rows)) and rows[kept] == self._rows[kept]:
            kept += 1
        if kept < len(self._rows):
            lp.delRows(self._requests + kept, lp.nrows() - 1)
        for row in rows[kept:]:
            entries = [(self._requests, float(row.lower))] if row.lower else []
            entries += [
                (index, 1.0)
                for index, entry in enumerate(self._entries, self._artificials)
                if row.coefficient(entry.column.vehicle, entry.arcs)
            ]
            lp.addRow(entries, row.lower or -lp.infinity(), row.upper if row.caps(self._requests) else lp.infinity())
        self._rows = list(rows)
        self._sparse = SparseColumns()
        self._value_at_removal = math.inf

    def add(self, columns: Iterable[Column], below: Solution | None = None) -> int:
        """Add the columns that are new and, if given a solution, would improve it. Returns how many."""
        duals = below.duals.values.tolist() if below else []
        matrix, costs = [], []
        for column in columns:
            if column[:2] in self._present:
                continue
            entry = _Entry(column, sorted(self._network.requests_of(column)), arcs_of(column))
            rows = self._rows_of(entry)
            if below and self._cost(column) - sum(duals[row] for row in rows) > -below.noise:
                continue
            self._present.add(column[:2])
            self._entries.append(entry)
            matrix.append([(row, 1.0) for row in rows])
            costs.append(self._scaled(self._cost(column)))
        if matrix:
            self._lp.addCols(matrix, costs)
        return len(matrix)

    def solve(self, deadline: _native.Deadline) -> Solution:
        value = self._optimise(deadline)
        if self._goal is Goal.COST and value > 0 and not 1 / 64 < value / self._unit / _SCALED_VALUE < 64:
            self._rescale(max(value, self._penalty * 1e-7))
            value = self._optimise(deadline)
        primal = np.array(self._lp.getPrimal())
        used = np.flatnonzero(primal[self._artificials :] > 1e-7).tolist()
        solution = Solution(
            value=value,
            duals=DualPoint(self._network, self._goal, self._rows, np.array(self._lp.getDual()) * self._unit),
            routes=[(self._entries[at].column, float(primal[self._artificials + at])) for at in used],
            artificial=bool(primal[: self._artificials] @ np.append(self._network.stops.required, True) > 1e-7),
            noise=10 * _LP_TOLERANCE * self._unit,
        )
        # Only after progress, or the same columns could leave and return for ever.
        if len(self._entries) > self._most_columns and value < self._value_at_removal - solution.noise:
            self._value_at_removal = value
            self._remove_columns()
        return solution

    def centre(self, solution: Solution, gap: float, deadline: _native.Deadline) -> DualPoint:
        """Duals in the middle of those that the present columns allow within `gap` of the optimum."""
        for entry in self._entries[len(self._sparse) :]:
            self._sparse.append(self._rows_of(entry), entry.column.cost)
        return centred_duals(solution.duals, self._sparse, self._penalty, solution.value, gap, deadline)

    def _rows_of(self, entry: _Entry) -> list[int]:
        flows = enumerate(self._rows, self._requests)
        return entry.requests + [index for index, row in flows if row.coefficient(entry.column.vehicle, entry.arcs)]

    def _optimise(self, deadline: _native.Deadline) -> float:
        for from_scratch in False, True:
            if deadline.expired():
                break
            self._lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(1e9, deadline.remaining() + 0.01))
            self._lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, from_scratch)
            try:
                value = self._lp.solve(dual=from_scratch)
            except Exception:  # PySCIPOpt raises nothing more specific.
                continue
            if self._lp.isOptimal():
                return float(value) * self._unit
        raise LPError

    def _cost(self, column: Column) -> float:
        weight, constant = self._goal.value
        return weight * column.cost + constant

    def _scaled(self, cost: float) -> float:
        return min(cost / self._unit, _DEAREST)

    def _rescale(self, value: float) -> None:
        self._unit = 2.0 ** round(math.log2(value / _SCALED_VALUE)) if self._goal is Goal.COST else 1.0
        costs = [*self._goal.omission(self._network.stops, self._penalty).tolist(), self._penalty]
        costs += [self._cost(entry.column) for entry in self._entries]
        for index, cost in enumerate(costs):
            self._lp.chgObj(index, self._scaled(cost))

    def _remove_columns(self) -> None:
        """Keep the half with the least reduced costs, which holds the basis."""
        reduced = np.array(self._lp.getRedcost())[self._artificials :]
        column_status, row_status = self._lp.getBase()
        reduced[np.array(column_status[self._artificials :]) == 1] = -np.inf
        kept = np.sort(np.argsort(reduced, kind="stable")[: self._most_columns // 2]).tolist()
        columns = [self._entries[at].column for at in kept]
        self._lp.delCols(self._artificials, self._lp.ncols() - 1)
        self._entries, self._present, self._sparse = [], set(), SparseColumns()
        self.add(columns)
        statuses = column_status[: self._artificials] + [column_status[self._artificials + at] for at in kept]
        self._lp.setBase(statuses, row_status)
