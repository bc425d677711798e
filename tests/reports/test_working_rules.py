"""Every report shows the working rules, and its totals add up under them."""

import csv
import json
import random
import re
from itertools import islice, pairwise
from xml.etree import ElementTree

import openpyxl
import pytest
from PIL import Image

import cg_pdp
from cg_pdp.model.units import Clock, Units
from cg_pdp.reports import page, totals
from cg_pdp.reports.charts import Timeline
from cg_pdp.reports.day import Day
from cg_pdp.reports.terminal import make_console, show_result, show_verdict
from tests.reports.working_day import working_day
from tests.support.brute_force import all_routes
from tests.support.data import edited, hostile_problem, line_problem, plan_of
from tests.support.draw import draw_working_problem


def terminal(show, outcome, problem):
    console = make_console()
    console.width = 200
    with console.capture() as captured:
        show(console, outcome, problem)
    return captured.get()


def written(tmp_path, extension, outcome, problem):
    cg_pdp.write(path := tmp_path / f"out.{extension}", outcome, problem)
    return path


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def features_of(path):
    return json.loads(path.read_text())["features"]


def result_of(checked, **fields):
    known = {name: getattr(checked, name) for name in ("objective", "cost", "vehicles", "routes", "unserved")}
    return cg_pdp.Result(
        status="feasible", **{"stats": {"nodes": 0, "seconds": 0, "stopped_by": None}} | known | fields
    )


WORKING_TIME = (
    "Working time 4 h 00 min = driving 2 h 00 min + setup 10 min + service 15 min + waiting 1 h 05 min + breaks 30 min"
)
COST = (
    "Cost 292.00 = fixed 100.00 + distance 60.00 + setup 10.00 + service 15.00"
    " + waiting 32.50 + breaks 15.00 + lateness 9.50 + penalties 50.00"
)


def test_the_terminal_and_the_notebook_list_each_rule():
    problem, checked = working_day()
    for text in terminal(show_verdict, checked, problem), page.notebook(result_of(checked), problem):
        for line in (
            "break +a break -a -b break",
            "Vehicle: profile lorry, speed factor 0.5, group crew",
            "Breaks: coffee 7:00 to 7:10, before the departure; lunch 8:40 to 9:10, 5 min into the drive to at20; "
            "13:00 to 13:05, after the finish",
            "Windows chosen: -b 10:50 to 11:00",
            "Setup: 10 min at 1 stop",
            "Due: -a 9:06, late by 19 min (cost 9.50)",
            "Rides: a 50 of 55 min",
            "Return loads: b 2",
            WORKING_TIME,
            COST,
            "Left out: c (priority 3)",
        ):
            assert line in text


def test_the_report_lists_each_rule(tmp_path):
    problem, checked = working_day()
    markup = written(tmp_path, "html", checked, problem).read_text()
    text = " ".join(re.sub("<[^>]*>", " ", markup.replace("&ndash;<wbr>", "-")).split())
    assert (
        "Break coffee before the departure 7:00-7:00 7:00 7:10 Start at0 8:00 4 "
        "Pickup a at10 8:20-8:20 8:20 8:20 8:35 10 setup 10 min "
        "Break lunch 5 min into the drive to at20 8:40-8:40 8:40 9:10 "
        "Delivery a at20 9:25 9:25 9:25 4 due 9:06, late by 19 min (cost 9.50); ride 50 of 55 min "
        "Delivery b at30 7:00-7:30 10:50-11:00 9:45 10:50 11:00 2 return load 2 "
        "End at0 12:00 2 Break after the finish from 13:00 13:00 13:05"
    ) in text
    for words in WORKING_TIME, COST, "profile lorry, speed factor 0.5", "c (priority 3)", "Priority served 1 of 4":
        assert words in text


