import json

import pytest
import vrplib

import cg_pdp
from cg_pdp.formats import conversion
from tests.support.data import edited, line_problem
from tests.support.draw import draw_problem
from tests.support.rule_samples import working_day


@pytest.mark.parametrize(
    ("variant", "objective", "name"),
    [
        ("paired", "vehicles", "li-lim"),
        ("deliveries", "distance", "solomon"),
        ("multi-depot", "distance", "vrplib"),
        *((variant, "cost", "vrplib") for variant in ("paired", "deliveries", "backhauls")),
    ],
)
def test_a_converted_problem_has_the_same_optimum(tmp_path, variant, objective, name):
    data = cg_pdp.generate(8, variant=variant, objective=objective).to_dict()
    problem = cg_pdp.Problem(**edited(data, "vehicles.0.fixed_cost", 0) if name == "li-lim" else data)
    cg_pdp.write(tmp_path / "out", problem, format=name)
    assert cg_pdp.solve(cg_pdp.read(tmp_path / "out")).cost == pytest.approx(cg_pdp.solve(problem).cost)


@pytest.mark.parametrize("name", ["vrplib", "li-lim", "solomon", "cordeau"])
def test_a_conversion_is_exact_or_refused(tmp_path, name):
    """Random problems lose one field at a time, until the format holds them."""
    written = 0
    for seed in range(60):
        data = draw_problem(seed, requests=3) | {"objective": "vehicles" if name == "li-lim" else "cost"}
        for request in data["requests"] if name == "li-lim" else ():
            request.pop("penalty", None)
        for key in "pickup", *FIELDS:
            try:
                cg_pdp.write(tmp_path / "out", problem := cg_pdp.Problem(**data), format=name)
            except cg_pdp.InputError:
                for part in data, *data["requests"], *data["vehicles"]:
                    if key != "pickup" or ("delivery" in part and name in ("solomon", "cordeau")):
                        part.pop(key, None)
            else:
                ours, theirs = cg_pdp.solve(problem), cg_pdp.solve(cg_pdp.read(tmp_path / "out"))
                assert (theirs.status, theirs.cost) == (ours.status, pytest.approx(ours.cost)), seed
                written += 1
                break
    assert written >= 10


FIELDS = (
    *("skills", "end", "leave_by", "last_stop_by", "driving_cost", "waiting_cost", "service_cost", "reload_time"),
    *("duration", "distance", "release", "penalty", "max_trips", "fixed_cost", "distance_cost", "max_duration"),
    *("count", "nothing more"),
)


@pytest.mark.parametrize(
    ("name", "path", "value", "message"),
    [
        (
            "vrplib",
            "vehicles.0.waiting_cost",
            1,
            r"vehicles\[0\] \(id 'van'\): the VRPLIB format cannot hold this waiting_cost",
        ),
        ("vrplib", "requests.1.penalty", 5, r"requests\[1\] \(id 'b'\): the VRPLIB format cannot hold this penalty"),
        ("vrplib", "requests.1.pickup", None, "only a delivery beside the other kinds"),
        ("vrplib", "speed", 2, "speed"),
        ("vrplib", "distance", [[None] * 4] * 4, "a missing road"),
        ("li-lim", "objective", "time", "the objective 'time'"),
        ("solomon", "name", "pairs", "a request with a pickup and a delivery"),
    ],
)
def test_what_a_format_cannot_hold_is_named(tmp_path, name, path, value, message):
    with pytest.raises(cg_pdp.InputError, match=message):
        cg_pdp.write(tmp_path / "out", cg_pdp.Problem(**edited(line_problem(), path, value)), format=name)
    assert not list(tmp_path.iterdir())


def test_the_vrplib_package_reads_what_we_write(tmp_path):
    problem = cg_pdp.generate(6, variant="deliveries")
    cg_pdp.write(tmp_path / "day.vrp", problem)
    cg_pdp.write(tmp_path / "day.sol", result := cg_pdp.solve(problem), problem)
    instance, solution = vrplib.read_instance(tmp_path / "day.vrp"), vrplib.read_solution(tmp_path / "day.sol")
    assert instance["demand"].tolist() == [0, *(request.load for request in problem.requests)]
    driven = sum(instance["edge_weight"][[0, *route], [*route, 0]].sum() for route in solution["routes"])
    assert driven + 100 * result.vehicles == pytest.approx(solution["cost"])


def deliveries(**vehicle):
    """Two deliveries, at 10 and 20 on a line."""
    data = line_problem(count=2, shift=[0, 200], **vehicle)
    for request, place in zip(data["requests"], ("at10", "at20"), strict=True):
        del request["pickup"]
        request |= {"load": 4, "delivery": {"location": place}}
    return data


def plain_problem(name):
    if name in ("li-lim", "dial-a-ride"):
        return line_problem(count=2, shift=[0, 200]) | {"objective": "vehicles" if name == "li-lim" else "cost"}
    return deliveries()


def written(data, name):
    return conversion.write_problem(cg_pdp.Problem(**data), name)


BENCHMARKS = "vrplib", "li-lim", "solomon", "cordeau", "dial-a-ride"
STOP = "requests.0.delivery"
LINE = [[10 * abs(i - j) for j in range(4)] for i in range(4)]


