import json
import math

import networkx as nx
import openpyxl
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
        ('HTTP/1.1 200 OK\n\n{"code":"Ok","durations":[[0]]}', "line 1: there is text above the JSON"),
        ('{"code": "NoTable", "message": "No route"}', "OSRM reported the error 'NoTable'"),
        ('{"durations": [[0, 1, 1], [1, 0, 1], [1, 1, 0]]}', "cannot be matched to the locations"),
    ],
)
def test_faults(read, matrix, message):
    with pytest.raises(cg_pdp.InputError, match=message):
        read(matrix)


@pytest.mark.parametrize(
    ("matrix", "minutes"),
    [
        ("Travel times in seconds\n" + MATRIX, 4 / 60),
        ("Van (hours)\n\nduration" + MATRIX, 240),
        ("Times at 30 km/h within 20 km\n" + MATRIX, 4),
        ("Anna's van at 30 km/h" + MATRIX, 4),
        ("time (m)" + MATRIX, 4),
    ],
)
def test_a_unit_is_read_where_it_is_named_and_nowhere_else(read, matrix, minutes):
    problem = read(matrix)
    assert (problem.duration[0, 2], problem.distance) == (pytest.approx(minutes), None)


def table(scale, corner=""):
    rows = ["yard", 0, 1, 2], ["a", 3, 0, 4], ["b", 5, 6, 0]
    return [[corner, "yard", "a", "b"], *([name, *(scale * cell for cell in cells)] for name, *cells in rows)]


@pytest.fixture
def source(saved, tmp_path):
    """A file or a graph in which the way from the yard to a takes `scale` minutes, and is as many km long."""

    def workbook(name, **sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / name)
        return tmp_path / name

    def make(kind, scale):
        if kind == "graph":
            graph = nx.cycle_graph(3)
            nx.set_node_attributes(graph, {node: {"x": 5, "y": 52 + node / 100} for node in graph})
            nx.set_edge_attributes(graph, {e: {"length": 1000 * scale, "travel_time": 60 * scale} for e in graph.edges})
            return graph
        if kind == "reply":
            times, lengths = ([row[1:] for row in table(unit * scale)[1:]] for unit in (60, 1000))
            points = [{"location": [5, lat], "distance": 0} for lat in (52, 52.01, 52.02)]
            reply = {"code": "Ok", "durations": times, "distances": lengths, "sources": points}
            return saved(json.dumps(reply), f"{scale}.json")
        if kind == "workbook":
            return workbook(f"{scale}.xlsx", distance=table(scale), matrix=table(scale))
        if kind == "two of times":
            return workbook(f"{scale}.xlsx", duration=table(scale), matrix=table(scale))
        return saved("\n".join(",".join(map(str, row)) for row in table(scale, kind)), f"{scale}.csv")

    return make


@pytest.mark.parametrize("distances", ["", "reply", "workbook", "graph"])
@pytest.mark.parametrize("times", ["", "reply", "workbook", "graph"])
def test_times_and_distances_each_come_from_their_own_source(read, source, times, distances):
    problem = read(source(times, 2), distances=source(distances, 7))
    assert (problem.duration[0, 1], problem.distance[0, 1]) == (2, 7)


def test_distances_leave_the_problems_own_times_and_a_given_speed(read, saved, source):
    problem = read(None, distances=source("reply", 7), speed=30)
    assert (problem.duration, cg_pdp.solve(problem).routes[0].finish) == (None, 2 * 70)
    own = saved(json.dumps(read(source("", 2)).to_dict()))
    problem = cg_pdp.read(own, distances=source("reply", 7))
    assert (problem.duration[0, 1], problem.distance[0, 1]) == (2, 7)
    with pytest.raises(cg_pdp.InputError, match=r"7\.csv: this has times and no distances"):
        cg_pdp.read(own, distances=source("minutes", 7))
    problem = read(None, distances=source("reply", 7))
    assert (problem.duration[0, 1], "its times are used as well" in problem.notes[0]) == (7, True)


@pytest.mark.parametrize(
    ("times", "distances", "message"),
    [
        ("", "minutes", r"7\.csv: this has times and no distances"),
        ("reply", "duration", r"7\.csv: this has times and no distances"),
        ("km", "reply", r"2\.csv: this has distances and no times"),
        ("two of times", "", "the sheets 'duration' and 'matrix' both hold durations"),
    ],
)
def test_no_matrix_overrides_another(read, source, times, distances, message):
    with pytest.raises(cg_pdp.InputError, match=message):
        read(source(times, 2), distances=source(distances, 7))


def test_a_leg_with_a_time_and_no_distance_gets_a_note(read, source, saved):
    problem = read(source("", 2), distances=saved(MATRIX, "km.csv"))
    assert problem.notes == ("km.csv: a leg with a time and no distance counts as no road: from 'b' to 'a'",)


def streets():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((node, {"x": 5, "y": 52 + node / 100}) for node in range(3))
    for tail, head, length, seconds in (
        (0, 1, 900, 300),
        (0, 1, 1500, 60),
        (1, 2, 1000, 120),
        (0, 2, 100, 600),
        (1, 0, 700, 90),
        (2, 0, 2000, 240),
    ):
        graph.add_edge(tail, head, length=length, travel_time=seconds)
    return graph


