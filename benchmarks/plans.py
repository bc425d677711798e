"""Heuristics side by side, each run in a process of its own, with every plan costed again by the checker.

Exits 1 if a plan of ours fails the checker.
"""

from __future__ import annotations

import argparse
import math
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import mean

import peers
from rows import Row, append_row, read_rows
from sets import SETS, Instance, add_options, chosen

import cg_pdp
from cg_pdp.cli.actions import named_values

PEERS = {"pyvrp": peers.pyvrp_plan, "vroom": peers.vroom_plan}


def measure(instance: Instance, method: str, time_limit: float, threads: int, seed: int) -> Row:
    """`method` is a peer, `solve`, or a method of ours with its parameters, as in tbta,restarts=0."""
    began, first = time.monotonic(), []
    problem, (name, *parameters) = instance.read(), method.split(",")

    def watch(now: cg_pdp.Progress) -> None:
        if now.cost is not None and not first:
            first.append(round(time.monotonic() - began, 2))

    options = {"time_limit": time_limit, "threads": threads, "seed": seed, "progress": watch}
    if name == "vroom" and any(vehicle.breaks for vehicle in problem.vehicles):
        plan = peers.vroom_plan_by_file(problem, time_limit, threads)
    elif name in PEERS:
        # Idle vehicles slow a peer down, so it gets a little over twice the best-known fleet.
        fleet = 2 * (instance.vehicles or int(instance.cost // problem.vehicles[0].fixed_cost)) + 2
        plan = PEERS[name](problem, min(fleet, problem.vehicles[0].count or fleet), time_limit)
    elif name == "solve":
        plan = cg_pdp.solve(problem, **options)
    else:
        plan = cg_pdp.heuristic(problem, method=name, parameters=named_values(parameters), **options)
    seconds, verdict = time.monotonic() - began, cg_pdp.check(problem, plan)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return {
        "name": instance.name,
        "method": method,
        "time_limit": time_limit,
        "threads": threads,
        "status": "feasible" if verdict.feasible else "rejected" if plan.routes else "unknown",
        "vehicles": verdict.vehicles if verdict.feasible else None,
        "cost": round(verdict.cost, 4) if verdict.feasible else None,
        "first_plan": first[0] if first else None,
        "seconds": round(seconds, 2),
        "megabytes": round(peak),
    }


def compare(instance: Instance, one: Row, other: Row) -> int:
    """Below zero if the first plan is better, above if it is worse."""
    if one["cost"] is None or other["cost"] is None:
        return (one["cost"] is None) - (other["cost"] is None)
    if instance.vehicles and one["vehicles"] != other["vehicles"]:
        return one["vehicles"] - other["vehicles"]
    return (one["cost"] > other["cost"] + 0.01) - (other["cost"] > one["cost"] + 0.01)


def summary(instances: list[Instance], rows: list[Row], first: list[Row]) -> str:
    planned = [(instance, row) for instance, row in zip(instances, rows, strict=True) if row["cost"] is not None]
    if not planned:
        return "no plan"
    vehicles, cost = (mean(row[column] for _, row in planned) for column in ("vehicles", "cost"))
    text = f"{len(planned)} plans"
    if known := [(i, row) for i, row in planned if i.cost < math.inf]:
        reached = sum(compare(i, row, {"vehicles": i.vehicles, "cost": i.cost}) <= 0 for i, row in known)
        extra = sum(row["vehicles"] - i.vehicles for i, row in known if i.vehicles)
        excess = mean(row["cost"] / i.cost - 1 for i, row in known)
        text += f", {reached} as good as the best known, {extra} more vehicles, cost {excess:+.2%}"
    text += f"; means {vehicles:.2f} vehicles, {cost:.2f} and {mean(row['seconds'] for row in rows):.1f} s"
    if rows == first:
        return text
    signs = [compare(*each) for each in zip(instances, first, rows, strict=True)]
    better, worse = sum(sign < 0 for sign in signs), sum(sign > 0 for sign in signs)
    return f"{text}; {first[0]['method']} is better on {better} and worse on {worse}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    add_options(parser, time_limit=10)
    parser.add_argument("--methods", nargs="+", default=["lns"], help=measure.__doc__)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--results", type=Path, help="a CSV file of finished rows, kept so that a run can resume")
    args = parser.parse_args()
    instances, limits = chosen(parser, args, args.set), (args.time_limit, args.threads)

    kept = read_rows(args.results, "method") if args.results else []
    rows = {(row["name"], row["method"]): row for row in kept if (row["time_limit"], row["threads"]) == limits}
    print(f"{'instance':<17}", *(f"{title[:14]:>14}" for title in ("best known", *args.methods)))
    with ProcessPoolExecutor(args.jobs, get_context("spawn"), max_tasks_per_child=1) as pool:
        wanted = [(i, method) for i in instances for method in args.methods if (i.name, method) not in rows]
        running = {(i.name, method): pool.submit(measure, i, method, *limits, args.seed) for i, method in wanted}
        for instance in instances:
            cells = [(instance.vehicles, instance.cost)]
            for key in [(instance.name, method) for method in args.methods]:
                if key in running:
                    rows[key] = running[key].result()
                    if args.results:
                        append_row(args.results, rows[key])
                cells.append((rows[key]["vehicles"], rows[key]["cost"]))
            print(
                f"{instance.name:<17}",
                *(f"{v or '':>4} {f'{c:.2f}' if c and c < math.inf else '-':>9}" for v, c in cells),
                flush=True,
            )
    table = {method: [rows[instance.name, method] for instance in instances] for method in args.methods}
    for method, column in table.items():
        print(f"{method}: {summary(instances, column, table[args.methods[0]])}")
    return int(any(row["status"] == "rejected" for m in table if m not in PEERS for row in table[m]))


if __name__ == "__main__":
    sys.exit(main())
