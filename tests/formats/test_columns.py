"""Columns under a dispatcher's own headers are read right, or refused with an option that works."""

import pytest

import cg_pdp
from tests.support.sheets import OWN_PLACES, OWN_VAN, PLACES, VAN, packed, said, without, xlsx

BOTH = pytest.mark.parametrize("places", [PLACES, OWN_PLACES], ids=["plain", "own"])
OPENS, CLOSES, RANGES = ["9:00", "11:00"], ["9:30", "11:30"], ["9:00-9:30", "11:00-11:30"]
WINDOWS, OPEN = [(540, 570), (660, 690)], [(None, None)] * 2


def windows(problem):
    return [request.delivery.window for request in problem.requests]


def loads(problem):
    return [request.load for request in problem.requests], problem.vehicles[0].capacity


@BOTH
@pytest.mark.parametrize(
    "pair",
    [
        "From,To",
        "earliest,latest",
        "Deliver after,Deliver by",
        "Window Start,Window End",
        "TW_start,TW_end",
        "Not before,Not after",
        "Opens,Closes",
        "Open from,Open until",
        "Earliest arrival,Latest start",
        "Ready time,Due date",
        "Time (from),Time (to)",
        "Gate opens,Gate locked",
    ],
)
def test_a_window_in_two_columns(day, places, pair):
    opens, closes = pair.split(",")
    problem = day({closes: CLOSES} | places | {opens: OPENS})
    assert windows(problem) == WINDOWS


@BOTH
@pytest.mark.parametrize("title", ["Time window", "Slot", "Delivery time", "Opening hours", "From - To", "Delivery"])
def test_a_window_in_one_column(day, places, title):
    problem = day(places | {title: RANGES})
    assert windows(problem) == WINDOWS
    assert f"{title!r} as delivery_window" in said(problem)


@BOTH
@pytest.mark.parametrize(
    "columns",
    [
        {"Dès": OPENS, "Avant": CLOSES},
        {"Avant": CLOSES, "Dès": OPENS},
        {"Von": [900, 1100], "Bis": [930, 1130]},
        {"Office opens": OPENS, "Office closes": CLOSES},
        {"Créneau": RANGES},
        {"Horario": ["de 9:00 a 9:30", "de 11:00 a 11:30"]},
        {"ETA": RANGES},
        {"": RANGES},
    ],
    ids="+".join,
)
def test_unknown_columns_that_hold_windows_are_not_left_out(ways_out, places, columns):
    assert list(map(windows, ways_out(places | columns))) == [WINDOWS, OPEN]


def test_one_time_for_each_order_is_not_guessed(ways_out):
    latest, earliest, exact, left_out = map(windows, ways_out(OWN_PLACES | {"Delivery time": OPENS}))
    assert (latest[0], earliest[0], exact[0], left_out) == ((None, 540), (540, None), (540, 540), OPEN)


def test_two_windows_are_not_chosen_between(ways_out):
    first, second, neither = ways_out(OWN_PLACES | {"Slot": RANGES, "Opening hours": ["8:00-16:00"] * 2})
    assert (windows(first), windows(second), windows(neither)) == (WINDOWS, [(480, 960)] * 2, OPEN)


def test_a_time_by_which_the_work_is_done(day):
    problem = day(OWN_PLACES | {"Finish by": CLOSES, "Job time (hrs)": [0.5, 1]})
    assert windows(problem) == [(None, 540), (None, 630)]


@BOTH
@pytest.mark.parametrize(
    "extra",
    [
        {"Created": OPENS, "Updated": CLOSES},
        {"Order time": OPENS},
        {"Saisi": OPENS},
        {"House numbers": ["112-118", "40-44"]},
        {"Phone": ["555-0100", "555-0101"], "Price": [9.5, 12], "Floor": [1, 2], "Zone": ["D", "C"]},
        {"Delivery date": ["2026-03-14"] * 2, "Drive time (min)": [12, 30], "Stop": [1, 2]},
        {"Service": ["Same day", "Economy"], "Sender": ["Ann", "Bo"]},
    ],
    ids=lambda extra: next(iter(extra)),
)
def test_other_columns_only_get_a_note(day, places, extra):
    problem = day(places | extra)
    assert problem.requests == day(places).requests
    assert f"columns that are not used: {', '.join(map(repr, extra))}" in said(problem)


