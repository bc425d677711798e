"""The fields of the working rules: bad input, and the way to JSON and back."""

import json
import math
import pickle

import pytest

import cg_pdp
from tests.support.data import edited, line_problem
from tests.support.draw import draw_working_problem

STOP, VAN = "requests.0.pickup", "vehicles.0"
SQUARE = [[abs(i - j) for j in range(4)] for i in range(4)]


def placed(path):
    """A path such as "requests.0.load", as a message gives it."""
    return "".join(f"[{step}]" if step.isdigit() else f".{step}" for step in path.split(".")).lstrip(".")


def fault_of(data):
    with pytest.raises(cg_pdp.InputError) as caught:
        cg_pdp.Problem(**data)
    return str(caught.value)


@pytest.mark.parametrize(
    ("path", "value", "within", "cause"),
    [
        (f"{STOP}.windows", [0, 10], "", "expected a list of one or more [earliest, latest]"),
        (f"{STOP}.windows", [], "", "one or more"),
        (f"{STOP}.windows", "9-11", "", "expected a list"),
        (f"{STOP}.windows", [[0, 5], [9, 7]], "[1]", "ends at 7, before it starts at 9"),
        (f"{STOP}.windows", [[0, 5], [7]], "[1]", "expected [earliest, latest]"),
        (f"{STOP}.windows", [[0, math.nan]], "[0]", "NaN"),
        (f"{STOP}.windows", [[20, 30], [0, 10]], "[1]", "rising order"),
        (f"{STOP}.windows", [[0, 10], [9, 30]], "[1]", "rising order"),
        (f"{STOP}.windows", [[0, None], [20, 30]], "[1]", "rising order"),
        (f"{STOP}.windows", [[0, 10], [None, 30]], "[1]", "rising order"),
        (f"{STOP}.windows", [[at, at] for at in range(101)], "", "more than 100 windows"),
        (STOP, {"location": "at10", "window": [0, 5], "windows": [[0, 5]]}, "", "window or windows, not both"),
        (STOP, {"location": "at10", "late_cost": 1, "due": "9:00"}, ".due", "expected a number"),
        (STOP, {"location": "at10", "late_cost": 1, "due": math.nan}, ".due", "NaN"),
        (f"{STOP}.due", 5, "", "needs a late_cost"),
        (f"{STOP}.late_cost", 5, "", "needs a time due"),
        (f"{STOP}.service_by_group", [5], "", "a time for each group"),
        (f"{STOP}.service_by_group", {"crew": -1}, ".crew", "negative"),
        (f"{STOP}.setup_by_group", {"crew": "5"}, ".crew", "without quotes"),
        ("requests.0.return_load", 1, "", "only for a request with a delivery and no pickup"),
        ("requests.0", {"id": "a", "delivery": {"location": "at10"}, "max_ride": 5}, ".max_ride", "both a pickup"),
        ("requests.0", {"id": "a", "pickup": {"location": "at10"}, "return_load": 5}, ".return_load", "no pickup"),
        (
            "requests.0",
            {"id": "a", "delivery": {"location": "at10"}, "return_load": [1, 2]},
            ".return_load",
            "has 2 dimensions",
        ),
        (f"{VAN}.breaks", {"duration": 30}, "", "expected a list"),
        (f"{VAN}.breaks", [30], "[0]", "expected an object"),
        (f"{VAN}.breaks", [{"window": [0, 5]}], "[0]", "'duration' is missing"),
        (f"{VAN}.breaks", [{"duration": -1}], "[0].duration", "negative"),
        (f"{VAN}.breaks", [{"duration": 1}, {"duration": 1, "window": [9, 5]}], "[1].window", "before it starts"),
        (f"{VAN}.breaks", [{"duration": 1, "windows": [[7, 9], [0, 5]]}], "[0].windows[1]", "rising order"),
        (f"{VAN}.breaks", [{"duration": 1, "window": [0, 5], "windows": [[0, 5]]}], "[0]", "not both"),
        (f"{VAN}.breaks", [{"duration": 1, "windw": [0, 5]}], "[0]", "did you mean 'window'?"),
        (f"{VAN}.breaks", [{"duration": 1}] * 21, "", "more than 20 breaks"),
        (f"{VAN}.speed_factor", 0, "", "expected a factor"),
        (f"{VAN}.profile", "lorry", "", "unknown profile 'lorry'; the problem has no profiles"),
        (f"{VAN}.profile", ["lorry"], "", "expected text"),
        (f"{VAN}.group", "", "", "expected text"),
        ("profiles", [SQUARE], "", "expected an object"),
        ("profiles", {"lorry": SQUARE}, ".lorry", "expected an object"),
        ("profiles", {"lorry": {}}, ".lorry", "needs a distance or a duration"),
        ("profiles", {"lorry": {"durations": SQUARE}}, ".lorry", "did you mean 'duration'?"),
        ("profiles", {"lorry": {"duration": [[0]]}}, ".lorry.duration", "4 locations"),
        ("profiles", {"lorry": {"distance": [*SQUARE[:3], [1, -1, 1, 0]]}}, ".lorry.distance[3][1]", "negative"),
    ],
)
def test_faults_name_their_place_and_cause(path, value, within, cause):
    message = fault_of(edited(line_problem(), path, value))
    assert message.startswith(placed(path) + within)
    assert cause in message


