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
from cg_pdp.master.rows import Balance, Rows
from cg_pdp.network.bounds import entry_costs
from cg_pdp.pricing.labelling import EXACT, UNLIMITED, Beam, Round
import os
P=lambda k,v: float(os.environ.get(k,v))

class Attempt(NamedTuple):
    point: DualPoint
    beam: Beam
    labels: int = UNLIMITED  # A round may be given up after this many.


Attempts = Generator[Attempt, Round, None]

# A round with no more labels than this costs about as much as the step before it.
_CHEAP = P("CHEAP",10_000)


class Ascent:
    def __init__(self, master: Master, beams: tuple[Beam, ...]) -> None:
        self._master, self._beams = master, (*beams, EXACT)
        self.centres: dict[Goal, DualPoint] = {}
        self._labels = dict.fromkeys(self._beams, math.inf)  # What each beam's last round took.
        self.work = 0
        self._wider = 5.0 * _CHEAP
        self._spent = 0.0  # The labels since the last exact round,
        self._due = float(_CHEAP)  # and how many it takes for the next.

    def begin(self, exact_only: bool) -> None:
        """Take the master's present goal, rows and routes."""
        master = self._master
        known = self.centres.get(master.goal)
        self.centre = _carried(known or _first(master.goal, master.rows), master.rows)
        self.bundle = Bundle(master)
        self._reach = scale(self.centre, master.penalty) * (P("R1",0.1) if known else P("R0",0.3))
        self._promise, self._checked = math.inf, -1  # The centre's bound, by the widest beam that has priced it.
        self._level = len(self._beams) - 1 if exact_only else 0
        self.value = self.centre.bound([0.0] * len(master.rows.network.graphs))  # The last guess at the LP's.
        if not os.environ.get("COLD"): self.bundle.warm(self.centre, master.noise(self.value))

    def attempts(self, enough: Callable[[float], float], lasting: _native.RouteSet, deadline: _native.Deadline) -> Attempts:
        """Points to price, until the bound is `enough` for the LP's value. Send the result of each."""
        bundle, types = self.bundle, len(self._master.rows.network.graphs)
        exact, nulls = len(self._beams) - 1, 0
        self._master.routes = lasting  # With what others find meanwhile, these are never trimmed away.
        try:
            while not deadline.expired():
                bundle.add(self._master.routes)
                self._promise = min(self._promise, self.centre.bound([bundle.least(self.centre)] * types))
                if self._checked < 0:
                    yield from self._check(self._working())
                elif self._checked < exact and self._spent >= self._due:
                    yield from self._check(exact, int(self._spent / 3))
                elif self._checked == self._working() < exact - 1 and self._spent >= self._wider:
                    self._wider = self._spent
                    yield from self._check(self._checked + 1)
                    self._wider = self._spent + P("WID",3) * (self._spent - self._wider)
                elif (step := self._step(enough, deadline)) is None:
                    if self._checked == exact:
                        return
                    yield from self._check(max(self._checked + 1, self._working()))
                else:
                    level = self._working()
                    priced = yield from self._price(Attempt(step.point, self._beams[level]))
                    added, value = bundle.add(priced.routes), step.point.bound(priced.found)
                    gain = (value - self._promise) / max(step.value - self._promise, self._master.noise(step.value))
                    if gain > 0.01 or (level == exact and gain > 0):
                        self.centre, self._promise, self._checked, nulls = step.point, value, level, 0
                        self.centres[step.point.goal] = step.point
                        if gain > P("GOOD",0.5) and not step.settled:
                            self._reach = min(2 * self._reach, P("CAP",3) * scale(step.point, self._master.penalty))
                    elif not added and level == exact:
                        return
                    elif not added:
                        self._level = level + 1
                    elif (nulls := nulls + 1) >= P("NULLS",2) and gain < -P("BAD",3):
                        self._reach *= P("DOWN",0.7)
                    if len(bundle.routes) > (most := 1000 + 10 * len(step.point.values)):
                        bundle.trim(step.point, most // 2)
        finally:
            self._master.routes = bundle.routes.take(np.arange(len(bundle.routes)))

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
        allowed = _CHEAP + P("ALLOW",2) * min(self._labels[self._beams[self._level]], 1e9)
        return max(at for at, beam in enumerate(self._beams) if at == self._level or self._labels[beam] <= allowed)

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
            self._wider -= self._spent
            self._spent, self._due = 0, priced.largest * (3 if finished else 4) + _CHEAP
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
    extra = [known.get(row, point.requests[row.request] / 2 if isinstance(row, Balance) else 0.0) for row in rows.extra]
    return DualPoint(point.goal, rows, np.append(point.requests, extra))
