"""What rounds of pricing have cost, from which the stabiliser decides how hard to price next."""

from __future__ import annotations

import math

from cg_pdp._native import Ending
from cg_pdp.pricing.rounds import Round
from cg_pdp.runtime.parameters import EXACT, Parameters

_ROUND_OVERHEAD = 2000  # In labels.


class PricingEffort:
    """Beams are numbered by `width`, from 0 for the narrowest to `exact`. The record lasts from solve to solve."""

    def __init__(self, parameters: Parameters) -> None:
        self.beams = (*parameters.beams, EXACT)
        self.exact = len(parameters.beams)
        self._cheap, self._ratio = parameters.cheap_labels, parameters.narrow_to_wide_labels
        self._labels = [math.inf] * len(self.beams)  # Of each beam's last round, if that finished.
        self._spent = 0  # All labels so far. The next three are readings of it.
        self._last_exact = 0
        self._exact_due = self._cheap
        self._wider_due = 5 * self._cheap

    @property
    def exact_round_is_due(self) -> bool:
        return self._spent >= self._exact_due

    @property
    def wider_round_is_due(self) -> bool:
        return self._spent >= self._wider_due

    def labels_earned_for_exact_round(self) -> int:
        return (self._spent - self._last_exact) // self._ratio

    def labels(self, width: int) -> int:
        """What this beam's last round took; very many if it has not finished one."""
        return int(min(self._labels[width], 1e9))

    def little_more_than(self, width: int) -> int:
        """The labels of a round that costs little more than one with this beam."""
        return self._cheap + 2 * self.labels(width)

    def widest_within(self, width: int, labels: int) -> int:
        """This beam, or a wider one whose last round took no more labels than these."""
        return max(at for at, took in enumerate(self._labels) if at == width or took <= labels)

    def record(self, width: int, priced: Round) -> None:
        finished = priced.ending == Ending.finished
        self._labels[width] = priced.largest_pass if finished else math.inf
        self._spent += priced.largest_pass + _ROUND_OVERHEAD
        if width == self.exact:
            ratio = self._ratio if finished else self._ratio + 1
            self._last_exact = self._spent
            self._exact_due = self._spent + ratio * priced.largest_pass + self._cheap

    def postpone_wider_round(self, priced: Round) -> None:
        """After one, the narrow rounds get their turn."""
        self._wider_due = self._spent + self._ratio * (priced.largest_pass + _ROUND_OVERHEAD)
