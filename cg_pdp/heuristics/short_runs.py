"""Runs of TBTA and LNS with a fixed amount of work, as the search uses them."""

from __future__ import annotations

from typing import NamedTuple

from cg_pdp._native import Deadline, RouteSet
from cg_pdp.heuristics.lns import RESTART_TEMPERATURE, Lns, LnsBudget
from cg_pdp.heuristics.plans import Routes, has_long_free_routes, mean_arc
from cg_pdp.heuristics.tbta import TbtaSettings, construct, run_tbta
from cg_pdp.network.network import Network
from cg_pdp.runtime.parameters import Parameters

_MOST_REHEATS = 12
_MOST_WORK = 5_000_000  # Reheats take the annealing of one run no further than this.
_CONFIRMATIONS = 2
_SAME_PLAN = 0.1  # In mean arc costs. Annealing ends a little above the best plan of its valley.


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
    if has_long_free_routes(network, lns.best):
        _reheat(network, lns, cost_work, deadline)
    return Found(lns.best, lns.take_seen())


def _reheat(network: Network, lns: Lns, work: int, deadline: Deadline) -> None:
    """Anneal afresh until runs keep ending at the best plan. The proof for such routes needs a tight incumbent."""
    confirmations = 0
    for _ in range(min(_MOST_REHEATS, _MOST_WORK // max(1, work) - 1)):
        before = lns.score
        end = lns.anneal(LnsBudget(work), RESTART_TEMPERATURE, deadline)
        if lns.score.is_well_below(before):
            confirmations = 0
        elif end.cost <= before.cost + _SAME_PLAN * mean_arc(network, lns.best):
            confirmations += 1
        if confirmations == _CONFIRMATIONS or deadline.expired():
            return
