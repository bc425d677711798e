"""What is particular to VRPLIB, Cordeau's layout and the solution files."""

import pytest

import cg_pdp
from tests.support.data import CORDEAU, SHARED, VRPLIB, needs_shared
from tests.support.rule_samples import VRPSPD


def with_matrix(layout, numbers):
    return VRPLIB.replace("EUC_2D", f"EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\nEDGE_WEIGHT_SECTION\n{numbers}")


@pytest.mark.parametrize(
    ("text", "rounding", "cost"),
    [
        (VRPLIB, "nearest", 60),
        (VRPLIB.replace("EUC_2D", "EXACT_2D"), "none", 60.5),
        (VRPLIB.replace("CVRP", "HFVRP"), "none", 60.5),
        (VRPLIB.replace("CVRP", "OVRP"), "nearest", 30),
        (VRPLIB.replace("CVRP", "MDVRP").replace("1\n-1", "1\n3\n-1").replace("3 6", "3 0"), "none", 19.5),
        (VRPLIB.replace("DEPOT_", "PRIZE_SECTION\n1 0\n2 0\n3 7\nDEPOT_"), "nearest", 27),
        (VRPLIB.replace("CAPACITY : 10", "VEHICLES : 2\nCAPACITY_SECTION\n1 5\n2 12"), "nearest", 40),
        (with_matrix("FULL_MATRIX", "0 1 2 3\n0 4 5 6 0"), "none", 11),
        (with_matrix("LOWER_ROW", "1 2 4"), "none", 6),
        (with_matrix("UPPER_DIAG_ROW", "0 1 2 0 4 0"), "none", 6),
    ],
)
def test_vrplib_dialects(saved, text, rounding, cost):
    result = cg_pdp.solve(cg_pdp.read(saved(text)))
    assert (result.rounding, result.cost) == (rounding, cost)


def with_keys(keys, text=VRPLIB):
    return text.replace("DIMENSION", f"{keys}\nDIMENSION", 1)


def with_section(section, text=VRPLIB):
    return text.replace("DEPOT_", f"{section}\nDEPOT_")


WINDOWS = "TIME_WINDOW_SECTION\n1 0 99\n2 0 99\n3 0 99"
PAIR = VRPLIB.replace("CVRP", "PDPTW").replace(
    "DEMAND_SECTION\n1 0\n2 6\n3 6", "PICKUP_AND_DELIVERY_SECTION\n1 0 0 99 0 0 0\n2 6 0 99 0 0 3\n3 -6 0 99 0 2 0"
)


