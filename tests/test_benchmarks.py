import subprocess
import sys

import pytest

from tests.support.data import LI_LIM, ROOT


@pytest.mark.parametrize(
    ("vehicles", "cost", "code", "words"),
    [(1, 60, 0, "1 of 1 proved, 0 with faults"), (1, 59, 1, "the bound exceeds the best known")],
)
def test_the_script_fails_on_a_bound_above_the_best_known(tmp_path, vehicles, cost, code, words):
    (tmp_path / "li_lim" / "100").mkdir(parents=True)
    (tmp_path / "li_lim" / "100" / "tiny.txt").write_text(LI_LIM)
    (tmp_path / "li_lim" / "reference.csv").write_text(f"instance,size,vehicles,distance\ntiny,100,{vehicles},{cost}")
    command = [sys.executable, ROOT / "benchmarks" / "run.py", "li-lim-100", "--data", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == code
    assert words in done.stdout
