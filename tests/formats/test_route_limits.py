"""The limits on a whole route, in tables and VRPLIB files, and against the real VROOM."""

import datetime as dt
import json
import random

import pytest
import vroom

import cg_pdp
from cg_pdp.formats.route_limits import BY_FIELD, BY_VROOM_KEY
from cg_pdp.formats.tables.vocabulary import LIMITS
from tests.support.data import edited, line_problem
from tests.support.sheets import OWN_PLACES, OWN_VAN, PLACES, VAN, packed, xlsx

MILE = 1.609344
TIMES = "minutes,yard,shop\nyard,0,10\nshop,10,0\n"


def limits_of(vehicle):
    """With the fields that a limit might be mistaken for."""
    fields = *BY_FIELD, "max_duration", "capacity"
    return {name: getattr(vehicle, name) for name in fields if getattr(vehicle, name) is not None}


def said(problem):
    return "\n".join(problem.notes)


def test_each_limit_is_a_field_and_has_words():
    assert set(BY_FIELD) <= set(cg_pdp.Vehicle.model_fields) & set(LIMITS)


@pytest.mark.parametrize(
    ("title", "cell", "limits"),
    [
        ("Max km", 120, {"max_distance": 120}),
        ("Max KM's", 120, {"max_distance": 120}),
        ("Range (miles)", 100, {"max_distance": 100 * MILE}),
        ("Driving range km", 120, {"max_distance": 120}),
        ("Km per charge", 120, {"max_distance": 120}),
        ("Max kilometres per day", 120, {"max_distance": 120}),
        ("Daily distance limit (m)", 90500, {"max_distance": 90.5}),
        ("Max Distance (mi)", 100, {"max_distance": 100 * MILE}),
        ("Range", "100 miles", {"max_distance": 100 * MILE}),
        ("Max km", "100 mi", {"max_distance": 100 * MILE}),
        ("max_distance", 120, {"max_distance": 120}),
        ("Max driving hours", 4.5, {"max_driving": 270}),
        ("Max hours driving", 30, {"max_driving": 1800}),
        ("Driving hours limit", 9, {"max_driving": 540}),
        ("Drive time limit", "4:30", {"max_driving": 270}),
        ("Drive time limit", 270, {"max_driving": 270}),
        ("Drive time limit", "20 min", {"max_driving": 20}),
        ("Drive limit", 9, {"max_driving": 540}),
        ("Max driving", 9, {"max_driving": 540}),
        ("Max travel time (min)", 20, {"max_driving": 20}),
        ("Max time behind the wheel", "24h", {"max_driving": 1440}),
        ("max_driving", 20, {"max_driving": 20}),
        ("max_driving (h)", 2, {"max_driving": 120}),
        ("Max drops", 12, {"max_stops": 12}),
        ("Max no. of calls per day", 12, {"max_stops": 12}),
        ("Max stops", 12, {"max_stops": 12}),
        ("Max hours", 8, {"max_duration": 480}),
        ("Max km", "unlimited", {}),
        ("Max driving hours", "-", {}),
    ],
)
@pytest.mark.parametrize("has_load", [False, True])
def test_a_dispatchers_header(day, title, cell, limits, has_load):
    """A load with no capacity beside it must not make one of the limit."""
    problem = day(OWN_PLACES | ({"Qty": [1, 2]} if has_load else {}), OWN_VAN | {title: [cell]})
    assert limits_of(problem.vehicles[0]) == pytest.approx(limits)


def test_limits_beside_a_capacity_and_working_hours(day):
    more = {"Max km": [200], "Max kg": [900], "Max driving hours": [6], "Max hours": [8], "Cost per km": [2]}
    problem = day(OWN_PLACES | {"Weight (kg)": [1, 2]}, OWN_VAN | more)
    assert limits_of(problem.vehicles[0]) == {
        "max_distance": 200,
        "capacity": 900,
        "max_driving": 360,
        "max_duration": 480,
    }
    assert problem.vehicles[0].distance_cost == 2
    assert "'Max km' as max_distance (km)" in said(problem)
    assert "cannot be planned" not in said(problem)


def test_one_vehicle_of_many_may_have_a_limit(day):
    fleet = {name: cells * 4 for name, cells in OWN_VAN.items()} | {"Van": list("abcd")}
    problem = day(OWN_PLACES, fleet | {"Range (km)": ["no limit", "n/a", "", 80]})
    assert [vehicle.max_distance for vehicle in problem.vehicles] == [None, None, None, 80]


