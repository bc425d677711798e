"""The working rules in the orders' columns, and profiles: as planners type them, and as a workbook is written."""

import json
import subprocess
import sys

import pytest

import cg_pdp
from tests.support.data import edited, line_problem
from tests.support.rule_samples import working_day
from tests.support.sheets import OWN_PLACES, OWN_VAN, PLACES, VAN, ods, packed, said, xlsx

BOTH = pytest.mark.parametrize("places", [PLACES, OWN_PLACES], ids=["plain", "own"])
PAIRS = {"Ref": ["A", "B"], "Pickup X": [1, ""], "Pickup Y": [1, ""], "Drop X": [5, 6], "Drop Y": [5, 6]}
PLAIN_PAIRS = PLACES | {"pickup_x": [1, ""], "pickup_y": [1, ""]}
TWO = [(8, 10), (14, 16)]


def hours(problem, at=0):
    stop = problem.requests[at].delivery
    return [tuple(end and end / 60 for end in window) for window in stop.windows or [stop.window]]


def each(problem, name):
    return [getattr(r, name) if hasattr(r, name) else getattr(r.delivery, name) for r in problem.requests]


@pytest.mark.parametrize("title", ["Opening hours", "delivery_windows", "delivery_earliest"])
@pytest.mark.parametrize(
    ("text", "windows"),
    [
        ("8:00-10:00, 14:00-16:00", TWO),
        ("8-10 / 14-16", TWO),
        ("8:00-10:00/14:00-16:00", TWO),
        ("08:00-10:00 and 14:00-16:00", TWO),
        ("8-10 & 2-4", TWO),
        ("8am-10am or 2-4pm", TWO),
        ("14-16; 8-10", TWO),
        ("8:00-10:00\n14:00-16:00", TWO),
        ("0800-1000 1400-1600", TWO),
        ("between 8 and 10, between 14 and 16", TWO),
        ("2026-03-14 8:00-10:00, 14:00-16:00", TWO),
        ("8-11, 10-12, 15-16", [(8, 12), (15, 16)]),
        ("before 10:00 or after 14:00", [(None, 10), (14, None)]),
    ],
)
def test_several_windows_in_one_cell(day, title, text, windows):
    assert hours(day(PLACES | {title: [text, ""]})) == windows


def test_offsets_from_utc_make_no_second_window(day):
    problem = day(PLACES | {"Window": ["2026-03-14T03:00-05:00/2026-03-14T04:00-05:00", ""]})
    assert (hours(problem), problem.units.zone) == ([(3, 4)], "UTC-05:00")


@BOTH
@pytest.mark.parametrize(
    "titles",
    [
        "delivery_earliest,delivery_latest,delivery_second_earliest,delivery_second_latest",
        "delivery_earliest,delivery_latest,delivery_earliest_2,delivery_latest_2",
        "From 1,To 1,From 2,To 2",
        "From1,To1,From2,To2",
        "Open AM,Close AM,Open PM,Close PM",
        "Window,Second window",
        "Morning hours,Afternoon hours",
    ],
)
def test_a_second_window_in_columns_of_its_own(day, places, titles):
    times = ["8:00", "10:00", "14:00", "16:00"] if titles.count(",") > 1 else ["8-10", "14-16"]
    cells = [[time, time if 2 * at >= len(times) else ""] for at, time in enumerate(times)]
    problem = day(places | dict(zip(titles.split(","), cells, strict=True)))
    assert (hours(problem), hours(problem, 1)) == (TWO, TWO[1:])


def test_unused_opening_hours_get_a_note(day):
    problem = day(
        OWN_PLACES | {"Opening hours": ["8-10, 14-16"] * 2, "Slot": ["9-15"] * 2, "Alt slot": ["ring", "16-17"]}
    )
    assert (hours(problem), hours(problem, 1)) == ([(9, 15)], [(9, 15), (16, 17)])
    assert "'Opening hours' holds times that the plan may break" in said(problem)
    assert "'Alt slot' is not used in row 2" in said(problem)


def test_the_pm_of_a_closing_time_makes_no_second_window(day):
    assert hours(day(OWN_PLACES | {"Opens AM": ["8:00"] * 2, "Closes PM": ["16:00"] * 2})) == [(8, 16)]


def test_a_closing_for_lunch_is_cut_out_of_the_window(day):
    problem = day(OWN_PLACES | {"Hours": ["8-16", "8-16"], "Closed for lunch": ["10-2", "Mondays"]})
    assert (hours(problem), hours(problem, 1)) == (TWO, [(8, 16)])
    assert "'Closed for lunch' is not used in row 3, so the plan may break it" in said(problem)
    assert '--column "Lunch=closed"' in said(day(OWN_PLACES | {"Lunch": ["12-13", ""]}))
    assert hours(day(OWN_PLACES | {"Lunch": ["12-13", ""]}, columns={"Lunch": "closed"})) == [(None, 12), (13, None)]


