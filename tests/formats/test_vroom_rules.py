"""VROOM's breaks, windows, setups, priorities, profiles and speed factors, in and out, against the real VROOM."""

import json
from itertools import pairwise

import pytest

import cg_pdp
from tests.support.data import SHARED, edited, line_problem, needs_shared
from tests.support.vroom_requests import random_request, vroom_solves

SEEDS = range(30)
TOTALS = "routes", "unassigned", "setup", "service", "duration", "priority", "delivery", "amount", "pickup"


def one_job(job=None, **vehicle):
    """The job is 1000 s and 5000 m from the depot."""
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "capacity": [4], **vehicle}],
        "jobs": [{"id": 1, "location_index": 1, **(job or {})}],
        "matrices": {"car": {"durations": [[0, 1000], [1000, 0]], "distances": [[0, 5000], [5000, 0]]}},
    }


@pytest.fixture
def both(saved):
    """A request as our problem, VROOM's output for it, and our verdict on that."""

    def solve(request):
        problem, theirs = cg_pdp.read(file := saved(json.dumps(request))), vroom_solves(file)
        return problem, theirs, cg_pdp.check(problem, saved(json.dumps(theirs), "theirs.json"), partial=True)

    return solve


@pytest.fixture
def written(tmp_path):
    def write(*content):
        cg_pdp.write(file := tmp_path / "out.vroom.json", *content)
        return json.loads(file.read_text())

    return write


def plan_in(verdict):
    return cg_pdp.Plan(routes=verdict.to_dict()["routes"])


@needs_shared
def test_the_shared_requests_have_their_optima(saved):
    for number, line in enumerate((SHARED / "cases" / "vroom.jsonl").read_text().splitlines()):
        case = json.loads(line)
        result = cg_pdp.solve(cg_pdp.read(saved(json.dumps(case["request"]))), threads=1)
        wanted = ("infeasible", None) if case["cost"] is None else ("optimal", pytest.approx(case["cost"]))
        assert (result.status, result.cost) == wanted, number


@pytest.mark.parametrize("seed", SEEDS)
def test_vrooms_plan_passes_at_its_cost_and_never_beats_the_bound(both, seed):
    problem, theirs, verdict = both(random_request(seed))
    assert verdict.feasible
    assert verdict.cost == pytest.approx(theirs["summary"]["cost"], abs=verdict.vehicles)  # It rounds each route.
    served = problem.replace(requests=[request for request in problem.requests if request.id not in verdict.unserved])
    result = cg_pdp.solve(served, threads=1)
    assert result.status == "optimal"
    assert result.lower_bound <= verdict.cost + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_our_output_has_vrooms_totals_and_a_timetable_that_holds(both, written, seed):
    problem, theirs, verdict = both(request := random_request(seed))
    ours = written(plan_in(verdict), problem)
    assert {key: ours["summary"][key] for key in TOTALS} == {key: theirs["summary"][key] for key in TOTALS}
    tasks = {("job", job["id"]): job for job in request["jobs"]}
    tasks |= {(kind, each[kind]["id"]): each[kind] for each in request["shipments"] for kind in ("pickup", "delivery")}
    for route, their_route in zip(ours["routes"], theirs["routes"], strict=True):
        vehicle = request["vehicles"][route["vehicle"]]
        given = tasks | {("break", pause["id"]): pause for pause in vehicle.get("breaks", [])}
        for is_break, keys in (True, ("id", "service", "description")), (False, ("id", "setup", "service", "load")):
            own, wanted = (
                [[s.get(key) for key in keys] for s in r["steps"] if "id" in s and (s["type"] == "break") == is_break]
                for r in (route, their_route)
            )
            assert own == wanted
        opens, closes = vehicle.get("time_window", [0, 2**32])
        for step in route["steps"]:
            start = step["arrival"] + step["waiting_time"]
            windows = given.get((step["type"], step.get("id")), {}).get("time_windows", [[opens, closes]])
            assert any(first <= start <= last for first, last in windows)
            assert opens <= step["arrival"] <= start + step["setup"] + step["service"] <= closes
        for step, following in pairwise(route["steps"]):
            leaves = sum(step[key] for key in ("arrival", "waiting_time", "setup", "service"))
            assert following["arrival"] == pytest.approx(leaves + following["duration"] - step["duration"])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_request_that_we_wrote_means_the_same(both, written, seed):
    problem, _, _ = both(random_request(seed))
    again, theirs, verdict = both(written(problem))
    own = cg_pdp.check(problem, theirs_as_plan := plan_in(verdict), partial=True)
    assert (verdict.feasible, own.feasible) == (True, True)
    assert any(theirs["summary"]["cost"] == pytest.approx(own.cost * 10**power, rel=2e-3) for power in range(4))
    assert written(theirs_as_plan, problem)["summary"]["priority"] == theirs["summary"]["priority"]
    for vehicle, copy in zip(problem.vehicles, again.vehicles, strict=True):
        assert (copy.speed_factor, copy.group) == (vehicle.speed_factor, vehicle.group)
        assert [pause.id for pause in copy.breaks] == [pause.id for pause in vehicle.breaks]
    for request, copy in zip(problem.requests, again.requests, strict=True):
        unlabelled = {kind: {"description"} for kind in ("pickup", "delivery")} | {"load": True}
        assert copy.model_dump(exclude=unlabelled) == request.model_dump(exclude=unlabelled)


