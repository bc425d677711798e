"""The linear program of the arc relaxation, in SCIP. It holds only the arcs and cuts that have mattered lately.

One artificial column meets every row exactly, so the program always has a solution. Nothing that it says is believed:
a bound is worked out from its duals, over all arcs (`duals.py`).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from cg_pdp import _native
from cg_pdp._native import ArcRow, Deadline
from cg_pdp.bounds.arcs.duals import ArcBound, arc_bound, reduced_costs
from cg_pdp.bounds.arcs.model import ArcModel
from cg_pdp.model.travel import Bools, Floats, Ints
from cg_pdp.runtime.budget import WorkClock
from cg_pdp.runtime.stopping import Stopped

_SCALED_VALUE = 4096.0  # The LP's tolerances are absolute, so costs are scaled to put its value near this.
_TOLERANCE = 1e-9
_DEAREST = 1e9  # Scaled. A dearer column would only upset the simplex.
_PIVOTS = 1000  # The simplex holds the GIL and cannot be interrupted, so it pauses after this many.
_FIRST_ARCS = 5  # The cheapest so many into and out of each vertex are the first columns.
_KEPT_ARCS = 7  # For each vertex, when the LP is built anew.
_IDLE_SOLVES = 6  # A row that has had no dual for so many solves may go.
_POOL = 400_000  # Cuts that have left the LP are kept, until their blocks times the vertices come to this.
_BASIC = 1  # A status in SCIP's basis.


class ArcSolution(NamedTuple):
    """The LP's solution, and the bound from its duals."""

    bound: ArcBound
    value: float
    arcs: Ints  # Those in use,
    flows: Floats  # and how much of each.


