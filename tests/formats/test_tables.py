import csv
import datetime as dt
import io
import re

import openpyxl
import pytest

import cg_pdp
from cg_pdp._output import write_template
from tests.support.data import FLEET, ORDERS, ROOT
from tests.support.draw import draw_problem

STOPS = """\
id,kind,location,lat,lon,earliest,latest,service,load,skills
007,Delivery,Café Süd,52.49,13.42,9:00,11:00,5,-2.5,
007,pick-up,Mill,52.545,13.35,8:30,10:00,10,2.5,cold
12,delivery,School,52.514,13.46,,14:00,7.5,1200,
"""


@pytest.fixture
def read(saved):
    def both(orders=ORDERS, fleet=FLEET, speed=30, **options):
        return cg_pdp.read(saved(orders, "orders.csv"), fleet=saved(fleet, "fleet.csv"), speed=speed, **options)

    return both


@pytest.fixture
def faults(read, tmp_path):
    def lines(*tables, **options):
        with pytest.raises(cg_pdp.InputError) as caught:
            read(*tables, **options)
        return str(caught.value).replace(f"{tmp_path}/", "")

    return lines


def rewritten(text, change=lambda rows: rows, **dialect):
    csv.writer(file := io.StringIO(), **dialect).writerows(change(list(csv.reader(io.StringIO(text)))))
    return file.getvalue()


def book(path, **sheets):
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in csv.reader(io.StringIO(rows)) if isinstance(rows, str) else rows:
            sheet.append(row)
    workbook.save(path)
    return path


def test_a_clean_table(read):
    problem = read()
    first, second = problem.requests
    assert (first.id, first.load, first.skills, second.id, second.load) == ("007", 2.5, ("cold",), "12", 1200)
    assert (first.pickup.window, first.delivery.location, second.pickup) == ((510, 600), "Café Süd", None)
    assert (second.delivery.window, second.delivery.service) == ((None, 840), 7.5)
    assert (problem.vehicles[0].shift, problem.vehicles[0].count, problem.speed) == ((420, 960), 2, 30)
    assert cg_pdp.solve(problem).units == {"time": "minutes", "distance": "km", "clock": True}
    assert read(STOPS).requests == problem.requests


