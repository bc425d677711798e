"""What each technique pays: the sample, solved side by side with each one turned off."""

from __future__ import annotations

import argparse
import sys
import time
from statistics import geometric_mean
from typing import Any

from sets import SETS, add_options, chosen

from cg_pdp.runtime.parameters import Parameters
from cg_pdp.solver.branch_and_price import branch_and_price
from cg_pdp.solver.driver import Driver

WITHOUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "bundle stabilisation": {"stabilisation": False},
    "LNS": {"lns": False},
    "anchored LNS": {"anchor_routes": 0},
    "diving": {"diving": False},
    "pool": {"pool_columns": 0},
    "heuristic pricing": {"beams": ()},
    "bidirectional labelling": {"bidirectional": False},
    "second thread": {"threads": 1},
    "pairing relaxation": {"paired_labels": 10**9},
    "completion bounds": {"completion_bounds": False},
    "fleet by assignment": {"fleet_by_assignment": False},
    "request-subset fleet bound": {"subset_work": 10**18},
    "capacity and two-path cuts": {"capacity_cuts": False},
    "subset-row cuts": {"subset_row_cuts": False},
    "arc fixing and enumeration": {"reduction": False},
    "enumeration": {"enumeration_labels": 0},
    "strong branching": {"branching_candidates": 1},
    "presolve": {"presolve": False},
    "arc relaxation": {"most_arc_stops": 0},
    "lane relaxation": {"most_lane_places": 0},
    "dividing lists of labels": {"longest_label_list": 10**9},
    "plan search": {"plan_search_share": 0, "plan_search_leading_share": 0},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser, time_limit=20)
    parser.add_argument("--set", choices=SETS, default="sample")
    parser.add_argument("--off", nargs="+", choices=WITHOUT, default=WITHOUT, help="the techniques; all by default")
    args = parser.parse_args()
    seconds: dict[str, dict[str, float]] = {name: {} for name in ("nothing", *args.off)}
    proved = dict.fromkeys(seconds, 0)
    for instance in chosen(parser, args, args.set):
        problem = instance.read()
        for name in seconds:
            driver = Driver(Parameters(**WITHOUT[name]), time.monotonic() + args.time_limit)
            result = driver.run(branch_and_price, problem)
            seconds[name][instance.name] = result.stats["seconds"]
            proved[name] += result.status == "optimal"
        print(instance.name, *(f"{times[instance.name]:.1f}" for times in seconds.values()), file=sys.stderr)
    print("| Turned off | Proved | Seconds, geometric mean | Slowed most |\n|---|---|---|---|")
    for name, times in seconds.items():
        ratio, slowed = max((times[each] / usual, each) for each, usual in seconds["nothing"].items())
        most = f"{slowed}, {ratio:.1f} times" if ratio > 1 else ""
        print(f"| {name} | {proved[name]} | {geometric_mean(times.values()):.2f} | {most} |")


if __name__ == "__main__":
    main()
