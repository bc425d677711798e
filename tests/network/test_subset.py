import random
from itertools import groupby

import pytest

from cg_pdp import _native
from cg_pdp.network.network import RELOAD
from cg_pdp.network.subset import part_of
from tests.support.brute_force import all_routes
from tests.support.data import LIMITS
from tests.support.draw import draw_problem
from tests.support.solver import FOREVER, networks, nodes_of


@pytest.mark.parametrize("seed", range(120))
@pytest.mark.parametrize("limits", [(), LIMITS], ids=["classic", "limits"])
def test_each_route_less_the_other_requests_is_a_route_of_the_part(seed, limits):
    problem, rng = draw_problem(seed, requests=4, limits=limits), random.Random(seed)
    _, network = networks(problem)
    part, nodes = part_of(network, rng.sample(range(4), rng.randint(1, 4)), FOREVER)
    numbers = {node: number for number, node in enumerate(nodes.tolist())}
    for kind, (graph, vehicle) in enumerate(zip(part.graphs, problem["vehicles"], strict=True)):
        for calls, _ in all_routes(problem, vehicle):
            kept = [numbers[node] for node in nodes_of(network, calls) if node in numbers]
            trips = [[*stops] for reload, stops in groupby(kept, lambda node: node == RELOAD) if not reload]
            if route := [node for trip in trips for node in (RELOAD, *trip)][1:]:
                assert _native.RouteSet([(kind, route, 0)]).feasible(graph.native, kind).all()