def decimal_commas(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


RESAVED = {
    "windows-1252": lambda text: text.encode("cp1252"),
    "utf-16-tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "bom-crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "decimal-comma": decimal_commas,
    "thousands": lambda text: decimal_commas(text).replace("1200", "1.200"),
    "stated-separator": lambda text: "sep=|\n" + text.replace(",", "|"),
    "quoted": lambda text: rewritten(text, quoting=csv.QUOTE_ALL),
    "spaces": lambda text: text.replace(",", " , "),
    "header-case": lambda text: rewritten(text, lambda r: [[c.replace("_", " ").title() for c in r[0]], *r[1:]]),
    "value-case": lambda text: text.replace("cold", "COLD"),
    "empty-rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "title": lambda text: f"Orders, by id; March\nprinted,today\n\n{text}",
    "extra-columns": lambda text: rewritten(text, lambda r: [["", "phone", *r[0]], *(["", "1", *x] for x in r[1:])]),
    "column-order": lambda text: rewritten(text, lambda rows: [row[::-1] for row in rows]),
    "am-pm": lambda text: text.replace("14:00", "2 PM").replace("16:00", "4:00 p.m.").replace("8:30", "08:30:00"),
    "units": lambda text: text.replace("service", "service (min)").replace("7.5,1", "0:07:30,1"),
}


@pytest.mark.parametrize("orders", [ORDERS, STOPS], ids=["orders", "stops"])
@pytest.mark.parametrize("resave", RESAVED.values(), ids=RESAVED)
def test_how_a_table_was_saved_changes_nothing(read, orders, resave):
    assert read(resave(orders), resave(FLEET)) == read(orders)


@pytest.mark.parametrize(
    "date",
    ["2026-03-14 ", "2026-03-14T", "14/03/2026 ", "3/14/26 ", "14.3.2026, ", "Sat, 14 Mar 2026 ", "March 14, 2026 "],
)
def test_dates(read, date):
    problem = read(re.sub(r"(\d+:\d\d)", rf'"{date}\1"', ORDERS))
    assert (problem.requests, problem.vehicles, problem.units.date) == (read().requests, read().vehicles, "2026-03-14")


def day_with(read, window, *shifts):
    fleet = "".join(f"v{n},0,0,{shift}\n" for n, shift in enumerate(shifts))
    orders = f"id,delivery_x,delivery_y,delivery_earliest,delivery_latest\na,1,1,{window}\n"
    return read(orders, f"id,start_x,start_y,shift_start,shift_end\n{fleet}")


@pytest.mark.parametrize(
    ("window", "shifts", "hours"),
    [
        ("23:00,1:00", ["22:00,6:00"], (23, 25, 22, 30)),
        ("1:00,2:00", ["22:00,6:00"], (25, 26, 22, 30)),
        ("25:00,2:00 +1d", ["22:00,30:00"], (25, 26, 22, 30)),
        ("22:00,23:00", ["22:00,0:00"], (22, 23, 22, 24)),
        ("5:00,9:00", ["22:00,6:00", "6:00,14:00"], (5, 9, 22, 30)),  # The day shift can serve it.
        ("1:00,2:00", ["8:00,16:00"], (1, 2, 8, 16)),
        ("2026-03-15 1:00,2026-03-15 2:00", ["22:00,6:00"], (25, 26, 22, 30)),
        ("2026-03-15,2026-03-15", ["2026-03-14 8:00,2026-03-16 8:00"], (24, 48, 8, 56)),
        ("2026-03-29T01:00+01:00,2026-03-29T04:00+02:00", ["0:00,8:00"], (1, 3, 0, 8)),  # Summer time begins.
    ],
)
def test_midnight(read, window, shifts, hours):
    problem = day_with(read, window, *shifts)
    assert (*problem.requests[0].delivery.window, *problem.vehicles[0].shift) == tuple(60 * hour for hour in hours)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "pickup_latest",
            "pickup_lastest",
            "row 1, column H: unknown column 'pickup_lastest'; did you mean 'pickup_latest'",
        ),
        (",load,", ",laod,", "did you mean 'load'"),
        ("skills", "load", "load is given twice"),
        ("8:30", "8.30", "row 2, column G (pickup_earliest): 8.30 may be minutes or a time of day"),
        ("8:30", "8:75", "expected a time such as 8:30"),
        ("8:30", "10:30", "column H (pickup_latest): 10:00 is before the start at 10:30"),
        ("8:30", "02/03/2026 8:30", "may be 2026-03-02 or 2026-02-03"),
        ("8:30", "2026-02-30 8:30", "no date of the calendar"),
        ("2.5,", "2,5,", "row 2: has 16 cells, but the header has 15"),
        ("2.5,", "-2,", "must not be negative"),
        ("2.5,", "nan,", "expected a number, found 'nan'"),
        ("52.545,13.35", "152.5,13.35", "152.5 is not between -90 and 90"),
        ("52.545,13.35", ",13.35", "pickup_lat is missing beside it"),
        ("Mill,52.545,13.35", "Shool,,", "'Shool' has no coordinates, and there is no matrix; did you mean 'School'?"),
        ("School", "Mill", "'Mill' has other coordinates in row 2"),
        ("12,1200", "007,1200", "row 3, column A (id): the id '007' is repeated: row 2 has it too"),
        ("12,1200", "Total,1200", "this looks like a row of totals"),
        ("Mill", '"Mill', "a quotation mark is out of place"),
        (",,14:00,7.5\n", "", "is the file cut off?"),
    ],
)
def test_faults(faults, old, new, message):
    assert message in faults(ORDERS.replace(old, new))


def test_what_is_ambiguous_is_not_guessed(faults):
    assert "has two readings; write 1200 or 1.2000" in faults("id;load;delivery_lat;delivery_lon\na;1.200;52;13\n")
    assert "give --speed KMH" in faults(speed=None)


