import pytest

from cg_pdp.network.likeness import like_requests
from tests.support.solver import networks


def shuttles(**changes):
    """Three requests on one lane, of which the last has the changes."""
    order = {"load": 1, "pickup": {"location": "a", "service": 2}, "delivery": {"location": "b"}}
    return {
        "locations": [
            {"id": name, "x": x, "y": y} for name, x, y in (("o", 0, 0), ("a", 0, 5), ("b", 5, 0), ("c", -5, 0))
        ],
        "vehicles": [{"id": "van", "start": "o", "capacity": 2, "shift": [0, 99]}],
        "requests": [order | {"id": 0}, order | {"id": 1}, order | {"id": 2} | changes],
    }


def test_requests_on_one_lane_are_alike():
    assert like_requests(networks(shuttles())[1]) == [[0, 1, 2]]


@pytest.mark.parametrize(
    "change",
    [
        {"load": 2},
        {"penalty": 50},
        {"release": 1},
        {"skills": ["lift"]},
        {"pickup": {"location": "a", "service": 3}},
        {"pickup": None},
        {"delivery": {"location": "b", "window": [0, 60]}},
        {"delivery": {"location": "c"}},  # As far from the depot and the pickup as the others' delivery.
    ],
)
def test_any_difference_tells_them_apart(change):
    assert like_requests(networks(shuttles(**change))[1]) == [[0, 1]]
