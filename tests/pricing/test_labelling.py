"""The kernel against the Python labeller, and that against the list of all routes."""

import math
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import cg_pdp
from cg_pdp import _native
from cg_pdp.master.rows import CapacityCut, Rows, SubsetRowCut, arcs_of
from cg_pdp.network.duals import Duals
from cg_pdp.network.network import END, FIRST_STOP, RELOAD, Column, columns_of
from cg_pdp.network.presolve.choice import presolve
from cg_pdp.pricing import reference
from cg_pdp.pricing.labelling import Labelling
from cg_pdp.pricing.rounds import ExactRound
from cg_pdp.runtime.budget import UNLIMITED
from cg_pdp.runtime.parameters import EXACT, Beam, Parameters
from tests.support.brute_force import all_routes
from tests.support.draw import draw_problem
from tests.support.solver import FOREVER, networks, nodes_of


def draw_duals(rng, graph):
    """Arc duals are what branching decisions come to in pricing; a large negative one bans the arc."""
    arcs = [tuple(arc) for arc in np.argwhere(graph.arcs).tolist()]
    chosen = rng.sample(arcs, min(len(arcs), rng.choice([0, 2, 12])))
    through = [(i, RELOAD, j) for i, k in arcs if k == RELOAD for j in graph.arcs[RELOAD].nonzero()[0].tolist()]
    chosen += rng.sample(through, min(len(through), rng.choice([0, 1, 6])))
    stops = graph.stops
    nodes = range(FIRST_STOP, len(graph.arcs))
    pairs = [node for node in nodes if stops.paired[stops.request[node]]]

    def some(items, count):
        return tuple(rng.sample(list(items), min(count, len(items))))

    return Duals(
        balances={request: rng.uniform(-20, 50) for request in range(stops.requests)},
        capacity_cuts=[(some(nodes, 3), rng.uniform(0, 20)) for _ in range(rng.choice([0, 0, 2]))],
        subset_row_cuts=[
            (some(stops.first.tolist(), rng.choice([3, 5])), (*pairs, *some(nodes, 2)), -rng.uniform(0, size))
            for size in rng.choice([[], [40] * 3] * 5 + [[1] * 70])
        ],
        weight=rng.choice([1, 1, 1, 0]),
        constant=rng.uniform(-20, 20) - graph.fixed_cost * rng.choice([0, 1, 1]),
        requests=np.array([rng.uniform(-15, 80) for _ in range(graph.stops.requests)]),
        arcs={arc: rng.choice([rng.uniform(-40, 40), -1000]) for arc in chosen},
    )


def reduced_cost(graph, duals, nodes):
    label = reference.first_label(graph, duals)
    for node in *nodes, END:
        label = reference.extend(graph, duals, label, node)
    return label.cost


def pricing_for(network, **changes):
    parameters = Parameters(**{"routes_per_round": 20, "ng_first_size": 1, "ng_size": 999} | changes)
    return Labelling(network, parameters, ThreadPoolExecutor(1))


def exact_least(pricing, duals, graphs):
    """Each call forbids the cycles that it met, so the bound rises to the best route's reduced cost."""
    for _ in range(100):
        priced = pricing.price(duals, EXACT, math.inf, FOREVER)
        found = [math.inf] * len(graphs)
        for v, nodes, _ in priced.routes.tolist():
            found[v] = min(found[v], reduced_cost(graphs[v], duals[v], nodes))
        yield priced.least_reduced_costs
        if found == pytest.approx(priced.least_reduced_costs, abs=1e-7):
            return
    pytest.fail("the bound never reached a route")


@pytest.mark.parametrize("seed", range(300))
def test_kernel_matches_the_python_labeller(seed):
    rng = random.Random(seed)
    raw, tight = networks(draw_problem(seed, requests=rng.randint(2, 7)))
    pricing = pricing_for(tight, longest_label_list=rng.choice([1, 48]))
    for _ in range(3):
        duals = [draw_duals(rng, graph) for graph in tight.graphs]
        expected = [reference.cheapest_route(*pair)[0] for pair in zip(raw.graphs, duals, strict=True)]
        for least in exact_least(pricing, duals, raw.graphs):
            assert all(ours <= theirs + 1e-7 for ours, theirs in zip(least, expected, strict=True))
        assert least == pytest.approx(expected, abs=1e-7)

        beamed = pricing.price(duals, Beam(2, 3), 0.0, FOREVER)
        assert not isinstance(beamed, ExactRound)
        assert all(reduced_cost(raw.graphs[v], duals[v], nodes) < 1e-9 for v, nodes, _ in beamed.routes.tolist())


