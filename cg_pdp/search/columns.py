"""Column generation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.linear import LPError, Master, Solution
from cg_pdp.pricing.labelling import EXACT, Pricing, Round
from cg_pdp.search.incumbents import Incumbents
from cg_pdp.search.settings import Settings
from cg_pdp.search.standing import Standing


class Stopped(Exception):
    """A limit ended the work. The argument names it."""


class Estimate(NamedTuple):
    """The linear relaxation's value lies between `bound` and `solution.value`."""

    solution: Solution
    bound: float


@dataclass(frozen=True)
class ColumnGeneration:
    master: Master
    pricing: Pricing
    incumbents: Incumbents
    standing: Standing
    settings: Settings

    def estimates(self, deadline: _native.Deadline) -> Iterator[Estimate]:
        """Solve the relaxation under the master's goal and rows. The caller stops when it knows enough."""
        bound, point = -math.inf, None
        while True:
            solution = self._solve_master(deadline)
            yield Estimate(solution, bound)
            for beam, smoothing in self._attempts():
                point = _blend(point, solution.duals, smoothing)
                priced = self._price(point, beam, solution.noise, deadline)
                if beam == EXACT:
                    bound = max(bound, point.bound(priced.least))
                    yield Estimate(solution, bound)
                with self.standing.timing("master"):
                    if added := self.master.add(priced.columns, below=solution):
                        self.standing.counts["columns"] += added
                        break
                if priced.out_of_memory:
                    raise Stopped("memory")
                if deadline.expired():
                    raise Stopped("time_limit")
            else:
                return  # Exact pricing at the LP's own duals found nothing.
            if self.incumbents.restart_if_due(self.pricing.labels, deadline):
                self.master.add(self.standing.plan)

    def _attempts(self) -> list[tuple[int, float]]:
        """Cheap rounds first. Smoothed duals can miss every improving route, so the LP's own come next."""
        smoothings = dict.fromkeys((self.settings.smoothing, 0.0))
        return [(beam, smoothing) for beam in (*self.settings.beams, EXACT) for smoothing in smoothings]

    def _solve_master(self, deadline: _native.Deadline) -> Solution:
        try:
            with self.standing.timing("master"):
                return self.master.solve(deadline)
        except LPError:
            raise Stopped("time_limit" if deadline.expired() else "numerics") from None

    def _price(self, point: DualPoint, beam: int, noise: float, deadline: _native.Deadline) -> Round:
        with self.standing.timing("pricing"):
            priced = self.pricing.price(point.by_type(), beam, -noise, deadline)
        self.incumbents.pool.add(priced.columns)
        self.standing.counts["rounds"] += 1
        self.standing.counts["labels"] = self.pricing.labels
        return priced


def _blend(previous: DualPoint | None, current: DualPoint, share: float) -> DualPoint:
    """Neame's smoothing: a moving average of the duals."""
    if previous is None:
        return current
    return replace(current, values=share * previous.values + (1 - share) * current.values)
