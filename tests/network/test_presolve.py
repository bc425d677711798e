"""Presolve against the brute force, on problems that meet its conditions and on ones that just miss them."""

import json
import math
from collections import Counter
from itertools import islice

import pytest

import cg_pdp
from cg_pdp.network.network import Column
from cg_pdp.network.presolve.choice import presolve
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.tree.formulation import Formulation
from cg_pdp.tree.search import Tree
from cg_pdp.tree.translation import PresolvedTranslation
from tests.solver.test_optimum import assert_matches
from tests.support.brute_force import all_routes, optimum
from tests.support.solver import FORCED, FOREVER, carry_out_with, networks, nodes_of, solve_with
from tests.support.structures import DRAWS

ON = {"presolve": True, "warehouse_orders": 1, "garage_types": 2, "most_arc_stops": 0}


def presolved_of(problem):
    network = networks(problem)[1]
    return network, presolve(cg_pdp.Problem(**problem), network, Parameters(**ON), FOREVER)


@pytest.mark.parametrize("draw", DRAWS.values())
@pytest.mark.parametrize("seed", range(300))
def test_every_route_is_kept_at_its_cost_and_comes_back(draw, seed):
    problem = draw(seed)
    network, presolved = presolved_of(problem)
    if presolved is None:
        return
    translation = PresolvedTranslation(Formulation(cg_pdp.Problem(**problem)), network, presolved)
    for kind, vehicle in enumerate(problem["vehicles"]):
        for calls, cost in islice(all_routes(problem, vehicle), 200):
            route = presolved.network.column(*presolved.contract(Column(kind, nodes_of(network, calls), cost), 0))
            assert route.cost <= cost + 1e-5
            assert translation.route_cost(route) < math.inf


@pytest.mark.parametrize("draw", DRAWS.values())
@pytest.mark.parametrize("seed", range(300))
def test_against_brute_force(draw, seed):
    problem = draw(seed)
    best = optimum(problem)
    for settings in {}, [*FORCED.values()][seed % len(FORCED)]:
        assert_matches(solve_with(problem, **settings | ON), best, problem)


@pytest.mark.parametrize(("step", "draw"), DRAWS.items())
def test_the_problems_fall_on_both_sides_of_the_conditions(draw, step):
    found = Counter(presolved and presolved.name for _, presolved in (presolved_of(draw(seed)) for seed in range(80)))
    assert found[step] > 30
    assert found[None] > 3


def two_visits(closes):
    """The van returns to the warehouse, and has no time to spare after that."""
    places = {"warehouse": 0, "far": 10, "near": -5}
    pickup = {"location": "warehouse", "service": 4}
    near = {"location": "near", "window": [0, closes]}
    return {
        "objective": "cost",
        "locations": [{"id": name, "x": x, "y": 0} for name, x in places.items()],
        "vehicles": [{"id": "van", "start": "warehouse", "shift": [0, 200], "capacity": 10, "fixed_cost": 100}],
        "requests": [
            {"id": "first", "load": 8, "pickup": pickup, "delivery": {"location": "far", "window": [30, 30]}},
            {"id": "large", "load": 6, "pickup": pickup, "delivery": near},
            {"id": "small", "load": 2, "pickup": pickup, "delivery": near},
            {"id": "other", "load": 2, "pickup": pickup, "delivery": near | {"window": [45, closes]}},
        ],
    }


@pytest.mark.parametrize(("closes", "is_feasible"), [(57, True), (53, True), (52, False)])
def test_an_order_is_loaded_early_where_only_that_keeps_the_window(closes, is_feasible):
    network, presolved = presolved_of(problem := two_visits(closes))
    pickups, deliveries = network.stops.first.tolist(), network.stops.last.tolist()
    nodes = pickups[0], deliveries[0], *pickups[1:], *deliveries[1:]
    route = presolved.network.column(*presolved.contract(Column(0, nodes, 130), 0))
    translation = PresolvedTranslation(Formulation(cg_pdp.Problem(**problem)), network, presolved)
    assert route.cost == 130
    assert (translation.incumbent_of([route]) is not None) == (translation.route_cost(route) == 130) == is_feasible
    assert_matches(solve_with(problem, **ON), optimum(problem), problem)


def test_a_relaxation_that_is_too_weak_gives_way_to_the_original_network(monkeypatch):
    searched, search = [], Tree.search
    monkeypatch.setattr(Tree, "search", lambda tree, *limits: (searched.append(tree), search(tree, *limits)))
    assert_matches(solve_with(problem := two_visits(52), **ON), optimum(problem), problem)
    assert [tree._workspace.translation.name for tree in searched] == ["warehouses", None]


@pytest.mark.parametrize(("variant", "requests"), [("truckloads", 14), ("warehouses", 8)])
def test_prices_are_those_of_the_users_requests(variant, requests):
    problem = cg_pdp.generate(requests, variant=variant)
    assert presolved_of(problem.to_dict())[1] is not None
    bounded = cg_pdp.bound(problem)
    assert list(bounded.duals) == [request.id for request in problem.requests]
    assert bounded.lower_bound <= solve_with(problem, presolve=False).cost + 1e-6


@pytest.mark.parametrize(("before", "after"), [(True, True), (True, False), (False, True)])
def test_a_checkpoint_resumes_with_or_without_presolve(tmp_path, before, after):
    problem, path = cg_pdp.generate(22, variant="truckloads", seed=1), tmp_path / "run"
    settings = FORCED["strong branching"] | {"stabilisation": True, "lns": True}
    best = solve_with(problem).cost
    stopped = carry_out_with(problem, settings | {"presolve": before, "gap": 0.05}, checkpoint=path)
    state = json.loads(path.read_text().splitlines()[1])
    assert stopped.status == "feasible"
    assert state["search"]["nodes"]
    assert state["presolve"] == ("full loads" if before else None)
    resumed = carry_out_with(problem, {"presolve": after}, checkpoint=path)
    assert (resumed.status, resumed.cost) == ("optimal", pytest.approx(best))
