"""The trip relaxation, forced on for tiny problems, against the brute force."""

import random

import pytest

from cg_pdp.network.network import RELOAD
from cg_pdp.solver.days import days_of
from tests.support.brute_force import optimum
from tests.support.capacitated import draw_capacitated
from tests.support.draw import draw_problem
from tests.support.solver import BARE, networks, solve_with

FORCED = {"trip_relaxation_stops": 0}


def with_trips(problem, rng):
    for vehicle in problem["vehicles"]:
        vehicle |= {"max_trips": rng.choice([2, None, None]), "reload_time": rng.choice([0, 4])}
    return problem


def assert_optimal(problem, **settings):
    best, result = optimum(problem), solve_with(problem, **settings)
    assert (result.status, result.cost) == (
        ("optimal", pytest.approx(best[1], abs=1e-5)) if best else ("infeasible", None)
    )
    if best and best[0]:
        assert result.vehicles == best[0]


@pytest.mark.parametrize("seed", range(160))
def test_any_problem_against_brute_force(seed):
    assert_optimal(with_trips(draw_problem(seed, requests=4), random.Random(seed)), **FORCED)


@pytest.mark.parametrize("seed", range(56))
def test_days_without_windows_against_brute_force(seed):
    rng = random.Random(seed)
    problem = with_trips(draw_capacitated(seed, requests=4), rng)
    problem["vehicles"][0] |= {"fixed_cost": 30, "shift": [0, rng.choice([70, 100, 300])]}
    assert_optimal(problem, **FORCED)


def test_trips_that_fit_are_a_proof():
    problem = draw_capacitated(0, requests=14)
    problem["vehicles"][0] |= {"max_trips": None, "reload_time": 5, "fixed_cost": 50, "shift": [0, 1000]}
    result = solve_with(problem, **FORCED)
    alone = solve_with(draw_capacitated(0, requests=14), **BARE)
    assert (result.status, result.cost) == ("optimal", pytest.approx(alone.cost + 50))
    assert result.stats["rounds"] == 0  # No day was priced.


@pytest.mark.parametrize(("count", "days"), [(None, [1, 2]), (1, [2])])
def test_packing_keeps_the_windows_and_the_fleet(count, days):
    """Each trip takes 20. Two are due at once, and the third fits after either."""
    windows = [30, 35], [0, 10], [0, 10]
    problem = {
        "locations": [{"id": "depot", "x": 0, "y": 0}, {"id": "shop", "x": 10, "y": 0}],
        "vehicles": [{"id": "van", "start": "depot", "max_trips": None, "count": count}],
        "requests": [{"id": at, "delivery": {"location": "shop", "window": own}} for at, own in enumerate(windows)],
    }
    routes = days_of(networks(problem)[1], [(0, (3,)), (0, (4,)), (0, (5,))], fewest=1, tries=100)
    assert sorted(1 + route.nodes.count(RELOAD) for route in routes) == days
    assert sum(route.cost for route in routes) == 20 * sum(days)
