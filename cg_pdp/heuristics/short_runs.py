"""Runs of TBTA and LNS with a fixed amount of work, as the search uses them."""

from __future__ import annotations

from typing import NamedTuple

from cg_pdp._native import Deadline, RouteSet
from cg_pdp.heuristics.lns import Lns, LnsBudget
from cg_pdp.heuristics.plans import Routes
from cg_pdp.heuristics.tbta import TbtaSettings, construct, run_tbta
from cg_pdp.network.network import Network
from cg_pdp.runtime.parameters import Parameters


class Start(NamedTuple):
    """What a run begins with."""

    routes: Routes  # They may leave requests out.
    fewest_vehicles: int  # A smaller fleet is not worth trying.
    seed: int


class Found(NamedTuple):
    """A run's best plan, which may leave requests out, and the other good routes that it met."""

    plan: Routes
    routes: RouteSet


def short_tbta(network: Network, parameters: Parameters, start: Start, deadline: Deadline) -> Found:
    settings = TbtaSettings(
        steps=parameters.warm_start_steps,
        most_backtracks=parameters.warm_start_backtracks,
        work=parameters.warm_start_work,
        ejection_work=parameters.warm_start_ejection_work,
    )
    plan, seen = run_tbta(network, settings, deadline, seed=start.seed, start=start.routes)
    return Found(plan, RouteSet([*plan, *seen]))


def short_lns(
    network: Network,
    parameters: Parameters,
    fleet_work: int,
    cost_work: int,
    start: Start,
    deadline: Deadline,
    *,
    temperature: float = 1.0,
    draws: int = 3,
) -> Found:
    """Minimise the fleet, and then the cost. `draws` is as in `Lns.minimise_fleet`."""
    lns = Lns(network, start.seed, parameters=parameters)
    lns.offer(start.routes)
    lns.offer(construct(network, deadline, start.routes))
    for _ in range(1 + len(lns.best)):  # Each vehicle that is saved earns another try.
        before = lns.score
        lns.minimise_fleet(LnsBudget(fleet_work), start.fewest_vehicles, deadline, draws)
        if lns.score == before:
            break
    lns.anneal(LnsBudget(cost_work), temperature, deadline)
    return Found(lns.best, lns.take_seen())