def test_a_plain_table_reads_the_same_beside_headers_that_could_be_recognised(day):
    orders = PLACES | {
        "load": [1, 2],
        "delivery_earliest": OPENS,
        "delivery_latest": CLOSES,
        "delivery_service": [5, 5],
    }
    fleet = VAN | {"capacity": [9]}
    extras = {
        "Address": ["1 Elm St"] * 2,
        "Order No": [7, 8],
        "Weight": [5, 6],
        "Slot": ["8-9"] * 2,
        "Duration": [1, 1],
    }
    more = {"Driver": ["Ann"], "Depot": ["Yard"], "Cost per km": [2], "Payload": [100]}
    problem = day(orders | extras | {"Ready": OPENS}, fleet | more)
    assert problem == day(orders, fleet)
    assert '--column "Cost per km=distance_cost" would count it' in said(problem)


@BOTH
@pytest.mark.parametrize(
    ("orders", "fleet", "expected"),
    [
        ({"Pallets": [2, 3]}, {"Max pallets": [8]}, ([2, 3], 8)),
        ({"Pallets": [2, 3]}, {"Pallets": [8]}, ([2, 3], 8)),
        ({"Qty": [2, 3]}, {"capacity": [8]}, ([2, 3], 8)),
        ({"Boxes": [2, 3]}, {"Capacity": [8]}, ([2, 3], 8)),
        ({"Weight": [2, 3], "Qty": [9, 9]}, {"Payload (kg)": [8]}, ([2, 3], 8)),
        ({"Weight (kg)": [200, 300]}, {"Payload (t)": [1.5]}, ([0.2, 0.3], 1.5)),
        ({"Weight": ["200 kg", "0.3t"]}, {"Max load": ["900kg"], "GVW (kg)": [3500]}, ([200, 300], 900)),
        ({"Net kg": [1, 2], "Gross kg": [2, 3]}, {"Max kg": [8]}, ([2, 3], 8)),
        ({"Sacks (25 kg)": [2, 3]}, {"Max sacks": [8]}, ([2, 3], 8)),
        ({"Cases": [2, 3]}, {"Cases per van": [8]}, ([2, 3], 8)),
        ({"Qty": ["2 bouquets", "3 bouquets"]}, {"Holds": ["8 bouquets"]}, ([2, 3], 8)),
        ({"Platters": [2, 3], "Pax": [9, 9]}, {"Platters each": [8]}, ([2, 3], 8)),
        ({"Bouquets": [2, 3]}, {"Max bouquets": [8]}, ([2, 3], 8)),
        ({"Menge (Stk)": [2, 3]}, {"Ladung (Stk)": [8]}, ([2, 3], 8)),
        ({"kg": [2, 3], "m³": [1, 0]}, {"Capacity (kg)": [8], "Capacity (m3)": [4]}, ([(2, 1), (3, 0)], (8, 4))),
        ({"load": [2, 3], "Pallets": [1, 0]}, {"capacity": [8], "Max pallets": [4]}, ([(2, 1), (3, 0)], (8, 4))),
        ({"Hot meals": [2, 3], "Cold meals": [1, 0]}, {"Max hot": [8], "Max cold": [4]}, ([(2, 1), (3, 0)], (8, 4))),
    ],
    ids=lambda columns: "+".join(columns) if isinstance(columns, dict) else "",
)
def test_loads_find_their_capacities(day, places, orders, fleet, expected):
    assert loads(day(places | orders, VAN | fleet)) == expected


@pytest.mark.parametrize(
    ("orders", "fleet", "expected"),
    [
        ({"White trays": [1, 2], "Rye trays": [3, 4]}, {"Max trays": [9]}, [[1, 2], [3, 4], [4, 6], [0, 0]]),
        ({"Boxes": [1, 2], "Weight (kg)": [3, 4]}, {"Capacity": [9]}, [[1, 2], [3, 4], [0, 0]]),
        ({"Boxes": [1, 2]}, {"Max crates": [9]}, [[1, 2], [0, 0]]),
        ({"Amount": [1, 2]}, {"Capacity": [9]}, [[1, 2], [0, 0]]),
        ({"Rollis": [1, 2]}, {"Rollis": [9]}, [[1, 2], [0, 0]]),
        ({"Kegs": [1, 2]}, {"Kegs per day": [9]}, [[1, 2], [0, 0]]),
    ],
    ids=["sum", "either", "synonyms", "money", "shared word", "shared unit"],
)
@BOTH
def test_a_doubtful_load_is_asked_about(ways_out, places, orders, fleet, expected):
    assert [loads(problem)[0] for problem in ways_out(places | orders, VAN | fleet)] == expected


