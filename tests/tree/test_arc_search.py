"""Branch-and-cut on arcs, forced on for tiny problems and left to itself on ordinary days."""

import pytest

import cg_pdp
from cg_pdp.tree.arcs.search import ArcSearch
from tests.solver.test_optimum import assert_matches
from tests.support.brute_force import optimum
from tests.support.draw import draw_loose_problem, draw_problem, draw_working_problem
from tests.support.solver import ARCS_FORCED, solve_with


@pytest.mark.parametrize("seed", range(300))
def test_against_brute_force(seed):
    problem = (
        draw_loose_problem(seed, stops=4) if seed % 3 else draw_problem(seed, 3, limits=["max_distance"] * (seed % 2))
    )
    best = optimum(problem)
    for settings in ARCS_FORCED.values():
        assert_matches(solve_with(problem, **settings), best, problem)


@pytest.mark.parametrize("seed", range(100))
def test_the_plan_search_against_branch_and_price(seed):
    problem = draw_loose_problem(seed, stops=9)
    plain, result = solve_with(problem, most_arc_stops=0), solve_with(problem, **ARCS_FORCED["plan search"])
    assert (result.status, result.cost) == (plain.status, pytest.approx(plain.cost, abs=1e-5))


@pytest.mark.parametrize("settings", [name for name in ARCS_FORCED if "pricing" not in name])
@pytest.mark.parametrize("objective", ["cost", "vehicles"])
@pytest.mark.parametrize(("variant", "requests"), [("round-trip", 11), ("one-courier", 5), ("parcels", 5)])
def test_the_arcs_alone_prove_what_pricing_proves(variant, requests, objective, settings):
    problem = cg_pdp.generate(requests, variant=variant, objective=objective)
    result = solve_with(problem, **ARCS_FORCED[settings])
    assert (result.status, result.stats["nodes"]) == ("optimal", 0)
    assert result.cost == pytest.approx(solve_with(problem, most_arc_stops=0).cost)


@pytest.mark.parametrize(("variant", "requests"), [("round-trip", 40), ("one-courier", 12)])
def test_long_loose_routes_are_proved_by_default(variant, requests):
    problem = cg_pdp.generate(requests, variant=variant)
    result = cg_pdp.solve(problem, time_limit=None)
    assert result.status == "optimal"
    assert result.stats["seconds_by_part"]["arcs"] > 0


@pytest.mark.parametrize("seed", range(4))
def test_pricing_on_the_arcs_that_are_left_finds_the_optimum(seed, monkeypatch):
    left, arcs_left = [], ArcSearch.arcs_left
    monkeypatch.setattr(ArcSearch, "arcs_left", lambda search: left.append(arcs_left(search)) or left[-1])
    problem = cg_pdp.generate(14, variant="deliveries", window=480, seed=seed)
    result = solve_with(problem, **ARCS_FORCED["arcs fixed for pricing"] | {"lns": True})
    assert left[0][0].sum() < 14 * 15
    assert (result.status, result.cost) == ("optimal", pytest.approx(solve_with(problem, most_arc_stops=0).cost))


def test_the_bound_has_the_arcs_root():
    problem = cg_pdp.generate(14, variant="round-trip")
    bounded, best = cg_pdp.bound(problem, time_limit=None), cg_pdp.solve(problem).cost
    assert 0.95 * best < bounded.lower_bound <= best
    assert bounded.stats["seconds_by_part"]["arcs"] > 0
    assert "plan_labels" not in bounded.stats


def test_narrow_windows_leave_the_arcs_unused():
    assert cg_pdp.solve(cg_pdp.generate(20)).stats["seconds_by_part"]["arcs"] == 0


@pytest.mark.parametrize("seed", range(400))
def test_the_plan_search_counts_lateness_and_waiting(seed):
    base = draw_loose_problem(seed, stops=5)
    base["vehicles"] = [base["vehicles"][0] | {"count": 1 + seed % 2}]
    problem = draw_working_problem(seed, rules=["due", *["setup", "breaks"][: seed % 3]], base=base)
    for request in problem["requests"]:
        request.pop("release", None)
    problem["vehicles"] = [vehicle | {"waiting_cost": 0.25 * (seed % 4 == 0)} for vehicle in problem["vehicles"]]
    for vehicle in problem["vehicles"]:
        vehicle.pop("max_duration", None)
    assert_matches(solve_with(problem, **ARCS_FORCED["plan search"]), optimum(problem), problem)
