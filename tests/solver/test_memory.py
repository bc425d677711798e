"""The memory limit, and problems that are too large for a network."""

import pytest

import cg_pdp
from cg_pdp.bounds.nearest import nearest_bound
from cg_pdp.colgen.pairing import PairingRelaxation
from cg_pdp.runtime import memory
from cg_pdp.solver import tasks
from cg_pdp.solver.branch_and_price import branch_and_price
from tests.support.brute_force import optimum
from tests.support.data import edited
from tests.support.draw import draw_problem
from tests.support.solver import BARE, FOREVER, bounds_of, carry_out_with, driver_with, solve_with

IN_PARTS = {"largest_network_arcs": 0}


@pytest.mark.parametrize("variant", ["paired", "deliveries", "mixed"])
def test_with_little_room_claims_stay_true(variant):
    problem = cg_pdp.generate(12, window=200, variant=variant)
    best = cg_pdp.solve(problem, time_limit=None).cost
    for room in 20_000, 100_000, 500_000:
        result = solve_with(problem, lns=False, label_bytes=room)
        assert result.lower_bound <= best + 1e-6 <= result.cost + 2e-6
        assert result.status == "optimal" or result.stats["limited_by"] == "memory"


def test_when_exact_pricing_is_too_large_a_relaxation_raises_the_bound(monkeypatch):
    problem = cg_pdp.generate(18, window=300)
    bounds, before, fall_back = bounds_of(problem), [], PairingRelaxation._fall_back

    def watched(self):
        before.append(bounds.lower_bound)
        fall_back(self)

    monkeypatch.setattr(PairingRelaxation, "_fall_back", watched)
    result = driver_with(lns=False, most_arc_stops=0, paired_labels=10**9, label_bytes=1_600_000).run(
        branch_and_price, bounds
    )
    assert (result.status, result.stats["limited_by"]) == ("feasible", "memory")
    assert 1.05 * before[0] < result.lower_bound < result.cost


def test_memory_that_grows_past_the_limit_ends_the_run(monkeypatch):
    def fill(now):
        if now.cost is not None:
            monkeypatch.setattr(memory, "in_use", lambda: 10**13)

    problem = cg_pdp.generate(80, window=480)
    result = cg_pdp.solve(problem, time_limit=None, memory_limit="100GB", progress=fill)
    assert (result.status, result.stats["stopped_by"]) == ("feasible", "memory")
    assert cg_pdp.check(problem, result).feasible


def test_a_failed_allocation_is_no_proof(monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr("cg_pdp.pricing.labelling.Labelling.price", fail)
    result = solve_with(cg_pdp.generate(8), **BARE)
    assert (result.status, result.stats["stopped_by"]) == ("unknown", "memory")


@pytest.mark.parametrize("seed", range(80))
def test_without_a_network_against_brute_force(seed):
    problem, best = cg_pdp.Problem(**draw_problem(seed)), optimum(draw_problem(seed))
    result = carry_out_with(problem, IN_PARTS | {"part_work": 2000})
    if best is None:
        assert result.status in ("unknown", "infeasible")
    else:
        assert result.status != "infeasible"
        assert nearest_bound(problem, FOREVER)[0] <= best[1] + 1e-6
        assert result.lower_bound <= best[1] + 1e-6
        assert result.status != "optimal" or result.cost == pytest.approx(best[1])


@pytest.mark.parametrize("variant", ["paired", "multi-trip", "mixed"])
def test_parts_make_a_good_plan(variant):
    problem = cg_pdp.generate(45, variant=variant, window=30)
    best = cg_pdp.solve(problem, gap=0.02)
    result = carry_out_with(problem, IN_PARTS | {"part_arcs": 1})
    assert (result.status, result.stats["limited_by"]) == ("feasible", "size")
    assert 0 < result.lower_bound <= best.cost
    assert cg_pdp.check(problem, result).cost == result.cost < 1.1 * best.cost


def test_without_a_network_the_requests_that_fit_nowhere_are_named():
    problem = edited(cg_pdp.generate(30).to_dict(), "requests.3.load", 1e6)
    problem = cg_pdp.Problem(**edited(problem, "requests.9.delivery.window", [0, 1]))
    result = carry_out_with(problem, IN_PARTS)
    assert [reason.requests for reason in result.reasons] == [(problem.requests[at].id,) for at in (3, 9)]
    assert tasks.solve_most_requests(problem, driver_with(**IN_PARTS)).unserved == tuple(
        problem.requests[at].id for at in (3, 9)
    )
