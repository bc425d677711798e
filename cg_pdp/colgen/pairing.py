"""The pairing relaxation, for windows so wide that exact pricing of true routes is too slow.

Pricing then lets a path make a pair's stops apart, and rows of the master only keep their counts equal. Such an
unpaired path pays a surcharge, which rises from level to level until the master uses none. No plan has an unpaired
path, so every level gives a valid bound. A true route matters only if it costs less than the best unpaired path with
its surcharge, and completion bounds from the unpaired paths stop the labels of all others early.

Where capacity binds more than time, unpaired paths are slow to price and bound little. Then this relaxation and paired
pricing take turns, with more labels each time.
"""

from __future__ import annotations

import math

import numpy as np

from cg_pdp.colgen.generation import ColumnGeneration
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.linear import Solution
from cg_pdp.master.rows import PairingRow, Row, UnpairedRow
from cg_pdp.runtime.budget import UNLIMITED
from cg_pdp.runtime.stopping import Stopped


class PairingRelaxation:
    """Decides how far pricing is relaxed: whether pairing is, at what surcharge, and how large ng-memories may be."""

    def __init__(self, generation: ColumnGeneration) -> None:
        self._generation, self._subproblem = generation, generation.subproblem
        self._labelling, self._parameters = self._subproblem.labelling, self._subproblem.parameters
        self._stops = self._labelling.network.stops
        self._ng_size = self._parameters.ng_size

        self._surcharges = {Goal.FLEET: 0.0, Goal.COST: 0.0}
        self._previous_surcharges = dict(self._surcharges)  # Of the level below,
        self._previous_labels = dict.fromkeys(self._surcharges, 0)  # and what a round took there.
        self._level_is_weak = False

        # The labels that a round may take: the way pricing is now, and with pairing switched the other way.
        self._labels = self._parameters.paired_labels * max(self._stops.requests, 50)
        self._labels_after_switch = self._parameters.label_growth * max(self._labels, 1000)
        self._switched_at = 0
        self._unpaired_centres: dict[Goal, DualPoint] = {}
        self._ran_out_of_memory = self._fell_back = False

    @property
    def is_active(self) -> bool:
        return bool(self._labelling.relaxed_pairs)

    @property
    def is_frozen(self) -> bool:
        """Whether memory allows no stronger relaxation. Without pairs, branching alone can still finish the search."""
        return self._fell_back and not self.is_active

    def rows(self) -> list[Row]:
        """What the master needs for the relaxation."""
        if not self.is_active or self._subproblem.enumerated is not None:
            return []
        return [*map(PairingRow, self._labelling.relaxed_pairs), UnpairedRow()]

    def surcharge(self, goal: Goal) -> float:
        return self._surcharges.get(goal, 1.0)  # In phase one, an unpaired path costs as an artificial column does.

    # --- Tightening, between two solves.

    def tighten(self, solution: Solution, aim: float = math.inf) -> bool:
        """Make the solution's unpaired paths dearer, and forbid its cycles. False if all its paths are true routes.

        `aim` is a value of the master that would be enough.
        """
        paths = solution.routes.take(np.flatnonzero(~self._labelling.network.feasible(solution.routes)))
        if not len(paths) or self.is_frozen:
            return False
        unpaired = paths.unpaired().any()
        if unpaired:
            self._raise_level(solution, aim)
        # A larger ng-memory slows every round, so it grows slowly while there are unpaired paths.
        self._ng_size += 1 if unpaired else self._parameters.ng_growth
        if not self._labelling.forbid_cycles(paths, self._ng_size) and not unpaired:
            self._labelling.forbid_cycles(paths, 2 * self._stops.requests)
        self._generation.purge()
        return True

    def next_surcharge(self, solution: Solution, aim: float) -> float:
        """The more the labels grew on the last step, the smaller is the next. It need not take the value past `aim`."""
        goal = solution.master.goal
        surcharge = self._surcharges[goal]
        if not surcharge:
            dual = solution.duals.typical_size(solution.master.artificial_cost)
            return self._parameters.first_surcharge * (min(dual, solution.value / self._stops.requests) or dual)
        needed = (aim - solution.value) / float(solution.shares[solution.routes.unpaired()].sum())
        labels, before = self._subproblem.exact_labels, self._previous_labels[goal]
        factor = 3 if labels < 1.3 * before else 2 if labels < 2.5 * before else 1.4
        return min(factor * surcharge, max(1.3 * surcharge, surcharge + needed))

    def _raise_level(self, solution: Solution, aim: float) -> None:
        goal, labels = solution.master.goal, self._subproblem.exact_labels
        self._level_is_weak = solution.value < (1 - self._parameters.weak_level_gap) * aim < math.inf
        previous = self._surcharges[goal]
        self._surcharges[goal] = self.next_surcharge(solution, aim)
        self._previous_surcharges[goal] = previous
        # From the first surcharge on, unpaired paths are labelled for the whole day in both directions.
        self._previous_labels[goal] = labels if previous else 2 * labels

    # --- Relaxing, when a solve needs too many labels.

    def label_limit(self) -> int:
        """The labels of one round beyond which another relaxation is worth a try."""
        has_choice = self._can_switch() and self._labels < self._parameters.most_round_labels
        return self._labels if has_choice else UNLIMITED

    def before_solve(self) -> None:
        """Give paired pricing another turn if the relaxation has been weak for long."""
        patience = self._parameters.weak_level_patience * self._labels_after_switch
        if self._can_switch() and self._level_is_weak and self._subproblem.clock.now - self._switched_at > patience > 0:
            self._switch()

    def after_solve(self) -> None:
        """A round may take some multiple of the labels of the last one that finished."""
        if self.label_limit() != UNLIMITED:
            self._labels = max(self._labels, self._parameters.label_growth * self._subproblem.exact_labels)

    def relax(self, *, out_of_memory: bool) -> None:
        """Make pricing smaller, or try the other way with more labels. Raises `Stopped` if nothing is left to try."""
        if out_of_memory and (self._ran_out_of_memory or self.label_limit() == UNLIMITED):
            self._fall_back()
            return
        self._ran_out_of_memory |= out_of_memory
        goal = self._generation.goal
        if not self.is_active or not any(self._surcharges.values()):
            self._labels *= self._parameters.label_growth
            self._switch()
        else:
            self._labels *= 2
            if goal in self._surcharges:  # Halfway back to the level below.
                self._surcharges[goal] = (self._surcharges[goal] + self._previous_surcharges[goal]) / 2

    def _can_switch(self) -> bool:
        return bool(self._stops.paired.any()) and self._subproblem.enumerated is None and not self._fell_back

    def _switch(self) -> None:
        """From relaxed pairing to paired pricing, or back."""
        if self.is_active:
            self._unpaired_centres = dict(self._generation.centres)
        else:
            self._generation.start_from(self._unpaired_centres)
        self._labels, self._labels_after_switch = self._labels_after_switch, self._labels
        self._switched_at, self._level_is_weak = self._subproblem.clock.now, False
        self._labelling.relax_pairing(not self.is_active)
        self._generation.purge()

    def _fall_back(self) -> None:
        """Price the weakest relaxation: no surcharge and no ng-memory. If even that is too large, pricing ends."""
        self._subproblem.statistics.note_limit("memory")
        if self._fell_back:
            raise Stopped("memory")
        self._fell_back, self._ng_size, self._level_is_weak = True, 0, False
        self._surcharges = dict.fromkeys(self._surcharges, 0.0)
        self._labelling.clear_ng_memory()
        self._labelling.relax_pairing(True)
        self._generation.purge()
