import json
import os
import pty
import signal
import subprocess
import sys

import pytest

import cg_pdp
from cg_pdp.cli import main
from tests.support.data import ROOT, edited, line_problem, plan_of

COMMAND = [sys.executable, "-m", "cg_pdp"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds `problem.json`, and gives its exit status and both outputs."""
    monkeypatch.chdir(tmp_path)

    def command(line, problem=None):
        (tmp_path / "problem.json").write_text(json.dumps(problem or line_problem()))
        monkeypatch.setattr(sys, "argv", ["cg-pdp", *line.split()])
        with pytest.raises(SystemExit) as caught:
            main()
        return caught.value.code, *capsys.readouterr()

    return command


def test_solve_shows_a_table_and_writes_files_that_check(run):
    code, out, _ = run("solve problem.json -o plan.json -o plan.txt")
    assert code == 0
    assert "+a -a +b -b" in out
    assert "optimal: cost 60.00 with 1 vehicle" in out
    for plan in "plan.json", "plan.txt":
        code, out, _ = run(f"check problem.json {plan} --json")
        assert (code, json.loads(out)["cost"]) == (0, 60)


def test_columns_and_an_encoding_are_told_and_notes_stand_below_the_verdict(run, tmp_path):
    (tmp_path / "orders.csv").write_text("id;x;y;Waga=kg;Uwagi\nPlzeň;3;4;6;\nB;3;4;6;\n", encoding="cp1250")
    (tmp_path / "fleet.csv").write_text("id,count,capacity,start_x,start_y\nvan,2,10,0,0\n")
    day = "orders.csv --fleet fleet.csv --column Waga=kg=load --encoding cp1250"
    code, out, _ = run(f"solve {day} --quiet -o plan.csv")
    assert (code, "-Plzeň" in out, "optimal: cost 20.00" in out) == (0, True, True)
    assert out.endswith("note: orders.csv: columns that are not used: 'Uwagi'\n")
    (tmp_path / "plan.csv").write_text((tmp_path / "plan.csv").read_text("utf-8-sig"), encoding="cp1250")
    code, out, _ = run(f"check {day} plan.csv")
    assert (code, out.endswith("'Uwagi'\n")) == (0, True)
    assert "--column: expected HEADER=FIELD" in run(f"solve {day} --column Uwagi")[2]


def test_a_terminal_shows_each_note_once_and_a_conversion_keeps_a_missing_count(run, tmp_path, monkeypatch):
    (tmp_path / "orders.csv").write_text("id,delivery_x,delivery_y,Phone\nA,3,4,1\n")
    (tmp_path / "fleet.csv").write_text("id,start_x,start_y\nvan,0,0\n")
    (tmp_path / "bad.csv").write_text("id,start_x,start_y\nvan,0,far\n")
    assert "no count" in json.loads(run("convert orders.csv --fleet fleet.csv")[1])["notes"][1]
    for stream in sys.stdout, sys.stderr:
        monkeypatch.setattr(stream, "isatty", lambda: True)
    for fleet in "fleet.csv", "bad.csv":
        assert "".join(run(f"solve orders.csv --fleet {fleet} --quiet")[1:]).count("'Phone'") == 1


@pytest.mark.parametrize(("command", "key"), [("solve", "cost"), ("bound", "lower_bound"), ("heuristic", "cost")])
def test_json_stands_alone(run, command, key):
    code, out, err = run(f"{command} problem.json --json --quiet --objective time --time-limit inf --threads 1")
    assert (code, json.loads(out)[key], json.loads(out)["objective"], err) == (0, 60, "time", "")


@pytest.mark.parametrize(
    ("command", "word"), [("solve", "infeasible"), ("bound", "infeasible"), ("heuristic", "unknown")]
)
def test_no_plan_exits_1(run, command, word):
    code, out, _ = run(f"{command} problem.json", line_problem(capacity=1))
    assert (code, out.split(":")[0]) == (1, word)


def test_a_failed_check_exits_1(run, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(plan_of("+a +b -a -b")))
    code, out, _ = run("check problem.json plan.json")
    assert code == 1
    assert "capacity: route 1: the load is 12" in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve missing.json", "missing.json: cannot be read: no such file"),
        ("solve .", "cannot be read"),
        ("solve problem.json -o nowhere/plan.json", "cannot be written"),
        ("solve problem.json -o plan.xyz", "must end in .json"),
        ("solve problem.json -o ./problem.json", "would be overwritten"),
        ("solve problem.json --time-limit -3", "time_limit"),
        ("solve problem.json --objective fastest", "fastest"),
        ("check problem.json problem.json", "this is a problem, not a plan"),
        ("generate --requests -1", "requests"),
    ],
)
def test_bad_input_exits_2(run, line, message):
    code, out, err = run(line)
    assert (code, out) == (2, "")
    assert message in err


def test_users_text_stays_text(run):
    _, out, _ = run("solve problem.json", edited(line_problem(), "requests.0.id", "[bold]\x1b[2J:cat:"))
    assert r"+[bold]\x1b[2J:cat:" in out


def test_generate(run):
    _, out, _ = run("generate --requests 5 --seed 2")
    assert run("generate --requests 5 --seed 2 -o made.json")[:2] == (0, "")
    assert cg_pdp.read("made.json") == cg_pdp.Problem(**json.loads(out)) == cg_pdp.generate(5, seed=2)


def test_convert(run, tmp_path):
    assert run("convert problem.json day.vrp")[:2] == run("convert day.vrp -o back.json")[:2] == (0, "")
    assert (
        run("solve back.json --method compact -o plan.json")[0]
        == run("convert back.json --plan plan.json plan.sol")[0]
        == 0
    )
    assert json.loads(run("check day.vrp plan.sol --json")[1])["cost"] == 60
    assert run("convert problem.json --to li-lim --objective vehicles")[1].startswith("2 10 1\n")
    code, _, err = run("convert problem.json day.txt")
    assert (code, "the objective 'cost'" in err, (tmp_path / "day.txt").exists()) == (2, True, False)


def test_an_easy_proof_loads_no_library_that_it_does_not_use():
    script = (
        "import sys, cg_pdp, cg_pdp.cli.actions; cg_pdp.solve(cg_pdp.read(sys.argv[1]));"
        "print({'networkx', 'openpyxl', 'xml', 'jinja2', 'PIL', 'charset_normalizer'} & set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script, ROOT / "instances/monday.json"], text=True) == "set()\n"
    )


def test_help_loads_no_solver():
    script = "import sys, cg_pdp.cli.commands; print({'numpy', 'pyscipopt', 'networkx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize("terminal", [False, True], ids=["log", "terminal"])
def test_progress_and_ctrl_c(tmp_path, terminal):
    cg_pdp.write(tmp_path / "hard.json", cg_pdp.generate(80, window=480))
    reader, writer = pty.openpty() if terminal else os.pipe()
    with subprocess.Popen(
        [*COMMAND, "solve", tmp_path / "hard.json", "--json", "-o", tmp_path / "plan.json"],
        stdout=subprocess.PIPE,
        stderr=writer,
        env={"PATH": os.environ["PATH"], "TERM": "xterm", "COLUMNS": "120"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
    ) as process:
        os.close(writer)
        shown = b""
        while b"%" not in shown:
            shown += (chunk := os.read(reader, 4096))
            assert chunk
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    os.close(reader)
    assert all(word in shown for word in (b"plan", b"bound", b"gap", b"nodes"))
    assert (b"\x1b" in shown) == terminal
    assert (process.returncode, result["status"], result["stats"]["stopped_by"]) == (0, "feasible", "interrupt")
    assert cg_pdp.check(cg_pdp.read(tmp_path / "hard.json"), tmp_path / "plan.json").feasible


def test_grade_gives_each_plan_its_gap_or_its_faults(run, tmp_path):
    for name, routes in {"best": ["+a -a +b -b"], "two": ["+a -a", "+b -b"], "full": ["+a +b -a -b"]}.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(plan_of(*routes)))
    code, out, _ = run("grade problem.json best.json two.json -o grades.json")
    assert code == 0
    assert [line.split() for line in out.splitlines()[2:4]] == [
        ["best.json", "1", "60.00", "0.00%"],
        ["two.json", "2", "100.00", "40.00%"],
    ]
    saved = json.loads((tmp_path / "grades.json").read_text())
    assert ([plan["gap"] for plan in saved["plans"]], saved["result"]["status"]) == ([0, 0.4], "optimal")
    code, out, _ = run("grade problem.json best.json full.json")
    assert (code, "not feasible" in out, "full.json:\n  capacity: route 1" in out) == (1, True, True)
    for line, words in {
        "grade problem.json best.json absent.json": "absent.json",
        "grade problem.json best.json -o best.json": "would be overwritten",
        "solve problem.json --start two.json -o two.json": "would be overwritten",
        "solve problem.json --start problem.json": "problem.json",
    }.items():
        code, _, err = run(line)
        assert (code, words in err) == (2, True)


def test_a_broken_start_is_reported(run, tmp_path):
    (tmp_path / "start.json").write_text(json.dumps(plan_of("-a +a")))
    code, out, _ = run("solve problem.json --start start.json")
    assert code == 0
    assert all(words in out for words in ("The start is not feasible", "precedence", "optimal: cost 60.00"))


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ("--method tbta -p criterion=MWR -p first-threshold=0.5 -p restarts=0", 0, ""),
        ("--method tbta -p step=5", 2, "did you mean 'steps'"),
        ("--method tbta -p backtrack=2", 2, "backtrack: expected 0 to 1, found 2"),
        ("--method tbta -p steps", 2, "expected NAME=VALUE"),
        ("-p steps=5", 2, "the method lns has none"),
        ("--method eacs", 2, "problem.json: requests[0]: the method eacs does not support requests with a pickup and"),
    ],
)
def test_methods_and_their_parameters(run, options, code, words):
    status, _, err = run(f"heuristic problem.json {options}")
    assert (status, words in err) == (code, True)


def test_from_the_template_to_driver_sheets_and_back(run, tmp_path):
    assert "--fleet fleet.csv" in run("template orders.csv")[1]
    day = "orders.csv --fleet fleet.csv --speed 25"
    code, out, _ = run(f"solve {day} -o drivers.xlsx -o report.html")
    assert (code, "clock times; distances are in km" in out, ":" in out.splitlines()[2]) == (0, True, True)
    assert run(f"check {day} drivers.xlsx -o again.csv")[0] == run(f"grade {day} again.csv")[0] == 0
    for output in "fleet.csv", "orders.csv":
        assert "would be overwritten" in run(f"solve {day} -o {output}")[2]

    (tmp_path / "fleet.csv").write_text("id,capacity,start,start_lat,start_lon,driver\nvan,30,Depot,52.52,13.4,Kim\n")
    code, out, err = run(f"solve {day}")
    assert (code, "its load is 40, and a vehicle holds 30" in out) == (1, True)
    assert "note: fleet.csv: columns that are not used: 'driver'" in err
    assert run(f"solve {day} --partial -o some.csv")[0] == run(f"check {day} some.csv --partial")[0] == 0
    assert run(f"check {day} some.csv")[0] == 1
