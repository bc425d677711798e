"""The run behind `heuristic`. Each method offers its plans, and claims no bound."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from cg_pdp._native import Deadline
from cg_pdp.bounds.entries import fleet_by_work
from cg_pdp.heuristics.lns_driver import LnsDriver
from cg_pdp.heuristics.plans import Routes
from cg_pdp.heuristics.studies import parameters, runs
from cg_pdp.heuristics.studies.dijkstra_cg import dijkstra_plans
from cg_pdp.heuristics.tbta import TbtaSettings, run_tbta
from cg_pdp.model.fields import Record
from cg_pdp.model.plan import Plan
from cg_pdp.network.network import Network
from cg_pdp.runtime.budget import share_of
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.solver.preparation import prepare_network
from cg_pdp.solver.run import Run


def run_heuristic(run: Run, method: str = "lns", given: Record | None = None, starts: Sequence[Plan] = ()) -> None:
    """`given` has the parameters of a study's method."""
    # A study's method is to stand on its own, so it gets no first plan.
    network, _ = prepare_network(run, starts, first_plan=method == "lns", relaxed=False)
    if network is None or not network.largest_fleet:
        return
    run.statistics.enter_phase("heuristic")
    with run.statistics.timing("heuristic"):
        _METHODS[method](run, network, given)
    if run.deadline.expired():
        raise Stopped("time_limit")


def _lns(run: Run, network: Network, _: None) -> None:
    due, offered = 0.0, None

    def offer_if_due() -> None:
        """The checker is slow beside the search, so it gets a small share of the time."""
        nonlocal due, offered
        began = time.monotonic()
        if began >= due and driver.best is not offered:
            offered = driver.best
            run.bounds.offer(offered)
            due = began + 100 * (time.monotonic() - began)

    threads, fewest = run.parameters.threads, fleet_by_work(network)
    driver = LnsDriver(network, run.parameters, threads=threads, fewest_vehicles=fewest, after_stretch=offer_if_due)
    driver.run(run.bounds.cutoff.plan, run.deadline)
    run.bounds.offer(driver.best)


def _tbta(run: Run, network: Network, given: parameters.Tbta) -> None:
    def one_run(numbered: tuple[int, TbtaSettings]) -> Routes:
        number, settings = numbered
        return run_tbta(network, settings, run.deadline, seed=_seed(run, 0) + number)[0]

    restarts, runs_without_gain = enumerate(runs.tbta_restarts(network, given)), 0
    while batch := list(islice(restarts, run.parameters.threads)):
        for plan in run.executor.map(one_run, batch):
            runs_without_gain = 0 if run.bounds.offer(plan) else runs_without_gain + 1
        if run.deadline.expired() or (given.restarts is None and runs_without_gain >= runs.TBTA_PATIENCE):
            return


def _eacs(run: Run, network: Network, given: parameters.Eacs) -> None:
    _on_each_thread(run, lambda seed: _ant_colony(run, network, given, seed, run.deadline))


def _tphts(run: Run, network: Network, given: parameters.Tphts) -> None:
    _on_each_thread(run, lambda seed: runs.tabu_search(network, given, [], seed, run.deadline))


def _hh(run: Run, network: Network, given: parameters.Hh) -> None:
    halfway = share_of(run.deadline, 0.5)

    def colony_then_tabu(seed: int) -> Routes:
        return runs.tabu_search(network, given, _ant_colony(run, network, given, seed, halfway), seed, run.deadline)

    _on_each_thread(run, colony_then_tabu)


def _dijkstra_cg(run: Run, network: Network, given: parameters.DijkstraCg) -> None:
    run.bounds.offer_all(dijkstra_plans(network, given.repair_budget, run.statistics, run.deadline))


def _ant_colony(run: Run, network: Network, given: parameters.Eacs, seed: int, deadline: Deadline) -> Routes:
    colony_deadline = share_of(deadline, runs.COLONY_SHARE)
    plan = runs.ant_colony(network, given, seed, deadline)
    if colony_deadline.expired():
        run.statistics.note_stop("time_limit")
    return plan


def _seed(run: Run, number: int) -> int:
    return (run.parameters.seed * 1_000_003 + number) % 2**63


def _on_each_thread(run: Run, method: Callable[[int], Routes]) -> None:
    """The method takes a seed."""
    run.bounds.offer_all(run.executor.map(method, [_seed(run, number) for number in range(run.parameters.threads)]))


_METHODS: dict[str, Callable[[Run, Network, Any], None]] = {
    "lns": _lns,
    "tbta": _tbta,
    "eacs": _eacs,
    "tphts": _tphts,
    "hh": _hh,
    "dijkstra-cg": _dijkstra_cg,
}
