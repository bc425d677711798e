"""Seconds to a proof on a set: branch-and-price beside the compact models in SCIP and in CP-SAT.

Each run has a process of its own, and its clock starts once the problem is read and the solver is imported.
"""

from __future__ import annotations

import argparse
import math
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context

from sets import SETS, Instance, add_options, chosen

import cg_pdp

SOLVERS = "cg-pdp", "compact", "cp-sat"


def measure(solver: str, instance: Instance, time_limit: float) -> str:
    problem = instance.read()
    module = import_module("cp_sat" if solver == "cp-sat" else "cg_pdp.solver.driver")
    began = time.monotonic()
    if solver == "cp-sat":
        try:
            proved, plan = module.solve(problem, time_limit)
        except NotImplementedError as lacking:
            return f"no model for {lacking}"
    else:
        method = "compact" if solver == "compact" else "branch-and-price"
        result = cg_pdp.solve(problem, time_limit=time_limit, method=method)
        proved, plan = result.status == "optimal", None if result.cost is None else result
    seconds = time.monotonic() - began
    if plan is None:
        return f"over {time_limit:g}, no plan"
    verdict = cg_pdp.check(problem, plan)
    if not verdict.feasible:
        return "its plan fails the checker"
    if not proved:
        return f"over {time_limit:g}, at {verdict.cost:.2f}"
    if abs(verdict.cost - instance.cost) > 10**-instance.digits + 0.01:  # CP-SAT rounds each leg.
        known = f" and not {instance.cost:.2f}" if instance.cost < math.inf else ""
        return f"{seconds:.2f}, at {verdict.cost:.2f}{known}"
    return f"{seconds:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=SETS, default="sample")
    add_options(parser, time_limit=60)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    args = parser.parse_args()
    print("| Instance |", " | ".join(args.solvers), "|\n|---|" + "---|" * len(args.solvers))
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for instance in chosen(parser, args, args.set):
            cells = [pool.submit(measure, solver, instance, args.time_limit).result() for solver in args.solvers]
            print(f"| {instance.name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
