"""The user's own rule, `accept`."""

import math
import pickle
import threading
import time
import zlib
from collections import Counter

import pytest

import cg_pdp
from cg_pdp import InputError, Problem
from cg_pdp.heuristics.lns import Lns, LnsBudget
from cg_pdp.heuristics.tbta import construct
from cg_pdp.master.pool import Pool
from cg_pdp.network.build import build_network
from cg_pdp.network.network import columns_of
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.solver import tasks
from cg_pdp.verifier.acceptor import Acceptor
from tests.support.brute_force import all_routes, best_partial, optimum
from tests.support.draw import draw_loose_problem, draw_problem, draw_working_problem
from tests.support.solver import (
    ARCS_FORCED,
    BARE,
    FORCED,
    FOREVER,
    LANES_FORCED,
    assert_optimum,
    driver_with,
    solve_with,
)


def caprice(vehicle, calls):
    """Pseudo-random in the vehicle's id and the order of the stops, so that no structure could excuse the solver."""
    return zlib.crc32(repr((vehicle, calls)).encode()) % 10 < 6


def calls_of(route):
    return [(stop.kind, stop.request) for stop in route.stops]


def capricious(route):
    return caprice(route.vehicle, calls_of(route))


def requests_of(route):
    return {stop.request for stop in route.stops} - {None}


def day(requests=4, vehicles=({"id": "van"},), **request):
    """Deliveries along a line."""
    return Problem(
        locations=[{"id": at, "x": 10 * at, "y": 0} for at in range(requests + 1)],
        vehicles=[{"start": 0} | vehicle for vehicle in vehicles],
        requests=[{"id": f"R{at}", "delivery": {"location": at}, **request} for at in range(1, requests + 1)],
    )


@pytest.mark.parametrize("seed", range(40))
def test_against_brute_force(seed):
    data = draw_working_problem(seed, requests=3) if seed % 3 == 0 else draw_problem(seed, requests=1 + seed % 4)
    problem, best, asked = Problem(**data), optimum(data, accept=caprice), []

    def accept(route):
        asked.append(route)
        return capricious(route)

    result = cg_pdp.solve(problem, accept=accept, time_limit=None)
    assert_optimum(result, best)
    assert set(result.routes) <= set(asked)
    assert len({(route.vehicle, *calls_of(route)) for route in asked}) == len(asked)
    for route in asked:  # It is a feasible route of the user's problem, as `check` shows it.
        stops = [{"kind": kind, "request": request} for kind, request in calls_of(route)]
        verdict = cg_pdp.check(problem, {"routes": [{"vehicle": route.vehicle, "stops": stops}]}, partial=True)
        assert (verdict.feasible, verdict.routes) == (True, (route,))
    if best is not None and not best[0]:
        assert cg_pdp.bound(problem, accept=capricious).lower_bound <= best[1] + 1e-6


@pytest.mark.parametrize("seed", range(18))
def test_with_each_speed_up_forced_on(seed):
    settings = [BARE, LANES_FORCED, *ARCS_FORCED.values(), *FORCED.values()]
    data = draw_loose_problem(seed, stops=3)
    judged = Acceptor(Problem(**data), capricious).problem
    for listed in 0, 1000:  # By infeasible-path cuts alone, and by enumeration.
        forced = (
            settings[seed % len(settings)] | {"accept_listing_sets": listed} | ({"reduction": True} if listed else {})
        )
        assert_optimum(solve_with(judged, **forced), optimum(data, accept=caprice))


@pytest.mark.parametrize("seed", range(12))
def test_a_partial_plan_serves_the_most(seed):
    data = draw_working_problem(seed, requests=3, rules={"priority"}) if seed % 2 else draw_problem(seed, requests=3)
    lost, missing, _, cost = best_partial(data, accept=caprice)
    result = cg_pdp.solve(Problem(**data), accept=capricious, partial=True, time_limit=None)
    left_out = [request for request in data["requests"] if request["id"] in result.unserved]
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost, abs=1e-5))
    assert sum(request.get("priority", 0) for request in left_out) == lost
    assert sum(request.get("penalty") is None for request in left_out) == missing


