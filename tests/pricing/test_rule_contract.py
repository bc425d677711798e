"""The kernel under further rules, against the list of all routes.

`max_distance` and `max_driving` give every optional part of rules/contract.h. The rule `probe` gives label state
alone, and both forbids and charges, so it tests the defaults.
"""

import math
import random
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import accumulate, pairwise

import numpy as np
import pytest

import cg_pdp
from cg_pdp import _native
from cg_pdp.network.network import END, FIRST_STOP, RELOAD, START
from cg_pdp.network.unpaired import unpaired_graph
from cg_pdp.rules.contract import Resource
from tests.support.brute_force import all_routes
from tests.support.draw import draw_problem
from tests.support.solver import FOREVER, networks, nodes_of

NO_LIMITS = _native.Limits(2**40, 2**40)
# The resources that are added to a drawn graph. Without any, the problem gets the limits as fields.
RULE_SETS = [
    (),
    ("max_distance", "max_driving"),
    ("probe",),
    ("probe", "max_distance"),
]
every_case = pytest.mark.parametrize("rules", RULE_SETS, ids=lambda rules: "+".join(rules) or "fields")
every_seed = pytest.mark.parametrize("seed", [*range(48), 111])  # In the last, preprocessing removes a shortcut.


def arcs_of(nodes):
    return list(pairwise((START, *nodes, END)))


def draw_use(rng, size):
    """Never symmetric. One time in three it obeys the triangle inequality, so that deliveries can be skipped."""
    use = np.array([[rng.choice([0, 1, 2, 3, 10, 20, 30]) for _ in range(size)] for _ in range(size)], dtype=float)
    if rng.random() < 1 / 3:
        use += 3
        _native.shortest_paths(use, FOREVER)
    return use


@cache
def draw_graph(seed, limits):
    """A graph, and the cost of each of its routes."""
    problem = draw_problem(seed, requests=5, usual_width=45, limits=limits)
    problem["vehicles"][1:] = []
    vehicle = problem["vehicles"][0]
    if seed % 3:  # Nothing but the further rules stands in the way of bidirectional labelling or of skipping.
        problem["objective"] = "cost"
        problem.pop("distance", None)
        problem.pop("duration", None)
        vehicle.update(shift=[0, 300], waiting_cost=0, max_trips=1, distance_cost=1)
        vehicle.pop("max_duration", None)
        for request in problem["requests"]:
            request.pop("release", None)
    raw, tight = networks(problem)
    return tight.graphs[0], {nodes_of(raw, calls): cost for calls, cost in all_routes(problem, vehicle)}


@cache
def draw_case(seed, rules):
    """The same, with limits that bind."""
    rng = random.Random(seed)
    graph, routes = draw_graph(seed, () if rules else ("max_distance", "max_driving"))
    for rule in rules:
        use = draw_use(rng, len(graph.arcs))
        totals = {nodes: list(accumulate(use[arc] for arc in arcs_of(nodes))) for nodes in routes}
        ends = sorted(total[-1] for total in totals.values()) or [0]
        limit = ends[int(rng.uniform(0.1, 0.6) * len(ends))]
        rate = rng.choice([0, 0.2]) if rule == "probe" else 0
        resource = Resource(rule, {"limit": float(limit), "rate": rate}, by_arc={"use": use})
        graph = replace(graph, resources=(*graph.resources, resource))
        routes = {
            nodes: cost + rate * sum(totals[nodes]) for nodes, cost in routes.items() if totals[nodes][-1] <= limit
        }
    return graph, routes


