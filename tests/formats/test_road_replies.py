"""Replies of OSRM, openrouteservice and Valhalla, in the forms that their serialisers write."""

import json
import math
import random

import numpy as np
import pytest

import cg_pdp

DEGREE = 111_195.08  # Metres. The places are by the equator, where this holds both ways.
PLACES = {"yard": (0, 0), "a": (1000, 10), "b": (2000, -20)}
ROADS = [(2000, 0), (0, 0), (1000, 0)]  # The replies' waypoints: b, yard, a.
SECONDS = [[0, 300, None], [240, 0, 90], [120, 180, 0]]
MINUTES = [[0, 1.5, 4], [3, 0, 2], [5, math.inf, 0]]  # In the order of the places.
KM = [[0, 1.5, 4], [3, 0, 2], [5, math.inf, 0]]


def lon_lat(point, east=30):
    return [round((east + point[0] / DEGREE + 180) % 360 - 180, 7), round(point[1] / DEGREE, 7)]


def distances(metres=1):
    return [[None if cell is None else cell / 60 * 1000 / metres for cell in row] for row in SECONDS]


def osrm(roads=ROADS, moved=(20, 0, 10), east=30, **more):
    points = [{"location": lon_lat(road, east), "distance": snap} for road, snap in zip(roads, moved, strict=True)]
    tables = {"durations": SECONDS, "distances": distances()} if len(roads) == 3 else {}
    return {"code": "Ok", **tables, "sources": points, "destinations": points, **more}


def openrouteservice(metres=1, **query):
    points = [{"location": lon_lat(r), "snapped_distance": snap} for r, snap in zip(ROADS, (20, 0, 10), strict=True)]
    del points[1]["snapped_distance"]
    reply = {"durations": SECONDS, "distances": distances(metres), "sources": points, "destinations": points}
    return reply | ({"metadata": {"service": "matrix", "query": query}} if query else {})


def valhalla(metres=1000, units="kilometers", nested=False, roads=ROADS):
    cells = [
        [{"from_index": i, "to_index": j, "time": SECONDS[i][j], "distance": distances(metres)[i][j]} for j in range(3)]
        for i in range(3)
    ]
    points = [dict(zip(("lon", "lat"), lon_lat(road), strict=True)) for road in roads]
    points = [points] if nested else points
    return {"sources_to_targets": cells, "sources": points, "targets": points, "units": units}


def numbered(size):
    """Times that tell every cell from every other."""
    return [[0 if i == j else 60 * (100 * i + j) for j in range(size)] for i in range(size)]


@pytest.fixture
def read(saved):
    def with_reply(reply, places=PLACES, axes=("lon", "lat"), east=30, **options):
        locations = [
            {"id": name, **(dict(zip(axes, lon_lat(point, east), strict=True)) if point else {})}
            for name, point in places.items()
        ]
        problem = saved(json.dumps({"locations": locations, "vehicles": [], "requests": []}))
        return cg_pdp.read(problem, matrix=saved(json.dumps(reply), "table.json"), **options)

    return with_reply


ASKED = [lon_lat(PLACES[name]) for name in ("b", "yard", "a")]


@pytest.mark.parametrize(
    "reply",
    [
        osrm(),
        osrm() | {"destinations": None},
        osrm() | {"sources": [{"location": lon_lat(road)} for road in ROADS], "destinations": None},
        openrouteservice(),
        openrouteservice(profile="driving-car"),
        openrouteservice(units="m"),
        openrouteservice(units="m")
        | {"sources": [{"location": lon_lat((x, y + 60))} for x, y in ROADS], "destinations": None},
        openrouteservice(1000, units="km", locations=ASKED),
        openrouteservice(1609.344, units="mi", locations=ASKED[::-1], sources=["2", "1", "0"], destinations=[2, 1, 0]),
        openrouteservice(1000) | {"units": "km"},
        valhalla(),
        valhalla(1609.344, "miles"),
        valhalla(1000, "km", nested=True),
    ],
)
def test_a_reply_is_matched_by_its_waypoints_and_read_in_its_units(read, reply):
    problem = read(reply)
    assert (problem.duration.tolist(), problem.notes) == (MINUTES, ())
    assert problem.distance == pytest.approx(np.array(KM))
    assert cg_pdp.solve(problem).units == {"time": "minutes", "distance": "km"}