@pytest.mark.parametrize("name", BENCHMARKS)
@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({f"{STOP}.windows": [[0, 50], [60, 90]]}, "several windows"),
        ({f"{STOP}.setup": 5}, "this setup"),
        ({f"{STOP}.due": 5, f"{STOP}.late_cost": 1}, "this due"),
        ({f"{STOP}.service_by_group": {"big": 5}, "vehicles.0.group": "big"}, "this service_by_group"),
        ({f"{STOP}.setup_by_group": {"big": 5}, "vehicles.0.group": "big"}, "this setup_by_group"),
        ({"requests.0.priority": 1}, "this priority"),
        ({"vehicles.0.breaks": [{"duration": 5}]}, "this breaks"),
        ({"vehicles.0.speed_factor": 2}, "this speed_factor"),
        ({"profiles": {"p": {"distance": LINE, "duration": [[1] * 4] * 4}}, "vehicles.0.profile": "p"}, "a duration"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_working_rule_that_a_format_lacks_is_named(name, changes, named):
    data = plain_problem(name)
    for path, value in changes.items():
        edited(data, path, value)
    with pytest.raises(cg_pdp.InputError, match=f"cannot hold {named}"):
        written(data, name)


@pytest.mark.parametrize("name", BENCHMARKS)
def test_a_working_rule_with_no_effect_is_left_behind(name):
    plain, data = edited(plain_problem(name), f"{STOP}.window", [5, 90]), plain_problem(name)
    first, second = data["requests"]
    first["delivery"] |= {"windows": [[5, 90]], "due": 90, "late_cost": 1, "service_by_group": {"absent": 5, "big": 0}}
    second["delivery"] |= {"due": 0, "late_cost": 0}
    for request in first, second:
        request |= {"priority": 3} | ({"max_ride": 200} if "pickup" in request else {"return_load": [0]})
    data["vehicles"][0]["group"] = "big"
    assert written(data | {"profiles": {"unused": {"distance": [[1] * 4] * 4}}}, name) == written(plain, name)


@pytest.mark.parametrize(
    ("name", "field"),
    [("li-lim", "max_ride"), ("vrplib", "max_ride"), ("solomon", "return_load"), ("cordeau", "return_load")],
)
def test_ride_times_and_return_loads_are_refused_where_they_have_no_place(name, field):
    data = line_problem() if field == "max_ride" else deliveries()
    with pytest.raises(cg_pdp.InputError, match=f"cannot hold this {field}"):
        written(edited(data, f"requests.0.{field}", 5), name)


@pytest.mark.parametrize("capacity", [10, None])
@pytest.mark.parametrize(("shift", "kind"), [([0, None], "VRPSPD"), ([0, 200], "VRPSPDTW")])
def test_return_loads_are_written_as_vrpspd(saved, capacity, shift, kind):
    data = edited(deliveries(capacity=capacity), "vehicles.0.shift", shift)
    data["requests"][0] |= {"return_load": 9, "penalty": 500, "delivery": {"location": "at10", "service": 3}}
    copy = cg_pdp.read(saved(text := written(data, "vrplib")))
    assert f"TYPE : {kind}\n" in text
    assert [(r.load, r.return_load, r.penalty, r.delivery.service) for r in copy.requests] == [
        (4, 9, 500, 3),
        (4, 0, None, 0),
    ]
    assert cg_pdp.check(copy, saved("Route #1: 1 2", "plan.sol")).feasible == (capacity is None)


def test_return_loads_that_vrpspd_cannot_hold_are_named():
    data = edited(deliveries(), "requests.0.return_load", 9) | {"backhauls_last": True}
    with pytest.raises(cg_pdp.InputError, match="a return_load beside pickups"):
        written(edited(data, "requests.1", {"id": "b", "pickup": {"location": "at20"}}), "vrplib")
    request = {"id": "a", "delivery": {"location": "at10"}, "return_load": [1, 2]}
    with pytest.raises(cg_pdp.InputError, match="a return_load in several dimensions"):
        written(deliveries(capacity=[5, 5]) | {"requests": [request]}, "vrplib")


@pytest.mark.parametrize("name", BENCHMARKS)
def test_a_problem_whose_only_roads_are_its_profiles(saved, name):
    data = plain_problem(name) | {"profiles": {"car": {"distance": LINE}, "bike": {"distance": [[7] * 4] * 4}}}
    data["locations"] = [{"id": place["id"]} for place in data["locations"]]
    data["vehicles"][0] |= {"profile": "car", "shift": [0, None]}
    if name == "vrplib":
        assert cg_pdp.solve(cg_pdp.read(saved(written(data, name)))).cost == 40
    else:
        with pytest.raises(cg_pdp.InputError, match=r"profiles\.car: .* cannot hold a matrix"):
            written(data, name)
    data["vehicles"].append(data["vehicles"][0] | {"id": "bike", "profile": "bike"})
    with pytest.raises(cg_pdp.InputError, match=r"vehicles\[1\] \(id 'bike'\): .* cannot hold a profile that differs"):
        written(data, name)


def test_our_json_keeps_every_working_rule(tmp_path):
    cg_pdp.write(path := tmp_path / "day.json", problem := working_day())
    copy = cg_pdp.read(path, rounding="nearest")
    assert (copy.vehicles, copy.requests, copy.profiles) == (problem.vehicles, problem.requests, problem.profiles)
    assert ["every distance is already fixed" in note for note in copy.notes] == [True]
    assert '"vélo": {\n      "duration": [\n        [0, 10, 20],\n' in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(("at", "noted"), [(0, True), (1, False)])
def test_a_limit_on_distance_is_noted_where_a_profile_has_only_times(saved, at, noted):
    data = edited(working_day().to_dict(), f"vehicles.{at}.max_distance", 90)
    assert ["only travel times" in note for note in cg_pdp.read(saved(json.dumps(data))).notes] == [True] * noted
