import math
from dataclasses import replace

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


@pytest.mark.parametrize(
    ("criterion", "values", "route"),
    [("cic", [5, 10, 10], "CAB"), ("ntw", [30, 10, 25], "ABD"), ("mwr", [math.inf, 0.17, 0], "AEB")],
)
def test_the_papers_insertion_example(criterion, values, route):
    """Cho and Chu (2008), table 2. We lack figure 5, so what the text does not give is chosen to fit the table."""
    legs = {"OA": 20, "AB": 15, "BO": 20, "OC": 10, "CA": 15, "BD": 20, "DO": 10, "AE": 15, "EB": 10}
    windows = {"A": [40, 50], "B": [120, 130], "C": [15, 45], "D": [160, 170], "E": [65, 90]}
    problem = {
        "locations": [{"id": name} for name in "OABCDE"],
        "duration": [[0 if a == b else legs.get(a + b) for b in "OABCDE"] for a in "OABCDE"],
        "vehicles": [{"id": "van", "start": "O", "shift": [0, 240]}],
        "requests": [{"id": n, "delivery": {"location": n, "window": w, "service": 10}} for n, w in windows.items()],
    }

    def insert(*waiting):
        return _native.next_insertion(networks(problem)[0].natives[0], [3, 4], waiting, _native.Criterion[criterion])

    assert [insert(request)[1] for request in (2, 3, 4)] == pytest.approx(values, abs=0.005)
    assert "".join("ABCDE"[node - 3] for node in insert(2, 3, 4)[2]) == route


@pytest.mark.parametrize("seed", range(120))
def test_every_route_is_feasible_at_its_stated_cost(seed):
    problem = draw_problem(seed, requests=4)
    _, network = networks(problem)
    costs = [{nodes_of(network, calls): cost for calls, cost in all_routes(problem, v)} for v in problem["vehicles"]]
    plan, seen = run_tbta(network, replace(SHORT, criterion=("cic", "ntw", "mwr")[seed % 3]), FOREVER, seed=seed)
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
    found = cg_pdp.heuristic(problem, method="tbta", parameters={"restarts": 5}, time_limit=None)
    best = cg_pdp.solve(problem, time_limit=None)
    assert (found.status, found.lower_bound, found.gap) == ("feasible", None, None)
    assert best.cost - 1e-6 <= found.cost < min(1.02 * best.cost, sum(column.cost for column in built))


def test_a_start_that_is_not_feasible_is_refused():
    _, network = networks(cg_pdp.generate(3).to_dict())
    column = run_tbta(network, SHORT, FOREVER)[0][0]
    with pytest.raises(ValueError, match="not feasible"):
        run_tbta(network, SHORT, FOREVER, start=[column._replace(nodes=(99, 100))])
