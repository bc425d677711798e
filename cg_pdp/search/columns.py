"""Column generation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.linear import LPError, Master, Solution
from cg_pdp.pricing.labelling import EXACT, Pricing, Round
from cg_pdp.search.incumbents import Incumbents
from cg_pdp.search.settings import Settings
from cg_pdp.search.stabiliser import Stabiliser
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

    def estimates(self, enough: Callable[[float], float], deadline: _native.Deadline) -> Iterator[Estimate]:
        """Solve the relaxation under the master's goal and rows, until the bound reaches `enough(LP value)`."""
        stabiliser = Stabiliser(self.master, self.settings, self.standing)
        bound = -math.inf
        while True:
            solution = self._solve_master(deadline)
            yield Estimate(solution, bound)
            target = enough(solution.value)
            if bound >= target:
                return
            for point, beam in stabiliser.attempts(solution, target, deadline):
                priced = self._price(point, beam, solution.noise, deadline)
                with self.standing.timing("master"):
                    added = stabiliser.learn(priced)
                self.standing.counts["columns"] += added
                if beam == EXACT:
                    bound = max(bound, point.bound(priced.least))
                    yield Estimate(solution, bound)
                    if bound >= target:
                        return
                if priced.out_of_memory and not added:
                    raise Stopped("memory")
                if deadline.expired():
                    raise Stopped("time_limit")
            if not stabiliser.progressed:
                return  # Exact pricing at the LP's own duals found nothing.
            if self.incumbents.restart_if_due(self.pricing.labels, deadline):
                self.master.add(self.standing.plan)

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
