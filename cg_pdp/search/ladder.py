"""The ladder of relaxations.

Where exact pricing is too hard, every pair is loosened, and the pairs and cycles that the master's solution then
breaks are restored a few at a time. Each rung gives a bound. Which way is quicker cannot be told beforehand, so the
two take turns, with more work each time.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence

import numpy as np

from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.linear import Solution
from cg_pdp.master.rows import Row
from cg_pdp.network.loosen import broken_pairs
from cg_pdp.network.network import Network
from cg_pdp.pricing.labelling import UNLIMITED
from cg_pdp.search.columns import ColumnGeneration, Estimate, TooHard

# A rung restores at least this many pairs, this share of all, and this share of those that hold already.
_STEP, _SHARE, _GROWTH = 4, 0.08, 0.3
_MEMORY_STEP = 4
# The ladder gives way once it has had this many times the labels that exact pricing was allowed a round.
_TURN = 25
# With this many, the turns end: a round would sooner run out of memory.
_MOST_ALLOWED = 50_000_000


class Ladder:
    def __init__(self, network: Network, generation: ColumnGeneration) -> None:
        self._network, self._generation = network, generation
        self._pairs = np.flatnonzero(network.stops.paired).tolist()
        self._remembered = generation.settings.pricing.remembered
        self._allowed = generation.settings.paired_labels * max(network.stops.requests, 50)
        self._fell_at = 0
        # Where the way that is not in use had got to.
        self._other_loose = self._pairs
        self._other_centres: dict[Goal, DualPoint] = {}

    def estimates(
        self, rows: Sequence[Row], run: Callable[[], Iterator[Estimate]], most_labels: int = UNLIMITED
    ) -> Generator[Estimate, None, None]:
        """What `run` gives under these rows. Given a limit of labels, it is for the caller to deal with."""
        generation = self._generation
        pricing, turns = generation.pricing, self._pairs and most_labels == UNLIMITED and generation.listed is None
        if turns and pricing.loose and generation.work - self._fell_at > _TURN * self._allowed > 0:
            self._switch()
        while turns and self._allowed < _MOST_ALLOWED:
            generation.most_labels = (_TURN * self._allowed or UNLIMITED) if pricing.loose else self._allowed
            generation.set_rows(rows)
            try:
                yield from run()
            except TooHard:
                self._switch()
            else:
                self._allowed = max(self._allowed, 0 if pricing.loose else 3 * generation.largest)
                return
        generation.most_labels = most_labels
        generation.set_rows(rows)
        yield from run()

    def climb(self, solution: Solution) -> bool:
        """Rule out some of the solution's paths that are no routes. False if it has none."""
        generation, pricing = self._generation, self._generation.pricing
        false = np.flatnonzero(~self._network.feasible(solution.routes))
        if not len(false):
            return False
        paths = solution.routes.take(false)
        blame: Counter[int] = Counter()
        for column, share in (solution.columns[at] for at in false):
            blame.update(dict.fromkeys(sorted(broken_pairs(self._network, column) & {*pricing.loose}), share))
        # A longer memory slows every round, so it grows slowly while there are pairs to restore.
        self._remembered += 1 if blame else _MEMORY_STEP
        if not pricing.forbid_cycles(paths, self._remembered) and not blame:
            pricing.forbid_cycles(paths, self._network.stops.requests * 2)
        if blame:
            held = len(self._pairs) - len(pricing.loose)
            count = int(max(_STEP, _SHARE * len(self._pairs), _GROWTH * held))
            pricing.set_loose({*pricing.loose} - {request for request, _ in blame.most_common(count)})
            if not pricing.loose:
                self._allowed = UNLIMITED  # Nothing is left to fall back on.
        generation.purge()
        return True

    def _switch(self) -> None:
        generation, ascent = self._generation, self._generation.ascent
        if loose := generation.pricing.loose:
            self._other_loose, self._allowed = loose, max(4 * self._allowed, (generation.work - self._fell_at) // 4)
            if self._allowed >= _MOST_ALLOWED:
                return
        self._fell_at = generation.work
        self._other_centres, ascent.centres = ascent.centres, ascent.centres | self._other_centres
        generation.pricing.set_loose([] if loose else self._other_loose)
        generation.purge()
