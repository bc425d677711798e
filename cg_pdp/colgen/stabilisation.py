"""Which duals to price, and how hard: a proximal bundle method on the Lagrangian bound.

It keeps a centre, the best duals so far, and steps from there. A step that promises a better bound becomes the centre
and lengthens the reach. Heuristic rounds only promise; the centre is priced exactly once its promise would do.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from cg_pdp import _native
from cg_pdp.master.bundle import Bundle, Step
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.linear import Master
from cg_pdp.master.rows import PairingRow, Rows
from cg_pdp.network.costs import entry_costs
from cg_pdp.pricing.labelling import EXACT, UNLIMITED, Beam, Round


class Attempt(NamedTuple):
    point: DualPoint
    beam: Beam
    labels: int = UNLIMITED  # A round may be given up after this many.


Attempts = Generator[Attempt, Round, None]

# A round with no more labels than this costs about as much as the step before it.
_CHEAP = 10_000
# The reach, in usual duals: from a first guess, from a centre of like rows, and at most.
_FIRST_REACH, _NEXT_REACH, _LONGEST_REACH = 0.3, 0.1, 3.0
# A step is judged by the share of its predicted gain that came true.
_SOME, _GOOD, _BAD = 0.01, 0.5, -3.0
# Between two wider rounds at the centre, the narrow ones get this many times their labels.
_BETWEEN = 3


class Ascent:
    def __init__(self, master: Master, beams: tuple[Beam, ...]) -> None:
        self._master, self._beams, self._exact = master, (*beams, EXACT), len(beams)
        self.centres: dict[Goal, DualPoint] = {}
        self.work = 0
        self._labels = dict.fromkeys(self._beams, math.inf)  # What each beam's last round took.
        self._spent = 0  # All labels so far,
        self._exact_at = 0  # those at the last exact round,
        self._exact_due, self._wider_due = _CHEAP, 5 * _CHEAP  # and when the centre is next priced harder.

    def begin(self, exact_only: bool) -> None:
        """Take the master's present goal, rows and routes."""
        master = self._master
        known = self.centres.get(master.goal)
        self.centre = _carried(known or _first(master.goal, master.rows), master.rows)
        self.value = self.centre.value  # The last guess at the LP's.
        self.bundle = Bundle(master)
        self.bundle.warm(self.centre, master.noise(self.value))
        self._reach = scale(self.centre, master.penalty) * (_NEXT_REACH if known else _FIRST_REACH)
        self._promise, self._checked = math.inf, -1  # The centre's bound, by the widest beam that has priced it.
        self._level = self._exact if exact_only else 0  # No narrower beam is of use any more.
        self._failures = 0

    def attempts(
        self, enough: Callable[[float], float], lasting: _native.RouteSet, deadline: _native.Deadline
    ) -> Attempts:
        """Points to price, until the bound is `enough` for the LP's value. Send the result of each."""
        bundle, types = self.bundle, len(self._master.rows.network.graphs)
        self._master.routes = lasting  # With what others find meanwhile, these are never trimmed away.
        try:
            while not deadline.expired():
                bundle.add(self._master.routes)
                self._promise = min(self._promise, self.centre.bound([bundle.least(self.centre)] * types))
                if self._checked < 0:
                    yield from self._check(level := self._working(), self._allowance(level))
                elif self._checked < self._exact and self._spent >= self._exact_due:  # For a bound on the way.
                    yield from self._check(self._exact, (self._spent - self._exact_at) // _BETWEEN)
                elif self._checked == self._working() < self._exact - 1 and self._spent >= self._wider_due:
                    before = self._spent  # A narrow beam promises too much, and would lead the centre astray.
                    yield from self._check(self._checked + 1)
                    self._wider_due = self._spent + _BETWEEN * (self._spent - before)
                elif (step := self._step(enough, deadline)) is not None:
                    if not (yield from self._try(step)):
                        return
                elif self._checked < self._exact and enough(self.value) > -math.inf:
                    level = max(self._checked + 1, self._working())
                    yield from self._check(self._widest(level, self._took(level)))
                else:
                    return
        finally:
            self._master.routes = bundle.routes.take(np.arange(len(bundle.routes)))

    def _try(self, step: Step) -> Generator[Attempt, Round, bool]:
        """False if rounding error leaves nothing to gain."""
        level = self._working()
        priced = yield from self._price(Attempt(step.point, self._beams[level], self._allowance(level)))
        added, value = self.bundle.add(priced.routes), step.point.bound(priced.found)
        if priced.ending != _native.Ending.finished and level > self._level:
            return True
        gain = (value - self._promise) / max(step.value - self._promise, self._master.noise(step.value))
        if gain > (0 if level == self._exact else _SOME):
            self.centre = self.centres[step.point.goal] = step.point
            self._promise, self._checked, self._failures = value, level, 0
            if gain > _GOOD and not step.settled:
                self._reach = min(2 * self._reach, _LONGEST_REACH * scale(step.point, self._master.penalty))
        elif added:
            self._failures += 1
            self._reach *= 0.7 if self._failures > 1 and gain < _BAD else 1
        elif level < self._exact:
            self._level = level + 1
        else:
            return False
        if len(self.bundle.routes) > (most := 1000 + 10 * len(step.point.values)):
            self.bundle.trim(step.point, most // 2)
        return True

    def _step(self, enough: Callable[[float], float], deadline: _native.Deadline) -> Step | None:
        """The first step that is worth pricing, or `None` if the centre's promise would do."""
        if self._promise >= enough(math.inf):
            return None
        noise, before = self._master.noise(self.value), self.bundle.work
        for step in self.bundle.steps(self.centre, self._reach, noise / 2, deadline):
            if worth := self._promise < min(enough(step.value), step.value - 100 * noise):
                break
        self.work += self.bundle.work - before + 2000
        self.value = step.value
        return step if worth else None

    def _working(self) -> int:
        """The widest beam that costs little more than the one that is needed."""
        return self._widest(self._level, self._cheap())

    def _cheap(self) -> int:
        return _CHEAP + 2 * self._took(self._level)

    def _took(self, level: int) -> int:
        """The labels of this beam's last round; very many if it has not finished one."""
        return int(min(self._labels[self._beams[level]], 1e9))

    def _allowance(self, level: int) -> int:
        """A beam that was chosen for being cheap is given up when it is not."""
        return UNLIMITED if level == self._level else 2 * self._cheap()

    def _widest(self, level: int, allowed: int) -> int:
        """This beam, or a wider one whose last round took no more labels than allowed."""
        return max(at for at, beam in enumerate(self._beams) if at == level or self._labels[beam] <= allowed)

    def _check(self, level: int, labels: int = UNLIMITED) -> Attempts:
        priced = yield from self._price(Attempt(self.centre, self._beams[level], labels))
        if self.bundle.add(priced.routes) and self._checked >= 0:
            self._level = max(self._level, level - 1)
        if priced.ending == _native.Ending.finished:
            self._promise, self._checked = min(self._promise, self.centre.bound(priced.found)), level

    def _price(self, attempt: Attempt) -> Generator[Attempt, Round, Round]:
        priced = yield attempt
        finished = priced.ending == _native.Ending.finished
        self._labels[attempt.beam] = priced.largest if finished else math.inf
        self._spent += priced.largest + 2000
        if attempt.beam == EXACT:
            self._exact_at = self._spent
            self._exact_due = self._spent + priced.largest * (_BETWEEN + (not finished)) + _CHEAP
        return priced


def scale(point: DualPoint, penalty: float) -> float:
    """The size of a usual dual."""
    return float(np.abs(point.requests).mean()) or 1e-3 * penalty


def _first(goal: Goal, rows: Rows) -> DualPoint:
    requests = rows.network.stops.requests
    prices = entry_costs(rows.network) if goal is Goal.COST else np.full(requests, 1 / requests)
    return DualPoint(goal, Rows(rows.network, []), prices)


def _carried(point: DualPoint, rows: Rows) -> DualPoint:
    """The same duals for other rows. A pair that is newly loose shares its dual between its stops."""
    known = dict(zip(point.rows.extra, point.extra.tolist(), strict=True))
    extra = [
        known.get(row, point.requests[row.request] / 2 if isinstance(row, PairingRow) else 0.0) for row in rows.extra
    ]
    return DualPoint(point.goal, rows, np.append(point.requests, extra))
