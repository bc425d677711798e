"""The arc relaxation's cuts, bounds and plan search, against every plan of small problems."""

import math
import random
from collections import Counter
from functools import cache, partial
from itertools import islice

import numpy as np
import pytest

import cg_pdp
from cg_pdp import _native
from cg_pdp.bounds.arcs.ceiling import Ceiling
from cg_pdp.bounds.arcs.duals import arc_bound, reduced_costs
from cg_pdp.bounds.arcs.model import ArcModel
from cg_pdp.bounds.arcs.plan_search import Limit, PlanSearch
from cg_pdp.network.network import FIRST_STOP, Column
from tests.support.brute_force import all_routes
from tests.support.draw import draw_loose_problem
from tests.support.solver import FOREVER, networks, nodes_of


def all_plans(problem, network):
    """Each plan's routes and cost."""
    requests, routes = problem["requests"], []
    for kind, vehicle in enumerate(problem["vehicles"]):
        for calls, cost in all_routes(problem, vehicle):
            routes.append(({request for _, request in calls}, Column(kind, nodes_of(network, calls), cost)))

    def complete(left, plan, cost):
        if not left:
            yield plan, cost
            return
        first = min(left)
        if (penalty := requests[first].get("penalty")) is not None:
            yield from complete(left - {first}, plan, cost + penalty)
        for served, route in routes:
            is_spare = sum(other.vehicle == route.vehicle for other in plan) < network.graphs[route.vehicle].count
            if first in served and served <= left and is_spare:
                yield from complete(left - served, [*plan, route], cost + route.cost)

    return complete(set(range(len(requests))), [], 0.0)


@cache
def case(seed):
    """A model, and some thousands of its plans as their arcs, fleet and cost. Also whether those are all."""
    problem = draw_loose_problem(seed, stops=5)
    model = ArcModel(networks(problem)[1])
    plans = []
    for routes, cost in islice(all_plans(problem, model.network), 3000):
        served = {node - FIRST_STOP + model.depots for route in routes for node in route.nodes}
        loops = [stop * (model.size + 1) for stop in model.stops if stop not in served]
        plans.append((np.append(model.arcs_of(routes), loops).astype(np.int64), len(routes), cost))
    return model, plans, len(plans) < 3000


@cache
def cuts_of(seed):
    """Those that cut off mixtures of random cycles, which keep no rule but the degrees."""
    model, rng, cuts = case(seed)[0], random.Random(seed), []
    for _ in range(25):
        flows, count = np.zeros(model.size**2), rng.choice([1, 2, 2, 3])
        for _ in range(count):
            tails = [*model.stops, *rng.choices(range(model.depots), k=rng.choice([1, 1, 2]))]
            np.add.at(flows, np.array(tails) * model.size + rng.sample(tails, len(tails)), 1 / count)
        arcs = np.flatnonzero(flows)
        cuts += _native.separate_arc_cuts(
            model.network.natives, arcs, flows[arcs], places=model.places, most=100, deadline=FOREVER
        )[0]
    return cuts


def random_bound(seed, vehicles):
    model, rng = case(seed)[0], np.random.default_rng(seed)
    degrees, cuts = [*model.degree_rows(), model.fleet_row(vehicles, vehicles)], cuts_of(seed)[:: 1 + seed % 5]
    rows = degrees + cuts
    duals = rng.uniform(0, 9, len(rows)) * [-1 if row.lower == -math.inf else 1 for row in rows]
    return arc_bound(model, rows, duals, reduced_costs(model, rows, duals, np.isfinite(model.cost)))


@pytest.mark.parametrize("seed", range(200))
def test_every_plan_obeys_the_rows_and_cuts(seed):
    model, plans, _ = case(seed)
    rows, ceiling = model.degree_rows() + cuts_of(seed), Ceiling(model, 1)
    for arcs, vehicles, cost in plans:
        assert _native.arc_violations(model.size, rows, arcs, np.ones(len(arcs))).max() <= 0
        assert model.cost.ravel()[arcs].sum() <= min(cost + 1e-9, ceiling(vehicles))


