"""The bounds that come before the root. Those on the fleet decide its range."""

from __future__ import annotations

import math

from cg_pdp._native import Deadline
from cg_pdp.bounds.assignment import assignment_bound
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.runtime.budget import Budget, share_of
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.solver import reasons
from cg_pdp.solver.preparation import bound_by_cheapest_arcs, bound_fleet_by_clique, check_time
from cg_pdp.solver.run import Infeasible, Run
from cg_pdp.solver.side_work import SideWork
from cg_pdp.tree.global_bounds import GlobalBounds
from cg_pdp.tree.search import root_node
from cg_pdp.tree.workspace import Workspace


def bound_before_root(run: Run, workspace: Workspace, side_work: SideWork) -> None:
    """The assignment bound on the cost, and the LP and clique bounds on the fleet. May raise `Infeasible`."""
    bounds, network, parameters = run.bounds, workspace.network, run.parameters
    check_time(run, network)
    with run.statistics.timing("network"):
        root = root_node(bounds, network)
        assignment = assignment_bound(network, root.fewest, root.most, run.deadline)
    if math.isfinite(assignment):
        bounds.raise_bound(assignment)

    # Where a vehicle costs something, the relaxation would save by using fractions of one.
    fleet_matters = network.vehicles_cost or not bounds.has_plan
    if fleet_matters and _fleet_may_shrink(bounds.cutoff) and not bounds.within(parameters.gap):
        run.statistics.enter_phase("fleet")
        # With fewest vehicles first, the incumbent's own fleet is enough to bound the cost by.
        work = parameters.fleet_work * network.stops.requests if network.fleet_first and bounds.has_plan else math.inf
        bound_fleet_by_lp(bounds, workspace, side_work, work, share_of(run.deadline, parameters.fleet_time_share))
    if bounds.has_plan and _fleet_may_shrink(bounds.cutoff):
        bound_fleet_by_clique(run, network)
    if bounds.cutoff.fewest_vehicles > network.largest_fleet:
        raise Infeasible([reasons.no_partition(run.problem, network, bounds.cutoff.fewest_vehicles)])
    bound_by_cheapest_arcs(run, network)


def bound_fleet_by_lp(
    bounds: GlobalBounds, workspace: Workspace, side_work: SideWork, work: float, deadline: Deadline
) -> None:
    def exchange(vehicles: int) -> Cutoff:
        bounds.raise_fleet_bound(vehicles)
        side_work(deadline)
        if bounds.is_optimal:
            raise Stopped("gap")
        return bounds.cutoff

    workspace.fleet_bound.improve(bounds.cutoff, Budget(deadline, workspace.clock.now + work), exchange)


def _fleet_may_shrink(cutoff: Cutoff) -> bool:
    return cutoff.fewest_vehicles < cutoff.vehicles
