"""Branch-and-price, from a problem to a proof. Start reading here.

A node is processed in `tree/processing.py`, and the loop of column generation is in `colgen/generation.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from cg_pdp.heuristics.background import BackgroundLns
from cg_pdp.model.plan import Plan
from cg_pdp.network.presolve.presolved import Presolved
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.solver import reasons
from cg_pdp.solver.arc_turns import ArcTurns
from cg_pdp.solver.checkpoint import Checkpoint
from cg_pdp.solver.frontier import Frontier
from cg_pdp.solver.preparation import bound_without_pricing, prepare_network, presolve_with_plan
from cg_pdp.solver.root import bound_before_root
from cg_pdp.solver.run import Infeasible, Run
from cg_pdp.solver.side_work import SideWork
from cg_pdp.solver.trips import bound_by_trips
from cg_pdp.solver.warm_start import make_workspace, running_beside, warm_start
from cg_pdp.tree.global_bounds import GlobalBounds
from cg_pdp.tree.node import Node
from cg_pdp.tree.search import Tree, root_node
from cg_pdp.tree.workspace import Workspace

MakeTree = Callable[[Sequence[Node], GlobalBounds, Workspace, SideWork], Tree]


def branch_and_price(
    run: Run, starts: Sequence[Plan] = (), checkpoint: Checkpoint | None = None, make_tree: MakeTree = Tree
) -> None:
    """Improve the run's bounds until they meet. Raises `Infeasible` if there is no plan, and `Stopped` at a limit."""
    bounds, gap = run.bounds, run.parameters.gap
    bounds.raise_bound(0.0)
    if bounds.within(gap):  # A checkpoint has the proof already.
        raise Stopped("gap")

    # 1. Build and preprocess the network, construct a first plan, and take the bounds that need no pricing.
    network, start_routes = prepare_network(run, starts)
    if network is None or bound_without_pricing(run, network):
        raise Stopped("gap")

    # 2. Warm start by TBTA and LNS. Their routes are the first columns.
    background = BackgroundLns(network, bounds, run.parameters, run.statistics, run.executor)
    scheduler = warm_start(run, network, start_routes, background)
    bound_by_trips(run, network, scheduler, branch_and_price)

    arcs = ArcTurns(network, bounds, run.parameters)

    def search(presolved: Presolved | None) -> Tree:
        saved = checkpoint.frontier(network, presolved) if checkpoint else Frontier()
        workspace = make_workspace(run, network, scheduler, saved, presolved)
        side_work = SideWork(bounds, workspace, background, arcs)
        if checkpoint:
            checkpoint.follow(workspace, lambda: saved.nodes)

        # 4. On a day of long, loose routes, branch-and-cut on arcs goes first. It may leave nothing to do.
        arcs.compete_with(workspace.network)
        side_work.give_arcs_a_turn(run.deadline)

        # 5. Bound the fleet, and make the root. A checkpoint may have open nodes in its place.
        nodes = saved.nodes
        if nodes is None:
            bound_before_root(run, workspace, side_work)
            nodes = [replace(root_node(bounds, network), arcs=arcs.arcs_for_pricing(workspace.network))]

        # 6. Search the tree, best bound first.
        run.statistics.enter_phase("search")
        tree = make_tree(nodes, bounds, workspace, side_work)
        if checkpoint:
            checkpoint.follow(workspace, lambda: tree.live)
        tree.search(gap, run.deadline)
        return tree

    with running_beside(run, background, scheduler):
        # 3. Presolve. If the search on that network ends without an answer, the original one is searched after all.
        presolved = None if checkpoint and checkpoint.has_original_nodes else presolve_with_plan(run, network)
        if presolved is not None:
            try:
                search(presolved)
            except Stopped as stop:
                if stop.reason != "numerics":
                    raise
        if presolved is None or not bounds.within(gap):
            run.statistics.note_stop(None)
            if not (search(None).live or bounds.has_plan):
                raise Infeasible([reasons.no_partition(run.problem, network, 0)])

    if run.statistics.stopped_by is None:
        run.statistics.note_stop("gap")
