"""Labelling by the load or a total, in one pass where the graph is symmetric, against the list of all routes."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from cg_pdp.master.rows import arcs_of
from cg_pdp.network.duals import Duals
from cg_pdp.network.network import END, FIRST_STOP, RELOAD, Column, columns_of
from cg_pdp.pricing import reference
from cg_pdp.pricing.clock import is_symmetric, with_binding_clock
from cg_pdp.runtime.budget import UNLIMITED
from cg_pdp.runtime.parameters import EXACT
from tests.pricing.test_labelling import draw_duals, exact_least, pricing_for, reduced_cost
from tests.support.brute_force import all_routes
from tests.support.capacitated import CHANGES, draw_capacitated
from tests.support.solver import FOREVER, networks, nodes_of


def drawn(seed, requests):
    """A network of one type, duals that are mostly symmetric, and every route with its reduced cost."""
    rng, problem = random.Random(seed), draw_capacitated(seed, requests)
    problem["vehicles"][1:] = []
    raw, tight = networks(problem)
    duals = replace(draw_duals(rng, tight.graphs[0]), weight=1)
    arcs = {arc: dual for arc, dual in duals.arcs.items() if len(arc) == 2}
    duals = replace(duals, arcs=arcs if rng.random() < 0.25 else {})
    routes = [Column(0, nodes_of(raw, calls), cost) for calls, cost in all_routes(problem, problem["vehicles"][0])]
    return raw, tight, duals, {route: reduced_cost(raw.graphs[0], duals, route.nodes) for route in routes}


@pytest.mark.parametrize("seed", range(280))
def test_pricing_finds_the_best_route(seed):
    raw, tight, duals, reduced = drawn(seed, requests=5)
    best = min(reduced.values(), default=math.inf)
    for (least,) in exact_least(pricing_for(tight), [duals], raw.graphs):
        assert least <= best + 1e-7
    assert least == pytest.approx(best, abs=1e-7)


@pytest.mark.parametrize("seed", range(280))
def test_enumeration_keeps_a_route_of_every_kind_within_the_gap(seed):
    raw, tight, duals, reduced = drawn(seed, requests=5)
    rng = random.Random(seed)
    counted = [tuple(rng.sample(range(FIRST_STOP, FIRST_STOP + 5), size)) for size in rng.choice([(), (2, 3)])]
    gap = min(reduced.values(), default=0) + rng.choice([1, 30, 100, 1000])
    arcs, listed, _ = pricing_for(tight).reduce([duals], gap, duals.arcs, UNLIMITED, UNLIMITED, FOREVER, counted)

    def kind(route):
        own = arcs_of(route.nodes)
        entries = [sum(arc[1] in nodes and arc[0] not in nodes for arc in own if len(arc) == 2) for nodes in counted]
        return frozenset(route.nodes) - {RELOAD}, frozenset(duals.arcs.keys() & own), *entries

    assert tight.feasible(listed).all()
    assert all(route.cost == pytest.approx(raw.column(0, route.nodes).cost) for route in columns_of(listed.tolist()))
    # A route may give way to one of its kind that costs no more, and that one may lie outside the gap.
    cheapest = {kind(route): route.cost for route in columns_of(listed.tolist())}
    for route in reduced:
        if reduced[route] >= gap - 1e-7:
            cheapest[kind(route)] = min(route.cost, cheapest.get(kind(route), math.inf))
    kept = np.unpackbits(arcs[0], count=raw.graphs[0].arcs.size).reshape(raw.graphs[0].arcs.shape)
    for route in reduced:
        if reduced[route] < gap - 1e-7:
            assert all(kept[arc] for arc in arcs_of(route.nodes) if len(arc) == 2)
            assert cheapest[kind(route)] <= route.cost + 1e-7


@pytest.mark.parametrize(
    ("change", "goes_by_load", "symmetric"),
    [
        ("_nothing", True, True),
        ("_roads", True, True),
        ("_zero_loads", True, True),
        ("_one_way_is_longer", True, False),
        ("_other_end", True, False),
        ("_one_window", False, False),
        ("_trips", False, False),
    ],
)
def test_what_is_recognised(change, goes_by_load, symmetric):
    seed = [each.__name__ for each in CHANGES].index(change)
    (graph,) = networks(draw_capacitated(seed, requests=8))[1].graphs
    clocked = with_binding_clock(graph)
    assert (clocked.latest[END] == graph.capacity[0], is_symmetric(clocked)) == (goes_by_load, symmetric)


@pytest.mark.parametrize(("limit", "clock"), [({"shift": [0, 900]}, 10), ({"max_stops": 2, "capacity": 20}, 2)])
def test_the_tightest_limit_is_the_clock(limit, clock):
    problem = draw_capacitated(0, requests=12)
    problem["vehicles"][0] |= {"capacity": 10} | limit
    assert with_binding_clock(networks(problem)[1].graphs[0]).latest[END] == pytest.approx(clock, abs=1e-4)


@pytest.mark.parametrize("limit", [{}, {"max_distance": 70}, {"max_stops": 4}])
def test_unpaired_paths_keep_the_clock_of_their_routes(limit):
    problem = draw_capacitated(0, requests=3)
    problem["vehicles"][0] |= {"shift": [0, 150]} | limit
    for request, place in zip(problem["requests"], ["L2", "L3", "L1"], strict=True):
        request["pickup"] = {"location": place}
    raw, tight = networks(problem)
    duals = Duals(1, 0, np.full(3, 60.0), balances=dict.fromkeys(range(3), 30.0), surcharge=1e6)
    pricing = pricing_for(tight)
    pricing.relax_pairing(True)
    best = reference.cheapest_route(raw.graphs[0], duals)[0]
    assert best < 0
    bounds = [pricing.price([duals], EXACT, 0, FOREVER).least_reduced_costs[0] for _ in range(20)]
    assert max(bounds) == pytest.approx(best)  # Each round forbids the cycles that it met.
