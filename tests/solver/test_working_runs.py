"""The working rules under the other methods, in checkpoints and on a cluster."""

from itertools import product

import pytest

import cg_pdp
from cg_pdp import InputError, Problem
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.tree.search import Tree
from tests.support.brute_force import optimum
from tests.support.data import edited, line_problem
from tests.support.draw import draw_working_problem
from tests.support.processes import Dask
from tests.support.solver import BARE, carry_out_with, solve_with
from tests.support.working_rules import RULES

METHODS = "compact", "tbta", "eacs", "tphts", "hh", "dijkstra-cg"
QUICK = {
    "tbta": {"restarts": 1},
    "eacs": {"generations": 5},
    "tphts": {"iterations": 20},
    "hh": {"generations": 5, "iterations": 20},
}
NO_SUCH_REQUESTS = {("eacs", "max_ride"), ("hh", "max_ride"), ("dijkstra-cg", "return_load")}
NAMES = {"profiles": "profile", "groups": "setup"}


def suited(method, rule, seed):
    """A day that the method takes but for the rule. Ants take no pairs, and Dijkstra's labels only pairs."""
    data = line_problem(shift=[0, 300], capacity=12) | {"objective": "cost"}
    if method in ("eacs", "hh") or rule == "return_load":
        stops = [request[kind] for request in data["requests"] for kind in ("pickup", "delivery")]
        data["requests"] = [{"id": at, "load": 3, "delivery": stop} for at, stop in enumerate(stops)]
    data = draw_working_problem(seed, rules={rule}, base=data)
    for vehicle in data["vehicles"] if method == "dijkstra-cg" else ():
        vehicle.pop("max_duration", None)
    return data


@pytest.mark.parametrize(("method", "rule"), [each for each in product(METHODS, RULES) if each not in NO_SUCH_REQUESTS])
def test_a_method_keeps_a_rule_or_refuses_it_by_name(method, rule):
    for seed in range(2):
        data = suited(method, rule, seed)
        problem, best = Problem(**data), optimum(data)
        try:
            if method == "compact":
                result = cg_pdp.solve(problem, method=method)
            else:
                result = cg_pdp.heuristic(problem, method=method, parameters=QUICK.get(method), threads=1)
        except InputError as error:
            refusal = str(error)
        else:
            refusal = None
        if refusal is not None:
            named = f"the method {method} does not support {NAMES.get(rule, rule)}"
            assert named in refusal or (method == "dijkstra-cg" and "several vehicle types" in refusal)
        elif best is None:
            assert result.cost is None
        elif method == "compact":
            assert (result.status, result.cost) == ("optimal", pytest.approx(best[1], abs=1e-5))
        else:
            assert result.cost >= best[1] - 1e-5
            assert cg_pdp.check(problem, result).feasible


@pytest.fixture(scope="module")
def branching_days():
    """Days whose plain trees have several nodes, with their optima."""
    days = []
    for seed in range(10_000):
        rules = {"due", "max_ride", "setup"} if len(days) % 2 else {"breaks", "windows", "profiles", "return_load"}
        data = draw_working_problem(seed, rules=rules, requests=4)
        if solve_with(data, **BARE).stats["nodes"] > 2 and (best := optimum(data)):
            days.append((data, best[1]))
        if len(days) == 4:
            break
    return days


def test_a_run_in_stretches_of_one_node_ends_at_the_optimum(branching_days, tmp_path, monkeypatch):
    step = Tree._process_next

    def one_node(self, *arguments):
        step(self, *arguments)
        if self._open:
            raise Stopped("time_limit")

    monkeypatch.setattr(Tree, "_process_next", one_node)
    for number, (data, cost) in enumerate(branching_days):
        stretches = (carry_out_with(data, BARE, checkpoint=tmp_path / str(number)) for _ in range(200))
        result = next(result for result in stretches if result.status == "optimal")
        assert result.cost == pytest.approx(cost, abs=1e-5)
        assert "resumed" in result.stats


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("vehicles.0.breaks", [{"duration": 5}]),
        ("vehicles.0.speed_factor", 2),
        ("profiles.bike.distance.0.1", 7),
        ("requests.0.max_ride", 500),
        ("requests.0.pickup.setup", 1),
    ],
)
def test_a_checkpoint_is_refused_after_a_rule_has_changed(tmp_path, path, value):
    data = line_problem(profile="bike")
    data["profiles"] = {"bike": {"distance": [[1] * len(data["locations"]) for _ in data["locations"]]}}
    cg_pdp.solve(Problem(**data), checkpoint=tmp_path / "run")
    with pytest.raises(InputError, match="for another problem"):
        cg_pdp.solve(Problem(**edited(data, path, value)), checkpoint=tmp_path / "run")


def test_a_worker_gives_the_optimum(branching_days, tmp_path):
    with Dask(tmp_path) as dask:
        dask.workers(1)
        for data, cost in branching_days:
            result = carry_out_with(data, BARE, cluster=dask.address)
            assert (result.status, result.cost) == ("optimal", pytest.approx(cost, abs=1e-5))
            assert result.stats["nodes_on_cluster"] > 0