def test_each_kind_of_cut_is_met():
    kinds = Counter()
    for seed in range(80):
        for cut in cuts_of(seed):
            kinds["path"] += cut.upper < math.inf
            kinds["subtour or precedence"] += (cut.blocks, cut.lower) == (1, 1)
            kinds["optional subtour"] += (cut.blocks, cut.lower) == (2, 1)
            kinds["capacity"] += cut.blocks == 1 and cut.lower > 1
            kinds["order"] += (cut.blocks, cut.lower) == (2, 3)
            kinds["blossom"] += cut.blocks > 3 and cut.lower > 0
    assert min(kinds.values()) > 0, kinds


@pytest.mark.parametrize("seed", range(200))
def test_any_duals_give_a_bound(seed):
    bounds = cache(lambda vehicles: random_bound(seed, vehicles))
    for arcs, vehicles, cost in case(seed)[1]:
        assert bounds(vehicles).value + bounds(vehicles).reduced.ravel()[arcs].sum() <= cost + 1e-9


@pytest.mark.parametrize("seed", range(200))
def test_the_plan_search_finds_the_best_plan_under_any_duals(seed):
    model, plans, are_all = case(seed)
    search = PlanSearch(model, Ceiling(model, 1))
    for fleet in {vehicles for _, vehicles, _ in plans}:
        best = min(cost for _, vehicles, cost in plans if vehicles == fleet)
        limit = Limit(best + 1e-6, only_arcs=False)
        searched = search(random_bound(seed, fleet), limit, fleet, _native.Limits(10**9, 10**9), FOREVER)
        assert searched.finished
        assert searched.cost <= best + 1e-6
        assert not are_all or searched.cost >= min(cost for _, vehicles, cost in plans if vehicles <= fleet) - 1e-6


@pytest.mark.parametrize("limits", [(0, 10**9), (10**9, 0)])
def test_a_search_that_is_cut_short_says_so(limits):
    seed = next(seed for seed in range(80) if len(case(seed)[1]) > 100)
    model = case(seed)[0]
    search = PlanSearch(model, Ceiling(model, 1))
    searched = search(random_bound(seed, 2), Limit(1e9, only_arcs=False), 2, _native.Limits(*limits), FOREVER)
    assert not searched.finished


def test_the_kernels_refuse_what_does_not_fit():
    model = case(1)[0]
    size, graphs, row = model.size, model.network.natives, model.fleet_row(1, 1)
    arc, one, places = np.array([1]), np.ones(1), model.places
    with_trips = networks(cg_pdp.generate(3, variant="multi-trip").to_dict())[1].natives
    question = {"reduced": np.zeros((size, size)), "cuts": [], "duals": [], "bound": 0, "limit": 1, "most_vehicles": 1}
    question |= {"rate": 0, "allowances": [0] * size, "twins": [-1] * size, "limits": _native.Limits(10**8, 100)}
    question |= {"limits_all_costs": False}
    changes = {"reduced": np.zeros((2, 2)), "duals": [1], "allowances": [0], "twins": [size] * size}
    for call in (
        lambda: _native.ArcRow(size, [([size], [0], 1)], 0, 1),
        lambda: _native.arc_entries(size + 1, [row], arc, by_row=True, first=0),
        lambda: _native.arc_entries(size, [row], arc * size**2, by_row=True, first=0),
        lambda: _native.arc_earnings(size, [row], np.ones(2)),
        lambda: _native.arc_violations(size, [row], arc, np.ones(2)),
        lambda: _native.separate_arc_cuts(graphs, -arc, one, places=places, most=1, deadline=FOREVER),
        lambda: _native.separate_arc_cuts(graphs, arc, one, places=[size] * size, most=1, deadline=FOREVER),
        lambda: _native.separate_arc_cuts(with_trips, arc, one, places=[0] * 4, most=1, deadline=FOREVER),
        *(partial(_native.search_plans, graphs, **question | {k: v}, deadline=FOREVER) for k, v in changes.items()),
    ):
        with pytest.raises(ValueError, match=r"fit|one trip"):
            call()
