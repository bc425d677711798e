"""The limits on a route's totals, such as `max_distance`, against the brute force and known answers."""

import math
import random
import re

import numpy as np
import pytest

import cg_pdp
from cg_pdp.bounds.clique import conflicting_requests
from cg_pdp.bounds.entries import fleet_by_work
from cg_pdp.network.duals import Duals
from cg_pdp.pricing.reference import cheapest_route
from cg_pdp.rules.registry import all_rules
from tests.support.brute_force import all_routes, most_served, optimum
from tests.support.data import LIMITS, line_problem, plan_of, shared_cases
from tests.support.draw import draw_problem
from tests.support.restate import in_distance, in_time
from tests.support.solver import BARE, FORCED, FOREVER, assert_optimum, networks, solve_with

CASES = shared_cases("rules", lambda case: set(case["rules"]) <= {rule.name for rule in all_rules()})
UNITS = {"distance": "km", "time": "minutes"}


@pytest.mark.parametrize("case", CASES)
def test_shared_cases(case):
    data, expected = case["problem"], case["expected"]
    fleet = expected.get("vehicles", 0) if data.get("objective") == "vehicles" else 0
    best = (fleet, expected["cost"]) if expected["status"] == "optimal" else None
    assert_optimum(solve_with(data), best)
    assert_optimum(solve_with(data, **BARE), best)


@pytest.mark.parametrize("seed", range(400))
def test_against_brute_force(seed):
    data = draw_problem(seed, requests=3 + seed % 3, limits=LIMITS)
    best = optimum(data)
    for settings in {}, BARE, [*FORCED.values()][seed % len(FORCED)]:
        assert_optimum(solve_with(data, **settings), best)


def test_the_drawn_limits_bind():
    changed = sum(optimum(draw_problem(seed, 4, limits=LIMITS)) != optimum(draw_problem(seed, 4)) for seed in range(20))
    assert changed >= 7


@pytest.mark.parametrize("seed", range(40))
def test_the_other_ways_to_a_plan_or_a_bound(seed):
    data = draw_problem(seed, requests=3 + seed % 2, limits=LIMITS)
    problem, best = cg_pdp.Problem(**data), optimum(data)
    assert_optimum(cg_pdp.solve(problem, method="compact", time_limit=None), best)
    if best is not None:
        bounded = cg_pdp.bound(problem)
        assert bounded.lower_bound <= best[1] + 1e-6
        assert bounded.vehicles_lower_bound <= (best[0] or len(problem.requests))


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        ("lns", {}),
        ("tbta", {"restarts": 0, "steps": 20}),
        ("eacs", {"generations": 20}),
        ("tphts", {"iterations": 200}),
        ("hh", {"generations": 20, "iterations": 200}),
        ("dijkstra-cg", {}),
    ],
)
@pytest.mark.parametrize("name", ["max_distance", "max_driving"])
def test_the_heuristics_keep_the_limit(method, parameters, name):
    """One vehicle would serve all five, but the limit allows two requests on each."""
    data = star(5, fixed_cost=1000, **{name: 40})
    for request in data["requests"] if method == "dijkstra-cg" else ():
        request["pickup"] = request["delivery"]
    result = cg_pdp.heuristic(cg_pdp.Problem(**data), method=method, parameters=parameters)
    assert (result.vehicles, result.cost) == (3, 3100)


@pytest.mark.parametrize("seed", range(30))
def test_a_partial_plan(seed):
    data = draw_problem(seed, requests=4, limits=LIMITS)
    for vehicle in data["vehicles"]:
        vehicle["count"] = 1
    problem, (missing, _, cost) = cg_pdp.Problem(**data), most_served(data)
    result = cg_pdp.solve(problem, partial=True)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost, abs=1e-5))
    assert sum(r.id in result.unserved and r.penalty is None for r in problem.requests) == missing


@pytest.mark.parametrize("seed", range(24))
def test_in_other_units(seed):
    data = draw_problem(seed, requests=4, limits=LIMITS) | {"objective": "cost"}
    best, factor = optimum(data), [1e-2, 1e3, 2.0**30][seed % 3]
    for restated in in_distance(data, factor), in_time(data, factor, origin=1.7e9 * (factor == 1e3)):
        # Square roots times a huge factor differ from the limit by more than the tolerance.
        for vehicle in restated["vehicles"]:
            vehicle |= {name: vehicle[name] * (1 + 1e-13) for name in {"max_distance", "max_driving"} & vehicle.keys()}
        method = "compact" if seed % 2 else "branch-and-price"
        assert_optimum(cg_pdp.solve(cg_pdp.Problem(**restated), method=method), best)


