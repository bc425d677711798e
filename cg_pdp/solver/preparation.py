"""What comes before any pricing: the network, a first plan, and the bounds that inspection gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from cg_pdp.bounds.assignment import fleet_by_time
from cg_pdp.bounds.clique import conflicting_requests
from cg_pdp.bounds.entries import cost_floor, fleet_by_work
from cg_pdp.heuristics.plans import Routes
from cg_pdp.heuristics.starts import sound_routes
from cg_pdp.heuristics.tbta import construct
from cg_pdp.model.plan import Plan
from cg_pdp.network.network import Network
from cg_pdp.network.preprocessing import tighten
from cg_pdp.network.presolve.choice import presolve
from cg_pdp.network.presolve.presolved import Presolved
from cg_pdp.runtime.budget import share_of
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.solver import reasons
from cg_pdp.solver.run import Infeasible, Run

_QUICK_ARCS = 1_500_000  # On a network up to this size, no step takes long enough to be worth skipping.


def prepare_network(
    run: Run, starts: Sequence[Plan] = (), *, first_plan: bool = True, relaxed: bool = True
) -> tuple[Network | None, list[Routes]]:
    """The preprocessed network, or `None` if there are no requests, and the feasible routes of each start.

    `relaxed` is as in `build_network`. A run that claims no bound has no use for routes that the checker may reject.
    """
    bounds, formulation = run.bounds, run.bounds.formulation
    if bounds.offer([]) and not run.problem.requests:
        return None, []
    with run.statistics.timing("network"):
        network = formulation.network(relaxed=relaxed)
    with run.statistics.timing("heuristic"):  # A plan comes first, in case time runs out in the next step.
        start_routes: list[Routes] = [sound_routes(run.problem, network, formulation.fleet.merged(p)) for p in starts]
        bounds.offer_all(start_routes)
        check_time(run, network)
        if first_plan and run.parameters.warm_start and network.largest_fleet:
            bounds.offer_all(construct(network, run.deadline, routes) for routes in [*start_routes, []])
    graphs = []
    for graph in network.graphs:
        check_time(run, network)
        with run.statistics.timing("network"):
            graphs.append(tighten(graph, run.deadline))
    return replace(network, graphs=tuple(graphs)), start_routes


def presolve_with_plan(run: Run, network: Network) -> Presolved | None:
    """Not without an incumbent: the reasons why there is no plan are read off the original network."""
    if not run.bounds.has_plan or not run.bounds.formulation.allows_presolve:
        return None
    with run.statistics.timing("network"):
        return presolve(run.problem, network, run.parameters, run.deadline)


def bound_without_pricing(run: Run, network: Network) -> bool:
    """Raise the bounds by inspection. Returns whether that answers what was asked, and may raise `Infeasible`."""
    bounds = run.bounds
    if bounds.has_plan and not any(graph.count and graph.serves.any() for graph in network.graphs):
        bounds.raise_bound(bounds.cutoff.cost)  # Every request is optional, and none can be served.
        return True
    with run.statistics.timing("network"):
        if unservable := reasons.unservable(run.problem, network):
            raise Infeasible(unservable)
        bounds.raise_fleet_bound(fleet_by_work(network))
        deadline = share_of(run.deadline, 0.1 if run.parameters.fleet_by_assignment else 0)
        bounds.raise_fleet_bound(fleet_by_time(network, bounds.cutoff.fewest_vehicles, deadline))
    if not bounds.has_plan:
        bound_fleet_by_clique(run, network)
    bound_by_cheapest_arcs(run, network)
    if run.parameters.gap == 1 and bounds.within(1):  # Any plan was asked for.
        return True
    check_time(run, network)
    return False


def bound_fleet_by_clique(run: Run, network: Network) -> None:
    """Raises `Infeasible` if the bounds on the fleet now prove that there is no plan."""
    with run.statistics.timing("network"):
        clique = conflicting_requests(network, share_of(run.deadline, 0.2))
    run.bounds.raise_fleet_bound(len(clique))
    if len(clique) > network.largest_fleet:
        raise Infeasible([reasons.in_conflict(run.problem, network, clique)])
    needed = run.bounds.cutoff.fewest_vehicles
    if needed <= network.largest_fleet:
        bound_by_cheapest_arcs(run, network)
    if needed > network.largest_fleet or run.bounds.lower_bound == math.inf:
        raise Infeasible([reasons.no_partition(run.problem, network, needed)])


def bound_by_cheapest_arcs(run: Run, network: Network) -> None:
    for_stops, for_each_vehicle = cost_floor(network)
    vehicles = run.bounds.cutoff.fewest_vehicles
    run.bounds.raise_bound(for_stops + (vehicles * for_each_vehicle if vehicles else 0))


def check_time(run: Run, network: Network) -> None:
    """Between the steps that cannot be interrupted."""
    if run.deadline.expired() and len(network.graphs) * len(network.stops.request) ** 2 > _QUICK_ARCS:
        raise Stopped("time_limit")