@pytest.mark.parametrize("seed", range(120))
def test_a_relaxation_never_prices_above_the_routes(seed):
    rng = random.Random(seed)
    raw, tight = networks(draw_problem(seed, requests=rng.randint(2, 6)))
    pricing = pricing_for(tight, ng_size=rng.choice([0, 2]))
    pricing.relax_pairing(True)
    for surcharge in 0, 3, 30:
        duals = [replace(draw_duals(rng, graph), surcharge=surcharge) for graph in tight.graphs]
        least = pricing.price(duals, EXACT, rng.choice([0, math.inf]), FOREVER).least_reduced_costs
        for ours, graph, prices in zip(least, raw.graphs, duals, strict=True):
            assert -math.inf < ours <= reference.cheapest_route(graph, prices)[0] + 1e-7


@pytest.mark.parametrize("seed", range(300))
def test_completion_bounds_keep_the_best_route(seed):
    """It is made barely negative, so that the bounds rule out all that they can."""
    rng = random.Random(seed)
    problem = draw_problem(seed, requests=rng.randint(2, 7))
    problem["vehicles"][1:] = []
    raw, tight = networks(problem)
    pricing = pricing_for(tight, ng_size=rng.choice([0, 2, 999]))
    pricing.relax_pairing(True)
    for _ in range(3):
        duals = replace(draw_duals(rng, tight.graphs[0]), surcharge=1e6)
        if math.isfinite(best := reference.cheapest_route(raw.graphs[0], duals)[0]):
            priced = pricing.price([replace(duals, constant=duals.constant - best - 0.01)], EXACT, 0, FOREVER)
            assert priced.least_reduced_costs[0] <= -0.01 + 1e-7
            assert len(priced.routes)
            assert not priced.routes.unpaired().any()


def test_completion_bounds_stop_every_label_where_no_path_pays():
    _, network = networks(cg_pdp.generate(30, window=200).to_dict())
    duals = Duals(1, 1000, np.full(30, 30.0), balances=dict.fromkeys(range(30), 15.0), surcharge=1)
    plain, guided = pricing_for(network, ng_first_size=0), pricing_for(network, ng_first_size=0)
    guided.relax_pairing(True)
    assert (
        guided.price([duals], EXACT, 0, FOREVER).largest_pass < plain.price([duals], EXACT, 0, FOREVER).largest_pass / 2
    )


@pytest.mark.parametrize("seed", [*range(100), 204])
def test_narrowing_keeps_every_route_within_the_gap(seed):
    rng = random.Random(seed)
    problem = draw_problem(seed, requests=5)
    problem["vehicles"][1:] = []
    raw, tight = networks(problem)
    duals = replace(draw_duals(rng, tight.graphs[0]), weight=1)
    duals = replace(duals, arcs={arc: dual for arc, dual in duals.arcs.items() if len(arc) == 2})
    routes = [Column(0, nodes_of(raw, calls), cost) for calls, cost in all_routes(problem, problem["vehicles"][0])]
    reduced = {route: reduced_cost(raw.graphs[0], duals, route.nodes) for route in routes}
    gap = min(reduced.values(), default=0) + rng.choice([1, 30, 100])
    pricing = pricing_for(tight)
    if seed % 3:
        pricing.relax_pairing(True)
    arcs, listed, _ = pricing.reduce([duals], gap, duals.arcs, UNLIMITED, UNLIMITED, FOREVER)

    def kind(route):
        return frozenset(route.nodes) - {RELOAD}, frozenset(duals.arcs.keys() & arcs_of(route.nodes))

    assert tight.feasible(listed).all()
    cheapest = {kind(route): route.cost for route in columns_of(listed.tolist())}
    kept = np.unpackbits(arcs[0], count=raw.graphs[0].arcs.size).reshape(raw.graphs[0].arcs.shape)
    # A route may give way to a cheaper one of its kind, and that one may lie outside the gap.
    outside = {kind(route) for route in routes if reduced[route] >= gap - 1e-7}
    for route in routes:
        if reduced[route] < gap - 1e-7:
            assert all(kept[arc] for arc in arcs_of(route.nodes) if len(arc) == 2)
            assert cheapest.get(kind(route), math.inf) <= route.cost + 1e-7 or (
                kind(route) in outside
                and any(o.cost <= route.cost for o in routes if kind(o) == kind(route) and reduced[o] >= gap - 1e-7)
            )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("variant", ["half-days", "reloads", "technicians", "warehouses", "limited"])
