"""The kernel against the Python labeller, and that against the list of all routes."""

import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cg_pdp
from cg_pdp import _native
from cg_pdp.master.rows import arcs_of
from cg_pdp.network.duals import Duals
from cg_pdp.network.network import END, RELOAD, Column
from cg_pdp.pricing import reference
from cg_pdp.pricing.labelling import EXACT, Pricing
from tests.support.brute_force import all_routes
from tests.support.draw import draw_problem
from tests.support.solver import FOREVER, networks, nodes_of


def draw_duals(rng, graph):
    """Arc duals are what branching decisions come to in pricing; a large negative one bans the arc."""
    arcs = [tuple(arc) for arc in np.argwhere(graph.arcs).tolist()]
    chosen = rng.sample(arcs, min(len(arcs), rng.choice([0, 2, 12])))
    through = [(i, RELOAD, j) for i, k in arcs if k == RELOAD for j in graph.arcs[RELOAD].nonzero()[0].tolist()]
    chosen += rng.sample(through, min(len(through), rng.choice([0, 1, 6])))
    return Duals(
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


def pricing_for(network, memory=10**9):
    return Pricing(network, ThreadPoolExecutor(1), routes=20, memory=memory)


def exact_least(pricing, duals, graphs):
    """Each call forbids the cycles that it met, so the bound rises to the best route's reduced cost."""
    for _ in range(100):
        priced = pricing.price(duals, EXACT, math.inf, FOREVER)
        found = [math.inf] * len(graphs)
        for v, nodes, _ in priced.columns:
            found[v] = min(found[v], reduced_cost(graphs[v], duals[v], nodes))
        yield priced.least
        if found == pytest.approx(priced.least, abs=1e-7):
            return
    pytest.fail("the bound never reached a route")


@pytest.mark.parametrize("seed", range(300))
def test_kernel_matches_the_python_labeller(seed):
    rng = random.Random(seed)
    raw, tight = networks(draw_problem(seed, requests=rng.randint(2, 7)))
    pricing = pricing_for(tight)
    for _ in range(3):
        duals = [draw_duals(rng, graph) for graph in tight.graphs]
        expected = [reference.cheapest_route(*pair)[0] for pair in zip(raw.graphs, duals, strict=True)]
        for least in exact_least(pricing, duals, raw.graphs):
            assert all(ours <= theirs + 1e-7 for ours, theirs in zip(least, expected, strict=True))
        assert least == pytest.approx(expected, abs=1e-7)

        beamed = pricing.price(duals, 2, 0.0, FOREVER)
        assert beamed.least == [-math.inf] * len(duals)
        assert all(reduced_cost(raw.graphs[v], duals[v], nodes) < 1e-9 for v, nodes, _ in beamed.columns)


@pytest.mark.parametrize("seed", range(80))
def test_python_labeller_matches_the_list_of_routes(seed):
    problem = draw_problem(seed, requests=4)
    raw, _ = networks(problem)
    for graph, vehicle in zip(raw.graphs, problem["vehicles"], strict=True):
        duals = draw_duals(random.Random(seed), graph)
        least = math.inf
        for calls, cost in all_routes(problem, vehicle):
            earned = sum(duals.requests[index] for index in {index for _, index in calls} - {None})
            earned += sum(duals.arcs.get(arc, 0) for arc in arcs_of(Column(0, nodes_of(raw, calls), cost)))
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
    assert pricing_for(network).price(duals, EXACT, 0, FOREVER).least[0] > 0
    assert pricing_for(network).price(duals, EXACT, 0, _native.Deadline(0)).least == [-math.inf]
    starved = pricing_for(network, memory=1).price(duals, EXACT, 0, FOREVER)
    assert (starved.least, starved.out_of_memory) == ([-math.inf], True)


@pytest.mark.parametrize(
    "duals", [Duals(1, 0, np.zeros(2)), Duals(1, 0, np.full(3, np.nan)), Duals(1, 0, np.zeros(3), {(0, 99): 1.0})]
)
def test_the_kernel_refuses_duals_that_do_not_fit(duals):
    _, network = networks(cg_pdp.generate(3).to_dict())
    with pytest.raises(ValueError, match="do not fit"):
        pricing_for(network).price([duals], EXACT, 0, FOREVER)
