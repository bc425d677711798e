"""Which duals to price, and how hard.

The LP's own duals are a corner of a large optimal face and swing from round to round. A moving average of them
(smoothing) or the middle of that face (centring) asks better questions. The LP's own come last, as the final word.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.linear import Master, Solution
from cg_pdp.pricing.labelling import EXACT, Beam, Round
from cg_pdp.search.settings import Settings
from cg_pdp.search.standing import Standing

# Centred duals give up this share of the gap that the last round suggested (Gondzio and others 2013).
_GAP_SHARE = 0.1


class Stabiliser:
    def __init__(self, master: Master, settings: Settings, standing: Standing, *, plain: bool) -> None:
        self._plain = plain  # Pricing is so quick that only the LP's own duals pay.
        self._master, self._settings, self._standing = master, settings, standing
        self._point: DualPoint | None = None
        self._filter: Solution | None = None
        self._value = math.inf
        self._promise = -math.inf  # The bound that the last round would have given, had it been exact.
        self.progressed = False

    def attempts(
        self, solution: Solution, target: float, deadline: _native.Deadline
    ) -> Iterator[tuple[DualPoint, Beam]]:
        """Points and beams to try in turn, until one gives the master new columns. Call `learn` after each."""
        settings, value = self._settings, solution.value
        stalled, self._value = value > self._value - solution.noise, value
        self.progressed = False

        @cache
        def centre(gap: float) -> DualPoint:
            with self._standing.timing("master"):
                return self._master.centre(solution, gap, deadline)

        # Duals that give up less than this can still prove the target.
        fine = max((value - target) / 2, solution.noise)
        coarse = max(fine, min(_GAP_SHARE * (value - self._promise), 0.05 * value))
        ladder = (*settings.beams, EXACT)
        steps: list[tuple[float | None, Beam]] = [(None, beam) for beam in ladder]
        if settings.centring:
            steps = [(coarse if stalled else None, ladder[0])]
            steps += [(max(fine, coarse / 100), beam) for beam in ladder[:2]]
            steps += [(fine, beam) for beam in ladder]
        for gap, beam in dict.fromkeys([] if self._plain else steps):
            self._point = self._smoothed(solution) if gap is None else centre(gap)
            self._filter = solution if gap is None else None
            yield self._point, beam
            # A round that finds routes may still show that the target is in reach. Then only a proof is missing.
            for wider in ladder[ladder.index(beam) + 1 :]:
                if self._promise < target:
                    break
                yield self._point, wider
            if self.progressed:
                return
        self._point, self._filter = solution.duals, solution
        yield self._point, EXACT

    def learn(self, priced: Round) -> int:
        """Give the round's routes to the master, and return how many it took."""
        assert self._point is not None
        self._promise = self._point.bound(priced.found)
        added = self._master.add(priced.routes, below=self._filter)
        self.progressed |= added > 0
        return added

    def _smoothed(self, solution: Solution) -> DualPoint:
        if self._point is None:
            return solution.duals
        share = self._settings.smoothing
        return replace(solution.duals, values=share * self._point.values + (1 - share) * solution.duals.values)
