"""Solve benchmark instances, each in a process of its own, and compare with the published values.

Exits 1 if a bound exceeds a best-known value, a plan fails the checker or a run gives no result.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from rows import COLUMNS, PARTS, Row, append_row, read_rows
from sets import SETS, Instance, add_options, chosen


def measure(instance: Instance, time_limit: float, python: str = sys.executable) -> Row:
    command = python, "-P", "-m", "cg_pdp"  # The installed package, and not one in the current folder.
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.json")
        given = [str(instance.path), "--quiet", *(("--rounding", instance.rounding) if instance.rounding else ())]
        began = time.monotonic()
        solving = subprocess.Popen(
            [*command, "solve", *given, "--time-limit", str(time_limit), "-o", str(output)],
            stdout=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(solving.pid, 0)
        solving.returncode = os.waitstatus_to_exitcode(status)
        row = dict.fromkeys(COLUMNS) | {
            "name": instance.name,
            "time_limit": time_limit,
            "status": "crashed",
            "seconds": round(time.monotonic() - began, 2),
            "megabytes": round(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)),
        }
        if not output.exists():
            return row
        result = json.loads(output.read_text())
        checked = subprocess.run([*command, "check", *given, str(output), "--json"], capture_output=True, check=False)
    stats = result["stats"]
    row |= {key: round(value, 6) if isinstance(value, float) else value for key, value in result.items() if key in row}
    row |= {part: round(stats["seconds_by_part"].get(part, 0), 1) for part in PARTS}
    return row | {"nodes": stats["nodes"], "checked": int(checked.returncode == 0)}


def faults(instance: Instance, row: Row) -> list[str]:
    if row["status"] in ("crashed", "infeasible"):
        return [row["status"]]
    found = []
    if row["cost"] is not None and not row["checked"]:
        found.append("the plan fails the checker")
    if instance.vehicles is not None and row["vehicles_lower_bound"] > instance.vehicles:
        found.append("the fleet bound exceeds the best known")
    # With fewest vehicles first, the bound speaks only of plans with no more vehicles than ours.
    fleet = row["vehicles"] or row["vehicles_lower_bound"]
    if fleet >= (instance.vehicles or 0) and row["lower_bound"] > instance.cost + 10**-instance.digits:
        found.append("the bound exceeds the best known")
    return found


def against_best_known(instance: Instance, row: Row) -> int:
    """Below zero if the plan is better, and above if it is worse or missing."""
    if instance.cost == math.inf:
        return 0
    if row["cost"] is None:
        return 1
    if instance.vehicles and row["vehicles"] != instance.vehicles:
        return row["vehicles"] - instance.vehicles
    excess = row["cost"] - instance.cost
    return (excess > 10**-instance.digits) - (excess < -(10**-instance.digits))


def remarks(instance: Instance, row: Row) -> list[str]:
    sign = against_best_known(instance, row)
    if sign < 0 and instance.routes not in (None, row["vehicles"]):
        return [f"below the optimum for {instance.routes} routes"]
    return [f"{'better' if sign < 0 else 'worse'} than the best known"] if sign else []


def line(instance: Instance, row: Row) -> str:
    def pair(vehicles: int | None, cost: float | None) -> str:
        return f"{vehicles or '':>4} {'-' if cost in (None, math.inf) else f'{cost:.2f}':>9}"

    parts = " ".join(f"{row[part] or 0:>{len(part)}.1f}" for part in PARTS)
    notes = faults(instance, row) + remarks(instance, row)
    return (
        f"{instance.name:<17} {row['status']:<9}{pair(row['vehicles'], row['cost'])}"
        f"{pair(row['vehicles_lower_bound'], row['lower_bound'])}{pair(instance.vehicles, instance.cost)}"
        f" {row['nodes'] or 0:>5} {row['seconds']:>7.1f} {parts} {row['megabytes']:>5.0f}  {'; '.join(notes)}"
    ).rstrip()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    add_options(parser, time_limit=20)
    parser.add_argument("--results", type=Path, help="a CSV file of finished rows, kept so that a run can resume")
    args = parser.parse_args()
    instances = chosen(parser, args, args.set)

    kept = read_rows(args.results) if args.results else []
    rows = {row["name"]: row for row in kept if row["time_limit"] == args.time_limit}
    print(
        f"{'instance':<17} {'status':<9}{'plan':>14}{'bound':>14}{'best known':>14} nodes seconds",
        *PARTS,
        "   MB",
    )
    for instance in instances:
        if instance.name not in rows:
            rows[instance.name] = measure(instance, args.time_limit)
            if args.results:
                append_row(args.results, rows[instance.name])
        print(line(instance, rows[instance.name]), flush=True)

    done = [rows[instance.name] for instance in instances]
    proved = sum(row["status"] == "optimal" for row in done)
    faulty = sum(bool(faults(instance, rows[instance.name])) for instance in instances)
    print(f"{proved} of {len(done)} proved, {faulty} with faults")
    if worse := sum(against_best_known(instance, rows[instance.name]) > 0 for instance in instances):
        print(f"Plans: {worse} worse than the best known")
    print(f"Seconds: {geometric_mean(row['seconds'] for row in done):.1f} as a geometric mean")
    if gaps := [100 * row["gap"] for row in done if row["gap"] is not None]:
        print(f"Gaps: {sum(gaps) / len(gaps):.2f}% on average, {max(gaps):.2f}% at most")
    return int(faulty > 0)


if __name__ == "__main__":
    sys.exit(main())
