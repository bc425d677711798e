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
from cg_pdp.master.bundle import Bundle
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.linear import Master, Solution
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
        self._centres: dict[Goal, DualPoint] = {}
        self._labels = dict.fromkeys(self._beams, math.inf)  # What each beam's last round took.
        self.work = 0
        self._spent = 0.0  # The labels since the last exact round,
        self._due = float(_CHEAP)  # and how many it takes for the next.

    def begin(self, solution: Solution, start: DualPoint | None = None) -> None:
        """Take the master's present goal, rows and routes."""
        goal, rows = solution.duals.goal, solution.duals.rows
        known = self._centres.get(goal)
        self._centre = _carried(known or _first(goal, rows, solution.value), rows)
        self.bundle = Bundle(rows, goal, self._master.penalty)
        self.bundle.add(self._master.routes)
        scale = float(np.abs(self._centre.requests).mean()) or abs(solution.value) / len(rows.network.stops.first) or 1.0
        self._reach = scale * (P("R1",0.05) if known else P("R0",0.3))
        self._promise, self._checked = math.inf, -1  # The centre's bound, by the widest beam that has priced it.
        self._level = 0

    def attempts(self, solution: Solution, enough: Callable[[float], float], deadline: _native.Deadline) -> Attempts:
        """Points to price, until the LP is worth solving again. Send the result of each."""
        bundle, types, noise = self.bundle, len(solution.duals.rows.network.graphs), solution.noise
        target, exact, nulls = enough(solution.value), len(self._beams) - 1, 0
        while not deadline.expired():
            self._promise = min(self._promise, self._centre.bound([bundle.least(self._centre)] * types))
            if self._checked < 0:
                yield from self._check(self._working())
                continue
            if self._checked < exact and self._spent >= self._due:
                yield from self._check(exact, int(self._spent / 3))
                continue
            before = bundle.work
            for boost in range(8):
                step = bundle.step(self._centre, self._reach * 3**boost, noise / 2, deadline)
                margin = max(min(step.value - enough(step.value), 1e-4 * abs(step.value)), 100 * noise)
                if step.settled or step.value - self._promise > margin * P("MG",1) or self._promise >= target:
                    break
            self.work += bundle.work - before + 2000
            idle = step.settled and self._promise >= min(enough(step.value), step.value - 100 * noise)
            if idle or self._promise >= target:
                if self._checked == exact:
                    break
                yield from self._check(max(self._checked + 1, self._working()))
                continue

            level = self._working()
            priced = yield from self._price(Attempt(step.point, self._beams[level]))
            added, value = bundle.add(priced.routes), step.point.bound(priced.found)
            gain = (value - self._promise) / max(step.value - self._promise, noise)
            if value > self._promise:
                self._centre, self._promise, self._checked, nulls = step.point, value, level, 0
                self._centres[step.point.goal] = step.point
                self._reach *= P("UP",2) if gain > P("GOOD",0.5) and not step.settled else 1
            elif not added:
                break
            elif (nulls := nulls + 1) >= P("NULLS",2) and gain < -P("BAD",3):
                self._reach *= P("DOWN",0.7)
            if len(bundle) > (most := 1000 + 10 * len(step.point.values)):
                bundle.trim(step.point, most // 2)
        self._master.add(bundle.best(self._centre, int(100 + P("SYNC",3) * len(self._centre.values))))

    def _working(self) -> int:
        """The widest beam that costs little more than the one that is needed."""
        allowed = _CHEAP + P("ALLOW",2) * min(self._labels[self._beams[self._level]], 1e9)
        return max(at for at, beam in enumerate(self._beams) if at == self._level or self._labels[beam] <= allowed)

    def _check(self, level: int, labels: int = UNLIMITED) -> Attempts:
        priced = yield from self._price(Attempt(self._centre, self._beams[level], labels))
        if self.bundle.add(priced.routes) and self._checked >= 0 and labels == UNLIMITED:
            self._level = max(self._level, level - 1)
        if priced.ending == _native.Ending.finished:
            self._promise, self._checked = min(self._promise, self._centre.bound(priced.found)), level

    def _price(self, attempt: Attempt) -> Generator[Attempt, Round, Round]:
        priced = yield attempt
        finished = priced.ending == _native.Ending.finished
        self._labels[attempt.beam] = priced.largest if finished else math.inf
        self._spent += priced.largest + 2000
        if attempt.beam == EXACT:
            self._spent, self._due = 0, priced.largest * (3 if finished else 4) + _CHEAP
        return priced


def _first(goal: Goal, rows: Rows, value: float) -> DualPoint:
    requests = rows.network.stops.requests
    prices = entry_costs(rows.network) if goal is Goal.COST else np.full(requests, value / requests / 2)
    return DualPoint(goal, Rows(rows.network, []), prices)


def _carried(point: DualPoint, rows: Rows) -> DualPoint:
    """The same duals for other rows. A pair that is newly loose shares its dual between its stops."""
    known = dict(zip(point.rows.extra, point.extra.tolist(), strict=True))
    extra = [known.get(row, point.requests[row.request] / 2 if isinstance(row, Balance) else 0.0) for row in rows.extra]
    return DualPoint(point.goal, rows, np.append(point.requests, extra))
