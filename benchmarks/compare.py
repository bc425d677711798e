"""This checkout beside another release, in one run: the optima, seconds and peak memory of each instance.

Exits 1 if the two prove different optima, or if this one gives a faulty result.
"""

from __future__ import annotations

import argparse
import math
import sys
from statistics import geometric_mean

from rows import Row
from run import faults, measure
from sets import SETS, add_options, chosen


def disagree(ours: Row, theirs: Row) -> bool:
    if not ours["status"] == theirs["status"] == "optimal":
        return False
    return not math.isclose(ours["cost"], theirs["cost"], rel_tol=1e-7)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the interpreter of an environment that has the other release")
    parser.add_argument("set", choices=SETS)
    add_options(parser, time_limit=60)
    args = parser.parse_args()

    print(f"{'instance':<12}", *(f"{name:>10} {'cost':>10} nodes seconds    MB" for name in ("ours", "theirs")))
    pairs, faulty = [], 0
    for number, instance in enumerate(chosen(parser, args, args.set)):
        # They take turns to go first, so that a warm cache favours neither.
        order = (sys.executable, args.python) if number % 2 else (args.python, sys.executable)
        rows = [measure(instance, args.time_limit, python) for python in order]
        ours, theirs = rows if number % 2 else reversed(rows)
        pairs.append((ours, theirs))
        found = faults(instance, ours) + (["the optima differ"] if disagree(ours, theirs) else [])
        faulty += bool(found)
        cells = (
            f"{r['status']:>10} {r['cost'] or 0:>10.2f} {r['nodes'] or 0:>5} {r['seconds']:>7.1f} {r['megabytes']:>5}"
            for r in (ours, theirs)
        )
        print(f"{instance.name:<12}", *cells, "; ".join(found), flush=True)

    for key in "seconds", "megabytes":
        ours_mean, theirs_mean = (geometric_mean(pair[side][key] for pair in pairs) for side in (0, 1))
        print(f"{key}, geometric mean: {ours_mean:.2f} beside {theirs_mean:.2f}, {ours_mean / theirs_mean:.3f} times")
    return int(faulty > 0)


if __name__ == "__main__":
    sys.exit(main())
