"""Claims hold in any units and from any origin."""

import json
import math
import random
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

import cg_pdp
from cg_pdp.master.compact import CompactModel
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.network.build import build_network
from cg_pdp.reports import words
from cg_pdp.solver import root
from cg_pdp.solver.decomposition import solve_in_parts
from cg_pdp.solver.run import result_of
from cg_pdp.tree.formulation import UnsoundBoundError
from tests.support.brute_force import optimum
from tests.support.draw import draw_loose_problem, draw_problem
from tests.support.restate import in_cost, in_load, in_time
from tests.support.solver import ARCS_FORCED, BARE, bounds_of, driver_with, solve_with
from tests.support.structures import DRAWS

METHODS = "branch-and-price", "compact"
FACTORS = 1e-9, 1e-6, 1e-3, 1 / 1440, 60, 60_000, 1e9, 1e9 / 3, 1e12 / 7, 1e12
CLAIMS = "optimal", "infeasible"


def solve(problem, method="branch-and-price", **options):
    return cg_pdp.solve(cg_pdp.Problem(**problem), method=method, threads=1, time_limit=None, **options)


def rank(problem, outcome):
    return outcome.vehicles * (problem["objective"] == "vehicles"), outcome.cost


def assert_sound(problem, result, best, margin):
    """Whatever the result claims is true of the best plan, which is given as by `rank`."""
    if best is None:
        assert result.cost is None
        return
    assert result.status != "infeasible"
    if result.cost is not None:
        assert cg_pdp.check(cg_pdp.Problem(**problem), result).feasible
    if result.lower_bound is not None and (result.vehicles or 0) >= best[0]:
        assert result.lower_bound <= best[1] + margin
    assert not best[0] or (result.vehicles_lower_bound or 0) <= best[0]
    if result.status == "optimal":
        assert rank(problem, result) == (best[0], pytest.approx(best[1], abs=margin, rel=0))


@pytest.mark.parametrize("seed", range(400))
def test_other_units_and_origins_give_the_same_optimum_or_no_claim(seed, capfd):
    rng, problem = random.Random(seed), draw_problem(seed, requests=2 + seed % 3)
    time, load, cost = (rng.choice(FACTORS) for _ in range(3))
    # A time keeps all its digits beside an origin only if it is whole.
    origin = rng.choice([0, 1_800_000_000, 1_800_000_000_000]) if time in (60, 60_000, 1e9) else 0
    cost = min(cost, 1e10, 1e14 * time) if problem["objective"] in ("cost", "vehicles") else 1
    restated = in_cost(in_load(in_time(problem, time, origin), load), cost, cost)
    results = [solve(restated, method) for method in METHODS]

    # The tolerance of 1e-6 does not shrink with the units. It makes tiny loads and times a looser problem.
    best = optimum(in_load(problem, load))
    best = best and (best[0], best[1] * (time if problem["objective"] == "time" else cost))
    if time <= 1e-6:
        best = min(filter(None, [rank(problem, r) for r in results if r.cost is not None]), default=best)
    for result in results:
        assert_sound(restated, result, best, 1e-7 * best[1] if best else 0)
    if time in (60, 60_000) and load in (60, 1e9, 1e12):
        assert all(result.status in CLAIMS for result in results)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("seed", range(400))
def test_the_arcs_and_presolve_claim_nothing_false_in_other_units(seed, capfd):
    rng = random.Random(seed)
    problem = draw_loose_problem(seed, stops=5) if seed % 2 else rng.choice([*DRAWS.values()])(seed)
    time, load, cost = (rng.choice(FACTORS) for _ in range(3))
    cost = min(cost, 1e10, 1e14 * time) if problem["objective"] in ("cost", "vehicles") else 1
    restated = in_cost(in_load(in_time(problem, time, 0), load), cost, cost)
    forced = ARCS_FORCED["plan search"] | {"presolve": True} if seed % 2 else {"warehouse_orders": 1, "garage_types": 2}
    results = solve_with(restated, **forced), solve_with(restated, most_arc_stops=0, presolve=False)
    best = min((rank(problem, result) for result in results if result.cost is not None), default=None)
    for result in results:
        assert_sound(restated, result, best, 1e-7 * best[1] if best else 0)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("method", METHODS)