@pytest.mark.parametrize(
    "reply",
    [
        {"code": "Ok", "durations": SECONDS, "distances": distances()},
        {"sources_to_targets": {"durations": SECONDS, "distances": distances(1609.344)}, "units": "miles"},
    ],
)
def test_with_no_waypoints_rows_follow_the_locations(read, reply):
    problem = read(reply, dict.fromkeys(("b", "yard", "a")))
    assert (problem.duration[1].tolist(), problem.distance[1]) == ([4, 0, 1.5], pytest.approx([4, 0, 1.5]))
    assert "taken to be in the order of the locations" in problem.notes[0]
    with pytest.raises(cg_pdp.InputError, match="it has 3 rows, but 2 locations are listed"):
        read(reply, dict.fromkeys("ab"))


def test_columns_may_have_another_order_than_rows(read):
    reply = osrm(durations=[row[::-1] for row in SECONDS], distances=None)
    assert read(reply | {"destinations": reply["sources"][::-1]}).duration.tolist() == MINUTES


@pytest.mark.parametrize("axes", ["xy", "yx"])
def test_x_and_y_that_are_degrees_are_matched_too(read, axes):
    assert read(osrm(), axes=axes).duration.tolist() == MINUTES


def test_where_some_places_have_no_coordinates_the_others_check_the_order(read):
    assert read(osrm(), {"b": PLACES["b"], "yard": None, "a": PLACES["a"]}).duration[1].tolist() == [4, 0, 1.5]
    with pytest.raises(cg_pdp.InputError, match="not in the order of the locations, so 'yard' must have lat and lon"):
        read(osrm(), PLACES | {"yard": None})


def test_a_reply_across_the_antimeridian(read):
    problem = read(osrm(east=179.99), east=179.99)
    assert ([place.lon > 0 for place in problem.locations], problem.duration.tolist()) == ([True, True, False], MINUTES)


