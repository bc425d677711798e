"""A proof on one thread and on two Dask workers, and an estimate for more workers from the recorded tree.

The estimate replays the one-thread run: a node starts once its parent has ended and a worker is free. It counts no
time for messages, and takes the same nodes at the same speed.
"""

from __future__ import annotations

import argparse
import heapq
import logging
import math
import time
from dataclasses import dataclass, field
from unittest.mock import patch

from distributed import LocalCluster
from sets import SETS, add_options, chosen

import cg_pdp
from cg_pdp.tree import search

WORKERS = 2, 8, 64


@dataclass
class Step:
    seconds: float = 0
    children: list[Step] = field(default_factory=list)


def recorded(problem: cg_pdp.Problem, time_limit: float) -> tuple[cg_pdp.Result, Step]:
    root, process = Step(), search.process_node
    steps: dict[int, tuple[object, Step]] = {}  # The node is kept, so that its id is not used again.

    def timed(node, *arguments):
        step, began = steps.get(id(node), (node, root))[1], time.monotonic()
        result = process(node, *arguments)
        children = result.open_nodes
        step.seconds, step.children = time.monotonic() - began, [Step() for _ in children]
        steps.update({id(child): (child, own) for child, own in zip(children, step.children, strict=True)})
        return result

    with patch.object(search, "process_node", timed):
        return cg_pdp.solve(problem, threads=1, time_limit=time_limit), root


def replayed(root: Step, workers: int) -> float:
    now, ready = 0.0, [root]
    running: list[tuple[float, int, Step]] = []
    while ready or running:
        while ready and len(running) < workers:
            step = ready.pop(0)
            heapq.heappush(running, (now + step.seconds, id(step), step))
        now, _, step = heapq.heappop(running)
        ready += step.children
    return now


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    add_options(parser, math.inf)
    args = parser.parse_args()
    titles = ["Instance", "Nodes", "One thread", "Before branching", "Two workers", "Speed-up"]
    print("|", " | ".join([*titles, *(f"Estimate for {n}" for n in WORKERS)]), "|\n" + "|---" * 9 + "|")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=logging.ERROR, **loopback) as cluster:
        for instance in chosen(parser, args, args.set):
            local, root = recorded(problem := instance.read(), args.time_limit)
            shared = cg_pdp.solve(problem, threads=1, time_limit=args.time_limit, cluster=cluster.scheduler_address)
            if {local.status, shared.status} != {"optimal"} or not math.isclose(local.cost, shared.cost, rel_tol=1e-7):
                raise SystemExit(f"{instance.name}: {local.status} {local.cost}, and {shared.status} {shared.cost}")
            alone, together = local.stats["seconds"], shared.stats["seconds"]
            rest = alone - replayed(root, 1)
            seconds = [f"{each:.0f} s" for each in (alone, rest + root.seconds, together)]
            gains = [f"{alone / each:.2f}" for each in (together, *(rest + replayed(root, n) for n in WORKERS))]
            print("|", " | ".join([instance.name, str(local.stats["nodes"]), *seconds, *gains]), "|", flush=True)


if __name__ == "__main__":
    main()
