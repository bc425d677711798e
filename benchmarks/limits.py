"""Whether the limits hold: wall time and peak memory under a time limit, Ctrl-C or a memory limit, and by size."""

from __future__ import annotations

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from run import COMMAND
from sets import DATA

import cg_pdp

_PRESSES = 1, 1.5, 2, 3, 5, 8, 12, 20  # Seconds after the start, so that Ctrl-C meets several phases.


def measure(title: str, path: Path, options: str, press: float | None = None) -> bool:
    """Print a row; with Ctrl-C, the seconds count from it. True if the run ended normally with a checked plan."""
    with tempfile.TemporaryFile() as output:
        began = time.monotonic()
        process = subprocess.Popen([*COMMAND, "solve", path, "--json", "--quiet", *options.split()], stdout=output)
        if press is not None:
            time.sleep(press)
            began = time.monotonic()
            process.send_signal(signal.SIGINT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.monotonic() - began, os.waitstatus_to_exitcode(status)
        output.seek(0)
        result = json.load(output)
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    checked = result["cost"] is not None and cg_pdp.check(cg_pdp.read(path), result).feasible
    figures = [result[key] and round(result[key], 1) for key in ("vehicles", "cost", "lower_bound")]
    ending = [result["status"], result["stats"]["stopped_by"], result["stats"].get("limited_by")]
    print("|", " | ".join(map(str, [title, f"{seconds:.2f}", round(megabytes), *figures, *ending])), "|", flush=True)
    return checked and not process.returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["stopping", "memory", "size"])
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--time-limit", type=float, default=60, help="for memory and size")
    args = parser.parse_args()
    print("| Run | Seconds | MB | Vehicles | Cost | Bound | Status | Stopped by | Limited by |\n" + "|---" * 9 + "|")
    large, limit = args.data / "li_lim" / "1000" / "lr2_10_3.txt", f"--time-limit {args.time_limit}"
    sound = []
    if args.what == "stopping":
        sound += [measure(f"{seconds} s", large, f"--time-limit {seconds}") for seconds in (1, 5, 20)]
        sound += [measure(f"Ctrl-C at {press} s", large, "--time-limit inf", press) for press in _PRESSES]
    elif args.what == "memory":
        small = args.data / "li_lim" / "100" / "lr208.txt"
        for path, size in (large, "1GB"), (small, "1GB"), (small, "250MB"):
            sound.append(measure(f"{path.stem}, {size}", path, f"{limit} --memory-limit {size}"))
    else:
        with tempfile.TemporaryDirectory() as folder:
            for stops in 100, 1000, 10_000:
                cg_pdp.write(path := Path(folder, "made-up.json"), cg_pdp.generate(stops // 2))
                sound += [measure(f"{stops} stops, {o[13:]} s", path, o) for o in ("--time-limit 5", limit)]
    return not all(sound)


if __name__ == "__main__":
    sys.exit(main())
