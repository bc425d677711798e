"""The bridge, against the real package: both have to judge and cost a plan alike."""

import random
import re
from itertools import product

import pytest

import cg_pdp
from tests.support.data import ROOT

pyvrp = pytest.importorskip("pyvrp", reason="the extra pyvrp is not installed")


def draw(seed, client=None, **vehicle):
    rng, model = random.Random(seed), pyvrp.Model()
    places = [model.add_location(rng.randint(0, 40), rng.randint(0, 40)) for _ in range(8)]
    for a in places:
        for b in places:
            distance = abs(a.x - b.x) + abs(a.y - b.y) + (a is not b) * rng.randint(0, 5)
            model.add_edge(a, b, distance, distance // 2)

    def sometimes(**options):
        return {name: value for name, value in options.items() if rng.random() < 0.4}

    def window(prefix=""):
        opens = rng.randint(0, 100) + 50 * (prefix == "delivery_")
        timed = {f"{prefix}tw_early": opens, f"{prefix}tw_late": opens + 90} if rng.random() < 0.7 else {}
        return timed | sometimes(**{f"{prefix}service_duration": 4})

    def optional():
        return {"required": False, "prize": rng.randint(10, 80)} if rng.random() < 0.2 else {}

    depots = [model.add_depot(place, **sometimes(service_duration=6)) for place in places[:2]]
    for at in range(rng.randint(1, 2)):
        own = sometimes(
            end_depot=rng.choice(depots), fixed_cost=30, tw_early=10, tw_late=300, shift_duration=220, start_late=40,
            unit_distance_cost=2, unit_duration_cost=1, reload_depots=[depots[at]], max_reloads=1, name=f"van {at}",
        )  # fmt: skip
        model.add_vehicle_type(2, [10, 8], **{"start_depot": depots[at], "end_depot": depots[at]} | own | vehicle)
    for _ in range(rng.randint(1, 4)):
        load = {rng.choice(["delivery", "pickup"]): [rng.randint(1, 7), rng.randint(0, 5)]}
        model.add_client(
            rng.choice(places),
            **load
            | window()
            | optional()
            | sometimes(release_time=0 if seed % 2 else 25, name="shop")
            | (client or {}),
        )
    for _ in range(rng.randint(0, 2)):
        model.add_shipment(
            *rng.sample(places, 2), amount=[3, 2], **window("pickup_") | window("delivery_") | optional()
        )
    return model


def draw_with_rules(seed):
    """With a second profile, loads in both directions, initial loads, and groups that are one stop's windows."""
    rng = random.Random(seed)
    model = draw(seed, client={"pickup": [2, 3], "delivery": [4, 1]} if seed % 2 else {})
    slow = model.add_profile()
    for a in model.locations:
        for b in model.locations:
            distance = abs(a.x - b.x) + abs(a.y - b.y)
            model.add_edge(a, b, distance, distance, profile=slow)
    usual = model.add_profile()  # It has the edges that belong to no profile.
    for profile in rng.sample([slow, usual], 2):
        load, rate = [rng.randint(0, 6), rng.randint(0, 3)], rng.randint(0, 1)
        model.add_vehicle_type(1, [10, 8], profile=profile, initial_load=load, unit_duration_cost=rate)
    for _ in range(rng.randint(0, 2)):
        group = model.add_client_group(required=rng.random() < 0.7)
        place, prize = rng.choice(model.locations), 0 if group.required else rng.choice([0, 60])
        for opens in rng.sample(range(0, 200, 10), rng.randint(1, 3)):
            window = {"tw_early": opens, "tw_late": opens + rng.choice([5, 10, 45])}
            model.add_client(place, [2, 1], [1, 2], 3, **window, required=False, prize=prize, group=group)
    return model


def cost_of(solution, data):
    return pyvrp.CostEvaluator([0] * data.num_load_dimensions, 0, 0).cost(solution)


@pytest.mark.filterwarnings("ignore::pyvrp.exceptions.PenaltyBoundWarning")
@pytest.mark.parametrize("seed", range(80))
def test_plans_cost_the_same_in_both(seed):
    data = draw(seed, **{"max_distance": 50 + seed} if seed % 3 == 0 else {}).data()
    problem = cg_pdp.from_pyvrp(data)
    theirs = pyvrp.solve(data, pyvrp.stop.MaxIterations(100), collect_stats=False).best
    guesses = [pyvrp.Solution.make_random(data, pyvrp.RandomNumberGenerator(at)) for at in range(20)]
    for solution in theirs, *guesses:
        verdict = cg_pdp.check(problem, cg_pdp.plan_from_pyvrp(solution, data))
        assert verdict.feasible == solution.is_feasible()
        assert not verdict.feasible or verdict.cost == cost_of(solution, data)

    grading = cg_pdp.grade(problem, cg_pdp.plan_from_pyvrp(theirs, data))
    if grading.result.status == "infeasible":
        assert not theirs.is_feasible()
    else:
        ours = cg_pdp.plan_to_pyvrp(grading.result, data)
        assert ours.is_feasible()
        assert grading.result.cost == cost_of(ours, data) <= cost_of(theirs, data)


def with_each_window(plan, data):
    """The plan as PyVRP's solutions, one for each choice among the clients of its groups."""

    def choices(activity):
        group = data.client(activity.idx).group if activity.is_client() else None
        members = [activity.idx] if group is None else data.group(group).clients
        return [pyvrp.Activity(activity.type, at) for at in members]

    routes = [
        [pyvrp.Route(data, stops, route.vehicle_type()) for stops in product(*map(choices, list(route)[1:-1]))]
        for route in cg_pdp.plan_to_pyvrp(plan, data).routes()
    ]
    return [pyvrp.Solution(data, chosen) for chosen in product(*routes)]


@pytest.mark.filterwarnings("ignore::pyvrp.exceptions.PenaltyBoundWarning")
@pytest.mark.parametrize("seed", range(40))
def test_profiles_return_loads_and_groups_cost_the_same_in_both(seed):
    data = draw_with_rules(seed).data()
    problem = cg_pdp.from_pyvrp(data)
    lost = sum(data.client(at).prize for group in data.groups() for at in group.clients[1:])
    assert [f"costs are {lost} higher" in note for note in problem.notes] == [True] * bool(lost)
    theirs = pyvrp.solve(data, pyvrp.stop.MaxIterations(100), collect_stats=False).best
    guesses = [pyvrp.Solution.make_random(data, pyvrp.RandomNumberGenerator(at)) for at in range(10)]
    for solution in theirs, *guesses:
        verdict = cg_pdp.check(problem, plan := cg_pdp.plan_from_pyvrp(solution, data))
        costs = [cost_of(each, data) for each in with_each_window(plan, data) if each.is_feasible()]
        assert verdict.feasible == bool(costs) >= solution.is_feasible()
        if costs:
            assert verdict.cost + lost == min(costs) == cost_of(cg_pdp.plan_to_pyvrp(plan, data), data)

    result = cg_pdp.solve(problem)
    if result.status == "infeasible":
        assert not theirs.is_feasible()
    else:
        assert result.cost + lost == cost_of(cg_pdp.plan_to_pyvrp(result, data), data) <= cost_of(theirs, data)


def with_group(*clients, name=""):
    model = draw(0)
    group = model.add_client_group(name=name)
    for client in clients:
        model.add_client(model.locations[3], [1, 1], required=False, group=group, **client)
    return model


@pytest.mark.parametrize(("group", "client", "name"), [("", "", "G0"), ("", "mill", "mill"), ("farm", "mill", "farm")])
def test_a_group_is_one_request_with_the_union_of_its_windows(group, client, name):
    windows = [{"tw_early": 50}, *({"tw_early": a, "tw_late": b} for a, b in ((0, 20), (5, 10), (20, 30), (60, 70)))]
    problem = cg_pdp.from_pyvrp(with_group(*(window | {"name": client} for window in windows), name=group))
    (request,) = [request for request in problem.requests if request.id == name]
    assert (request.delivery.windows, request.penalty) == (((0, 30), (50, None)), None)


def test_a_group_of_different_stops_is_refused():
    with pytest.raises(cg_pdp.InputError, match=r"groups\[0\]: not supported: .* differ in service_duration, prize"):
        cg_pdp.from_pyvrp(with_group({}, {"service_duration": 5, "prize": 1}))


@pytest.mark.parametrize(
    ("given", "read"), [(0, 0), (50, 50), (2**44 - 1, 2**44 - 1), (2**44, None), (2**63 - 1, None)]
)
def test_a_huge_max_distance_is_no_limit(given, read):
    assert cg_pdp.from_pyvrp(draw(0, max_distance=given)).vehicles[0].max_distance == read


def test_what_our_model_lacks_is_refused_by_name():
    with pytest.raises(cg_pdp.InputError, match="unit_overtime_cost"):
        cg_pdp.from_pyvrp(draw(0, shift_duration=50, max_overtime=10, unit_overtime_cost=1))
    model = draw(0)
    model.add_vehicle_type(1, [10, 8], initial_load=[1, 0], reload_depots=model.depots[:1])
    with pytest.raises(cg_pdp.InputError, match=r"vehicle_types\[\d\]: not supported: initial_load on a vehicle that"):
        cg_pdp.from_pyvrp(model)


@pytest.mark.parametrize(
    ("kind", "attribute", "place"),
    [("VehicleType", "num_available", r"vehicle_types\[0\]"), ("Client", "location", r"clients\[\d\]")],
)
def test_a_feature_of_a_later_pyvrp_is_refused_unless_it_is_at_its_default(monkeypatch, kind, attribute, place):
    before = cg_pdp.from_pyvrp(draw(0))
    monkeypatch.setattr(getattr(pyvrp, kind), "noise", property(lambda self: 5), raising=False)
    assert cg_pdp.from_pyvrp(draw(0)) == before
    monkeypatch.setattr(getattr(pyvrp, kind), "noise", property(lambda self: getattr(self, attribute)))
    with pytest.raises(cg_pdp.InputError, match=f"{place}: not supported: noise"):
        cg_pdp.from_pyvrp(draw(0))


def test_the_tutorial(monkeypatch, capsys):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(), re.DOTALL)
    (code,) = [block for block in blocks if "pyvrp" in block]
    assert len(code.splitlines()) <= 10
    monkeypatch.chdir(ROOT)
    exec(code, {})
    assert re.search(r"within [\d.]+% of the best", capsys.readouterr().out)
