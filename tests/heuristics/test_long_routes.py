"""The moves for long routes and shared sites: what they keep, and what they find."""

import random
from functools import cache

import pytest

import cg_pdp
from cg_pdp.heuristics.lns import LnsBudget
from cg_pdp.heuristics.plans import has_long_free_routes
from cg_pdp.heuristics.short_runs import Start, short_lns
from cg_pdp.heuristics.tbta import construct
from cg_pdp.model.days import KINDS
from cg_pdp.network.network import END, START
from cg_pdp.runtime.parameters import DEFAULTS
from tests.heuristics.test_lns import begun
from tests.support.solver import FOREVER, bounds_of, networks


def roughened(problem, seed):
    """The day with missing roads, shortcuts, reloads, single stops among the pairs, and further rules."""
    draw, data = random.Random(seed), problem.to_dict()
    data["distance"] = [
        [
            None if 0 < min(i, j) < max(i, j) - 1 and draw.random() < 0.1 else km * draw.uniform(0.5, 1)
            for j, km in enumerate(row)
        ]
        for i, row in enumerate(data["distance"])
    ]
    for vehicle in data["vehicles"]:
        vehicle |= {"max_trips": 3, "waiting_cost": 0.5, "max_distance": 250, "count": None}
    for request in data["requests"]:
        if "pickup" in request and draw.random() < 0.3:
            del request[draw.choice(["pickup", "delivery"])]
    return cg_pdp.Problem(**data)


@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_every_route_on_the_way_is_feasible_at_its_stated_cost(kind, rough):
    problem = cg_pdp.generate(24, variant=kind, seed=1)
    problem = roughened(problem, seed=1) if rough else problem
    network, lns = begun(problem)
    lns.minimise_fleet(LnsBudget(100_000), 1, FOREVER)
    lns.anneal(LnsBudget(400_000), 5, FOREVER)
    assert bounds_of(problem).offer(lns.best)
    for vehicle, nodes, cost in lns.take_seen().tolist():
        assert network.column(vehicle, nodes).cost == pytest.approx(cost)


def cheapest_tour(graph):
    """By dynamic programming over the sets of stops that are left, for one vehicle with no limits."""
    cost, stops = graph.cost.tolist(), graph.stops
    pickup_of = {
        last: first for first, last in zip(stops.first.tolist(), stops.last.tolist(), strict=True) if first != last
    }

    @cache
    def onward(node, left):
        ready = (stop for stop in left if pickup_of.get(stop) not in left)
        return min((cost[node][stop] + onward(stop, left - {stop}) for stop in ready), default=cost[node][END])

    return onward(START, frozenset([*stops.first.tolist(), *stops.last.tolist()]))


def first_run(network, seed):
    work = 20 * network.stops.requests**3
    return short_lns(network, DEFAULTS, work, work, Start([], 1, seed), FOREVER).plan


@pytest.mark.parametrize(("kind", "size"), [("round-trip", 12), ("one-courier", 7)])
@pytest.mark.parametrize("seed", range(3))
def test_a_short_run_finds_the_best_tour(kind, size, seed):
    network = networks(cg_pdp.generate(size, variant=kind, seed=seed).to_dict())[1]
    assert first_run(network, seed)[0].cost == pytest.approx(cheapest_tour(network.graphs[0]))


def test_a_long_tour_on_a_grid_takes_only_unit_steps():
    locations = [{"id": at, "x": at // 10, "y": at % 10} for at in range(100)]
    requests = [{"id": at, "delivery": {"location": at}} for at in random.Random(0).sample(range(1, 100), 99)]
    _, lns = begun(cg_pdp.Problem(locations=locations, vehicles=[{"id": 1, "count": 1, "start": 0}], requests=requests))
    assert lns.score.cost > 101
    lns.anneal(LnsBudget(500_000), 1, FOREVER)
    assert lns.score.cost == pytest.approx(100)


def test_only_long_routes_with_few_windows_are_reheated():
    def is_reheated(problem):
        network = networks(problem.to_dict())[1]
        return has_long_free_routes(network, construct(network, FOREVER))

    assert is_reheated(cg_pdp.generate(15, variant="parcels"))
    assert not is_reheated(cg_pdp.generate(5, variant="parcels"))
    assert not is_reheated(cg_pdp.generate(30, window=30))


def test_a_smaller_fleet_that_costs_more_is_annealed_without_gaining_a_vehicle():
    problem = cg_pdp.Problem(
        locations=[{"id": "depot", "x": 0, "y": 0}, {"id": "shop", "x": 1, "y": 0}],
        vehicles=[{"id": "van", "start": "depot", "fixed_cost": 10, "waiting_cost": 1}],
        requests=[{"id": at, "delivery": {"location": "shop", "window": [at, at]}} for at in (1, 101)],
    )
    _, lns = begun(problem)
    lns.anneal(LnsBudget(5000), 1, FOREVER)
    lns.minimise_fleet(LnsBudget(5000), 1, FOREVER)
    assert (len(lns.best), len(lns.smaller_fleet)) == (2, 1)
    assert lns.anneal(LnsBudget(5000), 1, FOREVER, smaller_fleet=True).cost == pytest.approx(112)
    assert lns.score.cost == pytest.approx(24)
