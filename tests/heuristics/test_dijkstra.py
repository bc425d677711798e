"""Huang's (2006) examples. Node n of the thesis is the location "n"."""

import pytest

from cg_pdp import _native
from tests.support.solver import FOREVER, networks

NODES = {2: 3, 6: 4, 3: 5, 5: 6, 4: 7, 7: 8, 8: 1}  # Ours, by the thesis's.
LEGS = {(1, 2): 3, (1, 3): 2, (1, 4): 1, (2, 6): 1, (4, 7): 3, (6, 3): 1, (3, 5): 4, (5, 8): 2}
WINDOWS = {2: [0, 10], 3: [2, 9], 4: [1, 11], 5: [2, 11], 6: [1, 15], 7: [2, 12]}


def dijkstra(prices, legs=LEGS, windows=WINDOWS, budget=1000, **vehicle):
    def stop(node):
        return {"location": node, "window": windows.get(node)}

    problem = {
        "objective": "time",
        "locations": [{"id": node} for node in range(1, 9)],
        "duration": [[0 if a == b else legs.get((a, b)) for b in range(1, 9)] for a in range(1, 9)],
        "vehicles": [{"id": "truck", "start": 1, "end": 8, "capacity": 10, "last_stop_by": 15} | vehicle],
        "requests": [
            {"id": at, "load": load, "pickup": stop(pickup), "delivery": stop(delivery)}
            for at, (load, pickup, delivery) in enumerate([(5, 2, 6), (3, 3, 5), (2, 4, 7)], 1)
        ],
    }
    ours = {NODES[node]: price for node, price in prices.items()}
    return _native.Dijkstra(networks(problem)[0].natives[0], [ours.get(n, 0) for n in range(9)], budget, FOREVER)


def path(*nodes):
    return [NODES[node] for node in nodes]


def test_the_worked_example():
    """Section 4.3, tables 4.2 to 4.4."""
    search = dijkstra({2: 7, 4: 5, 5: 8})
    labels = search.labels()
    assert {node: labels[ours] for node, ours in NODES.items()} == {2: -4, 3: -2, 4: -4, 5: -6, 6: -3, 7: -1, 8: -4}
    assert search.price() == path(2, 6, 3, 5)


@pytest.mark.parametrize(
    "limit", [{"capacity": 4}, {"last_stop_by": 8}, {"windows": WINDOWS | {3: [2, 4]}}], ids=["load", "duty", "window"]
)
def test_each_limit_closes_the_examples_path(limit):
    assert dijkstra({2: 7, 4: 5, 5: 9}, **limit).price() == path(3, 5)


# Figure 4.3's network as far as section 4.2 tells of it, with times of our own.
REPAIR = dict.fromkeys([(1, 2), (2, 4), (4, 3), (3, 5), (5, 6), (6, 7), (7, 8), (1, 4), (5, 7), (4, 7)], 1)


@pytest.mark.parametrize(
    ("prices", "legs", "repaired"),
    [
        ({2: 2, 3: 3, 4: 4}, {}, (2, 4, 3, 5, 6, 7)),
        ({2: 1, 3: 2.5, 4: 3}, {}, (4, 3, 5, 7)),
        ({2: 0, 3: 1, 4: 3.5}, {}, (4, 7)),
        ({2: 1, 3: 2, 4: 3}, {(5, 7): 9, (4, 7): 9, (1, 3): 0.5, (3, 5): 0.5, (5, 8): 0.5}, (3, 5)),
        ({2: 0, 3: 0, 4: 0}, {}, None),
    ],
    ids=["insert the deliveries", "drop one pair", "drop two pairs", "drop the last two", "nothing pays"],
)
def test_the_repair_example(prices, legs, repaired):
    """Section 4.2: the path lacks the deliveries 6 and 7."""
    assert dijkstra(prices, REPAIR | legs, {}).repair(path(2, 4, 3, 5)) == (repaired and path(*repaired))


def test_the_last_step_bans_a_pair_and_runs_again():
    """Request 1 takes node 3's one label and cannot be delivered, so D1 alone does not reach the end."""
    legs, prices = {(1, 2): 1, (2, 3): 1, (1, 3): 1, (3, 5): 1, (5, 8): 1}, {2: 5, 3: 4}
    assert dijkstra(prices, legs, {}).labels()[1] == float("inf")
    assert dijkstra(prices, legs, {}).repair(path(2)) == path(3, 5)
    assert dijkstra(prices, legs, {}, budget=0).price() is None
