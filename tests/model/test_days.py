"""The generator's ordinary days."""

from collections import Counter
from typing import get_args

import pytest

import cg_pdp
from cg_pdp.model.days import KINDS, ordinary_day
from cg_pdp.model.greedy_plan import greedy_plan
from cg_pdp.model.names import Variant
from tests.support.data import SHARED, needs_shared


def test_every_kind_is_a_variant():
    assert KINDS.keys() <= set(get_args(Variant))


@pytest.mark.parametrize("kind", KINDS)
def test_a_day_of_any_size_has_a_plan(kind):
    for seed, size in enumerate([0, 1, 2, 7, 30, 40, 50, 90]):
        problem = cg_pdp.generate(size, variant=kind, seed=seed)
        assert len(problem.requests) == size
        assert cg_pdp.check(problem, cg_pdp.Plan(routes=greedy_plan(ordinary_day(kind, size, seed)))).feasible


def test_the_fleet_grows_only_where_the_usual_one_is_too_small():
    counts = Counter(cg_pdp.generate(40, variant="warehouses", seed=seed).vehicles[0].count for seed in range(8))
    assert counts.most_common(1)[0][0] == min(counts) == 8 < max(counts)


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_one_day_on_asymmetric_shortest_paths(kind):
    problem, again, other = (cg_pdp.generate(20, variant=kind, seed=seed) for seed in (4, 4, 5))
    assert problem == again != other
    roads = problem.distance
    assert (roads != roads.T).any()
    assert (roads[:, None, :] <= roads[:, :, None] + roads[None, :, :] + 1e-9).all()


@pytest.mark.parametrize(
    ("options", "words"), [({"window": 60}, "has its own windows"), ({"requests": 2001}, "expected 0 to 2000")]
)
def test_what_a_day_cannot_be(options, words):
    with pytest.raises(cg_pdp.InputError, match=words):
        cg_pdp.generate(variant="parcels", **options)


def structure(problem):
    """The vehicles without their names and places, and which fields the requests have."""
    data = problem.to_dict()
    fleet = {repr(vehicle | {"id": 0, "start": 0, "count": 0}) for vehicle in data["vehicles"]}
    stops = {(kind, *each[kind]) for each in data["requests"] for kind in ("pickup", "delivery") if kind in each}
    return fleet, stops, {key for request in data["requests"] for key in request}, problem.speed


@needs_shared
@pytest.mark.parametrize("kind", KINDS)
def test_days_are_like_those_of_the_benchmark(kind):
    model = cg_pdp.read(min((SHARED / "days").glob(f"{kind}-*.json")))
    assert structure(cg_pdp.generate(len(model.requests), variant=kind)) == structure(model)
