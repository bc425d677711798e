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
from cg_pdp.model.fleet import Fleet
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Reason, Result
from cg_pdp.model.travel import is_metric
from cg_pdp.network.build import build_network
from cg_pdp.network.costs import dearest_plan
from cg_pdp.network.network import Network
from cg_pdp.network.preprocessing import tighten
from cg_pdp.solver.branch_and_price import Run
from cg_pdp.solver.driver import Driver
from cg_pdp.solver.reasons import Inspection, called, too_heavy

_PHASE = "reasons"
# Each of the three steps may take this many seconds, and one question this share of them.
_SECONDS, _SHARE = 6.0, 0.2


class Explainer:
    def __init__(self, problem: Problem, driver: Driver) -> None:
        self._problem, self._driver = Fleet(problem).problem, driver
        network, deadline = build_network(self._problem), _native.Deadline(driver.remaining())
        self.network: Network = replace(network, graphs=tuple(tighten(graph, deadline) for graph in network.graphs))
        self.inspection = Inspection(self._problem, self.network)
        self._required = [at for at, request in enumerate(problem.requests) if request.penalty is None]
        # Otherwise leaving a request out can make another impossible.
        self._independent = is_metric(problem) and all(v.max_trips == 1 or v.leave_by is None for v in problem.vehicles)
        self._ends = 0.0

    def explained(self, result: Result) -> Result:
        if not self.network.largest_fleet:
            return result
        if not (reasons := list(self.unservable(self._required).values())):
            more = self.more_vehicles()
            core = too_heavy(self._problem, self.network) or self._core(result.reasons[0])
            reasons = [replace(core, message=core.message + more)]
        return replace(result, reasons=tuple(reasons))

    def unservable(self, requests: Sequence[int]) -> dict[int, Reason]:
        """Those of the requests that are on no feasible route."""
        self._begin()
        inspection = self.inspection
        doubtful = [request for request in requests if not inspection.alone(request)]
        return {at: inspection.reason(at) for at in doubtful if inspection.hopeless(at) or self._impossible([at])}

    def more_vehicles(self) -> str:
        """The end of a sentence that says which fleet serves every required request, if a plan for it is found."""
        self._begin()
        problem = self._only(self._required, others=not self._independent)
        types = [vehicle for vehicle in problem.vehicles if vehicle.count != 0]
        price = {"count": None, "fixed_cost": dearest_plan(self.network) + 1}
        fleet = [vehicle.model_copy(update={"id": at, **price}) for at, vehicle in enumerate(types)]
        if len(types) > 1:  # Then it matters which vehicles are there already.
            fleet += [v.model_copy(update={"id": f"own {at}", "fixed_cost": 0.0}) for at, v in enumerate(types)]
        # Under `time` a duration counts from the start of the shift, so that objective has to stay.
        keep = problem.objective == "time" and any(vehicle.max_duration is not None for vehicle in types)
        problem = problem.model_copy(update={"vehicles": tuple(fleet), "objective": "time" if keep else "cost"})
        result = self._driver.run(Run.solve, problem, (self._ends - time.monotonic()) / 2, 0.01, _PHASE)
        used = Counter(route.vehicle for route in result.routes)
        needed = [(v, used[at] + used[f"own {at}"]) for at, v in enumerate(types)]
        lacking = [(v, n - v.count) for v, n in needed if v.count is not None and n > v.count]
        added = [f"{more} more of {called('vehicle type', v.id)}" for v, more in lacking]
        size = counted(len(result.routes), "vehicle")
        which = "requests" if len(self._required) == len(self._problem.requests) else "required requests"
        return f"; {size} would serve all the {which}, with {' and '.join(added)}" if added else ""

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
                if (rest := known[:at] + known[at + size :]) and self._impossible(rest):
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
        self._ends = time.monotonic() + min(_SECONDS, self._driver.remaining() / 2)

    def _impossible(self, requests: Collection[int]) -> bool:
        """Whether it is proved that no plan serves all of these, whichever others it serves."""
        for others in (False,) if self._independent else (False, True):
            seconds = min(_SHARE * _SECONDS, self._ends - time.monotonic(), self._driver.remaining())
            if seconds <= 0 or self._driver.ask(self._only(requests, others), seconds, _PHASE).status != "infeasible":
                return False
        return True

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
