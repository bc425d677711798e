"""A task on a Dask worker: the same tree and the same `process_node`, below one node."""

from __future__ import annotations

import json
import math
import threading
import time
from concurrent.futures import Executor, Future
from dataclasses import replace
from typing import Any

from cg_pdp._native import Deadline
from cg_pdp.heuristics.scheduler import Scheduler
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.network.presolve.choice import presolve
from cg_pdp.runtime import memory
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.runtime.statistics import Statistics
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.solver.cluster import read_board, require_release
from cg_pdp.solver.driver import Driver
from cg_pdp.solver.frontier import Frontier
from cg_pdp.solver.preparation import prepare_network
from cg_pdp.solver.run import Run
from cg_pdp.solver.side_work import SideWork
from cg_pdp.solver.warm_start import make_workspace
from cg_pdp.tree.formulation import Formulation
from cg_pdp.tree.global_bounds import GlobalBounds
from cg_pdp.tree.search import Tree
from cg_pdp.tree.workspace import Workspace

_LISTEN_SECONDS = 0.5  # Between two looks at the board, where the client posts its incumbent.

# Each of a worker's threads keeps its workspace for the next task of the same run.
_kept = threading.local()


def search_subtree(run_name: str, problem: Problem, order_text: str) -> str:
    """The order and the answer are JSON: see `ClusterTree`."""
    order = json.loads(order_text)
    require_release(order["version"])
    worker = vars(_kept).pop("worker", None)
    if worker is None or worker.run_name != run_name:
        worker = _Worker(run_name, problem)
    answer = worker.answer(order)
    if answer["stopped_by"] is None:
        vars(_kept)["worker"] = worker
    return json.dumps(answer)


def plan_as_text(bounds: GlobalBounds) -> str:
    """The incumbent as JSON, or the empty text if there is none."""
    return json.dumps(bounds.formulation.plan_of(bounds.cutoff.plan).to_dict()) if bounds.has_plan else ""


class _Worker:
    """What one thread of a worker knows of one run."""

    def __init__(self, run_name: str, problem: Problem) -> None:
        self.run_name = run_name
        self._statistics = Statistics()
        self._bounds = GlobalBounds(Formulation(problem), self._statistics, subtree=True)
        self._workspace: Workspace | None = None
        self._nodes_left: dict[str, Any] = {}
        self._posted_plan = self._adopted_plan = ""
        self._listen_due = 0.0

    def answer(self, order: dict[str, Any]) -> dict[str, Any]:
        statistics, counts_before = self._statistics, self._statistics.counts.copy()
        self._begin_subtree(order)
        parameters = Parameters(seed=order["seed"], threads=1, memory_limit=_memory_limit(), warm_start=False)
        driver = Driver(parameters, time.monotonic() + order["seconds"])
        driver.watch(
            lambda: driver.run(lambda run: self._search(run, order["stretch"], order["presolve"]), self._bounds),
            on_tick=lambda: self._listen(driver),
        )
        is_too_weak = self._workspace is not None and self._workspace.translation.is_too_weak
        return {
            "search": self._nodes_left,
            "plan": plan_as_text(self._bounds),
            "cost": self._bounds.cutoff.cost,
            "vehicles": self._bounds.cutoff.vehicles,
            "counts": {key: count - counts_before[key] for key, count in statistics.counts.items()},
            "stopped_by": statistics.stopped_by or ("numerics" if is_too_weak else None),
            "limited_by": statistics.limited_by,
        }

    def _begin_subtree(self, order: dict[str, Any]) -> None:
        """The bounds of the last task held for its subtree alone, so only the incumbent is kept."""
        incumbent = self._bounds.cutoff.incumbent
        self._bounds = GlobalBounds(self._bounds.formulation, self._statistics, subtree=True)
        if incumbent is not None:
            self._bounds.offer_checked(incumbent)
        self._bounds.raise_fleet_bound(order["fewest"])
        self._nodes_left, self._posted_plan = order["search"], order["plan"]
        self._listen_due = time.monotonic() + _LISTEN_SECONDS
        self._adopt_posted_plan()

    def _search(self, run: Run, seconds: float, presolve_step: str | None) -> None:
        if self._workspace is None or self._workspace.translation.name != presolve_step:
            self._workspace = _make_workspace(replace(run, executor=_InlineExecutor()), presolve_step)
        heuristics = SideWork(self._bounds, self._workspace, bounds_fleet=False)

        def side_work(deadline: Deadline) -> None:
            heuristics(deadline)
            self._adopt_posted_plan()

        roots = Frontier.from_dict(self._nodes_left, self._workspace.network).nodes or ()
        tree = Tree(roots, self._bounds, self._workspace, side_work)
        try:
            tree.search_until(time.monotonic() + seconds, run.deadline)
        finally:
            self._nodes_left = Frontier(tree.live).to_dict()

    def _listen(self, driver: Driver) -> None:
        if time.monotonic() >= self._listen_due:
            posted = read_board(self.run_name)
            self._listen_due = time.monotonic() + _LISTEN_SECONDS
            if posted is None:
                driver.stop("interrupt")
            self._posted_plan = posted or self._posted_plan

    def _adopt_posted_plan(self) -> None:
        """On the search's thread, since only that may write the bounds."""
        posted = self._posted_plan
        if posted not in (self._adopted_plan, ""):
            self._adopted_plan = posted
            self._bounds.adopt(Plan(**json.loads(posted)))


class _InlineExecutor(Executor):
    """Runs each job at once. The workspace outlives a task, and so cannot use that task's threads."""

    def submit(self, function: Any, /, *arguments: Any, **keywords: Any) -> Future[Any]:
        done: Future[Any] = Future()
        done.set_result(function(*arguments, **keywords))
        return done


def _make_workspace(run: Run, presolve_step: str | None) -> Workspace:
    """On the network that the client searches."""
    network, _ = prepare_network(run)
    assert network is not None
    presolved = presolve(run.problem, network, run.parameters, run.deadline) if presolve_step else None
    if (presolved.name if presolved else None) != presolve_step:
        raise Stopped("time_limit" if run.deadline.expired() else "numerics")
    scheduler = Scheduler(network, run.parameters, run.statistics, run.executor)
    return make_workspace(run, network, scheduler, presolved=presolved)


def _memory_limit() -> float:
    """Dask pauses a worker at 80% of its own limit."""
    from distributed import get_worker

    return min(memory.default_limit(), 0.75 * (get_worker().memory_manager.memory_limit or math.inf))
