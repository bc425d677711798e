"""The constant-time check of insertions, against a brute force that walks whole routes."""

import pytest

from cg_pdp import _native
from cg_pdp.network.network import RELOAD
from tests.support.brute_force import all_routes
from tests.support.draw import draw_problem
from tests.support.solver import networks, nodes_of


def extensions(route, own):
    """Each way to add these stops, with or without a reload next to them."""
    for first in range(len(route) + 1):
        for added in own, (RELOAD, *own), (*own, RELOAD):
            yield (*route[:first], *added, *route[first:])
        for last in range(first + 1, len(route) + 1) if len(own) == 2 else ():
            yield (*route[:first], own[0], *route[first:last], own[1], *route[last:])


def assert_best_insertions(network, costs_by_type, metric):
    """Each request into each route. Where a detour can be a shortcut, a place may be missed, but none is wrong."""
    for graph, costs in zip(network.natives, costs_by_type, strict=True):
        for route in [(), *costs]:
            for request, own in enumerate(zip(network.stops.first.tolist(), network.stops.last.tolist(), strict=True)):
                if own[0] in route:
                    continue
                possible = [costs[longer] for longer in extensions(route, tuple(dict.fromkeys(own))) if longer in costs]
                found = _native.next_insertion(graph, route, [request], _native.Criterion.cic)
                assert found or not (metric and possible)
                if found:
                    _, added, longer, cost = found
                    assert costs[tuple(longer)] == pytest.approx(cost) == costs.get(route, 0) + added
                    assert not metric or cost == pytest.approx(min(possible))


@pytest.mark.parametrize("seed", range(300))
def test_the_cheapest_insertion_is_found_at_its_true_cost(seed):
    problem = draw_problem(seed, requests=4, usual_width=60)
    metric = seed % 3 != 0
    if metric:
        problem = {key: value for key, value in problem.items() if key not in ("distance", "duration")}
    raw, tight = networks(problem)
    network = tight if seed % 2 else raw
    costs = [{nodes_of(network, calls): cost for calls, cost in all_routes(problem, v)} for v in problem["vehicles"]]
    assert_best_insertions(network, costs, metric)
