"""Branching on edges, against the brute force and against branching on arcs."""

import json

import pytest

from cg_pdp.master.rows import EntryRow, RankOneCut
from cg_pdp.runtime.parameters import Beam
from cg_pdp.solver.frontier import Frontier
from cg_pdp.tree.node import Node
from tests.support.brute_force import optimum
from tests.support.capacitated import draw_capacitated
from tests.support.solver import BARE, FORCED, networks, solve_with

PLAIN = BARE | {"binding_clock": False, "symmetry": False, "set_branching": False}
WITH_SETS = [FORCED[name] | {"branching_candidates": 3} for name in ("strong branching", "enumeration", "cuts")]


@pytest.mark.parametrize("seed", range(42))
def test_against_brute_force(seed):
    problem = draw_capacitated(seed, requests=5)
    best, result = optimum(problem), solve_with(problem, **WITH_SETS[seed // 14])
    assert (result.status, result.cost) == (("optimal", pytest.approx(best[1])) if best else ("infeasible", None))


@pytest.mark.parametrize("seed", range(42))
def test_against_the_plain_tree(seed):
    problem = draw_capacitated(seed, requests=9)
    if "max_trips" in problem["vehicles"][0]:  # The plain tree would try every order of the trips.
        del problem["requests"][6:]
    plain, result = solve_with(problem, **PLAIN), solve_with(problem, **WITH_SETS[seed // 14])
    assert (result.status, result.cost) == (plain.status, pytest.approx(plain.cost))


def test_edges_need_fewer_nodes_than_arcs():
    problems = [draw_capacitated(14 * number, requests=11) for number in range(3)]
    nodes = [sum(solve_with(problem, **way).stats["nodes"] for problem in problems) for way in (BARE, PLAIN)]
    assert 3 < nodes[0] < nodes[1]


def test_decisions_on_sets_and_rank_one_cuts_are_stored():
    _, network = networks(draw_capacitated(0, requests=4))
    decisions = EntryRow((3, 5), 0, 1), EntryRow((3, 4, 6), 2, 3)
    cuts = (RankOneCut((3, 3, 4, 5, 6), 3),)
    stored = json.dumps(Frontier([Node(1.0, 1, 4, decisions, cuts)]).to_dict())
    (node,) = Frontier.from_dict(json.loads(stored), network).nodes
    assert (node.decisions, node.cuts) == (decisions, cuts)


@pytest.mark.parametrize("seed", range(0, 84, 14))
def test_a_core_and_rank_one_cuts_against_plain_inspection(seed):
    problem, settings = draw_capacitated(seed, requests=16), FORCED["enumeration"] | {"stabilisation": True}
    plain = solve_with(problem, **settings, most_rank_one_cuts=0)
    result = solve_with(problem, **settings | {"core_routes": 5, "beams": (Beam(2, 3),)})
    assert (result.status, result.cost) == ("optimal", pytest.approx(plain.cost))
