"""The run behind `bound`: the linear relaxation at the root, with no cuts and no branching."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cg_pdp.colgen.observer import Estimate
from cg_pdp.master.rows import fleet_rows
from cg_pdp.network.network import Column
from cg_pdp.runtime.budget import Budget
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.solver import reasons
from cg_pdp.solver.arc_turns import ArcTurns
from cg_pdp.solver.preparation import bound_without_pricing, prepare_network, presolve_with_plan
from cg_pdp.solver.root import bound_before_root, bound_fleet_by_lp
from cg_pdp.solver.run import Infeasible, Run
from cg_pdp.solver.side_work import SideWork
from cg_pdp.solver.warm_start import make_workspace, warm_start
from cg_pdp.tree.search import root_node
from cg_pdp.tree.workspace import Workspace


def root_bound(run: Run) -> list[float] | None:
    """Raise the run's bounds to those of the relaxation. Returns the requests' duals, if pricing has given a bound."""
    run.bounds.raise_bound(0.0)
    network, _ = prepare_network(run)
    if network is None or bound_without_pricing(run, network):
        return None
    scheduler = warm_start(run, network, [], None)
    workspace = make_workspace(run, network, scheduler, presolved=presolve_with_plan(run, network))
    side_work = SideWork(run.bounds, workspace, arcs=ArcTurns(network, run.bounds, run.parameters, roots_only=True))
    side_work.give_arcs_a_turn(run.deadline)
    bound_before_root(run, workspace, side_work)

    run.statistics.enter_phase("bound")
    run.statistics.count(nodes=1)
    root = _RootRelaxation(run, workspace, side_work)
    try:
        root.solve()
    except Stopped as stop:
        run.statistics.note_stop(stop.reason)
    return root.prices


class _RootRelaxation:
    """Solves it level by level, as the observer of its own column generation."""

    def __init__(self, run: Run, workspace: Workspace, side_work: SideWork) -> None:
        self.prices: list[float] | None = None
        self._run, self._bounds, self._side_work = run, run.bounds, side_work
        self._workspace, self._relaxation = workspace, workspace.relaxation
        self._is_last_solve = False  # Only that is worth the last digits.

    def solve(self) -> None:
        run, bounds, workspace, network = self._run, self._bounds, self._workspace, self._workspace.network
        root = root_node(bounds, network)
        rows = fleet_rows(network, root.fewest, root.most)
        while True:
            began = workspace.clock.now
            solution = self._relaxation.minimise_cost(rows, bounds.cutoff, self, Budget(run.deadline)).solution
            tightened = solution is not None and self._relaxation.pairing.tighten(solution)
            is_done = self._is_last_solve and not tightened
            if network.fleet_first and not bounds.cutoff.fleet_is_settled:
                work = math.inf if is_done else run.parameters.bound_fleet_share * (workspace.clock.now - began)
                bound_fleet_by_lp(bounds, workspace, self._side_work, work, run.deadline)
            if run.deadline.expired():
                raise Stopped("time_limit")
            if is_done:
                return
            self._is_last_solve = not tightened

    @property
    def plan(self) -> Sequence[Column]:
        return self._workspace.translation.plan(self._bounds.cutoff)

    def target(self, lp_value: float) -> float:
        if self._is_last_solve:
            return self._relaxation.exact_target(lp_value, self._bounds.cutoff)
        return self._relaxation.rough_target(lp_value, math.inf)

    def report(self, estimate: Estimate) -> bool:
        bound = estimate.bound
        if bound.value == math.inf and not self._bounds.has_plan:
            raise Infeasible([reasons.no_partition(self._run.problem, self._workspace.network, 0)])
        self._bounds.raise_bound(self._relaxation.round_up(bound.value))
        if bound.evidence is not None:
            self.prices = bound.evidence.duals.requests[: len(self._run.problem.requests)].tolist()
        self._side_work(self._run.deadline)
        return True
