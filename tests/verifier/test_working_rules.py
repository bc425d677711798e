"""The checker under the working rules: against the brute force, and on days that can be worked out by hand."""

import pytest

import cg_pdp
from tests.support.audit import audit
from tests.support.brute_force import all_orders
from tests.support.data import edited, line_problem, plan_of
from tests.support.draw import draw_working_problem
from tests.support.restate import in_time

GOOD = "+a -a +b -b"  # At 10, 20, 20 and 30, and home at 60.
UNIX = 1_800_000_000


def check_calls(problem, vehicle, calls):
    stops = [{"kind": kind, "request": None if at is None else problem.requests[at].id} for kind, at in calls]
    return cg_pdp.check(problem, {"routes": [{"vehicle": vehicle["id"], "stops": stops}]}, partial=True)


@pytest.mark.parametrize("seed", range(600))
def test_every_order_against_the_brute_force(seed):
    data = draw_working_problem(seed, requests=2 + seed % 2)
    problem, later = cg_pdp.Problem(**data), cg_pdp.Problem(**in_time(data, 60, UNIX))
    for vehicle in data["vehicles"]:
        for number, (calls, cost) in enumerate(all_orders(data, vehicle, most_stops=6 if seed % 8 == 1 else 5)):
            verdict = check_calls(problem, vehicle, calls)
            assert verdict.feasible == (cost is not None), (vehicle["id"], calls)
            if verdict.feasible:
                assert verdict.routes[0].cost == pytest.approx(cost, abs=1e-5), (vehicle["id"], calls)
                audit(data, verdict.routes[0])
            if verdict.feasible and number % 3 == 0:
                verdict = check_calls(later, vehicle, calls)
                assert verdict.feasible, (vehicle["id"], calls)
                assert verdict.routes[0].cost == pytest.approx(cost * 60 ** (data["objective"] == "time"), abs=1e-4)


def day(changes=None, **vehicle):
    """`changes` are by paths from the requests, such as "0.pickup.setup"."""
    data = line_problem(**{"shift": [0, None]} | vehicle) | {"objective": "cost"}
    for path, value in (changes or {}).items():
        edited(data["requests"], path, value)
    return data


def rest(duration, opens, closes=None):
    return {"duration": duration, "window": [opens, opens if closes is None else closes]}


# Each is a day that just keeps a rule at an excess of 0, and the names under which it may be broken.
LIMITS = {
    "the last window": (lambda x: day({"1.delivery.windows": [[0, 5], [10, 30 - x]]}), "time_window"),
    "a gap between windows": (
        lambda x: day({"0.pickup.windows": [[0, 10 - x], [50, 60]], "0.delivery.window": [0, 40]}),
        "time_window",
    ),
    "a setup": (lambda x: day({"0.pickup.setup": 5 + x, "0.delivery.window": [0, 25]}), "time_window"),
    "a group's service": (
        lambda x: day({"0.pickup.service_by_group": {"solo": 5 + x}}, group="solo", shift=[0, 65]),
        "shift",
    ),
    "a speed factor": (lambda x: day(speed_factor=0.5, max_duration=120 - x), "max_duration"),
    "a direct ride": (lambda x: day({"0.max_ride": 10 - x, "0.pickup.service": 7}), "max_ride"),
    "a ride with waiting": (
        lambda x: day({"0.max_ride": 25 - x, "0.pickup.window": [0, 15], "0.delivery.window": [40, 50]}),
        "max_ride",
    ),
    "a break in a service": (
        lambda x: day({"0.pickup.window": [10, 10], "0.pickup.service": 20 + x}, breaks=[rest(5, 12, 30)]),
        "breaks",
    ),
    "a break in a drive": (lambda x: day({"0.delivery.window": [0, 25]}, breaks=[rest(5 + x, 13)]), "breaks"),
    "a break after the finish": (lambda x: day(shift=[0, 100], breaks=[rest(10 + x, 90)]), "breaks"),
    "breaks in order": (lambda x: day(breaks=[rest(10 + x, 70), rest(5, 0, 80)]), "breaks"),
}


