"""The kernel's label state for the working rules, against the brute force's list of all routes."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from cg_pdp import _native
from cg_pdp.master.rows import CapacityCut, Rows, SubsetRowCut, arcs_of
from cg_pdp.network.duals import Duals
from cg_pdp.network.network import RELOAD, Column, columns_of
from cg_pdp.runtime.budget import UNLIMITED
from cg_pdp.runtime.parameters import EXACT
from tests.heuristics.test_insertion import assert_best_insertions
from tests.pricing.test_labelling import draw_duals, pricing_for
from tests.support.brute_force import all_routes
from tests.support.draw import draw_mirrored_problem, draw_working_problem
from tests.support.solver import FOREVER, networks, nodes_of


def one_type(seed):
    """Its network before and after tightening, and all its routes. Every other one can be labelled backwards too."""
    problem = draw_mirrored_problem(seed) if seed % 2 else draw_working_problem(seed)
    problem["vehicles"] = [random.Random(seed).choice(problem["vehicles"])]
    raw, tight = networks(problem)
    routes = [Column(0, nodes_of(raw, calls), cost) for calls, cost in all_routes(problem, problem["vehicles"][0])]
    return raw, tight, routes


def reduced_costs(network, duals, routes):
    cuts = [(CapacityCut(nodes, 1), dual) for nodes, dual in duals.capacity_cuts]
    cuts += [(SubsetRowCut(members, memory), dual) for members, memory, dual in duals.subset_row_cuts]
    rows, values = Rows(network, [cut for cut, _ in cuts]), np.array([*duals.requests, *(dual for _, dual in cuts)])
    earned = rows.native.earned(_native.RouteSet(routes), values)
    on_arcs = [sum(duals.arcs.get(arc, 0) for arc in arcs_of(route.nodes)) for route in routes]
    return duals.weight * np.array([route.cost for route in routes]) + duals.constant - earned - on_arcs


@pytest.mark.parametrize("seed", range(600))
def test_pricing_finds_the_least_reduced_cost(seed):
    rng, (raw, tight, routes) = random.Random(seed), one_type(seed)
    exact, relaxed = pricing_for(tight, ng_first_size=999), pricing_for(tight, ng_size=rng.choice([0, 2]))
    relaxed.relax_pairing(rng.random() < 0.5)
    for surcharge in 0, 3, 1e6, 1e6:
        duals = replace(draw_duals(rng, tight.graphs[0]), surcharge=surcharge)
        best = reduced_costs(raw, duals, routes).min(initial=math.inf)
        for _ in range(12):  # It learns which limits bind, and which cycles to forbid.
            (least,) = exact.price([duals], EXACT, math.inf, FOREVER).least_reduced_costs
            assert least <= best + 1e-5
            if least > best - 1e-4:
                break
        assert tight.unpriced_rules or least == pytest.approx(best, abs=1e-4)
        if routes:  # Barely negative, so that completion bounds rule out all that they can.
            priced = relaxed.price([replace(duals, constant=duals.constant - best - 0.01)], EXACT, 0, FOREVER)
            assert priced.least_reduced_costs[0] <= -0.01 + 1e-5


@pytest.mark.parametrize("seed", range(600))
def test_enumeration_keeps_every_set_of_requests_within_the_gap(seed):
    rng, (raw, tight, routes) = random.Random(seed), one_type(seed)
    duals = replace(draw_duals(rng, tight.graphs[0]), weight=1, arcs={}, capacity_cuts=[], subset_row_cuts=[])
    reduced = reduced_costs(raw, duals, routes)
    gap = reduced.min(initial=0) + rng.choice([0.01, 30, 100])
    pricing = pricing_for(tight)
    pricing.relax_pairing(seed % 3 == 0)
    arcs, listed, _ = pricing.reduce([duals], gap, (), UNLIMITED, UNLIMITED, FOREVER)
    kept = np.unpackbits(arcs[0], count=raw.graphs[0].arcs.size).reshape(raw.graphs[0].arcs.shape)
    within = [route for route, cost in zip(routes, reduced, strict=True) if cost < gap - 1e-5]
    assert all(kept[arc] for route in within for arc in arcs_of(route.nodes) if len(arc) == 2)
    if not tight.unpriced_rules:
        cheapest = {frozenset(route.nodes) - {RELOAD}: route.cost for route in columns_of(listed.tolist())}
        assert all(cheapest[frozenset(route.nodes) - {RELOAD}] <= route.cost + 1e-5 for route in within)


@pytest.mark.parametrize("seed", range(600))
def test_the_evaluator_and_the_insertions_give_each_route_its_cost(seed):
    raw, tight, routes = one_type(seed)
    network = tight if seed % 3 else raw
    costs = [network.column(0, route.nodes).cost for route in routes]
    if network.unpriced_rules:
        assert all(cost <= route.cost + 1e-5 for cost, route in zip(costs, routes, strict=True))
    else:
        assert costs == pytest.approx([route.cost for route in routes], abs=1e-4)
        assert_best_insertions(network, [{route.nodes: route.cost for route in routes}], network.graphs[0].metric)


@pytest.mark.parametrize("seed", range(400))
def test_both_directions_give_what_one_does(seed):
    rng, problem = random.Random(seed), draw_mirrored_problem(seed, requests=8)
    network = networks(problem | {"vehicles": problem["vehicles"][:1]})[1]
    prices = np.array([rng.uniform(10, 60) for _ in problem["requests"]])
    duals = [Duals(1, -network.graphs[0].fixed_cost, prices)]

    def answers(bidirectional):
        pricing = pricing_for(network, bidirectional=bidirectional, ng_first_size=999, longest_label_list=4)
        for done in range(30):  # It learns which limits bind, and moves the time at which the halves meet.
            priced = pricing.price(duals, EXACT, math.inf, FOREVER)
            (least,) = priced.least_reduced_costs
            attained = reduced_costs(network, duals[0], columns_of(priced.routes.tolist())).min(initial=math.inf)
            if done >= 5 and attained <= least + 1e-6:
                break
        routes = pricing.reduce(duals, min(least, 0) + 25.001, (), UNLIMITED, UNLIMITED, FOREVER).routes.tolist()
        return round(least, 5), sorted((sorted({*nodes} - {RELOAD}), round(cost, 5)) for _, nodes, cost in routes)

    assert answers(True) == answers(False)


def test_a_release_and_a_reload_pass_side_by_side():
    """The second trip is loaded while its goods are awaited, so it leaves at their release and is not late."""
    stop = {"location": "depot", "windows": [[0, 20], [200, 300]], "due": 20, "late_cost": 1}
    problem = {
        "locations": [{"id": "depot", "x": 0, "y": 0}],
        "vehicles": [{"id": "van", "start": "depot", "max_trips": 2, "reload_time": 5}],
        "requests": [{"id": "first", "delivery": stop}, {"id": "second", "delivery": stop, "release": 20}],
    }
    assert networks(problem)[0].column(0, (3, RELOAD, 4)).cost == 0
