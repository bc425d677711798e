import json
import re

import pytest

import cg_pdp
from cg_pdp.network.fleet import Fleet
from cg_pdp.solver.checkpoint import fingerprint
from tests.support.data import ROOT, SHARED, edited, line_problem, needs_shared
from tests.support.vroom_requests import vroom_solves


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
        ("vehicles.0.breaks", [{"id": 1, "max_load": [3]}], r"\(id 5\), breaks\[0\]: VROOM's 'max_load' is not supp"),
        ("vehicles.0.breaks", [{"id": 1}, {"id": 1}], r"breaks\[1\]: the id 1 is repeated"),
        ("vehicles.0.breaks", [{"id": 1, "service": -5}], r"breaks\[0\], service: must not be negative"),
        ("vehicles.0.breaks", [{"id": 1, "duration": 5}], "unknown key 'duration'; did you mean 'service'"),
        ("vehicles.0.breaks", {"id": 1}, "breaks: expected a list"),
        ("vehicles.1.breaks", [{"id": 1, "service": 901}], "breaks: they cannot all be taken within"),
        ("vehicles.0.max_tasks", 2.5, "max_stops: expected a whole number"),
        ("vehicles.0.max_distance", -1, r"\(id 5\), max_distance: expected a number, 0 or more, found -1"),
        ("vehicles.0.max_travel_time", "900", "max_travel_time: expected a number"),
        ("vehicles.0.steps", [{"type": "start", "service_at": 5}], "'steps' is not supported"),
        ("jobs.0.service_per_type", {"": 5}, "service_per_type: a type needs a name"),
        ("jobs.0.setup_per_type", [5], "setup_per_type: expected an object"),
        ("vehicles.0.speed_factor", 6, "speed_factor: expected at most 5, found 6"),
        ("vehicles.0.speed_factor", 0, "speed_factor: expected a factor"),
        ("vehicles.0.profile", "bike", "the vehicles' profile 'bike' is not among these: 'car'"),
        ("jobs.0.priority", "high", "priority: expected a number"),
        ("jobs.0.pickup", [1, 1], "return_load .*: has 2 dimensions"),
        ("jobs.0.time_windows", [[0, 1], [9, 5]], "time_windows: ends at 5, before it starts at 9"),
        ("jobs.0.location_index", 4, "expected a row of the matrix, 0 to 3"),
        ("jobs.1.id", 1, "the id 1 is repeated"),
        ("shipments.0.pickup.setup", -60, "pickup, setup: must not be negative"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(saved, path, value, message):
    with pytest.raises(cg_pdp.InputError, match=message):
        cg_pdp.read(saved(json.dumps(edited(sample(), path, value))))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("vehicles.0.max_tasks", 4),
        ("vehicles.1.max_travel_time", 900),
        ("vehicles.0.max_travel_time", 86400),
        ("vehicles.0.max_distance", 10**6),
        ("vehicles.0.steps", [{"type": "start"}, {"type": "end"}]),
        ("vehicles.0.speed_factor", 1.0),
        ("vehicles.0.type", "van"),
        ("shipments.0.pickup.service_per_type", {"": 36, "bike": 5}),
        ("jobs.0.setup_per_type", {"bike": 5}),
        ("shipments.0.pickup.id", 1.0),
    ],
)
def test_a_value_that_affects_no_plan_is_read(saved, path, value):
    problem = cg_pdp.read(saved(json.dumps(edited(sample(), path, value))))
    assert (problem, problem.notes) == (cg_pdp.read(saved(json.dumps(sample()))), ())


@pytest.mark.parametrize(
    ("path", "value"),
    [("vehicles.0.breaks", [{"id": 1, "max_load": [0]}]), ("vehicles.0.steps", [{"type": "job", "id": 1}])],
)
def test_a_hint_names_no_flag_that_would_not_help(saved, path, value):
    with pytest.raises(cg_pdp.InputError, match="is not supported; remove it") as caught:
        cg_pdp.read(saved(json.dumps(edited(sample(), path, value))))
    assert " --" not in str(caught.value)


OWN_KEYS = [
    *("meta", "requests", "options.geometry", "matrices.car.source", "vehicles.0.startDescription"),
    *("vehicles.0.costs.currency", "vehicles.0._id", "jobs.0.customer", "jobs.1.customer", "jobs.0.location_id"),
    *("jobs.0.type", "shipments.0.description", "shipments.0.pickup.service_time", "shipments.0.delivery.phone"),
]


def test_keys_of_the_client_get_one_note(saved):
    data = sample() | {"options": {"g": True}}
    plain = cg_pdp.read(saved(json.dumps(data)))
    for path in OWN_KEYS:
        edited(data, path, "x")
    problem = cg_pdp.read(saved(json.dumps(data)))
    (remark,) = problem.notes
    assert problem == plain
    assert [remark.count(repr(path.split(".")[-1])) for path in OWN_KEYS] == [1] * len(OWN_KEYS)


@pytest.mark.parametrize(
    ("path", "value", "remark"),
    [
        ("matrix", [[0]], "'matrix' is not used"),
        ("matrices.bike", {"durations": [[0]]}, "no vehicle's profile are not used: 'bike'"),
        ("jobs.0.amount", [9], "'amount' is not used"),
        ("vehicles.0.capacity", [None], "no limit"),
    ],
)
def test_a_real_key_that_is_overruled_gets_a_note(saved, path, value, remark):
    (found,) = cg_pdp.read(saved(json.dumps(edited(sample(), path, value)))).notes
    assert remark in found


