from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import cg_pdp
from cg_pdp.bounds.clique import conflicting_requests, conflicts
from tests.support.data import line_problem
from tests.support.solver import FOREVER, networks


def test_a_clique_of_conflicts_bounds_the_fleet():
    problem = line_problem()
    problem["requests"] = [
        {"id": n, "pickup": {"location": f"at{x}", "window": [time, time]}, "delivery": {"location": "at0"}}
        for n, (x, time) in enumerate([(10, 40), (10, 500), (20, 40), (30, 40)])
    ]
    _, network = networks(problem)
    assert conflicting_requests(network, FOREVER) == [0, 2, 3]


@pytest.mark.parametrize("seed", range(10))
def test_on_a_small_day_it_is_the_largest_clique(seed):
    _, network = networks(cg_pdp.generate(30, window=15, seed=seed).to_dict())
    in_conflict, clique = conflicts(network), conflicting_requests(network, FOREVER)
    assert all(in_conflict[pair] for pair in combinations(clique, 2))
    assert len(clique) == max(map(len, nx.find_cliques(nx.Graph(np.argwhere(in_conflict).tolist())))) > 1
