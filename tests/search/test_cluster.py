"""A real Dask scheduler and its workers, on this machine's loopback address."""

import json
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import cg_pdp
from tests.support.data import line_problem
from tests.support.processes import COMMAND, Dask, until
from tests.support.solver import BARE, FORCED, carry_out_with, fractional_problems

# A worker with this preload leaves its process id in a file, and hangs in the middle of its first node.
STUCK = """
import os, pathlib, time
from cg_pdp.search.nodes import NodeSolver
def stuck(*arguments, tighten=NodeSolver.tighten):
    yield next(tighten(*arguments))
    pathlib.Path({!r}, str(os.getpid())).touch()
    time.sleep(600)
NodeSolver.tighten = stuck
"""


@pytest.fixture
def dask(tmp_path):
    with Dask(tmp_path) as cluster:
        yield cluster


def assert_same(result, plain):
    assert (result.status, result.cost) == (plain.status, pytest.approx(plain.cost, abs=1e-5))


def stuck_workers(dask, tmp_path, count):
    (marks := tmp_path / "stuck").mkdir()
    (tmp_path / "preload.py").write_text(STUCK.format(str(marks)))
    return dask.workers(count, "--preload", tmp_path / "preload.py"), lambda: list(marks.iterdir())


def test_two_workers_give_the_local_optimum_and_the_same_batch(dask, tmp_path, caplog):
    for process in dask.scheduler, *dask.workers(2):
        listening = [c.laddr.ip for c in psutil.Process(process.pid).net_connections() if c.status == "LISTEN"]
        assert set(listening) == {"127.0.0.1"}
    for number, (problem, plain) in enumerate(fractional_problems()):
        result = carry_out_with(problem, BARE, cluster=dask.address, checkpoint=tmp_path / str(number))
        assert_same(result, plain)
        assert result.stats["nodes_on_cluster"] == result.stats["nodes"] - 1 > 0
        assert_same(carry_out_with(problem, FORCED["listing"], cluster=dask.address), plain)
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


def test_without_its_scheduler_the_search_goes_on_here(dask, tmp_path):
    _, marks = stuck_workers(dask, tmp_path, 1)
    problem, plain = fractional_problems()[0]
    with ThreadPoolExecutor(1) as executor:
        executor.submit(lambda: until(marks) and dask.scheduler.kill())
        assert_same(carry_out_with(problem, BARE, cluster=dask.address), plain)
    assert dask.scheduler.wait(60) == -9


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
    endless = "from cg_pdp.search.nodes import NodeSolver\nNodeSolver.tighten = lambda *a: NodeSolver.tighten(*a)"
    (tmp_path / "preload.py").write_text(endless)
    dask.workers(1, "--preload", tmp_path / "preload.py")
    problem, plain = fractional_problems()[0]
    assert_same(carry_out_with(problem, BARE, cluster=dask.address), plain)
    assert caplog.text.count("RecursionError") == 3


def test_an_address_with_no_scheduler(monkeypatch):
    monkeypatch.setattr("cg_pdp.search.cluster._PATIENCE", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(cg_pdp.InputError, match="no Dask scheduler answers"):
            cg_pdp.solve(cg_pdp.generate(3), cluster=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
