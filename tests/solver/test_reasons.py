"""Reasons and partial plans, against the brute force."""

import random
import re

import pytest

import cg_pdp
from tests.support.brute_force import cheapest_routes, most_served, optimum
from tests.support.data import edited, line_problem
from tests.support.draw import draw_problem


def short_of_vehicles(seed):
    rng = random.Random(seed)
    problem = draw_problem(seed, rng.randint(3, 6), usual_width=rng.choice([10, 25]))
    for vehicle in problem["vehicles"]:
        vehicle["count"] = 1
    return problem


def only(problem, required):
    requests = [{**r, "penalty": None if r["id"] in required else 0} for r in problem["requests"]]
    return {**problem, "requests": requests}


@pytest.mark.parametrize("seed", range(160))
def test_reasons_blame_the_right_requests(seed):
    problem = short_of_vehicles(seed)
    result = cg_pdp.solve(cg_pdp.Problem(**problem))
    assert (result.status == "infeasible") == (optimum(problem) is None) == bool(result.reasons)
    served = {at for vehicle in problem["vehicles"] for route in cheapest_routes(problem, vehicle) for at in route}
    required = [(at, r["id"]) for at, r in enumerate(problem["requests"]) if r.get("penalty") is None]
    if hopeless := [(name,) for at, name in required if at not in served]:
        assert [reason.requests for reason in result.reasons] == hopeless
    elif result.reasons:
        (reason,) = result.reasons
        assert optimum(only(problem, reason.requests)) is None
        minimal = "the fleet holds" not in reason.message
        assert not minimal or all(optimum(only(problem, set(reason.requests) - {name})) for name in reason.requests)
        for more, name in (added := re.findall(r"(\d+) more of '(\w+)'", reason.message)):
            problem["vehicles"][int(name[1:])]["count"] += int(more)
        assert not added or optimum(problem)


@pytest.mark.parametrize("seed", range(160, 360))
def test_a_partial_plan_serves_the_most_and_then_costs_the_least(seed):
    data = short_of_vehicles(seed)
    problem, (missing, fleet, cost) = cg_pdp.Problem(**data), most_served(data)
    result = cg_pdp.solve(problem, partial=True)
    assert (result.status, result.stats["most_served"]) == ("optimal", True)
    assert sum(r.id in result.unserved and r.penalty is None for r in problem.requests) == missing
    assert (result.cost, result.lower_bound) == pytest.approx((cost, cost), abs=1e-5)
    assert result.vehicles_lower_bound <= result.vehicles == len(result.routes)
    assert not fleet or result.vehicles == result.vehicles_lower_bound == fleet
    assert [reason.requests for reason in result.reasons] == [(name,) for name in result.unserved]
    verdict = cg_pdp.check(problem, result, partial=True)
    assert (verdict.feasible, verdict.cost) == (True, result.cost)
    assert cg_pdp.check(problem, result).feasible == (not missing)


@pytest.mark.parametrize(
    ("vehicle", "path", "value", "words"),
    [
        ({}, "delivery.window", [0, 570], "for the delivery, earliest arrival 9:42, window closes 9:30"),
        ({}, "delivery.window", [0, 581.5], "earliest arrival 9:42, window closes 9:41:30"),
        ({"shift": [552, 600]}, "load", 6, "earliest finish 10:12, shift ends 10:00"),
        ({"last_stop_by": 575}, "load", 6, "earliest start 9:42, driver off duty at 9:35"),
        ({"leave_by": 560}, "release", 565, "its release is at 9:25, the latest departure is 9:20"),
        ({"max_duration": 70}, "pickup.service", 15, "takes at least 75 minutes, and may take 70"),
        ({}, "load", 12, "its load is 12, and a vehicle holds 10"),
    ],
)
def test_a_reason_gives_the_figures(vehicle, path, value, words):
    data = edited(line_problem(**{"shift": [552, None]} | vehicle), f"requests.1.{path}", value)
    (reason,) = cg_pdp.solve(cg_pdp.Problem(**data, units={"time": "minutes", "clock": True})).reasons
    assert reason.requests == ("b",)
    assert words in reason.message


def crowded():
    """Any two of the three fit into the van's morning, and `late` has nothing to do with it."""
    stop = {"location": "at10", "window": [10, 25], "service": 10}
    requests = [{"id": name, "delivery": stop} for name in "abc"] + [{"id": "late", "delivery": {"location": "at30"}}]
    return cg_pdp.Problem(**line_problem(count=1) | {"requests": requests})


def test_a_fleet_that_is_too_small():
    (reason,) = cg_pdp.solve(crowded()).reasons
    assert reason.requests == ("a", "b", "c")
    assert reason.message.endswith("2 vehicles would serve all the requests, with 1 more of 'van'")
    (reason,) = cg_pdp.solve(crowded(), partial=True).reasons
    assert "only in place of another request" in reason.message


@pytest.mark.parametrize(("name", "words"), [(0, "vehicle type 0"), ("7", "vehicle type '7'"), ("B-7", "'B-7'")])
def test_an_id_that_is_a_number_is_not_taken_for_an_amount(name, words):
    problem = crowded().replace(vehicles=line_problem(count=1, id=name)["vehicles"])
    assert cg_pdp.solve(problem).reasons[0].message.endswith(f"with 1 more of {words}")
    mixed = line_problem(id=name, shift=[0, 50])
    mixed["vehicles"].append({"id": "bike", "start": "at0", "capacity": 1})
    assert (
        f"with {words.replace(' type', '')}, earliest finish 60"
        in cg_pdp.solve(cg_pdp.Problem(**mixed)).reasons[0].message
    )


def test_loads_that_the_fleet_cannot_hold():
    requests = [{"id": load, "load": load, "delivery": {"location": "at10"}} for load in (1, 8, 2, 7, 6)]
    (reason,) = cg_pdp.solve(cg_pdp.Problem(**line_problem(count=2) | {"requests": requests})).reasons
    assert reason.requests == (8, 7, 6)
    assert "a load of 21 from the depot, and the fleet holds 20; 3 vehicles would serve all" in reason.message


def test_a_partial_plan_without_time_claims_nothing():
    result = cg_pdp.solve(crowded(), partial=True, time_limit=0)
    assert (result.status, result.stats["most_served"]) == ("feasible", False)
    assert cg_pdp.check(crowded(), result, partial=True).feasible


def test_vehicles_that_are_alike_keep_their_ids():
    data = edited(edited(line_problem(), "requests.0.pickup.window", [25, 25]), "requests.1.pickup.window", [25, 25])
    data["vehicles"] = [{**data["vehicles"][0], "id": name, "count": count} for name, count in enumerate([1, 0, 1, 1])]
    result = cg_pdp.solve(problem := cg_pdp.Problem(**data))
    assert [route.vehicle for route in result.routes] == [0, 2]
    start = edited(result.to_dict(), "routes.0.vehicle", 3)
    assert cg_pdp.solve(problem, start=start, time_limit=0).cost == result.cost == 100
