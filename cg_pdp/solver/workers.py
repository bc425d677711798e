"""The tree on a cluster. Each task searches below one node for a while, and sends back a plan and what is left.

A node stays open here until its task has answered, so a lost worker loses only time.
"""

from __future__ import annotations

import json
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any

from cg_pdp import _native
from cg_pdp.colgen.generation import Stopped
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.pricing.labelling import PricingSettings
from cg_pdp.runtime import memory
from cg_pdp.runtime.parameters import Settings
from cg_pdp.solver.branch_and_price import Run
from cg_pdp.solver.cluster import MOST_FAILURES, Cluster, Shared, note_failure, read_board, require_release
from cg_pdp.solver.driver import Driver
from cg_pdp.solver.frontier import Frontier
from cg_pdp.tree.branching import Node
from cg_pdp.tree.global_bounds import Standing
from cg_pdp.tree.processing import NodeSolver
from cg_pdp.tree.search import Tree

_STRETCH = 3.0  # Seconds for a task to begin new nodes, where other workers do not wait for them.
_POLL, _LISTEN = 0.02, 0.5


@contextmanager
def on_cluster(address: str, problem: Problem, driver: Driver) -> Iterator[Callable[..., Tree]]:
    """What makes the tree. Connecting is a run of its own, so that it shows progress and can be stopped."""
    with Cluster(address, driver.remaining()) as cluster:

        def connect(_: Run) -> None:
            cluster.connect(lambda: driver.stopped_by is not None)

        driver.watch(lambda: driver.run(connect, problem, aside="cluster"))
        yield partial(ClusterTree, cluster, driver.settings)


class ClusterTree(Tree):
    def __init__(self, cluster: Cluster, settings: Settings, *arguments: Any) -> None:
        self._cluster, self._settings = cluster, settings
        self._away: dict[Future[str], Node] = {}
        self._failures = 0
        self._posted: object = None
        super().__init__(*arguments)
        self._standing.counts["nodes_on_cluster"] = 0
        self._problem = Shared(self._standing.given)

    def search(self, gap: float, deadline: _native.Deadline) -> None:
        try:
            while (self._open or self._away) and not self._standing.within(gap):
                slots = self._cluster.slots() if self._failures < MOST_FAILURES else 0
                if not slots:
                    self._recall()
                # The root is solved here, where the plan finders are.
                if not self._away and (not slots or not self._standing.counts["nodes"]):
                    self._step(gap, deadline)
                    continue
                if deadline.expired():
                    raise Stopped("time_limit")
                self._post()
                while self._open and len(self._away) < slots:
                    self._send(self._pop(), slots, deadline)
                time.sleep(_POLL)
                self._solver.take_plans(deadline)
                for task in [task for task in self._away if task.done()]:
                    self._receive(task, self._away.pop(task))
                self._report()
        finally:
            self._recall()

    def _held(self) -> list[Node]:
        return [*super()._held(), *self._away.values()]

    def _post(self) -> None:
        if self._posted is not (verdict := self._standing.verdict):
            self._posted = verdict
            self._cluster.post(self._plan())

    def _plan(self) -> str:
        standing = self._standing
        return json.dumps(standing.plan_of(standing.plan).to_dict()) if standing.has_plan else ""

    def _send(self, node: Node, slots: int, deadline: _native.Deadline) -> None:
        if self._solver.cut_off(node):
            return
        standing, cluster = self._standing, self._cluster
        order = {
            "version": version("cg-pdp"),
            "search": Frontier([node]).to_dict(),
            "plan": self._plan(),
            "fewest": standing.fewest_vehicles,
            "stretch": _STRETCH if len(self._open) >= slots else 0,
            "seconds": deadline.remaining(),
            "seed": self._settings.seed + next(self._order),  # So that the workers' plan finders differ.
        }
        self._away[cluster.submit(search_subtree, cluster.name, self._problem, json.dumps(order))] = node

    def _receive(self, task: Future[str], node: Node) -> None:
        standing = self._standing
        try:
            answer = json.loads(task.result())
        except Exception as error:
            self._fail(node, error)
            return
        if answer["plan"]:  # The worker cut nodes off by it, so this plan has to be as good.
            standing.adopt(Plan(**answer["plan"]))
            if not standing.is_as_good(answer["vehicles"], answer["cost"]):
                self._fail(node, ValueError("its plan fails the checker"))
                return
        standing.counts.update(answer["counts"], nodes_on_cluster=answer["counts"]["nodes"])
        standing.limited_by = standing.limited_by or answer["limited_by"]
        left = Frontier.from_dict(answer["search"], self._solver.network).nodes or ()
        if answer["stopped_by"] == "interrupt" and self._cluster.slots():
            self._failures += 1  # It could not read the board.
        if answer["stopped_by"] in ("memory", "numerics"):
            self._unsettled += left
            standing.stopped_by = answer["stopped_by"]
        else:
            for child in left:
                self._push(child)

    def _fail(self, node: Node, error: Exception) -> None:
        self._push(node)
        self._failures, self._problem = self._failures + 1, Shared(self._standing.given)
        note_failure("a node", error, self._failures)

    def _recall(self) -> None:
        while self._away:
            task, node = self._away.popitem()
            task.cancel()
            self._push(node)


