"""What a run has established so far. The search writes it; the progress line and the result read it."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.names import Status
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, stops_of, units_of
from cg_pdp.model.result import Progress, Reason, Result, Verdict
from cg_pdp.network.build import build_network, rates_of
from cg_pdp.network.charges import Charges
from cg_pdp.network.fleet import Fleet
from cg_pdp.network.network import FIRST_STOP, RELOAD, Column, Network
from cg_pdp.solver.frontier import Frontier
from cg_pdp.verifier.checker import check_plan

# What `optimal` promises, as a share of the plan's cost without its fixed costs and penalties.
PROMISED = 1e-7
# The search closes gaps to half of that, and at least to this share of the whole cost.
CLOSED = 1e-8
_PARTS = "network", "heuristic", "pricing", "master", "simplex", "cuts", "listing", "branching", "integer"


class UnsoundBoundError(RuntimeError):
    """A bound that a checked plan contradicts. It is a fault of the solver, whatever the input."""

    def __init__(self, what: str, bound: float, plan: float) -> None:
        super().__init__(
            f"internal error: the bound on the {what}, {bound!r}, lies above a feasible plan's {plan!r}; "
            "please report this with the problem"
        )


class Standing:
    """`problem`, `cost` and `lower_bound` count costs as the search does: see `Charges`. It reports them as given."""

    def __init__(self, problem: Problem, *, reduce_charges: bool = True) -> None:
        self.given, self.fleet = problem, Fleet(problem)
        self.charges = Charges(self.fleet.problem, reduce=reduce_charges)
        self.problem, self._restated = self.charges.restate(self.fleet.problem), self.charges.restate(problem)
        self._fixed_costs = {vehicle.id: rates_of(problem, vehicle).fixed_cost for vehicle in self._restated.vehicles}
        # Waiting is a difference of times, and so is only as sharp as their tolerance.
        rate = max((rates_of(problem, vehicle).waiting_cost for vehicle in self.problem.vehicles), default=0)
        self._blur = rate * TOLERANCE * len(problem.requests)
        self.relaxed = True  # A run that claims no bound has no use for routes that the checker may reject.
        self.whole = True  # A worker's bounds hold for its subtree alone.
        self._began = time.monotonic()
        calls = [{"kind": kind, "request": r.id} for r in problem.requests for kind in stops_of(r)]
        self._calls: dict[int, dict[str, Any]] = {RELOAD: {"kind": "reload"}, **dict(enumerate(calls, FIRST_STOP))}
        self.verdict: Verdict | None = None
        self.plan: list[Column] = []
        self.cost = math.inf
        self.tolerance = 0.0  # By how much a plan that is called optimal may be beaten.
        self.vehicles = math.inf
        self.lower_bound = -math.inf
        self._fewest: int | None = None
        self.reasons: list[Reason] = []  # Given only with a proof of infeasibility.
        self.duals: list[float] | None = None
        self.phase = "network"
        self.stopped_by: str | None = None
        self.limited_by: str | None = None  # What made the run fall back on a weaker method.
        self.resumed: dict[str, Any] | None = None
        self.frontier: Callable[[], Frontier] | None = None
        self.counts = Counter({"nodes": 0, "rounds": 0, "columns": 0, "labels": 0})
        self._history: list[dict[str, Any]] = []
        self._seconds = dict.fromkeys(_PARTS, 0.0)

    @property
    def has_plan(self) -> bool:
        return self.verdict is not None

    @property
    def fleet_first(self) -> bool:
        return self.problem.objective == "vehicles"

    @property
    def fewest_vehicles(self) -> int | None:
        return self._fewest

    @fewest_vehicles.setter
    def fewest_vehicles(self, fewest: int | None) -> None:
        self._refute_fleet(fewest, self.vehicles)
        self._fewest = fewest

    @property
    def resolution(self) -> float:
        """The gap that counts as closed."""
        return min(CLOSED * self.cost, self.tolerance / 2) if self.has_plan else math.inf

    @property
    def cutoff(self) -> float:
        """A bound of this much closes the gap to the plan's cost."""
        return self.cost - self.resolution if self.has_plan else math.inf

    @contextmanager
    def timing(self, part: str) -> Iterator[None]:
        began = time.monotonic()
        try:
            yield
        finally:
            self._seconds[part] += time.monotonic() - began

    def network(self) -> Network:
        return build_network(self.problem, relaxed=self.relaxed)

    def plan_of(self, columns: Sequence[Column]) -> Plan:
        ids = {kind: self.fleet.ids(kind) for kind in {column.vehicle for column in columns}}
        return Plan(
            routes=[{"vehicle": next(ids[c.vehicle]), "stops": [self._calls[n] for n in c.nodes]} for c in columns]
        )

    def check(self, columns: Sequence[Column]) -> Verdict:
        return check_plan(self.given, self.plan_of(columns))

    def offer(self, columns: Sequence[Column]) -> bool:
        """Make this the plan if the checker passes it and it is better. Its cost is the checker's."""
        columns = sorted(columns)
        verdict = self.check(columns)
        if not verdict.feasible or (searched := self.as_searched(verdict)).cost is None:
            return False
        if self.is_as_good(verdict.vehicles, searched.cost, 0):
            return False
        if self.whole:
            self._refute(self.lower_bound, searched.cost)
        self._refute_fleet(self._fewest, verdict.vehicles)
        self.tolerance = self._tolerance(searched)
        self.verdict, self.plan, self.cost, self.vehicles = verdict, columns, searched.cost, verdict.vehicles
        self._record()
        return True

    def as_searched(self, verdict: Verdict) -> Verdict:
        """The verdict with the costs that the search counts. Checked anew, since a huge charge has eaten digits."""
        return check_plan(self._restated, Plan(**verdict.to_dict())) if self.charges.levels else verdict

    def _tolerance(self, searched: Verdict) -> float:
        """No plan must pay more in fixed costs and penalties than this one does, so all of its own are taken off."""
        running = math.fsum(route.cost - self._fixed_costs[route.vehicle] for route in searched.routes)
        if running <= math.ulp(cost := searched.cost or 0.0):
            # A better plan has lower charges, so that this one would pay a step more than it must.
            running = min(self.charges.step or min(1e-3 * cost, self.charges.running or math.inf), cost)
        return PROMISED * running

    def confirm(self, bound: float) -> None:
        """Raise if this bound, on some plans that include the present one, lies above its cost."""
        self._refute(bound, self.cost)

    def _refute_fleet(self, fewest: int | None, vehicles: float) -> None:
        if self.whole and fewest is not None and fewest > vehicles:
            raise UnsoundBoundError("fleet", fewest, vehicles)

    def _refute(self, bound: float, cost: float) -> None:
        # A closed gap raises the bound to the cost, so a later plan may lie below it by the tolerance.
        if bound > cost * (1 + 1e-13) + self.tolerance + self._blur:
            raise UnsoundBoundError("cost", *map(self.charges.given_bound, (bound, cost)))

    def is_as_good(self, vehicles: float, cost: float, slack: float = 1e-12) -> bool:
        if self.fleet_first and vehicles != self.vehicles:
            return self.vehicles < vehicles
        return self.cost <= cost * (1 + slack)

    def adopt(self, plan: Plan) -> bool:
        """Offer a plan from outside, as it is."""
        if not (verdict := check_plan(self.given, plan)).feasible:
            return False
        nodes = {(call["kind"], call.get("request")): node for node, call in self._calls.items()}
        return self.offer(
            [
                Column(
                    self.fleet.kinds[route.vehicle], tuple(nodes[s.kind, s.request] for s in route.stops), route.cost
                )
                for route in self.as_searched(verdict).routes
            ]
        )

    def start_bounds(self) -> None:
        self.raise_bound(0.0)
        self.fewest_vehicles = self.fewest_vehicles or 0

    def raise_bound(self, bound: float) -> None:
        if bound > self.lower_bound:
            self.confirm(bound)
            self.lower_bound = bound
            self._record()

    def _record(self) -> None:
        """Keep the last state of each stretch of time. The stretches grow, so that a night leaves a short history."""
        now, history = self.progress(), self._history
        if len(history) > 1 and now.seconds < 1.05 * history[-2]["seconds"] + 0.002:
            history.pop()
        figures = {"cost": now.cost, "vehicles": now.vehicles, "lower_bound": now.lower_bound}
        history.append({"seconds": round(now.seconds, 4), **figures})

    def fleet_settled(self) -> bool:
        return self.has_plan and (not self.fleet_first or self.vehicles == self.fewest_vehicles)

    def within(self, gap: float) -> bool:
        """Whether the plan is proved to be within this share of the best."""
        verdict = self.verdict
        if verdict is None or not self.fleet_settled():
            return False
        near = gap > 0 and self.charges.given_bound(self.lower_bound) >= (verdict.cost or 0.0) * (1 - gap)
        return near or self.lower_bound >= self.cutoff

    def progress(self) -> Progress:
        # The search runs on another thread, and sets the verdict before the cost.
        closed = self.lower_bound >= self.cutoff
        verdict = self.verdict
        cost = verdict.cost if verdict else None
        known = math.isfinite(self.lower_bound) and not self.reasons
        bound = self.charges.given_bound(self.lower_bound) if known else None
        gap = None
        if cost is not None and bound is not None:
            bound = cost if closed or bound > cost else bound  # Beyond rounding, `confirm` has raised.
            gap = (cost - bound) / cost if cost else 0.0
        return Progress(
            seconds=time.monotonic() - self._began,
            phase=self.phase,
            cost=cost,
            vehicles=verdict.vehicles if verdict else None,
            lower_bound=bound,
            vehicles_lower_bound=self.fewest_vehicles,
            gap=gap,
            nodes=self.counts["nodes"],
        )

    @property
    def proved(self) -> bool:
        return self.fleet_settled() and self.cost - self.lower_bound <= self.tolerance

    def _status(self) -> Status:
        if not self.has_plan:
            return "infeasible" if self.reasons else "unknown"
        return "optimal" if self.proved else "feasible"

    def result(self) -> Result:
        now, status, verdict = self.progress(), self._status(), self.verdict
        ids = [request.id for request in self.problem.requests]
        return Result(
            status=status,
            objective=self.problem.objective,
            rounding=self.problem.rounding,
            cost=now.cost,
            vehicles=now.vehicles,
            lower_bound=now.lower_bound,
            vehicles_lower_bound=now.vehicles_lower_bound,
            gap=now.gap,
            unserved=verdict.unserved if verdict else (),
            reasons=tuple(self.reasons) if status == "infeasible" else (),
            routes=verdict.routes if verdict else (),
            duals=None if self.duals is None else dict(zip(ids, self.duals, strict=True)),
            units=units_of(self.problem).model_dump(exclude_defaults=True) or None,
            stats={
                "seconds": round(now.seconds, 4),
                "seconds_by_part": {part: round(seconds, 4) for part, seconds in self._seconds.items()},
                **self.counts,
                "stopped_by": None if status in ("optimal", "infeasible") else self.stopped_by,
                "limited_by": None if status in ("optimal", "infeasible") else self.limited_by,
                **({"resumed": self.resumed} if self.resumed else {}),
                "history": self._history,
            },
        )
