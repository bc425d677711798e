"""The lower bound on the number of vehicles from the linear relaxation in which every route costs 1."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

from cg_pdp.colgen.observer import Estimate
from cg_pdp.colgen.relaxation import COUNT_TOLERANCE, LinearRelaxation
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.network.network import Column, Network
from cg_pdp.runtime.budget import Budget
from cg_pdp.runtime.stopping import Stopped


def whole_vehicles(bound: float) -> int:
    """A bound on the fleet, rounded up."""
    return math.ceil(max(0.0, bound - COUNT_TOLERANCE))


def fleet_target(lp_value: float, network: Network, cutoff: Cutoff) -> float:
    """The least bound that proves as many vehicles as an LP of this value can, or as are worth proving."""
    vehicles = math.ceil(min(lp_value - COUNT_TOLERANCE, cutoff.vehicles, network.largest_fleet + 1))
    return vehicles - 1 + 2 * COUNT_TOLERANCE


class FleetBound:
    """Solves the relaxation for the whole problem, in as many instalments as its budgets need."""

    def __init__(self, relaxation: LinearRelaxation, plan_of: Callable[[Cutoff], Sequence[Column]]) -> None:
        """`plan_of` gives the incumbent's routes on the relaxation's network."""
        self._relaxation, self._plan_of = relaxation, plan_of
        self.is_solved = False
        self.last_run_at = 0  # By the work clock.

    def improve(self, cutoff: Cutoff, budget: Budget, exchange: Callable[[int], Cutoff]) -> None:
        """Go on from where the last call stopped. Pricing must not be restricted to a node's arcs or routes.

        `exchange` gets the bound after each round, and returns the cutoff as it then stands.
        """
        relaxation = self._relaxation
        observer = _FleetObserver(relaxation.network, cutoff, exchange, self._plan_of)
        with suppress(Stopped):  # The bound so far stands.
            while True:
                estimate = relaxation.minimise_fleet([], observer, budget)
                solution = None if estimate.interrupted else estimate.solution
                if solution is None or not solution.has_unpaired_paths or not relaxation.pairing.tighten(solution):
                    break
            self.is_solved = True
        self.last_run_at = relaxation.generation.subproblem.clock.now


class _FleetObserver:
    """Passes each bound on in whole vehicles, until the incumbent's fleet is proved to be the least."""

    def __init__(
        self,
        network: Network,
        cutoff: Cutoff,
        exchange: Callable[[int], Cutoff],
        plan_of: Callable[[Cutoff], Sequence[Column]],
    ) -> None:
        self._network, self._cutoff, self._exchange, self._plan_of = network, cutoff, exchange, plan_of

    @property
    def plan(self) -> Sequence[Column]:
        return self._plan_of(self._cutoff)

    def target(self, lp_value: float) -> float:
        return fleet_target(lp_value, self._network, self._cutoff)

    def report(self, estimate: Estimate) -> bool:
        self._cutoff = self._exchange(whole_vehicles(estimate.bound.value))
        return self._cutoff.fewest_vehicles < self._cutoff.vehicles
