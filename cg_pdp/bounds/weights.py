"""Weights for loads such that no trip holds more than 1: the dual feasible functions of bin packing.

A size is a share of the capacity, and the sizes on a trip sum to less than 1 - ROUNDING / 2.
"""

from __future__ import annotations

import numpy as np
from pyscipopt import LP

from cg_pdp import _native
from cg_pdp.model.travel import Bools, Floats, Ints

ROUNDING = 1e-9
_MOST_STEPS, _MOST_SIZES = 100, 200  # They limit the simple weights that are tried.
_GRID = 2000  # Patterns see sizes rounded down to so many parts.
_MOST_PATTERNS = 200


def simple_weights(sizes: Floats, counts: Ints, in_use: Bools) -> Floats:
    """Rows of weights for these sizes. Loads whose sizes sum to less than 1 weigh at most 1 in each row."""
    limits = np.unique(sizes[in_use & (sizes > ROUNDING)])
    limits = limits[:: 1 + len(limits) // _MOST_SIZES, None]
    # Rounding down to k + 1 steps, of which a trip holds k.
    steps = np.union1d(np.arange(1, _MOST_STEPS), np.floor(1 / limits))[:, None]
    rounded = np.floor(sizes * (steps + 1)) / steps
    # Loads below a limit count as nothing, and one that leaves room only for those fills its trip.
    small = limits[limits[:, 0] <= 0.5]
    filling = np.where(sizes >= 1 - small, 1.0, np.where(sizes < small, 0.0, sizes))
    # Of the loads from a limit upwards, a trip holds no more than of the smallest ones.
    ascending = np.sort(np.repeat(sizes, counts))
    most = [np.searchsorted(ascending[ascending >= limit].cumsum(), 1.0) for limit in limits[:, 0]]
    counted = (sizes >= limits) / np.maximum(1, most)[:, None]
    return np.vstack([rounded, filling, counted])


def best_weights(sizes: Floats, packed: Floats, deadline: _native.Deadline) -> Floats:
    """The weights under which the `packed` loads weigh most: the duals of the cutting stock LP over patterns.

    They are divided by the weight of the heaviest pattern, so they hold wherever column generation stops.
    """
    parts = np.floor(sizes * _GRID).astype(np.intp)
    lengths = np.unique(parts[(packed > 1e-9) & (parts > 0)])
    if len(lengths) == 0:
        return np.zeros_like(sizes)
    # A load counts as the longest of these that it is no shorter than.
    classes = np.searchsorted(lengths, parts, "right")
    demands = np.bincount(classes, packed, len(lengths) + 1)[1:]
    lp, best = LP(), np.zeros(len(lengths))
    lp.addRows([[] for _ in lengths], demands.tolist(), [lp.infinity()] * len(lengths))
    lp.addCols([[(at, (_GRID - 1) // length)] for at, length in enumerate(lengths.tolist())], [1.0] * len(lengths))
    for _ in range(_MOST_PATTERNS):
        try:
            lp.solve(dual=False)
        except Exception:  # PySCIPOpt raises nothing more specific.
            break
        if not lp.isOptimal() or deadline.expired():
            break
        weights = np.maximum(0, np.array(lp.getDual()))
        heaviest, pattern = _heaviest_pattern(lengths, weights)
        best = max(best, weights / max(1, heaviest * (1 + 1e-12)), key=lambda each: each @ demands)
        if heaviest < 1 + 1e-7:
            break
        lp.addCol([(at, count) for at, count in enumerate(pattern.tolist()) if count], 1.0)
    return np.append(0, best)[classes]


def _heaviest_pattern(lengths: Ints, weights: Floats) -> tuple[float, Ints]:
    """The unbounded knapsack problem, by dynamic programming over the room."""
    weight, last = np.zeros(_GRID), np.full(_GRID, -1)
    for at in np.flatnonzero(weights).tolist():
        length, more = int(lengths[at]), weights[at]
        while length < _GRID:  # One, two, four and so on make up any number of them.
            heavier = length + np.flatnonzero(weight[:-length] + more > weight[length:])
            weight[heavier], last[heavier] = weight[heavier - length] + more, at
            length, more = 2 * length, 2 * more
    pattern, room = np.zeros_like(lengths), _GRID - 1
    while last[room] >= 0:
        at = last[room]
        pattern[at] += 1
        room -= lengths[at]
    return float(weight[-1]), pattern
