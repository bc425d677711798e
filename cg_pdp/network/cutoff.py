"""The best plan so far, and what it means for the rest of the search."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cg_pdp.model.result import Verdict
from cg_pdp.network.network import Column

# The search closes gaps to this share of the whole cost, or to half of what `optimal` promises if that is less.
CLOSED_GAP = 1e-8


@dataclass(frozen=True, eq=False)
class Incumbent:
    """A plan that the checker has passed."""

    routes: Sequence[Column]
    verdict: Verdict  # With the costs as the user gave them.
    cost: float  # The checker's, with fixed costs and penalties as the search counts them: see `Charges`.
    tolerance: float  # By how much it may be beaten if it is called optimal.

    @property
    def vehicles(self) -> int:
        return self.verdict.vehicles


@dataclass(frozen=True)
class Cutoff:
    """What a plan has to beat: all that a node needs to know of the search as a whole."""

    fleet_first: bool  # Fewer vehicles beat any cost.
    incumbent: Incumbent | None = None
    fewest_vehicles: int = 0  # No plan has fewer.

    @property
    def plan(self) -> Sequence[Column]:
        return self.incumbent.routes if self.incumbent else ()

    @property
    def cost(self) -> float:
        return self.incumbent.cost if self.incumbent else math.inf

    @property
    def vehicles(self) -> float:
        return self.incumbent.vehicles if self.incumbent else math.inf

    @property
    def resolution(self) -> float:
        """The gap that counts as closed."""
        return min(CLOSED_GAP * self.incumbent.cost, self.incumbent.tolerance / 2) if self.incumbent else math.inf

    @property
    def closing_bound(self) -> float:
        """A lower bound of this much closes the gap to the incumbent's cost."""
        return self.cost - self.resolution if self.incumbent else math.inf

    @property
    def fleet_is_settled(self) -> bool:
        """Whether there is a plan, and only a lower cost could beat it."""
        return self.incumbent is not None and (not self.fleet_first or self.vehicles == self.fewest_vehicles)

    def is_beaten_by(self, vehicles: float, cost: float) -> bool:
        if self.fleet_first and vehicles != self.vehicles:
            return vehicles < self.vehicles
        return cost < self.cost

    def with_fleet_bound(self, vehicles: int) -> Cutoff:
        return replace(self, fewest_vehicles=vehicles) if vehicles > self.fewest_vehicles else self
