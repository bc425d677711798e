import pytest

import cg_pdp
from cg_pdp import _native
from cg_pdp.heuristics.tbta import TbtaSettings, run_tbta
from tests.support.brute_force import all_routes
from tests.support.draw import draw_problem
from tests.support.solver import FOREVER, networks, nodes_of

SHORT = TbtaSettings(steps=20, most_backtracks=5, work=200_000, ejection_work=50_000)


def test_the_papers_backtracking_example():
    """Cho and Chu (2008), section 2.3."""
    for changes, values in ([True, False, True], [100, 104, 99]), ([True, False, False], [100, 104, 104.8]):
        threshold = _native.Threshold(first=105, step=5, backtrack=0.8, most_backtracks=2)
        for changed, value in zip(changes, values, strict=True):
            threshold.update(changed)
            assert threshold.value() == pytest.approx(value)
        assert threshold.spent() == (changes[-2:] == [False, False])


@pytest.mark.parametrize("seed", range(120))
def test_every_route_is_feasible_at_its_stated_cost(seed):
    problem = draw_problem(seed, requests=4)
    _, network = networks(problem)
    costs = [{nodes_of(network, calls): cost for calls, cost in all_routes(problem, v)} for v in problem["vehicles"]]
    plan, seen = run_tbta(network, SHORT, FOREVER, seed=seed)
    assert [column.cost for column in plan + seen] == pytest.approx([costs[v][nodes] for v, nodes, _ in plan + seen])
    served = [
        request
        for column in plan
        for request in network.stops.request[[n for n in column.nodes if n in network.stops.first]].tolist()
    ]
    assert len(served) == len(set(served))


def test_the_search_improves_on_the_construction_and_nears_the_optimum():
    problem = cg_pdp.generate(16, seed=1)
    built, _ = run_tbta(networks(problem.to_dict())[1], TbtaSettings(work=0), FOREVER)
    found, best = cg_pdp.heuristic(problem, time_limit=None), cg_pdp.solve(problem, time_limit=None)
    assert (found.status, found.lower_bound, found.gap) == ("feasible", None, None)
    assert best.cost - 1e-6 <= found.cost < min(1.02 * best.cost, sum(column.cost for column in built))


def test_a_start_that_is_not_feasible_is_refused():
    _, network = networks(cg_pdp.generate(3).to_dict())
    column = run_tbta(network, SHORT, FOREVER)[0][0]
    with pytest.raises(ValueError, match="not feasible"):
        run_tbta(network, SHORT, FOREVER, start=[column._replace(nodes=(99, 100))])
