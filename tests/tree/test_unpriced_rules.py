"""A rule that gives nothing but its check is solved exactly, against the brute force."""

import math
import zlib

import pytest

import cg_pdp
from cg_pdp.rules import registry
from cg_pdp.rules.contract import Rule
from tests.support.brute_force import all_routes, optimum
from tests.support.draw import draw_problem
from tests.support.solver import BARE, FORCED, solve_with


def surcharge(vehicle, calls, charges):
    """Pseudo-random in the vehicle type and the order of the stops, so that no structure could excuse the solver."""
    draw = zlib.crc32(repr((vehicle, calls)).encode()) % 10
    return math.inf if draw < 4 else 7.5 * (draw - 6) if charges and draw > 6 else 0.0


class Capricious(Rule):
    charges = False

    def surcharge(self, route):
        calls = [(call.kind, call.request and call.request.id) for call in route.calls]
        return surcharge(route.vehicle.id, calls, self.charges)

    def check(self, route):
        if math.isinf(self.surcharge(route)):
            yield cg_pdp.Violation(rule="caprice", message="it is not liked")


class CapriciousAndDear(Capricious):
    charges = True

    def added_cost(self, route):
        return 0.0 if math.isinf(self.surcharge(route)) else self.surcharge(route)


def cheapest_routes_under(rule, problem):
    ids, by_type = [request["id"] for request in problem["requests"]], []
    for vehicle in problem["vehicles"]:
        cheapest = {}
        for calls, cost in all_routes(problem, vehicle):
            named = [(kind, None if index is None else ids[index]) for kind, index in calls]
            served = frozenset(index for _, index in calls) - {None}
            cost += surcharge(vehicle["id"], named, rule.charges)
            if cost < cheapest.get(served, math.inf):
                cheapest[served] = cost
        by_type.append(cheapest)
    return by_type


@pytest.fixture(params=[Capricious, CapriciousAndDear])
def rule(request, monkeypatch):
    monkeypatch.setattr(registry, "RULES", (*registry.RULES, request.param()))
    return registry.RULES[-1]


@pytest.mark.parametrize("seed", range(200))
def test_against_brute_force(rule, seed):
    data = draw_problem(seed, requests=1 + seed % 5)
    problem, best = cg_pdp.Problem(**data), optimum(data, routes=cheapest_routes_under(rule, data))
    forced = [*FORCED.values()][seed % len(FORCED)]
    for result in solve_with(data), solve_with(data, **BARE), solve_with(data, **forced):
        if best is None:
            assert result.status == "infeasible"
        else:
            assert (result.status, result.cost) == ("optimal", pytest.approx(best[1], abs=1e-5))
            assert result.vehicles == best[0] or not best[0]
            assert cg_pdp.check(problem, result).feasible
    if best is not None and not best[0]:
        assert cg_pdp.bound(problem).lower_bound <= best[1] + 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_a_partial_plan_serves_the_most(rule, seed):
    data = draw_problem(seed, requests=3)
    required = [at for at, request in enumerate(data["requests"]) if request.get("penalty") is None]
    routes = cheapest_routes_under(rule, data)
    subsets = ([at for at in required if mask >> at & 1] for mask in range(8))
    missing, _, cost = min((len(out), *best) for out in subsets if (best := optimum(data, out, routes)))
    result = cg_pdp.solve(cg_pdp.Problem(**data), partial=True, time_limit=None)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost, abs=1e-5))
    assert len({data["requests"][at]["id"] for at in required} & set(result.unserved)) == missing
