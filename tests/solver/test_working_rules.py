"""The solver under the working rules, mixed at random, against known answers and the brute force."""

import random
from collections import Counter

import pytest

import cg_pdp
from cg_pdp.network.presolve.timing import timing_of
from tests.network.test_presolve import ON as PRESOLVE
from tests.network.test_presolve import presolved_of
from tests.solver.test_optimum import assert_matches
from tests.solver.test_optimum import test_shared_cases as assert_solves_case
from tests.solver.test_scale import assert_sound
from tests.support.brute_force import optimum
from tests.support.data import shared_cases
from tests.support.draw import draw_mirrored_problem, draw_problem, draw_working_problem
from tests.support.restate import in_cost, in_time
from tests.support.solver import ARCS_FORCED, BARE, FORCED, LANES_FORCED, networks, solve_with
from tests.support.structures import draw_timed_structure, draw_working_structure
from tests.support.working_rules import RULES, TIMED_RULES

SPEED_UPS = [*FORCED.values(), *ARCS_FORCED.values(), {"trip_relaxation_stops": 0}]


@pytest.mark.parametrize("case", shared_cases("rules"))
def test_shared_cases(case):
    for settings in {}, random.Random(case["problem"]["name"]).choice([BARE, *SPEED_UPS]):
        assert_solves_case(case, settings)


@pytest.mark.parametrize("seed", range(600))
def test_against_brute_force(seed):
    problem = draw_working_problem(seed) if seed % 5 else draw_mirrored_problem(seed)
    best = optimum(problem)
    # The arcs alone would go through the plans one by one, where pricing charges too little for lateness.
    speed_ups = [*FORCED.values()] if networks(problem)[0].unpriced_rules else SPEED_UPS
    for settings in {}, BARE, *speed_ups[seed % 6 :: 6]:
        assert_matches(solve_with(problem, **settings), best, problem)
    assert_sound(problem, cg_pdp.bound(cg_pdp.Problem(**problem)), best, margin=1e-5)


@pytest.mark.parametrize("seed", range(600))
def test_presolve_and_lanes_against_brute_force(seed):
    problem = draw_timed_structure(seed // 2) if seed % 2 else draw_working_structure(seed // 2)
    best = optimum(problem)
    lanes = [] if networks(problem)[0].unpriced_rules else [LANES_FORCED | {"presolve": True}]
    for settings in PRESOLVE, PRESOLVE | [*FORCED.values()][seed % len(FORCED)], *lanes:
        assert_matches(solve_with(problem, **settings), best, problem)


def test_presolve_keeps_timing_rules_on_some_problems_and_not_on_others():
    steps = (presolved_of(draw_timed_structure(seed))[1] for seed in range(60))
    found = Counter(step.name if step and timing_of(step.network.graphs[0]) else None for step in steps)
    assert min(found[name] for name in ("full loads", "warehouses", "garages", None)) >= 3


@pytest.mark.parametrize("seed", range(30))
def test_each_speed_up_against_the_plain_tree(seed):
    """These are too large for the brute force, and so leave the speed-ups something to do."""
    rng = random.Random(seed)
    rules = {rng.choice(RULES), *rng.sample(TIMED_RULES, rng.choice([1, 1, 2]))}
    problem = draw_working_problem(seed, rules=rules, base=draw_problem(seed, requests=9, usual_width=30))
    plain = solve_with(problem, **BARE)
    for settings in {}, *[*FORCED.values()][seed % 3 :: 3]:
        result = solve_with(problem, **settings)
        assert (result.status, result.cost) == (plain.status, pytest.approx(plain.cost, abs=1e-5))


@pytest.mark.parametrize("seed", range(200))
def test_other_units_and_origins_give_the_same_optimum(seed):
    rng, problem = random.Random(seed), draw_working_problem(seed, requests=3)
    time, cost = rng.choice([1 / 64, 60, 60_000]), rng.choice([1e-6, 1, 1e6])
    origin = rng.choice([0, 1_800_000_000]) if time > 1 else 0
    restated = in_time(problem, time, origin)
    if problem["objective"] in ("cost", "vehicles"):
        restated, scale = in_cost(restated, cost, cost), cost
    else:
        scale = time if problem["objective"] == "time" else 1
    best, result = optimum(problem), solve_with(restated)
    assert (result.status, result.cost) == (
        ("optimal", pytest.approx(best[1] * scale, rel=1e-6, abs=1e-5 * scale)) if best else ("infeasible", None)
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_default_heuristic_keeps_the_rules(seed):
    problem = draw_working_problem(seed)
    best, result = optimum(problem), cg_pdp.heuristic(cg_pdp.Problem(**problem), threads=1, time_limit=None)
    assert_sound(problem, result, best, margin=1e-5)
    assert (result.cost is None) == (best is None)


@pytest.mark.parametrize("rule", [rule for rule in RULES if rule != "priority"])
def test_the_drawn_rules_bind(rule):
    bases = [draw_problem(seed, requests=3) for seed in range(40)]
    drawn = [draw_working_problem(seed, rules=[rule], base=base) for seed, base in enumerate(bases)]
    assert sum(optimum(base) != optimum(problem) for base, problem in zip(bases, drawn, strict=True)) >= 5


def on_the_globe(*vehicles):
    """The two stops are 1 km from the depot, and 100 km from each other, on the bikes' roads."""
    return cg_pdp.Problem(
        locations=[{"id": at, "lat": 50, "lon": 4 + at * 1e-4} for at in range(3)],
        speed=30,
        profiles={"bike": {"distance": [[0, 1, 1], [1, 0, 100], [1, 100, 0]]}},
        vehicles=[{"start": 0, "distance_cost": 0} | vehicle for vehicle in vehicles],
        requests=[{"id": at, "load": 1, "delivery": {"location": at}} for at in (1, 2)],
    )


def test_a_large_fixed_cost_outweighs_a_profiles_driving_beside_great_circles():
    bike = {"id": "bike", "profile": "bike", "fixed_cost": 1e6, "driving_cost": 1}
    result = cg_pdp.solve(on_the_globe(bike, {"id": "van", "capacity": 0}))
    assert (result.status, result.cost) == ("optimal", pytest.approx(1e6 + 204, abs=1e-5))


def test_a_dummy_vehicle_does_not_change_the_unit_of_speed():
    bike = {"id": "bike", "profile": "bike", "count": 1, "capacity": 1, "shift": [0, 1], "driving_cost": 1}
    result = cg_pdp.solve(on_the_globe(bike), partial=True)
    assert (result.status, result.cost, len(result.unserved)) == ("optimal", pytest.approx(2 / 30), 1)