def test_a_unit_in_a_cells_format_counts(saved):
    book = xlsx(orders=PLACES, fleet=VAN | {"max_distance": [100], "max_driving": [dt.timedelta(hours=2)]})
    book["fleet"]["G2"].number_format = '0 "miles"'
    problem = cg_pdp.read(saved(packed(book), "day.xlsx"), speed=60)
    assert limits_of(problem.vehicles[0]) == pytest.approx({"max_distance": 100 * MILE, "max_driving": 120})


@pytest.mark.parametrize(
    ("more", "readings"),
    [
        ({"Range": [100]}, [{"max_distance": 100}, {"max_distance": 100 * MILE}]),
        ({"Max distance": [100]}, [{"max_distance": 100}, {"max_distance": 100 * MILE}]),
        ({"Max miles per trip": [100]}, [{"max_distance": 100 * MILE}]),
        ({"Max night driving": [2]}, [{"max_driving": 120}]),
        ({"Max km": [100], "Range (miles)": [100]}, [{"max_distance": 100}, {"max_distance": 100 * MILE}]),
    ],
)
def test_a_doubt_is_asked_about(ways_out, more, readings):
    found = [limits_of(problem.vehicles[0]) for problem in ways_out(OWN_PLACES, OWN_VAN | more)]
    assert found == [pytest.approx(each) for each in (*readings, {})]


def test_drops_need_not_be_stops_where_there_are_pickups(day, ways_out):
    pairs = PLACES | {"pickup_x": [1, 2], "pickup_y": [0, 0]}
    assert [problem.vehicles[0].max_stops for problem in ways_out(pairs, OWN_VAN | {"Max drops": [2]})] == [2, None]
    assert day(pairs, OWN_VAN | {"Max stops": [2]}).vehicles[0].max_stops == 2


def test_a_column_that_the_user_names_keeps_its_headers_unit(day):
    problem = day(OWN_PLACES, OWN_VAN | {"Lenkzeit (h)": [2]}, columns={"Lenkzeit (h)": "max_driving"})
    assert limits_of(problem.vehicles[0]) == {"max_driving": 120}


@pytest.mark.parametrize(
    ("title", "cell", "remark"),
    [
        ("Max weekly driving hours", 56, "looks like a rule that cannot be planned"),
        ("Driving hours limit before break", 4, "looks like a rule that cannot be planned"),
        ("Max distance from depot", 40, "looks like a rule that cannot be planned"),
        ("Annual mileage limit", 20000, "looks like a rule that cannot be planned"),
        ("Max km/h", 90, "looks like a rule that cannot be planned"),
        ("Driving hours", 9, 'is not taken as a limit; --column "Driving hours=max_driving (hours)" would make it one'),
        ("Winter range", 90, "is not taken as a limit"),
        ("Odometer km", 84000, None),
        ("Temp range", "2-8", None),
        ("Range", "Transit", None),
    ],
)
def test_what_is_no_limit_on_a_route_is_not_used(day, title, cell, remark):
    problem = day(OWN_PLACES | {"Qty": [1, 2]}, OWN_VAN | {"Capacity": [5], title: [cell]})
    assert limits_of(problem.vehicles[0]) == {"capacity": 5}
    remarks = [note for note in problem.notes if f": {title!r} " in note]
    assert [remark in note for note in remarks] == ([True] if remark else [])


@pytest.mark.parametrize(
    ("fleet", "options", "message"),
    [
        (OWN_VAN | {"Max km": [-5]}, {}, r"row 2, column F \(Max km\): must not be negative"),
        (OWN_VAN | {"Max drops": [2.5]}, {}, "expected a whole number"),
        (OWN_VAN | {"Max km": [0]}, {}, "0 may mean no limit"),
        (OWN_VAN | {"Max km": ["3 h"]}, {}, "expected a distance in km, miles or m, found one in 'h'"),
        (OWN_VAN | {"Max km": ["100-150"]}, {}, "expected a number"),
        (OWN_VAN | {"Max driving": ["90 km"]}, {}, "expected a number"),
        (OWN_VAN | {"Max km": [90]}, {"speed": None}, "the coordinates have none: add --speed"),
        (VAN | {"max_distance (leagues)": [5]}, {}, "the unit 'leagues' is not known"),
        (VAN | {"max_driving (days)": [1]}, {}, "the unit 'days' is not known"),
        (VAN | {"max_distnace": [5]}, {}, "did you mean 'max_distance'"),
    ],
)
def test_a_bad_limit_is_refused(day, fleet, options, message):
    with pytest.raises(cg_pdp.InputError, match=message):
        day(PLACES, fleet, **options)


