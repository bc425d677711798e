"""Partial plans under priorities."""

import random
from fractions import Fraction
from itertools import combinations

import pytest

import cg_pdp
from cg_pdp import Problem
from cg_pdp.solver import tasks
from cg_pdp.solver.ranking import Ranking
from tests.support.brute_force import best_partial
from tests.support.draw import draw_loose_problem, draw_problem, draw_working_problem
from tests.support.solver import ARCS_FORCED, BARE, FORCED, LANES_FORCED, driver_with

SCALES = [
    [0, 1, 2, 3],
    [0, 0, 100],
    [Fraction(tenths, 10) for tenths in (0, 1, 2, 3)],
    [Fraction(1, 3), Fraction(2, 3), 1, Fraction(1, 7)],
    [0, Fraction(1, 10**9), 1, 10**12, 10**12 + 1],
    [0, Fraction("0.7312849310245519"), Fraction("0.7312849310245518"), Fraction("1.4625698620491037")],
]
SETTINGS = [{}, BARE, *FORCED.values(), *ARCS_FORCED.values(), LANES_FORCED]


def crowded_day(seed):
    """The brute force adds up its priorities as fractions."""
    rng = random.Random(f"priorities {seed}")
    draws = (
        lambda: draw_problem(seed, rng.randint(4, 6)),
        lambda: draw_working_problem(seed, 4),
        lambda: draw_loose_problem(seed, 5),
    )
    data = draws[seed % 3]()
    for vehicle in data["vehicles"]:
        vehicle["count"] = 1
    data["vehicles"][0] |= rng.choice([{}, {"max_stops": 2}, {"max_stops": 4}])
    scale = rng.choice(SCALES)
    for request in data["requests"]:
        request["priority"] = rng.choice(scale)
    return data


def as_problem(data):
    return Problem(**data | {"requests": [r | {"priority": float(r["priority"])} for r in data["requests"]]})


def line(priorities, loads, capacity, **request):
    """Deliveries ever further from the depot, and one van."""
    return Problem(
        locations=[{"id": at, "x": at, "y": 0} for at in range(len(loads) + 1)],
        vehicles=[{"id": "van", "start": 0, "count": 1, "capacity": capacity}],
        requests=[
            {"id": at, "delivery": {"location": at}, "load": load, "priority": priority, **request}
            for at, (priority, load) in enumerate(zip(priorities, loads, strict=True), 1)
        ],
    )


@pytest.mark.parametrize("seed", range(36))
def test_against_brute_force(seed):
    data = crowded_day(seed)
    problem, (lost, missing, vehicles, cost) = as_problem(data), best_partial(data)
    # With no time for the heuristic, the search has to find every better plan.
    settings = SETTINGS[seed % len(SETTINGS)] | {"lns_patience": seed % 2}
    result = tasks.solve_most_requests(problem, driver_with(**settings))
    left_out = [request for request in data["requests"] if request["id"] in result.unserved]
    assert sum(request["priority"] for request in left_out) == lost
    assert sum(request.get("penalty") is None for request in left_out) == missing
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost, abs=1e-5))
    assert result.vehicles == vehicles or problem.objective != "vehicles"
    assert result.stats["most_served"]
    assert [reason.requests for reason in result.reasons] == [(name,) for name in result.unserved]
    assert cg_pdp.check(problem, result, partial=True).cost == result.cost


@pytest.mark.parametrize("scale", SCALES)
def test_weights_rank_sets_as_priorities_and_counts_do(scale):
    priorities = [*scale, *scale[-2:]]
    ranking = Ranking(line([float(each) for each in priorities], [0] * len(priorities), 1))
    sets = [each for size in range(len(priorities) + 1) for each in combinations(range(1, len(priorities) + 1), size)]
    pairs = sorted({((sum(priorities[at - 1] for at in each), len(each)), ranking.loss(each)) for each in sets})
    assert len({rank for rank, _ in pairs}) == len(pairs)
    assert [loss for _, loss in pairs] == sorted({loss for _, loss in pairs})


@pytest.mark.parametrize(
    ("priorities", "unserved"),
    [([0, 0, 1], (1, 2)), ([0.1, 0.2, 0.3], (3,)), ([1, 1, 2.5], (1, 2)), ([1e15, 1e-9, 1e15], (3,))],
)
def test_priorities_come_before_the_count(priorities, unserved):
    result = cg_pdp.solve(line(priorities, [1, 1, 2], 2), partial=True)
    assert (result.status, result.unserved) == ("optimal", unserved)


def test_an_optional_request_counts_by_its_priority_only_in_a_partial_plan():
    problem = line([0, 5, 4], [1, 1, 1], 1, penalty=0.5)
    assert cg_pdp.solve(problem).unserved == (1, 2, 3)
    result = cg_pdp.solve(problem, partial=True)
    assert (result.status, result.unserved, result.cost) == ("optimal", (1, 3), 5)
    assert "it is optional" in result.reasons[0].message
    assert "no plan with it (priority 4) serves a larger sum of priorities" in result.reasons[1].message


def test_a_run_that_is_cut_short_claims_no_proof():
    driver = driver_with(partial_count_share=0)
    driver.remaining = lambda: 100.0
    result = tasks.solve_most_requests(line([1, 1, 3], [1, 1, 2], 2), driver)
    assert (result.status, result.unserved, result.stats["most_served"]) == ("feasible", (1, 2), False)
    assert "sum of priorities" not in result.reasons[0].message


def test_a_day_in_parts_serves_the_high_priorities():
    problem = line([9 * (at % 6 == 5) for at in range(60)], [1] * 60, 12).replace(objective="vehicles")
    driver = driver_with(small_network_arcs=0, largest_network_arcs=0, part_arcs=1, part_work=4000)
    result = tasks.solve_most_requests(problem, driver)
    assert (result.status, result.objective, len(result.unserved)) == ("feasible", "vehicles", 48)
    assert not [name for name in result.unserved if name % 6 == 0]
    assert result.cost == cg_pdp.check(problem, result, partial=True).cost == 120


@pytest.mark.parametrize("priority", [0, 1])
def test_leaving_a_request_out_is_no_trip(priority):
    """The trip relaxation would have a dummy vehicle drive to the far request."""
    near = [{"id": at, "delivery": {"location": 1}, "load": 1, "priority": priority} for at in range(6)]
    problem = Problem(
        locations=[{"id": at, "x": at, "y": 0} for at in (0, 1, 20)],
        vehicles=[{"id": "van", "start": 0, "count": 1, "capacity": 1, "max_trips": None, "shift": [0, 40]}],
        requests=[*near, {"id": "far", "delivery": {"location": 20}, "load": 1}],
    )
    result = tasks.solve_most_requests(problem, driver_with(lns_patience=1))
    assert (result.status, result.unserved, result.cost) == ("optimal", ("far",), 12)