def test_unknown_numbers_in_both_of_a_dispatchers_tables_are_asked_about(ways_out):
    assert loads(ways_out(OWN_PLACES | {"Gewicht": [1, 2]}, OWN_VAN | {"Nutzlast": [9]})[0]) == ([1, 2], 9)


def test_loads_that_limit_nothing_are_pointed_out(day, refusal):
    problem = day(PLACES | {"Gewicht": [1, 2]}, VAN | {"capacity": [9]})
    assert 'loads limit nothing; if a column holds it, name it as in --column "Gewicht=load"' in said(problem)
    assert "in another unit" in refusal(PLACES | {"Weight": ["2 kg", "3 pallets"]}, VAN | {"Max kg": [9]})
    assert "in another unit" in refusal(PLACES | {"load (kg)": [1, 2]}, VAN | {"capacity (m3)": [9]})


@BOTH
@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Stop time (min)", [15, 90]),
        ("Service", [15, 90]),
        ("Unloading", ["15 mins", "1h 30m"]),
        ("Est. hours", [0.25, 1.5]),
        ("Dwell (s)", [900, 5400]),
        ("Time on site (h:mm)", ["0:15", "1:30"]),
    ],
)
def test_service_times(day, places, title, cells):
    assert [request.delivery.service for request in day(places | {title: cells}).requests] == [15, 90]


def test_loading_and_unloading(day):
    (request,) = day("Job,From X,From Y,To X,To Y,Load mins,Tip mins\nA,1,2,3,4,15,10").requests
    assert (request.pickup.service, request.delivery.service) == (15, 10)


def test_further_minutes_are_not_passed_over(ways_out):
    problems = ways_out(OWN_PLACES | {"Service": [5, 5], "Paperwork (min)": [9, 9]})
    assert [problem.requests[0].delivery.service for problem in problems] == [9, 5]


def test_one_bad_cell_of_two_does_not_hide_its_column(refusal):
    assert "row 3, column D (Unload (min)): expected a number" in refusal(OWN_PLACES | {"Unload (min)": [5, "soon"]})


def test_a_short_duration_may_be_in_hours(ways_out):
    problems = ways_out(OWN_PLACES | {"Duration": [0.5, 2]})
    assert [problem.requests[1].delivery.service for problem in problems] == [120, 2, 0]


