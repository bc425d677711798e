"""The kernels refuse what does not fit. Under `make sanitize`, a missing check shows as a bad access."""

import math
import random
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import cg_pdp
from cg_pdp import _native
from cg_pdp.rules.contract import Resource
from tests.support.data import line_problem
from tests.support.solver import FOREVER, networks

(GRAPH,) = networks(line_problem())[1].graphs
LARGER = networks(cg_pdp.generate(4, variant="mixed").to_dict())[1].graphs[0]
LIMITS = _native.Limits(10**8, 10**4)


def duals(**changes):
    plain = {
        "weight": 1,
        "constant": 0,
        "requests": [50, 50],
        "arcs": [],
        "reloads": [],
        "capacity_cuts": [],
        "subset_row_cuts": [],
    }
    return _native.Duals(**plain | changes)


def pricer(graph=GRAPH, whole=GRAPH, **changes):
    return _native.Pricer(graph.native, whole.native, **{"vehicle": 0, "ng_size": 1, "bidirectional": True} | changes)


def price(prices, by=None, **changes):
    plain = {"beam": 0, "arcs": 0, "routes": 5, "threshold": 0, "ng_size": 2, "unpaired": None}
    return (by or pricer()).price(prices, **plain | changes, limits=LIMITS, deadline=FOREVER)


def routes(*nodes, vehicle=0):
    return _native.RouteSet([(vehicle, nodes, 1.0)])


def with_stops(**changes):
    return replace(GRAPH, stops=replace(GRAPH.stops, **changes)).native


def with_resource(rule="max_distance", limit=40.0, use=GRAPH.cost):
    numbers = {} if limit is None else {"limit": limit}
    return replace(GRAPH, resources=(Resource(rule, numbers, by_arc={"use": use}),)).native


def test_the_calls_below_work_with_sound_arguments():
    assert price(duals()).least == pytest.approx(-40)
    assert _native.route_cost(with_stops(), [3, 4]) == 40
    assert _native.route_cost(with_resource(), [3, 4]) == 40
    assert _native.route_cost(with_resource(limit=math.nextafter(40, 0)), [3, 4]) == math.inf


def test_an_unknown_rule_is_refused_by_name():
    with pytest.raises(ValueError, match="no rule max_tolls"):
        with_resource("max_tolls")


@pytest.mark.parametrize(
    "call",
    [
        lambda: replace(GRAPH, time=GRAPH.time[1:]).native,
        lambda: replace(GRAPH, time=-GRAPH.time).native,
        lambda: replace(GRAPH, latest=GRAPH.latest * math.nan).native,
        lambda: replace(GRAPH, count=-1).native,
        lambda: with_stops(first=GRAPH.stops.first + 9),
        lambda: with_stops(request=GRAPH.stops.request[::-1].copy()),
        lambda: with_resource(limit=None),
        lambda: with_resource(limit=math.nan),
        lambda: with_resource(use=GRAPH.cost[1:]),
        lambda: with_resource(use=-GRAPH.cost),
        lambda: _native.shortest_paths(np.zeros((2, 3)), FOREVER),
        lambda: _native.assignment_duals(np.zeros((2, 3)), FOREVER),
        lambda: routes(-1),
        lambda: routes(3).take(np.array([1])),
        lambda: routes(99).feasible(GRAPH.native, 0),
        lambda: _native.route_cost(GRAPH.native, [3, 99]),
        lambda: pricer(whole=LARGER),
        lambda: pricer().set_arcs(np.ones(3, dtype=bool)),
        lambda: price(duals(requests=[1])),
        lambda: price(duals(requests=[1, math.nan])),
        lambda: price(duals(arcs=[(3, 99, 1)])),
        lambda: price(duals(), beam=-1),
        lambda: _native.Rows(GRAPH.native, [(_native.RowKind.capacity, 0, [99], [])]),
        lambda: _native.Rows(GRAPH.native, []).earned(routes(3, 4), np.zeros(9)),
        lambda: _native.separate_capacity_cuts(
            [GRAPH.native, LARGER.native], routes(3, 4), [1], most=1, deadline=FOREVER
        ),
        lambda: _native.Dijkstra(GRAPH.native, [0], 1, FOREVER),
        lambda: _native.Lns([], False, 0),
        lambda: _native.Lns([GRAPH.native], False, 0).begin([(0, [4, 3])], 1),
        lambda: _native.Lns([GRAPH.native], False, 0).begin([(0, [3])], 1),
        lambda: _native.Lns([GRAPH.native], False, 0).begin([(0, [3, 4]), (0, [3, 4])], 2),
        lambda: _native.Lns([GRAPH.native], False, 0).place(1, FOREVER),
    ],
)
def test_what_does_not_fit_is_refused(call):
    with pytest.raises((ValueError, IndexError)):
        call()


