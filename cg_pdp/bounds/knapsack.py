"""How many loads the fleet's trips can hold at most: a bound for the multiple knapsack problem with unit profits.

The LP gives each load to a type of vehicle. Its rows are of one form: a load's size is mapped to a weight, such that
no trip holds more than 1. They are added as they are violated. The bound comes from the duals, and holds for any.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from cg_pdp import _native
from cg_pdp.bounds.weights import ROUNDING, best_weights, simple_weights
from cg_pdp.model.travel import Bools, Floats, Ints

_ROUNDS, _VIOLATION = 100, 1e-4
_MOST_VARIABLES = 30_000  # The rows that are tried for more would need too much memory.
_PIVOTS = 200  # The simplex holds the GIL and cannot be interrupted, so it pauses after this many.
# The best weights take long to find. They are sought so often at most, and only where a trip holds few loads.
_MOST_SOUGHT, _FEW_LOADS = 30, 8


def most_packed(
    loads: Floats, capacities: Floats, trips: Ints, suits: Bools, deadline: _native.Deadline, thorough: bool = False
) -> int:
    """No packing holds more of the loads.

    `loads` and `capacities` have a column for each dimension, and capacities are positive. `capacities` and `trips`
    have a row for each type, and `suits` says for each load and type whether the one may go on the other.
    A `thorough` bound takes longer, and is stronger where a trip holds few loads.
    """
    kinds, counts = np.unique(np.hstack([loads, suits]), axis=0, return_counts=True)
    kind, vehicle = np.nonzero(kinds[:, loads.shape[1] :])
    if len(kind) > _MOST_VARIABLES:
        return len(loads)
    sizes = kinds[kind, : loads.shape[1]] / capacities[vehicle] * (1 - ROUNDING)  # However a sum is rounded.
    return _Packing(counts, kind, vehicle, sizes, trips).bound(thorough, deadline)


class _Packing:
    """The LP of the packing, with the rows that it has so far.

    A variable is the number of loads of one kind on one vehicle type. `kind`, `vehicle` and `sizes` are by variable.
    """

    def __init__(self, counts: Ints, kind: Ints, vehicle: Ints, sizes: Floats, trips: Ints) -> None:
        self._counts, self._kind, self._sizes, self._trips = counts, kind, sizes, trips
        self._members = {int(at): np.flatnonzero(vehicle == at) for at in np.unique(vehicle)}
        self._rows: list[tuple[int, Floats]] = []  # A type, and the weights of its variables.
        self._sought = 0
        self._lp = LP()
        self._lp.addRows([[] for _ in counts], [-self._lp.infinity()] * len(counts), counts.tolist())
        self._lp.addCols([[(at, 1.0)] for at in kind.tolist()], [-1.0] * len(kind))

    def bound(self, thorough: bool, deadline: _native.Deadline) -> int:
        lp, most = self._lp, int(self._counts.sum())
        rows = [(at, sizes) for at, members in self._members.items() for sizes in self._sizes[members].T]
        for _ in range(_ROUNDS):
            if not rows or deadline.expired():
                break
            for at, weights in rows:
                entries = zip(self._members[at].tolist(), weights.tolist(), strict=True)
                lp.addRow([entry for entry in entries if entry[1]], -lp.infinity(), float(self._trips[at]))
            self._rows += rows
            if not self._optimise(deadline):
                break
            most = min(most, self._dual_bound(np.maximum(0, -np.array(lp.getDual()[len(self._counts) :]))))
            packed = np.array(lp.getPrimal())
            rows = list(self._violated(packed, False, deadline))
            if thorough and not rows:
                rows = list(self._violated(packed, True, deadline))
        return most

    def _optimise(self, deadline: _native.Deadline) -> bool:
        lp = self._lp
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, _PIVOTS)
        for _ in range(10 + 10 * lp.nrows() // _PIVOTS):
            try:
                lp.solve()
            except Exception:  # PySCIPOpt raises nothing more specific.
                return False
            if lp.isOptimal() or deadline.expired():
                break
        return bool(lp.isOptimal())

    def _dual_bound(self, prices: Floats) -> int:
        """The trips are paid for at these prices, and each load goes to the type on which it earns most."""
        earned, paid = np.ones(len(self._kind)), 0.0
        for (at, weights), price in zip(self._rows, prices.tolist(), strict=True):
            earned[self._members[at]] -= price * weights
            paid += price * self._trips[at]
        best = np.zeros(len(self._counts))
        np.maximum.at(best, self._kind, earned)
        return math.floor(paid + best @ self._counts + 1e-7)

    def _violated(self, packed: Floats, thorough: bool, deadline: _native.Deadline) -> Iterator[tuple[int, Floats]]:
        """For each type and dimension, the row that is violated most."""
        for at, members in self._members.items():
            for sizes in self._sizes[members].T:
                if deadline.expired():
                    return
                if not thorough:
                    weights = simple_weights(sizes, self._counts[self._kind[members]], packed[members] > 1e-9)
                elif self._sought < _MOST_SOUGHT and packed[members].sum() <= _FEW_LOADS * self._trips[at]:
                    self._sought += 1
                    weights = best_weights(sizes, packed[members], deadline)[None]
                else:
                    continue
                used = weights @ packed[members]
                if used.max() > self._trips[at] + _VIOLATION:
                    yield at, weights[used.argmax()]
