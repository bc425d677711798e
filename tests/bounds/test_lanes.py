"""The lane relaxation against the brute force, alone and inside the solver."""

import math

import numpy as np
import pytest

import cg_pdp
from cg_pdp.bounds.arcs.model import ArcModel
from cg_pdp.bounds.lanes.network import few_places, lane_network
from cg_pdp.bounds.lanes.program import LaneProgram
from cg_pdp.runtime.budget import WorkClock
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.tree.arcs.lane_search import LaneSearch, LaneWorkspace
from tests.solver.test_optimum import assert_matches
from tests.support.brute_force import optimum
from tests.support.solver import FOREVER, LANES_FORCED, networks, solve_with
from tests.support.structures import draw_lanes

FORCED = Parameters(lane_stops_per_place=1)


def lanes_of(data, most_steps=10**6):
    _, network = networks(data)
    places = few_places(cg_pdp.Problem(**data), network, FORCED)
    return None if places is None else lane_network(ArcModel(network), places, most_steps)


def searched(lanes, most=100, limit=1e5):
    """The bound of a search that has no plan to beat, and the plans that it has offered."""
    search, plans = LaneSearch(LaneWorkspace(lanes, 100, FORCED, WorkClock()), 0, most), []
    while search.has_work and not plans:
        search.step(lambda: limit, plans.append, FOREVER)
    return search.bound, plans


def shuttle(moves, capacity=2, **vehicle):
    """Places A, B and C on a line, ten apart."""
    requests = [{"load": 1, "pickup": {"location": a}, "delivery": {"location": b}} for a, b in moves.split()]
    return {
        "locations": [{"id": name, "x": 10 * at, "y": 0} for at, name in enumerate("ABC")],
        "vehicles": [{"id": "truck", "capacity": capacity, "start": "A"} | vehicle],
        "requests": [request | {"id": at} for at, request in enumerate(requests)],
    }


@pytest.mark.parametrize("seed", range(400))
def test_the_solver_against_brute_force(seed):
    problem = draw_lanes(seed)
    assert_matches(solve_with(problem, **LANES_FORCED), optimum(problem), problem)


@pytest.mark.parametrize("seed", range(400))
def test_no_bound_passes_the_optimum(seed):
    problem = draw_lanes(seed) | {"objective": "cost"}
    best, lanes = solve_with(problem, most_arc_stops=0), lanes_of(problem)
    if lanes is None or best.cost is None:
        assert best.status == "infeasible" or not any({"pickup", "delivery"} <= r.keys() for r in problem["requests"])
        return
    without_loads = lanes_of(problem, len(lanes.tails) // 2)
    for each in filter(None, (lanes, without_loads)):
        assert searched(each)[0] <= best.cost + 1e-9
    program = LaneProgram(lanes, 100, WorkClock())
    rows, rng = len(program._rows), np.random.default_rng(seed)
    assert program.bound_by(rng.normal(0, 0.01, rows), program.widest)[0] <= best.cost


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("objective", ["cost", "vehicles"])
def test_shuttles_against_the_plan_search(objective, seed):
    problem = cg_pdp.generate(7, variant="shuttles", seed=seed, objective=objective).to_dict()
    problem["vehicles"][0] |= {"capacity": 2, "shift": [0, 300], "count": 7}
    result, plain = solve_with(problem, **LANES_FORCED), solve_with(problem, most_lane_places=0)
    assert result.stats["lane_nodes"] > 0
    assert (result.status, result.vehicles, result.cost) == ("optimal", plain.vehicles, pytest.approx(plain.cost))


def test_like_requests_are_one_lane():
    lanes = lanes_of(shuttle("AB AB AB BC AB CC")).lanes
    assert [(lane.origin, lane.destination, lane.demand) for lane in lanes] == [(0, 1, 4), (1, 2, 1)]


def test_a_whole_flow_becomes_a_plan():
    bound, [[route]] = searched(lanes_of(shuttle("AB AB AB BC CA")), most=1)
    assert route.cost == pytest.approx(60) == bound


def test_too_many_steps_leave_only_the_destinations_and_the_cuts():
    problem = shuttle("AB AB AB AB AB AC AC AC BC BC", capacity=4)
    whole = lanes_of(problem)
    coarse = lanes_of(problem, len(whole.tails) // 2)
    assert {lane.demand for lane in coarse.lanes} == {1}
    assert searched(coarse)[0] == pytest.approx(searched(whole)[0]) == pytest.approx(80)
    assert lanes_of(problem, 3) is None


def test_a_fleet_without_a_plan_has_no_node_left():
    assert searched(lanes_of(shuttle("AB BC")), most=0, limit=500) == (math.inf, [])


@pytest.mark.parametrize("change", [{"penalty": 5}, {"pickup": None}])
def test_it_needs_pairs_and_nothing_optional(change):
    problem = shuttle("AB AB")
    problem["requests"] = [request | change for request in problem["requests"]]
    assert lanes_of(problem) is None


def test_a_day_of_shuttles_is_proved_by_default():
    result = cg_pdp.solve(cg_pdp.generate(40, variant="shuttles", seed=1), time_limit=None)
    assert (result.status, result.stats["nodes"]) == ("optimal", 0)
    assert result.stats["lane_nodes"] > 0