@pytest.mark.parametrize(
    ("columns", "service", "setup"),
    [
        ({"Parking time": [4, 4], "Unload (min)": [9, 9]}, 9, 4),
        ({"Parking (s)": [240, "-"]}, 0, 4),
        ({"Setup (min)": [4, 4], "Unload (min)": [9, 9]}, 9, 4),
        ({"Setup (min)": [4, 4]}, 4, 0),
        ({"Parking": [4, 4]}, 0, 0),
        ({"delivery_setup": [4, ""]}, 0, 4),
    ],
)
def test_setup(day, columns, service, setup):
    stop = day(OWN_PLACES | columns).requests[0].delivery
    assert (stop.service, stop.setup) == (service, setup)


@pytest.mark.parametrize("title", ["setup", "Delivery Setup"])
def test_setup_is_no_service_in_a_plain_table(day, title):
    assert each(day(PLACES | {title: [4, ""]}), "setup") == [4, 0]


@BOTH
def test_a_due_time_is_the_latest_unless_lateness_has_a_cost(day, places):
    due = places | {"Due": ["10:00", "11:00"]}
    assert (hours(day(due)), each(day(due), "due")) == ([(None, 10)], [None, None])
    problem = day(due | {"Late fee per hour": ["$30", ""], "Deadline": ["15:00", "15:00"]})
    assert (each(problem, "due"), each(problem, "late_cost")) == ([600, None], [0.5, None])
    assert (hours(problem), hours(problem, 1)) == ([(None, 15)], [(None, 11)])
    assert "with no cost of lateness, 'Due' is the latest start" in said(problem)
    assert 'give --column "Late fee=late_cost (per min)"' in said(day(due | {"Late fee": [30, 30]}))


@pytest.mark.parametrize(("title", "cell"), [("Max ride time", 90), ("Max time on board", "1:30"), ("Max ride", 1.5)])
def test_a_longest_ride_is_for_pairs(day, title, cell):
    problem = day(PAIRS | {title: [cell, cell]})
    assert each(problem, "max_ride") == [90, None]
    assert f"{title!r} is not used in row 3" in said(problem)


@pytest.mark.parametrize(
    ("title", "cells", "priorities", "remark"),
    [
        ("Priority", ["High", "low"], [10, 0], "'High' counts 10, 'low' counts 0"),
        ("Urgency", ["1 - High", "3 - Low"], [10, 0], "'1 - High' counts 10"),
        ("Priority mail no", [12, 34], [0, 0], "not used: 'Priority mail no'"),
        ("priority", ["Urgent", ""], [100, 1], "and an empty cell 1"),
        ("Priority", ["P1", "P3"], [3, 1], "'P1' counts 3"),
        ("Priority (1 = highest)", [1, 3], [3, 1], "'1' counts 3"),
        ("Priority", [1, 3], [1, 3], 'if 1 does, give --column "Priority=priority (1 first)"'),
        ("priority", [5, "see Ann"], [5, 0], "'priority' is not used in row 3"),
        ("priority", ["gold", "silver"], [0, 0], "neither numbers nor words such as high and low"),
    ],
)
@BOTH
def test_priorities(day, places, title, cells, priorities, remark):
    problem = day(places | {title: cells})
    assert each(problem, "priority") == priorities
    assert remark in said(problem)


def test_ranks_by_option(day):
    problem = day(OWN_PLACES | {"Priority": [1, 3]}, columns={"Priority": "priority (1 first)"})
    assert each(problem, "priority") == [3, 1]


@pytest.mark.parametrize(
    ("orders", "fleet", "returned"),
    [
        ({"Crates": [5, 5], "Empties": [3, "-"]}, {"Max crates": [9]}, 3),
        ({"Full kegs": [5, 5], "Empty kegs": [3, 0]}, {"Max kegs": [9]}, 3),
        ({"Weight (kg)": [5, 5], "Returns (t)": [0.25, ""]}, {"Payload (kg)": [900]}, 250),
        ({"Kg": [5, 5], "Kegs": [1, 1], "Returns": [3, ""]}, {"Max kg": [900], "Max kegs": [9]}, (0, 3)),
        (
            {"load_a": [5, 5], "load_b": [1, 1], "return_load_a": [3, ""]},
            {"capacity_a": [9], "capacity_b": [9]},
            (3, 0),
        ),
        ({"Weight": [5, 5], "Empty weight": [3, 0], "Kegs": [1, 1]}, {"Max kegs": [9]}, 0),
        ({"Empty kegs": [3, 0]}, {"Max kegs": [9]}, 0),
    ],
)
def test_return_loads(day, orders, fleet, returned):
    assert each(day(OWN_PLACES | orders, OWN_VAN | fleet), "return_load") == [returned, 0]


