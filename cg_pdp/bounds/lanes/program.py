"""The linear program of the lane relaxation, in SCIP: a flow over the steps that meets each lane's demand.

Any row may be broken at a high cost, so the program always has a solution. Nothing that it says is believed: a bound
is worked out from its duals and the limits of the columns.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyscipopt import LP, SCIP_LPPARAM

from cg_pdp._native import Deadline
from cg_pdp.bounds.lanes.cuts import place_cuts
from cg_pdp.bounds.lanes.network import NONE, SINK, LaneNetwork
from cg_pdp.model.travel import Floats, Ints
from cg_pdp.network.network import EPSILON
from cg_pdp.runtime.budget import WorkClock
from cg_pdp.runtime.stopping import Stopped

_SCALED_VALUE = 4096.0  # The LP's tolerances are absolute, so costs are scaled to put its value near this.
_BREACH_COST = 100 * _SCALED_VALUE
_PIVOTS = 1000  # The simplex holds the GIL and cannot be interrupted, so it pauses after this many.
_MOST_CUTS = 20  # In one round.
FLEET = 0  # The column that counts the vehicles.


class Limits(NamedTuple):
    """By column."""

    lower: NDArray[np.int16]
    upper: NDArray[np.int16]


class LaneSolution(NamedTuple):
    """A plan within the limits costs at least `bound`, plus each reduced cost times the way from its best limit."""

    bound: float
    reduced: Floats
    flows: Floats


class _Row(NamedTuple):
    """Limits on the sum of some columns times their values."""

    columns: Ints
    values: Floats
    lower: float
    upper: float


class LaneProgram:
    """The columns are the fleet, the legs and the steps. Those that break a row follow them."""

    def __init__(self, network: LaneNetwork, cost: float, clock: WorkClock) -> None:
        """A plan costs about `cost`."""
        self._network, self._clock = network, clock
        self._unit = 2.0 ** round(math.log2((cost or 1.0) / _SCALED_VALUE))
        is_leg = np.isfinite(network.leg_costs).ravel()
        self.legs = slice(1, 1 + len(is_leg))
        self.steps = slice(self.legs.stop, self.legs.stop + len(network.tails))
        self._costs = np.zeros(self.steps.stop)
        self._costs[self.legs] = np.where(is_leg, network.leg_costs.ravel(), 0)
        upper = np.full(self.steps.stop, len(network.places), dtype=np.int16)
        upper[self.legs] *= is_leg
        self._limits = self.widest = Limits(np.zeros_like(upper), upper)
        self._cuts, self._cut_sides = place_cuts(network)

        self._lp = LP()
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, 1e-9)
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        scaled = np.clip(self._costs / self._unit, -_BREACH_COST, 1000 * _BREACH_COST)
        self._lp.addCols([[] for _ in upper], scaled.tolist(), ubs=upper.astype(float).tolist())
        self._rows: list[_Row] = []
        self._sides: Floats = np.zeros((0, 2))  # By row, lower and upper.
        self._add_rows(self._first_rows())

    def solve(self, limits: Limits, limit: float, deadline: Deadline) -> LaneSolution:
        """With cuts, until none is violated or the bound reaches `limit`."""
        changed = (limits.lower != self._limits.lower) | (limits.upper != self._limits.upper)
        for column in np.flatnonzero(changed).tolist():
            self._lp.chgBound(column, float(limits.lower[column]), float(limits.upper[column]))
        self._limits = limits
        while True:
            self._optimise(deadline)
            bound, reduced = self.bound_by(np.array(self._lp.getDual()) * self._unit, limits)
            flows = np.array(self._lp.getPrimal()[: self.steps.stop])
            if bound >= limit or not self._add_cuts(flows):
                return LaneSolution(bound, reduced, flows)

    def bound_by(self, duals: Floats, limits: Limits) -> tuple[float, Floats]:
        """The bound and the reduced costs that these duals give, whatever they are."""
        sides = np.where(duals > 0, self._sides[:, 0], self._sides[:, 1])
        is_usable = np.isfinite(sides) & np.isfinite(duals)
        duals, sides = np.where(is_usable, duals, 0), np.where(is_usable, sides, 0)
        earned = duals[self._entry_rows] * self._entry_values
        size = len(self._costs)
        # Each reduced cost is lowered by the most that rounding can have added to it, and so is the sum.
        rounding = (
            self._most_terms * EPSILON * (np.abs(self._costs) + np.bincount(self._entry_columns, abs(earned), size))
        )
        reduced = self._costs - np.bincount(self._entry_columns, earned, size) - rounding
        terms = np.concatenate(
            [[self._network.constant], duals * sides, reduced * np.where(reduced > 0, limits.lower, limits.upper)]
        )
        return math.fsum(terms[terms != 0].tolist()) - 8 * EPSILON * float(np.abs(terms).sum()), reduced

    def _first_rows(self) -> list[_Row]:
        network, size = self._network, len(self._network.leg_costs)
        steps = np.arange(self.steps.start, self.steps.stop)
        legs = np.arange(self.legs.start, self.legs.stop).reshape(size, size)

        def balance(more: Ints, less: Ints) -> _Row:
            return _Row(np.append(more, less), np.append(np.ones(len(more)), -np.ones(len(less))), 0, 0)

        rows = [balance(legs[network.start], np.array([FLEET]))]
        entering, leaving = (_grouped(steps, ends, network.states) for ends in (network.heads, network.tails))
        rows += [balance(entering[state], leaving[state]) for state in range(SINK + 1, network.states)]
        driving = _grouped(steps, network.legs, size * size)
        rows += [balance(driving[leg], legs.ravel()[[leg]]) for leg in np.flatnonzero(np.isfinite(network.leg_costs))]
        for at, lane in enumerate(network.lanes):
            taking = (network.step_lanes == at) & (network.counts > 0)
            rows.append(_Row(steps[taking], network.counts[taking].astype(float), lane.demand, lane.demand))
        for place, stops in enumerate(np.bincount(network.places).tolist()):  # Each visit makes a stop.
            rows.append(_Row(legs[:, place], np.ones(size), 1, stops))
        return rows

    def _add_cuts(self, flows: Floats) -> bool:
        violations = self._cut_sides - self._cuts @ flows[self.legs]
        chosen = [at for at in np.argsort(-violations, kind="stable")[:_MOST_CUTS] if violations[at] > 1e-3]
        if not chosen:
            return False
        columns = [self.legs.start + np.flatnonzero(self._cuts[at]) for at in chosen]
        sides = self._cut_sides[chosen].tolist()
        self._add_rows([_Row(own, np.ones(len(own)), side, math.inf) for own, side in zip(columns, sides, strict=True)])
        self._cut_sides[chosen] = 0  # The LP may break a row, so it would be found again.
        return True

    def _add_rows(self, rows: Sequence[_Row]) -> None:
        lp, first = self._lp, len(self._rows)
        entries = [list(zip(row.columns.tolist(), row.values.tolist(), strict=True)) for row in rows]
        lp.addRows(entries, [float(row.lower) for row in rows], [min(float(row.upper), lp.infinity()) for row in rows])
        breaches = [[(at, sign)] for at in range(first, first + len(rows)) for sign in (1.0, -1.0)]
        lp.addCols(breaches, [_BREACH_COST] * len(breaches))

        self._rows += rows
        self._sides = np.array([(row.lower, row.upper) for row in self._rows], dtype=float)
        self._entry_rows = np.repeat(np.arange(len(self._rows)), [len(row.columns) for row in self._rows])
        self._entry_columns = np.concatenate([row.columns for row in self._rows])
        self._entry_values = np.concatenate([row.values for row in self._rows])
        self._most_terms = 4 + int(np.bincount(self._entry_columns).max())
        self._clock.advance(3 * len(self._rows))

    def _optimise(self, deadline: Deadline) -> None:
        lp = self._lp
        for stretch in range(1, 20):
            if deadline.expired():
                raise Stopped("time_limit")
            lp.setIntParam(SCIP_LPPARAM.LPITLIM, stretch * _PIVOTS)
            try:
                lp.solve(dual=True)
            except Exception:  # PySCIPOpt raises nothing more specific.
                break
            self._clock.advance(500 + (lp.getNIterations() + 20) * len(self._entry_rows) // 200)
            if lp.isOptimal():
                return
            if lp.getNIterations() < stretch * _PIVOTS:
                break
        raise Stopped("numerics")


def _grouped(values: Ints, keys: Ints, size: int) -> list[Ints]:
    """The values that have each key from 0 on. Those with `NONE` are left out."""
    order = np.argsort(keys, kind="stable")
    return np.split(values[order], np.searchsorted(keys[order], np.arange(NONE + 1, size)))[1:]
