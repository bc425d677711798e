from itertools import permutations

import numpy as np
import pytest

from cg_pdp import _native
from cg_pdp.bounds.assignment import assignment_bound, fleet_by_time
from tests.support.brute_force import optimum
from tests.support.data import line_problem
from tests.support.draw import draw_problem
from tests.support.solver import FOREVER, networks


@pytest.mark.parametrize("seed", range(20))
def test_assignment_duals_reach_the_cheapest_permutation(seed):
    rng = np.random.default_rng(seed)
    costs = np.where((rng.random((6, 6)) < 0.3) & ~np.eye(6, dtype=bool), np.inf, rng.integers(0, 20, (6, 6)))
    duals = _native.assignment_duals(costs, FOREVER)
    cheapest = min(costs[range(6), order].sum() for order in permutations(range(6)))
    assert duals.sum() + (costs - duals).min(axis=1).sum() == pytest.approx(cheapest)


@pytest.mark.parametrize("seed", range(60))
def test_the_assignment_bound_is_below_every_plan(seed):
    problem = draw_problem(seed, requests=4)
    _, network = networks(problem)
    for deadline in FOREVER, _native.Deadline(0):
        bound = assignment_bound(network, 0, network.largest_fleet, deadline)
        assert bound <= (optimum(problem) or (0, np.inf))[1] + 1e-7


def test_the_assignment_bound_charges_each_vehicle():
    _, network = networks(line_problem(fixed_cost=1000))
    assert 1000 < assignment_bound(network, 1, 2, FOREVER) < 2000 < assignment_bound(network, 2, 2, FOREVER)


def test_the_fleet_by_time_is_never_too_large_and_often_exact():
    exact = 0
    for seed in range(250):
        problem = draw_problem(seed, requests=4, usual_width=10) | {"objective": "vehicles"}
        for request in problem["requests"]:
            request.pop("penalty", None)
        if best := optimum(problem):
            fleet = fleet_by_time(networks(problem)[1], 1, FOREVER)
            assert fleet <= best[0]
            exact += fleet == best[0] > 1
    assert exact > 10


@pytest.mark.parametrize(("shift", "fleet"), [(59, 3), (60, 2), (119, 2), (120, 1)])
def test_the_fleet_by_time_counts_every_stop_s_service(shift, fleet):
    problem = {
        "locations": [{"id": 0, "x": 0, "y": 0}],
        "vehicles": [{"id": "van", "start": 0, "end": 0, "count": 9, "shift": [0, shift]}],
        "requests": [{"id": number, "delivery": {"location": 0, "service": 10}} for number in range(12)],
    }
    assert fleet_by_time(networks(problem)[1], 1, FOREVER) == fleet
