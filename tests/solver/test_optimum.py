"""The solver against known answers and a brute force."""

import random

import pytest

import cg_pdp
from tests.support.brute_force import optimum
from tests.support.data import SHARED, needs_shared, shared_cases
from tests.support.draw import draw_problem
from tests.support.solver import BARE, FORCED, fractional_problems, solve_with

CASES = [case for name in ("paired", "general", "everyday") for case in shared_cases(name)]


def assert_matches(result, best, problem):
    if best is None:
        assert (result.status, result.cost, result.lower_bound) == ("infeasible", None, None)
        assert result.reasons
        return
    assert result.status == "optimal"
    assert result.cost == pytest.approx(best[1], abs=1e-5)
    assert result.lower_bound == pytest.approx(best[1], abs=1e-5)
    assert result.vehicles_lower_bound <= result.vehicles
    if best[0]:
        assert result.vehicles == result.vehicles_lower_bound == best[0]
    assert cg_pdp.check(cg_pdp.Problem(**problem), result).feasible


@pytest.mark.parametrize("settings", [{}, BARE], ids=["default", "bare"])
@pytest.mark.parametrize("case", CASES)
def test_shared_cases(case, settings):
    expected = case["expected"]
    fleet = expected.get("vehicles", 0) if case["problem"].get("objective") == "vehicles" else 0
    best = (fleet, expected["cost"]) if expected["status"] == "optimal" else None
    assert_matches(solve_with(case["problem"], **settings), best, case["problem"])


@pytest.mark.parametrize(
    ("number", "case"), [pytest.param(n, *case.values, marks=case.marks) for n, case in enumerate(CASES)]
)
def test_shared_cases_with_a_speed_up_forced(number, case):
    test_shared_cases(case, [*FORCED.values()][number % len(FORCED)])


@pytest.mark.parametrize("seed", range(200))
def test_against_brute_force(seed):
    problem = draw_problem(seed)
    best = optimum(problem)
    assert_matches(solve_with(problem), best, problem)
    assert_matches(solve_with(problem, **BARE), best, problem)

    bounded = cg_pdp.bound(cg_pdp.Problem(**problem))
    if best is not None:
        assert bounded.lower_bound <= best[1] + 1e-6 or bounded.cost is None
        assert bounded.vehicles_lower_bound <= (best[0] or len(problem["requests"]))


@pytest.mark.parametrize("seed", range(160))
def test_the_compact_model_against_brute_force(seed):
    problem = draw_problem(seed, requests=1 + seed % 5)
    result = cg_pdp.solve(cg_pdp.Problem(**problem), method="compact", time_limit=None)
    assert_matches(result, optimum(problem), problem)


def test_the_tree_against_brute_force():
    """Only problems that need branching count, since most are settled at the root."""
    branched = 0
    for seed in range(1000, 3000):
        problem = draw_problem(seed, requests=8, usual_width=20)
        if (result := solve_with(problem, **BARE)).stats["nodes"] > 2:
            assert_matches(result, optimum(problem), problem)
            if (branched := branched + 1) == 12:
                return
    pytest.fail(f"only {branched} problems needed branching")


@pytest.mark.parametrize("speed_up", FORCED)
def test_each_speed_up_against_the_plain_tree(speed_up):
    used = set()
    for problem, plain in fractional_problems():
        result = solve_with(problem, **FORCED[speed_up])
        assert (result.status, result.cost) == (plain.status, pytest.approx(plain.cost, abs=1e-5))
        used |= {part for part, seconds in result.stats["seconds_by_part"].items() if seconds}
    assert {"cuts": "cuts", "arc fixing": "listing", "enumeration": "listing"}.get(speed_up, "pricing") in used


def test_an_enumerated_plan_with_too_many_vehicles_closes_no_node():
    problem = draw_problem(35, requests=14, usual_width=random.Random(36).choice([20, 40, 70]))
    assert solve_with(problem, **FORCED["enumeration"]).cost == solve_with(problem, **BARE).cost == 118


@pytest.mark.parametrize("seed", range(6))
def test_time_reversed_gives_the_same_optimum(seed):
    problem = cg_pdp.generate(22, window=70, seed=seed).to_dict()
    before = solve_with(problem)
    random.Random(seed).shuffle(problem["requests"])
    (vehicle,) = problem["vehicles"]
    day = sum(vehicle["shift"])
    for request in problem["requests"]:
        request["pickup"], request["delivery"] = request["delivery"], request["pickup"]
        for stop in request["pickup"], request["delivery"]:
            stop["window"] = [day - stop["service"] - time for time in reversed(stop["window"])]
    after = solve_with(problem)
    assert (after.status, after.cost) == ("optimal", pytest.approx(before.cost))


@pytest.mark.parametrize("seed", range(40))
def test_order_clock_and_currency_do_not_matter(seed):
    problem = draw_problem(seed, requests=7) | {"objective": "cost"}
    before = solve_with(problem)

    shift, scale = 1_800_000_000, random.Random(seed).choice([1e-7, 0.37, 1e6])
    random.Random(seed).shuffle(problem["requests"])
    stops = [request[kind] for request in problem["requests"] for kind in ("pickup", "delivery") if kind in request]
    for part in *problem["vehicles"], *problem["requests"], *stops:
        if "shift" in part:
            part.setdefault("distance_cost", 1)
        for key, value in part.items():
            if key in ("window", "shift") and value:
                part[key] = [None if time is None else time + shift for time in value]
            elif key in ("leave_by", "last_stop_by", "release"):
                part[key] = value + shift
            elif key.endswith("_cost") or key == "penalty":
                part[key] = value * scale
    after = solve_with(problem)
    assert after.status == before.status
    assert after.cost == (None if before.cost is None else pytest.approx(before.cost * scale, rel=1e-7, abs=0))


@needs_shared
@pytest.mark.parametrize(
    ("name", "vehicles", "cost"),
    [
        ("li_lim/100/lr101.txt", 19, 1650.80),
        ("li_lim/100/lrc103.txt", 11, 1258.74),
        ("ropke_cordeau/AA30.txt", 3, 31119.11),
        ("gelinas_vrpbtw/BHR101B.vrpbtw", 23, 1959.52),
        ("vrplib/E-n22-k4.txt", 4, 375),
    ],
)
def test_published_optima(name, vehicles, cost):
    result = cg_pdp.solve(cg_pdp.read(SHARED / "benchmarks" / name), time_limit=None)
    assert (result.status, result.vehicles, round(result.cost, 2)) == ("optimal", vehicles, cost)
