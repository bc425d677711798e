"""Processing one node: raise its bound by column generation, reduction and cuts, and then branch."""

from __future__ import annotations

import math
from dataclasses import replace

from cg_pdp.heuristics.plans import left_out, score
from cg_pdp.master.lagrangian import Goal
from cg_pdp.master.separation import binding_cuts, infeasible_path_cuts
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.runtime.budget import Budget
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.tree.branching import branch, exclude_plan, split_fleet
from cg_pdp.tree.cutting import CutRounds
from cg_pdp.tree.node import Node, NodeResult, Outcome
from cg_pdp.tree.node_state import Exchange, NodeState, work_alone
from cg_pdp.tree.workspace import Workspace


def process_node(
    node: Node, cutoff: Cutoff, budget: Budget, workspace: Workspace, exchange: Exchange = work_alone
) -> NodeResult:
    """Prune the node or branch on it. If the budget ends first, or the tree asks for it back, it stays open.

    The workspace only makes this faster: any workspace for the problem gives a valid result. Nothing global is
    written here. Once a round the node calls `exchange`, in which the tree may take over its bound and plan, let
    heuristics run, and answer with a tighter cutoff.
    """
    state = NodeState(node, cutoff, workspace, exchange)
    workspace.prepare_for(node)
    try:
        return _price_cut_and_branch(state, workspace, budget)
    except Stopped as stop:
        return state.result(Outcome.OPEN, [state.node], stopped_by=stop.reason)


def _price_cut_and_branch(state: NodeState, workspace: Workspace, budget: Budget) -> NodeResult:
    cut_rounds = CutRounds(state, workspace, budget)
    state.solve_relaxation(budget)
    while not state.is_finished:
        # 1. Cut off the routes that break a rule which pricing ignores.
        if _enumerate_accepted_routes(state, workspace, budget) or _add_infeasible_path_cuts(state, workspace):
            state.solve_relaxation(budget)
            continue
        # 2. Look for plans, and use the gap for reduced-cost arc fixing and route enumeration.
        if state.solution.master.goal is Goal.COST:
            _run_heuristics(state, workspace, budget)
            _reduce(state, workspace, budget)
            if state.is_finished:
                break
            if state.solution_is_outdated:
                state.solve_relaxation(budget)
                continue
        # 3. Tighten pricing, if the solution has cycles or unpaired paths.
        tightened = _tighten_pricing(state, workspace, budget)
        # 4. Separate cuts, unless the solution has unpaired paths: the next level will change it too much.
        cuts = () if tightened and state.solution.has_unpaired_paths else cut_rounds.separate()
        # 5. Solve again, or branch if the relaxation is as strong as is worthwhile.
        if cuts:
            cut_rounds.solve_with(cuts)
        elif tightened:
            state.solve_relaxation(budget)
        else:
            return _branch(state, workspace, budget)
    return state.result_without_branching()


def _enumerate_accepted_routes(state: NodeState, workspace: Workspace, budget: Budget) -> bool:
    """Whether the node has just been restricted to the routes that the user's function accepts."""
    accepted, node = workspace.accepted_routes, state.node
    if accepted is None or node.enumerated is not None:
        return False
    accepted.at_root(workspace.reducer.margin(node, state.estimate.bound, state.cutoff), state.cutoff.cost)
    routes = accepted.routes(state.cutoff.cost, budget.deadline)
    if routes is not None:
        state.change_node(enumerated=routes)
        workspace.subproblem.restrict(node.arcs, routes)
        workspace.generation.purge()
    return routes is not None


def _add_infeasible_path_cuts(state: NodeState, workspace: Workspace) -> bool:
    if not workspace.network.unpriced_rules:
        return False
    with workspace.statistics.timing("cuts"):
        cuts = infeasible_path_cuts(state.solution, workspace.translation.route_cost)
    if workspace.network.refuses is not None:  # The pool then gets only the routes that have been asked about.
        workspace.pool.add(state.solution.routes)
    state.change_node(path_cuts=state.node.path_cuts + cuts)
    return bool(cuts)


