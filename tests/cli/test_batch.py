import csv
import json
import shutil
import signal
import subprocess

import psutil
import pytest

import cg_pdp
from tests.support.data import ORDERS, ROOT, edited, line_problem
from tests.support.processes import COMMAND, started, until

HARD = cg_pdp.generate(80, window=480).to_dict()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()

    def fill(**problems):
        for name, problem in problems.items():
            (tmp_path / "in" / f"{name}.json").write_text(json.dumps(problem))
        return tmp_path

    return fill


def batch(line):
    done = subprocess.run([*COMMAND, "batch", *line.split()], capture_output=True, text=True, check=False)
    return done.returncode, done.stdout, done.stderr


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines())) if path.exists() else []


def solver_of(process, name):
    return until(lambda: [p for p in psutil.Process(process.pid).children() if name in "".join(p.cmdline())])[0]


def test_one_table_and_a_bad_file_costs_one_row(folder):
    here = folder(**{"=a": line_problem(), "b": {"requests": 3}, "c": edited(line_problem(), "requests.1.load", 11)})
    code, out, err = batch("in -o table.csv -o table.json --plans plans --jobs 2")
    rows = json.loads((here / "table.json").read_text())["rows"]
    assert [(row["status"], row["cost"]) for row in rows] == [("optimal", 60), ("invalid", None), ("infeasible", None)]
    assert [row["status"] for row in rows_of(here / "table.csv")] == [row["status"] for row in rows]
    assert (code, "60.00" in out, "error: in/b.json: " in err, "Traceback" in err) == (2, True, True, False)
    assert cg_pdp.check(cg_pdp.read("in/=a.json"), "plans/=a.result.json").cost == 60

    folder(b=line_problem(), c=line_problem(fixed_cost=5))
    code, out, _ = batch("in -o table.csv --json --jobs 2")
    again = json.loads(out)["rows"]
    assert (code, again[0], [row["cost"] for row in again]) == (0, rows[0], [60, 60, 65])


def test_notes_stand_in_the_rows_and_outlast_a_restart(folder):
    notes = ['=a.csv: the columns "Größe; kg" | 1, 2 are not used', "another"]
    here = folder(a=line_problem() | {"notes": notes}, b=line_problem())
    first = json.loads(batch("in -o table.csv -o table.json --json --jobs 2")[1])["rows"]
    assert [row["notes"] for row in first] == [notes, []]
    assert json.loads(rows_of(here / "table.csv")[0]["notes"]) == notes
    for table in "table.csv", "table.json":
        assert json.loads(batch(f"in -o {table} --json")[1])["rows"] == first


@pytest.mark.parametrize("table", ["batch.csv", "batch.json"])
def test_a_table_of_the_first_release_resumes(folder, table):
    stored = ROOT / "tests" / "fixtures" / "version-1"
    shutil.copy(stored / "problem.json", here := folder())
    shutil.copy(stored / table, here)
    (before,) = json.loads((stored / "batch.json").read_text())["rows"]
    assert json.loads(batch(f"problem.json -o {table} --json")[1])["rows"] == [before | {"notes": []}]


def test_a_folder_gives_workbooks_and_hints_fit_a_batch(folder):
    here = folder()
    for name in "day.ods", ".~lock.day.ods#":
        (here / "in" / name).touch()
    (here / "in" / "orders.csv").write_text(ORDERS)
    workbook, orders = json.loads(batch("in --json --jobs 2")[1])["rows"]
    assert (workbook["file"], orders["file"]) == ("in/day.ods", "in/orders.csv")
    assert "(--fleet: only with cg-pdp solve, one problem at a time)" in orders["error"]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_finished_rows_are_kept_across_a_restart(folder, number):
    table = folder(a=line_problem(), b=HARD) / "table.csv"
    line = "in -o table.csv --jobs 1 --time-limit inf --quiet"
    with started(*COMMAND, "batch", *line.split(), stdout=subprocess.DEVNULL) as process:
        (first,) = until(lambda: rows_of(table))
        solver = solver_of(process, "b.json")
        process.send_signal(number)
        process.wait(120)
    until(lambda: not solver.is_running() or solver.status() == psutil.STATUS_ZOMBIE)
    folder(b=line_problem())
    assert batch(line)[0] == 0
    assert (rows_of(table)[0], rows_of(table)[1]["status"]) == (first, "optimal")


def test_a_dead_solver_costs_one_row(folder):
    folder(a=HARD, b=line_problem())
    with started(*COMMAND, *["batch", "in", "--jobs", "1", "--json", "-q"], stdout=subprocess.PIPE) as process:
        solver_of(process, "a.json").kill()
        rows = json.loads(process.communicate()[0])["rows"]
    assert [(row["status"], row["error"]) for row in rows] == [
        ("failed", "the solver ended by signal 9"),
        ("optimal", None),
    ]
    assert process.returncode == 1


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("in -o notes.csv", "not the table of a batch"),
        ("in/a.json -o in/a.json", "this is an input"),
        ("in -o table.html", "must end in .csv or .json"),
    ],
)
def test_nothing_is_overwritten(folder, line, words):
    here = folder(a=line_problem())
    (here / "notes.csv").write_text("mine\n")
    code, _, err = batch(line)
    assert (code, words in err, (here / "notes.csv").read_text()) == (2, True, "mine\n")