def test_all_faults_come_at_once(faults):
    lines = faults(ORDERS.replace("2.5,", "x,").replace("14:00", "soon"), FLEET.replace(",2,", ",1.5,")).split("\n")
    assert [line.rpartition("): ")[0] for line in lines] == [
        "fleet.csv: row 2, column B (count",
        "orders.csv: row 2, column B (load",
        "orders.csv: row 3, column N (delivery_latest",
    ]


def test_unused_columns_are_listed(read, caplog):
    read()
    assert not caplog.text
    read(rewritten(ORDERS, lambda rows: [[*row, "country", "#weight", "pickup_date"] for row in rows]))
    assert "columns that are not used: 'country', '#weight', 'pickup_date'" in caplog.text


def test_speed_is_in_km_an_hour_also_on_a_plane(read):
    result = cg_pdp.solve(read("id,delivery_x,delivery_y\na,3,4\n", "id,start_x,start_y,end\nv,0,0,open\n", speed=20))
    assert (result.cost, result.routes[0].finish) == pytest.approx((5, 15))


def test_a_workbook_with_real_cells(tmp_path, caplog):
    header = [
        "id",
        "delivery_location",
        "delivery_earliest",
        "delivery_latest",
        "delivery_service",
        "load_kg",
        "load_m3",
    ]
    orders = [["Night run"], [], header, [7, "b", dt.time(23), dt.timedelta(hours=25), dt.time(0, 5), 3, 1], [8.0, "B"]]
    fleet = [
        ["id", "start", "shift_start", "shift_end", "capacity_m3", "capacity_kg"],
        ["v", "a", dt.time(22), dt.time(6), 2, 9],
    ]
    path = book(
        tmp_path / "day.xlsx", Notes=[["hello"]], Tuesday=orders, Vehicles=fleet, Places="id,x,y\nA,0,0\nB,3,4\n"
    )
    workbook = openpyxl.load_workbook(path)
    workbook["Tuesday"]["A4"].number_format = "000"
    workbook.save(path)
    problem = cg_pdp.read(path)
    first, second = problem.requests
    assert (first.id, second.id, first.load, problem.vehicles[0].capacity) == ("007", "8", (3, 1), (9, 2))
    assert (first.delivery.location, first.delivery.window, first.delivery.service) == ("B", (1380, 1500), 5)
    assert "sheets that are not used: 'Notes'" in caplog.text


@pytest.mark.parametrize(("cell", "words"), [("=1+1", "a formula with no saved value"), ("#N/A", "the error '#N/A'")])
def test_a_broken_cell_is_not_taken_for_an_empty_one(tmp_path, cell, words):
    path = book(tmp_path / "day.xlsx", orders=ORDERS.replace("2.5,", f"{cell},"), fleet=FLEET)
    with pytest.raises(cg_pdp.InputError, match=rf"day.xlsx: sheet 'orders', row 2, column B \(load\): .*{words}"):
        cg_pdp.read(path, speed=30)


def test_a_damaged_workbook(saved):
    with pytest.raises(cg_pdp.InputError, match="is it damaged or cut off"):
        cg_pdp.read(saved((ROOT / "instances" / "tuesday.xlsx").read_bytes()[:3000]))


def test_the_template_solves_and_is_never_overwritten(tmp_path, caplog):
    (workbook,), (orders, fleet) = (write_template(tmp_path / name, None) for name in ("day.xlsx", "day.csv"))
    assert cg_pdp.read(workbook) == cg_pdp.read(orders, fleet=fleet, speed=25)
    assert (cg_pdp.solve(cg_pdp.read(workbook)).status, caplog.text) == ("optimal", "")
    with pytest.raises(cg_pdp.InputError, match="would be overwritten"):
        write_template(workbook, None)


@pytest.mark.parametrize("seed", range(40))
def test_any_problem_survives_a_workbook(tmp_path, seed):
    data = draw_problem(seed)
    for matrix in (data[name] for name in ("distance", "duration") if name in data):
        for at, row in enumerate(matrix):
            row[at] = row[at] or 0
    cg_pdp.write(tmp_path / "day.xlsx", problem := cg_pdp.Problem(**data))
    before, after = cg_pdp.solve(problem), cg_pdp.solve(cg_pdp.read(tmp_path / "day.xlsx"))
    assert (after.status, after.cost) == (before.status, pytest.approx(before.cost))
