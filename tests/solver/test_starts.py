"""Plans from outside: as a start, and graded."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import cg_pdp
from cg_pdp._native import Deadline, RouteSet
from cg_pdp.heuristics.background import BackgroundLns
from cg_pdp.heuristics.starts import sound_routes
from cg_pdp.master.pool import Pool
from cg_pdp.network.cutoff import Cutoff
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.runtime.statistics import Statistics
from cg_pdp.solver import tasks
from cg_pdp.solver.driver import Driver
from tests.support.brute_force import optimum
from tests.support.data import line_problem, plan_of
from tests.support.draw import draw_problem
from tests.support.solver import bounds_of, networks

LINE = cg_pdp.Problem(**line_problem())


def jumble(data, seed):
    """Routes of random stops, with names that the problem lacks among them."""
    rng = random.Random(seed)
    stops = [{"kind": k, "request": r["id"]} for r in data["requests"] for k in ("pickup", "delivery") if k in r]
    stops += [{"kind": "reload"}, {"kind": "pickup", "request": "ghost"}]
    types = [vehicle["id"] for vehicle in data["vehicles"]] * 3 + ["ghost"]
    routes = [[stop for stop in stops if rng.random() < 0.8] + rng.sample(stops, 2) for _ in range(rng.randint(0, 4))]
    if routes:
        rng.shuffle(routes[-1])
    return cg_pdp.Plan(routes=[{"vehicle": rng.choice(types), "stops": route} for route in routes])


@pytest.mark.parametrize("seed", range(80))
def test_a_broken_start_is_never_trusted(seed):
    data = draw_problem(seed)
    problem, start, best = cg_pdp.Problem(**data), jumble(data, seed), optimum(data)
    kept = bounds_of(problem).formulation.check(sound_routes(problem, networks(data)[0], start))
    assert {violation.rule for violation in kept.violations} <= {"unserved"}
    result = cg_pdp.solve(problem, start=start, method="compact" if seed % 10 == 0 else "branch-and-price")
    assert (result.status, result.cost) == (("optimal", pytest.approx(best[1])) if best else ("infeasible", None))
    assert result.stats["start"]["violations"] == cg_pdp.check(problem, start).to_dict()["violations"]


@pytest.mark.parametrize(
    ("routes", "kept"),
    [
        (["+a +b -a -b"], [(3, 4)]),
        (["-a +a +b -b"], [(5, 6)]),
        (["| +a -a +a +x |", "+a -a +b -b"], [(3, 4), (5, 6)]),
        (["+a", "-a +b -b"], [(5, 6)]),
    ],
)
def test_what_is_sound_in_a_start_stays(routes, kept):
    network = networks(line_problem())[0]
    assert [column.nodes for column in sound_routes(LINE, network, cg_pdp.Plan(**plan_of(*routes)))] == kept


@pytest.mark.parametrize("variant", ["paired", "mixed"])
def test_a_start_is_the_plan_even_with_no_time(variant):
    problem = cg_pdp.generate(15, variant=variant)
    best = cg_pdp.solve(problem)
    again = cg_pdp.solve(problem, start=best, time_limit=0)
    assert (again.status, again.routes, again.stats["start"]["feasible"]) == ("feasible", best.routes, True)
    (grade,) = cg_pdp.grade(problem, best, time_limit=0).plans
    assert 0 < grade.gap <= 1


def test_grades():
    plans = plan_of("+a -a +b -b"), plan_of("+a -a", "+b -b"), plan_of("+a -a")
    grading = cg_pdp.grade(LINE, plans)
    assert [(g.name, g.feasible, g.cost, g.gap) for g in grading.plans] == [
        ("plan 1", True, 60, 0),
        ("plan 2", True, 100, 0.4),
        ("plan 3", False, 40, None),
    ]
    assert cg_pdp.grade(LINE, *plans).plans == grading.plans
    assert grading.to_dict()["plans"][2]["violations"] == cg_pdp.check(LINE, plans[2]).to_dict()["violations"]
    with pytest.raises(cg_pdp.InputError, match="at least one plan"):
        cg_pdp.grade(LINE, [])


def test_a_cheap_plan_with_more_vehicles_gets_no_gap():
    data = line_problem() | {"objective": "vehicles"}
    data["vehicles"].append({"id": "far", "start": "at30", "end": None, "count": 1})
    data["vehicles"][0] |= {"end": None, "distance_cost": 0, "shift": [0, 25]}
    two = {"routes": plan_of("+a -a")["routes"] + plan_of("+b -b", vehicle="far")["routes"]}
    grading = cg_pdp.grade(cg_pdp.Problem(**data), two)
    assert grading.plans[0].cost < grading.result.lower_bound
    assert (grading.plans[0].gap, grading.plans[0].extra_vehicles) == (None, 1)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_the_proof_holds_with_the_background_lns_beside_it(monkeypatch, threads, seed):
    problem, exchange, started = cg_pdp.generate(12, seed=seed, window=120), BackgroundLns.exchange, []
    plain = cg_pdp.solve(problem, time_limit=None)

    def watched(self, *arguments):
        time.sleep(0.002)
        improved = exchange(self, *arguments)
        started.append(self._run is not None)
        return improved

    monkeypatch.setattr(BackgroundLns, "exchange", watched)
    result = tasks.solve(problem, Driver(Parameters(threads=threads, background_delay=0), time.monotonic() + 600))
    assert any(started)
    assert (result.status, result.cost) == ("optimal", pytest.approx(plain.cost))


def test_the_background_lns_gives_its_thread_back_near_a_proof():
    _, network = networks(cg_pdp.generate(30, seed=1).to_dict())
    answers = iter([False, False, False])
    search = SimpleNamespace(cutoff=Cutoff(fleet_first=False), within=lambda gap: next(answers, True))
    parameters = Parameters(threads=1, background_delay=0, lns_patience=10**9)
    with ThreadPoolExecutor(1) as executor:
        background, deadline = BackgroundLns(network, search, parameters, Statistics(), executor), Deadline(600)
        background.schedule(deadline)
        [plan] = background.exchange(RouteSet(), Pool(network), deadline)
        assert sum(len(route.nodes) for route in plan) == 60
        assert not background.has_taken_over

        asked = []
        search.within = asked.append
        background.use_time_left(Deadline(0.2))  # With the search stopped, it runs again whatever the gap.
        assert not asked
