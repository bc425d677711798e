"""Solving one file of a batch in a process of its own, so that a crash loses only that file's row."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from cg_pdp.cli.signals import PARENT

Answer = dict[str, Any]  # A result's JSON form, or a `status` of invalid or failed with its `error`.
POLL = 0.05


def solve_file(path: Path, options: Sequence[str], stopped: Callable[[], bool]) -> Answer:
    command = [sys.executable, "-P", "-m", "cg_pdp", "solve", "--json", "--quiet", *options, "--", str(path)]
    environment = os.environ | {PARENT: str(os.getpid())}
    # In a session of its own, Ctrl-C reaches it only through `stopped`.
    pipes: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, start_new_session=True, **pipes) as process:
        while True:
            try:
                output, messages = process.communicate(timeout=0.25)
                break
            except subprocess.TimeoutExpired:
                if stopped():
                    process.terminate()
    lines = messages.decode(errors="replace").replace(f"{path}: ", "").splitlines()
    if process.returncode == 2 and (errors := [line[7:] for line in lines if line.startswith("error: ")]):
        return {"status": "invalid", "error": errors[0] + (f" (and {len(errors) - 1} more)" if len(errors) > 1 else "")}
    try:
        answer: Answer = json.loads(output)
    except ValueError:
        ending = f"by signal {-process.returncode}" if process.returncode < 0 else f"with status {process.returncode}"
        return {"status": "failed", "error": ": ".join([f"the solver ended {ending}", *lines[-1:]])}
    return answer


def locally(
    paths: Sequence[Path], options: Sequence[str], jobs: int, stopped: Callable[[], bool]
) -> Iterator[tuple[Path, Answer]]:
    """Yield each answer as it arrives. After `stopped()`, the runs under way return their best so far."""
    ended = False

    def solve(path: Path) -> Answer | None:
        return None if ended or stopped() else solve_file(path, options, lambda: ended or stopped())

    with ThreadPoolExecutor(jobs) as executor:
        try:
            running = {executor.submit(solve, path): path for path in paths}
            while running:
                time.sleep(POLL)
                for task in [task for task in running if task.done()]:
                    path, answer = running.pop(task), task.result()
                    if answer:
                        yield path, answer
        finally:
            ended = True
