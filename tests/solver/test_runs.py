"""Limits, statuses and reasons."""

import _thread
import json
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import cg_pdp
from cg_pdp.master import linear
from cg_pdp.master.linear import LPError, Master
from tests.support.data import edited, line_problem
from tests.support.solver import BARE, solve_with

HARD = cg_pdp.generate(80, window=480)


def test_the_contract_example():
    problem = cg_pdp.Problem(
        locations=[cg_pdp.Location(id=name, x=3 * k, y=4 * k) for k, name in enumerate(["depot", "mill", "shop"])],
        vehicles=[cg_pdp.Vehicle(id="van", count=2, capacity=10, start="depot", shift=(0, 480))],
        requests=[
            cg_pdp.Request(
                id=7,
                load=4,
                pickup=cg_pdp.Stop(location="mill", window=(0, 60), service=5),
                delivery=cg_pdp.Stop(location="shop", window=(30, 120), service=5),
            )
        ],
    )
    result = cg_pdp.solve(problem).to_dict()
    (route,) = result["routes"]
    assert [result[key] for key in ("status", "cost", "lower_bound", "gap")] == ["optimal", 20, 20, 0]
    assert (route["departure"], route["finish"]) == (15, 45)
    assert [list(stop.values()) for stop in route["stops"]] == [
        ["pickup", 7, "mill", 20, 20, 25, 4],
        ["delivery", 7, "shop", 30, 30, 35, 0],
    ]


@pytest.mark.parametrize("run", [cg_pdp.solve, cg_pdp.bound, cg_pdp.heuristic])
@pytest.mark.parametrize("parts", [{}, {"vehicles": [], "locations": []}])
def test_no_requests_cost_nothing(run, parts):
    result = run(cg_pdp.Problem(**line_problem() | {"requests": []} | parts))
    assert (result.cost, result.vehicles, result.routes) == (0, 0, ())
    assert result.status == ("feasible" if run is cg_pdp.heuristic else "optimal")


@pytest.mark.parametrize("seconds", [0, 0.01, 0.5])
def test_a_time_limit_claims_nothing(seconds):
    result = cg_pdp.solve(HARD, time_limit=seconds)
    assert result.status in ("feasible", "unknown")
    assert result.stats["stopped_by"] == "time_limit"
    assert result.cost is None or (cg_pdp.check(HARD, result).feasible and result.lower_bound < result.cost)
    json.dumps(result.to_dict(), allow_nan=False)


def test_ctrl_c_returns_the_plan_and_leaves_nothing_behind():
    threads, handler = threading.active_count(), signal.getsignal(signal.SIGINT)

    def press(now):
        if now.cost is not None and now.phase != "network":
            _thread.interrupt_main()

    result = cg_pdp.solve(HARD, time_limit=None, progress=press)
    assert (result.status, result.stats["stopped_by"]) == ("feasible", "interrupt")
    assert 0 < result.lower_bound < result.cost
    assert (threading.active_count(), signal.getsignal(signal.SIGINT)) == (threads, handler)


@pytest.mark.parametrize("run", [cg_pdp.solve, cg_pdp.bound, cg_pdp.heuristic, partial(cg_pdp.solve, method="compact")])
def test_the_callback_stops_the_run(run):
    def stop(_):
        raise StopIteration

    before = threading.enumerate(), signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)
    assert run(HARD, time_limit=1000, progress=stop).stats["stopped_by"] == "interrupt"
    assert (threading.enumerate(), signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)) == before


def test_a_failing_callback_leaves_no_thread_and_a_checkpoint(tmp_path):
    threads = threading.enumerate()
    with pytest.raises(ZeroDivisionError):
        cg_pdp.solve(HARD, time_limit=None, checkpoint=tmp_path / "saved", progress=lambda now: now.cost and 1 / 0)
    assert threading.enumerate() == threads
    assert cg_pdp.solve(HARD, time_limit=0, checkpoint=tmp_path / "saved").stats["resumed"]["cost"]


def test_solves_on_several_threads_at_once():
    problems = [cg_pdp.generate(18, variant=variant) for variant in ("paired", "mixed", "deliveries")]
    solve = partial(cg_pdp.solve, time_limit=None)
    with ThreadPoolExecutor(6) as executor:
        together = list(executor.map(solve, problems * 2))
    assert [result.routes for result in together] == [solve(problem).routes for problem in problems] * 2
    assert {result.status for result in together} == {"optimal"}


def test_running_out_of_labels_is_no_proof():
    problem = cg_pdp.generate(8)
    starved = {"label_bytes": 1}
    result = solve_with(problem, **starved)
    assert (result.status, result.stats["stopped_by"]) == ("feasible", "memory")
    assert solve_with(problem, **BARE | starved).status == "unknown"


