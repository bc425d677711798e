import pytest

import cg_pdp
from cg_pdp.bounds.request_subset import RequestSubsetBound
from tests.support.solver import BARE, FORCED, solve_with


def test_it_raises_the_fleet_bound_and_never_too_far(monkeypatch):
    raised, take_turn = [], RequestSubsetBound.take_turn

    def watched(self, cutoff, deadline):
        vehicles = take_turn(self, cutoff, deadline)
        if vehicles > cutoff.fewest_vehicles:
            raised.append(vehicles)
        return vehicles

    monkeypatch.setattr(RequestSubsetBound, "take_turn", watched)
    helped = 0
    for seed in range(12):
        problem = cg_pdp.generate(12, window=60, seed=seed).to_dict() | {"objective": "vehicles"}
        raised.clear()
        plain, result = solve_with(problem, **BARE), solve_with(problem, **FORCED["request subsets"])
        assert (result.vehicles, result.cost) == (plain.vehicles, pytest.approx(plain.cost))
        assert max(raised, default=0) <= plain.vehicles
        helped += bool(raised)
    assert helped
