"""Every heuristic, through the public function."""

import pytest

import cg_pdp
from tests.support.brute_force import optimum
from tests.support.data import edited, line_problem
from tests.support.draw import draw_problem

SHORT = {
    "lns": {},
    "tbta": {"steps": 20, "most_backtracks": 5, "restarts": 3},
    "dijkstra-cg": {},
    "eacs": {"generations": 30},
    "tphts": {"iterations": 300},
    "hh": {"generations": 30, "iterations": 300},
}


def find(problem, method, **options):
    return cg_pdp.heuristic(problem, method=method, **{"parameters": SHORT[method], "time_limit": None} | options)


def suited(seed, method, limits):
    """A random problem, without what the method refuses."""
    data = draw_problem(4 * seed if method == "dijkstra-cg" else seed, limits=limits)
    for at, request in enumerate(data["requests"] if method in ("eacs", "hh") else []):
        request.pop("penalty", None)
        if "pickup" in request and "delivery" in request:
            del request["pickup" if at % 3 else "delivery"]
    return data


@pytest.mark.parametrize(
    ("method", "share"),
    [("lns", 0.95), ("tbta", 0.85), ("dijkstra-cg", 0.6), ("eacs", 0.7), ("tphts", 0.85), ("hh", 0.9)],
)
@pytest.mark.parametrize("limits", [(), ("max_distance", "max_driving")], ids=["classic", "limits"])
def test_plans_are_sound_and_mostly_optimal(method, share, limits):
    feasible = optimal = 0
    for seed in range(24 if limits else 70):
        data = suited(seed, method, limits)
        result, best = find(cg_pdp.Problem(**data), method, threads=1, seed=seed), optimum(data)
        assert (result.lower_bound, result.vehicles_lower_bound, result.gap) == (None, None, None)
        assert result.status in ("unknown", best and "feasible")
        if result.status == "feasible":
            assert not cg_pdp.check(cg_pdp.Problem(**data), result).violations
            assert (result.vehicles * bool(best[0]), result.cost + 1e-5) >= best
            optimal += result.cost == pytest.approx(best[1], abs=1e-5)
        feasible += best is not None
    assert optimal >= share * feasible


def sample(method, requests):
    return cg_pdp.generate(requests, variant="paired" if method == "dijkstra-cg" else "multi-trip", window=120)


@pytest.mark.parametrize("method", SHORT)
def test_a_seed_repeats_the_run(method):
    first, second = (find(sample(method, 14), method, seed=-7, threads=2) for _ in range(2))
    assert first.routes == second.routes != ()


@pytest.mark.parametrize("seconds", [0, 0.3])
@pytest.mark.parametrize("method", SHORT)
def test_the_deadline_ends_a_long_run(method, seconds):
    result = find(sample(method, 150), method, parameters=None, time_limit=seconds)
    assert result.status in ("feasible", "unknown")
    assert result.stats["stopped_by"] == "time_limit"


@pytest.mark.parametrize("method", SHORT)
def test_no_plan_is_unknown(method):
    data = line_problem(shift=[0, 50])
    for request in data["requests"] if method in ("eacs", "hh") else []:
        del request["pickup"]
    assert find(cg_pdp.Problem(**data), method).status == "unknown"


@pytest.mark.parametrize(
    ("method", "path", "value", "words"),
    [
        ("eacs", "name", "", r"requests\[0\]: .* a pickup and a delivery"),
        ("hh", "requests.1.penalty", 5, r"requests\[1\]: .* \(penalty\)"),
        ("dijkstra-cg", "requests.1.pickup", None, r"requests\[1\]: .* only one stop"),
        ("dijkstra-cg", "requests.1.release", 5, "release"),
        ("dijkstra-cg", "vehicles.0.max_trips", None, "max_trips"),
        ("dijkstra-cg", "vehicles.0.max_duration", 500, "max_duration"),
        ("dijkstra-cg", "vehicles", [{"id": n, "start": "at0"} for n in "ab"], r"vehicles\[1\]: .* several vehicle"),
    ],
)
def test_a_missing_feature_is_refused_by_name(method, path, value, words):
    with pytest.raises(cg_pdp.InputError, match=words):
        find(cg_pdp.Problem(**edited(line_problem(), path, value)), method)


def test_each_phase_improves_on_the_one_before():
    problem = cg_pdp.generate(60, variant="multi-depot", window=120)

    def cost(method, **parameters):
        return find(problem, method, parameters=parameters, threads=1).cost

    assert cost("eacs", generations=0) > cost("eacs", generations=50) > cost("hh", generations=50, iterations=500)
    assert cost("hh", generations=50, iterations=0) == cost("eacs", generations=50)
    assert cost("tphts", iterations=0) > cost("tphts", iterations=50) > cost("tphts", iterations=3000)
    assert cost("tphts", iterations=0, cost_weight=0) != cost("tphts", iterations=0, cost_weight=1)
