"""The count of a partial plan, where the loads settle it."""

import random
from functools import cache
from itertools import product

import numpy as np
import pytest

import cg_pdp
from cg_pdp.bounds.weights import ROUNDING, best_weights, simple_weights
from cg_pdp.solver.loads import Loads
from cg_pdp.solver.preparation import prepare_network
from tests.support.brute_force import most_served
from tests.support.draw import draw_problem
from tests.support.solver import FOREVER

DEPOT = [{"id": "yard", "x": 0, "y": 0}]


def deliveries(loads, *vehicles):
    rng = random.Random(0)
    places = [{"id": at, "x": rng.randint(0, 99), "y": rng.randint(0, 99)} for at in range(len(loads))]
    return cg_pdp.Problem(
        locations=DEPOT + places,
        vehicles=[{"id": f"van {at}", "start": "yard", **vehicle} for at, vehicle in enumerate(vehicles)],
        requests=[{"id": at, "load": load, "delivery": {"location": at}} for at, load in enumerate(loads)],
    )


def most_held(requests, vehicles):
    """By trying every load on every trip."""
    trips = [v for v in vehicles for _ in range(v["count"] * v["max_trips"])]

    @cache
    def best(at, rooms):
        if at == len(requests):
            return 0
        options = [best(at + 1, rooms)]
        for trip, (skills, room) in enumerate(rooms):
            left = tuple(free - load for free, load in zip(room, requests[at]["load"], strict=True))
            if min(left) >= 0 and set(requests[at]["skills"]) <= set(skills):
                options.append(1 + best(at + 1, tuple(sorted([*rooms[:trip], (skills, left), *rooms[trip + 1 :]]))))
        return max(options)

    return best(0, tuple((tuple(v["skills"]), tuple(v["capacity"])) for v in trips))


@pytest.mark.parametrize("seed", range(1000))
def test_the_bound_against_every_packing(seed):
    rng = random.Random(seed)
    size, (low, high) = rng.choice([1, 1, 2, 3]), rng.choice([(0, 13), (3, 7), (2, 4), (5, 6)])
    vehicles = [
        {
            "id": at,
            "start": "yard",
            "count": rng.choice([0, 1, 1, 1, 2]),
            "max_trips": rng.choice([1, 1, 2]) if at == 0 else 1,
            "capacity": [rng.choice([6, 10, 12]) for _ in range(size)],
            "skills": ["cold"] * rng.randint(0, 1),
        }
        for at in range(rng.randint(1, 2))
    ]
    kinds = rng.choice([["delivery"], ["pickup"], ["delivery"] * 3 + ["pickup"] * 3 + ["pickup delivery"]])
    requests = [
        {
            "id": at,
            "load": [rng.randint(low, high) for _ in range(size)],
            "skills": ["cold"] * (rng.random() < 0.2),
            "penalty": 1 if rng.random() < 0.1 else None,
            **{kind: {"location": "yard"} for kind in rng.choice(kinds).split()},
        }
        for at in range(rng.randint(5, 10))
    ]
    required = [r for r in requests if r["penalty"] is None]
    most = sum(most_held([r for r in required if kind not in r], vehicles) for kind in ("pickup", "delivery"))
    most += sum(most_held([r], vehicles) for r in required if "pickup" in r and "delivery" in r)

    unit = rng.choice([1, 1, 0.1, 1 / 3, 2**40])  # Sums of tenths and thirds are rounded.
    for part, key in [(r, "load") for r in requests] + [(v, "capacity") for v in vehicles]:
        part[key] = [amount * unit for amount in part[key]]
    problem = cg_pdp.Problem(locations=DEPOT, vehicles=vehicles, requests=requests)
    loads = Loads(problem, FOREVER)
    assert cg_pdp.check(problem, loads.packed(FOREVER), partial=True).feasible
    assert most <= len(required) - loads.fewest_missing <= most + 2