@pytest.mark.parametrize("name", LIMITS)
def test_a_limit_holds_to_the_tolerance_and_is_broken_by_name(name):
    make, rule = LIMITS[name]
    for excess, rules in (0, set()), (9e-7, set()), (1e-5, {rule}), (1, {rule}):
        verdict = cg_pdp.check(cg_pdp.Problem(**make(excess)), plan_of(GOOD))
        assert {violation.rule for violation in verdict.violations} == rules
        assert verdict.feasible == (not rules)


@pytest.mark.parametrize(("order", "rules"), [("-a -b", ["capacity"]), ("-b -a", []), ("-a | -b", [])])
def test_a_return_load_comes_on_after_unloading_and_leaves_with_the_trip(order, rules):
    data = day({"0.pickup": None, "0.load": 4, "0.return_load": 10, "1.pickup": None}, max_trips=2)
    verdict = cg_pdp.check(cg_pdp.Problem(**data), plan_of(order))
    assert [violation.rule for violation in verdict.violations] == rules


def test_a_profile_may_lack_a_road():
    roads = [[None if (i, j) == (1, 2) else 1 for j in range(4)] for i in range(4)]
    problem = cg_pdp.Problem(**day(profile="lorry"), profiles={"lorry": {"distance": roads}})
    assert [violation.rule for violation in cg_pdp.check(problem, plan_of(GOOD)).violations] == ["no_road"]


EARLY_THEN_LATE = {"0.pickup.due": 10, "1.delivery.window": [50, 90]}


@pytest.mark.parametrize(
    ("data", "order", "departure", "cost"),
    [
        (day(EARLY_THEN_LATE | {"0.pickup.late_cost": 1}, waiting_cost=2), GOOD, 20, 80),
        (day(EARLY_THEN_LATE | {"0.pickup.late_cost": 3}, waiting_cost=2), GOOD, 0, 100),
        (day({"0.pickup.due": 4, "0.pickup.late_cost": 2}) | {"objective": "distance"}, GOOD, 0, 72),
        # The ride puts the pickup off, though that makes it late.
        (
            day(
                {"0.pickup.due": 10, "0.pickup.late_cost": 1, "0.max_ride": 15, "0.delivery.window": [50, 50]},
                leave_by=0,
            ),
            GOOD,
            0,
            85,
        ),
        # The second stop at a place owes no setup, nor does one at the depot that the vehicle has not left.
        (day({"0.delivery.setup": 3, "1.pickup.setup": 50}, service_cost=1), GOOD, 0, 63),
        (day({"0.pickup.location": "at0", "0.pickup.setup": 50}, service_cost=1), GOOD, 0, 60),
        # A break is free before the departure and after the finish, and is waiting between them.
        (day({"0.pickup.window": [0, 20]}, waiting_cost=1, breaks=[rest(10, 0)]), GOOD, 10, 60),
        (day(waiting_cost=1, leave_by=0, breaks=[rest(10, 60)]), GOOD, 0, 60),
        (day(waiting_cost=1, leave_by=0, breaks=[rest(10, 59)]), GOOD, 0, 70),
        # The break fills the wait for a release, after the reload.
        (
            day({"1.release": 55}, max_trips=2, reload_time=5, waiting_cost=1, leave_by=0, breaks=[rest(10, 45)]),
            "+a -a | +b -b",
            0,
            110,
        ),
    ],
)
def test_the_cheapest_timetable(data, order, departure, cost):
    (route,) = cg_pdp.check(cg_pdp.Problem(**data), plan_of(order)).routes
    assert (route.departure, route.cost) == (departure, cost)
    audit(data, route)


def test_under_the_objective_time_a_break_before_the_departure_is_not_free():
    data = day(breaks=[rest(10, 0)]) | {"objective": "time"}
    assert cg_pdp.check(cg_pdp.Problem(**data), plan_of(GOOD)).cost == 70
