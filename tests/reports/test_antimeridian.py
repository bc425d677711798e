import json
import re

import pytest

import cg_pdp


def solved(*longitudes):
    """An open route through the points, in this order, each a tenth of a degree north of the last."""
    locations = [{"id": at, "lon": lon, "lat": at / 10} for at, lon in enumerate(longitudes)]
    stops = [{"location": at, "window": [1e5 * at, 1e5 * at]} for at in range(1, len(longitudes))]
    requests = [{"id": stop["location"], "delivery": stop} for stop in stops]
    vehicles = [{"id": "boat", "count": 1, "start": 0, "end": None}]
    return cg_pdp.solve(cg_pdp.Problem(locations=locations, vehicles=vehicles, requests=requests, speed=60))


def written(result, path):
    cg_pdp.write(path, result)
    return path.read_text(encoding="utf-8")


def drawn(result, path):
    line = re.search(r'<polyline [^>]*points="([^"]*)"', written(result, path))[1]
    return [float(number) for number in re.split("[ ,]", line.strip())]


@pytest.mark.parametrize("suffix", [".svg", ".html"])
def test_a_day_is_the_same_on_the_antimeridian_as_at_greenwich(tmp_path, suffix):
    across, at_home = solved(179.9, -179.8, 180, -179.9), solved(-0.1, 0.2, 0, 0.1)
    assert across.cost == pytest.approx(at_home.cost)
    assert drawn(across, tmp_path / f"a{suffix}") == pytest.approx(drawn(at_home, tmp_path / f"b{suffix}"), abs=0.11)


def test_a_map_wider_than_half_the_globe_is_cut_where_nothing_is(tmp_path):
    across = drawn(solved(100, 170, -130, -70), tmp_path / "map.svg")[::2]
    assert across == sorted(across)


@pytest.mark.parametrize(
    ("longitudes", "kind", "expected"),
    [
        ((179, -177), "MultiLineString", [[[179, 0], [180, 0.025]], [[-180, 0.025], [-177, 0.1]]]),
        ((-179, 179), "MultiLineString", [[[-179, 0], [-180, 0.05]], [[180, 0.05], [179, 0.1]]]),
        ((179, -180, 178), "LineString", [[179, 0], [180, 0.1], [178, 0.2]]),
        ((180, -179), "LineString", [[-180, 0], [-179, 0.1]]),
        ((-1, 1), "LineString", [[-1, 0], [1, 0.1]]),
    ],
)
def test_geojson_is_cut_at_the_antimeridian(tmp_path, longitudes, kind, expected):
    route = json.loads(written(solved(*longitudes), tmp_path / "map.geojson"))["features"][0]
    assert route["geometry"] == {"type": kind, "coordinates": expected}
