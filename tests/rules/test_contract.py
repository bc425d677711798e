"""What follows from a rule that gives nothing but its check."""

import math

import pytest

import cg_pdp
from cg_pdp.network.build import build_network
from cg_pdp.network.charges import Charges
from cg_pdp.network.costs import cost_step
from cg_pdp.rules import registry
from cg_pdp.rules.contract import Rule
from tests.support.data import line_problem, plan_of


class NeverTogether(Rule):
    def check(self, route):
        if len(route.requests) > 1:
            yield cg_pdp.Violation(rule="together", message="two requests share it")


class Toll(Rule):
    def __init__(self, toll=0.25):
        self.toll = toll

    def check(self, route):
        return ()

    def added_cost(self, route):
        return self.toll * len(route.calls)


@pytest.fixture
def register(monkeypatch):
    return lambda rule: monkeypatch.setattr(registry, "RULES", (*registry.RULES, rule))


def test_the_checker_asks_a_registered_rule(register):
    problem = cg_pdp.Problem(**line_problem())
    assert build_network(problem).unpriced_rules == ()
    register(NeverTogether())
    assert build_network(problem).unpriced_rules == ("NeverTogether",)
    assert cg_pdp.check(problem, plan_of("+a -a", "+b -b")).feasible
    assert cg_pdp.check(problem, plan_of("+a -a +b -b")).violations == (
        cg_pdp.Violation(rule="together", message="route 1: two requests share it"),
    )


@pytest.mark.parametrize("objective", ["cost", "vehicles", "distance", "time"])
def test_a_rule_adds_its_cost_under_every_objective(register, objective):
    register(Toll())
    verdict = cg_pdp.check(cg_pdp.Problem(**line_problem(), objective=objective), plan_of("+a -a +b -b"))
    assert verdict.cost == verdict.routes[0].cost == 61


@pytest.mark.parametrize("toll", [-1, math.nan, math.inf])
def test_a_rule_takes_no_cost_off(register, toll):
    register(Toll(toll))
    with pytest.raises(ValueError, match="the rule Toll adds the cost"):
        cg_pdp.check(cg_pdp.Problem(**line_problem()), plan_of("+a -a +b -b"))


def test_added_cost_has_no_known_step_or_largest_sum(register):
    problem = cg_pdp.Problem(**line_problem(fixed_cost=1e9))
    register(NeverTogether())
    assert cost_step(build_network(problem)) == 10
    assert Charges(problem).restate(problem) != problem
    register(Toll())
    assert cost_step(build_network(problem)) == 0
    assert Charges(problem).restate(problem) == problem


def test_methods_that_lack_a_rule_refuse_it_by_name(register):
    register(NeverTogether())
    problem = cg_pdp.Problem(**line_problem())
    with pytest.raises(cg_pdp.InputError, match=r"vehicles\[0\]: the method compact does not support NeverTogether"):
        cg_pdp.solve(problem, method="compact")
    for method in "eacs", "tphts", "hh", "dijkstra-cg":
        with pytest.raises(cg_pdp.InputError, match=f"the method {method} does not support NeverTogether; lns does"):
            cg_pdp.heuristic(problem, method=method)
