"""The work at one node: raising its bound by the ladder, cuts and listing, and then splitting it."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace

from cg_pdp import _native
from cg_pdp.bounds.fleet import bound_fleet
from cg_pdp.colgen.generation import ColumnGeneration, Estimate, Stopped, TooHard
from cg_pdp.colgen.pairing import Ladder
from cg_pdp.colgen.relaxation import Relaxation
from cg_pdp.heuristics.diving import Diver
from cg_pdp.heuristics.plans import left_out, score
from cg_pdp.heuristics.scheduler import Incumbents
from cg_pdp.master.lagrangian import Goal
from cg_pdp.master.linear import Solution
from cg_pdp.master.rows import Cut, SubsetRowCut
from cg_pdp.master.separation import binding_cuts, next_cuts
from cg_pdp.network.network import Network
from cg_pdp.pricing.labelling import UNLIMITED
from cg_pdp.tree.branching import Node, branch, exclude, split_fleet
from cg_pdp.tree.reduction import Narrower

# A round of cuts is weak if it closes less of the gap than this. A node is split after so many weak rounds.
_WEAK, _MOST_WEAK = 0.05, 2
# While the root climbs the ladder, the fleet's bound gets this share of the work.
_FLEET_SHARE = 0.15
# Where rounding keeps a gap open, so many plans are ruled out one by one before the proof is given up.
_MOST_EXCLUDED = 30

_Steps = Generator[Node, None, Node]


class NodeSolver:
    def __init__(
        self, network: Network, generation: ColumnGeneration, ladder: Ladder, incumbents: Incumbents, executor: Executor
    ) -> None:
        self.network, self.generation, self._ladder = network, generation, ladder
        self._executor, self._incumbents = executor, incumbents
        self.standing, self._settings = generation.standing, generation.settings
        self._relaxation = Relaxation(network, generation, ladder)
        self._diver, self._narrower = Diver(generation, incumbents), Narrower(generation)
        self._last = Estimate(None, -math.inf, None)  # Of the node in hand.
        self._fleet_at = self._excluded = 0

    def cutoff(self, node: Node) -> float:
        """The cost that a plan in this node has to beat."""
        standing = self.standing
        if standing.fleet_first and node.most < (standing.fewest_vehicles or 0):
            return -math.inf
        if standing.fleet_first and node.fewest != standing.vehicles:
            return math.inf if node.fewest < standing.vehicles else -math.inf
        return standing.cutoff

    def cut_off(self, node: Node) -> bool:
        return node.bound >= self.cutoff(node)

    def take_plans(self, deadline: _native.Deadline) -> None:
        """While the nodes are solved elsewhere."""
        self._incumbents.deputy.exchange(self._incumbents.pool, self.generation.master.routes, deadline)

    def tighten(self, node: Node, deadline: _native.Deadline) -> Iterator[Node]:
        """The node, each time that it may have got better. The caller stops once its bound reaches the plan's cost."""
        self._enter(node)
        node = yield from self._solve(node, deadline)
        weak, stalled = 0, False
        while True:
            solution = self._solution
            if solution.duals.goal is Goal.COST:
                asked = self._question(node), node.enumerated is None
                self._diver.seek_plans(solution, self.cutoff(node), deadline)
                yield (node := self._with_fleet(node))
                yield (node := self._narrow(node, deadline))
                if asked != (self._question(self._with_fleet(node)), node.enumerated is None):
                    node = yield from self._solve(node, deadline)
                    continue
            loose = solution.routes.unpaired().any()
            aim = node.most if solution.duals.goal is Goal.FLEET else self.cutoff(node)
            if climbed := self._ladder.climb(solution, aim):
                self._bound_fleet(node, deadline)
            cuts = None
            # Cuts go in together with forbidden cycles, but wait until the pairs that matter hold.
            if (
                not (climbed and loose)
                and weak < _MOST_WEAK
                and not self._ladder.frozen
                and not self._fleet_is_open(node)
            ):
                with self.standing.timing("cuts"):
                    listed = node.enumerated is not None
                    cuts = next_cuts(self.network, solution, self._settings, listed, stalled, deadline)
            if cuts is None and not climbed:
                break
            if cuts is None:
                node = yield from self._solve(node, deadline)
                continue
            try:
                node = yield from self._solve_with(node, cuts, deadline)
            except TooHard:
                node = yield from self._solve(node, deadline)
                weak = _MOST_WEAK
            gap = min(aim, 1.02 * solution.value) - solution.value
            slight = self._solution.value - solution.value <= _WEAK * abs(gap)
            weak += slight and (stalled or isinstance(cuts[-1], SubsetRowCut))
            stalled |= slight

    def split(self, node: Node, deadline: _native.Deadline) -> list[Node]:
        """Children of the node that was last tightened; none if its solution is a plan."""
        solution = self._solution
        node = replace(node, cuts=binding_cuts(solution), start=solution.routes, duals=solution.duals)
        if self.standing.fleet_first and not self._counts(node) and node.fewest < node.most:
            return split_fleet(node, node.most - 1)
        with self.standing.timing("branching"):
            return branch(node, solution, self.generation.master, self._settings.candidates, self._executor, deadline)

    def set_aside(self, node: Node) -> tuple[list[Node], list[Node]]:
        """For a node whose solution is a plan, though its bound falls short: the children, and what stays unsettled.

        The checker has the last word on that plan's cost. If it rejects the plan, rounding alone may be the cause, so
        nothing is claimed that rests on the rejection.
        """
        solution, standing = self._solution, self.standing
        plan = [column for column, share in solution.columns if share > 0.5]
        self._excluded += 1
        if self._excluded > _MOST_EXCLUDED:
            raise Stopped("numerics")
        if not solution.whole or not self.network.feasible(solution.routes).all():
            return [], [node]
        standing.offer(plan)
        node = replace(node, start=solution.routes, duals=solution.duals)
        others, alone = exclude(node, plan, extensible=bool(len(left_out(self.network, plan))))
        verdict = standing.check(plan)
        settled = verdict.feasible
        if (
            settled and node.enumerated is not None
        ):  # A listed route stands for dearer ones, which the checker may prefer.
            cost = standing.as_searched(verdict).cost or 0.0
            settled = cost <= score(self.network, plan).cost * (1 + 1e-15) + standing.resolution
        return others, [] if settled else [alone]

    @property
    def _solution(self) -> Solution:
        if self._last.solution is None:  # Its bound was said to be enough, yet it was not cut off.
            raise Stopped("numerics")
        return self._last.solution

    def _enter(self, node: Node) -> None:
        generation = self.generation
        generation.enumerated = node.enumerated
        generation.pricing.set_arcs(node.arcs)
        generation.master.add(node.start)
        generation.purge()
        if node.duals:
            generation.ascent.centres[node.duals.goal] = node.duals
        self._narrower.forget()

    def _solve(self, node: Node, deadline: _native.Deadline, labels: int = UNLIMITED) -> _Steps:
        """Starts again whenever a new plan changes what is asked of the node."""
        node, asked = self._with_fleet(node), None
        while asked != (asked := self._question(node)):
            if self._counts(node):
                estimates = self._relaxation.fleet_estimates(node, deadline, labels)
            else:
                estimates = self._relaxation.estimates(node, lambda: self.standing.cutoff, deadline, labels)
            with closing(estimates):
                for estimate in estimates:
                    yield (node := self._take(node, estimate))
                    if self._question(node) != asked:
                        break
        return node

    def _solve_with(self, node: Node, cuts: tuple[Cut, ...], deadline: _native.Deadline) -> _Steps:
        """Raises `TooHard` if the cuts slow pricing too much. At the first sign of that, listing gets a longer try."""
        settings, before = self._settings, self._last
        labels = max(settings.cut_labels, settings.cut_growth * self.generation.largest)
        slow, gap = settings.slow_labels, self._gap(node, before)
        may_slow = self.generation.largest < slow < labels and isinstance(cuts[-1], SubsetRowCut)
        if may_slow and before.proof and self._narrower.may_insist(node, gap):
            try:
                return (yield from self._solve(replace(node, cuts=cuts), deadline, slow))
            except TooHard:
                node = self._narrower.insist(node, before.proof, gap, deadline)
        return (yield from self._solve(replace(node, cuts=cuts), deadline, labels))

    def _question(self, node: Node) -> tuple[int, int, bool]:
        return node.fewest, node.most, self._counts(node)

    def _take(self, node: Node, estimate: Estimate) -> Node:
        solution = estimate.solution
        if solution and solution is not self._last.solution and solution.whole and solution.value < self.cutoff(node):
            self.standing.offer([column for column, share in solution.columns if share > 0.5])
        self._last = estimate
        unrestricted = not node.decisions and node.arcs is None and node.enumerated is None
        if unrestricted and node.fewest <= self.standing.vehicles <= node.most:
            self.standing.confirm(estimate.bound)
        return self._with_fleet(replace(node, bound=max(node.bound, self._relaxation.round_up(estimate.bound))))

    def _with_fleet(self, node: Node) -> Node:
        """Without the fleet sizes that are proved too small, or beaten by the plan."""
        standing = self.standing
        if not standing.fleet_first or node.fewest > standing.vehicles:
            return node
        most = int(min(node.most, standing.vehicles))
        return replace(node, fewest=min(max(node.fewest, standing.fewest_vehicles or 0), most), most=most)

    def _counts(self, node: Node) -> bool:
        """Whether all that is left to ask is if the node's few vehicles can do."""
        standing = self.standing
        return standing.fleet_first and node.most < standing.vehicles and node.bound >= standing.cutoff

    def _gap(self, node: Node, estimate: Estimate) -> float:
        """No better plan in the node has a route whose reduced cost, under the estimate's proof, reaches this."""
        if estimate.proof is None or math.isinf(cutoff := self.cutoff(node)):
            return math.inf
        return self._relaxation.to_beat(cutoff) - estimate.bound + 1e-11 * cutoff + estimate.proof.error

    def _narrow(self, node: Node, deadline: _native.Deadline) -> Node:
        solution, _, proof = self._last
        cutoff, gap = self.cutoff(node), self._gap(node, self._last)
        if solution is None or proof is None or math.isinf(gap):
            return node
        if solution.routes.unpaired().any() and gap > self._ladder.next_surcharge(solution, cutoff):
            return node  # The next rung is quicker.
        return self._narrower.reduce(node, proof, gap, deadline)

    def _bound_fleet(self, node: Node, deadline: _native.Deadline) -> None:
        generation, standing = self.generation, self.standing
        whole = standing.counts["nodes"] == 1 and node.arcs is None and node.enumerated is None
        if whole and standing.fleet_first and not standing.fleet_settled():
            work = _FLEET_SHARE * (generation.work - self._fleet_at)
            bound_fleet(self.network, generation, self._ladder, work, deadline)
            self._fleet_at = generation.work

    def _fleet_is_open(self, node: Node) -> bool:
        """Then splitting on the fleet gains more than any cut."""
        fleet = float(self._solution.shares.sum())
        if self.standing.fleet_first:
            return node.fewest < node.most and not self._counts(node) and fleet < node.most - 1e-6
        return abs(fleet - round(fleet)) > 1e-6 and any(graph.fixed_cost for graph in self.network.graphs)
