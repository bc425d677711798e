"""What takes turns with the nodes, between rounds of pricing: heuristics, the arcs, and a bound on the fleet."""

from __future__ import annotations

from cg_pdp._native import Deadline, RouteSet
from cg_pdp.bounds.request_subset import RequestSubsetBound
from cg_pdp.heuristics.background import BackgroundLns
from cg_pdp.solver.arc_turns import ArcTurns
from cg_pdp.tree.global_bounds import GlobalBounds
from cg_pdp.tree.workspace import Workspace


class SideWork:
    """A call gives each part its turn if that is due, and puts what it finds into the global bounds."""

    def __init__(
        self,
        bounds: GlobalBounds,
        workspace: Workspace,
        background: BackgroundLns | None = None,
        arcs: ArcTurns | None = None,
        *,
        bounds_fleet: bool = True,
    ) -> None:
        self._bounds, self._workspace, self._background, self._arcs = bounds, workspace, background, arcs
        # Without pairs, routes are quick enough to price for all requests at once.
        uses_subsets = bounds_fleet and workspace.network.stops.paired.any()
        self._subset_bound = RequestSubsetBound(workspace.generation) if uses_subsets else None

    def __call__(self, deadline: Deadline) -> None:
        if deadline.expired():
            return
        self._run_heuristics(deadline)
        self.give_arcs_a_turn(deadline)
        # Once the LP over all requests is solved, no subset can prove more.
        if self._subset_bound is not None and not self._workspace.fleet_bound.is_solved:
            self._bounds.raise_fleet_bound(self._subset_bound.take_turn(self._bounds.cutoff, deadline))

    def give_arcs_a_turn(self, deadline: Deadline) -> None:
        if self._arcs is not None:
            self._arcs.take_turn(self._workspace.clock.now, lambda: self._run_heuristics(deadline), deadline)

    def _run_heuristics(self, deadline: Deadline) -> None:
        bounds, workspace, scheduler = self._bounds, self._workspace, self._workspace.scheduler
        if self._background is not None:
            columns = RouteSet() if workspace.translation.name else workspace.generation.columns.routes
            bounds.offer_all(self._background.exchange(columns, scheduler.pool, deadline))
        now = workspace.clock.now + (self._arcs.work if self._arcs else 0)
        bounds.offer_all(scheduler.take_turn(now, bounds.cutoff, deadline, cost_is_proved=bounds.cost_is_proved))