def test_a_return_load_of_no_plain_unit_is_not_guessed(day):
    tables = OWN_PLACES | {"Weight (kg)": [5, 5], "Empties": [3, 1]}, OWN_VAN | {"Payload (kg)": [900]}
    assert each(day(*tables), "return_load") == [0, 0]
    assert 'give --column "Empties=return_load"' in said(day(*tables))
    assert each(day(*tables, columns={"Empties": "return_load"}), "return_load") == [3, 1]


def test_a_row_for_each_stop(day):
    rows = "id,kind,x,y,window,setup,service,max_ride,priority\na,pickup,1,1,,2,,40,\na,delivery,2,2,8-10; 14-16,,,,7"
    (request,) = (problem := day(rows)).requests
    assert (hours(problem), request.pickup.setup, request.max_ride, request.priority) == (TWO, 2, 40, 7)


def test_times_by_group(day):
    problem = day(PLACES | {"service_by_group": ["Lorry: 20; bike: 0:05", ""]}, VAN | {"Type": ["lorry"]})
    assert (problem.vehicles[0].group, each(problem, "service_by_group")) == ("lorry", [{"lorry": 20, "bike": 5}, None])
    assert "groups that no vehicle is of are not used: 'bike'" in said(problem)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"max_ride": [9, 9]}, "row 3, column F (max_ride): a longest ride is only for an order with both"),
        ({"load": [1, 1], "return_load": [1, 1]}, "row 2, column G (return_load): a return load is only for"),
        ({"delivery_setup": ["long", 1]}, "row 2, column F (delivery_setup): expected a number"),
        ({"delivery_second_window": ["soon", ""]}, "row 2, column F (delivery_second_window): expected a range"),
        ({"delivery_due": ["9:00", ""], "delivery_late_cost": [-1, ""]}, "must not be negative"),
        ({"delivery_due": ["9:00", ""], "delivery_late_cost": ["about 1", ""]}, "(delivery_late_cost): expected a"),
        ({"load": [1, 1], "return_load": ["", "some"]}, "row 3, column G (return_load): expected a number"),
        ({"delivery_service_by_group": ["20", ""]}, "expected groups and their times"),
    ],
)
def test_faults_under_the_fields_own_names(refusal, columns, message):
    assert message in refusal(PLAIN_PAIRS | columns)


def test_a_misspelled_rule_gets_a_note(day):
    assert "'priorty' is not used; did you mean 'priority'?" in said(day(PLACES | {"priorty": [1, 2]}))


def test_speed_factors(day, refusal):
    assert [day(fleet=OWN_VAN | {"Speed factor": [c]}).vehicles[0].speed_factor for c in (0.8, "80%")] == [0.8, 0.8]
    assert "(speed_factor): expected a factor above 0" in refusal(PLACES, VAN | {"speed_factor": [0]})


NAMED = {"id": ["A"], "delivery_location": ["Shop"]}
MIXED = {"id": ["van", "cycle"], "start_location": ["Yard", "Yard"], "profile": ["", "Bike"]}


def matrix(minutes):
    return [["", "Yard", "Shop"], ["Yard", 0, minutes], ["Shop", minutes, 0]]


@pytest.mark.parametrize("form", [lambda **sheets: packed(xlsx(**sheets)), ods], ids=["xlsx", "ods"])
def test_a_sheet_for_each_profile(saved, form):
    sheets = {"matrix": matrix(10), "matrix bike": matrix(4), "matrix boat": matrix(1)}
    problem = cg_pdp.read(saved(form(orders=NAMED, fleet=MIXED, **sheets), "day"))
    assert [(route.vehicle, route.cost) for route in cg_pdp.solve(problem).routes] == [("cycle", 8)]
    assert problem.notes == ("day: sheets that are not used: 'matrix boat'",)


def test_profiles_by_the_vehicles_type_need_no_common_matrix(saved):
    fleet = {"Vehicle type": ["Van", "Bike"], "How many": [1, 1], "Depot": ["Yard", "Yard"]}
    book = xlsx(orders=NAMED, fleet=fleet, **{"Van minutes": matrix(3), "Bike minutes": matrix(4)})
    problem = cg_pdp.read(saved(packed(book), "day"))
    assert ([v.profile for v in problem.vehicles], problem.duration) == (["Van", "Bike"], None)