def test_a_road_graph_gives_the_quickest_ways_and_their_lengths(read):
    problem = read(streets())
    assert (problem.duration.tolist(), problem.notes) == ([[0, 1, 3], [1.5, 0, 2], [4, 5, 0]], ())
    assert problem.distance[0].tolist() == [0, 1.5, 2.5]
    assert problem.replace(**cg_pdp.road_matrices(streets(), problem.locations)) == problem
    with pytest.raises(cg_pdp.InputError, match=r"location 'b': is \d+\.\d km from the nearest node"):
        read(streets(), ORDERS.replace("52.02,5", "5,52.02"))


def test_a_graph_of_lengths_needs_a_speed():
    graph, places = nx.Graph([("p", "q", {"length": 500})]), [{"id": "q"}, {"id": "shop"}]
    assert cg_pdp.road_matrices(graph, places, speed=30, nodes={"shop": "p"})["duration"].tolist() == [[0, 1], [1, 0]]
    with pytest.raises(cg_pdp.InputError, match="the edge from 'p' to 'q': needs travel_time"):
        cg_pdp.road_matrices(graph, places)


def with_dead_end(lat=52.0201):
    graph = streets()
    graph.add_node(3, x=5, y=lat)
    graph.add_edge(2, 3, length=11, travel_time=6)
    return graph


@pytest.mark.parametrize("reverse", [False, True])
def test_a_location_is_kept_off_a_node_that_cannot_be_left_or_reached(read, reverse):
    graph = with_dead_end().reverse() if reverse else with_dead_end()
    problem = read(graph, ORDERS.replace("52.02", "52.0201"))
    assert problem.duration.tolist() == read(streets().reverse() if reverse else streets()).duration.tolist()
    assert "dead end or is cut off, so a farther one is used for 'b' (11 m)" in problem.notes[0]


def test_a_given_node_is_kept_and_an_island_is_refused(read):
    problem = read(streets())
    problem = problem.replace(**cg_pdp.road_matrices(with_dead_end(), problem.locations, nodes={"b": 3}))
    assert "no road leads from its last stop to 'yard'" in cg_pdp.solve(problem).reasons[0].message
    with pytest.raises(cg_pdp.InputError, match=r"location 'b': its nearest node, 3, has no way .* 8.9 km away"):
        read(with_dead_end(52.1), ORDERS.replace("52.02", "52.1"))


def test_a_smaller_part_serves_if_it_has_every_location():
    graph = streets()
    graph.add_nodes_from([(8, {"x": 6, "y": 52}), (9, {"x": 6.01, "y": 52})])
    graph.add_edges_from([(8, 9), (9, 8)], length=700, travel_time=60)
    places = [{"id": "p", "lat": 52, "lon": 6}, {"id": "q", "lat": 52, "lon": 6.01}]
    assert cg_pdp.road_matrices(graph, places)["duration"].tolist() == [[0, 1], [1, 0]]


def test_the_notes_of_a_graph_join_the_problems_own(read):
    problem = read(MATRIX.replace("-", ""), ORDERS.replace("52.02", "52.025"))
    assert cg_pdp.road_matrices(streets(), problem.locations[:2]).keys() == {"duration", "distance", "units"}
    changed = problem.replace(**cg_pdp.road_matrices(streets(), problem.locations))
    far = "travel leaves out the way to the road, which is long for 'b' (556 m)"
    assert cg_pdp.solve(changed).notes == ("matrix: no road is assumed in 1 empty cell", far)


def grid(unit, x, y, **attributes):
    """Blocks of 100 m that take a minute. Coordinates begin at x and y, and one `unit` of them is so many metres."""
    graph = nx.grid_2d_graph(12, 12)
    graph.graph |= attributes
    nx.set_node_attributes(graph, {(i, j): {"x": x + 100 * i / unit, "y": y + 100 * j / unit} for i, j in graph})
    nx.set_edge_attributes(graph, {edge: {"length": 100, "travel_time": 60} for edge in graph.edges})
    return graph


LAYOUTS = {
    "degrees": (111_195, 7, 1),
    "projected": (1, 500_000, 4_800_000),
    "metres": (1, 0, 0),
    "km": (1000, 0, 0),
}


@pytest.mark.parametrize("theirs", LAYOUTS)
@pytest.mark.parametrize("ours", LAYOUTS)
def test_x_and_y_must_be_in_the_unit_of_the_graph(ours, theirs):
    unit, x, y = LAYOUTS[ours]
    places = [{"id": k, "x": x + 310 * k / unit, "y": y + 190 * k / unit} for k in (1, 2, 3)]
    if ours == theirs:
        assert cg_pdp.road_matrices(grid(*LAYOUTS[theirs]), places)["duration"][0].tolist() == [0, 5, 10]
    else:
        with pytest.raises(cg_pdp.InputError, match="x and y must be in the unit of the graph, whose nodes have x"):
            cg_pdp.road_matrices(grid(*LAYOUTS[theirs]), places)


def test_x_and_y_in_degrees_are_measured_on_the_globe():
    graph = nx.Graph(crs="EPSG:4326")
    graph.add_nodes_from([("west", {"x": 179.9985, "y": 70}), ("north", {"x": -180, "y": 70.001})])
    graph.add_edge("west", "north", travel_time=60)
    places = [{"id": "here", "x": -180, "y": 70}, {"id": "west"}]  # 57 m from the one, and 111 m from the other.
    assert cg_pdp.road_matrices(graph, places)["duration"].tolist() == [[0, 0], [0, 0]]
