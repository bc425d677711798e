"""Column generation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.linear import LPError, Master, Solution
from cg_pdp.master.rows import Balance, Row
from cg_pdp.pricing.labelling import EXACT, UNLIMITED, Beam, Pricing, Round
from cg_pdp.search.incumbents import Incumbents
from cg_pdp.search.settings import Settings
from cg_pdp.search.ascent import Ascent, Attempt, Attempts
from cg_pdp.search.standing import Standing
import os
DEBUG=int(os.environ.get("D",0))


class Stopped(Exception):
    """A limit ended the work. The argument names it."""


class TooHard(Exception):
    """A round of pricing ran out of its labels."""


class Estimate(NamedTuple):
    """The linear relaxation's value lies between `bound` and `solution.value`."""

    solution: Solution
    bound: float
    proof: DualPoint | None  # The duals that gave the bound.


@dataclass
class ColumnGeneration:
    master: Master
    pricing: Pricing
    incumbents: Incumbents
    standing: Standing
    settings: Settings
    listed: _native.RouteSet | None = None  # If given, the only routes there are.
    most_labels: int = UNLIMITED
    largest: int = 0  # The labels of the last exact round.

    def __post_init__(self) -> None:
        self._ascent = Ascent(self.master, self.settings.beams)

    @property
    def work(self) -> int:
        """In the time that a label takes."""
        return self.pricing.labels + self.master.work + self._ascent.work

    def set_rows(self, rows: Sequence[Row]) -> None:
        loose = self.pricing.loose if self.listed is None else []
        with self.standing.timing("master"):
            self.master.set_rows([*map(Balance, loose), *rows])

    def purge(self) -> None:
        """Take out of the master what pricing would no longer give."""
        routes = self.master.routes
        with self.standing.timing("master"):
            if self.listed is None:
                self.master.keep(self.pricing.allows(routes))
            else:
                self.master.keep(np.isin(routes.hashes(ordered=True), self.listed.hashes(ordered=True)))

    def estimates(self, enough: Callable[[float], float], deadline: _native.Deadline) -> Iterator[Estimate]:
        """Solve the relaxation under the master's goal and rows, until the bound reaches `enough(LP value)`."""
        bound, proof, last = -math.inf, None, None
        while True:
            solution = self._solve_master(deadline)
            yield Estimate(solution, bound, proof)
            if bound >= (target := enough(solution.value)):
                return
            # Where the ascent got nowhere, the LP's own duals have the last word.
            stuck = last is not None and solution.value > last[0] - solution.noise and bound < last[1] + solution.noise
            plain = stuck or self.listed is not None or not self.settings.stabilised
            if not plain and last is None:
                self._ascent.begin(solution)
            attempts = self._plain(solution) if plain else self._ascent.attempts(solution, enough, deadline)
            last, columns, priced = (solution.value, bound), len(self.master.routes), None
            while attempt := self._next(attempts, priced):
                point, beam, labels = attempt
                priced = self._price(attempt, solution.noise, deadline)
                if DEBUG>1: print(f"      {self.standing.progress().seconds:.2f} lp {solution.value:.3f} model {point.bound([0.]*len(priced.found)):.3f} got {point.bound(priced.found):.3f} centre {getattr(self._ascent,'_promise',0):.3f} reach {getattr(self._ascent,'_reach',0):.3g} beam {beam.labels} new {len(priced.routes)} labels {priced.largest}","plain"*plain)
                if (better := point.bound(priced.least)) > bound:
                    bound, proof = better, point
                    yield Estimate(solution, bound, proof)
                if deadline.expired():
                    raise Stopped("time_limit")
                if priced.ending == _native.Ending.budget and labels >= self.most_labels:
                    raise TooHard
                if priced.ending == _native.Ending.memory:
                    raise Stopped("memory") if self.most_labels == UNLIMITED else TooHard
                if self.incumbents.improve_if_due(self.work, deadline) and self.listed is None:
                    self.master.add(_native.RouteSet(self.standing.plan))
                    yield Estimate(solution, bound, proof)
            if plain and len(self.master.routes) == columns:
                return  # Exact pricing at the LP's own duals found nothing.

    def _plain(self, solution: Solution) -> Attempts:
        for beam in *(self.settings.beams if self.listed is None else ()), EXACT:
            priced = yield Attempt(solution.duals, beam)
            if self.master.add(priced.routes, below=solution):
                if self.settings.stabilised and self.listed is None:
                    self._ascent.bundle.add(priced.routes)
                return

    def _next(self, attempts: Attempts, priced: Round | None) -> Attempt | None:
        with self.standing.timing("master"):
            try:
                return next(attempts) if priced is None else attempts.send(priced)
            except StopIteration:
                return None

    def _solve_master(self, deadline: _native.Deadline) -> Solution:
        try:
            with self.standing.timing("simplex"):
                return self.master.solve(deadline)
        except LPError:
            raise Stopped("time_limit" if deadline.expired() else "numerics") from None

    def _price(self, attempt: Attempt, noise: float, deadline: _native.Deadline) -> Round:
        point, beam, labels = attempt
        self.standing.counts["rounds"] += 1
        with self.standing.timing("pricing"):
            if self.listed is not None:
                return self._inspect(self.listed, point, noise)
            priced = self.pricing.price(point.by_type(), beam, -noise, deadline, min(labels, self.most_labels))
        if beam == EXACT and priced.ending == _native.Ending.finished:
            self.largest = priced.largest
        self.incumbents.pool.add(priced.routes)
        self.standing.counts["columns"] += len(priced.routes)
        self.standing.counts["labels"] = self.pricing.labels
        return priced

    def _inspect(self, listed: _native.RouteSet, point: DualPoint, noise: float) -> Round:
        self.master.work += len(listed)
        reduced = point.reduced_costs(listed)
        negative = np.flatnonzero(reduced < -noise)
        best = negative[np.argsort(reduced[negative], kind="stable")[: self.settings.pricing.routes]]
        least = [float(reduced.min(initial=math.inf))] * len(point.rows.network.graphs)
        return Round(listed.take(best), least, least)
