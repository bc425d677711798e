"""Signals, and a time limit that comes while reading."""

import json
import os
import signal
import subprocess

import pytest

import cg_pdp
from tests.support.processes import COMMAND, started, until


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_loses_nothing(tmp_path, number):
    cg_pdp.write(tmp_path / "day.json", problem := cg_pdp.generate(80, window=480))
    line = "solve day.json --time-limit inf --checkpoint saved -o plan.json --json --quiet"
    with started(*COMMAND, *line.split(), cwd=tmp_path, stdout=subprocess.PIPE) as process:
        until(lambda: (tmp_path / "saved").exists() and '"plan":{' in (tmp_path / "saved").read_text())
        process.send_signal(number)
        out = process.communicate(timeout=120)[0]
    saved = json.loads((tmp_path / "saved").read_text().splitlines()[1])
    if number != signal.SIGKILL:
        result = json.loads(out)
        assert (process.returncode, result["stats"]["stopped_by"]) == (0, "interrupt")
        assert cg_pdp.check(problem, tmp_path / "plan.json").cost == result["cost"] == saved["cost"]
    resumed = cg_pdp.solve(problem, checkpoint=tmp_path / "saved", time_limit=0.2)
    assert saved["lower_bound"] <= resumed.lower_bound < resumed.cost <= saved["cost"]


@pytest.mark.parametrize("cause", ["time_limit", "interrupt"])
def test_reading_is_stopped_too(tmp_path, cause):
    os.mkfifo(pipe := tmp_path / "day.json")
    line = [*COMMAND, "solve", pipe, "--json", "--time-limit", 1 if cause == "time_limit" else "inf"]
    with started(*line, stdout=subprocess.PIPE) as process, pipe.open("w"):
        if cause == "interrupt":
            process.terminate()
        result = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, result["status"], result["stats"]["stopped_by"]) == (1, "unknown", cause)