@pytest.mark.parametrize("seed", range(8))
def test_the_function_sees_the_costs_as_given(seed):
    """The search has smaller fixed costs than these."""
    data = draw_problem(seed, requests=3) | {"objective": "cost"}
    for vehicle in data["vehicles"]:
        vehicle["fixed_cost"] = 1e9
    routes = [{} for _ in data["vehicles"]]
    listed = [(at, *each) for at, vehicle in enumerate(data["vehicles"]) for each in all_routes(data, vehicle)]
    least = sorted([1e9, *(cost for *_, cost in listed)])[len(listed) // 3] + 1e-3
    for at, calls, cost in listed:
        served = frozenset(request for _, request in calls) - {None}
        if least <= cost < routes[at].get(served, math.inf):
            routes[at][served] = cost
    result = cg_pdp.solve(Problem(**data), accept=lambda route: route.cost >= least, time_limit=None)
    assert_optimum(result, optimum(data, routes=routes))


def test_enumeration_proves_a_loose_day():
    result = cg_pdp.solve(day(6), accept=lambda route: len(route.stops) <= 2, time_limit=None)
    assert (result.status, result.cost, result.stats["nodes"]) == ("optimal", 240, 1)


def test_like_vehicles_are_told_apart():
    problem = day(vehicles=[{"id": name, "count": 1} for name in ("Ann", "Bo", 7)])
    result = cg_pdp.solve(problem, accept=lambda route: route.vehicle == 7)
    assert (result.status, result.cost, [route.vehicle for route in result.routes]) == ("optimal", 80, [7])


def test_check_and_grade_name_the_violation():
    problem = day()
    plan, short = cg_pdp.solve(problem), lambda route: len(route.stops) <= 2
    (violation,) = cg_pdp.check(problem, plan, accept=short).violations
    assert (violation.rule, violation.message) == ("accept", "route 1: the function given as accept refuses the route")
    grading = cg_pdp.grade(problem, plan, accept=short)
    assert (grading.plans[0].feasible, grading.result.status, grading.result.cost) == (False, "optimal", 120)
    result = cg_pdp.solve(problem, start=plan, accept=short)
    assert (result.cost, [each["rule"] for each in result.stats["start"]["violations"]]) == (120, ["accept"])
    # Neither the problem nor the result keeps the function.
    assert cg_pdp.check(problem, plan).feasible
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(
    "kinds", [["delivery", "pickup"], ["pickup"], ["pickup", "reload", "delivery"], ["pickup", "delivery"] * 2]
)
def test_a_broken_pair_is_not_asked_about(kinds):
    problem = day(1, [{"id": "van", "max_trips": 2}], pickup={"location": 0})
    stops = [{"kind": kind, "request": None if kind == "reload" else "R1"} for kind in kinds]
    verdict = cg_pdp.check(problem, {"routes": [{"vehicle": "van", "stops": stops}]}, accept=pytest.fail)
    assert not verdict.feasible


def test_the_reasons_are_true_under_the_function():
    result = cg_pdp.solve(day(3), accept=lambda route: "R2" not in requests_of(route))
    (reason,) = result.reasons
    assert (result.status, reason.requests) == ("infeasible", ("R2",))
    assert "accept refuses" in reason.message
    # A higher limit would do only without the function.
    problem = day(3, [{"id": "van", "count": 1, "max_stops": 2}])
    (reason,) = cg_pdp.solve(problem, accept=lambda route: len(route.stops) < 3).reasons
    assert "max_stops" not in reason.message
    assert reason.message.endswith("2 vehicles would serve all the requests, with 1 more of 'van'")


@pytest.mark.parametrize("kind", [ValueError, StopIteration, MemoryError, KeyboardInterrupt, SystemExit, Stopped])
@pytest.mark.parametrize("call", ["solve", "heuristic", "bound"])
def test_an_exception_reaches_the_caller(kind, call):
    problem, error, asked, threads = cg_pdp.generate(30), kind("gap"), [], threading.enumerate()

    def accept(route):
        asked.append(route)
        if len(asked) == {"solve": 350, "heuristic": 200, "bound": 1}[call]:  # On one thread or another.
            raise error
        return capricious(route)

    with pytest.raises(kind) as raised:
        getattr(cg_pdp, call)(problem, accept=accept, time_limit=None)
    assert raised.value is error
    assert error.__context__ is None
    assert len(asked) in (1, 200, 350)
    assert threading.enumerate() == threads


def test_an_exception_reaches_the_caller_of_check():
    with pytest.raises(StopIteration):
        cg_pdp.check(day(), cg_pdp.solve(day()), accept=lambda _: next(iter(())))


def test_calls_do_not_overlap():
    problem, inside, overlaps = day(6), threading.Lock(), []

    def accept(route):
        overlaps.append(not inside.acquire(blocking=False))
        time.sleep(0.002)
        inside.release()
        return True

    judged = Acceptor(problem, accept).problem
    plans = [
        {"routes": [{"vehicle": "van", "stops": [{"kind": "delivery", "request": r.id}]}]} for r in problem.requests
    ]
    threads = [threading.Thread(target=cg_pdp.check, args=(judged, plan)) for plan in plans * 2]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert overlaps == [False] * 6


def test_what_cannot_be_sound_is_refused(tmp_path):
    async def later(route):
        return True

    for options, words in (
        ({"accept": "yes"}, "accept: expected a function of a route, found str"),
        ({"accept": later}, "not a coroutine"),
        ({"checkpoint": tmp_path / "run"}, "checkpoint: cannot be combined with accept"),
        ({"cluster": "nowhere"}, "cluster: cannot be combined with accept"),
        ({"method": "compact"}, "the method compact does not support accept"),
    ):
        with pytest.raises(InputError, match=words):
            cg_pdp.solve(day(), **{"accept": bool} | options)
    assert not list(tmp_path.iterdir())
    for method in "tbta", "eacs", "tphts", "hh", "dijkstra-cg":
        with pytest.raises(InputError, match=f"the method {method} does not support accept; lns does"):
            cg_pdp.heuristic(day(), method=method, accept=bool)


def last_in_first_out(route):
    on_board = []
    for stop in route.stops:
        if stop.kind == "pickup":
            on_board.append(stop.request)
        elif on_board.pop() != stop.request:
            return False
    return True


RULES = {
    "kept apart": lambda route: len({zlib.crc32(str(name).encode()) % 2 for name in requests_of(route)}) == 1,
    "few requests": lambda route: len(requests_of(route)) <= 3,
    "many requests": lambda route: len(requests_of(route)) >= 4,
    "last in, first out": last_in_first_out,
}


@pytest.mark.parametrize("rule", RULES)
def test_the_heuristic_serves_a_day_under_a_binding_rule(rule):
    problem = cg_pdp.generate(30, window=120)
    problem = problem.replace(vehicles=[vehicle.model_copy(update={"count": None}) for vehicle in problem.vehicles])
    network = build_network(Acceptor(problem, RULES[rule]).problem)
    unjudged = construct(build_network(problem), FOREVER)
    assert not all(map(network.accepts, unjudged))
    lns = Lns(network, seed=0)
    lns.offer(construct(network, FOREVER))
    lns.minimise_fleet(LnsBudget(200_000), len(problem.requests), FOREVER)
    first = lns.score
    lns.anneal(LnsBudget(200_000), 1, FOREVER)
    assert not first.missing
    assert lns.score < first
    pool, seen = Pool(network), lns.take_seen()
    assert all(map(network.accepts, columns_of(seen.tolist())))
    pool.add(type(seen)(unjudged))
    assert set(columns_of(pool.routes().tolist())) == set(filter(network.accepts, unjudged))


def test_a_day_in_parts_keeps_the_rule():
    problem, accept = day(40), RULES["few requests"]
    driver = driver_with(small_network_arcs=0, largest_network_arcs=0, part_arcs=1, part_work=200)
    result = tasks.solve(Acceptor(problem, accept).problem, driver)
    assert (result.status, result.stats["limited_by"]) == ("feasible", "size")
    assert cg_pdp.check(problem, result, accept=accept).feasible
    assert Counter(len(route.stops) for route in result.routes)[3] >= 12
