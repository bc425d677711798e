"""The runs, each from a problem to a finished `Standing`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

from cg_pdp import _native
from cg_pdp.bounds import entries as bounds
from cg_pdp.bounds.assignment import assignment_bound, fleet_by_time
from cg_pdp.bounds.fleet import bound_fleet
from cg_pdp.bounds.request_subset import Hardest
from cg_pdp.colgen.generation import ColumnGeneration, Stopped
from cg_pdp.colgen.pairing import Ladder
from cg_pdp.colgen.relaxation import Relaxation
from cg_pdp.heuristics.scheduler import Incumbents
from cg_pdp.heuristics.starts import sound_routes
from cg_pdp.heuristics.tbta import construct
from cg_pdp.master.lagrangian import Goal
from cg_pdp.master.linear import Master
from cg_pdp.model.fields import Record
from cg_pdp.model.plan import Plan
from cg_pdp.network.network import Column, Network
from cg_pdp.network.preprocessing import tighten
from cg_pdp.pricing.labelling import Pricing
from cg_pdp.runtime.parameters import Settings
from cg_pdp.solver import reasons
from cg_pdp.solver.compact import solve_compact
from cg_pdp.solver.frontier import Frontier
from cg_pdp.solver.heuristic import Methods
from cg_pdp.tree.branching import Node
from cg_pdp.tree.global_bounds import Standing
from cg_pdp.tree.processing import NodeSolver
from cg_pdp.tree.search import Tree

# The fleet's relaxation may take this share of the time that is left; the rest goes to the cost.
_FLEET_SHARE = 0.4
_FLEET_WORK = 15_000  # For each request, where the search can start without it.
_QUICK_ARCS = 1_500_000
_KEPT_ROUTES = 3000  # For a checkpoint.


@dataclass(frozen=True)
class Run:
    standing: Standing
    settings: Settings
    deadline: _native.Deadline
    executor: Executor

    def solve(
        self, starts: Sequence[Plan] = (), resumed: dict[str, Any] | None = None, tree: Callable[..., Tree] = Tree
    ) -> None:
        """`resumed` is what a checkpoint has of the search."""
        if not (prepared := self._prepare(starts)):
            return
        network, incumbents = prepared
        incumbents.deputy.schedule(self.deadline)
        try:
            left = Frontier.from_dict(resumed, network) if resumed else Frontier()
            if ready := self._before_root(network, incumbents, left):
                self._search(NodeSolver(network, *ready, incumbents, self.executor), left, tree)
        except Stopped as stop:
            incumbents.collect()
            incumbents.deputy.finish(self.deadline)
            if str(stop) in ("memory", "numerics") and self.deadline.expired():  # The plan finder went on alone.
                self.standing.limited_by = str(stop)
                raise Stopped("time_limit") from None
            raise
        finally:
            incumbents.deputy.close()

    def bound(self) -> None:
        if (prepared := self._prepare()) and (ready := self._before_root(*prepared, Frontier())):
            self._relax(prepared[0], *ready)

    def compact(self, starts: Sequence[Plan] = ()) -> None:
        standing = self.standing
        standing.start_bounds()
        if (network := self._network(starts)[0]) is None:
            return
        if not standing.has_plan and (found := reasons.unservable(standing.problem, network)):
            standing.reasons = found
            return
        standing.phase, standing.stopped_by = "compact", "gap"
        with standing.timing("integer"):
            if not solve_compact(network, standing, self.settings.gap, self.deadline):
                standing.reasons = [reasons.no_partition(standing.problem, network, 0)]

    def helper(self) -> NodeSolver:
        """For the nodes of a search that runs elsewhere."""
        self.standing.whole = False
        network, _ = self._network()
        assert network is not None
        if self.deadline.expired():  # It may not be tightened.
            raise Stopped("time_limit")
        incumbents = Incumbents(network, self.standing, self.settings, self.executor)
        generation = self._generation(network, incumbents, Frontier())
        return NodeSolver(network, generation, Ladder(network, generation), incumbents, self.executor)

    def _search(self, solver: NodeSolver, left: Frontier, make: Callable[..., Tree]) -> None:
        standing, before = self.standing, self.standing.frontier
        standing.phase = "search"
        tree = make([self._root(solver.network)] if left.nodes is None else left.nodes, solver)
        standing.frontier = lambda: replace(before() if before else left, nodes=tree.live)
        tree.search(self.settings.gap, self.deadline)
        standing.stopped_by = standing.stopped_by or "gap"
        if not (tree.live or standing.has_plan):
            standing.reasons = [reasons.no_partition(standing.problem, solver.network, 0)]

    def _generation(self, network: Network, incumbents: Incumbents, left: Frontier) -> ColumnGeneration:
        standing, settings, master = self.standing, self.settings, Master(network)
        pricing = Pricing(network, settings.pricing, self.executor, settings.threads, incumbents.busy)
        generation = ColumnGeneration(master, pricing, incumbents, standing, settings)
        master.add(_native.RouteSet(standing.plan))
        master.add(left.routes)
        incumbents.pool.add(left.routes)
        centres = generation.ascent.centres
        centres |= {Goal.COST: left.duals} if left.duals else {}
        standing.frontier = lambda: Frontier(left.nodes, incumbents.pool.newest(_KEPT_ROUTES), centres.get(Goal.COST))
        return generation

    def _check_time(self, network: Network) -> None:
        """Between the steps that cannot be interrupted. Those of a small problem take no time worth saving."""
        if self.deadline.expired() and len(network.graphs) * len(network.stops.request) ** 2 > _QUICK_ARCS:
            raise Stopped("time_limit")

    def _relax(self, network: Network, generation: ColumnGeneration, ladder: Ladder) -> None:
        standing = self.standing
        standing.phase = "bound"
        standing.counts["nodes"] = 1
        relaxation, root = Relaxation(network, generation, ladder), self._root(network)
        rough = True  # The last digits are worth having only on the last rung.
        while True:
            began, last = generation.work, None
            for last in relaxation.estimates(root, (lambda: math.inf) if rough else None, self.deadline):
                if last.bound == math.inf and not standing.has_plan:
                    standing.reasons, standing.duals = [reasons.no_partition(standing.problem, network, 0)], None
                    return
                standing.raise_bound(relaxation.round_up(last.bound))
                if last.proof:
                    standing.duals = last.proof.requests.tolist()
            climbed = last is not None and last.solution is not None and ladder.climb(last.solution)
            if network.fleet_first and not standing.fleet_settled():
                work = _FLEET_SHARE * (generation.work - began) if climbed or rough else math.inf
                bound_fleet(network, generation, ladder, work, self.deadline)
            if self.deadline.expired():
                raise Stopped("time_limit")
            if not (climbed or rough):
                return
            rough = climbed

    def heuristic(self, method: str, parameters: Record, starts: Sequence[Plan] = ()) -> None:
        self.standing.relaxed = False
        # A study's method is to stand on its own, so it gets no first plan.
        network, _ = self._network(starts, first_plan=method == "lns")
        if network is not None and network.largest_fleet:
            self.standing.phase = "heuristic"
            methods = Methods(network, self.standing, self.settings, self.deadline, self.executor)
            with self.standing.timing("heuristic"):
                getattr(methods, method.replace("-", "_"))(parameters)
            if self.deadline.expired():
                raise Stopped("time_limit")

    def _network(
        self, starts: Sequence[Plan] = (), first_plan: bool = True
    ) -> tuple[Network | None, list[list[Column]]]:
        """The tightened network, or `None` if there is nothing to plan, and the starts' sound routes."""
        standing = self.standing
        if standing.offer([]) and not standing.problem.requests:
            return None, []
        with standing.timing("network"):
            network = standing.network()
        with standing.timing("heuristic"):  # A plan first, in case time runs out in the next step.
            sound = [sound_routes(standing.problem, network, standing.fleet.merged(plan)) for plan in starts]
            for routes in sound:
                standing.offer(routes)
            self._check_time(network)
            for routes in [*sound, []] if network.largest_fleet and self.settings.warm_start and first_plan else []:
                standing.offer(construct(network, self.deadline, routes))
        graphs = []
        for graph in network.graphs:
            self._check_time(network)
            with standing.timing("network"):
                graphs.append(tighten(graph, self.deadline))
        return replace(network, graphs=tuple(graphs)), sound

    def _prepare(self, starts: Sequence[Plan] = ()) -> tuple[Network, Incumbents] | None:
        """The first plans, and the bounds that need no pricing. `None` if those settle the problem."""
        standing = self.standing
        standing.start_bounds()
        if standing.resumed and standing.within(self.settings.gap):
            standing.stopped_by = "gap"
            return None
        network, sound = self._network(starts)
        if network is None:
            return None
        if standing.has_plan and not any(graph.count and graph.serves.any() for graph in network.graphs):
            standing.raise_bound(standing.cost)  # Every request is optional, and none can be served.
            return None
        if not self._bound_by_inspection(network) or not (standing.has_plan or self._bound_by_conflicts(network)):
            return None
        self._bound_by_arcs(network)
        if self.settings.gap == 1 and standing.within(1):
            standing.stopped_by = "gap"
            return None

        self._check_time(network)
        standing.phase = "heuristic"
        incumbents = Incumbents(network, standing, self.settings, self.executor)
        incumbents.warm_start(sound, self.deadline)
        return network, incumbents

    def _before_root(
        self, network: Network, incumbents: Incumbents, left: Frontier
    ) -> tuple[ColumnGeneration, Ladder] | None:
        """Bound the fleet. `None` if that proves that there is no plan."""
        standing, settings, deadline = self.standing, self.settings, self.deadline
        if deadline.expired():
            raise Stopped("time_limit")
        generation = self._generation(network, incumbents, left)
        ladder = Ladder(network, generation)
        if network.stops.paired.any():
            generation.aside = Hardest(network, generation).take_turn

        if left.nodes is not None:
            return generation, ladder

        self._check_time(network)
        with standing.timing("network"):
            root = self._root(network)
            if math.isfinite(floor := assignment_bound(network, root.fewest, root.most, deadline)):
                standing.raise_bound(floor)

        # Where a vehicle costs something, the relaxation saves by using fractions of one.
        matters = network.fleet_first or any(graph.fixed_cost for graph in network.graphs) or not standing.has_plan
        if matters and (standing.fewest_vehicles or 0) < standing.vehicles and not standing.within(settings.gap):
            standing.phase = "fleet"
            # With fewest vehicles first, the plan's own fleet is enough to bound the cost by.
            work = _FLEET_WORK * network.stops.requests if network.fleet_first and standing.has_plan else math.inf
            bound_fleet(network, generation, ladder, work, deadline.within(_FLEET_SHARE * deadline.remaining()))
        if (standing.fewest_vehicles or 0) < standing.vehicles and standing.has_plan:
            self._bound_by_conflicts(network)
        if (needed := standing.fewest_vehicles or 0) > network.largest_fleet:
            standing.reasons = [reasons.no_partition(standing.problem, network, needed)]
            return None
        self._bound_by_arcs(network)
        return generation, ladder

    def _bound_by_inspection(self, network: Network) -> bool:
        """The bounds that need no pricing. False if they prove that there is no plan."""
        standing = self.standing
        with standing.timing("network"):
            standing.reasons = reasons.unservable(standing.problem, network)
            if not standing.reasons:
                within = self.deadline.within(0.1 * self.deadline.remaining() if self.settings.assignment else 0)
                fewest = max(bounds.fleet_by_work(network), standing.fewest_vehicles or 0)
                standing.fewest_vehicles = fleet_by_time(network, fewest, within)
        return not standing.reasons

    def _bound_by_conflicts(self, network: Network) -> bool:
        """False if the bounds on the fleet prove that there is no plan."""
        # Importing NetworkX takes as long as an easy proof, so this waits until it is needed.
        from cg_pdp.bounds.clique import conflicting_requests

        standing = self.standing
        with standing.timing("network"):
            clique = conflicting_requests(network, self.deadline.within(0.2 * self.deadline.remaining()))
        standing.fewest_vehicles = max(len(clique), standing.fewest_vehicles or 0)
        if len(clique) > network.largest_fleet:
            standing.reasons = [reasons.in_conflict(standing.problem, network, clique)]
        elif standing.fewest_vehicles > network.largest_fleet or math.isinf(self._bound_by_arcs(network)):
            standing.reasons = [reasons.no_partition(standing.problem, network, standing.fewest_vehicles)]
        return not standing.reasons

    def _bound_by_arcs(self, network: Network) -> float:
        standing, (for_stops, for_each_vehicle) = self.standing, bounds.cost_floor(network)
        standing.raise_bound(
            for_stops + (standing.fewest_vehicles * for_each_vehicle if standing.fewest_vehicles else 0)
        )
        return standing.lower_bound

    def _root(self, network: Network) -> Node:
        """The node of all plans that could beat the present one."""
        standing = self.standing
        for_stops, for_each_vehicle = bounds.cost_floor(network)
        fewest, most = standing.fewest_vehicles or 0, network.largest_fleet
        if standing.has_plan and network.fleet_first:
            most = int(standing.vehicles)
        elif standing.has_plan and for_each_vehicle > 0:
            spare = standing.cost * (1 + 1e-13) - for_stops
            most = int(min(most, max(standing.vehicles, spare / for_each_vehicle + 1e-6)))
        return Node(standing.lower_bound, fewest, most)