@pytest.mark.parametrize(
    ("text", "cost", "remark"),
    [
        (with_keys("SCALE : 10"), 60.6, "SCALE 10 rounds distances to the nearest 0.1"),
        (with_keys("SCALE : 2", VRPLIB.replace("EUC_2D", "EXACT_2D")), 61, "LKH's are 2 times as large"),
        (with_keys("SCALE : 1", PAIR), 40, "SCALE 1"),
        (with_keys("SCALE : 10", with_matrix("LOWER_ROW", "1.26 2 4")), 6.6, "SCALE 10"),
        (with_section("BACKHAUL_SECTION\n3 -1"), 40, "BACKHAUL_SECTION is used, though the TYPE CVRP"),
        (with_section(WINDOWS), 60, "TIME_WINDOW_SECTION is used"),
        (PAIR.replace("PDPTW", "CVRP"), 40, "PICKUP_AND_DELIVERY_SECTION is used"),
        (with_section("DISPLAY_DATA_SECTION\n1 0 0"), 60, "DISPLAY_DATA_SECTION is not used"),
        (with_keys("DISPLAY_DATA_TYPE : TWOD_DISPLAY"), 60, "DISPLAY_DATA_TYPE"),
        (with_keys("NODE_COORD_TYPE : THREED_COORDS"), 60, "NODE_COORD_TYPE"),
        (with_keys("EDGE_WEIGHT_FORMAT : LOWER_ROW"), 60, "EDGE_WEIGHT_FORMAT"),
        (with_keys("VEHICLES_MAX_RELOADS : 2"), 60, "VEHICLES_MAX_RELOADS is not used"),
        (with_keys("DISTANCE : 0"), 60, "no limit"),
        (with_keys("DISTANCE : 99\nVEHICLES_MAX_DURATION : 39"), None, "the smaller holds"),
        (with_keys("DISTANCE : 39\nVEHICLES_MAX_DURATION : 99"), None, "the smaller holds"),
        (with_keys("DISTANCE : 40", PAIR), 40, "waiting"),
        (VRPLIB.replace("CAPACITY : 10", ""), 40, "no CAPACITY"),
        (VRPLIB.replace("EDGE_WEIGHT_TYPE : EUC_2D", ""), 60.5, "no EDGE_WEIGHT_TYPE"),
        (with_keys("SERVICE_TIME : 30", PAIR), None, None),
        (with_keys("SALESMEN : 1"), None, None),
        (with_keys("DEMAND_DIMENSION : 1\nNODE_COORD_TYPE : TWOD_COORDS\nDISPLAY_DATA_TYPE : COORD_DISPLAY"), 60, None),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_key_or_section_is_used_or_noted(saved, text, cost, remark):
    result = cg_pdp.solve(cg_pdp.read(saved(text)))
    assert result.cost == pytest.approx(cost)
    assert [remark in found for found in result.notes] == [True] * bool(remark)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_keys("SCALE : 0"), "line 3: SCALE must be at least 1"),
        (with_keys("SCALE : 2.5"), "line 3: SCALE must be a whole number"),
        (with_keys("DEMAND_DIMENSION : 2"), "line 3: DEMAND_DIMENSION is 2, but a demand has 1"),
        (with_keys("SERVICE_TIME : 5 7"), "line 3: SERVICE_TIME must be a finite number"),
        (with_keys("SERVICE_TIME : 5", PAIR.replace("99 0 0 3", "99 4 0 3")), "service is 4 here"),
        (with_section("VEHICLES_DEPOT_SECTION\n1 1 2", with_keys("VEHICLES : 1")), "needs 2 numbers, found 3"),
        (VRPSPD.replace("8 2", "-8 2"), "line 14: the amount of a pickup must be 0 or more, found -8"),
        (VRPSPD.replace("15 0 0 0", "15 0 0 4"), "line 13: a depot's delivery must be 0"),
        (with_section("BACKHAUL_SECTION\n3 -1", VRPSPD), "BACKHAUL_SECTION is not supported"),
        (VRPLIB.replace("CVRP", "VRPSPD"), "PICKUP_AND_DELIVERY_SECTION is missing"),
        (with_keys("CAPACTY : 5"), "did you mean 'CAPACITY'"),
        (with_keys("BATTERY_RANGE : 5"), "is not a supported key or section$"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_key_or_section_that_cannot_be_used_is_refused(saved, text, message):
    with pytest.raises(cg_pdp.InputError, match=message):
        cg_pdp.read(saved(text))


@pytest.mark.parametrize(
    ("plan", "served", "noted"),
    [
        ("Route 1 : 2 \nRoute 2 : 1 ", ["3", "2"], False),
        ("Route 1 : 2\nRoute 2 : 3", ["2", "3"], False),
        ("Reference : LKH-3\nSolution\nRoute 1 : 2", ["3"], False),
        ("Reference : cg-pdp\nSolution\nRoute 1 : 2", ["2"], False),
        ("Route 1 : 2", ["2"], True),
    ],
)
def test_sintef_routes_in_the_numbering_of_lkh_or_of_the_file(saved, caplog, plan, served, noted):
    routes = cg_pdp.read_plan(saved(plan, "plan.txt"), cg_pdp.read(saved(VRPLIB))).routes
    assert [stop.request for route in routes for stop in route.stops] == served
    assert ("if each is one less" in caplog.text) == noted


def test_a_customer_of_one_depot_only(saved):
    problem = cg_pdp.read(saved(CORDEAU.replace("1 10 0 1 6 1 2 1 2", "1 10 0 1 6 1 1 2")))
    assert cg_pdp.solve(problem).cost == 120


@pytest.mark.parametrize("tour", ["1 2 4 3", "3 1 2 4"])
def test_a_tour_is_cut_at_the_copies_of_the_depot(saved, tour):
    verdict = cg_pdp.check(cg_pdp.read(saved(VRPLIB)), saved(f"TYPE : TOUR\nTOUR_SECTION\n{tour}\n-1\nEOF", "tour"))
    assert (verdict.feasible, verdict.vehicles, verdict.cost) == (True, 2, 60)


@pytest.mark.parametrize("variant", ["multi-depot", "multi-trip", "mixed"])
@pytest.mark.parametrize("name", ["plan.sol", "plan.txt"])
def test_solution_files_keep_vehicle_types_and_reloads(tmp_path, variant, name):
    problem = cg_pdp.generate(12, variant=variant)
    result = cg_pdp.heuristic(problem, time_limit=None)
    cg_pdp.write(tmp_path / name, result, problem)
    assert cg_pdp.check(problem, tmp_path / name).routes == result.routes


@needs_shared
def test_the_shared_samples():
    folder = SHARED / "benchmarks"
    assert (
        cg_pdp.check(cg_pdp.read(folder / "vrplib/SmallShipments.txt"), folder / "vrplib/SmallShipments.sol").cost
        == 65128
    )
    renumbered, original = cg_pdp.read(folder / "vrplib/lrc206.vrp"), cg_pdp.read(folder / "li_lim/100/lrc206.txt")
    assert [int(request.id) - 1 for request in renumbered.requests] == [
        int(request.id) for request in original.requests
    ]
    assert [r.delivery.window for r in renumbered.requests] == [r.delivery.window for r in original.requests]


def test_vrpspd_gives_the_pickup_and_then_the_delivery(saved):
    problem = cg_pdp.read(saved(VRPSPD))
    assert [(r.id, r.load, r.return_load) for r in problem.requests] == [("2", 2, 8), ("3", 7, 1)]
    assert (problem.vehicles[0].count, problem.vehicles[0].shift) == (1, (0, None))
    assert cg_pdp.check(problem, saved("TOUR_SECTION\n1 3 2 -1", "long.tour")).cost == 60
    assert not cg_pdp.check(problem, saved("Route #1: 1 2", "short.sol")).feasible


@pytest.mark.parametrize(
    ("text", "window", "remark"),
    [
        (VRPSPD, (None, None), "the window from 0 to 15 is not used"),
        (VRPSPD.replace("VRPSPD", "VRPSPDTW"), (0, 15), None),
        (VRPSPD.replace("1 0 0 15", "1 0 0 99"), (0, 15), "the time windows hold"),
        (VRPSPD.replace("VRPSPD", "VRPSPDTW").replace("2 0 0 15", "2 5 0 15"), (0, 15), "the demands are not used"),
    ],
    ids=["placeholders", "with windows", "windows that differ", "demands"],
)
def test_the_other_columns_of_vrpspd_are_used_or_noted(saved, text, window, remark):
    problem = cg_pdp.read(saved(text))
    assert (problem.requests[0].delivery.window, problem.requests[0].load) == (window, 2)
    assert [remark in note for note in problem.notes] == [True] * bool(remark)