def test_travel_times_do_not_pass_for_km(day, refusal, saved):
    orders, fleet = {"id": ["A"], "delivery_location": ["shop"]}, {"id": ["van"], "start_location": ["yard"]}
    times = saved(TIMES, "times.csv")
    assert "only times are given" in refusal(orders, fleet | {"Max km": [9]}, speed=None, matrix=times)
    assert "in units of driving time" in said(day(orders, fleet | {"max_distance": [9]}, speed=None, matrix=times))
    statuses = [cg_pdp.solve(day(orders, fleet | {"Max km": [km]}, speed=30, matrix=times)).status for km in (9, 10)]
    assert statuses == ["infeasible", "optimal"]


@pytest.mark.parametrize("field", BY_FIELD)
@pytest.mark.parametrize("name", ["day.xlsx", "day.vroom.json", "day.vrp", "day.txt"])
def test_a_limit_is_written_or_refused_by_name(tmp_path, name, field):
    """The second vehicle has no limit."""
    data = line_problem(count=1, **{field: 3}) | {"objective": "vehicles" if name == "day.txt" else "cost"}
    data["vehicles"].append({"id": "other", "start": "at0", "capacity": 10, "count": 1, "fixed_cost": 0})
    limit, problem = BY_FIELD[field], cg_pdp.Problem(**data)
    if {"day.xlsx": field, "day.vroom.json": limit.vroom, "day.vrp": limit.vrplib}.get(name):
        cg_pdp.write(tmp_path / name, problem)
        again = cg_pdp.read(tmp_path / name)
        assert getattr(again.vehicles[0], field) == 3
        assert cg_pdp.solve(again).cost == cg_pdp.solve(problem).cost == 60
    else:
        with pytest.raises(cg_pdp.InputError, match=f"cannot hold this {field}"):
            cg_pdp.write(tmp_path / name, problem)


# Two customers on either side of the depot. One route drives 40 and takes 60; each alone drives 20 and takes 30.
TWO_SIDES = """NAME : sides
TYPE : CVRP
DIMENSION : 3
VEHICLES : 2
CAPACITY : 9
SERVICE_TIME : 10
VEHICLES_FIXED_COST : 100
EDGE_WEIGHT_TYPE : EUC_2D
{}
NODE_COORD_SECTION
1 0 0
2 10 0
3 -10 0
DEMAND_SECTION
1 0
2 1
3 1
DEPOT_SECTION
1
-1
EOF
"""


@pytest.mark.parametrize(
    ("lines", "cost"),
    [
        ("VEHICLES_MAX_DISTANCE : 40", 140),
        ("VEHICLES_MAX_DISTANCE : 39", 240),
        ("VEHICLES_MAX_DISTANCE : 19", None),
        ("VEHICLES_MAX_DISTANCE_SECTION\n1 19\n2 40", 140),
        ("VEHICLES_MAX_DISTANCE_SECTION\n1 19\n2 39", None),
        ("DISTANCE : 60", 140),
        ("DISTANCE : 59", 240),
        ("DISTANCE : 60\nVEHICLES_MAX_DISTANCE : 39", 240),
    ],
)
def test_vrplibs_distance_counts_service_and_its_max_distance_does_not(saved, lines, cost):
    assert cg_pdp.solve(cg_pdp.read(saved(TWO_SIDES.format(lines), "day.vrp"))).cost == cost


def test_pyvrp_reads_the_max_distance_that_we_write(saved, tmp_path):
    pyvrp = pytest.importorskip("pyvrp", reason="the extra pyvrp is not installed")
    problem = cg_pdp.read(saved(TWO_SIDES.format("VEHICLES_MAX_DISTANCE_SECTION\n1 20\n2 39"), "day.vrp"))
    cg_pdp.write(tmp_path / "out.vrp", problem)
    bridged = cg_pdp.from_pyvrp(pyvrp.read(tmp_path / "out.vrp", round_func="exact"))  # It counts in thousandths.
    assert [vehicle.max_distance for vehicle in bridged.vehicles] == [20_000, 39_000]
    assert cg_pdp.solve(bridged).cost == 240_000


def vroom_solves(path):
    return vroom.Input.from_json(path).solve(exploration_level=5, nb_threads=1).to_dict()


def one_shipment(**vehicle):
    """Its route has two tasks, drives 400 s and 4000 m, and also waits and serves."""
    seconds = [[0, 100, 200], [100, 0, 100], [200, 100, 0]]
    pickup = {"id": 1, "location_index": 1, "service": 50}
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "capacity": [1], "time_window": [0, 5000], **vehicle}],
        "shipments": [
            {
                "amount": [1],
                "pickup": pickup | {"time_windows": [[100, 100]]},
                "delivery": {"id": 2, "location_index": 2, "time_windows": [[900, 999]]},
            }
        ],
        "matrices": {"car": {"durations": seconds, "distances": [[10 * entry for entry in row] for row in seconds]}},
    }