def test_the_timeline_draws_each_rule_at_its_time():
    day = Day(*working_day())
    timeline, (tour,) = Timeline(day), day.tours
    rides = timeline.rides(tour)
    shapes = timeline.shapes(tour) | {"ride": rides.used, "allowed": rides.allowed}
    for name, spans in {
        "drive": [(480, 500), (515, 520), (550, 565), (565, 585), (660, 720)],
        "setup": [(500, 510)],
        "break": [(520, 550)],
        "free": [(420, 430), (780, 785)],
        "wait": [(585, 650)],
        "late": [(546, 565)],
        "ride": [(515, 565)],
        "allowed": [(515, 570)],
    }.items():
        drawn = [(float(one), float(other)) for one, other in re.findall(r"M([\d.]+) [\d.]+H([\d.]+)", shapes[name])]
        assert drawn == [(timeline.at(one), timeline.at(other)) for one, other in spans], name
    assert 0 < timeline.at(420) < timeline.at(785) < 100
    assert all(f"M{timeline.at(opens)} " in shapes["window"] for opens in (420, 650))


def test_a_break_that_is_ages_away_does_not_crush_the_timeline():
    data = edited(line_problem(breaks=[{"duration": 5, "window": [0, 0]}]), "requests.0.pickup.window", [1e9, None])
    problem = cg_pdp.Problem(**data)
    day = Day(problem, cg_pdp.check(problem, plan_of("+a -a +b -b")))
    (route,), timeline = day.outcome.routes, Timeline(day)
    assert route.breaks[0].start == 0
    assert timeline.at(route.finish) - timeline.at(route.departure) > 90


def test_driver_sheets_have_a_row_for_each_break_and_a_column_for_each_rule(tmp_path):
    problem, checked = working_day()
    rows = rows_of(written(tmp_path, "csv", checked, problem))
    assert [(row["kind"], row["location"], row["departure"], row["details"]) for row in rows] == [
        ("break", "at0", "7:10", "coffee; before the departure"),
        ("start", "at0", "8:00", "profile lorry, speed factor 0.5, group crew"),
        ("pickup", "at10", "8:35", ""),
        ("break", "", "9:10", "lunch; 5 min into the drive to at20"),
        ("delivery", "at20", "9:25", ""),
        ("delivery", "at30", "11:00", "7:00 to 7:30 or 10:50 to 11:00"),
        ("end", "at0", "", ""),
        ("break", "at0", "13:05", "after the finish"),
        ("left out", "", "", "priority 3"),
    ]
    assert rows[2]["setup (minutes)"] == "10"
    late = {"due": "9:06", "lateness (minutes)": "19", "lateness cost": "9.5"}
    assert (late | {"ride (minutes)": "50", "max ride (minutes)": "55"}).items() <= rows[4].items()
    assert {"earliest": "10:50", "latest": "11:00", "return load": "2"}.items() <= rows[5].items()
    summary = openpyxl.load_workbook(written(tmp_path, "xlsx", checked, problem))["Summary"]
    assert {WORKING_TIME, COST, "Left out: c (priority 3)"} <= {cell.value for cell in summary["A"]}
    for name in "out.csv", "out.xlsx":
        assert cg_pdp.check(problem, tmp_path / name) == checked


def test_geojson_has_each_rule(tmp_path):
    problem, checked = working_day()
    found = features_of(written(tmp_path, "geojson", checked, problem))
    line, _, pickup, delivery, returns, _, coffee, lunch, _, left_out = (each["properties"] for each in found)
    assert {"profile": "lorry", "speed_factor": 0.5, "time_driving": 120, "time_breaks": 30}.items() <= line.items()
    assert sum(value for key, value in line.items() if key.startswith("cost_")) == line["cost"]
    assert {"due": "9:06", "lateness": 19, "lateness_cost": 9.5, "ride": 50, "max_ride": 55}.items() <= delivery.items()
    assert returns["windows"] == [["7:00", "7:30"], returns["window"]]
    assert (pickup["setup"], returns["return_load"], left_out["priority"]) == (10, 2, 3)
    assert (coffee["place"], lunch["kind"], lunch["start"]) == ("before the departure", "break", "8:40")
    assert found[7]["geometry"]["coordinates"] == [12.5, 0]


