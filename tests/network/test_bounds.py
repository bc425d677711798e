from itertools import permutations

import numpy as np
import pytest

from cg_pdp import _native
from cg_pdp.network.bounds import assignment_bound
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