@pytest.mark.parametrize(("key", "needed"), [("max_distance", 4000), ("max_travel_time", 400), ("max_tasks", 2)])
def test_a_limit_counts_what_vroom_counts(saved, key, needed):
    for value, fits in (needed, True), (needed - 1, False), (0, False):
        file = saved(json.dumps(one_shipment(**{key: value})))
        assert (not vroom_solves(file)["unassigned"]) == fits
        assert cg_pdp.solve(cg_pdp.read(file)).status == ("optimal" if fits else "infeasible")


@pytest.mark.parametrize(
    ("path", "message"),
    [("distances", "needs a matrix of distances"), ("costs", "cannot be combined with a matrix of costs")],
)
def test_max_distance_needs_distances(saved, path, message):
    matrix = [[0, 1, 1]] * 3 if path == "costs" else None
    data = edited(one_shipment(max_distance=3999), f"matrices.car.{path}", matrix)
    with pytest.raises(cg_pdp.InputError, match=rf"vehicles\[0\] \(id 1\): max_distance {message}"):
        cg_pdp.read(saved(json.dumps(data)))


def random_request(seed):
    """Times and distances are unrelated, and neither obeys the triangle inequality."""
    rng = random.Random(seed)
    ranges = {"distance": (1200, 3000), "time": (120, 300), "count": (2, 5)}

    def matrix(most):
        return [[(a != b) * rng.randint(most // 10, most) for b in range(8)] for a in range(8)]

    def vehicle(number):
        ends = rng.choice([["start", "end"], ["start", "end"], ["start"], ["end"]])
        limits = {key: rng.randint(*ranges[each.kind]) for key, each in BY_VROOM_KEY.items() if rng.random() < 0.7}
        return {"id": number, "capacity": [9], "costs": {"fixed": 200}, **{f"{end}_index": 0 for end in ends}, **limits}

    def task(number):
        return {"id": number, "location_index": number, "service": 20}

    return {
        "vehicles": [vehicle(number) for number in (1, 2, 3)],
        "jobs": [task(number) | {"delivery": [1]} for number in (1, 2, 3)],
        "shipments": [{"amount": [2], "pickup": task(number), "delivery": task(number + 1)} for number in (4, 6)],
        "matrices": {"car": {"durations": matrix(100), "distances": matrix(1000)}},
    }


def test_vrooms_plans_pass_at_their_cost_and_never_beat_the_bound(saved):
    complete = binding = 0
    for seed in range(25):
        data = random_request(seed)
        file = saved(json.dumps(data))
        problem, theirs = cg_pdp.read(file), vroom_solves(file)
        verdict = cg_pdp.check(problem, saved(json.dumps(theirs), "theirs.json"), partial=True)
        assert (verdict.feasible, verdict.cost) == (True, pytest.approx(theirs["summary"]["cost"])), seed
        if not theirs["unassigned"]:
            result = cg_pdp.solve(problem)
            assert result.status == "optimal", seed
            assert result.lower_bound <= verdict.cost + 1e-6, seed
            free = problem.replace(vehicles=[dict(each) | dict.fromkeys(BY_FIELD) for each in problem.vehicles])
            complete, binding = complete + 1, binding + (cg_pdp.solve(free).cost < result.cost - 1e-6)
    assert complete >= 15
    assert binding >= 8


@pytest.mark.parametrize(
    ("field", "matrix", "leg"), [("max_distance", "distance", 10.0004), ("max_driving", "duration", 10.004)]
)
@pytest.mark.parametrize(("limit", "fits"), [(20, False), (20.1, True)])
def test_rounding_never_lets_vroom_exceed_our_limit(tmp_path, field, matrix, leg, limit, fits):
    problem = cg_pdp.Problem(
        units={"time": "minutes", "distance": "km"},
        locations=[{"id": "yard"}, {"id": "shop"}],
        vehicles=[{"id": "van", "start": "yard", field: limit}],
        requests=[{"id": "a", "delivery": {"location": "shop"}}],
        **{matrix: [[0, leg], [leg, 0]]},
    )
    cg_pdp.write(file := tmp_path / "day.vroom.json", problem)
    assert (not vroom_solves(file)["unassigned"]) == fits


def test_distances_are_written_for_a_limit_even_if_they_cost_nothing(tmp_path):
    data = line_problem(max_distance=9, distance_cost=0) | {"duration": [[0, 5, 5, 5]] + [[5] * 4] * 3}
    cg_pdp.write(file := tmp_path / "day.vroom.json", cg_pdp.Problem(**data))
    assert len(vroom_solves(file)["unassigned"]) == 4
