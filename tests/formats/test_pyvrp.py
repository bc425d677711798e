"""The bridge, against the real package: both have to judge and cost a plan alike."""

import random
import re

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


@pytest.mark.parametrize(
    ("given", "read"), [(0, 0), (50, 50), (2**44 - 1, 2**44 - 1), (2**44, None), (2**63 - 1, None)]
)
def test_a_huge_max_distance_is_no_limit(given, read):
    assert cg_pdp.from_pyvrp(draw(0, max_distance=given)).vehicles[0].max_distance == read


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"initial_load": [1, 0]}, r"vehicle_types\[0\]: not supported: initial_load"),
        ({"shift_duration": 50, "max_overtime": 10, "unit_overtime_cost": 1}, "unit_overtime_cost"),
        ({"client": {"pickup": [1, 1], "delivery": [1, 1]}}, r"clients\[0\]: .* in one visit"),
    ],
)
def test_what_our_model_lacks_is_refused_by_name(options, words):
    with pytest.raises(cg_pdp.InputError, match=words):
        cg_pdp.from_pyvrp(draw(0, **options))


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
