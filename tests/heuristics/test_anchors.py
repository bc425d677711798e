"""Anchored LNS, and the order in which the master's routes are tried."""

import pytest

import cg_pdp
from cg_pdp.heuristics.anchors import Anchors, anchored_lns
from cg_pdp.heuristics.plans import score
from cg_pdp.heuristics.short_runs import Start
from cg_pdp.heuristics.tbta import construct
from cg_pdp.network.network import Column
from cg_pdp.runtime.parameters import DEFAULTS
from tests.support.solver import FOREVER, bounds_of, networks


def test_a_route_that_was_tried_waits_behind_one_that_is_used_less():
    anchors, (a, b, c) = Anchors(), (Column(0, (node,), 1.0) for node in (3, 4, 5))
    solution = [(a, 0.3), (b, 0.6), (c, 0.1)]
    anchors.replace(solution)
    assert anchors.take(1) == [b]
    anchors.replace(solution)
    assert (anchors.take(2), anchors.take(2), anchors.take(2)) == ([a, b], [c], [])


@pytest.mark.parametrize("variant", ["reloads", "half-days", "technicians", "meals", "truckloads"])
def test_a_route_of_the_best_plan_leads_to_the_best_plan(variant):
    problem = cg_pdp.generate(14, variant=variant, seed=3)
    best, (_, network) = cg_pdp.solve(problem, time_limit=None), networks(problem.to_dict())
    bounds = bounds_of(problem)
    assert bounds.adopt(cg_pdp.Plan(routes=best.to_dict()["routes"]))
    first = construct(network, FOREVER)
    found = anchored_lns(network, DEFAULTS, bounds.cutoff.plan[:1], 400_000, Start(first, 1, 0), FOREVER)
    assert score(network, found.plan).cost == pytest.approx(bounds.cutoff.cost)
    assert bounds.formulation.incumbent_of(found.plan) is not None