def test_a_failing_lp_is_no_proof(monkeypatch):
    def fail(*_):
        raise LPError

    monkeypatch.setattr(Master, "solve", fail)
    result = solve_with(cg_pdp.generate(8), **BARE)
    assert (result.status, result.stats["stopped_by"]) == ("unknown", "numerics")


@pytest.mark.parametrize("fault", ["raises", "says infeasible"])
@pytest.mark.parametrize(("every", "status"), [(2, "optimal"), (1, "unknown")])
def test_a_fault_in_the_simplex_is_retried_or_reported(monkeypatch, fault, every, status):
    class Faulty(linear.LP):
        calls = 0

        def solve(self, dual=True):
            self.calls += 1
            if self.calls % every == 1 % every and fault == "raises":
                raise Exception("SCIP: error in LP solver!")
            return super().solve(dual)

        def isOptimal(self):
            return self.calls % every != 1 % every and super().isOptimal()

    best = solve_with(problem := cg_pdp.generate(8)).cost
    monkeypatch.setattr(linear, "LP", Faulty)
    result = solve_with(problem, **BARE)
    assert (result.status, result.stats["stopped_by"]) == (status, "numerics" if status == "unknown" else None)
    assert result.lower_bound <= best + 1e-6


def test_gap_stops_early():
    result = cg_pdp.solve(HARD, gap=0.95, time_limit=None)
    assert (result.status, result.stats["stopped_by"]) == ("feasible", "gap")
    assert 0 < result.gap <= 0.95


def test_a_seed_repeats_the_run():
    first, second = (cg_pdp.solve(cg_pdp.generate(25, seed=3), seed=5, time_limit=None) for _ in range(2))
    assert first.routes == second.routes
    assert first.stats["labels"] == second.stats["labels"] > 0


def test_bound_prices_each_request():
    result = cg_pdp.bound(cg_pdp.Problem(**line_problem()))
    assert result.lower_bound == pytest.approx(60)
    assert list(result.duals) == ["a", "b"]
    assert [entry["request"] for entry in result.to_dict()["duals"]] == ["a", "b"]


def two_places_at_once():
    problem = edited(line_problem(count=1), "requests.0.pickup.window", [25, 25])
    return edited(problem, "requests.1.pickup.window", [25, 25])


@pytest.mark.parametrize(
    ("problem", "requests", "words"),
    [
        (edited(line_problem(), "requests.1.load", 11), ("b",), "load"),
        (edited(line_problem(), "requests.1.pickup.window", [0, 19]), ("b",), "earliest arrival 20, window closes 19"),
        (edited(line_problem(), "requests.0.skills", ["lift"]), ("a",), "skills ('lift')"),
        (edited(line_problem(leave_by=5), "requests.0.release", 9), ("a",), "release"),
        (line_problem(max_duration=50), ("b",), "max_duration"),
        (line_problem(count=0), ("a", "b"), "no vehicles"),
        (two_places_at_once(), ("a", "b"), "share a vehicle"),
    ],
)
def test_reasons(problem, requests, words):
    result = cg_pdp.solve(cg_pdp.Problem(**problem))
    (reason,) = result.reasons
    assert (result.status, reason.requests) == ("infeasible", requests)
    assert words in reason.message
    assert cg_pdp.heuristic(cg_pdp.Problem(**problem)).status == "unknown"


@pytest.mark.parametrize(("late", "status"), [(1e-6, "optimal"), (2e-6, "infeasible")])
def test_solver_and_checker_share_the_tolerance(late, status):
    problem = edited(line_problem(), "requests.1.delivery.window", [0, 30 - late])
    assert cg_pdp.solve(cg_pdp.Problem(**problem)).status == status


@pytest.mark.parametrize("settings", [{"warm_start": False, "lns": False}, BARE])
def test_legs_of_no_time_and_no_cost_do_not_loop(settings):
    here = {"location": "at10"}
    requests = [{"id": n, "pickup": here, "delivery": here} for n in range(6)]
    result = solve_with(line_problem() | {"requests": [*requests, *line_problem()["requests"]]}, **settings)
    assert (result.status, result.cost) == ("optimal", 60)
    assert result.stats["labels"] > 0


@pytest.mark.parametrize("option", [{"time_limit": -1}, {"time_limit": float("nan")}, {"gap": 5}, {"threads": 0}])
def test_bad_options(option):
    with pytest.raises(cg_pdp.InputError, match=next(iter(option))):
        cg_pdp.solve(HARD, **option)


def test_a_fleet_may_be_any_size():
    assert cg_pdp.solve(cg_pdp.Problem(**line_problem(count=10**15, max_trips=10**15))).cost == 60
