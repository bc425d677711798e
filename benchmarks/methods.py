"""How far each heuristic is from the optimum, or from the bound where `solve` proves none."""

from __future__ import annotations

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from statistics import mean

from plans import measure
from sets import add_options, chosen

import cg_pdp

_PAIRS, _SINGLES = ("lns", "tbta", "tphts", "dijkstra-cg"), ("lns", "tbta", "tphts", "eacs", "hh")
# Each study's kind of problem. The objectives are costs alone, so that one number measures a plan.
GROUPS = {
    "Pairs": ("li-lim-100", "lc101 lc106 lc201 lr101 lr102 lr105 lrc101 lrc105", "time", _PAIRS),
    "Backhauls": ("gelinas", "BHR101A BHR101C BHR102B BHR103B BHR105A BHR105C", "distance", _SINGLES),
    "Depots": ("cordeau", "pr01 pr02 pr03 pr07 pr08 pr17", None, _SINGLES),
    "Trips": ("multi-trip", "C201R0.25 C205R0.5 R201R0.5 R205R0.25 RC201R0.75 RC205R0.5", None, _SINGLES),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser, time_limit=5)
    parser.add_argument("--proof-limit", type=float, default=20, help="the seconds for solve")
    parser.add_argument("--jobs", type=int, default=2, help="heuristics at a time, with one thread each")
    args = parser.parse_args()
    methods = [*_SINGLES, "dijkstra-cg"]
    print("| Problems | Proved |", *(f"`{name}` |" for name in methods), "`hh` below `eacs` |")
    print("|---" * (len(methods) + 3) + "|")
    for title, (name, names, objective, able) in GROUPS.items():
        instances = [each for each in chosen(parser, args, name) if each.name in names.split()]
        if not instances:
            continue
        instances = [replace(each, objective=objective, any_fleet=bool(objective)) for each in instances]
        proofs = [cg_pdp.solve(each.read(), time_limit=args.proof_limit) for each in instances]
        costs = {}
        with ProcessPoolExecutor(args.jobs, get_context("spawn")) as pool:
            for method in able:
                run = partial(measure, method=method, time_limit=args.time_limit, threads=1, seed=0)
                costs[method] = [row["cost"] or float("inf") for row in pool.map(run, instances)]
        for each, proof, *found in zip(instances, proofs, *costs.values(), strict=True):
            print(each.name, proof.status, proof.lower_bound, proof.stats["seconds"], *found, file=sys.stderr)

        bounds = [proof.lower_bound for proof in proofs]
        cells = [f"{_excess(costs[method], bounds):.2%}" if method in able else "" for method in methods]
        cells.append(f"{-_excess(costs['hh'], costs['eacs']):.1%}" if "hh" in able else "")
        proved = sum(proof.status == "optimal" for proof in proofs)
        print(f"| {title} | {proved} of {len(proofs)} |", *(f"{cell} |" for cell in cells), flush=True)


def _excess(costs: list[float], others: list[float]) -> float:
    return mean(cost / other - 1 for cost, other in zip(costs, others, strict=True))


if __name__ == "__main__":
    main()
