"""Column generation."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from cg_pdp import _native
from cg_pdp.colgen.stabilisation import Ascent, Attempt, Attempts
from cg_pdp.heuristics.scheduler import Incumbents
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.linear import LPError, Master, Solution
from cg_pdp.master.rows import PairingRow, Row, Rows, UnpairedRow
from cg_pdp.pricing.labelling import EXACT, UNLIMITED, Pricing, Round
from cg_pdp.runtime.parameters import Settings
from cg_pdp.tree.global_bounds import Standing

_ASCENTS = 3  # So many tries, before the LP's own duals are priced.


class Stopped(Exception):
    """A limit ended the work. The argument names it."""


class TooHard(Exception):
    """A round of pricing ran out of its labels."""


class Full(TooHard):
    """A round of pricing ran out of memory."""


class Estimate(NamedTuple):
    """The linear relaxation's value lies between `bound` and `solution.value`."""

    solution: Solution | None
    bound: float
    proof: DualPoint | None  # The duals that gave the bound.


class ColumnGeneration:
    def __init__(
        self, master: Master, pricing: Pricing, incumbents: Incumbents | None, standing: Standing, settings: Settings
    ) -> None:
        """Without `incumbents`, its routes and the plan have nothing to do with each other."""
        self.master, self.pricing, self._incumbents = master, pricing, incumbents
        self.standing, self.settings = standing, settings
        self.ascent = Ascent(master, settings.beams)
        self.enumerated: _native.RouteSet | None = None  # If given, the only routes there are.
        self.most_labels = UNLIMITED
        self.most_work = math.inf
        self.largest = 0  # The labels of the last exact round.
        self.other_work = 0
        self.aside: Callable[[_native.Deadline], bool] | None = None

    @property
    def work(self) -> int:
        """A clock that gives the same run on every machine. It counts in the time that a label takes."""
        return self.pricing.labels + self.ascent.work + self.other_work

    def set_rows(self, rows: Sequence[Row]) -> None:
        if self.pricing.loose and self.enumerated is None:
            rows = [*map(PairingRow, self.pricing.loose), UnpairedRow(), *rows]
        self.master.rows = Rows(self.master.rows.network, rows)

    def purge(self) -> None:
        """Take out of the master what pricing would no longer give."""
        routes = self.master.routes
        with self.standing.timing("master"):
            if self.enumerated is None:
                kept = self.pricing.allows(routes)
            else:
                kept = np.isin(routes.hashes(ordered=True), self.enumerated.hashes(ordered=True))
            self.master.routes = routes.take(np.flatnonzero(kept))

    def estimates(self, enough: Callable[[float], float], deadline: _native.Deadline) -> Iterator[Estimate]:
        """Solve the relaxation under the master's goal and rows, until the bound reaches `enough(LP value)`.

        The last estimate has a solution, unless its bound is enough for any value.
        """
        now = Estimate(None, -math.inf, None)
        if self.settings.stabilised:
            with self.standing.timing("master"):
                self.ascent.begin(exact_only=self.enumerated is not None)
        for turn in count():
            if ascending := self.settings.stabilised and turn < _ASCENTS:
                now = yield from self._pursue(self.ascent.attempts(enough, self._lasting(), deadline), now, deadline)
                if now.bound >= enough(math.inf):
                    return
            routes = self.ascent.bundle.in_use() if ascending and not turn else self.master.routes
            guess = now.solution.value if now.solution else self.ascent.value if ascending else self.master.penalty
            solution = self._solve_master(routes, guess, deadline)
            # The LP over so few routes has the right value, but not the right duals.
            if ascending:
                solution = replace(solution, duals=self.ascent.centre)
            yield (now := now._replace(solution=solution))
            if now.bound >= enough(solution.value):
                return
            if not ascending:
                known = len(self.master.routes)
                now = yield from self._pursue(self._plain(solution), now, deadline)
                if len(self.master.routes) == known:
                    return  # Exact pricing at the LP's own duals found nothing.

    def _pursue(
        self, attempts: Attempts, now: Estimate, deadline: _native.Deadline
    ) -> Generator[Estimate, None, Estimate]:
        priced = None
        with closing(attempts):
            while attempt := self._next(attempts, priced):
                point, _, labels = attempt
                priced = self.price(attempt, self.master.noise(point.value), deadline)
                if (bound := point.bound(priced.least) - point.error) > now.bound:
                    yield (now := Estimate(now.solution, bound, point))
                if priced.ending == _native.Ending.budget and labels >= self.most_labels:
                    raise TooHard
                if priced.ending == _native.Ending.memory and labels == UNLIMITED:
                    raise Full
                if deadline.expired():
                    break
                if self.work > self.most_work:
                    raise Stopped("work")
                if self._improve(deadline):
                    if self.enumerated is None:
                        self.master.add(_native.RouteSet(self.standing.plan))
                    yield now
        if deadline.expired():
            raise Stopped("time_limit")
        return now

    def _lasting(self) -> _native.RouteSet:
        """The best plan's routes keep the duals from promising more than it costs."""
        return _native.RouteSet(self.standing.plan if self._incumbents and self.enumerated is None else [])

    def _improve(self, deadline: _native.Deadline) -> bool:
        """Give the plan and the fleet's bound their turns. True if either got better."""
        improved = self._incumbents is not None and self._incumbents.improve_if_due(
            self.work, self.master.routes, deadline
        )
        return improved | bool(self.aside and self.aside(deadline))

    def _plain(self, solution: Solution) -> Attempts:
        for beam in *(self.settings.beams if self.enumerated is None else ()), EXACT:
            priced = yield Attempt(solution.duals, beam)
            if self.master.add(priced.routes):
                return

    def _next(self, attempts: Attempts, priced: Round | None) -> Attempt | None:
        with self.standing.timing("master"):
            try:
                return next(attempts) if priced is None else attempts.send(priced)
            except StopIteration:
                return None

    def _solve_master(self, routes: _native.RouteSet, guess: float, deadline: _native.Deadline) -> Solution:
        self.other_work += (len(self.master.rows.extra) + 50) * len(routes)
        try:
            with self.standing.timing("simplex"):
                return self.master.solve(routes, guess, deadline)
        except LPError:
            raise Stopped("time_limit" if deadline.expired() else "numerics") from None

    def price(self, attempt: Attempt, noise: float, deadline: _native.Deadline) -> Round:
        point, beam, labels = attempt
        self.standing.counts["rounds"] += 1
        labelled = self.pricing.labels
        with self.standing.timing("pricing"):
            if self.enumerated is not None:
                return self._inspect(self.enumerated, point, noise)
            priced = self.pricing.price(point.by_type(), beam, -noise, deadline, min(labels, self.most_labels))
        if beam == EXACT and priced.ending == _native.Ending.finished:
            self.largest = priced.largest
        if self._incumbents:
            self._incumbents.pool.add(priced.routes)
        self.standing.counts["columns"] += len(priced.routes)
        self.standing.counts["labels"] += self.pricing.labels - labelled
        return priced

    def _inspect(self, enumerated: _native.RouteSet, point: DualPoint, noise: float) -> Round:
        self.other_work += len(enumerated) // 3
        reduced = point.reduced_costs(enumerated)
        negative = np.flatnonzero(reduced < -noise)
        best = negative[np.argsort(reduced[negative], kind="stable")[: self.settings.pricing.routes]]
        least = [float(reduced.min(initial=math.inf))] * len(point.rows.network.graphs)
        return Round(enumerated.take(best), least, least)
