"""What the branch-and-cut keeps from node to node, and the rounds of cuts at one."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cg_pdp import _native
from cg_pdp._native import ArcRow, Deadline, Limits
from cg_pdp.bounds.arcs.ceiling import Ceiling
from cg_pdp.bounds.arcs.duals import ArcBound
from cg_pdp.bounds.arcs.model import ArcModel
from cg_pdp.bounds.arcs.plan_search import Limit, PlanSearch, Searched
from cg_pdp.bounds.arcs.program import ArcProgram, ArcSolution
from cg_pdp.bounds.lanes.network import lane_network
from cg_pdp.model.travel import Ints
from cg_pdp.network.costs import cost_step
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.network.network import Column, Network
from cg_pdp.runtime import memory
from cg_pdp.runtime.budget import WorkClock
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.tree.arcs.branching import ArcBranching
from cg_pdp.tree.arcs.lane_search import LaneWorkspace
from cg_pdp.tree.arcs.node import ArcNode

_SEPARATION_STEPS_PER_WORK = 50


class ArcWorkspace:
    """The LP with its cuts, the history of branching, and the work done. It holds no bound."""

    def __init__(self, network: Network, cutoff: Cutoff, parameters: Parameters, places: Ints | None) -> None:
        """With the stops' `places`, it has the lane relaxation too."""
        self.network, self.parameters, self.clock = network, parameters, WorkClock()
        self.cost_step = cost_step(network)
        self.model = ArcModel(network)
        self.ceiling = Ceiling(self.model, cutoff.fewest_vehicles)
        self.plan_search = PlanSearch(self.model, self.ceiling)
        self.work_per_label = self.model.size / 80  # Of the plan search, whose bounds look at every stop.
        self._program = ArcProgram(self.model, self.model.arcs_of(cutoff.plan), cutoff.cost, self.clock)
        self.branching = ArcBranching(self.model, self._program, parameters)
        lanes = None if places is None else lane_network(self.model, places, parameters.most_lane_steps)
        self.lanes = None if lanes is None else LaneWorkspace(lanes, cutoff.cost, parameters, self.clock)

    def solve_with_cuts(
        self, node: ArcNode, fleet: ArcRow, limit: float, deadline: Deadline
    ) -> tuple[ArcSolution, bool]:
        """Also returns whether the rounds are done. A root's may be long, so they pause for the bound to show."""
        program, parameters = self._program, self.parameters
        pause = self.clock.now + parameters.arc_turn_work
        program.restrict(node.allowed(self.model.size), [fleet, *node.decisions], limit)
        patience = parameters.arc_node_rounds if node.depth else parameters.arc_root_rounds
        values: list[float] = []
        while True:
            solution = program.solve(limit, deadline)
            values.append(solution.value)
            gain = solution.value - values[-1 - patience] if len(values) > patience else math.inf
            tailed_off = gain <= parameters.arc_cut_gain * (min(limit, 1.1 * solution.value) - solution.value)
            if solution.bound.value >= limit or (tailed_off and self.whole_routes(solution) is None):
                return solution, True
            if not (cuts := self._separate(solution, deadline)):
                return solution, True
            program.add_cuts(cuts)
            if self.clock.now > pause and len(values) > patience:
                return solution, False

    def whole_routes(self, solution: ArcSolution) -> list[Column] | None:
        """The routes of a solution that has one whole arc into and out of each stop."""
        model = self.model
        if (solution.flows < 1 - 1e-5).any():
            return None
        for ends in np.divmod(solution.arcs, model.size):
            if (np.bincount(ends, minlength=model.size)[model.depots :] != 1).any():
                return None
        return model.routes_of(solution.arcs)

    def search_plans(self, bound: ArcBound, limit: Limit, vehicles: int, labels: float, deadline: Deadline) -> Searched:
        parameters = self.parameters
        free = memory.allowance(parameters.memory_limit, parameters.label_memory_share, parameters.plan_search_bytes)
        searched = self.plan_search(bound, limit, vehicles, Limits(free, int(labels)), deadline)
        self.clock.advance(int(self.work_per_label * searched.labels) + 300)
        return searched

    def _separate(self, solution: ArcSolution, deadline: Deadline) -> Sequence[ArcRow]:
        """The pool's cuts will do, if there are a few."""
        most = self.parameters.most_arc_cuts
        cuts = self._program.cuts_from_pool(solution, most)
        if len(cuts) > 2 or not most:
            return cuts
        found, steps = _native.separate_arc_cuts(
            self.network.natives, solution.arcs, solution.flows, places=self.model.places, most=most, deadline=deadline
        )
        self.clock.advance(steps // _SEPARATION_STEPS_PER_WORK)
        return cuts + found