@pytest.mark.parametrize(
    ("path", "meant"),
    [
        ("Shipment", "'shipments'"),
        ("jobs.0.servcie", "'service'"),
        ("jobs.0.service_time", "'service'"),
        ("jobs.1.timeWindows", "'time_windows'"),
        ("jobs.1.time_window", "'time_windows'"),
        ("jobs.0.skill", "'skills'"),
        ("vehicles.0.time_windows", "'time_window'"),
        ("vehicles.0.capacities", "'capacity'"),
        ("vehicles.0.max_task", "'max_tasks'"),
        ("vehicles.0.break", "'breaks'"),
        ("vehicles.0.step", "'steps'? That is not supported"),
        ("vehicles.0.per_km", "'per_km' in the vehicle's costs"),
        ("vehicles.0.costs.perKm", "'per_km'"),
        ("matrices.car.cost", "'costs'"),
        ("shipments.0.time_windows", "'time_windows' in the shipment's pickup or delivery"),
        ("shipments.0.pickup.skills", "'skills' in the shipment itself"),
    ],
)
def test_a_near_miss_is_refused(saved, path, meant):
    with pytest.raises(cg_pdp.InputError, match=re.escape(f"did you mean {meant}")):
        cg_pdp.read(saved(json.dumps(edited(sample(), path, [5]))))


def labelled():
    """Its longest ids come second, so that a position may be mistaken for the id before them."""
    data = sample()
    tasks = [*data["jobs"], data["shipments"][0]["pickup"], data["shipments"][0]["delivery"]]
    for entry, number in zip([*data["vehicles"], *tasks], [2, 2**64 - 1, 2, 10**18, 2**64 - 1, 2**63], strict=True):
        entry |= {"id": number, "description": f'Café "{number}"'}
    return data


def written_plan(problem, plan, file):
    cg_pdp.write(file, plan, problem)
    return json.loads(file.read_text())


def names_in(output):
    """VROOM's start and end steps are left out."""
    routes = [(r["vehicle"], r.get("description"), r["steps"]) for r in output["routes"]]
    return [
        (*vehicle, [(s["type"], s["id"], s.get("description")) for s in steps if "id" in s])
        for *vehicle, steps in [*routes, ("unassigned", output["unassigned"])]
    ]


@pytest.mark.parametrize("through", [None, "day.json", "day.vroom.json"])
def test_the_output_has_the_ids_and_descriptions_of_vroom(saved, tmp_path, through):
    data = labelled()
    data["jobs"].append({"id": 2**63, "location_index": 1, "skills": [99], "description": "left out"})
    problem, theirs = cg_pdp.read(file := saved(json.dumps(data))), vroom_solves(file)
    if through:
        cg_pdp.write(tmp_path / through, problem)
        problem = cg_pdp.read(tmp_path / through)
    plan = cg_pdp.read_plan(saved(json.dumps(theirs), "theirs.json"), problem)
    assert names_in(written_plan(problem, plan, out := tmp_path / "out.vroom.json")) == names_in(theirs)
    assert theirs["unassigned"]
    assert cg_pdp.read_plan(out, problem) == plan


@pytest.mark.parametrize("only", ["start", "end"])
def test_the_output_has_no_step_that_the_vehicle_lacks(saved, tmp_path, only):
    data = {"vehicles": [{"id": 1, f"{only}_index": 0}], "jobs": [{"id": 1, "location_index": 1}]}
    problem = cg_pdp.read(saved(json.dumps(data | {"matrix": [[0, 5], [7, 0]]})))
    (route,) = written_plan(problem, cg_pdp.solve(problem), tmp_path / "out.vroom.json")["routes"]
    assert [step["type"] for step in route["steps"]] == (["start", "job"] if only == "start" else ["job", "end"])
    assert "description" not in route


def test_positions_that_an_earlier_release_wrote_are_not_taken_for_ids(saved, tmp_path):
    data = edited(sample(), "vehicles", [{"id": 2, "start_index": 0}, {"id": 10**18, "start_index": 1}])
    problem = cg_pdp.read(saved(json.dumps(data | {"jobs": data["jobs"][:1], "shipments": []})))
    totals = ["cost", "setup", "service", "duration", "waiting_time", "priority", "routes", "unassigned", "violations"]

    def vehicle_of(summary, **route):
        output = {"code": 0, "summary": dict.fromkeys(summary, 0)}
        output["routes"] = [{"steps": [{"type": "job", "id": 1}], **route}]
        return cg_pdp.read_plan(saved(json.dumps(output), "plan.json"), problem).routes[0].vehicle

    assert [vehicle_of(totals, vehicle=position) for position in (1, 2)] == [2, 10**18]
    # VROOM's own, for this input and for the one that an earlier release converted it to.
    assert vehicle_of([*totals, "computing_times"], vehicle=2) == 2
    assert vehicle_of([*totals, "computing_times"], vehicle=2, description=str(10**18)) == 10**18
    plan = cg_pdp.Plan(routes=[{"vehicle": 2, "stops": [{"kind": "delivery", "request": "1"}]}])
    cg_pdp.write(out := tmp_path / "out.vroom.json", plan, problem)
    assert cg_pdp.read_plan(out, problem) == plan


def test_descriptions_decide_nothing(tmp_path):
    data = line_problem(count=1)
    data["vehicles"].append(data["vehicles"][0] | {"id": "other"})
    plain = cg_pdp.Problem(**data)
    described = cg_pdp.Problem(
        **edited(edited(data, "vehicles.0.description", "A"), "requests.0.pickup.description", "B")
    )
    assert fingerprint(described) == fingerprint(plain)
    assert len(Fleet(described).problem.vehicles) == 1
    for name in "day.xlsx", "day.vrp":
        cg_pdp.write(tmp_path / name, described)
        assert cg_pdp.solve(cg_pdp.read(tmp_path / name)).cost == 60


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