def test_a_break_across_the_antimeridian_stays_on_its_line(tmp_path):
    problem = cg_pdp.Problem(
        locations=[{"id": "west", "lat": 0, "lon": 179}, {"id": "east", "lat": 4, "lon": -179}],
        duration=[[0, 40], [40, 0]],
        vehicles=[{"id": "van", "start": "west", "leave_by": 0, "breaks": [{"duration": 5, "window": [30, 30]}]}],
        requests=[{"id": "a", "delivery": {"location": "east"}}],
    )
    found = features_of(written(tmp_path, "geojson", cg_pdp.check(problem, plan_of("-a")), problem))
    assert found[-1]["geometry"]["coordinates"] == [-179.5, 3]


def test_pictures_mark_breaks_and_lateness(tmp_path):
    problem, checked = working_day()
    picture = ElementTree.parse(written(tmp_path, "svg", checked, problem))
    assert [len(picture.findall(f".//*[@class='{name}']")) for name in ("break", "late")] == [1, 1]
    text = " ".join(line.text for line in picture.findall("{*}text"))
    assert (
        f"{WORKING_TIME}. {COST}. 3 breaks, 2 before the departure or after the finish. "
        "A later window at 1 of 1 stop with several. Setup 10 min at 1 stop. "
        "Late at 1 of 1 stop with a due time, by 19 min in all. Tightest ride 50 of 55 min. A return load at 1 stop. "
        "Vehicle van: profile lorry, speed factor 0.5, group crew. Left out: c (priority 3)."
    ) in text
    with Image.open(written(tmp_path, "png", checked, problem)) as image:
        assert "#a9dcc4" in {f"#{bytes(colour).hex()}" for _, colour in image.getcolors(10**6)}


def test_profiles_alone_lay_out_the_map_and_name_the_units(tmp_path):
    times = [[abs(one - other) for other in (0, 10, 20, 30)] for one in (0, 10, 20, 30)]
    data = line_problem(profile="bike", speed_factor=2) | {"profiles": {"bike": {"duration": times}}}
    problem = cg_pdp.Problem(
        **data | {"locations": [{"id": f"at{x}"} for x in (0, 10, 20, 30)]}, units={"time": "minutes"}
    )
    picture = ElementTree.parse(written(tmp_path, "svg", cg_pdp.check(problem, plan_of("+a -a +b -b")), problem))
    across = [float(point.split(",")[0]) for point in picture.find(".//{*}polyline").get("points").split()]
    assert [round(30 * abs(x - across[0]) / (max(across) - min(across))) for x in across] == [0, 10, 20, 20, 30, 0]
    text = " ".join(picture.getroot().itertext())
    assert "distance is counted as minutes of driving before speed factors" in text
    assert "Working time 30 min = driving 30 min" in text


def test_a_break_may_use_the_wait_after_a_reload():
    data = line_problem(max_trips=2, reload_time=5, leave_by=0, breaks=[{"duration": 10, "window": [50, 50]}])
    problem = cg_pdp.Problem(**edited(data, "requests.1.release", 70))
    (tour,) = Day(problem, cg_pdp.check(problem, plan_of("+a -a | +b -b"))).tours
    assert [(pause.location.id, pause.after_legs) for pause in tour.pauses] == [("at0", 4)]
    assert totals.time_parts(tour) == {"driving": 100, "setup": 0, "service": 5, "waiting": 15, "breaks": 10}


def test_a_verdict_under_priorities_does_not_claim_the_most_requests():
    problem, checked = working_day()
    stats = {"nodes": 0, "seconds": 0, "stopped_by": None, "most_served": True}
    reasons = (cg_pdp.Reason(requests=("c",), message="c does not fit"),)
    text = terminal(show_result, result_of(checked, gap=0.0, stats=stats, reasons=reasons), problem)
    assert "by priority and then by number. No plan that serves as much is cheaper." in text
    assert "Left out: c (priority 3)" in text


def test_a_problem_without_the_rules_has_no_room_for_them(tmp_path):
    problem = cg_pdp.Problem(**line_problem())
    checked = cg_pdp.check(problem, plan_of("+a -a +b -b"))
    header = "route,vehicle,kind,request,location,arrival,start,departure,earliest,latest,load,distance,x,y"
    assert ",".join(rows_of(written(tmp_path, "csv", checked, problem))[0]) == header
    body = written(tmp_path, "html", checked, problem).read_text().split("<main>")[1].split("<script>")[0]
    assert not re.search("Break|Setup|Late|Ride| = ", body + terminal(show_verdict, checked, problem))