def test_a_profile_beside_straight_lines_has_km_and_minutes(saved):
    places = {"id": ["Yard", "Shop"], "lat": [52, 53], "lon": [5, 5]}
    book = xlsx(orders=NAMED, fleet=MIXED, locations=places, **{"distance bike": matrix(15)})
    (route,) = cg_pdp.solve(cg_pdp.read(saved(packed(book), "day"), speed=30)).routes
    assert (route.vehicle, route.distance, route.finish) == ("cycle", 30, 60)


def test_a_profile_with_no_matrix_is_never_passed_over_in_silence(saved, day):
    assert "'profile' is not used, so all vehicles travel alike" in said(day(fleet=VAN | {"profile": ["bike"]}))
    book = xlsx(orders=NAMED, fleet=MIXED | {"profile": ["bkie", "bike"]}, **{"matrix bike": matrix(4)})
    with pytest.raises(cg_pdp.InputError, match=r"row 2, column C \(profile\): .* 'bkie'; did you mean 'bike'"):
        cg_pdp.read(saved(packed(book), "day"))


@pytest.mark.parametrize("kind", ["tables", "json", "vroom"])
def test_a_file_for_each_profile(saved, kind):
    names = ("52, 5", "53, 5") if kind == "vroom" else ("Yard", "Shop")
    car, bike = (
        saved(f',"{names[0]}","{names[1]}"\n"{names[0]}",0,{n}\n"{names[1]}",{n},0', f"{n}.csv") for n in (9, 4)
    )
    if kind == "tables":
        given = saved(packed(xlsx(orders=NAMED, fleet=MIXED | {"profile": ["", "bike"]})), "day.xlsx")
    elif kind == "json":
        fleet = [{"id": 1, "start": "Yard"}, {"id": 2, "start": "Yard", "profile": "bike"}]
        orders = [{"id": 1, "delivery": {"location": "Shop"}}]
        given = saved(json.dumps({"locations": [{"id": n} for n in names], "vehicles": fleet, "requests": orders}))
    else:
        fleet = [{"id": at, "start": [5, 52], "end": [5, 52], "profile": p} for at, p in enumerate(("car", "bike"))]
        given = saved(json.dumps({"vehicles": fleet, "jobs": [{"id": 1, "location": [5, 53]}]}))
    command = [sys.executable, "-m", "cg_pdp", "solve", given, "--matrix", car, "--matrix", f"bike={bike}", "--json"]
    assert json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["cost"] == 8
    with pytest.raises(cg_pdp.InputError, match=r"4\.csv: no vehicle has the profile 'bikes'; did you mean 'bike'"):
        cg_pdp.read(given, matrix={None: car, "bike": bike, "bikes": bike})


def through_a_workbook(problem, tmp_path):
    cg_pdp.write(tmp_path / "day.xlsx", problem)
    return cg_pdp.read(tmp_path / "day.xlsx")


@pytest.mark.parametrize(
    "units", [None, {"time": "minutes", "clock": True}, {"time": "minutes", "clock": True, "date": "2026-03-14"}]
)
def test_every_rule_survives_a_workbook(tmp_path, units):
    data = working_day().to_dict()
    data["vehicles"][0]["breaks"] = [{"duration": 1.5}, {"duration": 2, "window": [1500.25, None]}]
    data["requests"][0]["pickup"]["windows"] = [[0, 3], [5, 9], [12.5, 20], [50, None]]
    before = cg_pdp.Problem(**data, units=units)
    after = through_a_workbook(before, tmp_path)
    assert after.requests[0].pickup.windows == before.requests[0].pickup.windows
    assert [pause.window for pause in after.vehicles[0].breaks] == [(None, None), (1500.25, None)]
    assert after.vehicles[1].breaks[0].windows == ((10, 20), (60, 90))
    assert after.profiles == before.profiles
    assert cg_pdp.solve(after).cost == pytest.approx(cg_pdp.solve(before).cost)


@pytest.mark.parametrize("closes", [70 + 34**0.5, 130**0.5 - 6, 85**0.5 - 6])
def test_a_time_survives_whichever_way_its_last_digit_rounds(tmp_path, closes):
    data = edited(line_problem(), "requests.0.pickup.window", [0, closes])
    after = through_a_workbook(cg_pdp.Problem(**data, units={"time": "minutes", "clock": True}), tmp_path)
    assert after.requests[0].pickup.window[1] == pytest.approx(closes, abs=1e-10)


def test_a_profile_whose_name_suits_no_sheet_is_refused(tmp_path):
    data = edited(line_problem(profile="a/b"), "profiles", {"a/b": {"duration": [[0] * 4] * 4}})
    with pytest.raises(cg_pdp.InputError, match="cannot hold this profile's name"):
        through_a_workbook(cg_pdp.Problem(**data), tmp_path)
