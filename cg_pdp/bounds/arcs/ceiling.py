"""The most that the arcs of a plan with so many vehicles can cost. A node whose bound passes that has no plan.

Arcs that cost more mostly take longer, and a shift has only so much time. So for any rate, an arc costs at most the
rate times its time, plus an allowance for its tail.
"""

from __future__ import annotations

import math

import numpy as np

from cg_pdp.bounds.arcs.model import ArcModel
from cg_pdp.model.travel import Floats

_ROUNDING = 1e-9  # Each allowance is raised by this share of the numbers that it comes from.


class Ceiling:
    """A depot's allowance has its whole shift. With a `rate` of zero, each allowance is the dearest arc."""

    def __init__(self, model: ArcModel, vehicles: int) -> None:
        """The rate is chosen for a fleet of about this size."""
        self._depots, graphs = model.depots, model.network.graphs
        time = model.least_of([graph.time for graph in graphs])
        usable = np.isfinite(time)
        np.fill_diagonal(time, 0)  # A stop that is left out takes none.
        shifts = np.array([graph.longest_work if graph.count else 0 for graph in graphs])

        options = [(0.0, _allowances(model.cost, time, 0.0, np.zeros_like(shifts)))]
        if np.isfinite(shifts).all() and (rate := _slope(model.cost, time, usable)) > 0:
            options.append((rate, _allowances(model.cost, time, rate, shifts)))
        self.rate, self.allowances = min(options, key=lambda option: self._sum(option[1], vehicles))

    def __call__(self, vehicles: int) -> float:
        """Every plan with at most this many vehicles has arcs that cost less."""
        return math.nextafter(self._sum(self.allowances, vehicles), math.inf)

    def _sum(self, allowances: Floats, vehicles: int) -> float:
        return math.fsum(allowances[self._depots :]) + vehicles * float(allowances[: self._depots].max(initial=0))


def _allowances(cost: Floats, time: Floats, rate: float, shifts: Floats) -> Floats:
    usable = np.isfinite(cost)
    excess = np.where(usable, cost, 0) * (1 + _ROUNDING) - rate * np.where(usable, time, 0) * (1 - _ROUNDING)
    allowances: Floats = np.where(usable.any(axis=1), excess.max(axis=1, where=usable, initial=-np.inf), 0)
    allowances[: len(shifts)] += rate * shifts * (1 + _ROUNDING)
    return allowances


def _slope(cost: Floats, time: Floats, usable: np.ndarray) -> float:
    """Of the arcs' costs against their times, by least squares with a constant for each tail."""
    counts = np.maximum(1, usable.sum(axis=1, keepdims=True))
    costs, times = (np.where(usable, values, 0) for values in (cost, time))
    spread = np.where(usable, times - times.sum(axis=1, keepdims=True) / counts, 0)
    with np.errstate(all="ignore"):
        slope = float((costs * spread).sum() / (spread * spread).sum())
    return slope if math.isfinite(slope) else 0.0
