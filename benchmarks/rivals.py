"""Seconds to a proof on the sample: branch-and-price beside the compact models in SCIP and in CP-SAT.

Each run has a process of its own, and its clock starts once the problem is read and the solver is imported.
"""

from __future__ import annotations

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context

from sets import Instance, add_options, chosen

import cg_pdp

SOLVERS = "cg-pdp", "compact", "cp-sat"


def measure(solver: str, instance: Instance, time_limit: float) -> str:
    problem = instance.read()
    module = import_module("cp_sat" if solver == "cp-sat" else "cg_pdp.solver.driver")
    began = time.monotonic()
    if solver == "cp-sat":
        proved, cost = module.solve(problem, time_limit)
    else:
        method = "compact" if solver == "compact" else "branch-and-price"
        result = cg_pdp.solve(problem, time_limit=time_limit, method=method)
        proved, cost = result.status == "optimal", result.cost
    seconds = time.monotonic() - began
    if proved and abs(cost - instance.cost) > 10**-instance.digits + 0.01:  # CP-SAT rounds each leg.
        return f"{seconds:.1f}, at {cost:.2f} and not {instance.cost:.2f}"
    return f"{seconds:.1f}" if proved else f"over {time_limit:g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser, time_limit=60)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    args = parser.parse_args()
    print("| Instance |", " | ".join(args.solvers), "|\n|---|" + "---|" * len(args.solvers))
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for instance in chosen(parser, args, "sample"):
            cells = [pool.submit(measure, solver, instance, args.time_limit).result() for solver in args.solvers]
            print(f"| {instance.name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
