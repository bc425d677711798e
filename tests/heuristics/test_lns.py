from collections import Counter

import numpy as np
import pytest

import cg_pdp
from cg_pdp import _native
from cg_pdp.heuristics.lns import Lns, LnsBudget
from cg_pdp.heuristics.parts import split
from cg_pdp.heuristics.plans import left_out, score
from cg_pdp.heuristics.tbta import construct
from cg_pdp.master.integer import best_plan
from tests.support.solver import FOREVER, bounds_of, networks


def begun(problem, **options):
    network = networks(problem.to_dict())[1]
    lns = Lns(network, **{"seed": 0} | options)
    lns.offer(construct(network, FOREVER))
    return network, lns


def test_a_start_is_never_made_worse():
    _, lns = begun(cg_pdp.generate(30, window=60))
    lns.anneal(LnsBudget(500_000), 1, FOREVER)
    before = lns.score
    lns.anneal(LnsBudget(5000), 100, FOREVER)
    assert lns.score <= before


def test_the_fleet_phase_removes_vehicles():
    problem = cg_pdp.generate(30, objective="vehicles", seed=2)
    _, lns = begun(problem)
    built = len(lns.best)
    lns.minimise_fleet(LnsBudget(5_000_000), 1, FOREVER)
    assert bounds_of(problem).offer(lns.best)
    assert built > len(lns.best) == cg_pdp.solve(problem, time_limit=None).vehicles


@pytest.mark.parametrize("variant", ["paired", "multi-depot", "multi-trip", "optional", "mixed"])
def test_a_large_plan_is_searched_in_parts_that_fit_together(variant):
    problem = cg_pdp.generate(500 if variant.startswith("multi") else 350, variant=variant)
    network, lns = begun(problem, threads=2)
    parts = split(network, lns.best, 2, np.random.default_rng(0))
    assert len(parts) >= 2
    assert Counter(route for part in parts for route in part.routes) == Counter(lns.best)
    assert sorted(request for part in parts for request in part.left_out) == left_out(network, lns.best).tolist()
    assert np.sum([part.counts for part in parts], axis=0).tolist() == [graph.count for graph in network.graphs]

    before, bounds = lns.score, bounds_of(problem)
    lns.anneal(LnsBudget(8_000_000), 0.3, FOREVER)
    assert bounds.offer(lns.best)
    assert bounds.cutoff.cost == pytest.approx(lns.score.cost)
    assert lns.score < before


def test_set_partitioning_joins_routes_of_different_plans():
    network, lns = begun(cg_pdp.generate(40, seed=1))
    lns.anneal(LnsBudget(2_000_000), 1, FOREVER)
    plans = [construct(network, FOREVER, [route]) for route in lns.best]
    cutoff = min(score(network, plan).cost for plan in plans)
    routes = _native.RouteSet([route for plan in plans for route in plan])
    joined = score(network, best_plan(network, routes, network.largest_fleet, cutoff, 1000, FOREVER))
    assert joined.missing == 0
    assert joined.cost - 1e-6 <= lns.score.cost < cutoff