@pytest.mark.parametrize("seed", range(300))
def test_partial_plans_of_a_small_fleet_against_the_brute_force(seed):
    data = draw_problem(4 * seed + 1, 5, usual_width=25)
    for vehicle in data["vehicles"]:
        vehicle |= {"count": 1, "capacity": [7, 7] if isinstance(data["requests"][0]["load"], list) else 7}
    missing, _, cost = most_served(data)
    problem = cg_pdp.Problem(**data)
    assert Loads(problem, FOREVER).fewest_missing <= missing
    result = cg_pdp.solve(problem, partial=True)
    assert sum(r.id in result.unserved and r.penalty is None for r in problem.requests) == missing
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost, abs=1e-5))


@pytest.mark.parametrize(
    ("loads", "vehicles", "missing"),
    [
        ([1] * 30, [{"count": 2, "capacity": 10}], 10),
        ([6] * 30, [{"count": 9, "capacity": 10}], 21),
        ([3, 6] * 100, [{"count": 4, "capacity": 101}], 84),
        ([3] + [4] * 30, [{"count": 5, "capacity": 10}], 21),
        ([30] * 6 + [31] * 40, [{"count": 9, "capacity": 120}], 18),
        ([4] * 30, [{"count": 2, "capacity": 10, "max_trips": 3}, {"count": 1, "capacity": 13}], 15),
        ([[1, 9], [9, 1]] * 15, [{"count": 4, "capacity": [20, 20]}], 14),
        ([5 + 4e-7] * 9, [{"count": 2, "capacity": 10}], 5),
        ([5 + 6e-7] * 9, [{"count": 2, "capacity": 10}], 7),
        ([0] * 9, [{"count": 1, "capacity": 0}], 0),
        ([7] * 9, [{"count": 1}], 0),
        ([7] * 9, [{"count": 1, "capacity": 7, "max_trips": None}], 0),
    ],
)
def test_the_bound_is_met_by_the_packing(loads, vehicles, missing):
    found = Loads(problem := deliveries(loads, *vehicles), FOREVER)
    verdict = cg_pdp.check(problem, found.packed(FOREVER), partial=True)
    assert (found.fewest_missing, verdict.feasible) == (missing, True)
    assert not missing or len(verdict.unserved) == missing


@pytest.mark.parametrize("seed", range(300))
def test_no_trip_weighs_more_than_one(seed):
    rng = np.random.default_rng(seed)
    room = rng.integers(8, 130)
    loads = rng.integers(room // 8, room * rng.choice([0.5, 1]) + 1, 9)
    sizes, packed = loads / room * (1 - ROUNDING), rng.random(9) * rng.integers(0, 3, 9)
    rows = np.vstack([simple_weights(sizes, np.ones(9, dtype=int), packed > 0), best_weights(sizes, packed, FOREVER)])
    trips = np.array(list(product([0, 1], repeat=9)))
    assert (rows @ trips[trips @ loads <= room].T).max() <= 1 + 1e-12


def take_the_starts(run, starts):
    prepare_network(run, starts)


def test_a_tight_packing_is_found_and_proved_without_the_search(monkeypatch):
    """Each van can be filled to the brim with three of the loads, and the other twenty are larger."""
    monkeypatch.setattr("cg_pdp.solver.driver.Driver.ask", None)
    monkeypatch.setattr("cg_pdp.heuristics.lns_driver.LnsDriver.run", lambda *_: None)
    rng = random.Random(1)
    pairs = [(rng.randint(26, 37), rng.randint(26, 37)) for _ in range(12)]
    loads = [load for a, b in pairs for load in (a, b, 100 - a - b)] + [49] * 20
    monkeypatch.setattr("cg_pdp.solver.partial.branch_and_price", take_the_starts)
    result = cg_pdp.solve(deliveries(loads, {"count": 12, "capacity": 100}), partial=True, time_limit=None)
    assert (result.unserved, result.stats["most_served"]) == (tuple(range(36, 56)), True)
    assert "the fleet has room for no more than 36 of the 56 required requests" in result.reasons[0].message


def test_a_problem_that_is_planned_in_parts_has_its_count_proved(monkeypatch):
    monkeypatch.setattr("cg_pdp.solver.decomposition.fits_in_time", lambda *_: False)
    result = cg_pdp.solve(deliveries([1] * 12, {"count": 2, "capacity": 4}), partial=True, time_limit=1)
    assert (result.status, len(result.unserved), result.stats["most_served"]) == ("feasible", 4, True)
