"""No cut may exclude a plan, and the textbook cases must be found."""

import random
from itertools import combinations

import numpy as np
import pytest

from cg_pdp import _native
from cg_pdp.master.rows import CapacityCut, RankOneCut, Rows, SubsetRowCut
from tests.support.brute_force import all_routes
from tests.support.capacitated import draw_capacitated
from tests.support.draw import draw_problem
from tests.support.solver import FOREVER, networks, nodes_of


def three_deliveries(load, service):
    """Any two fit on a route, and half of each pair serves everything with one and a half entries."""
    stop = {"location": "shop", "window": [0, 10], "service": service}
    problem = {
        "locations": [{"id": "depot", "x": 0, "y": 0}, {"id": "shop", "x": 1, "y": 0}],
        "vehicles": [{"id": "van", "start": "depot", "capacity": 10}],
        "requests": [{"id": number, "load": load, "delivery": stop} for number in range(3)],
    }
    routes = _native.RouteSet([(0, (3, 4), 2), (0, (4, 5), 2), (0, (3, 5), 2)])
    return _native.separate_capacity_cuts(
        [networks(problem)[1].graphs[0].native], routes, [0.5] * 3, most=9, deadline=FOREVER
    )


@pytest.mark.parametrize(("load", "service", "cuts"), [(4, 0, [([3, 4, 5], 2)]), (1, 6, [([3, 4, 5], 2)]), (3, 4, [])])
def test_capacity_and_two_path_cuts(load, service, cuts):
    assert three_deliveries(load, service) == cuts


def plans(routes, left):
    if not left:
        yield []
    for route in routes:
        if left and min(left) in route[3] and route[3] <= left:
            yield from ([route[:3], *rest] for rest in plans(routes, left - route[3]))


def test_every_plan_obeys_every_cut():
    checked = {CapacityCut: 0, SubsetRowCut: 0}
    for seed in range(60):
        rng, problem = random.Random(seed), draw_problem(seed, requests=5, usual_width=15)
        for request in problem["requests"]:
            request.pop("penalty", None)
            if "pickup" in request and "delivery" in request:
                del request[rng.choice(["pickup", "delivery"])]
        _, network = networks(problem)
        routes = [
            (v, nodes_of(network, calls), cost, {index for _, index in calls} - {None})
            for v, vehicle in enumerate(problem["vehicles"])
            for calls, cost in all_routes(problem, vehicle)
        ]
        routes = rng.sample(routes, min(len(routes), 40))
        used, graphs = _native.RouteSet([r[:3] for r in routes[:8]]), [graph.native for graph in network.graphs]
        shares = [rng.uniform(0.1, 0.4) for _ in range(len(used))]
        capacity_cuts = _native.separate_capacity_cuts(graphs, used, shares, most=99, deadline=FOREVER)
        subsets = _native.separate_subset_row_cuts(graphs[0], used, shares, most=99, most_each=99, deadline=FOREVER)
        rows = Rows(network, [*(CapacityCut(*cut) for cut in capacity_cuts), *(SubsetRowCut(*cut) for cut in subsets)])
        for plan in plans(routes, set(range(5))):
            activity = rows.native.used(_native.RouteSet(plan), np.ones(len(plan)))[5:]
            for row, amount in zip(rows.extra, activity, strict=True):
                assert row.lower <= amount <= row.upper
                checked[type(row)] += 1
    assert min(checked.values()) > 100


def test_rank_one_cuts_are_violated_and_exclude_no_plan():
    _, network = networks(draw_capacitated(0, requests=6))
    sets = [nodes for size in range(1, 7) for nodes in combinations(range(3, 9), size)]
    routes = [(0, nodes, 0.0, {node - 3 for node in nodes}) for nodes in sets]
    all_plans = [_native.RouteSet(plan) for plan in plans(routes, set(range(6)))]
    denominators = set()
    for seed in range(30):
        rng = random.Random(seed)
        used = _native.RouteSet([(0, nodes, 0.0) for nodes in rng.sample(sets[6:-7], 9)])
        shares = np.array([rng.uniform(0.1, 0.35) for _ in range(9)])
        found = _native.separate_rank_one_cuts(
            network.graphs[0].native, used, shares.tolist(), most=99, most_each=99, deadline=FOREVER
        )
        rows = Rows(network, [RankOneCut(tuple(nodes), denominator) for nodes, denominator in found])
        activity = rows.native.used(used, shares)[6:]
        for (nodes, denominator), amount in zip(found, activity, strict=True):
            counts = [sum(map(nodes.count, route)) // denominator for _, route, _ in used.tolist()]
            assert amount == pytest.approx(shares @ counts)
            denominators.add(denominator)
        assert (activity > rows.upper).all()
        assert all((rows.native.used(plan, np.ones(len(plan)))[6:] <= rows.upper).all() for plan in all_plans)
    assert denominators == {2, 3, 4, 5}
