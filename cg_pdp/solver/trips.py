"""The trip relaxation: each trip is a route of its own, and nothing says that the trips fit into the vehicles' days.

A day of several trips is far slower to price than a trip. Where there is time to spare, the best trips fit, and the
relaxation is a proof. Otherwise it gives bounds on the cost and the fleet, and trips to start a plan from.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cg_pdp._native import Deadline
from cg_pdp.heuristics.scheduler import Scheduler
from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.problem import Problem, Vehicle
from cg_pdp.network.build import rates_of
from cg_pdp.network.network import RELOAD, Network
from cg_pdp.rules.breaks import break_time
from cg_pdp.rules.registry import rule_named
from cg_pdp.runtime.budget import share_of
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.solver.days import days_of
from cg_pdp.solver.run import Infeasible, Run
from cg_pdp.tree.formulation import Formulation
from cg_pdp.tree.global_bounds import GlobalBounds
from cg_pdp.tree.node import Node
from cg_pdp.tree.search import Tree
from cg_pdp.tree.workspace import Workspace

_Search = Callable[..., None]  # `branch_and_price`, which calls this module.


def bound_by_trips(run: Run, network: Network, scheduler: Scheduler, search: _Search) -> None:
    """Raise the bounds and offer a plan, if the relaxation holds and the incumbent's days are long."""
    bounds, parameters = run.bounds, run.parameters
    longest = max((len(route.nodes) for route in bounds.cutoff.plan if RELOAD in route.nodes), default=0)
    if longest < parameters.trip_relaxation_stops or bounds.within(parameters.gap) or not _holds(run.problem, network):
        return
    problem, rates = run.problem, [rates_of(run.problem, vehicle) for vehicle in run.problem.vehicles]
    trips = _solve(run, _as_trips(problem, [_trip(vehicle, fixed_cost=0.0) for vehicle in rates]), search, gap=0.0)
    if trips.cutoff.incumbent is not None:
        verdict, numbering = trips.cutoff.incumbent.verdict, bounds.formulation.numbering
        kinds = {vehicle.id: kind for kind, vehicle in enumerate(problem.vehicles)}
        found = [(kinds[route.vehicle], numbering.nodes(route.stops)) for route in verdict.routes]
        days = days_of(network, found, bounds.cutoff.fewest_vehicles, parameters.trip_packing_tries)
        bounds.offer_all(scheduler.complete(days, bounds.cutoff, run.deadline))

    least_fixed_cost = min(vehicle.fixed_cost for vehicle in rates)
    if (least_fixed_cost or network.fleet_first) and bounds.cutoff.fewest_vehicles < bounds.cutoff.vehicles:
        bounds.raise_fleet_bound(_fleet_by_working_time(run, search))
    if math.isfinite(trips.lower_bound):
        bounds.raise_bound(trips.lower_bound + least_fixed_cost * bounds.cutoff.fewest_vehicles)


def _holds(problem: Problem, network: Network) -> bool:
    """Whether there are days, each trip of which is a feasible route alone, and whose trips cost no more."""
    returns = all(vehicle.max_trips == 1 or str(vehicle.end) == str(vehicle.start) for vehicle in problem.vehicles)
    if any(graph.is_dummy for graph in network.graphs):  # As a type of the trips' problem, it would have to drive.
        return False
    has_trips = any(graph.max_trips > 1 for graph in network.graphs)
    rules_hold = all(rule_named(resource.rule).holds_for_trips for g in network.graphs for resource in g.resources)
    return has_trips and returns and rules_hold and not network.unpriced_rules and problem.objective != "time"


def _trip(vehicle: Vehicle, **rates: float) -> Vehicle:
    """The type that makes one of this type's trips."""
    changes: dict[str, Any] = {}
    if vehicle.max_trips != 1:
        count = None if vehicle.count is None or vehicle.max_trips is None else vehicle.count * vehicle.max_trips
        changes = {"max_trips": 1, "leave_by": None, "count": 0 if vehicle.count == 0 else count}
    return vehicle.model_copy(update=changes | rates)


def _as_trips(problem: Problem, vehicles: Sequence[Vehicle]) -> Problem:
    return problem.model_copy(update={"objective": "cost", "vehicles": tuple(vehicles)})


def _fleet_by_working_time(run: Run, search: _Search) -> int:
    """The least time of all trips has to fit into the shifts. Each trip counts a reload, and so does each shift."""
    problem = run.problem
    longest_day = max(_longest_day(vehicle) + vehicle.reload_time for vehicle in problem.vehicles)
    if not 0 < longest_day < math.inf:
        return 0
    rates = {"distance_cost": 0.0, "driving_cost": 1.0, "waiting_cost": 0.0, "service_cost": 1.0}
    timed = _as_trips(problem, [_trip(v, fixed_cost=v.reload_time, **rates) for v in problem.vehicles])
    requests = (r if r.penalty is None else r.model_copy(update={"penalty": 0.0}) for r in problem.requests)
    timed = timed.model_copy(update={"requests": tuple(requests)})
    least_time = _solve(run, timed, search, run.parameters.trip_time_gap).lower_bound
    return math.ceil(least_time / longest_day - 1e-6) if math.isfinite(least_time) else 0


def _longest_day(vehicle: Vehicle) -> float:
    begins, ends = vehicle.shift
    shift = math.inf if ends is None else ends - begins - break_time(vehicle) + 4 * math.ulp(ends)
    return min(shift, math.inf if vehicle.max_duration is None else vehicle.max_duration) + TOLERANCE


def _solve(run: Run, problem: Problem, search: _Search, gap: float) -> GlobalBounds:
    """Branch-and-price with a share of the time and a limit on the work. Its bound holds however it ends."""
    parameters = replace(run.parameters, gap=gap, background_delay=math.inf)
    most_work = parameters.trip_work * len(problem.requests)

    def make_tree(
        nodes: Sequence[Node], bounds: GlobalBounds, workspace: Workspace, side_work: Callable[[Deadline], object]
    ) -> Tree:
        def within_work(deadline: Deadline) -> None:
            if workspace.clock.now > most_work:
                raise Stopped("work")
            side_work(deadline)

        return Tree(nodes, bounds, workspace, within_work)

    bounds = GlobalBounds(Formulation(problem, reduce_charges=False))
    deadline = share_of(run.deadline, parameters.trip_time_share)
    with suppress(Stopped, Infeasible), run.statistics.timing("pricing"):
        search(Run(bounds, parameters, deadline, run.executor), make_tree=make_tree)
    return bounds
