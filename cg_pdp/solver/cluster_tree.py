"""The tree on a Dask cluster. Each task searches below one node for a while, and sends back a plan and what is left.

A node stays open here until its task has answered, so a lost worker loses only time.
"""

from __future__ import annotations

import json
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version

from cg_pdp._native import Deadline
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.solver.branch_and_price import MakeTree
from cg_pdp.solver.cluster import MOST_FAILURES, Cluster, Shared, note_failure
from cg_pdp.solver.driver import Driver
from cg_pdp.solver.frontier import Frontier
from cg_pdp.solver.run import Run
from cg_pdp.solver.side_work import SideWork
from cg_pdp.solver.worker import plan_as_text, search_subtree
from cg_pdp.tree.global_bounds import GlobalBounds
from cg_pdp.tree.node import Node
from cg_pdp.tree.search import Tree
from cg_pdp.tree.workspace import Workspace

_TASK_SECONDS = 3.0  # For so long a task begins new nodes, unless other workers are waiting for them.
_POLL_SECONDS = 0.02


@contextmanager
def on_cluster(address: str, problem: Problem, driver: Driver) -> Iterator[MakeTree]:
    """Gives what makes the tree. Connecting is a run of its own, so that it shows progress and can be stopped."""
    with Cluster(address, driver.remaining()) as cluster:

        def connect(_: Run) -> None:
            cluster.connect(lambda: driver.stopped_by is not None)

        driver.watch(lambda: driver.run(connect, problem, aside="cluster"))
        yield partial(ClusterTree, cluster)


class ClusterTree(Tree):
    """Sends its open nodes to the workers. While there are none, it processes them itself."""

    def __init__(
        self, cluster: Cluster, roots: Sequence[Node], bounds: GlobalBounds, workspace: Workspace, side_work: SideWork
    ) -> None:
        self._cluster = cluster
        self._sent: dict[Future[str], Node] = {}
        self._failures = 0
        self._posted: object = None  # The incumbent that the workers know.
        self._problem = Shared(bounds.formulation.given)
        super().__init__(roots, bounds, workspace, side_work)
        self._statistics.count(nodes_on_cluster=0)

    def search(self, gap: float, deadline: Deadline) -> None:
        try:
            while (self._open or self._sent) and not self._is_over(gap):
                slots = self._cluster.slots() if self._failures < MOST_FAILURES else 0
                if not slots:
                    self._recall()
                # The root is processed here, where the heuristics are.
                if not self._sent and (not slots or not self._statistics.counts["nodes"]):
                    self._process_next(gap, deadline)
                else:
                    self._keep_workers_busy(slots, deadline)
        finally:
            self._recall()

    def _keep_workers_busy(self, slots: int, deadline: Deadline) -> None:
        if deadline.expired():
            raise Stopped("time_limit")
        if self._posted is not self._bounds.cutoff.incumbent:
            self._posted = self._bounds.cutoff.incumbent
            self._cluster.post(plan_as_text(self._bounds))
        while self._open and len(self._sent) < slots:
            self._send(self._pop(), slots, deadline)
        time.sleep(_POLL_SECONDS)
        self._side_work(deadline)
        for task in [task for task in self._sent if task.done()]:
            self._receive(task, self._sent.pop(task))
        self._update_bounds()

    def _held(self) -> list[Node]:
        return [*super()._held(), *self._sent.values()]

    def _send(self, node: Node, slots: int, deadline: Deadline) -> None:
        if node.is_pruned(self._bounds.cutoff):
            return
        order = {
            "version": version("cg-pdp"),
            "search": Frontier([node]).to_dict(),
            "presolve": self._workspace.translation.name,
            "plan": plan_as_text(self._bounds),
            "fewest": self._bounds.cutoff.fewest_vehicles,
            "stretch": _TASK_SECONDS if len(self._open) >= slots else 0,
            "seconds": deadline.remaining(),
            "seed": self._workspace.parameters.seed + next(self._order),  # So that the workers' heuristics differ.
        }
        self._sent[self._cluster.submit(search_subtree, self._cluster.name, self._problem, json.dumps(order))] = node

    def _receive(self, task: Future[str], node: Node) -> None:
        try:
            answer = json.loads(task.result())
        except Exception as error:
            self._fail(node, error)
            return
        if answer["plan"]:  # The worker pruned nodes by it, so the incumbent here has to be as good.
            self._bounds.adopt(Plan(**json.loads(answer["plan"])))
            if self._bounds.cutoff.is_beaten_by(answer["vehicles"], answer["cost"] * (1 + 1e-12)):
                self._fail(node, ValueError("its plan fails the checker"))
                return
        self._statistics.count(**answer["counts"], nodes_on_cluster=answer["counts"]["nodes"])
        if answer["limited_by"]:
            self._statistics.note_limit(answer["limited_by"])
        left = Frontier.from_dict(answer["search"], self._workspace.network).nodes or ()
        if answer["stopped_by"] == "interrupt" and self._cluster.slots():
            self._failures += 1  # It could not read the board.
        if answer["stopped_by"] in ("memory", "numerics"):
            self._unsettled += left
            self._statistics.note_stop(answer["stopped_by"])
        else:
            self._push(left)

    def _fail(self, node: Node, error: Exception) -> None:
        self._push([node])
        self._failures += 1
        self._problem = Shared(self._bounds.formulation.given)
        note_failure("a node", error, self._failures)

    def _recall(self) -> None:
        while self._sent:
            task, node = self._sent.popitem()
            task.cancel()
            self._push([node])
