"""A working rule that makes a day impossible is named."""

import re
from copy import deepcopy

import pytest

import cg_pdp
from tests.solver.test_reasons import only
from tests.support.brute_force import cheapest_routes, optimum
from tests.support.draw import draw_working_problem

LUNCH = {"duration": 30, "window": [60, 70]}
SLOW = {"duration": [[50 * abs(tail - head) for head in range(4)] for tail in range(4)]}


def day(requests, vehicle):
    """The places 1, 2 and 3 lie on a line, 10 apart."""
    return cg_pdp.Problem(
        locations=[{"id": at, "x": 10 * at, "y": 0} for at in range(4)],
        vehicles=[{"id": "van", "start": 0, "count": 1, "capacity": 5, "shift": [0, 480]} | vehicle],
        requests=[{"id": f"R{number}"} | request for number, request in enumerate(requests, 1)],
        profiles={"bike": SLOW},
    )


def to(place, **stop):
    return {"delivery": {"location": place, **stop}}


def fetched(place, **stop):
    return {"pickup": {"location": place, **stop}}


@pytest.mark.parametrize(
    ("request_", "vehicle", "words"),
    [
        (to(3, windows=[[0, 10], [15, 20]]), {}, "earliest arrival 30, last window closes 20"),
        (to(3, windows=[[0, 10], [470, 475]]), {}, "ends 480; it could be served without the gaps between windows"),
        (to(1, setup=50), {"shift": [0, 60]}, "finish 70, shift ends 60; it could be served without the setup times"),
        (fetched(1) | to(3) | {"max_ride": 15}, {}, "it rides for at least 20, and may ride for 15 (max_ride)"),
        (fetched(1, window=[0, 20]) | to(3, window=[100, 120]) | {"max_ride": 30}, {}, "longer than 30 (max_ride)"),
        (to(1) | {"load": 1, "return_load": 9}, {}, "its load is 1, its return_load 9, and a vehicle holds 5"),
        (to(1, window=[50, 55], service=40), {"breaks": [LUNCH]}, "and 70); it could be served without the breaks"),
        (
            fetched(1, window=[55, 55]) | to(2, service=20) | {"max_ride": 20},
            {"breaks": [LUNCH]},
            "it could be served without max_ride or without the breaks",
        ),
        (to(3, window=[0, 100]), {"profile": "bike"}, "under profile 'bike'; it could be served without the profiles"),
        (to(3, window=[0, 40]), {"speed_factor": 0.5}, "arrival 60, window closes 40, under speed_factor 0.5"),
        (
            to(3, setup=50),
            {"speed_factor": 0.5, "shift": [0, 70], "breaks": [{"duration": 5}]},
            "it could be served without the setup times and speed_factor",
        ),
        (to(3, window=[0, 20], setup=5), {"breaks": [LUNCH]}, "earliest arrival 30, window closes 20"),
    ],
)
def test_one_request(request_, vehicle, words):
    (reason,) = cg_pdp.solve(day([request_], vehicle)).reasons
    assert reason.message.endswith(words)


@pytest.mark.parametrize(
    ("requests", "vehicle", "words"),
    [
        ([to(1, window=[10, 10], service=20), to(2, windows=[[20, 25], [470, 480]])], {}, "the gaps between windows"),
        ([to(place, setup=30) for place in (1, 2, 3)], {"shift": [0, 120]}, "the setup times"),
        ([fetched(1, window=[10, 10]) | to(3) | {"max_ride": 25}, to(2, window=[20, 20], service=10)], {}, "max_ride"),
        ([to(1, window=[10, 10]) | {"load": 1, "return_load": 4}, to(2) | {"load": 3}], {}, "return_load"),
        ([to(place, service=20) for place in (1, 2, 3)], {"breaks": [LUNCH], "shift": [0, 130]}, "the breaks"),
        ([to(1, window=[60, 60]), to(2, window=[60, 100])], {"profile": "bike"}, "the profiles"),
        ([to(1, window=[60, 60]), to(3, window=[60, 90])], {"speed_factor": 0.5}, "speed_factor"),
    ],
)
def test_several_requests(requests, vehicle, words):
    problem = day(requests, vehicle)
    (reason,) = cg_pdp.solve(problem).reasons
    assert len(reason.requests) == len(requests)
    assert f"; the present fleet would serve them without {words}; 2 vehicles would" in reason.message
    (reason,) = cg_pdp.solve(problem, partial=True).reasons
    assert reason.message.endswith(f"; the present fleet would serve all the requests without {words}")


FIELDS = {
    "the setup times": ("setup", "setup_by_group"),
    "max_ride": ("max_ride",),
    "return_load": ("return_load",),
    "the breaks": ("breaks",),
    "the profiles": ("profile",),
}


def without(data, rules):
    data = deepcopy(data)
    stops = [request[kind] for request in data["requests"] for kind in ("pickup", "delivery") if kind in request]
    for part in *data["vehicles"], *data["requests"], *stops:
        for field in (field for rule in rules for field in FIELDS.get(rule, ())):
            part.pop(field, None)
        if "speed_factor" in rules and part.get("speed_factor", 1) < 1:
            del part["speed_factor"]
    for stop in stops:
        if "the gaps between windows" in rules and (windows := stop.pop("windows", None)):
            stop["window"] = [windows[0][0], windows[-1][1]]
    return data


@pytest.mark.parametrize("seed", range(40))
def test_each_claim_is_true(seed):
    data = draw_working_problem(seed)
    data["vehicles"] = [data["vehicles"][0] | {"count": 1}]
    result = cg_pdp.solve(cg_pdp.Problem(**data))
    assert (result.status == "infeasible") == (optimum(data) is None) == bool(result.reasons)
    served = {at for route in cheapest_routes(data, data["vehicles"][0]) for at in route}
    hopeless = [(r["id"],) for at, r in enumerate(data["requests"]) if at not in served and r.get("penalty") is None]
    assert not hopeless or [reason.requests for reason in result.reasons] == hopeless
    for reason in result.reasons:
        assert optimum(only(data, reason.requests)) is None
        for rules in re.findall(r"without (.+?)(?= or without|;|$)", reason.message):
            assert optimum(without(only(data, reason.requests), rules.split(" and "))) is not None
