import math
from typing import get_args

import numpy as np
import pytest

import cg_pdp
from cg_pdp.model.days import KINDS
from cg_pdp.model.names import Variant
from tests.support.data import ROOT, edited, line_problem, plan_of
from tests.support.draw import draw_problem

SQUARE = [[0, 1, 2, 3], [1, 0, 1, 2], [2, 1, 0, 1], [3, 2, 1, 0]]


@pytest.mark.parametrize(
    ("path", "value", "place", "cause"),
    [
        ("requests.1.pickup.window", [9, 5], "requests[1].pickup.window (id 'b')", "ends at 5, before it starts at 9"),
        ("requests.0.pickup.window", [1], "requests[0].pickup.window", "expected [earliest, latest]"),
        ("requests.0.pickup.window", [0, math.nan], "requests[0].pickup.window", "NaN"),
        ("requests.0.load", math.nan, "requests[0].load", "NaN"),
        ("requests.0.load", -1, "requests[0].load", "negative"),
        ("requests.0.load", "6", "requests[0].load", "without quotes"),
        ("requests.0.load", True, "requests[0].load", "expected a number"),
        ("requests.0.load", 10**400, "requests[0].load", "out of range"),
        ("requests.0.pickup.location", "at11", "requests[0].pickup.location", "unknown location 'at11'; did you mean"),
        ("requests.0.pickup.windw", [0, 1], "requests[0].pickup", "unknown key 'windw'; did you mean 'window'?"),
        ("requests.1.id", "a", "requests[1].id", "repeated"),
        ("requests.1", {"id": "b"}, "requests[1]", "needs a pickup, a delivery or both"),
        ("requests.1", 5, "requests[1]", "expected an object"),
        ("requests", None, "requests", "expected a list"),
        ("locations.1", {"id": "at10"}, "locations[1]", "no coordinates"),
        ("locations.1", {"id": "at10", "x": 1}, "locations[1]", "both x and y"),
        ("locations.1", {"id": "at10", "lat": 1, "lon": 1}, "locations[1]", "cannot be mixed"),
        ("locations.1", {"id": "at10", "lat": 91, "lon": 1}, "locations[1].lat", "between -90 and 90"),
        ("vehicles.0.count", 1.5, "vehicles[0].count", "whole number"),
        ("vehicles.0.shift", [5, 1], "vehicles[0].shift", "before it starts"),
        ("vehicles.0", {"id": "van"}, "vehicles[0]", "'start' is missing"),
        ("distance", [*SQUARE[:3], [1, 2]], "distance[3]", "not square"),
        ("distance", [[0]], "distance", "4 locations"),
        ("duration", [*SQUARE[:3], [1, math.nan, 1, 0]], "duration[3][1]", "NaN"),
        ("duration", -np.array(SQUARE), "duration[0][1]", "negative"),
        ("duration", [*SQUARE[:3], [1, "x", 1, 0]], "duration[3][1]", "expected a number"),
        ("objective", "speed", "objective", "'cost', 'vehicles', 'distance' or 'time'"),
        ("speed", 0, "speed", "greater than 0"),
        ("format_version", 2, "format_version", "reads format version 1"),
        ("requests.1.load", [1, 2], "requests[1].load (id 'b')", "has 2 dimensions, but vehicles[0].capacity has 1"),
        ("vehicles.0.max_trips", 0, "vehicles[0].max_trips", "at least 1"),
        ("vehicles.0.end", "home", "vehicles[0].end", "unknown location"),
        ("requests.0.skills", "lift", "requests[0].skills", "expected a list"),
    ],
)
def test_faults_name_their_place_and_cause(path, value, place, cause):
    with pytest.raises(cg_pdp.InputError) as caught:
        cg_pdp.Problem(**edited(line_problem(), path, value))
    assert str(caught.value).startswith(place)
    assert cause in str(caught.value)


def test_optional_requests_contradict_fewest_vehicles():
    problem = cg_pdp.Problem(**edited(line_problem(), "requests.0.penalty", 5))
    with pytest.raises(cg_pdp.InputError, match=r"requests\[0\].penalty.*'vehicles' requires every request"):
        cg_pdp.solve(problem, objective="vehicles")


def test_all_faults_come_at_once():
    with pytest.raises(cg_pdp.InputError) as caught:
        cg_pdp.Problem(**edited(edited(line_problem(), "requests.0.load", -1), "vehicles.0.count", "two"))
    assert len(str(caught.value).splitlines()) == 2


@pytest.mark.parametrize(
    ("fields", "distance", "finish"),
    [
        ({"speed": 2}, 60, 30),
        ({"distance": SQUARE, "speed": 2}, 6, 3),
        ({"duration": np.array(SQUARE)}, 6, 6),
        ({"distance": SQUARE, "duration": np.ones((4, 4))}, 6, 5),  # The diagonal counts too.
    ],
)
def test_travel(fields, distance, finish):
    (route,) = cg_pdp.check(cg_pdp.Problem(**line_problem(), **fields), plan_of("+a -a +b -b")).routes
    assert (route.distance, route.finish) == (distance, finish)


def test_latitude_and_longitude_give_kilometres_and_minutes():
    data = line_problem() | {"locations": [{"id": f"at{10 * k}", "lat": k, "lon": 7} for k in range(4)]}
    (route,) = cg_pdp.check(cg_pdp.Problem(**data, speed=30), plan_of("+a -a +b -b")).routes
    assert (route.distance, route.finish) == pytest.approx((6 * 111.195, 12 * 111.195), rel=1e-5)
    with pytest.raises(cg_pdp.InputError, match="need a speed"):
        cg_pdp.Problem(**data)


@pytest.mark.parametrize(("rounding", "cost"), [("none", 60.38), ("nearest", 60), ("tenths", 60.2)])
def test_rounding(rounding, cost):
    problem = cg_pdp.Problem(**edited(line_problem(), "locations.3.x", 30.19), rounding=rounding)
    result = cg_pdp.solve(problem)
    assert (result.cost, result.rounding) == (pytest.approx(cost), rounding)


@pytest.mark.parametrize("seed", range(20))
def test_the_json_form_round_trips(seed):
    problem = cg_pdp.Problem(**draw_problem(seed))
    assert cg_pdp.Problem(**problem.to_dict()) == problem
    assert problem.replace(name="other") != problem


@pytest.mark.parametrize("variant", [name for name in get_args(Variant) if name not in KINDS])
@pytest.mark.parametrize("window", [0, 60, math.inf])
def test_generated_problems_have_a_plan(variant, window):
    problem, again, other = (cg_pdp.generate(6, variant=variant, seed=seed, window=window) for seed in (4, 4, 5))
    assert problem == again != other
    assert cg_pdp.solve(problem).status == "optimal"


@pytest.mark.parametrize("path", sorted((ROOT / "instances").glob("*.json")), ids=lambda path: path.stem)
def test_the_examples_are_proved(path):
    assert cg_pdp.solve(cg_pdp.read(path), time_limit=None).status == "optimal"


def test_every_public_name_loads():
    assert all(getattr(cg_pdp, name).__name__ == name for name in cg_pdp.__all__)
