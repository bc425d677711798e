"""What follows from a rule that gives nothing but its check."""

import math

import pytest

import cg_pdp
from cg_pdp.network.build import build_network
from cg_pdp.network.charges import Charges
from cg_pdp.network.costs import cost_step
from cg_pdp.network.dummy import dummy_graph
from cg_pdp.network.fleet import Fleet
from cg_pdp.network.subset import part_of
from cg_pdp.network.unpaired import unpaired_graph
from cg_pdp.rules import registry
from cg_pdp.rules.contract import Resource, Rule
from cg_pdp.solver.reasons import Inspection
from tests.support.brute_force import cheapest_routes, optimum
from tests.support.data import ROOT, edited, line_problem, plan_of
from tests.support.draw import draw_problem
from tests.support.solver import FOREVER, networks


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


class NotTheRedVan(Rule):
    def check(self, route):
        if route.vehicle.id == "red":
            yield cg_pdp.Violation(rule="red", message="it is in the garage")


def test_types_that_are_alike_stay_apart_for_a_rule_that_may_read_their_ids(register):
    data = line_problem(count=1)
    problem = cg_pdp.Problem(**data | {"vehicles": [data["vehicles"][0] | {"id": name} for name in ("red", "blue")]})
    assert len(Fleet(problem).problem.vehicles) == 1
    register(NotTheRedVan())
    assert Fleet(problem).problem.vehicles == problem.vehicles


class NeverAlone(Rule):
    def check(self, route):
        if len(route.requests) == 1:
            yield cg_pdp.Violation(rule="alone", message="it has one request")


class NeverB(Rule):
    def check(self, route):
        if any(request.id == "b" for request in route.requests):
            yield cg_pdp.Violation(rule="b", message="it has b")

    def survives_removal(self, problem, vehicle, kept):
        return True


@pytest.mark.parametrize(("rule", "hopeless"), [(NeverAlone(), False), (NeverB(), True)])
def test_a_request_that_fails_alone_is_hopeless_only_if_the_rules_say_so(register, rule, hopeless):
    register(rule)
    inspection = Inspection(cg_pdp.Problem(**line_problem()), networks(line_problem())[1])
    assert not inspection.alone(1)
    assert inspection.hopeless(1) == hopeless
    assert not hopeless or inspection.reason(1).message == "request 'b' cannot be served: alone, it has b"


def test_the_relaxations_and_the_dummy_type_drop_an_unknown_resource(register):
    class Opaque(NeverAlone):
        has_label_state = True

        def resource(self, layout):
            return Resource(self.name)

    register(Opaque())
    _, network = networks(line_problem(max_distance=60))
    (graph,) = network.graphs
    assert [resource.rule for resource in graph.resources] == ["max_distance", "Opaque"]
    for relaxed in unpaired_graph(graph), part_of(network, [1], FOREVER)[0].graphs[0]:
        assert [resource.rule for resource in relaxed.resources] == ["max_distance"]
    assert dummy_graph(graph).resources == dummy_graph(graph).rules == ()


@pytest.mark.parametrize("seed", range(25))
def test_reasons_hold_where_a_request_needs_company(register, seed):
    register(NeverAlone())
    data = draw_problem(seed, requests=4, usual_width=15)
    data["vehicles"] = [data["vehicles"][0] | {"count": 1 + seed % 2}]
    routes = [{served: cost for served, cost in cheapest_routes(data, data["vehicles"][0]).items() if len(served) > 1}]
    result = cg_pdp.solve(cg_pdp.Problem(**data))
    assert bool(result.reasons) == (optimum(data, routes=routes) is None)
    for reason in result.reasons:
        requests = [r | {"penalty": None if r["id"] in reason.requests else 0} for r in data["requests"]]
        assert optimum(data | {"requests": requests}, routes=routes) is None


def test_label_state_without_a_resource_is_an_error(register):
    class Forgetful(NeverTogether):
        has_label_state = True

    register(Forgetful())
    with pytest.raises(NotImplementedError, match="Forgetful declares label state"):
        cg_pdp.solve(cg_pdp.Problem(**line_problem()))


@pytest.mark.parametrize(("end", "last"), [({}, 20), ({"end": None}, 0)])
def test_a_check_sees_each_leg(register, end, last):
    seen = []

    class Watcher(Rule):
        def check(self, route):
            seen.append((route.leg_distances, route.leg_times))
            return ()

    register(Watcher())
    cg_pdp.check(cg_pdp.Problem(**line_problem(**end), speed=2), plan_of("+a -a"))
    assert seen == [([10, 10, last], [5, 5, last / 2])]


def test_the_first_example_of_the_docs(register):
    names = {}
    exec((ROOT / "docs/adding-a-rule.md").read_text().split("```python")[1].split("```")[0], names)
    data = edited(edited(line_problem(), "requests.0.id", "fish"), "requests.1.id", "flowers")
    together = cg_pdp.solve(cg_pdp.Problem(**data))
    register(names["NoFishWithFlowers"]())
    apart = cg_pdp.solve(cg_pdp.Problem(**data))
    assert [(result.status, result.vehicles) for result in (together, apart)] == [("optimal", 1), ("optimal", 2)]
