import pytest

import cg_pdp
from cg_pdp.heuristics.lns import LnsSettings, run_lns
from cg_pdp.search.standing import Standing
from tests.support.brute_force import optimum
from tests.support.draw import draw_problem
from tests.support.solver import FOREVER, networks

SHORT = LnsSettings(work=50_000, fleet_work=20_000)


def test_plans_pass_the_checker_and_are_nearly_always_optimal():
    feasible = optimal = 0
    for seed in range(150):
        data = draw_problem(seed)
        plan, _ = run_lns(networks(data)[1], SHORT, FOREVER, seed=seed)
        standing = Standing(cg_pdp.Problem(**data))
        if (best := optimum(data)) is None:
            assert not standing.offer(plan)
            continue
        feasible += 1
        optimal += standing.offer(plan) and standing.cost == pytest.approx(best[1], abs=1e-5)
    assert optimal >= 0.9 * feasible


def test_a_seed_gives_one_plan_and_a_start_is_never_made_worse():
    _, network = networks(cg_pdp.generate(30, window=60).to_dict())
    plan, seen = run_lns(network, SHORT, FOREVER, seed=3)
    assert (plan, seen) == run_lns(network, SHORT, FOREVER, seed=3)
    again, _ = run_lns(network, LnsSettings(work=5000, fleet_work=0, heat=100), FOREVER, start=plan)
    assert sum(column.cost for column in again) <= sum(column.cost for column in plan) + 1e-9
