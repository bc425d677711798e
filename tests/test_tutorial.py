"""The tutorial's steps in their order, in an empty folder. The bridge's test has the step with PyVRP."""

import re
import shlex
import subprocess
import sys

from tests.support.data import ROOT
from tests.support.processes import COMMAND


def test_a_new_user_can_follow_the_tutorial(tmp_path):
    text = (ROOT / "docs" / "tutorial.md").read_text().partition("## Grade a PyVRP plan")[0]
    printed = {}

    def run(name, command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        printed[name] = " ".join(done.stdout.split())

    for before, language, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "json":
            (tmp_path / re.findall(r"Save this as\s+`(.+?)`", before)[-1]).write_text(block)
        elif language == "python":
            run("accept" if "accept=" in block else "python", [sys.executable, "-c", block])
        else:
            for program, *words in map(shlex.split, block.splitlines()):
                assert program == "cg-pdp"
                run(words[0], [*COMMAND, *words])

    assert list(printed) == ["solve", "check", "grade", "python", "accept"]
    assert printed["accept"] == "optimal 320.0 2 accept"
    assert re.search(r"optimal\W+cost 170.00 with 1 vehicle", printed["solve"])
    assert "170.00" in printed["check"]
    assert re.search(r"plan.json\W+1\W+170.00\W+0.00%\W+other.json\W+2\W+320.00\W+46.88%", printed["grade"])
    assert re.findall(r"\w+ (?:eggs|crates)", printed["python"]) == [
        "pickup eggs",
        "delivery eggs",
        "pickup crates",
        "delivery crates",
    ]
