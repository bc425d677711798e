"""Huge fixed costs and penalties, restated as smaller ones."""

import random
from fractions import Fraction
from itertools import pairwise, product

import pytest

import cg_pdp
from cg_pdp.network.charges import Charges, most_running_cost
from tests.support.brute_force import all_routes
from tests.support.draw import draw_problem


@pytest.mark.parametrize("seed", range(60))
def test_plans_rank_alike_and_bounds_carry_over(seed):
    rng, data = random.Random(seed), draw_problem(seed, requests=4) | {"objective": "cost"}
    bases = rng.sample([1e7, 1e9, 1e10 / 3, 1e12, 1e14], 2)
    for request in data["requests"]:
        request["penalty"] = rng.choice(bases) * rng.choice([1, 1, 2, 2.5]) + rng.choice([0, 0, 7.5])
    for vehicle in data["vehicles"]:
        vehicle["fixed_cost"] = 0
    problem = cg_pdp.Problem(**data)
    charges = Charges(problem)
    assert charges.levels

    def costs(problem):
        penalties = [Fraction(request.penalty) for request in problem.requests]
        choices = product(*([0, penalty] for penalty in penalties), [0, Fraction(charges.running)])
        return [sum(choice) for choice in choices]

    pairs = sorted(zip(costs(problem), costs(charges.restate(problem)), strict=True))
    for (given, searched), (next_given, next_searched) in pairwise(pairs):
        assert float(searched) <= float(next_searched) * (1 + 1e-15)
        if next_given - given < charges.running:
            assert float(next_searched - searched) == pytest.approx(float(next_given - given), abs=1e-6)
        assert charges.given_bound(float(searched)) == pytest.approx(float(given), rel=1e-14)
        assert charges.searched_bound(float(given) * (1 - 1e-15)) <= float(searched) * (1 + 1e-15)


def test_ordinary_charges_stay_as_they_are():
    problem = cg_pdp.generate(30).to_dict()
    problem["vehicles"][0]["fixed_cost"] = 10_000
    problem = cg_pdp.Problem(**problem)
    assert Charges(problem).restate(problem) is problem


@pytest.mark.parametrize("seed", range(60))
def test_no_plan_has_more_than_the_most_running_cost(seed):
    data = draw_problem(seed, requests=3)
    dearest = {frozenset(): 0}
    routes = [route for vehicle in data["vehicles"] for route in all_routes(data, vehicle | {"fixed_cost": 0})]
    for _ in data["requests"]:
        for (served, paid), (calls, cost) in product([*dearest.items()], routes):
            if not served & (own := {request for _, request in calls} - {None}):
                dearest[served | own] = max(dearest.get(served | own, 0), paid + cost)
    assert max(dearest.values()) <= most_running_cost(cg_pdp.Problem(**data))