class _Inline(Executor):
    def submit(self, function: Any, /, *arguments: Any, **keywords: Any) -> Future[Any]:
        done: Future[Any] = Future()
        done.set_result(function(*arguments, **keywords))
        return done


# Each of a worker's threads keeps its network and what its pricing has learned, for the run's next task.
_kept = threading.local()


def search_subtree(name: str, problem: Problem, text: str) -> str:
    order = json.loads(text)
    require_release(order["version"])
    kept = vars(_kept).pop("helper", None)
    helper = kept if kept and kept.name == name else _Helper(name, problem)
    answer = helper.answer(order)
    if answer["stopped_by"] is None:
        _kept.helper = helper
    return json.dumps(answer)


class _Helper:
    def __init__(self, name: str, problem: Problem) -> None:
        self.name, self._standing = name, Standing(problem)
        self._solver: NodeSolver | None = None
        self._news = self._taken = ""  # The best plan of all, as JSON.

    def answer(self, order: dict[str, Any]) -> dict[str, Any]:
        standing, before = self._standing, self._standing.counts.copy()
        self._news, self._left, self._due = order["plan"], order["search"], time.monotonic() + _LISTEN
        self._take_news()
        # The bounds of the last task held for its subtree alone.
        standing.lower_bound, standing.fewest_vehicles = 0.0, order["fewest"]
        settings = Settings(order["seed"], 1, warm_start=None, pricing=PricingSettings(memory_limit=_memory()))
        driver = Driver(settings, time.monotonic() + order["seconds"])
        driver.on_tick = partial(self._listen, driver)
        driver.watch(lambda: driver.run(partial(self._search, order["stretch"]), standing))
        return {
            "search": self._left,
            "plan": standing.has_plan and standing.plan_of(standing.plan).to_dict(),
            "counts": {key: count - before[key] for key, count in standing.counts.items()},
            **{key: getattr(standing, key) for key in ("cost", "vehicles", "stopped_by", "limited_by")},
        }

    def _search(self, stretch: float, run: Run) -> None:
        solver = self._solver = self._solver or replace(run, executor=_Inline()).helper()
        solver.generation.aside = lambda _: self._take_news()
        tree = Tree(Frontier.from_dict(self._left, solver.network).nodes or (), solver)
        try:
            tree.search_until(time.monotonic() + stretch, run.deadline)
        finally:
            self._left = Frontier(tree.live).to_dict()

    def _listen(self, driver: Driver) -> None:
        if time.monotonic() >= self._due:
            news, self._due = read_board(self.name), time.monotonic() + _LISTEN
            if news is None:
                driver.stop("interrupt")
            self._news = news or self._news

    def _take_news(self) -> bool:
        """On the search's thread, since only that may write the standing."""
        taken, self._taken = self._taken, self._news
        return self._taken not in (taken, "") and self._standing.adopt(Plan(**json.loads(self._taken)))


def _memory() -> float:
    """Dask pauses a worker at 80% of its own limit."""
    from distributed import get_worker

    return min(memory.limit_in_bytes(None), 0.75 * (get_worker().memory_manager.memory_limit or math.inf))