@pytest.mark.parametrize(
    "columns",
    [
        {"Latitude": [52.5], "Longitude": [-1.25]},
        {"Drop Lng": [-1.25], "Drop Lat": [52.5]},
        {"X (lon)": [-1.25], "Y (lat)": [52.5]},
        {"GPS": ["52.5, -1.25"]},
        {"Location": ["(52.5,-1.25)"]},
        {"Lon/Lat": ["-1.25 52.5"]},
        {"Lat": ["52°30'N"], "Long": ["1.25° W"]},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_coordinates(day, columns):
    problem = day({"Job": ["A"]} | columns, {"Van": ["v"], "Base lat": [52], "Base lon": [-1]})
    assert [(place.lat, place.lon) for place in problem.locations] == [(52, -1), (52.5, -1.25)]


def test_x_and_y_that_are_no_km(day):
    grid = day(
        {"Ref": ["A"], "Easting": [403000], "Northing": [204000]},
        {"Van": ["v"], "Easting": [400000], "Northing": [200000]},
    )
    assert cg_pdp.solve(grid).cost == pytest.approx(10)
    exported = {"Ref": ["A", "B"], "X": [13.405, 13.418], "Y": [52.52, 52.499]}
    fleet = {"Van": ["v"], "X": [13.4], "Y": [52.5]}
    assert 'if they are degrees, give --column "X=lon" --column "Y=lat"' in said(day(exported, fleet))
    assert day(exported, fleet, columns={"X": "lon", "Y": "lat"}).locations[0].lat == 52.5


@pytest.mark.parametrize(
    "orders",
    [
        "Job,From X,From Y,Ready,To X,To Y,Deadline,Stop (min)\nA,1,2,9:00,3,4,11:00,5",
        "Order ID,Pickup X,Pickup Y,Collect after,Drop X,Drop Y,Drop by,Service\nA,1,2,9:00,3,4,11:00,5",
        "Job,Collect from,X,Y,From,To,Mins,Deliver to,X,Y,From,To,Mins\nA,Mill,1,2,9:00,,5,Shop,3,4,,11:00,5",
        ",Pickup,,,,Delivery,,,\nJob,X,Y,From,Mins,X,Y,By,Mins\nA,1,2,9:00,5,3,4,11:00,5",
        "Job,Pickup,,,,Delivery,,,\n,X,Y,From,Mins,X,Y,By,Mins\nA,1,2,9:00,5,3,4,11:00,5",
        "Stop,Job,Type,X,Y,From,To,Mins\n1,A,Collection,1,2,9:00,,5\n2,A,Drop-off,3,4,,11:00,5",
    ],
    ids=["from and to", "half plain", "repeated headers", "groups above", "two rows", "a row a stop"],
)
def test_a_pickup_and_its_delivery(day, orders):
    problem = day(orders)
    (request,), places = problem.requests, {place.id: (place.x, place.y) for place in problem.locations}
    stops = [(places[stop.location], stop.window, stop.service) for stop in (request.pickup, request.delivery)]
    assert (request.id, stops) == ("A", [((1, 2), (540, None), 5), ((3, 4), (None, 660), 5)])


def test_one_place_a_row_is_a_delivery_unless_the_sheet_says_otherwise(day, refusal):
    def kinds(orders):
        return ["pickup" if request.pickup else "delivery" for request in day(orders).requests]

    assert kinds({"id": ["A"], "x": [1], "y": [1]}) == ["delivery"]
    assert kinds(OWN_PLACES | {"Collection window": RANGES}) == ["pickup", "pickup"]
    assert kinds(OWN_PLACES | {"Litres to collect": [1, 2]}) == ["pickup", "pickup"]
    assert kinds(PLACES | {"Art": ["Delivery", "Collection"]}) == ["delivery", "pickup"]
    assert "found 'Swap'" in refusal(OWN_PLACES | {"Type": ["Delivery", "Swap"]})
    assert "'Mill' has no coordinates" in refusal(PLACES | {"Pickup address": ["Mill", "Mill"]})


def test_ids_and_names(day, refusal):
    assert "the column id is missing" in refusal(without(PLACES, "id"))
    places = without(OWN_PLACES, "Ref") | {"Customer": ["Spar", "Spar"]}
    problem = day({"#": [1, 2], "Invoice No": ["007", "008"]} | places)
    stops = [(request.id, request.delivery.location) for request in problem.requests]
    assert stops == [("007", "Spar"), ("008", "Spar (10, 10)")]
    assert [request.id for request in day(places).requests] == ["row 2", "row 3"]


def test_totals_remarks_and_a_depot_among_the_orders(day):
    orders = "Run sheet\nRef,X,Y,Boxes\nDepot,1,1,\nA,0,10,2\n"
    orders += "Ref,X,Y,Boxes\nB,10,10,3\nTotal,,,5\nPrinted by the office,,,\n"
    problem = day(orders, {"Driver": ["Ann"], "Max boxes": [4]})
    assert (loads(problem), problem.vehicles[0].start) == (([2, 3], 4), "Depot")
    assert "row 7 ('Total'), row 8 ('Printed by the office')" in said(problem)


def test_an_order_is_not_taken_for_a_total_or_a_remark(day, refusal):
    assert len(day("Depot:,Leeds\nCustomer,X,Y\nSpar,1,1\nTotal Fitness,2,2\n").requests) == 2
    assert "row 3" in refusal("Customer,X,Y\nSpar,1,1\nThe Old Bakery,,\nLidl,2,2\n")


def test_a_row_that_is_marked_as_withdrawn_is_pointed_out(day):
    problem = day(OWN_PLACES | {"Status": ["Open", "Cancelled"]}, OWN_VAN | {"Available": ["No"]})
    assert "'Status' marks row 3 as 'Cancelled'" in said(problem)
    assert "'Available' marks row 2 as 'No'" in said(problem)


def test_several_days_are_not_planned_as_one_in_silence(day, ways_out):
    dates = {"Delivery date": ["2026-03-14", "2026-03-15"]}
    assert len(ways_out(OWN_PLACES | dates)) == 1
    assert "holds several dates" in said(day(PLACES | dates))


@pytest.mark.parametrize(
    "columns",
    [
        {"Start time": ["7:00"], "End time": ["15:30"]},
        {"Start": ["7am"], "End": ["3:30pm"]},
        {"Shift": ["7-3.30"]},
        {"Working hours": ["07:00-15:30"]},
        {"Clock in": ["7:00"], "Clock out": ["15:30"]},
        {"Time out": ["7:00"], "Time in": ["15:30"]},
        {"Leaves": ["7.00"], "Back by": ["15.30"]},
        {"Available from": ["0700"], "Back by": ["1530"]},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_shifts(day, columns):
    for fleet in without(VAN, "shift_start", "shift_end"), without(OWN_VAN, "Starts", "Ends"):
        assert day(fleet=fleet | columns).vehicles[0].shift == (420, 930)


def test_unknown_columns_that_hold_shifts_are_not_left_out(day, ways_out):
    fleet = without(VAN, "shift_start", "shift_end")
    assert day(fleet=fleet | {"Début": ["7:00"], "Fin": ["15:30"]}).vehicles[0].shift == (420, 930)
    # So short a time may as well be a break.
    short = fleet | {"Début": ["12:00"], "Fin": ["13:00"]}
    assert [problem.vehicles[0].shift for problem in ways_out(PLACES, short)] == [(720, 780), (0, None)]


@pytest.mark.parametrize(
    ("columns", "counts"),
    [
        ({"Plate": ["X 1", "X 2"]}, [1, 1]),
        ({"Driver": ["Ann", "Bo"], "Vehicle type": ["van", "van"]}, [1, 1]),
        ({"Van No": [4, 7]}, [1, 1]),
        ({"id": ["a", "b"], "Registration": ["X 1", "X 2"]}, [1, 1]),
        ({"Vehicle type": ["van", "lorry"], "No. of vehicles": [3, 2]}, [3, 2]),
        ({"Vehicle type": ["van", "lorry"]}, [None, None]),
        ({"id": ["a", "b"]}, [None, None]),
        ({"vehicle_id": ["a", "b"]}, [None, None]),
    ],
    ids=lambda columns: "+".join(columns) if isinstance(columns, dict) else "",
)
def test_a_row_for_each_vehicle_or_for_each_type(day, columns, counts):
    problem = day(fleet=columns | {"start_x": [0, 0], "start_y": [0, 0]})
    assert [(v.id, v.count) for v in problem.vehicles] == list(
        zip(map(str, next(iter(columns.values()))), counts, strict=True)
    )


def test_an_unknown_column_beside_types_may_be_their_count(ways_out):
    fleet = {"Type": ["van"], "Owned by us": [3], "X": [0], "Y": [0]}
    assert [problem.vehicles[0].count for problem in ways_out(PLACES, fleet)] == [3, None]


def test_leaving_a_column_out_spares_its_namesake_in_the_fleet(ways_out):
    orders = "Job,Pickup X,Pickup Y,Drop X,Drop Y,From\nA,1,2,3,4,9:00"
    *_, left_out = ways_out(orders, without(OWN_VAN, "Starts") | {"From": ["8:00"]})
    assert (left_out.requests[0].pickup.window, left_out.vehicles[0].shift) == ((None, None), (480, 1020))


def test_a_second_place_in_a_row_is_not_passed_over(ways_out):
    ends = [problem.vehicles[0].end for problem in ways_out(PLACES, OWN_VAN | {"Tip X": [3], "Tip Y": [4]})]
    assert ends == ["3, 4", "0, 0"]
    pickups = [problem.requests[0].pickup for problem in ways_out(OWN_PLACES | {"Farm X": [1, 1], "Farm Y": [2, 2]})]
    assert (pickups[0].location, pickups[1]) == ("1, 2", None)


def test_skills_and_equipment(day):
    orders = OWN_PLACES | {"Trade": ["Gas", "none"], "Tail lift needed": ["N", "Y"]}
    problem = day(orders, OWN_VAN | {"Licensed for": ["Gas / Oil"], "Tail lift": ["yes"]})
    assert [request.skills for request in problem.requests] == [("gas",), ("tail lift",)]
    assert problem.vehicles[0].skills == ("gas", "oil", "tail lift")
    areas = day(OWN_PLACES | {"Patch": ["North"] * 2}, OWN_VAN | {"Covers": ["North, East"]})
    assert 'give --column "Patch=skills" --column "Covers=skills"' in said(areas)


def test_costs_and_rules_of_a_dispatchers_fleet(day):
    more = {"Cost per mile": ["$3.218688"], "Day rate": ["$1,200.50"], "Hourly rate": [30], "Max hours": [7.5]}
    problem = day(fleet=OWN_VAN | more | {"Max weekly driving": [30]})
    (van,) = problem.vehicles
    assert (van.distance_cost, van.fixed_cost, van.waiting_cost, van.max_duration) == (
        pytest.approx(2),
        1200.5,
        0.5,
        450,
    )
    assert "'Max weekly driving' looks like a rule that cannot be planned" in said(problem)


def test_a_sheet_in_another_language_is_read_as_told(day, refusal):
    orders = "Tourenliste\nAuftrag;Ost;Nord;Von;Bis;Menge\nA;0;10,5;9:00;9:30;2\nB;10;10;11:00;11:30;3\n"
    fleet = "Wagen;Ost;Nord;Von;Bis;Menge\nv;0;0;8:00;17:00;8\n"
    told = "Auftrag=id Wagen=id Ost=x Nord=y Von=earliest Bis=latest Von=shift_start Bis=shift_end"
    columns = [pair.split("=") for pair in (*told.split(), "Menge=load", "Menge=capacity")]
    problem = day(orders, fleet, columns=columns)
    assert (windows(problem), loads(problem), problem.vehicles[0].shift) == (WINDOWS, ([2, 3], 8), (480, 1020))
    assert '--column "Your header=' in refusal(orders, fleet)


def test_a_choice_overrides_a_name_and_is_checked(day, refusal):
    orders = PLACES | {"load": [1, 2], "Real": [3, 4]}
    assert loads(day(orders, columns={"real": "load"}))[0] == [3, 4]
    assert loads(day(orders, columns={"load": ""}))[0] == [0, 0]
    assert "there is no column 'Rael' in the orders; did you mean 'Real'?" in refusal(orders, columns={"Rael": "load"})
    assert "unknown field 'lod'; did you mean 'load'?" in refusal(orders, columns={"Real": "lod"})


def test_sheets_are_known_by_their_headers_and_places_by_another_sheet(saved):
    book = xlsx(
        Crew={"Driver": ["Ann"], "Base": ["Yard"], "Max boxes": [9]},
        Customers={"Account": [1, 2], "Name": ["Spar", "Lidl"], "X": [0, 10], "Y": [10, 10]},
        Depots={"Depot": ["Yard"], "X": [0], "Y": [0]},
        Monday={"Order No": ["A", "B"], "Customer": ["Lidl", "Spar"], "Boxes": [1, 2], "Slot": RANGES},
    )
    problem = cg_pdp.read(saved(packed(book), "day.xlsx"), speed=60)
    assert (windows(problem), loads(problem)) == (WINDOWS, ([1, 2], 9))
    assert cg_pdp.solve(problem).cost == pytest.approx(20 + 200**0.5)


@pytest.mark.parametrize("labels", [("A", "B"), ("Spar", "Lidl")])
def test_a_matrix_shows_which_column_names_the_places(day, saved, labels):
    matrix = saved("minutes,Yard,{0},{1}\nYard,0,1,9\n{0},9,0,2\n{1},4,9,0\n".format(*labels), "matrix.csv")
    orders = {"Ref": ["A", "B"], "Address": ["1 Elm St", "2 Oak St"], "Customer": ["Spar", "Lidl"]}
    assert cg_pdp.solve(day(orders, {"Van": ["v"], "Depot": ["Yard"]}, speed=None, matrix=matrix)).cost == 7
