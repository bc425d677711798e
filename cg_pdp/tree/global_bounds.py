"""What holds for the problem as a whole: the incumbent, and the lower bounds on the cost and on the fleet."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from cg_pdp.model.plan import Plan
from cg_pdp.network.cutoff import Cutoff, Incumbent
from cg_pdp.network.network import Column
from cg_pdp.runtime.statistics import Statistics
from cg_pdp.tree.formulation import Formulation, UnsoundBoundError


class Figures(NamedTuple):
    """The incumbent and the bounds as they are reported: with the costs as given, and `None` for what is not known."""

    cost: float | None
    vehicles: int | None
    lower_bound: float | None
    vehicles_lower_bound: int | None
    gap: float | None


class GlobalBounds:
    """Only the search's thread writes them, and they only improve. Other threads may read them.

    Costs count as in the formulation. Each new plan is tested against the bounds, and each new bound against the plan.
    """

    def __init__(
        self, formulation: Formulation, statistics: Statistics | None = None, *, subtree: bool = False
    ) -> None:
        """The bounds of a worker hold only for its `subtree`, so a plan from elsewhere may lie below them."""
        self.formulation, self.statistics = formulation, statistics or Statistics()
        self.cutoff = Cutoff(fleet_first=formulation.problem.objective == "vehicles")
        self.lower_bound = -math.inf  # Until it is raised, no bound is claimed on the fleet either.
        self._subtree = subtree

    @property
    def has_plan(self) -> bool:
        return self.cutoff.incumbent is not None

    @property
    def cost_is_proved(self) -> bool:
        """Whether only a plan with fewer vehicles could still be better."""
        return self.lower_bound >= self.cutoff.closing_bound

    @property
    def is_optimal(self) -> bool:
        cutoff = self.cutoff
        if cutoff.incumbent is None or not cutoff.fleet_is_settled:
            return False
        return cutoff.cost - self.lower_bound <= cutoff.incumbent.tolerance

    def within(self, gap: float) -> bool:
        """Whether the incumbent is proved to be within this share of the best."""
        cutoff, bound = self.cutoff, self.lower_bound
        if cutoff.incumbent is None or not cutoff.fleet_is_settled:
            return False
        if bound >= cutoff.closing_bound:
            return True
        return gap > 0 and self.formulation.charges.given_bound(bound) >= (cutoff.incumbent.verdict.cost or 0) * (
            1 - gap
        )

    def offer(self, routes: Sequence[Column]) -> bool:
        """Make these routes the incumbent if the checker passes them and they are better."""
        plan = self.formulation.incumbent_of(routes)
        return plan is not None and self.offer_checked(plan)

    def offer_all(self, plans: Iterable[Sequence[Column]]) -> None:
        for routes in plans:
            self.offer(routes)

    def adopt(self, plan: Plan) -> bool:
        """Offer a plan from outside, as it is."""
        routes = self.formulation.routes_of(plan)
        return routes is not None and self.offer(routes)

    def offer_checked(self, plan: Incumbent) -> bool:
        if not self.formulation.is_better(plan, self.cutoff):
            return False
        if not self._subtree:
            self.formulation.confirm(self.lower_bound, plan.cost, self.cutoff)
        self._set_cutoff(replace(self.cutoff, incumbent=plan))
        self._record()
        return True

    def raise_bound(self, bound: float) -> None:
        if bound > self.lower_bound:
            self.formulation.confirm(bound, self.cutoff.cost, self.cutoff)
            self.lower_bound = bound
            self._record()

    def raise_fleet_bound(self, vehicles: int) -> None:
        self._set_cutoff(self.cutoff.with_fleet_bound(vehicles))

    def figures(self) -> Figures:
        # The search may be running on another thread. The bound may rest on the plan, so that is read second.
        lower_bound, cutoff = self.lower_bound, self.cutoff
        cost = cutoff.incumbent.verdict.cost if cutoff.incumbent else None
        vehicles, fewest_vehicles = self.formulation.reported_fleet(cutoff)
        if lower_bound == -math.inf:
            return Figures(cost, vehicles, None, None, None)
        bound = self.formulation.charges.given_bound(lower_bound) if lower_bound < math.inf else None
        if cost is None or bound is None:
            return Figures(cost, vehicles, bound, fewest_vehicles, None)
        if lower_bound >= cutoff.closing_bound or bound > cost:  # By more than rounding, `confirm` would have raised.
            bound = cost
        return Figures(cost, vehicles, bound, fewest_vehicles, (cost - bound) / cost if cost else 0.0)

    def _set_cutoff(self, cutoff: Cutoff) -> None:
        if cutoff.fewest_vehicles > cutoff.vehicles and not self._subtree:
            raise UnsoundBoundError("fleet", cutoff.fewest_vehicles, cutoff.vehicles)
        self.cutoff = cutoff

    def _record(self) -> None:
        now = self.figures()
        self.statistics.record({"cost": now.cost, "vehicles": now.vehicles, "lower_bound": now.lower_bound})