@pytest.mark.parametrize("window", [[500, 600], [0, 0], [1000, 1000], [1500, 1500], [9000, 9100]])
def test_a_break_is_the_step_that_vroom_makes_of_it(both, written, window):
    """On the road, before the departure, in a wait, on the way home, and after the finish."""
    pause = {"id": 7, "service": 100, "time_windows": [window], "description": "tea"}
    problem, theirs, verdict = both(one_job({"time_windows": [[1300, 1300]], "setup": 5}, breaks=[pause]))
    ours = written(plan_in(verdict), problem)
    keys = "type", "id", "description", "setup", "service", "load"
    (steps, their_steps) = ([[s.get(key) for key in keys] for s in o["routes"][0]["steps"]] for o in (ours, theirs))
    assert steps == their_steps
    assert ours["summary"]["waiting_time"] == theirs["summary"]["waiting_time"]
    for step in ours["routes"][0]["steps"]:
        assert step["distance"] == 5 * step["duration"]


def test_a_free_break_adds_no_waiting_to_the_output(both, written):
    problem, _, verdict = both(one_job({"time_windows": [[50_000, 50_000]]}, breaks=[{"id": 1, "service": 60}]))
    assert written(plan_in(verdict), problem)["summary"]["waiting_time"] == 0


@pytest.mark.parametrize(("job", "cost"), [({}, 1250), ({"time_windows": [[0, 630]]}, 1260)])
def test_a_speed_factor_is_rounded_as_in_vroom(both, job, cost):
    problem, theirs, verdict = both(one_job(job, speed_factor=1.6))
    assert (theirs["summary"]["cost"], verdict.cost) == (cost, pytest.approx(cost))
    assert verdict.routes[0].finish == pytest.approx(1260)
    assert problem.notes == ("as in VROOM, the speed_factor 1.6 multiplies travel times by 0.63",)


def test_breaks_cost_task_time_as_in_vroom(both, written):
    request = one_job(breaks=[{"id": 1, "service": 600}], costs={"fixed": 7, "per_task_hour": 60})
    problem, theirs, verdict = both(request)
    assert verdict.cost == theirs["summary"]["cost"] == 2017
    assert "per_task_hour for breaks" in problem.notes[0]
    assert written(problem)["vehicles"][0]["costs"] == {"fixed": 7, "per_hour": 3600, "per_task_hour": 60}


def test_windows_are_sorted_and_joined(saved):
    request = one_job({"time_windows": [[50, 60], [0, 10], [55, 58], [10, 20]]})
    assert cg_pdp.read(saved(json.dumps(request))).requests[0].delivery.windows == ((0, 20), (50, 60))


def test_a_max_load_that_holds_a_full_vehicle_is_read(saved):
    (vehicle,) = cg_pdp.read(saved(json.dumps(one_job(breaks=[{"id": 1, "max_load": [4]}])))).vehicles
    assert vehicle.breaks == (cg_pdp.Break(id=1, duration=0),)


@pytest.mark.parametrize(("priority", "left_out"), [(19, [1]), (21, [2])])
def test_a_shipments_priority_counts_twice(both, priority, left_out):
    request = one_job({"priority": priority, "service": 100}, time_window=[0, 2100])
    step = {"id": 2, "location_index": 1, "service": 50}
    problem, _, verdict = both(request | {"shipments": [{"priority": 10, "pickup": step, "delivery": step}]})
    assert [each.priority for each in problem.requests] == [priority, 20]
    assert list(cg_pdp.solve(problem, partial=True).unserved) == left_out
    assert len(verdict.unserved) == 1


@pytest.mark.parametrize(("limit", "status"), [(10_000, "optimal"), (9_999, "infeasible")])
def test_max_distance_holds_beside_costs_that_are_rates(both, limit, status):
    request = edited(one_job(max_distance=limit, speed_factor=2), "matrices.car.costs", [[0, 3000], [3000, 0]])
    problem, theirs, verdict = both(request)
    assert verdict.cost == pytest.approx(theirs["summary"]["cost"])
    assert (cg_pdp.solve(problem).status, not theirs["unassigned"]) == (status, status == "optimal")


