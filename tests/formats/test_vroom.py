import json

import pytest
import vroom

import cg_pdp
from tests.support.data import ROOT, SHARED, edited, line_problem, needs_shared


def sample():
    seconds = [[0, 100, 200, 300], [110, 0, 100, 200], [210, 110, 0, 100], [310, 210, 110, 0]]
    step = {"location_index": 1, "service": 36}
    return {
        "vehicles": [
            {"id": 5, "start_index": 0, "end_index": 0, "capacity": [4], "costs": {"fixed": 50}},
            {"id": 9, "end_index": 0, "capacity": [2], "skills": [3], "time_window": [0, 900]},
        ],
        "jobs": [
            {"id": 1, "location_index": 2, "delivery": [4], "time_windows": [[300, 400]]},
            {"id": 2, "location_index": 3, "pickup": [1], "skills": [3], "description": "returns"},
        ],
        "shipments": [{"amount": [2], "pickup": {"id": 1, **step}, "delivery": {"id": 8, "location_index": 2}}],
        "matrices": {"car": {"durations": seconds, "distances": [[10 * entry for entry in row] for row in seconds]}},
    }


def vroom_solves(path):
    return vroom.Input.from_json(path).solve(exploration_level=5, nb_threads=1).to_dict()


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("jobs.0.priority", 0),
        ("vehicles.0.costs", {"per_hour": 7200, "per_km": 300, "per_task_hour": 1000}),
        ("matrices.car.costs", [[0, 9, 2, 30], [1, 0, 7, 5], [8, 1, 0, 2], [4, 4, 4, 0]]),
        ("vehicles.0", {"id": 5, "start_index": 0, "capacity": [4]}),
    ],
)
def test_we_and_vroom_agree_on_its_plan(saved, path, value):
    problem = cg_pdp.read(file := saved(json.dumps(edited(sample(), path, value))))
    theirs = vroom_solves(file)
    verdict = cg_pdp.check(problem, saved(json.dumps(theirs), "theirs.json"))
    assert (verdict.feasible, verdict.cost) == (True, pytest.approx(theirs["summary"]["cost"]))
    assert [request.id for request in problem.requests] == [1, 2, "shipment 1"]

    cg_pdp.write(
        out := file.with_name("ours.vroom.json"), cg_pdp.read_plan(file.with_name("theirs.json"), problem), problem
    )
    ours = json.loads(out.read_text())
    for key in "cost", "routes", "unassigned", "duration", "service", "waiting_time":
        assert ours["summary"][key] == theirs["summary"][key]
    assert cg_pdp.check(problem, out) == verdict
    assert cg_pdp.solve(problem).cost <= verdict.cost + 1e-9


@pytest.mark.parametrize("name", ["tuesday.xlsx", "monday.json", "multi-depot.json"])
def test_vroom_solves_a_problem_that_we_wrote(tmp_path, name):
    problem = cg_pdp.read(ROOT / "instances" / name, objective="cost")
    problem = problem.replace(vehicles=[v.model_copy(update={"max_duration": None}) for v in problem.vehicles])
    cg_pdp.write(file := tmp_path / "day.vroom.json", problem)
    (plan := tmp_path / "plan.json").write_text(json.dumps(theirs := vroom_solves(file)))
    exact, own = cg_pdp.check(cg_pdp.read(file), plan), cg_pdp.check(problem, plan)
    assert (exact.feasible, own.feasible) == (True, True)
    assert exact.cost == pytest.approx(theirs["summary"]["cost"], abs=exact.vehicles)  # It rounds each route.
    assert any(exact.cost == pytest.approx(own.cost * 10**power, rel=1e-3) for power in range(5))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("vehicles.0.breaks", [{"id": 1}], r"vehicles\[0\] \(id 5\): VROOM's 'breaks' is not supported"),
        ("vehicles.0.max_tasks", 3, "'max_tasks' is not supported"),
        ("vehicles.0.speed_factor", 0.5, "'speed_factor' is not supported"),
        ("vehicles.0.profile", "bike", "several profiles"),
        ("jobs.0.priority", 7, "'priority' is not supported"),
        ("jobs.0.pickup", [1], "both a delivery and a pickup"),
        ("jobs.0.time_windows", [[0, 1], [5, 9]], "several time_windows"),
        ("jobs.0.servcie", 5, "did you mean 'service'"),
        ("jobs.0.location_index", 4, "expected a row of the matrix, 0 to 3"),
        ("jobs.1.id", 1, "the id 1 is repeated"),
        ("shipments.0.pickup.setup", 60, "'setup' is not supported"),
    ],
)
def test_what_the_model_lacks_is_refused_by_name(saved, path, value, message):
    with pytest.raises(cg_pdp.InputError, match=message):
        cg_pdp.read(saved(json.dumps(edited(sample(), path, value))))


def test_what_vroom_lacks_is_refused_by_name(tmp_path):
    with pytest.raises(cg_pdp.InputError, match="cannot hold this max_trips"):
        cg_pdp.write(tmp_path / "day.vroom.json", cg_pdp.Problem(**line_problem(max_trips=2)))


def test_coordinates_need_a_speed(saved):
    file = saved(json.dumps({"vehicles": [{"id": 1, "start": [5, 52]}], "jobs": [{"id": 1, "location": [5, 52.1]}]}))
    assert cg_pdp.solve(cg_pdp.read(file, speed=36)).cost == 1112
    with pytest.raises(cg_pdp.InputError, match="give --matrix FILE or --speed KMH"):
        cg_pdp.read(file)


@needs_shared
def test_the_documented_example():
    problem = cg_pdp.read((folder := SHARED / "benchmarks" / "vroom") / "example_2.json")
    assert cg_pdp.solve(problem).cost == cg_pdp.check(problem, folder / "example_2_sol.json").cost == 5461