@pytest.mark.parametrize("graph", [GRAPH, LARGER], ids=["paired", "mixed"])
def test_random_arguments_give_an_answer_or_an_error(graph):
    rng, native, size, requests = random.Random(0), graph.native, len(graph.arcs), graph.stops.requests

    def small():
        return rng.choice([0, 0, 0, 1, 1, 2, 3, -1, 70])

    def nodes():
        return [rng.randrange(*rng.choice([(3, size)] * 6 + [(-1, size + 2)])) for _ in range(rng.randrange(5))]

    def node():
        return rng.randrange(-1, size + 1)

    def number():
        return rng.choice([0.0, 1.0, -7.0, 30.0] * 4 + [1e300, math.inf, -math.inf, math.nan])

    def some(draw):
        return [draw() for _ in range(rng.choice([0, 0, 1, 2]))]

    def paths():
        return _native.RouteSet([(small(), nodes(), number()) for _ in range(2)])

    def plan():
        return some(lambda: (small(), rng.choice([nodes(), [3, 4]])))

    def prices():
        return duals(
            requests=[number() for _ in range(requests)],
            arcs=some(lambda: (node(), node(), number())),
            reloads=some(lambda: (node(), node(), number())),
            capacity_cuts=some(lambda: (nodes(), number())),
            subset_row_cuts=some(lambda: (nodes(), nodes(), number())),
        )

    def rows():
        return _native.Rows(native, some(lambda: (rng.choice(list(_native.RowKind)), small(), nodes(), nodes())))

    def own():
        return pricer(graph, graph, vehicle=small(), ng_size=small())

    def bundle():
        made = _native.Bundle(rows(), some(lambda: [(small(), number())]), some(number), [1.0] * requests)
        made.add(paths(), np.array([number(), number()]))
        made.project(np.array([number() for _ in range(requests)]), 1e-6, _native.Deadline(0.05))

    def lns():
        made = _native.Lns([native], False, 0)
        made.begin(plan(), small())
        made.place(200, FOREVER)

    schedule = {"arc": 1, "hot": 1, "cold": 0.1, "work": 200, "deadline": FOREVER}
    reducing = {"limits": LIMITS, "enumeration": LIMITS, "unpaired": None, "deadline": FOREVER}
    tabu = {"cost_weight": 0.5, "diversification": 0, "iterations": 3, "seed": 0, "deadline": FOREVER}
    calls = [
        lambda: price(prices(), own(), beam=small(), arcs=small(), routes=small(), ng_size=small()),
        lambda: price(prices(), own(), unpaired=_native.UnpairedPricing(pricer(), duals(), number(), True)),
        lambda: own().reduce(prices(), gap=number(), marked=some(lambda: (node(), node())), **reducing),
        lambda: own().allows(paths()),
        lambda: own().forbid_cycles(paths(), small()),
        lambda: paths().feasible(native, small()),
        lambda: rows().by_column(paths()),
        lambda: _native.separate_subset_row_cuts(
            native, paths(), [number(), 0.5], most=small(), most_each=small(), deadline=FOREVER
        ),
        lambda: _native.separate_capacity_cuts([native], paths(), [number(), 0.5], most=small(), deadline=FOREVER),
        lambda: _native.assignment_duals(np.array([[number(), number()], [number(), number()]]), FOREVER),
        lambda: _native.fitting(native, nodes()),
        lambda: _native.next_insertion(native, nodes(), some(small), _native.Criterion.cic),
        lambda: _native.Dijkstra(native, [number() for _ in range(size)], small(), FOREVER).repair(nodes()),
        lambda: _native.Lns([native], False, 0).anneal(plan(), some(small), [small()], **schedule),
        lambda: _native.tphts([native], fleet_first=False, start=plan(), tenure=small(), **tabu),
        bundle,
        lns,
    ]
    for at, call in enumerate(calls):
        answers = 0
        for _ in range(1500):
            with suppress(ValueError, IndexError):
                call()
                answers += 1
        assert answers or (at == 1 and graph is LARGER), at