class ArcProgram:
    """Column 0 is the artificial one. The degree rows come first, and stay."""

    def __init__(self, model: ArcModel, plan: Ints, cost: float, clock: WorkClock) -> None:
        """`plan` has the arcs of a plan that costs about `cost`."""
        self._model, self._clock = model, clock
        self._unit = 2.0 ** round(math.log2((cost or 1.0) / _SCALED_VALUE))
        self._allowed = np.isfinite(model.cost)
        self._rows = model.degree_rows()
        self._degree_rows = len(self._rows)
        self._decisions: dict[ArcRow, bool] = {}  # The rows that are not always valid, and whether each holds now.
        self._idle = np.zeros(len(self._rows), dtype=int)
        self._pool: list[ArcRow] = []
        self._arcs = np.union1d(plan, _cheapest_arcs(model.cost, _FIRST_ARCS))
        self._artificial_cost = 2 * _SCALED_VALUE
        self._reduced = np.zeros_like(model.cost)
        self._build()

    def restrict(self, allowed: Bools, decisions: Sequence[ArcRow], limit: float) -> None:
        """From now on only these arcs are used, and these further rows hold. No value above `limit` is of interest."""
        now = allowed.ravel()[self._arcs]
        for at in np.flatnonzero(now != self._allowed.ravel()[self._arcs]).tolist():
            self._lp.chgBound(at + 1, 0.0, self._lp.infinity() if now[at] else 0.0)
        self._allowed = allowed
        self._add_decisions(decisions)
        for row, holds in self._decisions.items():
            if holds != (row in decisions):
                self._switch(row, not holds)
        cost = min(_DEAREST, 1.02 * max(0.0, limit) / self._unit + 1)
        if cost != self._artificial_cost:
            self._artificial_cost = cost
            self._lp.chgObj(0, cost)

    def add_cuts(self, cuts: Sequence[ArcRow]) -> None:
        self._rows += cuts
        self._idle = np.append(self._idle, np.zeros(len(cuts), dtype=int))
        self._add_rows(cuts)

    def cuts_from_pool(self, solution: ArcSolution, most: int) -> list[ArcRow]:
        """Take out of the pool the cuts that the solution violates most."""
        violations = _native.arc_violations(self._model.size, self._pool, solution.arcs, solution.flows)
        self._clock.advance(len(self._pool) * len(solution.arcs) // 800)
        chosen = [at for at in np.argsort(-violations, kind="stable")[:most].tolist() if violations[at] > 0.01]
        return [self._pool.pop(at) for at in sorted(chosen, reverse=True)]

    def solve(self, limit: float, deadline: Deadline) -> ArcSolution:
        """Solve, and add arcs with a negative reduced cost, until there are none or the bound reaches `limit`."""
        model = self._model
        self._purge()
        lower, upper = np.array([(row.lower, row.upper) for row in self._rows]).T
        is_off = self._marked(holds=False)
        while True:
            value = self._optimise(deadline)
            duals = np.array(self._lp.getDual()) * self._unit
            duals[np.isinf(np.where(duals > 0, lower, upper)) | ~np.isfinite(duals) | is_off] = 0
            self._reduced = reduced_costs(model, self._rows, duals, self._allowed)
            bound = arc_bound(model, tuple(self._rows), duals, self._reduced)
            self._clock.advance(400 + model.size**2 // 32)
            if bound.value >= limit or not self._add_arcs():
                break
        self._idle = np.where(duals == 0, self._idle + 1, 0)
        flows = np.array(self._lp.getPrimal()[1:])
        used = np.flatnonzero(flows > 1e-7)
        return ArcSolution(bound, value, self._arcs[used], flows[used])

    def estimates(self, rows: Sequence[ArcRow], pivots: int, deadline: Deadline) -> list[float]:
        """About what the LP's value would be with each of these rows alone."""
        lp = self._lp
        self._add_decisions(rows)
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, pivots)
        basis, values = lp.getBase(), []
        for row in rows:
            if deadline.expired():
                raise Stopped("time_limit")
            self._switch(row, True)
            values.append(self._pivot())
            self._switch(row, False)
            lp.setBase(*basis)
        return values

    def _marked(self, *, holds: bool) -> Bools:
        """By row: whether it is a decision in this state."""
        chosen = {row for row, state in self._decisions.items() if state == holds}
        return np.array([row in chosen for row in self._rows])

    def _sides(self, row: ArcRow) -> tuple[float, float]:
        """A decision that does not hold gets limits that no flow reaches. SCIP refuses a basis with a free row."""
        slack = 0 if self._decisions.get(row, True) else 4 * self._model.size
        return row.lower - slack, row.upper + slack

    def _switch(self, row: ArcRow, holds: bool) -> None:
        self._decisions[row] = holds
        lower, upper = self._sides(row)
        self._lp.chgSide(self._rows.index(row), max(lower, -self._lp.infinity()), min(upper, self._lp.infinity()))

    def _add_decisions(self, rows: Sequence[ArcRow]) -> None:
        """They do not hold yet."""
        if new := [row for row in rows if row not in self._decisions]:
            self._decisions |= dict.fromkeys(new, False)
            self.add_cuts(new)

    def _add_rows(self, rows: Sequence[ArcRow]) -> None:
        entries = _native.arc_entries(self._model.size, rows, self._arcs, by_row=True, first=1)
        for row, own in zip(rows, entries, strict=True):
            if side := row.lower if row.lower > -math.inf else row.upper:
                own.append((0, side))
        sides = np.clip([self._sides(row) for row in rows], -self._lp.infinity(), self._lp.infinity())
        self._lp.addRows(entries, sides[:, 0].tolist(), sides[:, 1].tolist())
        self._count(entries)

    def _add_arcs(self) -> bool:
        gaining = np.where(self._reduced < -10 * _TOLERANCE * self._unit, self._reduced, np.inf)
        gaining.ravel()[self._arcs] = np.inf
        if gaining.min() == np.inf:
            return False
        arcs = _cheapest_arcs(gaining, 2)
        self._arcs = np.append(self._arcs, arcs)
        entries = _native.arc_entries(self._model.size, self._rows, arcs, by_row=False, first=0)
        self._lp.addCols(entries, self._costs(arcs))
        self._count(entries)
        return True

    def _count(self, entries: list[list[tuple[int, float]]]) -> None:
        added = sum(map(len, entries))
        self._entries += added
        self._clock.advance(added // 4)

    def _costs(self, arcs: Ints) -> list[float]:
        costs: list[float] = np.minimum(self._model.cost.ravel()[arcs] / self._unit, _DEAREST).tolist()
        return costs

    def _build(self) -> None:
        lp = self._lp = LP()
        self._entries = 0
        lp.setRealParam(SCIP_LPPARAM.FEASTOL, 100 * _TOLERANCE)
        lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, _TOLERANCE)
        lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        lp.setIntParam(SCIP_LPPARAM.SCALING, 0)
        uppers = np.where(np.append(True, self._allowed.ravel()[self._arcs]), lp.infinity(), 0.0).tolist()
        lp.addCols([[] for _ in uppers], [self._artificial_cost, *self._costs(self._arcs)], ubs=uppers)
        self._add_rows(self._rows)

    def _purge(self) -> None:
        """Once many rows are idle, build the LP anew without them and without the dearer arcs, on the same basis."""
        idle = (self._idle >= _IDLE_SOLVES) & ~self._marked(holds=True)
        idle[: self._degree_rows] = False
        if idle.sum() < max(30, len(self._rows) // 4):
            return
        by_column, by_row = map(np.array, self._lp.getBase())
        idle &= by_row == _BASIC
        for at in np.flatnonzero(idle).tolist():
            if self._decisions.pop(self._rows[at], None) is None:
                self._pool.append(self._rows[at])
        newest_first = np.cumsum([row.blocks for row in reversed(self._pool)]) * self._model.size
        del self._pool[: int((newest_first > _POOL).sum())]
        self._rows, self._idle = [self._rows[at] for at in np.flatnonzero(~idle)], self._idle[~idle]
        reduced = self._reduced.ravel()[self._arcs]
        is_cheap = np.argsort(np.argsort(reduced, kind="stable")) < _KEPT_ARCS * self._model.size
        kept = (by_column[1:] == _BASIC) | (is_cheap & np.isfinite(reduced))
        self._arcs = self._arcs[kept]
        self._build()
        self._lp.setBase(by_column[np.append(True, kept)].tolist(), by_row[~idle].tolist())

    def _optimise(self, deadline: Deadline) -> float:
        """If the simplex fails or stalls, it begins once more on a new LP."""
        for _ in range(2):
            for stretch in range(1, 10):
                if deadline.expired():
                    raise Stopped("time_limit")
                self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, stretch * _PIVOTS)
                value = self._pivot()
                if self._lp.isOptimal():
                    return value
                if self._lp.getNIterations() < stretch * _PIVOTS:
                    break
            self._build()
        raise Stopped("numerics")

    def _pivot(self) -> float:
        try:
            value = float(self._lp.solve(dual=True)) * self._unit
        except Exception:  # PySCIPOpt raises nothing more specific.
            return -math.inf
        self._clock.advance((self._lp.getNIterations() + 10) * (len(self._rows) + self._entries // 40) // 12)
        return value


def _cheapest_arcs(costs: Floats, count: int) -> Ints:
    """So many into and out of each vertex, of those that have a finite cost."""
    size, count = len(costs), min(count, len(costs))
    vertices = np.arange(size)[:, None]
    heads, tails = (np.argsort(matrix, axis=1, kind="stable")[:, :count] for matrix in (costs, costs.T))
    arcs = np.union1d(vertices * size + heads, tails * size + vertices)
    return arcs[np.isfinite(costs.ravel()[arcs])]
