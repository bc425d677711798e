from cg_pdp.bounds.clique import conflicting_requests
from tests.support.data import line_problem
from tests.support.solver import FOREVER, networks


def test_a_clique_of_conflicts_bounds_the_fleet():
    problem = line_problem()
    problem["requests"] = [
        {"id": n, "pickup": {"location": f"at{x}", "window": [time, time]}, "delivery": {"location": "at0"}}
        for n, (x, time) in enumerate([(10, 40), (10, 500), (20, 40), (30, 40)])
    ]
    _, network = networks(problem)
    assert [conflicting_requests(network, FOREVER, known) for known in (0, 2, 3)] == [[0, 2, 3], [0, 2, 3], []]