class Prices:
    """Random duals of requests, arcs and cuts, and the reduced cost of each route under them."""

    def __init__(self, rng, graph, routes, weight):
        stops, nodes = graph.stops, range(FIRST_STOP, len(graph.arcs))
        arcs = [tuple(arc) for arc in np.argwhere(graph.arcs).tolist()]
        memory = [node for node in nodes if stops.paired[stops.request[node]] or rng.random() < 0.5]
        self.paired = np.flatnonzero(stops.paired)
        self.at_delivery = np.array([rng.uniform(-10, 50) for _ in self.paired])
        self.requests = np.array([rng.uniform(-10, 90) for _ in range(stops.requests)])
        self.weight, self.constant = weight, -weight * graph.fixed_cost
        self.arcs = [(*arc, rng.uniform(-30, 30)) for arc in rng.sample(arcs, min(len(arcs), rng.choice([0, 0, 4])))]
        self.capacity_cuts = [(rng.sample(nodes, 3), rng.uniform(0, 20)) for _ in range(rng.choice([0, 0, 1]))]
        self.subset_row_cuts = [
            (rng.sample(stops.first.tolist(), min(3, stops.requests)), memory, -rng.uniform(0, 30))
            for _ in range(rng.choice([0, 2]))
        ]

        kind = _native.RowKind
        specs = [(kind.flow, -1, [tail, head], []) for tail, head, _ in self.arcs]
        specs += [(kind.capacity, -1, inside, []) for inside, _ in self.capacity_cuts]
        specs += [(kind.subset_row, -1, members, memory) for members, _, _ in self.subset_row_cuts]
        values = [*self.requests, *(row[-1] for row in self.arcs + self.capacity_cuts + self.subset_row_cuts)]
        columns = _native.RouteSet([(0, nodes, cost) for nodes, cost in routes.items()])
        earned = _native.Rows(graph.native, specs).earned(columns, np.array(values))
        self.reduced = dict(zip(routes, weight * columns.costs() + self.constant - earned, strict=True))
        self.best = min(self.reduced.values(), default=math.inf)

    def native(self, unpaired=False, extra=0.0):
        requests = self.requests.copy()
        if unpaired:
            requests[self.paired] -= self.at_delivery
            requests = np.concatenate([requests, self.at_delivery])
        return _native.Duals(
            weight=self.weight,
            constant=self.constant + extra,
            requests=requests.tolist(),
            arcs=self.arcs,
            reloads=[],
            capacity_cuts=self.capacity_cuts,
            subset_row_cuts=self.subset_row_cuts,
        )


def pricer_for(graph, whole=None, bidirectional=True):
    return _native.Pricer(graph.native, (whole or graph).native, vehicle=0, ng_size=1, bidirectional=bidirectional)


def unpaired_pricer(graph):
    """As for any rule that does not declare `holds_unpaired`, the unpaired graph drops the probe."""
    kept = tuple(resource for resource in graph.resources if resource.rule != "probe")
    return pricer_for(unpaired_graph(replace(graph, resources=kept)), graph)


def price(pricer, duals, threshold=math.inf, unpaired=None, beam=0):
    effort = {"beam": beam, "arcs": 0, "routes": 10, "limits": NO_LIMITS, "ng_size": 999}
    return pricer.price(duals, threshold=threshold, unpaired=unpaired, deadline=FOREVER, **effort)


def true_routes(found, routes):
    """The nodes of those that claim to be true routes, which must be so, and at their cost."""
    claimed = [route for route, unpaired in zip(found.tolist(), found.unpaired(), strict=True) if not unpaired]
    for _, nodes, cost in claimed:
        assert cost == pytest.approx(routes[tuple(nodes)], abs=1e-6)
    return [tuple(nodes) for _, nodes, _ in claimed]


@every_seed
@every_case
def test_pricing_finds_the_best_route(rules, seed):
    rng = random.Random(seed)
    graph, routes = draw_case(seed, rules)
    pricers = [pricer_for(graph, bidirectional=both) for both in (True, False)]
    for _ in range(6):
        prices = Prices(rng, graph, routes, weight=rng.choice([1, 1, 1, 0]))
        for pricer in pricers:
            for _ in range(50):  # Each call tightens the relaxation, until the bound reaches a route.
                priced = price(pricer, prices.native())
                assert priced.least <= prices.best + 1e-6
                found = min((prices.reduced[nodes] for nodes in true_routes(priced.routes, routes)), default=math.inf)
                if found <= priced.least + 1e-6:
                    break
            assert priced.least == pytest.approx(prices.best, abs=1e-6)
            assert found == pytest.approx(prices.best, abs=1e-6)
            true_routes(price(pricer, prices.native(), beam=2).routes, routes)


@every_seed
@every_case
def test_the_pairing_relaxation_keeps_the_best_route(rules, seed):
    """That route is made barely negative, so that the completion bounds rule out all that they can."""
    rng = random.Random(seed)
    graph, routes = draw_case(seed, rules)
    if not graph.stops.paired.any():
        graph, routes = draw_case(seed - seed % 4, rules)  # These seeds have only pairs.
    pricer, relaxed = pricer_for(graph), unpaired_pricer(graph)
    for surcharge in 1e6, 0, 5, 1e6, 1e6:
        prices = Prices(rng, graph, routes, weight=1)
        extra = -prices.best - 0.01 if routes else 0
        unpaired = _native.UnpairedPricing(relaxed, prices.native(True, extra), surcharge, True)
        priced = price(pricer, prices.native(extra=extra), 0, unpaired)
        found = true_routes(priced.routes, routes)
        if routes:
            assert priced.least <= -0.01 + 1e-6
            assert found if surcharge == 1e6 else len(priced.routes)
        assert not (priced.routes.feasible(graph.native, 0) & priced.routes.unpaired()).any()


