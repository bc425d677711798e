"""After a proof that there is no plan: the requests that are to blame, and what fleet would do.

Each claim is proved by a run of its own. Where time runs out, a weaker claim that is already proved stands.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from cg_pdp import _native
from cg_pdp.model.errors import counted, shown
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Reason, Result
from cg_pdp.network.build import build_network
from cg_pdp.network.costs import dearest_plan
from cg_pdp.network.fleet import Fleet
from cg_pdp.network.network import Network
from cg_pdp.network.preprocessing import tighten
from cg_pdp.rules.accept import judge_of
from cg_pdp.solver.blame import blamed_rules
from cg_pdp.solver.branch_and_price import branch_and_price
from cg_pdp.solver.driver import Driver
from cg_pdp.solver.looser_limits import looser_limits
from cg_pdp.solver.reasons import Inspection, called, too_heavy

_PHASE = "reasons"
# Each step of an explanation may take this many seconds, and one question this share of them.
_SECONDS, _SHARE = 6.0, 0.2


class Explainer:
    """Asks the solver smaller questions about a problem that has no plan, and puts the answers into words."""

    def __init__(self, problem: Problem, driver: Driver) -> None:
        self._problem, self._driver = Fleet(problem).problem, driver
        network, deadline = build_network(self._problem), _native.Deadline(driver.remaining())
        self.network: Network = replace(network, graphs=tuple(tighten(graph, deadline) for graph in network.graphs))
        self.inspection = Inspection(self._problem, self.network)
        self._required = [at for at, request in enumerate(problem.requests) if request.penalty is None]
        # Whether a plan stays feasible when requests are left out. If not, a set of requests is impossible only if
        # it is so in the company of any others.
        self._independent = all(
            rule.survives_removal(problem, vehicle, problem.requests)
            for vehicle, graph in zip(self._problem.vehicles, network.graphs, strict=True)
            for rule in graph.rules
        )
        self._ends = 0.0  # When the present step must end.

    def explained(self, result: Result) -> Result:
        """The result `infeasible`, with the most specific reasons that can be proved."""
        if not self.network.largest_fleet:
            return result
        reasons = list(self.unservable(self._required).values())
        if not reasons:
            remedies = self.more_vehicles() + self.higher_limits(self._required)
            core = too_heavy(self._problem, self.network) or self._core(result.reasons[0])
            blamed = [at for at in self._required if self._problem.requests[at].id in core.requests]
            waived = self.waived_rules(blamed, "them" if len(blamed) > 1 else "it")
            reasons = [replace(core, message=core.message + waived + remedies)]
        return replace(result, reasons=tuple(reasons))

    def unservable(self, requests: Sequence[int]) -> dict[int, Reason]:
        """Those of the requests that are on no feasible route."""
        self._begin()
        inspection = self.inspection
        doubtful = [request for request in requests if not inspection.alone(request)]
        return {at: inspection.reason(at) for at in doubtful if inspection.hopeless(at) or self._impossible([at])}

    def more_vehicles(self) -> str:
        """The end of a sentence that says which fleet serves every required request, if a plan for it is found."""
        rules = [rule for graph in self.network.graphs if graph.count for rule in graph.rules]
        self._begin()
        problem = self._only(self._required, others=not self._independent)
        types = [vehicle for vehicle in problem.vehicles if vehicle.count != 0]
        # Beside vehicles of several types, the added ones need ids of their own.
        if len(types) > 1 and not all(rule.ignores_vehicle_ids for rule in rules):
            return ""
        ids = range(len(types)) if len(types) > 1 else [vehicle.id for vehicle in types]
        price = {"count": None, "fixed_cost": dearest_plan(self.network) + 1}
        fleet = [vehicle.model_copy(update={"id": ids[at], **price}) for at, vehicle in enumerate(types)]
        if len(types) > 1:  # Then it matters which vehicles are there already.
            fleet += [v.model_copy(update={"id": f"own {at}", "fixed_cost": 0.0}) for at, v in enumerate(types)]
        # Under `time` a vehicle leaves when its shift starts. If that matters to a rule, the objective has to stay.
        keep = problem.objective == "time" and not all(rule.ignores_departure for rule in rules)
        problem = problem.model_copy(update={"vehicles": tuple(fleet), "objective": "time" if keep else "cost"})
        result = self._driver.run(branch_and_price, problem, (self._ends - time.monotonic()) / 2, 0.01, _PHASE)
        used = Counter(route.vehicle for route in result.routes)
        needed = [(v, used[ids[at]] + used[f"own {at}"]) for at, v in enumerate(types)]
        lacking = [(v, n - v.count) for v, n in needed if v.count is not None and n > v.count]
        added = [f"{more} more of {called('vehicle type', v.id)}" for v, more in lacking]
        size = counted(len(result.routes), "vehicle")
        return f"; {size} would serve {self._all(self._required)}, with {' and '.join(added)}" if added else ""

    def higher_limits(self, requests: Collection[int]) -> str:
        """The end of a sentence that says with which limits the fleet serves these required requests, if any."""
        if judge_of(self._problem) is not None:  # The user's function is not asked about routes beyond the limits.
            return ""
        self._begin()
        changes = looser_limits(self._only(requests, others=not self._independent), self._ask)
        return f"; the present fleet would serve {self._all(requests)} with {changes}" if changes else ""

    def waived_rules(self, requests: Collection[int], which: str | None = None) -> str:
        """The end of a sentence that says without which rules the fleet serves these required requests, if any."""
        self._begin()
        without = blamed_rules(self._only(requests, others=not self._independent), self._has_plan)
        return f"; the present fleet would serve {which or self._all(requests)} {without}" if without else ""

    def _has_plan(self, problem: Problem) -> bool:
        answer = self._ask(problem)
        return answer is not None and answer.cost is not None

    def _all(self, requests: Collection[int]) -> str:
        """Words for these required requests."""
        if len(requests) < len(self._required):
            return f"{len(requests)} of the required requests"
        return "all the requests" if len(requests) == len(self._problem.requests) else "all the required requests"

    def _core(self, first: Reason) -> Reason:
        """A set that cannot all be served, and could without any one of its members if the time was enough."""
        self._begin()
        named = set(first.requests)
        # Narrow windows are the likeliest cause, and the later ones are the first to be dropped.
        graph, stops = self.network.graphs[0], self.network.stops
        known = [at for at in self._required if self._problem.requests[at].id in named]
        known.sort(key=lambda at: min(graph.due[n] - graph.opens[n] for n in (stops.first[at], stops.last[at])))
        size = max(1, len(known) // 2)
        while size and time.monotonic() < self._ends:
            for at in reversed(range(0, len(known), size)):
                rest = known[:at] + known[at + size :]
                if rest and self._impossible(rest):
                    known = rest
            size //= 2
        if len(known) == len(named):
            return first
        fleet = sum(vehicle.count or 0 for vehicle in self._problem.vehicles)
        limited = all(vehicle.count is not None for vehicle in self._problem.vehicles)
        which = f"the fleet's {counted(fleet, 'vehicle')}" if limited else "the vehicles that suit them"
        ids = tuple(self._problem.requests[at].id for at in sorted(known))
        who = f"these {len(ids)} requests cannot all" if len(ids) > 1 else f"request {shown(ids[0])} cannot"
        return Reason(requests=ids, message=f"{who} be served by {which}")

    def _begin(self) -> None:
        """Start a step, and set its time limit."""
        self._ends = time.monotonic() + min(_SECONDS, self._driver.remaining() / 2)

    def _impossible(self, requests: Collection[int]) -> bool:
        """Whether it is proved that no plan serves all of these, whichever others it serves."""
        # The question without the others is quicker, and a plan for it settles the matter.
        if not self._is_infeasible(self._only(requests, others=False)):
            return False
        return self._independent or self._is_infeasible(self._only(requests, others=True))

    def _is_infeasible(self, problem: Problem) -> bool:
        answer = self._ask(problem)
        return answer is not None and answer.status == "infeasible"

    def _ask(self, problem: Problem) -> Result | None:
        """Look for any plan. `None` if the step has no time left."""
        seconds = min(_SHARE * _SECONDS, self._ends - time.monotonic(), self._driver.remaining())
        return self._driver.ask(problem, seconds, _PHASE) if seconds > 0 else None

    def _only(self, required: Collection[int], others: bool) -> Problem:
        """The problem of these requests. The `others` may be served too, or left out for nothing."""
        problem, chosen = self._problem, set(required)
        requests = [
            request.model_copy(update={"penalty": None if at in chosen else 0.0})
            for at, request in enumerate(problem.requests)
            if others or at in chosen
        ]
        objective = "cost" if problem.objective == "vehicles" else problem.objective
        return problem.model_copy(update={"requests": tuple(requests), "objective": objective})
