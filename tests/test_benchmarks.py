import json
import subprocess
import sys

import pytest

from tests.support.data import LI_LIM, ROOT, VRPLIB, line_problem


def run(folder, cost, *options, name="run.py"):
    (folder / "li_lim" / "100").mkdir(parents=True, exist_ok=True)
    (folder / "li_lim" / "100" / "tiny.txt").write_text(LI_LIM)
    (folder / "li_lim" / "reference.csv").write_text(f"instance,size,vehicles,distance\ntiny,100,1,{cost}")
    return script(name, "li-lim-100", "--data", folder, *options)


@pytest.mark.parametrize(
    ("cost", "code", "words"),
    [
        (60, 0, "1 of 1 proved, 0 with faults\nSeconds"),
        (59, 1, "the bound exceeds the best known; worse than the best known"),
    ],
)
def test_the_script_fails_on_a_bound_above_the_best_known(tmp_path, cost, code, words):
    done = run(tmp_path, cost)
    assert done.returncode == code
    assert words in done.stdout


def test_a_run_resumes_from_its_rows(tmp_path):
    rows = tmp_path / "rows.csv"
    first = run(tmp_path, 60, "--results", rows)
    kept = rows.read_text()
    assert "1 of 1 proved" in first.stdout
    assert run(tmp_path, 60, "--results", rows).stdout == first.stdout
    assert rows.read_text() == kept


def test_plan_finders_side_by_side(tmp_path):
    done = run(tmp_path, 60, "--methods", "lns", "tbta,restarts=0", name="plans.py")
    assert done.returncode == 0
    assert "tbta,restarts=0: 1 plans, 1 as good as the best known" in done.stdout


def script(name, *options):
    command = [sys.executable, ROOT / "benchmarks" / name, *options]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_a_plan_below_the_optimum_of_a_set_fleet_is_no_fault(tmp_path):
    (tmp_path / "cvrp").mkdir()
    (tmp_path / "cvrp" / "A-tiny.vrp").write_text(VRPLIB)
    (tmp_path / "cvrp" / "reference.csv").write_text("instance,vehicles,cost\nA-tiny,1,70\nX-absent,1,1")
    done = script("run.py", "cvrp", "--data", tmp_path)
    assert done.returncode == 0
    assert "below the optimum for 1 routes\n1 of 1 proved" in done.stdout


def test_a_set_adds_its_rules_to_every_vehicle_and_drops_the_best_known(tmp_path):
    (days := tmp_path / "days").mkdir()
    (tmp_path / "data").mkdir()
    kinds = "half-days-40 meals-40 one-courier-12 parcels-15 reloads-25 round-trip-30 shuttles-20 technicians-30"
    names = [*kinds.split(), "truckloads-40", "warehouses-20"]
    (days / "reference.csv").write_text("instance,best_known\n" + "".join(f"{name},60\n" for name in names))
    # The break falls between the departure and the finish, and so costs 30.
    (days / "meals-40.json").write_text(
        json.dumps(line_problem(shift=[170, 400], leave_by=170, waiting_cost=1, speed_factor=0.5))
    )
    done = script("run.py", "small-days-breaks", "meals-40", "--data", tmp_path / "data")
    assert done.returncode == 0
    assert done.stdout.splitlines()[1].split()[:4] == ["meals-40", "optimal", "1", "90.00"]


def test_generated_days_need_no_files(tmp_path):
    options = "truckloads-*", "--generated", "3", "--data", tmp_path / "absent", "--time-limit", "0.5"
    done = script("run.py", "small-days", *options)
    assert done.returncode == 0
    assert done.stdout.splitlines()[1].startswith("truckloads-40-3")
