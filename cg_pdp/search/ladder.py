"""The ladder of relaxations. Where exact pricing is too hard, every pair is loosened, and the pairs and cycles
that the master's solution then breaks are restored a few at a time. Each rung gives a bound."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from cg_pdp import _native
from cg_pdp.master.linear import Solution
from cg_pdp.master.rows import Row
from cg_pdp.network.loosen import broken_pairs
from cg_pdp.network.network import Network
from cg_pdp.pricing.labelling import UNLIMITED
from cg_pdp.search.columns import ColumnGeneration, Estimate, TooHard

# A rung restores this many pairs, or this share of those that hold already.
_MEMORY_STEP = 4
import os
_STEP, _GROWTH = int(os.environ.get("STEP",4)), 0.3


class Ladder:
    def __init__(self, network: Network, generation: ColumnGeneration) -> None:
        self._network, self._generation = network, generation
        self._pairs = np.flatnonzero(network.stops.paired).tolist()
        self._remembered = generation.settings.pricing.remembered
        self._may_fall = bool(self._pairs)

    def estimates(
        self, rows: Sequence[Row], run: Callable[[], Iterator[Estimate]], most_labels: int = UNLIMITED
    ) -> Iterator[Estimate]:
        """What `run` gives under these rows. Given a limit of labels, it is for the caller to deal with."""
        generation = self._generation
        if self._may_fall and most_labels == UNLIMITED:
            generation.most_labels = generation.settings.paired_labels * self._network.stops.requests
            generation.set_rows(rows)
            try:
                yield from run()
                return
            except TooHard:
                self._may_fall = False
                generation.pricing.set_loose(self._pairs)
        generation.most_labels = most_labels
        generation.set_rows(rows)
        yield from run()

    def settle(self) -> None:
        """Exact pricing has proved possible, so the pairs stay."""
        self._may_fall = False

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
            pricing.forbid_cycles(paths, 2**30)
        if blame:
            count = max(_STEP, len(self._pairs) // 12, int(_GROWTH * (len(self._pairs) - len(pricing.loose))))
            pricing.set_loose({*pricing.loose} - {request for request, _ in blame.most_common(count)})
        generation.purge()
        return True
