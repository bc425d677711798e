"""The one link between column generation and whoever runs it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from cg_pdp.colgen.bound import Bound
from cg_pdp.master.linear import Solution
from cg_pdp.network.network import Column


@dataclass(frozen=True)
class Estimate:
    """How far column generation has got. The relaxation's value lies between the bound and the solution's value."""

    bound: Bound = Bound()  # noqa: RUF009 (it is frozen)
    solution: Solution | None = None
    interrupted: bool = False  # The observer has ended the run.


class Observer(Protocol):
    """Carries bounds out of column generation, and new plans into it."""

    @property
    def plan(self) -> Sequence[Column]:
        """Routes for the master to keep. With the best plan's, the duals cannot predict more than that plan costs."""

    def target(self, lp_value: float) -> float:
        """The bound at which to stop, if the restricted master has this value. That of infinity always suffices."""

    def report(self, estimate: Estimate) -> bool:
        """Called after each round of pricing and each solve of the master. Returns whether to go on."""
