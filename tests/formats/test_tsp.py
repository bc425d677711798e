"""TSPLIB's TSP and ATSP, and its tours."""

import math

import pytest

import cg_pdp
from tests.support.data import ATSP, SHARED, TSP, needs_shared


def two_points(weights, one, other):
    return f"TYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: {weights}\nNODE_COORD_SECTION\n1 {one}\n2 {other}\n"


def tour(nodes):
    return f"NAME : kite.opt.tour\nTYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n{nodes}\nEOF\n"


def test_one_vehicle_calls_at_every_node(saved):
    problem = cg_pdp.read(saved(TSP.replace("TSP", "TSP (a remark)"), "no-extension"))
    result = cg_pdp.solve(problem)
    assert (problem.name, problem.objective, problem.vehicles[0].count, problem.notes) == ("kite", "cost", 1, ())
    assert (result.status, result.cost) == ("optimal", 10 + 45 + 36 + 21)
    assert [stop.request for stop in result.routes[0].stops] in (["3", "2", "4"], ["4", "2", "3"])


@pytest.mark.parametrize(
    ("weights", "one", "other", "distance"),
    [
        ("EUC_2D", "0 0", "1.5 2", 3),
        ("EXACT_2D", "0 0", "1 1", math.sqrt(2)),
        ("CEIL_2D", "0 0", "1 1", 2),
        ("CEIL_2D", "0 0", "3 4", 5),
        ("ATT", "0 0", "10 0", 4),
        ("ATT", "0 0", "30 10", 10),
        ("MAN_2D", "0 0", "1.3 -2.3", 4),
        ("MAX_2D", "0 0", "1.3 -2.5", 3),
        ("EUC_3D", "0 0 0", "2 3 6.2", 7),
        ("MAN_3D", "0 0 0", "2 3 -6.2", 11),
        ("MAX_3D", "0 0 0", "2 3 -6.2", 6),
        ("GEO", "0 0", "0 1", 112),  # A degree is 111.3 km.
        ("GEO", "-0.30 7", "0.30 7", 112),
        ("GEO", "0.59 7", "1.00 7", 2),
        ("GEO", "0 359", "0 0", 112),
    ],
)
def test_distances_follow_the_specification(saved, weights, one, other, distance):
    problem = cg_pdp.read(saved(two_points(weights, one, other)))
    assert cg_pdp.heuristic(problem).cost == pytest.approx(2 * distance)


def test_geo_gives_latitudes_and_longitudes(saved):
    place = cg_pdp.read(saved(two_points("GEO", "38.30 -20.45", "0 0"))).locations[0]
    assert (place.lat, place.lon) == pytest.approx((38.5, -20.75))


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5\n2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "9 1 9 2 4 9 3 5 6 9"),
    ],
)
def test_every_layout_of_a_matrix(saved, layout, numbers):
    text = f"TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n"
    matrix = cg_pdp.read(saved(text + numbers)).distance
    assert matrix.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize("diagonal", ["100000000", "9223372036854775807"])
def test_an_atsp_goes_one_way_and_is_drawn_by_its_display_data(saved, diagonal):
    problem = cg_pdp.read(saved(ATSP.replace("100000000", diagonal)))
    result = cg_pdp.solve(problem)
    assert (result.cost, [stop.request for stop in result.routes[0].stops]) == (6, ["3", "2"])
    assert (problem.locations[1].x, problem.notes) == (5, ())


@pytest.mark.parametrize(
    ("text", "rounding", "words"),
    [
        (ATSP.replace("ATSP", "TSP"), None, "the matrix is not symmetric"),
        (TSP.replace("EUC_2D", "ATT"), "tenths", "the rounding 'tenths' is not used"),
        (TSP.replace("EUC_2D", "ATT"), "none", "the rounding 'none' is not used"),
        (TSP.replace("NODE_", "EDGE_WEIGHT_FORMAT: UPPER_ROW\nNODE_"), None, "'UPPER_ROW' is not used"),
    ],
)
def test_notes(saved, text, rounding, words):
    (remark,) = cg_pdp.read(saved(text), rounding=rounding).notes
    assert words in remark


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TSP.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "line 10: FIXED_EDGES is not supported"),
        (TSP.replace("NODE_", "EDGE_DATA_FORMAT : ADJ_LIST\nNODE_"), "line 5: EDGE_DATA is not supported"),
        (TSP.replace("NODE_", "SALESMEN : 2\nNODE_"), "line 5: 'SALESMEN' is not a supported key"),
        (TSP.replace("EUC_2D", "XRAY1"), "line 4: the EDGE_WEIGHT_TYPE 'XRAY1' is not supported"),
        (TSP.replace("TSP", "SOP"), "line 2: the TYPE 'SOP' is not supported"),
        (TSP.replace("EDGE_WEIGHT_TYPE : EUC_2D\n", ""), "line 2: the key EDGE_WEIGHT_TYPE is missing"),
        (TSP.replace("EUC_2D", "EUC_3D"), "line 6: a row of NODE_COORD_SECTION needs 4 numbers, found 3"),
        (TSP.replace("4 0 20.5\nEOF\n", ""), "line 5: NODE_COORD_SECTION needs 4 rows, found 3; is the file cut off"),
        (TSP.replace("4 0 20.5", "7 0 20.5"), "line 9: DIMENSION is 4, so there is no node 7"),
        (TSP.replace("20.5", "1e200"), "line 9: a coordinate is out of range"),
        (ATSP.replace("9 3 ", "9 "), "line 6: a FULL_MATRIX of 3 nodes needs 9 numbers, found 8"),
        (ATSP.replace("9 3 ", "9 -3 "), "line 9: a row of the matrix has the negative entry -3"),
        (ATSP.replace("EXPLICIT", "GEO"), "line 6: a matrix needs the EDGE_WEIGHT_TYPE EXPLICIT"),
    ],
)
def test_refusals_name_the_file_the_place_and_the_cause(saved, text, words):
    with pytest.raises(cg_pdp.InputError, match=f"bad.tsp.*{words}"):
        cg_pdp.read(saved(text, "bad.tsp"))


@pytest.mark.parametrize("nodes", ["1\n3\n2\n4\n-1", "2 4 1 3 -1\n-1", "4 2 3 1"])
def test_a_tour_is_a_plan(saved, nodes):
    verdict = cg_pdp.check(cg_pdp.read(saved(TSP, "kite.tsp")), saved(tour(nodes), "kite.tour"))
    assert (verdict.feasible, verdict.cost) == (True, 112)


def test_a_second_tour_is_refused(saved):
    with pytest.raises(cg_pdp.InputError, match="line 5: -1 closes TOUR_SECTION, but more nodes follow"):
        cg_pdp.check(cg_pdp.read(saved(TSP, "kite.tsp")), saved(tour("1 3 2 4 -1\n1 2 3 4 -1\n-1"), "kite.tour"))


@needs_shared
def test_the_public_instances_are_read():
    sizes = {path.stem: len(cg_pdp.read(path).locations) for path in (SHARED / "benchmarks" / "tsp").glob("*.tsp")}
    assert sizes
    assert all(name.endswith(str(size)) for name, size in sizes.items())