def test_the_names_of_breaks_and_profiles_stay_text(tmp_path):
    data = hostile_problem().to_dict()
    name = f"={data['name']}\x1b[2J"
    data["vehicles"][0] |= {"profile": name, "leave_by": 0, "breaks": [{"id": name, "duration": 1, "window": [2, 2]}]}
    problem = cg_pdp.Problem(**data, profiles={name: {"distance": [[0, 5], [5, 0]]}})
    checked = cg_pdp.check(problem, plan_of("-=1+1", vehicle=problem.vehicles[0].id))
    pages = [written(tmp_path, extension, checked, problem).read_text() for extension in ("html", "svg")]
    for text in *pages, page.notebook(result_of(checked), problem):
        assert ("<img" in text, "\x1b" in text, "=&#34;&gt;&lt;/title" in text) == (False, False, True)
    assert "\x1b" not in terminal(show_result, result_of(checked), problem)
    rows = rows_of(written(tmp_path, "csv", checked, problem))
    assert [row["details"][:2] for row in rows if row["kind"] == "break"] == ["'="]


def test_parts_add_up_as_they_are_shown():
    thirds = dict.fromkeys("abc", 100 / 3)
    assert totals.cost_in_words(thirds | {"d": 0}, 100) == "100.00 = a 33.34 + b 33.33 + c 33.33"
    seconds = Clock(Units(time="seconds"))
    assert totals.time_in_words({"a": 90, "b": 80, "c": 70}, 240, seconds) == "4 min = a 2 min + b 1 min + c 1 min"


def drawn_plans(data, rng):
    """Some feasible routes of each vehicle, and each of them backwards, which may break any rule."""
    for vehicle in data["vehicles"]:
        routes = list(islice(all_routes(data, vehicle), 40))
        for calls, _ in rng.sample(routes, min(3, len(routes))):
            stops = [
                {"kind": kind, "request": None if at is None else data["requests"][at]["id"]} for kind, at in calls
            ]
            for order in stops, stops[::-1]:
                yield {"routes": [{"vehicle": vehicle["id"], "stops": order}]}


@pytest.mark.parametrize("seed", range(60))
def test_totals_add_up_under_any_mix_of_rules(tmp_path, seed):
    problem = cg_pdp.Problem(**(data := draw_working_problem(seed)))
    verdicts = (cg_pdp.check(problem, plan) for plan in drawn_plans(data, random.Random(seed)))
    days = [Day(problem, checked) for checked in verdicts if checked.cost is not None]
    for day in days:
        (tour,), route = day.tours, day.tours[0].route
        times, costs = totals.time_parts(tour), totals.cost_parts(tour, problem.objective)
        assert times["driving"] == pytest.approx(sum(leg.driving for leg in tour.legs), abs=1e-5)
        assert times["service"] == pytest.approx(sum(leg.service for leg in tour.legs), abs=1e-5)
        assert sum(times.values()) == pytest.approx(route.finish - route.departure, abs=1e-5)
        assert sum(leg.distance for leg in tour.legs) == pytest.approx(route.distance)
        assert "other" not in costs
        starts = [step.taken.start if step in tour.pauses else step.start for step in tour.steps]
        assert all(one <= other + 1e-5 for one, other in pairwise(starts))
        for line in day.sums():
            total, *parts = map(float, re.findall(r"[\d.]+(?:e-\d+)?", line))
            assert sum(parts) == pytest.approx(total, rel=1e-2 if total < 1 else 1e-9)
    for day in days[:1] if seed % 5 == 0 else ():
        for extension in "html", "geojson":
            written(tmp_path, extension, day.outcome, problem)
        for extension in "csv", "xlsx":
            assert (
                cg_pdp.check(problem, written(tmp_path, extension, day.outcome, problem)).routes == day.outcome.routes
            )
