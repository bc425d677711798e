"""The rounds of cuts at one node: when to separate, when to take a round back, and when to stop."""

from __future__ import annotations

from dataclasses import replace

from cg_pdp.master.rows import CapacityCut, Cut
from cg_pdp.master.separation import next_cuts
from cg_pdp.runtime.budget import Budget
from cg_pdp.runtime.stopping import TooManyLabels
from cg_pdp.tree.node_state import NodeState
from cg_pdp.tree.workspace import Workspace


class CutRounds:
    """Watches for tailing off. After a few weak rounds, branching gains more than further cuts."""

    def __init__(self, state: NodeState, workspace: Workspace, budget: Budget) -> None:
        self._state, self._workspace, self._budget = state, workspace, budget
        self._parameters = workspace.parameters
        self._weak_rounds = 0
        self._stalled = False  # Capacity cuts alone no longer raise the value enough.

    def separate(self) -> tuple[Cut, ...]:
        """All the cuts for the next solve, or none if no further round is worthwhile."""
        state, workspace = self._state, self._workspace
        tailed_off = self._weak_rounds >= self._parameters.most_weak_cut_rounds
        if tailed_off or state.is_finished or workspace.relaxation.pairing.is_frozen or self._fleet_is_fractional():
            return ()
        with workspace.statistics.timing("cuts"):
            enumerated, deadline = state.node.enumerated is not None, self._budget.deadline
            return next_cuts(state.solution, self._parameters, deadline, enumerated=enumerated, stalled=self._stalled)

    def solve_with(self, cuts: tuple[Cut, ...]) -> None:
        """Solve the relaxation with these cuts, or with the old ones again if these slow pricing too much."""
        state, parameters = self._state, self._parameters
        old_cuts, old_value, aim = state.node.cuts, state.solution.value, state.aim
        has_subset_rows = not isinstance(cuts[-1], CapacityCut)
        limit = max(parameters.rollback_labels, parameters.rollback_growth * self._workspace.subproblem.exact_labels)
        try:
            state.change_node(cuts=cuts)
            state.solve_relaxation(replace(self._budget, labels=limit))
        except TooManyLabels:
            state.change_node(cuts=old_cuts)
            state.solve_relaxation(self._budget)
            self._weak_rounds = parameters.most_weak_cut_rounds
        if state.is_finished:
            return
        gap = min(aim, 1.02 * old_value) - old_value
        if state.solution.value - old_value <= parameters.weak_cut_gain * abs(gap):
            if self._stalled or has_subset_rows:
                self._weak_rounds += 1
            self._stalled = True

    def _fleet_is_fractional(self) -> bool:
        """Where vehicles cost something, branching on the fleet then gains more than any cut."""
        node, cutoff, fleet = self._state.node, self._state.cutoff, float(self._state.solution.shares.sum())
        if cutoff.fleet_first:
            return node.fewest < node.most and not node.only_feasibility_matters(cutoff) and fleet < node.most - 1e-6
        return abs(fleet - round(fleet)) > 1e-6 and any(graph.fixed_cost for graph in self._workspace.network.graphs)