def test_dividing_the_lists_of_labels_changes_no_answer(variant, seed):
    rng = random.Random(seed)
    problem = cg_pdp.generate(11, variant=variant.replace("limited", "half-days"), seed=seed)
    data = problem.to_dict()
    for vehicle in data["vehicles"]:
        vehicle |= {"capacity": 14} | ({"max_distance": 90} if variant == "limited" else {})
    _, network = networks(data)
    if variant == "warehouses":
        network = presolve(cg_pdp.Problem(**data), network, Parameters(warehouse_orders=1), FOREVER).network
    stops = network.stops
    cuts = [(tuple(rng.sample(stops.first[:6].tolist(), 3)), (), -rng.uniform(0, 9)) for _ in range(5)]
    prices = np.array([rng.uniform(5, 25) for _ in stops.first]) * stops.required
    duals = [Duals(1, 0, prices, subset_row_cuts=cuts)] * len(network.graphs)

    def answers(longest):
        pricing = pricing_for(network, longest_label_list=longest, ng_first_size=999)
        for _ in range(3):  # It learns which limits bind.
            least = pricing.price(duals, EXACT, math.inf, FOREVER).least_reduced_costs
        arcs, routes, _ = pricing.reduce(duals, min(least) + 15, (), UNLIMITED, UNLIMITED, FOREVER)
        listed = sorted((sorted(nodes), round(cost, 6)) for _, nodes, cost in routes.tolist()) if routes else []
        assert listed or network.unpriced_rules
        return np.round(least, 6).tolist(), [own.tolist() for own in arcs], listed

    assert answers(1) == answers(4) == answers(10**9)


@pytest.mark.parametrize("seed", range(80))
def test_python_labeller_matches_the_list_of_routes(seed):
    problem = draw_problem(seed, requests=4)
    raw, _ = networks(problem)
    for graph, vehicle in zip(raw.graphs, problem["vehicles"], strict=True):
        duals = draw_duals(random.Random(seed), graph)
        cuts = [(CapacityCut(nodes, 1), dual) for nodes, dual in duals.capacity_cuts]
        cuts += [(SubsetRowCut(members, memory), dual) for members, memory, dual in duals.subset_row_cuts]
        rows, values = Rows(raw, [cut for cut, _ in cuts]), np.array([0.0] * 4 + [dual for _, dual in cuts])
        least = math.inf
        for calls, cost in all_routes(problem, vehicle):
            earned = sum(duals.requests[index] for index in {index for _, index in calls} - {None})
            route = Column(0, nodes_of(raw, calls), cost)
            earned += sum(duals.arcs.get(arc, 0) for arc in arcs_of(route.nodes))
            earned += rows.native.earned(_native.RouteSet([route]), values)[0]
            least = min(least, duals.weight * cost + duals.constant - earned)
        assert reference.cheapest_route(graph, duals)[0] == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize("requests", [64, 65, 128, 129, 200])
def test_sets_of_any_size(requests):
    """A few requests among many that are too heavy, so that the oracle stays quick."""
    rng = random.Random(requests)
    problem = cg_pdp.generate(requests, window=150).to_dict()
    for index in set(range(requests - 1)) - set(rng.sample(range(requests), 4)):
        problem["requests"][index]["load"] = 99
    raw, tight = networks(problem)
    duals = Duals(1, 0, np.array([rng.uniform(50, 150) for _ in range(requests)]))
    *_, least = exact_least(pricing_for(tight), [duals], raw.graphs)
    assert least[0] == pytest.approx(reference.cheapest_route(tight.graphs[0], duals)[0])


def test_an_unfinished_round_gives_no_bound():
    _, network = networks(cg_pdp.generate(10).to_dict())
    duals = [Duals(1, 0, np.zeros(10))]
    assert pricing_for(network).price(duals, EXACT, 0, FOREVER).least_reduced_costs[0] >= 0
    assert not isinstance(pricing_for(network).price(duals, EXACT, 0, _native.Deadline(0)), ExactRound)
    starved = pricing_for(network, label_bytes=1).price(duals, EXACT, 0, FOREVER)
    assert (isinstance(starved, ExactRound), starved.ending) == (False, _native.Ending.memory)
    assert not isinstance(pricing_for(network).price(duals, EXACT, 0, FOREVER, labels=0), ExactRound)


@pytest.mark.parametrize(
    "duals", [Duals(1, 0, np.zeros(2)), Duals(1, 0, np.full(3, np.nan)), Duals(1, 0, np.zeros(3), {(0, 99): 1.0})]
)
def test_the_kernel_refuses_duals_that_do_not_fit(duals):
    _, network = networks(cg_pdp.generate(3).to_dict())
    with pytest.raises(ValueError, match="do not fit"):
        pricing_for(network).price([duals], EXACT, 0, FOREVER)