@pytest.mark.parametrize("seed", range(30))
def test_the_python_labeller(seed):
    data, rng = draw_problem(seed, requests=3, limits=LIMITS), random.Random(seed)
    prices = np.array([rng.uniform(0, 200) for _ in data["requests"]])
    for graph, vehicle in zip(networks(data)[0].graphs, data["vehicles"], strict=True):
        routes = all_routes(data, vehicle)
        reduced = [cost - prices[list({at for _, at in calls} - {None})].sum() for calls, cost in routes]
        assert cheapest_route(graph, Duals(1, 0, prices))[0] == pytest.approx(min(reduced, default=math.inf), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "used", "words"),
    [
        ("max_distance", 60, "the route's distance is 60 km, and may be 59.5 (max_distance)"),
        ("max_driving", 30, "the route's driving time is 30 minutes, and may be 29.5 (max_driving)"),
    ],
)
def test_the_check(name, used, words):
    def violations(limit):
        data = line_problem(**{name: limit})
        data["requests"][0]["pickup"] |= {"service": 50, "window": [100, 100]}
        return cg_pdp.check(cg_pdp.Problem(**data, speed=2, units=UNITS), plan_of("+a -a +b -b")).violations

    assert violations(used) == violations(used - 1e-6) == violations(1e300) == ()
    assert violations(used - 0.5) == (cg_pdp.Violation(rule=name, message=f"route 1: {words}"),)
    assert f"{used - 1}.999998" in violations(used - 2e-6)[0].message


@pytest.mark.parametrize("name", ["max_distance", "max_driving", "max_stops"])
def test_no_limit_leaves_no_trace(name):
    plain = cg_pdp.Problem(**line_problem())
    assert name not in plain.to_dict()["vehicles"][0]
    assert cg_pdp.Problem(**line_problem(**{name: math.inf})) == plain
    assert networks(line_problem(**{name: 1e9}))[1].graphs[0].resources == ()
    with pytest.raises(cg_pdp.InputError, match=f"{name}.*must not be negative"):
        cg_pdp.Problem(**line_problem(**{name: -1}))


def test_each_pickup_and_delivery_is_a_stop_and_a_reload_is_none():
    def violations(limit):
        problem = cg_pdp.Problem(**line_problem(max_stops=limit, max_trips=2))
        return [violation.message for violation in cg_pdp.check(problem, plan_of("+a -a | +b -b")).violations]

    assert violations(4) == []
    assert violations(3) == ["route 1: the route's number of stops is 4, and may be 3 (max_stops)"]
    with pytest.raises(cg_pdp.InputError, match=r"max_stops.*whole number"):
        violations(3.5)


def test_the_reasons_under_a_limit_on_stops():
    first, _ = cg_pdp.solve(cg_pdp.Problem(**line_problem(max_stops=1))).reasons
    assert first.message.endswith("its route's number of stops is at least 2, and may be 1 (max_stops)")
    (reason,) = cg_pdp.solve(cg_pdp.Problem(**star(5, count=2, max_stops=2))).reasons
    assert reason.message.endswith("with max_stops 3 in place of 2 for 'van'")


def star(arms=3, **vehicle):
    """Deliveries that are 10 from the depot and 20 from each other."""
    return {
        "locations": [{"id": at} for at in range(arms + 1)],
        "distance": [[10 * (bool(i) + bool(j)) * (i != j) for j in range(arms + 1)] for i in range(arms + 1)],
        "vehicles": [{"id": "van", "start": 0, **vehicle}],
        "requests": [{"id": f"r{at}", "delivery": {"location": at}} for at in range(1, arms + 1)],
        "units": UNITS,
    }


def test_preprocessing_and_the_fleet():
    _, network = networks(star(max_distance=39))
    assert not network.graphs[0].arcs[3:, 3:].any()
    assert conflicting_requests(network, FOREVER) == [0, 1, 2]
    assert networks(star(max_distance=40))[1].graphs[0].arcs[3:, 3:].sum() == 6
    assert not networks(star(max_distance=19))[1].graphs[0].serves.any()
    assert fleet_by_work(networks(star(7, max_distance=40))[1]) == 3  # 70 to enter the stops, and 10 to get home.


def test_a_detour_can_bring_a_request_into_range():
    data = star(2, max_distance=23)
    data["distance"] = [[0, 10, 100], [10, 0, 1], [12, 50, 0]]
    assert cg_pdp.solve(cg_pdp.Problem(**data)).cost == 23
    data["vehicles"][0]["max_distance"] = 22
    (reason,) = cg_pdp.solve(cg_pdp.Problem(**data)).reasons
    assert reason.message.endswith("its route's distance is at least 23 km, and may be 22 (max_distance)")


@pytest.mark.parametrize("partial", [False, True])
def test_the_reasons_give_figures_and_units(partial):
    (reason,) = cg_pdp.solve(cg_pdp.Problem(**line_problem(max_driving=50), units=UNITS), partial=partial).reasons
    assert reason.requests == ("b",)
    assert reason.message.endswith("its route's driving time is at least 60 minutes, and may be 50 (max_driving)")


@pytest.mark.parametrize("partial", [False, True])
def test_the_reason_for_a_day_names_the_limit_that_would_do(partial):
    (reason,) = cg_pdp.solve(cg_pdp.Problem(**star(5, count=2, max_distance=45)), partial=partial).reasons
    assert reason.message.endswith(
        "the present fleet would serve all the requests with max_distance 60 km in place of 45 for 'van'"
    )


def test_limits_that_are_said_to_do_are_enough():
    claims = 0
    for seed in range(25):
        data = draw_problem(seed, requests=4, limits=LIMITS)
        data["vehicles"] = [data["vehicles"][0] | {"count": 1}]
        for reason in cg_pdp.solve(cg_pdp.Problem(**data)).reasons:
            changes = re.findall(r"(max_\w+) ([\d.]+) in place of", reason.message)
            data["vehicles"][0] |= {name: float(value) for name, value in changes}
            assert not changes or optimum(data)
            claims += bool(changes)
    assert claims