def test_a_max_distance_out_of_reach_is_read_beside_any_costs(both):
    _, theirs, verdict = both(edited(one_job(max_distance=10**6), "matrices.car.costs", [[0, 3], [4, 0]]))
    assert verdict.cost == theirs["summary"]["cost"] == 7


def test_matrices_may_differ_in_size(both):
    request = one_job(profile="bike")
    request["vehicles"].append({"id": 2, "start_index": 0, "end_index": 0, "capacity": [4]})
    request["matrices"]["bike"] = dict.fromkeys(("durations", "distances"), ((0, 7, 1), (8, 0, 1), (1, 1, 0)))
    problem, theirs, verdict = both(request)
    assert verdict.cost == theirs["summary"]["cost"] == 15
    assert "only the first 2 rows" in problem.notes[0]


def test_profiles_without_matrices_travel_alike(saved):
    fleet = [{"id": 1, "start": [5, 52]}, {"id": 2, "start": [5, 52], "profile": "bike", "speed_factor": 2}]
    problem = cg_pdp.read(saved(json.dumps({"vehicles": fleet, "jobs": [{"id": 1, "location": [5, 52.1]}]})), speed=36)
    assert problem.notes == ("there are no matrices, so the profiles 'bike', 'car' travel alike",)
    assert cg_pdp.solve(problem).cost == 556


@pytest.mark.parametrize("factor", [0.7, 1.6, 8])
def test_a_factor_that_vroom_would_round_goes_into_a_profile(written, factor):
    data = line_problem(count=1, speed_factor=factor)
    data["vehicles"].append({"id": "other", "start": "at0", "count": 1, "speed_factor": 0.5})
    request = written(cg_pdp.Problem(**data))
    (own, other), name = request["vehicles"], f"car at {factor}"
    assert (own["profile"], "speed_factor" in own, "profile" in other, other["speed_factor"]) == (
        name,
        False,
        False,
        0.5,
    )
    assert 0 <= request["matrices"][name]["durations"][0][1] - 1000 / factor < 1
    assert request["matrices"]["car"]["durations"][0][1] == 1000


def test_our_order_of_breaks_survives_vrooms_sorting(both, written):
    breaks = [{"id": "meal", "duration": 10, "window": [50, 60]}, {"id": "rest", "duration": 5, "window": [0, 90]}]
    _, theirs, verdict = both(written(cg_pdp.Problem(**line_problem(count=1, breaks=breaks))))
    assert [step["description"] for step in theirs["routes"][0]["steps"] if step["type"] == "break"] == ["meal", "rest"]
    assert verdict.feasible


def test_windows_are_written_apart_and_on_the_safe_side(written):
    windows = [[None, 5], [5, 9.5], [10.2, 10.8], [11.5, None]]
    data = edited(line_problem(), "requests.0.pickup.windows", windows) | {"units": {"time": "seconds"}}
    assert written(cg_pdp.Problem(**data))["shipments"][0]["pickup"]["time_windows"] == [[0, 9], [12, 2**32 - 1]]


@pytest.mark.parametrize(
    ("ours", "pair_beside_job", "theirs"),
    [((7, 3), False, [7, 3]), ((0.5, 0.2), False, [5, 2]), ((3000, 1000), False, [3, 1]), ((7, 3), True, [7, 6])],
)
def test_priorities_keep_their_ranking(written, ours, pair_beside_job, theirs):
    data = line_problem()
    for request, priority in zip(data["requests"], ours, strict=True):
        request["priority"] = priority
    if pair_beside_job:
        del data["requests"][1]["pickup"]
    request = written(cg_pdp.Problem(**data))
    assert [task["priority"] for task in request["shipments"] + request.get("jobs", [])] == theirs


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"requests.0.delivery.due": 5, "requests.0.delivery.late_cost": 1}, "this due"),
        ({"requests.0.max_ride": 15}, "this max_ride"),
        ({"requests.0.penalty": 15}, "this penalty"),
        ({"requests.0.priority": 1, "requests.1.priority": 1000}, "priorities in ratios"),
        ({"vehicles.0.breaks": [{"duration": 20}], "vehicles.0.shift": [0, 10]}, "breaks that do not fit"),
        ({"vehicles.0.breaks": [{"duration": 0}, {"duration": 5, "window": [0, 9]}]}, "this order of breaks"),
        ({"vehicles.0.profile": "p", "profiles": {"p": {"duration": [[None] * 4] * 4}}}, "a missing road"),
    ],
)
def test_what_vroom_lacks_is_refused_by_name(written, changes, message):
    data = line_problem()
    for path, value in changes.items():
        edited(data, path, value)
    with pytest.raises(cg_pdp.InputError, match=f"cannot hold {message}"):
        written(cg_pdp.Problem(**data))