@every_seed
@every_case
def test_arc_fixing_and_enumeration_keep_the_routes_within_the_gap(rules, seed):
    rng = random.Random(seed)
    graph, routes = draw_case(seed, rules)
    for turn in range(4):
        prices = Prices(rng, graph, routes, weight=1)
        pricer, unpaired = pricer_for(graph, bidirectional=turn != 3), None
        if turn > 0:  # Until pricing has seen that the rules bind, arc fixing relaxes them.
            price(pricer, Prices(rng, graph, routes, weight=0).native())
            price(pricer, prices.native())
        if turn == 2 and graph.stops.paired.any():
            unpaired = _native.UnpairedPricing(unpaired_pricer(graph), prices.native(True), 0, True)
        gap = min(prices.best, 1e3) + rng.choice([1, 30, 200])
        marked = [(tail, head) for tail, head, _ in prices.arcs]
        limits = {"limits": NO_LIMITS, "enumeration": NO_LIMITS, "deadline": FOREVER}
        reduction = pricer.reduce(prices.native(), gap=gap, marked=marked, unpaired=unpaired, **limits)
        assert reduction.enumerated

        within = {nodes for nodes in routes if prices.reduced[nodes] < gap - 1e-6}
        kept = reduction.arcs().reshape(graph.arcs.shape)
        assert all(kept[arc] for nodes in within for arc in arcs_of(nodes))

        listed = set(true_routes(reduction.routes, routes))
        kinds = defaultdict(list)
        for nodes in routes:
            kinds[frozenset(nodes) - {RELOAD}, frozenset(marked).intersection(arcs_of(nodes))].append(nodes)
        for alike in kinds.values():
            least = min(routes[nodes] for nodes in alike)
            cheapest = {nodes for nodes in alike if routes[nodes] <= least + 1e-6}
            if cheapest <= within:  # Otherwise one outside the gap may stand for them.
                assert cheapest & listed


@pytest.mark.parametrize("rule", ["probe", "max_distance"])
def test_a_delivery_that_a_rule_needs_is_not_skipped(rule):
    """Only one route keeps the limit. Without its first request it would be quicker and cheaper, but too long."""
    problem = cg_pdp.generate(2).to_dict()
    problem["vehicles"][0].update(shift=[0, 10_000], capacity=None)
    for request in problem["requests"]:
        request["pickup"]["window"] = request["delivery"]["window"] = None
    graph = networks(problem)[1].graphs[0]
    route = (3, 5, 4, 6)
    use = np.full(graph.arcs.shape, 100.0)
    for arc in (START, 5), *arcs_of(route):
        use[arc] = 1
    graph = replace(graph, resources=(Resource(rule, {"limit": 10, "rate": 0}, by_arc={"use": use}),))
    routes = {route: _native.route_cost(graph.native, route)}
    rng, relaxed = random.Random(0), unpaired_pricer(graph)
    for _ in range(100):
        prices = Prices(rng, graph, routes, weight=1)
        extra = -prices.best - 0.01
        for unpaired in None, _native.UnpairedPricing(relaxed, prices.native(True, extra), 1e6, True):
            priced = price(pricer_for(graph, bidirectional=False), prices.native(extra=extra), 0, unpaired)
            assert true_routes(priced.routes, routes) == [route]


def labels_under(limit, rule="max_distance"):
    """How many labels an exact round makes on a day of 15 pairs, once it has seen whether the limit binds."""
    graph = networks(cg_pdp.generate(15, window=120).to_dict())[1].graphs[0]
    resources = (Resource(rule, {"limit": limit, "rate": 0}, by_arc={"use": graph.cost}),) if limit else ()
    pricer = pricer_for(replace(graph, resources=resources))
    duals = {"arcs": [], "reloads": [], "capacity_cuts": [], "subset_row_cuts": []}
    duals = _native.Duals(weight=1, constant=-graph.fixed_cost, requests=[90.0] * 15, **duals)
    price(pricer, duals, 0)
    return price(pricer, duals, 0).largest


def test_a_slack_limit_makes_no_more_labels():
    assert labels_under(1e4) == labels_under(None)


def test_the_optional_parts_save_labels():
    assert labels_under(150) < labels_under(150, "probe") / 3
