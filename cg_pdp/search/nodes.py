"""The work at one node: raising its bound by the ladder, cuts and listing, and then splitting it."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from cg_pdp import _native
from cg_pdp.master.integer import combine_routes
from cg_pdp.master.lagrangian import Goal
from cg_pdp.master.linear import Solution
from cg_pdp.master.rows import Subset
from cg_pdp.network.network import Network
from cg_pdp.pricing.labelling import UNLIMITED
from cg_pdp.search.branching import Node, branch, split_fleet
from cg_pdp.search.columns import DEBUG, ColumnGeneration, Estimate, TooHard
from cg_pdp.search.cuts import binding_cuts, next_cuts
from cg_pdp.search.diving import dive
from cg_pdp.search.fleet import bound_fleet
from cg_pdp.search.ladder import Ladder
from cg_pdp.search.relaxation import Relaxation
from cg_pdp.search.standing import CLOSED

# A round of cuts is weak if it closes less of the gap than this. A node is split after so many weak rounds.
import os
_WEAK, _MOST_WEAK = float(os.environ.get("WEAK",0.05)), int(os.environ.get("MW",2))
# Arcs and routes are narrowed again once the gap has shrunk to this share.
_NARROWER = 0.8
_INTEGER_NODES = 500
_FLEET_SHARE = 0.15


class NodeSolver:
    def __init__(self, network: Network, generation: ColumnGeneration, ladder: Ladder) -> None:
        self._network, self._generation, self._ladder = network, generation, ladder
        self._standing, self._settings = generation.standing, generation.settings
        self._relaxation = Relaxation(network, generation, ladder)
        self._last: Estimate  # Of the node in hand.
        self._listed_at = 0  # The work done when listing was last tried.
        self._round_at, self._combine_at = 0.0, 4_000_000
        self._dives = self._fleet_at = 0
        self._solution: Solution | None = None

    def cutoff(self, node: Node) -> float:
        """The cost that a plan in this node has to beat."""
        standing = self._standing
        if standing.fleet_first and node.most < (standing.fewest_vehicles or 0):
            return -math.inf
        if standing.fleet_first and node.fewest != standing.vehicles:
            return math.inf if node.fewest < standing.vehicles else -math.inf
        return standing.cost * (1 - CLOSED)

    def cut_off(self, node: Node) -> bool:
        return node.bound >= self.cutoff(node)

    def tighten(self, node: Node, deadline: _native.Deadline) -> Iterator[Node]:
        """The node, each time that it has got better. The caller stops once it is cut off."""
        generation, standing = self._generation, self._standing
        self._enter(node)
        node = yield from self._solve(node, UNLIMITED, deadline)
        weak, narrowed_at, stalled = 0, math.inf, False
        while True:
            solution, bound, _ = self._last
            if DEBUG: print(f"   {standing.progress().seconds:.2f} node {standing.counts['nodes']} {node.fewest}-{node.most} depth {len(node.decisions)} lp {solution.value:.3f} bound {bound:.3f} ub {standing.cost:.3f} cuts {len(node.cuts)} listed {node.listed and len(node.listed)} arcs {node.arcs and int(np.unpackbits(node.arcs[0]).sum())} loose {len(generation.pricing.loose)} largest {generation.largest} rounds {standing.counts['rounds']}", *(f"{k[:3]} {v:.1f}" for k,v in standing._seconds.items()))
            if solution.duals.goal is Goal.COST and generation.work >= self._round_at and self._settings.diving and not generation.pricing.loose:
                before, cost = generation.work, standing.cost
                generation.incumbents.complete(dive(generation, solution, self.cutoff(node), deadline), deadline)
                self._dives = 0 if standing.cost < cost else self._dives + 1
                self._round_at = generation.work + (generation.work - before + 100_000) * min(2 + 2 * self._dives, 8)
                if DEBUG: print("      dive",cost,standing.cost,generation.work-before)
                yield node
            if solution.duals.goal is Goal.COST and generation.work >= self._combine_at:
                self._combine_at = 3 * generation.work + 3_000_000
                generation.incumbents.combine(solution.duals, self.cutoff(node), node.listed, deadline)
                yield node
            if node.listed is not None or self._gap(node) < _NARROWER * narrowed_at:
                narrowed_at = self._gap(node)
                was_listed, node = node.listed is not None, self._narrow(node, deadline)
                yield node
                if node.listed is not None and not was_listed:
                    node = yield from self._solve(node, UNLIMITED, deadline)
                    continue
            if self._ladder.climb(solution):
                self._bound_fleet(node, deadline)
                node = yield from self._solve(node, UNLIMITED, deadline)
                continue
            if weak >= _MOST_WEAK or self._fleet_is_open(node):
                break
            with standing.timing("cuts"):
                cuts = next_cuts(self._network, solution, self._settings, node.listed is not None, stalled, deadline)
            if cuts is None:
                break
            before, labels = node, max(self._settings.cut_labels, self._settings.cut_growth * generation.largest)
            try:
                node = yield from self._solve(replace(node, cuts=cuts), labels, deadline)
            except TooHard:
                node = yield from self._solve(before, UNLIMITED, deadline)
                weak = _MOST_WEAK
            aim = node.most if solution.duals.goal is Goal.FLEET else self.cutoff(node)
            gap = min(aim, 1.02 * solution.value) - solution.value
            slight = self._last.solution.value - solution.value < _WEAK * gap
            weak += slight and (stalled or isinstance(cuts[-1], Subset))
            stalled |= slight
        yield self._finish(node, deadline)

    def split(self, node: Node, deadline: _native.Deadline) -> list[Node]:
        """Children of the node that was last tightened; none if its solution is a plan."""
        solution = self._last.solution
        node = replace(node, cuts=binding_cuts(solution), start=solution.routes, duals=solution.duals)
        if self._standing.fleet_first and node.fewest < node.most and not self._counts(node):
            return split_fleet(node, node.most - 1)
        counted = solution.duals.goal is Goal.FLEET
        if counted and not self._counts(node):
            return [node]  # A plan with that few vehicles has turned up, so the cost matters again.
        with self._standing.timing("branching"):
            return branch(node, solution, self._generation.master, self._settings.candidates, deadline)

    def _bound_fleet(self, node: Node, deadline: _native.Deadline) -> None:
        """While the root climbs the ladder, the fleet's bound gets a share of the work."""
        generation, standing = self._generation, self._standing
        root = standing.counts["nodes"] == 1 and node.listed is node.arcs is None
        if root and standing.fleet_first and not standing.fleet_settled():
            bound_fleet(self._network, generation, self._ladder, _FLEET_SHARE * (generation.work - self._fleet_at), deadline)
            self._fleet_at = generation.work

    def _fleet_is_open(self, node: Node) -> bool:
        """Then splitting on the fleet gains more than any cut."""
        fleet = float(self._last.solution.shares.sum())
        if self._standing.fleet_first:
            return node.fewest < node.most and not self._counts(node) and fleet < node.most - 1e-6
        return abs(fleet - round(fleet)) > 1e-6 and any(graph.fixed_cost for graph in self._network.graphs)

    def _enter(self, node: Node) -> None:
        generation = self._generation
        generation.listed = node.listed
        generation.pricing.set_arcs(node.arcs)
        generation.master.add(node.start)
        if node.duals:
            generation.ascent.centres[node.duals.goal] = node.duals
        generation.purge()

    def _solve(self, node: Node, labels: int, deadline: _native.Deadline) -> Generator[Node, None, Node]:
        if self._standing.fleet_first:
            fewest = min(max(node.fewest, self._standing.fewest_vehicles or 0), node.most)
            node = replace(node, fewest=fewest, most=int(min(node.most, self._standing.vehicles)))
        if not self._counts(node):
            for self._last in self._relaxation.estimates(node, lambda: self._standing.cost * (1 - CLOSED), deadline, labels):
                node = yield from self._take(node)
                if self._counts(node):
                    break
        if self._counts(node):
            for self._last in self._relaxation.fleet_estimates(node, deadline, labels):
                node = yield from self._take(node)
        return node

    def _counts(self, node: Node) -> bool:
        """Whether all that is left to ask is if the node's few vehicles can do."""
        standing = self._standing
        return standing.fleet_first and node.most < standing.vehicles and node.bound >= standing.cost * (1 - CLOSED)

    def _take(self, node: Node) -> Generator[Node, None, Node]:
        if (solution := self._last.solution) and solution is not self._solution:
            self._solution = solution
            whole = not solution.artificial and bool((np.abs(solution.shares - 0.5) > 0.5 - 1e-5).all())
            if whole and solution.value < self.cutoff(node):
                self._standing.offer([column for column, share in solution.columns if share > 0.5])
        node = replace(node, bound=max(node.bound, self._relaxation.round_up(self._last.bound)))
        yield node
        return node

    def _gap(self, node: Node) -> float:
        """No better plan in the node has a route whose reduced cost, under the last proof, reaches this."""
        cutoff = self.cutoff(node)
        return self._relaxation.to_beat(cutoff) - self._last.bound + 1e-11 * cutoff

    def _narrow(self, node: Node, deadline: _native.Deadline) -> Node:
        generation, settings, proof, gap = self._generation, self._settings, self._last.proof, self._gap(node)
        if proof is None or not settings.narrowing or math.isinf(gap):
            return node
        with self._standing.timing("listing"):
            if node.listed is not None:
                node = replace(node, listed=node.listed.take(np.flatnonzero(proof.reduced_costs(node.listed) < gap)))
            else:
                listing = settings.listing_labels and max(settings.listing_labels, (generation.work - self._listed_at) // 6)
                labels = max(100_000, (generation.work - self._listed_at) // 12)
                branched = {row.arc for row in node.decisions if row.arc}
                arcs, listed = generation.pricing.narrow(proof.by_type(), gap, branched, labels, listing, deadline)
                self._listed_at = generation.work
                node = replace(node, arcs=arcs, listed=listed)
        generation.listed = node.listed
        generation.purge()
        if node.listed is not None and len(node.listed) <= settings.integer_routes // 4:
            return self._finish(node, deadline)
        return node

    def _finish(self, node: Node, deadline: _native.Deadline) -> Node:
        """Let SCIP close a node that has few routes left."""
        if node.listed is None or len(node.listed) > self._settings.integer_routes:
            return node
        with self._standing.timing("integer"):
            duals = self._last.solution.duals
            plan, complete = combine_routes(node.listed, duals, self.cutoff(node), _INTEGER_NODES, deadline)
            if plan is not None:
                self._standing.offer(plan)
                verdict = self._standing.check(plan)
                # Its best plan may be one that the checker refuses, or that has too many vehicles by now.
                complete &= verdict.feasible and (verdict.cost or 0.0) >= self.cutoff(node)
        return replace(node, bound=max(node.bound, self._standing.cost)) if complete else node
