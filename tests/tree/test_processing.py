"""The node contract: `process_node` is all that a search needs, and a bound's evidence derives it again."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cg_pdp._native import RouteSet
from cg_pdp.master.lagrangian import Goal
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.runtime.budget import Budget
from cg_pdp.tree.node import Node, Outcome
from cg_pdp.tree.node_state import Reply
from cg_pdp.tree.processing import process_node
from tests.support.brute_force import all_routes, optimum
from tests.support.draw import draw_problem
from tests.support.solver import BARE, FORCED, FOREVER, fractional_problems, nodes_of, workspace_for


def root_and_cutoff(workspace):
    return Node(0.0, 0, workspace.network.largest_fleet), Cutoff(workspace.network.fleet_first)


@pytest.mark.parametrize("speed_up", ["bare", "cuts", "enumeration"])
def test_a_search_with_a_new_workspace_for_each_node_and_no_exchange_finds_the_optimum(speed_up):
    branched = 0
    for problem, plain in fractional_problems()[:8]:
        root, cutoff = root_and_cutoff(workspace_for(problem))
        nodes = [root]
        while nodes:
            workspace = workspace_for(problem, **FORCED.get(speed_up, BARE))
            result = process_node(nodes.pop(), cutoff, Budget(FOREVER), workspace)
            assert (result.outcome is Outcome.PRUNED) == (not result.open_nodes)
            cutoff = replace(cutoff, incumbent=result.plans[-1]) if result.plans else cutoff
            nodes += result.open_nodes
            branched += result.outcome is Outcome.BRANCHED
        assert (cutoff.incumbent and cutoff.incumbent.verdict.cost) == pytest.approx(plain.cost, abs=1e-5)
    assert branched


@pytest.mark.parametrize("seed", range(60))
def test_the_evidence_gives_the_bound_again_from_a_list_of_all_routes(seed):
    problem = draw_problem(seed, requests=5)
    problem["vehicles"][1:] = []
    workspace = workspace_for(problem, reduction=False, diving=False)
    network, best = workspace.network, optimum(problem)
    if not network.graphs[0].count or workspace.formulation.charges.levels:
        pytest.skip("the search does not see this problem as it is given")
    result = process_node(*root_and_cutoff(workspace), Budget(FOREVER), workspace)
    if result.bound.evidence is None:
        assert result.bound.value == 0
        return
    duals, least = result.bound.evidence.duals, result.bound.evidence.least_reduced_costs
    listed = [(0, nodes_of(network, calls), cost) for calls, cost in all_routes(problem, problem["vehicles"][0])]
    assert np.min(duals.reduced_costs(RouteSet(listed)), initial=math.inf) >= least[0] - 1e-6
    if duals.goal is Goal.COST:
        assert workspace.relaxation.round_up(duals.lagrangian_value(least) - duals.error) == result.bound.value
        assert best is None or result.bound.value <= best[1] + 1e-6
    else:
        assert (result.bound.value, best) == (math.inf, None)
        assert duals.lagrangian_value(least) > 0


def test_a_node_stays_open_when_its_budget_ends_or_the_tree_wants_it_back():
    problem, plain = next(pair for pair in fractional_problems() if pair[1].cost)
    workspace = workspace_for(problem, **BARE)
    root, cutoff = root_and_cutoff(workspace)
    stopped = process_node(root, cutoff, Budget(FOREVER.within(0)), workspace)
    assert (stopped.outcome, stopped.stopped_by, stopped.open_nodes) == (Outcome.OPEN, "time_limit", (root,))

    paused = process_node(root, cutoff, Budget(FOREVER), workspace, lambda node, known: Reply(known, node.bound > 0))
    (node,) = paused.open_nodes
    assert (paused.outcome, paused.stopped_by) == (Outcome.OPEN, None)
    assert 0 < node.bound == paused.bound.value <= plain.cost
