import json
import math

import networkx as nx
import pytest

import cg_pdp

ORDERS = "id,delivery_location,delivery_lat,delivery_lon\n1,a,52.01,5\n2,b,52.02,5\n"
FLEET = "id,start,start_lat,start_lon\nvan,yard,52,5\n"
MATRIX = ",b,other,yard,a\nyard,4,9,0,1.5\na,2,9,3,\nb,0,9,5,-\nother,9,0,9,9\n"
MINUTES = [[0, 1.5, 4], [3, 0, 2], [5, math.inf, 0]]  # From yard, a and b.


@pytest.fixture
def read(saved):
    def with_matrix(matrix, orders=ORDERS, **options):
        matrix = saved(matrix, "matrix") if isinstance(matrix, str) else matrix
        return cg_pdp.read(saved(orders, "orders.csv"), fleet=saved(FLEET, "fleet.csv"), matrix=matrix, **options)

    return with_matrix


@pytest.mark.parametrize(
    "matrix",
    [
        MATRIX,
        "Road times\n\n" + MATRIX.replace(",", ";").replace("1.5", "1,5").upper(),
        "seconds,yard,a,b\nyard,0,90,240\na,180,0,120\nb,300,null,0\n",
        "from/to\tyard\ta\tb\nyard\t0:00\t0:01:30\t0:04\na\t0:03\t-\t0:02\nb\t0:05\tx\t0\n",
        "yard,a,from,b\n0,1.5,yard,4\n3,0,a,2\n5,-,b,0\n",
        "yard,a,b\nyard,0,1.5,4\na,3,0,2\nb,5,inf,0\n",
    ],
)
def test_a_labelled_matrix(read, matrix):
    problem = read(matrix)
    assert (problem.duration.tolist(), problem.distance, problem.units.time) == (MINUTES, None, "minutes")


def test_distances_come_in_km(read, saved):
    problem = read(MATRIX, distances=saved("m" + MATRIX, "metres.csv"))
    assert (problem.distance[0].tolist(), problem.duration.tolist()) == ([0, 0.0015, 0.004], MINUTES)
    assert cg_pdp.solve(read("km" + MATRIX, speed=30)).routes[0].finish == 2 * 8.5


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (MATRIX.replace("yard,4", "yards,4"), "no row for the location 'yard'; did you mean 'yards'"),
        (MATRIX.replace("other", "a"), "the location 'a' has a second column"),
        (MATRIX.replace("1.5", "-1"), "row 2, column E: must not be negative"),
        (MATRIX.replace("1.5", "1,5"), "row 2: has 6 cells, but the first row has 5"),
        (",yard,a,b\nyard,0,1,2\na,,0,3\nb,,,0\n", "only half of the matrix"),
        ("km" + MATRIX, "distances need a speed"),
        ('{"code": "NoTable", "message": "No route"}', "OSRM reported the error 'NoTable'"),
        ('{"durations": [[0, 1, 1], [1, 0, 1], [1, 1, 0]]}', "cannot be matched to the locations"),
    ],
)
def test_faults(read, matrix, message):
    with pytest.raises(cg_pdp.InputError, match=message):
        read(matrix)


def osrm_reply():
    points = [{"location": [5.0001, lat], "distance": 6.8, "name": "Main Street"} for lat in (52.02, 52, 52.01)]
    seconds = [[0, 300, None], [240, 0, 90], [120, 180, 0]]
    metres = [[None if entry is None else 10 * entry for entry in row] for row in seconds]
    return json.dumps(
        {"code": "Ok", "durations": seconds, "distances": metres, "sources": points, "destinations": points}
    )


def test_an_osrm_reply_is_matched_by_its_waypoints(read):
    problem = read(osrm_reply())
    assert (problem.duration.tolist(), problem.distance[0].tolist()) == (MINUTES, [0, 0.9, 2.4])
    assert cg_pdp.solve(problem).units == {"time": "minutes", "distance": "km"}
    with pytest.raises(cg_pdp.InputError, match="no waypoint is at the location 'b'"):
        read(osrm_reply(), ORDERS.replace("52.02", "52.03"))


def test_an_osrm_reply_follows_the_order_of_listed_locations(saved):
    data = {"locations": [{"id": name} for name in ("b", "yard", "a")], "vehicles": [], "requests": []}
    problem = cg_pdp.read(saved(json.dumps(data)), matrix=saved(osrm_reply(), "table.json"))
    assert problem.duration[1].tolist() == [4, 0, 1.5]


def streets():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((node, {"x": 5, "y": 52 + node / 100}) for node in range(3))
    for tail, head, length, seconds in (
        (0, 1, 900, 300),
        (0, 1, 1500, 60),
        (1, 2, 1000, 120),
        (0, 2, 100, 600),
        (1, 0, 700, 90),
    ):
        graph.add_edge(tail, head, length=length, travel_time=seconds)
    return graph


def test_a_road_graph_gives_the_quickest_ways_and_their_lengths(read):
    problem = read(streets())
    assert problem.duration.tolist() == [[0, 1, 3], [1.5, 0, 2], [math.inf, math.inf, 0]]
    assert problem.distance[0].tolist() == [0, 1.5, 2.5]
    assert problem.replace(**cg_pdp.road_matrices(streets(), problem.locations)) == problem
    assert "no road leads from its last stop to 'yard'" in cg_pdp.solve(problem).reasons[0].message
    with pytest.raises(cg_pdp.InputError, match=r"location 'b': is \d+\.\d km from the nearest node"):
        read(streets(), ORDERS.replace("52.02,5", "5,52.02"))


def test_a_graph_of_lengths_needs_a_speed():
    graph, places = nx.Graph([("p", "q", {"length": 500})]), [{"id": "q"}, {"id": "shop"}]
    assert cg_pdp.road_matrices(graph, places, speed=30, nodes={"shop": "p"})["duration"].tolist() == [[0, 1], [1, 0]]
    with pytest.raises(cg_pdp.InputError, match="the edge from 'p' to 'q': needs travel_time"):
        cg_pdp.road_matrices(graph, places)
