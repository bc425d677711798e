"""The ladder of relaxations.

Where exact pricing is too hard, every pair is loosened. The paths that this lets in are strays, and from rung to rung
they pay a higher surcharge, until the master uses none. Each rung gives a bound. A route then matters only if its
reduced cost is within the surcharge of the best stray's, and the strays' labels rule out all others early.

Where capacity binds more than time, loose paths are hard to price and bound little. Then the ladder and plain pricing
take turns, with more labels each time.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator, Sequence

import numpy as np

from cg_pdp.colgen.generation import ColumnGeneration, Estimate, Full, Stopped, TooHard
from cg_pdp.colgen.stabilisation import scale
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.linear import Solution
from cg_pdp.master.rows import Row
from cg_pdp.network.network import Network
from cg_pdp.pricing.labelling import UNLIMITED

_FIRST_SURCHARGE = 0.3  # In usual duals.
_MEMORY_STEP = 4
# A round may take this many times the labels of the last one that finished.
_GROWTH = 4
# While its value is this far from its aim, the ladder gives way after so many times the labels of the next plain round.
_WEAK, _TURN = 0.07, 5
# With this many, there is no limit any more: a round would sooner run out of memory.
_MOST_ALLOWED = 50_000_000


class Ladder:
    def __init__(self, network: Network, generation: ColumnGeneration) -> None:
        self._network, self._generation = network, generation
        self._remembered = generation.settings.pricing.remembered
        self._allowed = generation.settings.paired_labels * max(network.stops.requests, 50)
        self._other_allowed = _GROWTH * max(self._allowed, 1000)  # For the way that is not in use.
        self._switched_at, self._weak = 0, False
        self._was_full = self._fallen = False
        self._loose_centres: dict[Goal, DualPoint] = {}
        self._below = {Goal.FLEET: (0.0, 0), Goal.COST: (0.0, 0)}  # The last rung's surcharge and labels.

    def estimates(
        self, rows: Sequence[Row], run: Callable[[], Iterator[Estimate]], most_labels: int = UNLIMITED
    ) -> Generator[Estimate, None, None]:
        """What `run` gives under these rows. Given a limit of labels, it is for the caller to deal with."""
        while True:
            try:
                yield from self._adapting(rows, run, most_labels)
                return
            except Full:
                if most_labels != UNLIMITED:
                    raise
                self._fall_back()

    def _fall_back(self) -> None:
        """Price the weakest relaxation, and forget what made it harder. If even that is too large, pricing ends."""
        generation = self._generation
        generation.standing.limited_by = "memory"
        if self._fallen:
            raise Stopped("memory")
        self._fallen, self._remembered, self._weak = True, 0, False
        generation.master.surcharges |= dict.fromkeys(self._below, 0.0)
        generation.pricing.forget()
        generation.pricing.set_loose(True)
        generation.purge()

    @property
    def frozen(self) -> bool:
        """Without pairs, branching alone can finish the search on the weakest relaxation."""
        return self._fallen and not self._generation.pricing.loose

    def _adapting(
        self, rows: Sequence[Row], run: Callable[[], Iterator[Estimate]], most_labels: int
    ) -> Generator[Estimate, None, None]:
        generation = self._generation
        adapts = self._network.stops.paired.any() and most_labels == UNLIMITED and generation.enumerated is None
        adapts = adapts and not self._fallen
        if adapts and self._weak and generation.work - self._switched_at > _TURN * self._other_allowed > 0:
            self._switch()
        while adapts and self._allowed < _MOST_ALLOWED:
            generation.most_labels = self._allowed
            generation.set_rows(rows)
            try:
                yield from run()
            except TooHard as cause:
                # The other way, or a lower rung, may fit where this did not.
                if isinstance(cause, Full) and self._was_full:
                    raise
                self._was_full |= isinstance(cause, Full)
                self._step_down()
            else:
                self._allowed = max(self._allowed, _GROWTH * generation.largest)
                return
        generation.most_labels = most_labels
        generation.set_rows(rows)
        yield from run()

    def climb(self, solution: Solution, aim: float = math.inf) -> bool:
        """Make some of the solution's paths that are no routes dearer, or rule them out. False if it has none."""
        generation, pricing = self._generation, self._generation.pricing
        paths = solution.routes.take(np.flatnonzero(~self._network.feasible(solution.routes)))
        if not len(paths) or self.frozen:
            return False
        if strays := paths.unpaired().any():
            self._step_up(solution, aim)
        # A longer memory slows every round, so it grows slowly while there are strays.
        self._remembered += 1 if strays else _MEMORY_STEP
        if not pricing.forbid_cycles(paths, self._remembered) and not strays:
            pricing.forbid_cycles(paths, self._network.stops.requests * 2)
        generation.purge()
        return True

    def next_surcharge(self, solution: Solution, aim: float) -> float:
        """The more the labels grew on the last step, the smaller is the next. It need not take the value past `aim`."""
        master, goal, labels = self._generation.master, solution.duals.goal, self._generation.largest
        now, (_, before) = master.surcharges[goal], self._below[goal]
        if not now:
            usual = scale(solution.duals, master.penalty)
            return _FIRST_SURCHARGE * (min(usual, solution.value / len(solution.duals.requests)) or usual)
        needed = (aim - solution.value) / float(solution.shares[solution.routes.unpaired()].sum())
        factor = 3 if labels < 1.3 * before else 2 if labels < 2.5 * before else 1.4
        return min(factor * now, max(1.3 * now, now + needed))

    def _step_up(self, solution: Solution, aim: float) -> None:
        surcharges, goal, labels = self._generation.master.surcharges, solution.duals.goal, self._generation.largest
        self._weak = solution.value < (1 - _WEAK) * aim < math.inf
        now, surcharges[goal] = surcharges[goal], self.next_surcharge(solution, aim)
        # From the first surcharge on, the strays are labelled for the whole day in both directions.
        self._below[goal] = now, labels if now else 2 * labels

    def _step_down(self) -> None:
        goal, surcharges = self._generation.master.goal, self._generation.master.surcharges
        if not self._generation.pricing.loose or not any(surcharges[each] for each in self._below):
            self._allowed *= _GROWTH
            self._switch()
            return
        self._allowed *= 2
        if goal in self._below:
            surcharges[goal] = (surcharges[goal] + self._below[goal][0]) / 2

    def _switch(self) -> None:
        generation, ascent = self._generation, self._generation.ascent
        if generation.pricing.loose:
            self._loose_centres = dict(ascent.centres)
        else:
            ascent.centres |= self._loose_centres
        self._allowed, self._other_allowed = self._other_allowed, self._allowed
        self._switched_at, self._weak = generation.work, False
        generation.pricing.set_loose(not generation.pricing.loose)
        generation.purge()