@pytest.mark.parametrize(
    "path",
    [
        f"{STOP}.setup",
        f"{STOP}.late_cost",
        "requests.0.max_ride",
        "requests.0.return_load",
        "requests.0.priority",
        f"{VAN}.speed_factor",
    ],
)
@pytest.mark.parametrize(
    ("value", "cause"), [(-1, "found -1"), (math.nan, "NaN"), ("5", "without quotes"), (True, "expected a number")]
)
def test_an_amount_is_a_number_and_not_negative(path, value, cause):
    message = fault_of(edited(line_problem(), path, value))
    assert message.startswith(placed(path))
    assert cause in message


def test_an_unknown_profile_gets_the_nearest_name():
    assert "did you mean 'lorry'?" in fault_of(
        line_problem(profile="lory") | {"profiles": {"lorry": {"duration": SQUARE}}}
    )


def test_a_vehicle_with_no_profile_needs_the_problems_own_roads():
    data = line_problem(profile="lorry") | {"profiles": {"lorry": {"duration": SQUARE}}}
    data["locations"] = [{"id": place["id"]} for place in data["locations"]]
    assert cg_pdp.Problem(**data).distance is None
    data["vehicles"].append({"id": "bike", "start": "at0"})
    assert "has no coordinates" in fault_of(data)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (f"{STOP}.windows", None),
        (f"{STOP}.setup", 0),
        (f"{STOP}.setup_by_group", {}),
        ("requests.0.max_ride", math.inf),
        ("requests.0.return_load", 0),
        (f"{VAN}.breaks", None),
        (f"{VAN}.breaks", []),
        (f"{VAN}.speed_factor", 1),
    ],
)
def test_a_rule_that_asks_nothing_leaves_no_trace(path, value):
    assert cg_pdp.Problem(**edited(line_problem(), path, value)).to_dict() == cg_pdp.Problem(**line_problem()).to_dict()


@pytest.mark.parametrize("seed", range(25))
def test_a_problem_comes_back_from_json_a_pickle_and_a_copy(seed):
    problem = cg_pdp.Problem(**draw_working_problem(seed, requests=2))
    assert cg_pdp.Problem(**json.loads(json.dumps(problem.to_dict(), allow_nan=False))) == problem
    assert pickle.loads(pickle.dumps(problem)) == problem.replace() == problem


@pytest.mark.parametrize("roads", [{"distance": [[0, 15], [15, 0]]}, {"duration": [[0, 30], [30, 0]]}])
def test_a_profile_beside_great_circles_has_the_speed_in_km_an_hour(roads):
    problem = cg_pdp.Problem(
        locations=[{"id": "a", "lat": 50, "lon": 4}, {"id": "b", "lat": 50.1, "lon": 4}],
        speed=30,
        profiles={"bike": roads},
        vehicles=[{"id": "van", "start": "a"}, {"id": "bike", "start": "a", "profile": "bike"}],
        requests=[{"id": "r", "delivery": {"location": "b"}}],
    )
    plan = {"routes": [{"vehicle": "bike", "stops": [{"kind": "delivery", "request": "r"}]}]}
    (route,) = cg_pdp.check(problem, plan).routes
    assert (route.distance, route.finish) == (30, 60)
