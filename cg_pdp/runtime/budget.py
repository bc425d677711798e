"""The limits on one piece of work: time, work and labels."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cg_pdp._native import Deadline

UNLIMITED = 2**62


class WorkClock:
    """The work that a search has done, counted in the time that pricing takes for one label.

    The search schedules its parts by this clock and not by seconds, so that a seed gives the same run on any machine.
    """

    def __init__(self) -> None:
        self.now = 0

    def advance(self, work: int) -> None:
        self.now += work


@dataclass(frozen=True)
class Budget:
    """What a node, or one run of column generation, may use."""

    deadline: Deadline
    work_until: float = math.inf  # A reading of the `WorkClock`.
    labels: int = UNLIMITED  # For each round of pricing.


def share_of(deadline: Deadline, share: float) -> Deadline:
    """An earlier deadline, after this share of the time that is left."""
    return deadline.within(share * deadline.remaining() if share else 0)