def test_loads_of_1e9_and_unix_times_are_proved(method, seed):
    problem = draw_problem(seed, requests=3) | {"objective": "cost"}
    restated = in_time(in_load(problem, 1e9), *[(60, 1_800_000_000), (60_000, 1_800_000_000_000)][seed % 2])
    if seed % 3 == 0:  # The shifts begin in 1970.
        problem = in_time(problem, origin=2000)
        for vehicle in *problem["vehicles"], *restated["vehicles"]:
            vehicle["shift"][0] = 0
            vehicle.pop("leave_by", None)
        for vehicle in problem["vehicles"]:
            vehicle["shift"][0] = 1700
    result, best = solve(restated, method), optimum(problem)
    assert result.status in CLAIMS
    assert_sound(restated, result, best, 1e-5)


@cache
def charged(seed):
    """A problem with huge charges, and its optimum: found with charges that are just large enough to come first."""
    rng, problem = random.Random(seed), draw_problem(seed, requests=5) | {"objective": "cost"}
    huge = rng.choice([1e9, 1e10, 1e12, 1e14])
    parts = [(v, "fixed_cost") for v in problem["vehicles"]]
    parts += [(r, "penalty") for r in problem["requests"] if "penalty" in r or rng.random() < 0.2]
    own = [(part, key, part.get(key, 0), rng.choice([0, 1, 1, 1, 2, 9])) for part, key in parts]
    for part, key, small, multiple in own:
        part[key] = small + multiple * 1e6
    best = optimum(problem)
    for part, key, small, multiple in own:
        part[key] = small + multiple * huge
    return problem, best and (0, best[1] // 1e6 * huge + best[1] % 1e6)


@pytest.mark.parametrize("seed", range(60))
def test_huge_fixed_costs_and_penalties_are_proved_to_the_running_costs(seed):
    problem, best = charged(seed)
    for result in solve(problem), solve_with(problem, **BARE):
        assert result.status in CLAIMS
        assert_sound(problem, result, best, 1e-5 + math.ulp(best[1]) if best else 0)


@pytest.mark.parametrize("seed", range(8))
def test_no_other_run_claims_too_much_beside_huge_charges(seed, tmp_path):
    data, best = charged(seed)
    problem = cg_pdp.Problem(**data)
    results = [cg_pdp.bound(problem), solve(data, gap=0.01), driver_with().run(solve_in_parts, problem)]
    results += [cg_pdp.solve(problem, checkpoint=tmp_path / "saved", time_limit=limit) for limit in (0, None, 0)]
    results += [solve(data, partial=True)] if best else []
    for result in results:
        assert_sound(data, result, best, 1e-5 + math.ulp(best[1]) if best else 0)
    assert not best or [result.status for result in results[-3:]] == ["optimal"] * 3


@pytest.mark.parametrize("seed", range(20))
def test_huge_charges_with_no_common_base_are_told_apart(seed):
    rng, problem = random.Random(seed), draw_problem(seed, requests=4) | {"objective": "cost"}
    for vehicle in problem["vehicles"]:
        vehicle["fixed_cost"] = rng.uniform(1e10, 9e10)
    for request in problem["requests"]:
        request["penalty"] = rng.uniform(1e10, 9e10)
    result = solve(problem)
    assert result.status == "optimal"
    assert_sound(problem, result, optimum(problem), 2e-4)


def ring(**vehicle):
    """Three stops at the corners of a rectangle: 14 around it, and 16 or 18 across."""
    corners = {"depot": (0, 0), "a": (3, 0), "b": (3, 4), "c": (0, 4)}
    return {
        "objective": "cost",
        "locations": [{"id": name, "x": x, "y": y} for name, (x, y) in corners.items()],
        "vehicles": [{"id": "van", "start": "depot", **vehicle}],
        "requests": [{"id": name, "load": 1, "delivery": {"location": name}} for name in "abc"],
    }


def tour(order):
    return {"routes": [{"vehicle": "van", "stops": [{"kind": "delivery", "request": name} for name in order]}]}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fixed", [1e9, 1e12, 1e15])
def test_a_huge_fixed_cost_or_penalty_hides_no_detour(method, fixed):
    result = solve(ring(fixed_cost=fixed, capacity=2), method, start=tour("ac"))
    assert (result.status, result.cost, result.lower_bound) == ("optimal", 2 * fixed + 18, 2 * fixed + 18)

    problem = ring(capacity=3)
    problem["requests"].append({"id": "heavy", "load": 4, "delivery": {"location": "a"}, "penalty": fixed})
    result = solve(problem, method, start=tour("bac"))
    assert (result.status, result.cost, result.lower_bound) == ("optimal", fixed + 14, fixed + 14)


def test_the_bound_without_a_tree_proves_no_detour_beside_a_fixed_cost_of_1e15():
    bounds = bounds_of(cg_pdp.Problem(**ring(fixed_cost=1e15)), reduce_charges=False)
    bounds.adopt(cg_pdp.Plan(**tour("acb")))
    bounds.raise_bound(1e15 + 14)
    assert (result_of(bounds).status, result_of(bounds).lower_bound) == ("feasible", 1e15 + 14)


def test_a_tiny_gap_in_tiny_costs_is_no_proof():
    problem = in_cost(cg_pdp.generate(15).to_dict(), 1e-9, 1e-9)
    rough = solve(problem, gap=1)
    assert (rough.status, rough.gap > 0.01) == ("feasible", True)
    assert solve(problem).cost == pytest.approx(1e-9 * cg_pdp.solve(cg_pdp.generate(15)).cost, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_no_claim_rests_on_a_load_that_only_rounding_puts_over_the_capacity(method):
    problem = ring(count=1, capacity=3e12 / 7)
    problem["requests"][0]["load"] = math.nextafter(3e12 / 7, math.inf)
    for request in problem["requests"][1:]:
        request["load"] = 0
    assert not cg_pdp.check(cg_pdp.Problem(**problem), tour("abc")).feasible
    result = solve(problem, method)
    assert (result.status, result.stats["stopped_by"]) == ("unknown", "numerics")

    problem["requests"][0]["load"] += 1
    assert solve(problem, method).status == "infeasible"


def test_reasons_give_the_problems_own_figures():
    (reason,) = solve(in_load(ring(count=1, capacity=2), 1e13)).reasons
    assert "a load of 30000000000000 from the depot, and the fleet holds 20000000000000;" in reason.message

    problem = ring()
    for request in problem["requests"]:
        request["delivery"]["window"] = [1_800_000_000, 1_800_000_100]
    problem["requests"][0]["release"] = 1_800_000_099
    (reason,) = solve(problem).reasons
    assert "earliest arrival 1800000102, window closes 1800000100" in reason.message


def test_a_release_within_the_tolerance_of_the_latest_departure_costs_no_waiting():
    problem = in_time(ring(leave_by=0, waiting_cost=1), 1e-9)
    problem["requests"][0]["release"] = 50e-9
    result = solve(problem)
    assert result.lower_bound <= result.cost == pytest.approx(14)


def test_a_huge_number_for_a_missing_road_takes_no_digits():
    for seed in range(0, 80, 4):
        rng, problem = random.Random(seed), draw_problem(seed, requests=4) | {"objective": "distance"}
        size = len(problem["locations"])
        problem["duration"] = [[5] * size] * size
        problem["distance"] = [[rng.choice([1e15, *[rng.random()] * 5]) for _ in range(size)] for _ in range(size)]
        best = optimum(problem)
        assert_sound(problem, solve_with(problem, **BARE), best, 1e-7 * best[1] if best else 0)


def test_limits_of_1e15_are_searched_as_open_ones():
    problem = cg_pdp.generate(12).to_dict()
    problem["vehicles"][0]["shift"][1] = None
    before = solve(problem)
    problem["vehicles"][0] |= dict.fromkeys(("max_duration", "leave_by", "last_stop_by"), 1e15)
    problem["vehicles"][0]["shift"][1] = 1e15
    after = solve(problem)
    assert (after.cost, after.stats["labels"]) == (before.cost, before.stats["labels"])

    problem = ring(shift=[0, 1e15])
    problem["requests"][0]["delivery"]["window"] = [-1e15, 1e15]
    (graph,) = build_network(cg_pdp.Problem(**problem)).graphs
    assert (graph.latest.min(), graph.opens.max()) == (math.inf, 0)


def test_grade_sees_a_detour_beside_a_huge_fixed_cost():
    best, poor = cg_pdp.grade(cg_pdp.Problem(**ring(fixed_cost=1e12)), tour("abc"), tour("acb")).plans
    assert (best.gap, poor.gap) == (0, pytest.approx(2e-12, rel=1e-6, abs=0))


def test_figures_keep_their_digits():
    assert [*map(words.amount, (3.1848e-7, 0.31848, 0.5, 1e12 + 62.5, 1.4e31))] == [
        *("3.1848e-07", "0.31848", "0.50", "1000000000062.50", "1.4e+31")
    ]
    result = solve(ring(fixed_cost=1e15))
    unproved = replace(result, status="feasible", lower_bound=1e15 + 9, gap=5e-15)
    assert words.verdict(unproved) == "No plan can be more than 0.01% cheaper (by 5.00 at most)."

    result = solve(in_load(ring(), 1.5e-10))
    assert [stop.load for stop in result.routes[0].stops] == [3e-10, 1.5e-10, 0]
    assert solve(in_load(ring(), 1e12 / 7)).routes[0].stops[-1].load == 0


@pytest.mark.parametrize("run", [cg_pdp.solve, cg_pdp.bound])
@pytest.mark.parametrize("source", ["assignment", "duals"])
def test_a_bound_above_a_plan_is_an_error(monkeypatch, source, run):
    if source == "assignment":
        monkeypatch.setattr(root, "assignment_bound", lambda *_: 1e6)
    else:
        monkeypatch.setattr(DualPoint, "error", -1e6)
    with pytest.raises(UnsoundBoundError, match="internal error: the bound on the"):
        run(cg_pdp.generate(8))


def test_scips_bound_above_a_plan_is_an_error(monkeypatch):
    real = CompactModel.solve
    monkeypatch.setattr(CompactModel, "solve", lambda *a, **k: real(*a, **k)._replace(bound=14.001))
    with pytest.raises(UnsoundBoundError):
        solve(ring(), "compact")


def test_a_plan_below_a_bound_is_an_error():
    problem = cg_pdp.Problem(**ring(fixed_cost=1e12))
    bounds = bounds_of(problem)
    bounds.raise_bound(bounds.formulation.charges.searched_bound(1e12 + 15))
    assert bounds.adopt(cg_pdp.Plan(**tour("acb")))
    with pytest.raises(UnsoundBoundError, match="cost"):
        bounds.adopt(cg_pdp.Plan(**tour("abc")))

    bounds = bounds_of(problem)
    bounds.raise_fleet_bound(2)
    with pytest.raises(UnsoundBoundError, match="fleet"):
        bounds.adopt(cg_pdp.Plan(**tour("abc")))


def test_a_false_proof_in_an_earlier_releases_checkpoint_is_done_again(tmp_path):
    """That release stopped at the plan that it was given, 2 above the best, and stored its cost as the bound."""
    stored = Path(__file__).parents[1] / "fixtures" / "version-1" / "checkpoint-fixed-cost"
    assert json.loads(stored.read_text().splitlines()[1])["lower_bound"] > 1e12 + 14
    (path := tmp_path / "saved").write_bytes(stored.read_bytes())
    problem = cg_pdp.Problem(**ring(fixed_cost=1e12))
    assert cg_pdp.solve(problem, checkpoint=path, time_limit=0).lower_bound <= 1e12 + 14
    result = cg_pdp.solve(problem, checkpoint=path)
    assert (result.status, result.cost) == ("optimal", 1e12 + 14)
