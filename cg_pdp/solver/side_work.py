"""What takes turns with the nodes, between rounds of pricing: the heuristics, and the request-subset fleet bound."""

from __future__ import annotations

from cg_pdp._native import Deadline
from cg_pdp.bounds.request_subset import RequestSubsetBound
from cg_pdp.heuristics.background import BackgroundLns
from cg_pdp.tree.global_bounds import GlobalBounds
from cg_pdp.tree.workspace import Workspace


class SideWork:
    """A call gives each part its turn if that is due, and puts what it finds into the global bounds."""

    def __init__(
        self,
        bounds: GlobalBounds,
        workspace: Workspace,
        background: BackgroundLns | None = None,
        *,
        bounds_fleet: bool = True,
    ) -> None:
        self._bounds, self._workspace, self._background = bounds, workspace, background
        # Without pairs, routes are quick enough to price for all requests at once.
        uses_subsets = bounds_fleet and workspace.network.stops.paired.any()
        self._subset_bound = RequestSubsetBound(workspace.generation) if uses_subsets else None

    def __call__(self, deadline: Deadline) -> None:
        bounds, workspace, scheduler = self._bounds, self._workspace, self._workspace.scheduler
        if deadline.expired():
            return
        if self._background is not None:
            bounds.offer_all(self._background.exchange(workspace.generation.columns.routes, scheduler.pool, deadline))
        now = workspace.clock.now
        bounds.offer_all(scheduler.take_turn(now, bounds.cutoff, deadline, cost_is_proved=bounds.cost_is_proved))
        # Once the LP over all requests is solved, no subset can prove more.
        if self._subset_bound is not None and not workspace.fleet_bound.is_solved:
            bounds.raise_fleet_bound(self._subset_bound.take_turn(bounds.cutoff, deadline))
