"""A real Dask scheduler and its workers, on this machine's loopback address."""

import json
import signal
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import cg_pdp
from tests.support.data import line_problem
from tests.support.processes import COMMAND, Dask, started, until
from tests.support.solver import BARE, FORCED, carry_out_with, fractional_problems

# A worker with this preload leaves its process id in a file, and hangs in the middle of its first node.
STUCK = """
import os, pathlib, time
from cg_pdp.tree.node_state import NodeState
def stuck(*arguments):
    pathlib.Path({!r}, str(os.getpid())).touch()
    time.sleep(600)
NodeState.report = stuck
"""
# With this one, it has another release.
OTHER = """
import importlib.metadata
importlib.metadata.version = lambda name, real=importlib.metadata.version: "0.0.1" if name == "cg-pdp" else real(name)
"""
# With this one, it leaves its process id in a file, and hangs on its first file of a batch.
STUCK_FILE = """
import os, pathlib, time
from cg_pdp.cli.batch import remote
remote.solve_file = lambda *_: pathlib.Path({!r}, str(os.getpid())).touch() or time.sleep(600)
"""


@pytest.fixture
def silent():
    """A listener that accepts, and never answers."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(120)
        yield listener, f"tcp://127.0.0.1:{listener.getsockname()[1]}"


@pytest.fixture
def dask(tmp_path):
    with Dask(tmp_path) as cluster:
        yield cluster


def assert_same(result, plain):
    assert (result.status, result.cost) == (plain.status, pytest.approx(plain.cost, abs=1e-5))


def stuck_workers(dask, tmp_path, count, preload=STUCK):
    (marks := tmp_path / "stuck").mkdir()
    (tmp_path / "preload.py").write_text(preload.format(str(marks)))
    return dask.workers(count, "--preload", tmp_path / "preload.py"), lambda: list(marks.iterdir())


def test_two_workers_give_the_local_optimum_and_the_same_batch(dask, tmp_path, caplog):
    for process in dask.scheduler, *dask.workers(2):
        own = psutil.Process(process.pid)
        sockets = own.net_connections() if psutil.version_info >= (6,) else own.connections()
        listening = [c.laddr.ip for c in sockets if c.status == "LISTEN"]
        assert set(listening) == {"127.0.0.1"}
    for number, (problem, plain) in enumerate(fractional_problems()):
        result = carry_out_with(problem, BARE, cluster=dask.address, checkpoint=tmp_path / str(number))
        assert_same(result, plain)
        assert result.stats["nodes_on_cluster"] == result.stats["nodes"] - 1 > 0
        assert_same(carry_out_with(problem, FORCED["enumeration"], cluster=dask.address), plain)
    truckloads, settings = cg_pdp.generate(22, variant="truckloads", seed=1), BARE | {"warm_start": True}
    result = carry_out_with(truckloads, settings | {"presolve": True, "stabilisation": True}, cluster=dask.address)
    assert_same(result, cg_pdp.solve(truckloads))
    assert result.stats["nodes_on_cluster"] > 0
    assert "failed" not in caplog.text

    for name, problem in {"a.json": line_problem(), "b.json": {}, "c.json": line_problem(fixed_cost=5)}.items():
        (tmp_path / name).write_text(json.dumps(problem))
    line = [*COMMAND, "batch", "a.json", "b.json", "c.json", "--json", "--cluster", dask.address]
    rows = json.loads(subprocess.run(line, cwd=tmp_path, capture_output=True, check=False).stdout)["rows"]
    assert [(row["status"], row["cost"]) for row in rows] == [("optimal", 60), ("invalid", None), ("optimal", 65)]


def test_a_worker_killed_in_the_middle_of_a_node_loses_only_time(dask, tmp_path):
    (worker,), marks = stuck_workers(dask, tmp_path, 1)
    dask.workers(1)
    with ThreadPoolExecutor(1) as executor:
        executor.submit(lambda: until(marks) and worker.kill())
        for problem, plain in fractional_problems():
            result = carry_out_with(problem, BARE, cluster=dask.address)
            assert_same(result, plain)
            assert result.stats["nodes_on_cluster"]
            if marks():
                break
    assert worker.wait(60) == -9


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_without_its_scheduler_the_search_goes_on_here(dask, tmp_path, monkeypatch, number):
    _, marks = stuck_workers(dask, tmp_path, 1)
    problem, plain = fractional_problems()[0]
    monkeypatch.setattr("cg_pdp.solver.cluster._PATIENCE", 3)
    with ThreadPoolExecutor(1) as executor:
        executor.submit(lambda: until(marks) and dask.scheduler.send_signal(number))
        assert_same(carry_out_with(problem, BARE, cluster=dask.address), plain)
    assert marks()
    until(lambda: not any(thread.name.startswith("cg-pdp") for thread in threading.enumerate()))


def test_without_an_answer_from_its_scheduler_a_batch_goes_on_here(dask, tmp_path):
    _, marks = stuck_workers(dask, tmp_path, 1, STUCK_FILE)
    (tmp_path / "a.json").write_text(json.dumps(line_problem()))
    line = [*COMMAND, "batch", "a.json", "--json", "--quiet", "--time-limit", 4, "--cluster", dask.address]
    with started(*line, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        until(marks)
        dask.scheduler.send_signal(signal.SIGSTOP)
        out, err = process.communicate(timeout=120)
    assert (process.returncode, json.loads(out)["rows"][0]["cost"]) == (0, 60)
    assert ("has stopped answering" in err, "Traceback" in err) == (True, False)


def test_a_worker_of_another_release_gets_nothing_even_if_it_joins_later(dask, tmp_path, caplog):
    from cg_pdp.cli.batch import remote
    from cg_pdp.solver.cluster import Cluster

    (tmp_path / "other.py").write_text(OTHER)
    (path := tmp_path / "a.json").write_text(json.dumps(line_problem()))
    with Cluster(dask.address, 60) as cluster:
        cluster.connect(bool)
        dask.workers(1, "--preload", tmp_path / "other.py")
        until(lambda: "is not used: it has cg-pdp 0.0.1" in caplog.text)
        assert cluster.slots() == 0
        cluster.slots = lambda: 1  # As if a good worker had just died, and the scheduler gave its task to this one.
        ((_, answer),) = remote._Batch(cluster, [path], [], bool).answers()
    assert (answer["cost"], caplog.text.count("the worker has cg-pdp 0.0.1")) == (60, 3)


def test_a_node_that_is_away_still_limits_the_bound(dask, tmp_path):
    _, marks = stuck_workers(dask, tmp_path, 1)
    problem, plain = fractional_problems()[0]

    def stop(_):
        if marks():
            raise StopIteration

    result = carry_out_with(problem, BARE, stop, cluster=dask.address, checkpoint=tmp_path / "saved")
    assert (result.status in ("feasible", "unknown"), result.stats["stopped_by"]) == (True, "interrupt")
    assert_same(carry_out_with(problem, BARE, checkpoint=tmp_path / "saved"), plain)


def test_after_three_failed_tasks_the_search_goes_on_here(dask, tmp_path, caplog):
    endless = "from cg_pdp.tree import search\nsearch.process_node = lambda *a: search.process_node(*a)"
    (tmp_path / "preload.py").write_text(endless)
    dask.workers(1, "--preload", tmp_path / "preload.py")
    problem, plain = fractional_problems()[0]
    assert_same(carry_out_with(problem, BARE, cluster=dask.address), plain)
    assert caplog.text.count("RecursionError") == 3


def test_an_address_with_no_scheduler(monkeypatch):
    monkeypatch.setattr("cg_pdp.solver.cluster._PATIENCE", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(cg_pdp.InputError, match="no Dask scheduler answers"):
            cg_pdp.solve(cg_pdp.generate(3), cluster=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


def test_a_scheduler_that_never_answers_is_given_up_at_the_time_limit(silent, monkeypatch):
    monkeypatch.setattr("cg_pdp.solver.cluster._PATIENCE", 3600)
    monkeypatch.setattr("cg_pdp.solver.cluster._LEAST_PATIENCE", 0.1)
    with pytest.raises(cg_pdp.InputError, match="no Dask scheduler answers"):
        cg_pdp.solve(cg_pdp.generate(3), cluster=silent[1], time_limit=0.5)


@pytest.mark.parametrize("command", ["solve", "batch"])
def test_ctrl_c_ends_the_wait_for_a_scheduler(silent, tmp_path, command):
    (tmp_path / "a.json").write_text(json.dumps(line_problem()))
    listener, address = silent
    line = [*COMMAND, command, "a.json", "--json", "--quiet", "--time-limit", "inf", "--cluster", address]
    with started(*line, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process, listener.accept()[0]:
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=120)
    assert (process.returncode, err) == (1, b"")
    assert json.loads(out)["stats"]["stopped_by"] == "interrupt" if command == "solve" else not json.loads(out)["rows"]
