import math

import pytest

from cg_pdp.master.integer import combine_routes
from cg_pdp.master.lagrangian import Goal
from cg_pdp.master.linear import Master
from cg_pdp.master.pool import Pool
from cg_pdp.master.rows import Flow, fleet_rows
from cg_pdp.model.generator import generate
from cg_pdp.network.network import Column
from tests.support.solver import FOREVER, networks, solve_with

NETWORK = networks(generate(3).to_dict())[1]


def route(cost, *requests):
    stops = NETWORK.stops
    return Column(0, tuple(int(node) for r in requests for node in (stops.first[r], stops.last[r])), cost)


# Half of each pair covers everything for 15; a plan needs a pair and a single, for 17.
ROUTES = [route(10, 0, 1), route(10, 1, 2), route(10, 0, 2), route(7, 0), route(8, 1), route(9, 2)]


def solved(*rows, fewest=0):
    master = Master(NETWORK, most_columns=100)
    master.add(ROUTES)
    master.set_rows([*fleet_rows(NETWORK, fewest, 3), *rows])
    master.set_goal(Goal.COST, 100)
    return master.solve(FOREVER)


def test_value_duals_and_bound():
    solution = solved()
    assert solution.value == pytest.approx(15)
    assert solution.duals.requests == pytest.approx([5, 5, 5])
    assert solution.duals.bound([0.0]) == pytest.approx(15)
    assert solution.duals.bound([-1.0]) == pytest.approx(12)
    assert solution.duals.bound([-math.inf]) == -math.inf


def test_rows_on_the_fleet_and_on_arcs():
    assert solved(fewest=2).value == pytest.approx(17)
    arc = ROUTES[0].nodes[1:3]
    forced = solved(Flow(None, arc, 1, 1))
    assert forced.value == forced.duals.bound([0.0]) == pytest.approx(19)
    assert forced.duals.by_type()[0].arcs[arc] > 0
    assert solved(Flow(None, arc[::-1], 1, 1)).artificial


def test_the_integer_program_picks_the_best_plan_below_the_cutoff():
    pool = Pool(NETWORK)
    pool.add([route(12, 2, 1), *ROUTES])
    assert len(pool) == len(ROUTES)
    limits = {"most_columns": 10, "most_nodes": 10}
    assert sorted(combine_routes(pool, solved().duals, 18, FOREVER, **limits)) == [route(7, 0), route(10, 1, 2)]
    assert combine_routes(pool, solved().duals, 16.9, FOREVER, **limits) is None


def test_removing_columns_keeps_the_optimum():
    problem = generate(20, window=60)
    small, large = solve_with(problem, master_columns=1), solve_with(problem, master_columns=10**6)
    assert small.stats["columns"] > 6 * 20
    assert (small.status, small.cost) == ("optimal", pytest.approx(large.cost))
