"""Kill a checkpointed run at random moments. Exits 1 if it ever resumes from less, or ends at another optimum.

If the proof ends before the kills do, it starts over.
"""

from __future__ import annotations

import argparse
import json
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from run import COMMAND

import cg_pdp


def no_worse(after: dict, before: dict, fleet_first: bool) -> bool:
    def plan(state: dict) -> tuple[float, float]:
        return (math.inf, math.inf) if state["cost"] is None else (state["vehicles"] * fleet_first, state["cost"])

    # A plan with fewer vehicles may cost more, and a bound never exceeds the cost.
    bound = min(before["lower_bound"] or 0, plan(after)[1])
    fleets = (state["vehicles_lower_bound"] or 0 for state in (before, after))
    return plan(after) <= plan(before) and (after["lower_bound"] or 0) >= bound and next(fleets) <= next(fleets)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", type=Path)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--longest", type=float, default=8, help="the most seconds before a kill")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    problem, rng = cg_pdp.read(args.problem), random.Random(args.seed)
    whole, fleet_first = cg_pdp.solve(problem, time_limit=None), problem.objective == "vehicles"
    print(f"In one run: {whole.status}, {whole.cost:.4f}, {whole.stats['seconds']:.1f} s", flush=True)
    kills, faults, before = 0, 0, None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "checkpoint")
        command = [*COMMAND, "solve", args.problem, "--checkpoint", path, "--time-limit", "inf", "--json", "--quiet"]
        while kills < args.kills or path.exists():
            seconds = rng.uniform(0.3, args.longest) if kills < args.kills else None
            try:
                result = json.loads(subprocess.run(command, capture_output=True, timeout=seconds, check=True).stdout)
            except subprocess.TimeoutExpired:
                kills += 1
                if not path.exists():
                    continue
                saved = json.loads(path.read_text().splitlines()[1])
                resumed = cg_pdp.solve(problem, checkpoint=path, time_limit=0).to_dict()
                sound = no_worse(resumed, saved, fleet_first) and no_worse(saved, before or saved, fleet_first)
                nodes, before = len((saved["search"] or {}).get("nodes") or ()), saved
                words = f"kill {kills} at {seconds:.1f} s: {saved['cost']}, bound {saved['lower_bound']}, {nodes} nodes"
                words += f", {path.stat().st_size // 1000} kB"
            else:
                sound = result["status"] == whole.status and math.isclose(result["cost"], whole.cost, rel_tol=1e-7)
                words, before = f"ended: {result['status']}, {result['cost']:.4f}", None
                path.unlink()
            faults += not sound
            print(words, "" if sound else "FAULT", flush=True)
    print(f"{kills} kills, {faults} faults")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
