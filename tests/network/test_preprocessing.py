from itertools import combinations, pairwise

import pytest

from cg_pdp.bounds.clique import conflicts
from cg_pdp.network.costs import cost_step
from cg_pdp.network.network import END, START
from tests.support.brute_force import all_routes
from tests.support.data import LIMITS, edited, line_problem
from tests.support.draw import draw_problem
from tests.support.solver import networks, nodes_of


@pytest.mark.parametrize("seed", range(120))
@pytest.mark.parametrize("limits", [(), LIMITS], ids=["classic", "limits"])
def test_no_feasible_route_is_lost(seed, limits):
    problem = draw_problem(seed, requests=4, limits=limits)
    _, network = networks(problem)
    in_conflict = conflicts(network)
    for graph, vehicle in zip(network.graphs, problem["vehicles"], strict=True):
        for calls, _ in all_routes(problem, vehicle):
            served = {index for _, index in calls} - {None}
            assert all(graph.arcs[arc] for arc in pairwise((START, *nodes_of(network, calls), END)))
            assert all(graph.serves[index] for index in served)
            assert not any(in_conflict[pair] for pair in combinations(served, 2))


def test_windows_narrow_and_arcs_go():
    _, network = networks(edited(line_problem(shift=[0, 100]), "requests.0.delivery.window", [0, 35]))
    (graph,), (pickup_a, pickup_b), (delivery_a, delivery_b) = network.graphs, network.stops.first, network.stops.last
    assert graph.latest[[pickup_a, delivery_b, pickup_b]] == pytest.approx([25, 70, 60], abs=1e-5)
    assert not graph.arcs[pickup_a, pickup_b]  # Too heavy together.
    assert not graph.arcs[delivery_b, pickup_a]  # Too late.
    assert graph.arcs[delivery_a, pickup_b]


@pytest.mark.parametrize(
    ("vehicle", "step"),
    [
        ({}, 10),
        ({"fixed_cost": 0.3}, 0.1),
        ({"distance_cost": 1e-9}, 1e-8),
        ({"fixed_cost": 1e14 + 0.25}, 0.01),
        ({"distance_cost": 1 / 3}, 0),
        ({"waiting_cost": 1}, 0),
    ],
)
def test_cost_step(vehicle, step):
    assert cost_step(networks(line_problem(**vehicle))[1]) == step