def with_cell(key, value, row=2, column=1, **reply):
    table = [list(cells) for cells in osrm()[key]]
    table[row][column] = value
    return osrm(**reply, **{key: table})


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"code": "TooBig", "message": "Too many table coordinates"}, "OSRM reported the error 'TooBig': 'Too many"),
        ({"error": {"code": 6004, "message": "Too many"}}, "openrouteservice reported the error 6004: 'Too many'"),
        ({"error": "Access to this API has been disallowed"}, "reported an error: 'Access to"),
        ({"error_code": 171, "error": "No suitable edges", "status_code": 400}, "Valhalla reported the error 171"),
        ({"error_message": "No key", "rows": [], "status": "REQUEST_DENIED"}, "Google reported the error"),
        ({"code": "Ok", "routes": [{}], "waypoints": [{}]}, "OSRM's route service"),
        ({"code": "Ok", "trips": [{}], "waypoints": [{}]}, "OSRM's trip service"),
        ({"routes": [{}], "metadata": {"service": "routing"}}, "a route of openrouteservice"),
        ({"trip": {"legs": []}}, "a route of Valhalla"),
        ({"origin_addresses": [], "rows": [{"elements": []}], "status": "OK"}, "Google's Distance Matrix API"),
        ([{"originIndex": 0, "destinationIndex": 0, "duration": "0s"}], "Google's Routes API"),
        ({"distances": distances(), "times": SECONDS}, "GraphHopper"),
        ({"matrix": {"numOrigins": 1, "travelTimes": [0]}}, "HERE"),
        (valhalla(1, "metric") | {"distance_units": "meters"}, "Geoapify"),
        (SECONDS, "a JSON list, with no units or labels"),
        ({"duration": SECONDS}, "there is no key 'durations'"),
        (osrm(durations=SECONDS[:1]), "OSRM's table is not square: it has 1 source and 3 destinations"),
        (valhalla() | {"sources_to_targets": valhalla()["sources_to_targets"][:2]}, "Valhalla's table is not square"),
        (valhalla() | {"sources_to_targets": valhalla()["sources_to_targets"][::-1]}, "from_index and to_index"),
        (valhalla(units=None), "has lost its key 'units'"),
        (valhalla(units="leagues"), "units: expected m, km or mi, found 'leagues'"),
        (openrouteservice(1000), "openrouteservice's distances are too small to be metres"),
        (openrouteservice(1609.344) | {"durations": None}, "too small to be metres"),
        (osrm(sources=[{}] * 3), "sources: expected 3 waypoints"),
        (osrm(fallback_speed_cells=[[0, 3]]), "fallback_speed_cells: expected pairs"),
        (with_cell("durations", "180"), r"durations\[2\]\[1\]: expected a number, or null"),
        (with_cell("durations", -1), "the duration from 'a' to 'yard': must not be negative, found -1"),
        (with_cell("distances", -8), "the distance from 'a' to 'yard': must not be negative"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(read, reply, message):
    with pytest.raises(cg_pdp.InputError, match=rf"table\.json: .*{message}"):
        read(reply)


def test_distances_in_an_unknown_unit_do_not_matter_beside_others(read, saved):
    problem = read(openrouteservice(1000), distances=saved(json.dumps(osrm()), "lengths.json"))
    assert (problem.duration.tolist(), problem.distance[0].tolist()) == (MINUTES, KM[0])


@pytest.mark.parametrize(("key", "value"), [("distances", -0.1), ("distances", -12), ("durations", -0.3)])
def test_just_below_zero_between_neighbours_is_zero(read, key, value):
    problem = read(with_cell(key, value, roads=[(2000, 0), (0, 0), (12, 0)]), PLACES | {"a": (12, 10)})
    assert getattr(problem, key[:-1])[1, 0] == 0
    assert problem.notes == (f"table.json: a {key[:-1]} just below zero is read as 0, from 'a' to 'yard'",)


def test_fallback_cells_are_named_if_they_are_used(read):
    reply = osrm(fallback_speed_cells=[[0.0, 1.0], [2, 0]])
    assert read(reply).notes[0].endswith("at its fallback speed, from 'a' to 'b' and from 'b' to 'yard'")
    assert read(reply, {name: PLACES[name] for name in ("yard", "a")}).notes == ()


def test_valhallas_warnings_are_passed_on(read):
    reply = valhalla() | {"warnings": [{"code": 301, "text": "The time is ignored"}]}
    assert read(reply).notes == ("table.json: Valhalla warned: The time is ignored",)


def test_a_far_snap_gets_a_note_and_an_absurd_one_is_refused(read):
    problem = read(osrm(moved=(700, 0, 10)), PLACES | {"b": (2000, 700)})
    assert (problem.duration.tolist(), problem.notes[0][-23:]) == (MINUTES, "is long for 'b' (700 m)")
    with pytest.raises(cg_pdp.InputError, match=r"the location 'b' is 9\.0 km from the road .* lon 30\.017986"):
        read(osrm(moved=(9000, 0, 10)), PLACES | {"b": (2000, 9000)})
    assert read(osrm(moved=(9000, 0, 10)), PLACES | {"b": (2000, 0)}).duration.tolist() == MINUTES


def test_with_no_snap_distance_a_far_waypoint_counts_only_in_order(read):
    in_order = {"b": (2000, 700), "yard": (0, 0), "a": (1000, 10)}
    assert "is long for 'b' (700 m)" in read(valhalla(), in_order).notes[0]
    with pytest.raises(cg_pdp.InputError, match="no waypoint is at the location 'b'; the nearest is 700 m away"):
        read(valhalla(), PLACES | in_order)


@pytest.mark.parametrize("reply", [osrm(), valhalla(), openrouteservice(locations=ASKED)])
def test_only_the_same_coordinates_share_a_row(read, reply):
    assert read(reply, PLACES | {"upstairs": PLACES["a"]}).duration[3].tolist() == [3, 0, 2, 0]
    with pytest.raises(cg_pdp.InputError, match="location 'next door'; the nearest is 18 m away, and is that of 'a'"):
        read(reply, {"next door": (1015, 10), **PLACES})


def test_other_causes_of_a_missing_place(read):
    with pytest.raises(cg_pdp.InputError, match="'yard'; it fits one with lat and lon swapped"):
        read(osrm(), axes=("lat", "lon"))
    for query, message in ({}, "no road near 1 point"), ({"locations": ASKED}, "no road near the location 'b'"):
        reply = openrouteservice(**query)
        reply["sources"][0] = None
        with pytest.raises(cg_pdp.InputError, match=message):
            read(reply)


def test_a_place_that_was_moved_since_gets_a_note(read):
    problem = read(osrm(), PLACES | {"a": (1000, 25)})
    assert problem.notes == ("table.json: the table was asked for points a little way from 'a' (15 m)",)


def test_a_place_that_fits_two_waypoints_leaves_one_for_its_neighbour(read):
    # a is 10 m from both. b is 10 m from the first alone, and nearer to it than it is to the second.
    reply = osrm([(1000, 10), (0, 0), (1000, -10)], (10, 0, 10))
    problem = read(reply, {"yard": (0, 0), "a": (1000, 0), "b": (1000, 20)})
    assert (problem.duration.tolist(), problem.notes) == (MINUTES, ())


def test_what_stays_ambiguous_is_refused_unless_it_changes_nothing(read):
    places = {"yard": (0, 0), "a": (990, 0), "b": (1010, 0)}
    reply = osrm([(1000, 10), (0, 0), (1000, -10)], (14.14, 0, 14.14))
    with pytest.raises(cg_pdp.InputError, match="more than one waypoint fits 'a' and 'b', with different travel"):
        read(reply, places)
    with pytest.raises(cg_pdp.InputError, match="more than one waypoint fits 'a', with"):
        read(reply, {name: places[name] for name in ("yard", "a")})
    alike = read(reply | {"durations": [[0, 60, 30], [120, 0, 120], [30, 60, 0]], "distances": None}, places)
    assert (alike.duration.tolist(), alike.notes) == ([[0, 2, 2], [1, 0, 0.5], [1, 0.5, 0]], ())
    in_order = read(reply, {name: places[name] for name in ("b", "yard", "a")})
    assert in_order.duration[0].tolist() == [0, 5, math.inf]
    assert "fits 'b' and 'a', with different travel, so the rows are taken to be in the order" in in_order.notes[0]


@pytest.mark.parametrize("stated", [True, False])
def test_crowded_stops_get_their_own_rows_or_a_refusal(read, stated):
    """Stops are snapped to a grid of streets 50 m apart, and the reply has another order and some more places."""
    matched = 0
    for seed in range(25):
        rng = random.Random(seed)
        stops = [(rng.uniform(0, 200), rng.uniform(0, 200)) for _ in range(20)]
        roads = [
            min([(50 * round(x / 50), y), (x, 50 * round(y / 50))], key=lambda p: math.dist(p, (x, y)))
            for x, y in stops
        ]
        reply = osrm(roads, list(map(math.dist, stops, roads)), durations=numbered(20))
        for point in reply["sources"]:
            point["location"] = [round(degrees, 6) for degrees in point["location"]]
            if not stated:
                del point["distance"]
        chosen = rng.sample(range(20), rng.choice([17, 20]))
        try:
            problem = read(reply, {f"stop {at}": stops[at] for at in chosen})
        except cg_pdp.InputError as error:
            if "more than one waypoint fits" not in str(error):
                raise
            continue
        assert (60 * problem.duration).tolist() == [[numbered(20)[i][j] for j in chosen] for i in chosen]
        matched += 1
    assert matched >= (22 if stated else 12)
