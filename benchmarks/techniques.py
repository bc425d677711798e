"""What each technique pays: the sample, solved side by side with each one turned off."""

from __future__ import annotations

import argparse
import time
from statistics import geometric_mean
from typing import Any

from sets import add_options, chosen

import cg_pdp
from cg_pdp.pricing.labelling import PricingSettings
from cg_pdp.search.driver import drive
from cg_pdp.search.runs import Run
from cg_pdp.search.settings import Settings

WITHOUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "bundle method": {"stabilised": False},
    "ruin and recreate": {"lns": False},
    "starts from the master": {"hinted_runs": 0},
    "diving": {"diving": False},
    "pool": {"pool_columns": 0},
    "heuristic rounds": {"beams": ()},
    "both directions": {"pricing": PricingSettings(both_ways=False)},
    "ladder": {"paired_labels": 10**9},
    "completion bounds": {"pricing": PricingSettings(completion_bounds=False)},
    "fleet by assignment": {"assignment": False},
    "hardest requests": {"hardest_work": 10**18},
    "capacity and two-path cuts": {"crossings": False},
    "subset-row cuts": {"subsets": False},
    "fixing and listing": {"narrowing": False},
    "listing": {"listing_labels": 0},
    "finishing in SCIP": {"integer_routes": 0},
    "strong branching": {"candidates": 1},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser, time_limit=20)
    args = parser.parse_args()
    results: dict[str, list[cg_pdp.Result]] = {name: [] for name in WITHOUT}
    for instance in chosen(parser, args, "sample"):
        problem = instance.read()
        for name, changes in WITHOUT.items():
            results[name].append(drive(Run.solve, problem, Settings(**changes), time.monotonic() + args.time_limit))
    print("| Turned off | Proved | Seconds, geometric mean |\n|---|---|---|")
    for name, runs in results.items():
        proved = sum(run.status == "optimal" for run in runs)
        print(f"| {name} | {proved} of {len(runs)} | {geometric_mean(run.stats['seconds'] for run in runs):.2f} |")


if __name__ == "__main__":
    main()
