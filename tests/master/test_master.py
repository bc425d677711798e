import math
import random

import numpy as np
import pytest

from cg_pdp._native import RouteSet
from cg_pdp.master.bundle import Bundle
from cg_pdp.master.columns import Columns
from cg_pdp.master.integer import combine_routes
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.linear import Master
from cg_pdp.master.pool import Pool
from cg_pdp.master.rows import BranchingRow, InfeasiblePathCut, Rows, SubsetRowCut, fleet_rows
from cg_pdp.master.separation import infeasible_path_cuts, next_cuts
from cg_pdp.model.generator import generate
from cg_pdp.network.network import Column
from cg_pdp.runtime.parameters import Parameters
from tests.support.data import line_problem
from tests.support.solver import FOREVER, networks

NETWORK = networks(generate(3).to_dict())[1]


def route(cost, *requests):
    stops = NETWORK.stops
    return Column(0, tuple(int(node) for r in requests for node in (stops.first[r], stops.last[r])), cost)


# Half of each pair covers everything for 15; a plan needs a pair and a single, for 17.
ROUTES = [route(10, 0, 1), route(10, 1, 2), route(10, 0, 2), route(7, 0), route(8, 1), route(9, 2)]


def master_with(*rows, fewest=0):
    return Master(Goal.COST, Rows(NETWORK, [*fleet_rows(NETWORK, fewest, 3), *rows]), artificial_cost=100)


def solved(*rows, fewest=0):
    return master_with(*rows, fewest=fewest).solve(RouteSet(ROUTES), 10, FOREVER)


def test_value_duals_and_bound():
    solution = solved()
    assert solution.value == pytest.approx(15)
    assert solution.duals.requests == pytest.approx([5, 5, 5])
    assert solution.duals.lagrangian_value([0.0]) == pytest.approx(15)
    assert solution.duals.lagrangian_value([-1.0]) == pytest.approx(12)
    assert solution.duals.lagrangian_value([-math.inf]) == -math.inf


def test_rows_on_the_fleet_and_on_arcs():
    assert solved(fewest=2).value == pytest.approx(17)
    arc = ROUTES[0].nodes[1:3]
    forced = solved(BranchingRow(None, arc, 1, 1))
    assert forced.value == forced.duals.lagrangian_value([0.0]) == pytest.approx(19)
    assert forced.duals.by_type()[0].arcs[arc] > 0
    assert solved(BranchingRow(None, arc[::-1], 1, 1)).artificial


def test_a_subset_cut_is_found_and_closes_the_gap():
    (cut,) = next_cuts(solved(), Parameters(), FOREVER, enumerated=False, stalled=False)
    assert cut == SubsetRowCut(tuple(NETWORK.stops.first), ())
    after = solved(cut)
    assert after.value == pytest.approx(17) == after.duals.lagrangian_value([0.0])


@pytest.mark.parametrize("extra_cost", [0.5, math.inf])
def test_an_infeasible_path_cut_forbids_or_charges_one_route(extra_cost):
    best = route(10, 1, 2)
    (cut,) = infeasible_path_cuts(solved(fewest=2), lambda column: column.cost + (extra_cost if column == best else 0))
    assert (cut.nodes, cut.extra_cost) == (best.nodes, pytest.approx(extra_cost))
    forced = [BranchingRow(None, arc, 1, 1) for arc in cut.arcs]
    after = solved(cut, *forced, fewest=2)
    assert after.artificial == math.isinf(extra_cost)
    assert after.artificial or after.value == pytest.approx(17.5) == after.duals.lagrangian_value([0.0])
    assert not infeasible_path_cuts(after, lambda column: column.cost + (extra_cost if column == best else 0))


def test_a_cut_that_may_be_broken_earns_no_more_than_its_extra_cost():
    cut = InfeasiblePathCut(0, ROUTES[0].nodes, extra_cost=2)
    rows = master_with(cut).rows
    for dual, broken in (-1, 0), (-7, -5):
        assert DualPoint(Goal.COST, rows, np.array([0, 0, 0, 0, dual])).value == dual * cut.upper + broken


def test_the_integer_program_picks_the_best_plan_below_the_cutoff():
    routes, duals = RouteSet(ROUTES), solved().duals
    assert sorted(combine_routes(routes, duals, 18, FOREVER)) == [route(7, 0), route(10, 1, 2)]
    assert combine_routes(routes, duals, 16.9, FOREVER) is None


def test_the_pool_keeps_the_cheapest_true_route_for_each_set():
    network = networks(line_problem(capacity=99))[1]
    pool = Pool(network)
    pool.add(RouteSet([(0, (3, 4, 5, 6), 9), (0, (3, 5, 4, 6), 8), (0, (4, 3, 5, 6), 1), (0, (3, 4), 5)]))
    assert pool.routes().tolist() == [(0, [3, 5, 4, 6], 8), (0, [3, 4], 5)]


@pytest.mark.parametrize("seed", range(30))
def test_the_bundle_reaches_the_value_of_the_lp(seed):
    rng = random.Random(seed)
    network = networks(generate(12).to_dict())[1]
    stops = network.stops
    served = [rng.sample(range(12), rng.randint(1, 5)) for _ in range(80)]
    paths = [[int(node) for r in requests for node in (stops.first[r], stops.last[r])] for requests in served]
    columns = Columns(RouteSet([(0, path, rng.uniform(5, 30)) for path in paths]))
    cuts = [SubsetRowCut(tuple(rng.sample(stops.first.tolist(), 3)), ()) for _ in range(20)]
    rows = Rows(network, [BranchingRow(None, None, rng.randint(0, 4), rng.randint(4, 6)), *cuts])
    master = Master(Goal.COST, rows, artificial_cost=200)
    start = DualPoint(Goal.COST, master.rows, np.zeros(33))
    *_, last = Bundle(master, columns).steps(start, 1.0, 1e-9, FOREVER)
    assert last.is_optimal
    assert last.predicted_bound == pytest.approx(master.solve(columns.routes, 50, FOREVER).value)
    assert last.duals.reduced_costs(columns.routes).min() > -1e-6


def test_a_trial_row_raises_the_value_as_the_lp_does():
    arc = ROUTES[0].nodes[1:3]
    trials = [BranchingRow(None, arc, 1, 1), BranchingRow(None, arc, 0, 0)]
    bundle = Bundle(master_with(), Columns(RouteSet(ROUTES)), trials)
    gains = [bundle.trial(at, solved().duals, 1000, 1e-9, FOREVER) for at in range(2)]
    assert gains == pytest.approx([solved(row).value - 15 for row in trials], abs=1e-4)
