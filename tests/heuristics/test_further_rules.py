"""Every heuristic under rules that it knows only through the rule contract, with and without their segments."""

import math
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np
import pytest

import cg_pdp
from cg_pdp import _native
from cg_pdp.heuristics.lns import Lns, LnsBudget
from cg_pdp.heuristics.tbta import TbtaSettings, construct, run_tbta
from cg_pdp.network.network import END, START
from tests.heuristics.test_insertion import assert_best_insertions
from tests.heuristics.test_methods import SHORT, find
from tests.support.brute_force import all_routes
from tests.support.draw import draw_problem
from tests.support.solver import FOREVER, networks, nodes_of

LIMITS = "max_distance", "max_driving"


def probed(network, which=slice(None), rate=0.0):
    """The same limits as the rule `probe`, which gives no segment, and charges `rate` times each running total."""

    def restated(graph):
        resources = list(graph.resources)
        resources[which] = [replace(r, rule="probe", numbers=r.numbers | {"rate": rate}) for r in resources[which]]
        return replace(graph, resources=tuple(resources))

    return replace(network, graphs=tuple(map(restated, network.graphs)))


def running_totals(resource, nodes):
    return list(accumulate(resource.by_arc["use"][arc] for arc in pairwise((START, *nodes, END))))


def charge(graph, nodes):
    return sum(each.numbers.get("rate", 0) * sum(running_totals(each, nodes)) for each in graph.resources)


def variants(problem):
    """The network with segments, without, and with a probe that charges. Each comes with all its routes' costs."""
    _, network = networks(problem)
    listed = [{nodes_of(network, calls): cost for calls, cost in all_routes(problem, v)} for v in problem["vehicles"]]
    for variant in network, probed(network), probed(network, slice(1), rate=0.3):
        pairs = zip(variant.graphs, listed, strict=True)
        yield variant, [{nodes: cost + charge(graph, nodes) for nodes, cost in own.items()} for graph, own in pairs]


@pytest.mark.parametrize("seed", range(200))
def test_the_cheapest_insertion_that_keeps_the_rules_is_found(seed):
    problem = draw_problem(seed, requests=4, usual_width=50, limits=LIMITS)
    for network, costs in variants(problem):
        assert_best_insertions(network, costs, metric=not {"distance", "duration"} & set(problem))


@pytest.mark.parametrize("seed", range(200))
def test_every_route_on_the_way_keeps_the_rules_at_its_stated_cost(seed):
    for network, costs in variants(draw_problem(seed, requests=4, limits=LIMITS)):
        settings = TbtaSettings(steps=10, most_backtracks=3, work=20_000, ejection_work=20_000)
        plan, seen = run_tbta(network, settings, FOREVER, seed=seed)
        lns = Lns(network, seed)
        lns.offer(construct(network, FOREVER))
        lns.minimise_fleet(LnsBudget(10_000), 1, FOREVER)
        lns.anneal(LnsBudget(20_000), 5, FOREVER)
        for vehicle, nodes, cost in [*plan, *seen, *lns.take_seen().tolist()]:
            assert cost == pytest.approx(costs[vehicle][tuple(nodes)])


@pytest.mark.parametrize(
    ("variant", "limit"), [("paired", 280), ("multi-depot", 110), ("multi-trip", 280), ("mixed", 280)]
)
def test_segments_and_the_evaluator_agree_on_long_routes(variant, limit):
    problem = cg_pdp.generate(50, variant=variant, window=300).to_dict()

    def limited(most):
        return networks(problem | {"vehicles": [v | {"max_distance": most} for v in problem["vehicles"]]})[1]

    shorter, network, unlimited = limited(0.9 * limit), limited(limit), limited(None)
    routes = [(column.vehicle, column.nodes) for column in construct(shorter, FOREVER)]

    def insertion_costs(each):
        for vehicle, nodes in routes:
            for request in np.flatnonzero(~np.isin(each.stops.first, nodes)).tolist():
                found = _native.next_insertion(each.graphs[vehicle].native, nodes, [request], _native.Criterion.cic)
                yield found[3] if found else math.inf

    costs = list(insertion_costs(network))
    assert min(costs) < math.inf
    assert costs == pytest.approx(list(insertion_costs(probed(network))))
    assert costs != pytest.approx(list(insertion_costs(unlimited)))


@pytest.mark.parametrize("method", SHORT)
def test_a_request_stays_on_the_route_that_it_shortens(method):
    """The way to `far` is quick only through `via`. Request b would be cheaper elsewhere, and a has no other route."""
    names = ["depot", "via", "far", "other"]
    slow = {("depot", "far"), ("other", "far"), ("far", "via"), ("far", "other"), ("other", "via"), ("via", "other")}
    dear = {("via", "far")}
    stops = ("pickup", "delivery") if method == "dijkstra-cg" else ("delivery",)
    problem = cg_pdp.Problem(
        locations=[{"id": name} for name in names],
        duration=[[0 if a == b else 50 if (a, b) in slow else 1 for b in names] for a in names],
        distance=[[0 if a == b else 20 if (a, b) in dear else 1 for b in names] for a in names],
        vehicles=[{"id": "van", "start": "depot", "max_driving": 10}],
        requests=[
            {"id": name} | {kind: {"location": place} for kind in stops}
            for name, place in [("b", "via"), ("a", "far"), ("c", "other")]
        ],
    )
    result = find(problem, method, threads=1)
    assert sorted(sorted({stop.request for stop in route.stops}) for route in result.routes) == [["a", "b"], ["c"]]


def test_a_plan_is_found_where_the_limit_and_the_fleet_are_both_tight():
    """They are those of a good plan, so hardly any other keeps them."""
    problem = cg_pdp.generate(30, window=300, seed=1).to_dict()
    problem["vehicles"][0]["max_distance"] = 260
    network = networks(problem)[1]
    planted = Lns(network, seed=0)
    planted.offer(construct(network, FOREVER))
    planted.anneal(LnsBudget(3_000_000), 1, FOREVER)
    (resource,) = network.graphs[0].resources
    longest = max(running_totals(resource, column.nodes)[-1] for column in planted.best)
    problem["vehicles"][0].update(count=len(planted.best), max_distance=longest)

    network = networks(problem)[1]
    lns = Lns(network, seed=1)
    lns.offer(construct(network, FOREVER))
    assert lns.score.missing
    lns.minimise_fleet(LnsBudget(30_000_000), len(planted.best), FOREVER)
    assert not lns.score.missing
