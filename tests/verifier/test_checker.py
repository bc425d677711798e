import csv

import pytest

import cg_pdp
from tests.support.brute_force import all_routes
from tests.support.data import SHARED, edited, line_problem, needs_shared, plan_of
from tests.support.draw import draw_problem

GOOD = plan_of("+a -a +b -b")


def check(problem, plan, **options):
    return cg_pdp.check(cg_pdp.Problem(**problem), plan, **options)


def singles(**vehicle):
    return edited(edited(line_problem(**vehicle), "requests.0.delivery", None), "requests.1.pickup", None)


def no_road_home():
    return line_problem() | {"distance": [[None if (i, j) == (3, 0) else 1 for j in range(4)] for i in range(4)]}


@pytest.mark.parametrize(
    ("problem", "plan", "rule"),
    [
        (line_problem(), plan_of("+a -a"), "unserved"),
        (line_problem(), plan_of("+a -a +b -b", "+a -a"), "duplicate"),
        (line_problem(), plan_of("+a -a +b"), "pairing"),  # Never delivered.
        (line_problem(), plan_of("+a -a +b", "-b"), "pairing"),  # Delivered by another vehicle.
        (line_problem(), plan_of("-a +a +b -b"), "precedence"),
        (line_problem(), plan_of("+a +b -a -b"), "capacity"),
        (edited(line_problem(), "requests.1.delivery.window", [0, 29]), GOOD, "time_window"),
        (line_problem(shift=[0, 59]), GOOD, "shift"),
        (line_problem(last_stop_by=29), GOOD, "last_stop_by"),
        (line_problem(count=1), plan_of("+a -a", "+b -b"), "fleet"),
        (line_problem(), plan_of("+a -a | +b -b"), "max_trips"),
        (line_problem(max_trips=3), plan_of("+a -a | | +b -b"), "empty_trip"),
        (line_problem(max_trips=2, capacity=12), plan_of("+a +b -b | -a"), "pairing"),
        (line_problem(max_duration=59), GOOD, "max_duration"),
        (edited(line_problem(leave_by=5), "requests.1.release", 6), GOOD, "leave_by"),
        (edited(line_problem(shift=[0, 65]), "requests.1.release", 6), GOOD, "shift"),
        (edited(line_problem(skills=["cold"]), "requests.1.skills", ["cold", "lift"]), GOOD, "skills"),
        (singles(capacity=12) | {"backhauls_last": True}, plan_of("+a -b"), "backhauls_last"),
        (singles(), plan_of("+a -b"), "capacity"),  # The delivery is on board from the start.
        (singles(), plan_of("-b +a +b"), "unknown_stop"),
        (no_road_home(), GOOD, "no_road"),
        (line_problem(), plan_of("+a -a +b -b +c"), "unknown_request"),
        (line_problem(), plan_of("+a -a +b -b", vehicle="bus"), "unknown_vehicle"),
    ],
)
def test_each_broken_plan_gets_its_rule(problem, plan, rule):
    verdict = check(problem, plan)
    assert not verdict.feasible
    assert {violation.rule for violation in verdict.violations} == {rule}


def test_the_drive_home_may_follow_the_off_duty_time_and_an_empty_route_is_free():
    verdict = check(line_problem(last_stop_by=30, count=1, fixed_cost=5), plan_of("", "+a -a +b -b"))
    assert (verdict.feasible, verdict.cost, verdict.vehicles) == (True, 65, 1)


@pytest.mark.parametrize(
    ("objective", "vehicle", "departure", "cost"),
    [
        ("cost", {}, 30, 160),  # Leaving at 30 avoids all waiting.
        ("cost", {"leave_by": 10}, 10, 200),
        ("distance", {}, 30, 60),
        ("time", {}, 0, 90),
    ],
)
def test_objectives_and_departure(objective, vehicle, departure, cost):
    problem = edited(line_problem(fixed_cost=100, waiting_cost=2, **vehicle), "requests.1.pickup.window", [50, 70])
    verdict = check(problem, GOOD, objective=objective)
    assert (verdict.routes[0].departure, verdict.cost) == (departure, cost)


@pytest.mark.parametrize("seed", range(60))
def test_verdicts_and_costs_match_the_brute_force(seed):
    data = draw_problem(seed, requests=3)
    problem = cg_pdp.Problem(**data)
    loose = edited(draw_problem(seed, requests=3), "backhauls_last", False)
    for request in loose["requests"]:
        request |= {"skills": [], "release": 0}
    for vehicle in data["vehicles"]:
        costs = {tuple(calls): cost for calls, cost in all_routes(data, vehicle)}
        candidates = list(all_routes(loose, {"start": vehicle["start"], "shift": [0, None], "max_trips": 2}))
        for calls in [*list(costs)[::7], *(tuple(calls) for calls, _ in candidates[::5])]:
            stops = [{"kind": kind, "request": f"R{index}"} for kind, index in calls]
            verdict = cg_pdp.check(problem, {"routes": [{"vehicle": vehicle["id"], "stops": stops}]})
            assert ({violation.rule for violation in verdict.violations} <= {"unserved"}) == (calls in costs)
            assert calls not in costs or verdict.routes[0].cost == pytest.approx(costs[calls], abs=1e-6)


def published():
    for family, column in ("li_lim", "distance"), ("sartori_buriol", "cost"):
        folder = SHARED / "benchmarks" / family
        rows = {row["instance"]: row for row in csv.DictReader((folder / "reference.csv").read_text().splitlines())}
        for plan in sorted(folder.glob("*/solutions/*.txt")):
            row = rows[plan.name.split(".")[0]]
            if plan.stat().st_size:  # Two of the published files are empty.
                yield plan.parents[1] / f"{row['instance']}.txt", plan, int(row["vehicles"]), float(row[column])


@needs_shared
def test_published_routes_pass_at_their_published_values():
    cases = list(published())
    assert len(cases) > 250
    for problem, plan, vehicles, cost in cases:
        verdict = cg_pdp.check(cg_pdp.read(problem), plan)
        assert (verdict.violations, verdict.vehicles, verdict.cost) == ((), vehicles, pytest.approx(cost, abs=0.006)), (
            plan
        )


def published_singles():
    def rows(family):
        folder = SHARED / "benchmarks" / family
        return [
            (folder, row["instance"], row)
            for row in csv.DictReader((folder / "reference.csv").read_text().splitlines())
        ]

    for folder, name, row in rows("gelinas_vrpbtw"):
        (tour,) = folder.glob(f"tours/{name}.*")
        yield folder / f"{name}.vrpbtw", tour, None, float(row["tour_distance"])
    for folder, name, row in rows("solomon"):
        yield folder / f"{name}.txt", folder / "solutions" / f"{name}.sol", "tenths", float(row["distance"])
    for folder, name, row in rows("multi_trip"):
        yield folder / f"{name}.vrp", folder / f"{name}.sol", "tenths", int(row["cost_times_10"]) / 10


@needs_shared
def test_published_routes_with_single_stops_pass_at_their_published_values():
    cases = list(published_singles())
    assert len(cases) == 15 + 56 + 21
    for problem, plan, rounding, cost in cases:
        verdict = cg_pdp.check(cg_pdp.read(problem, rounding=rounding), plan)
        assert (verdict.violations, verdict.cost) == ((), pytest.approx(cost, abs=0.001)), plan