def _run_heuristics(state: NodeState, workspace: Workspace, budget: Budget) -> None:
    heuristics, solution = workspace.heuristics, state.solution
    originals = ((workspace.translation.original(route), share) for route, share in solution.true_routes)
    workspace.scheduler.anchors.replace((route, share) for route, share in originals if route)
    state.offer(heuristics.dive_if_due(solution, state.cutoff, state.cost_to_beat, budget.deadline))
    if not state.is_finished:
        state.offer(heuristics.solve_pool_if_due(solution.duals, state.cost_to_beat, budget.deadline))


def _reduce(state: NodeState, workspace: Workspace, budget: Budget) -> None:
    margin = None if state.is_finished else workspace.reducer.margin(state.node, state.estimate.bound, state.cutoff)
    if margin is None:
        return
    pairing, solution = workspace.relaxation.pairing, state.solution
    if solution.has_unpaired_paths and margin.gap > pairing.next_surcharge(solution, state.cost_to_beat):
        return  # The next level of the pairing relaxation is quicker.
    arcs, enumerated = workspace.reducer.reduce(state.node, margin, budget.deadline)
    state.change_node(arcs=arcs, enumerated=enumerated)


def _tighten_pricing(state: NodeState, workspace: Workspace, budget: Budget) -> bool:
    """False if the solution has only true routes. At the root, the bound on the fleet gets a turn after each step."""
    node, fleet_bound = state.node, workspace.fleet_bound
    if not workspace.relaxation.pairing.tighten(state.solution, state.aim):
        return False
    is_root = node.is_unrestricted and node.duals is None
    if is_root and state.cutoff.fleet_first and not state.cutoff.fleet_is_settled:
        now = workspace.clock.now
        work = workspace.parameters.fleet_work_share * (now - fleet_bound.last_run_at)
        fleet_bound.improve(state.cutoff, replace(budget, work_until=now + work), state.raise_fleet_bound)
    return True


def _branch(state: NodeState, workspace: Workspace, budget: Budget) -> NodeResult:
    solution, cutoff = state.solution, state.cutoff
    node = replace(state.node, cuts=binding_cuts(solution), start=solution.routes, duals=solution.duals)
    if cutoff.fleet_first and node.fewest < node.most and not node.only_feasibility_matters(cutoff):
        return state.result(Outcome.BRANCHED, split_fleet(node, node.most - 1))
    with workspace.statistics.timing("branching"):
        children = branch(node, solution, workspace, budget.deadline)
    return state.result(Outcome.BRANCHED, children) if children else _split_off_plan(state, node, workspace)


def _split_off_plan(state: NodeState, node: Node, workspace: Workspace) -> NodeResult:
    """For a node whose solution is a plan, although rounding error leaves its bound short of that plan's cost.

    The checker has the last word on the plan. If it rejects the plan, rounding alone may be the cause, so nothing is
    claimed that rests on the rejection.
    """
    solution, network = state.solution, workspace.network
    if not solution.is_integer or not network.feasible(solution.routes).all():
        return state.result(Outcome.BRANCHED, excluded_plan=True, unsettled=(node,))
    routes = solution.rounded()
    state.offer([routes])
    others, alone = exclude_plan(node, routes, leaves_requests=len(left_out(network, routes)) > 0)
    plan = workspace.translation.incumbent_of(routes)
    # An enumerated route stands for dearer ones with the same requests, which the checker may prefer.
    highest_cost = math.inf
    if node.enumerated is not None:
        highest_cost = score(network, routes).cost * (1 + 1e-15) + state.cutoff.resolution
    is_settled = plan is not None and plan.cost <= highest_cost
    return state.result(Outcome.BRANCHED, others, excluded_plan=True, unsettled=() if is_settled else (alone,))
