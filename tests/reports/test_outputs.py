import csv
import dataclasses
import json
from xml.etree import ElementTree

import openpyxl
import pytest
from PIL import Image

import cg_pdp
from cg_pdp.reports.terminal import make_console, show_verdict
from cg_pdp.reports.words import verdict
from tests.support.data import FLEET, ORDERS, edited, hostile_problem, line_problem, plan_of
from tests.support.draw import draw_problem

REPORTS = ".html", ".xlsx", ".csv", ".geojson", ".svg", ".png"


@pytest.fixture
def day(saved):
    problem = cg_pdp.read(saved(ORDERS, "orders.csv"), fleet=saved(FLEET, "fleet.csv"), speed=30)
    return problem, cg_pdp.solve(problem)


def rows_of(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def test_a_route_shows_how_much_of_its_limits_it_uses(tmp_path):
    data = line_problem(max_distance=75, max_driving=45.5) | {
        "speed": 2,
        "units": {"time": "minutes", "distance": "km"},
    }
    data["vehicles"].append({"id": "free", "start": "at0"})
    plan = {"routes": [*plan_of("+a -a")["routes"], *plan_of("+b -b", vehicle="free")["routes"]]}
    problem = cg_pdp.Problem(**data)
    checked = cg_pdp.check(problem, plan)
    for name in "out.html", "out.xlsx":
        cg_pdp.write(tmp_path / name, checked, problem)
    console = make_console()
    console.width = 200
    with console.capture() as terminal:
        show_verdict(console, checked, problem)
    pages = str([list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx")])
    for text in terminal.get(), pages, (tmp_path / "out.html").read_text():
        assert text.count("distance 40 of 75 km, driving time 20 of 45.5 minutes") == text.count(" of 75") == 1
    assert cg_pdp.check(problem, tmp_path / "out.xlsx").routes == checked.routes


@pytest.mark.parametrize("seed", range(12))
def test_every_output_of_any_result(tmp_path, seed):
    problem = cg_pdp.Problem(**draw_problem(seed))
    result = cg_pdp.solve(problem, partial=seed % 2)
    for extension in REPORTS:
        cg_pdp.write(tmp_path / f"out{extension}", result)
    for name in "out.csv", "out.xlsx":
        assert cg_pdp.check(problem, tmp_path / name).routes == result.routes
    assert len(ElementTree.parse(tmp_path / "out.svg").findall(".//{*}polyline")) == len(result.routes)
    with Image.open(tmp_path / "out.png") as image:
        assert len(image.getcolors(10**6)) > 10
    assert verdict(result) in result._repr_html_()


def test_driver_sheets_have_clock_times_and_units(day, tmp_path):
    cg_pdp.write(tmp_path / "out.csv", day[1])
    header, *rows = rows_of(tmp_path / "out.csv")
    pickup = dict(zip(header, next(row for row in rows if row[2] == "pickup"), strict=True))
    assert (pickup["request"], pickup["earliest"], pickup["latest"], pickup["lat"]) == (
        "007",
        "8:30",
        "10:00",
        "52.545",
    )
    assert sum(float(row[header.index("distance (km)")] or 0) for row in rows) == pytest.approx(day[1].cost, abs=0.02)
    assert rows[0][header.index("load")] == "1200"


def test_an_edited_csv_is_checked_as_it_stands(day, tmp_path, saved):
    problem, result = day
    cg_pdp.write(path := tmp_path / "out.csv", result)
    text = path.read_text("utf-8-sig").replace("007", "7").replace(",", ";")  # As a spreadsheet saves it.
    assert cg_pdp.check(problem, saved(text.encode("cp1252"), "same.csv")).routes == result.routes
    moved = saved(text.replace("1;van;delivery;12", "2;van;delivery;12"), "moved.csv")
    (grade,) = cg_pdp.grade(problem, moved).plans
    assert (grade.feasible, grade.vehicles, grade.gap > 0) == (True, 2, True)
    with pytest.raises(cg_pdp.InputError, match=r"row \d, column D \(request\): the problem has no request '13'"):
        cg_pdp.check(problem, saved(text.replace(";12;", ";13;"), "wrong.csv"))


def test_an_edited_workbook_is_checked_as_it_stands(day, tmp_path):
    cg_pdp.write(path := tmp_path / "out.xlsx", day[1])
    book = openpyxl.load_workbook(path)
    for cell in book["Route 1"]["A"]:
        if cell.offset(0, 1).value == "007":
            cell.value = {"pickup": "delivery", "delivery": "pickup"}[cell.value]
    book.save(path)
    assert "precedence" in {violation.rule for violation in cg_pdp.check(day[0], path).violations}


def test_geojson_has_longitude_first(day, tmp_path):
    cg_pdp.write(tmp_path / "out.geojson", day[1])
    line, *points = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert line["geometry"]["coordinates"] == [point["geometry"]["coordinates"] for point in points]
    assert (line["geometry"]["coordinates"][0], len(points)) == ([13.405, 52.52], 5)


def test_a_problem_without_coordinates_is_drawn_from_its_times(tmp_path):
    data = line_problem()
    data["duration"] = [[abs(one["x"] - other["x"]) for other in data["locations"]] for one in data["locations"]]
    result = cg_pdp.solve(cg_pdp.Problem(**data | {"locations": [{"id": place["id"]} for place in data["locations"]]}))
    cg_pdp.write(tmp_path / "out.svg", result)
    points = ElementTree.parse(tmp_path / "out.svg").find(".//{*}polyline").get("points").split()
    across = [float(point.split(",")[0]) for point in points]
    assert [round(30 * abs(x - across[0]) / (max(across) - min(across))) for x in across] == [0, 10, 20, 20, 30, 0]
    with pytest.raises(cg_pdp.InputError, match="GeoJSON needs coordinates"):
        cg_pdp.write(tmp_path / "out.geojson", result)


def test_users_text_stays_text(tmp_path):
    result = cg_pdp.solve(problem := hostile_problem(), partial=True)
    for extension in REPORTS:
        cg_pdp.write(tmp_path / f"out{extension}", result)
    assert not any(cell.startswith(tuple("=+-@\t\r")) for row in rows_of(tmp_path / "out.csv") for cell in row)
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx") for row in sheet for cell in row]
    assert ("=1+1", "s") in {(cell.value, cell.data_type) for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}
    assert not ElementTree.parse(tmp_path / "out.svg").findall(".//{*}script")
    for text in (tmp_path / "out.html").read_text(), result._repr_html_():
        assert ("<img" in text, "\x1b" in text, "&lt;img" in text) == (False, False, True)
    for name in "out.csv", "out.xlsx":
        assert cg_pdp.check(problem, tmp_path / name).routes == result.routes


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "No plan is cheaper: this is proved to be the best."),
        ({"status": "feasible", "gap": 0.01101}, "No plan can be more than 1.2% cheaper."),
        ({"status": "feasible", "gap": None}, "was not examined"),
        ({"status": "feasible", "objective": "vehicles", "vehicles": 3}, "none with under 1. No plan with at most 3"),
        ({"status": "feasible", "unserved": ("a",), "stats": {"most_served": False}}, "serves more may exist"),
        ({"status": "unknown", "cost": None}, "though one may exist"),
    ],
)
def test_a_verdict_claims_no_more_than_is_proved(day, changes, words):
    assert words in verdict(dataclasses.replace(day[1], **changes))


def test_the_checker_speaks_in_clock_times():
    data = edited(line_problem(shift=[1430, None]), "requests.0.pickup.window", [0, 1435])
    problem = cg_pdp.Problem(**data, units={"time": "minutes", "clock": True})
    plan = {"routes": [{"vehicle": "van", "stops": [{"kind": "pickup", "request": "a"}]}]}
    assert "starts at 0:00 +1d, after its window closes at 23:55" in cg_pdp.check(problem, plan).violations[0].message
