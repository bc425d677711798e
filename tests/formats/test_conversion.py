import pytest
import vrplib

import cg_pdp
from tests.support.data import edited, line_problem
from tests.support.draw import draw_problem


@pytest.mark.parametrize(
    ("variant", "objective", "name"),
    [
        ("paired", "vehicles", "li-lim"),
        ("deliveries", "distance", "solomon"),
        ("multi-depot", "distance", "vrplib"),
        *((variant, "cost", "vrplib") for variant in ("paired", "deliveries", "backhauls")),
    ],
)
def test_a_converted_problem_has_the_same_optimum(tmp_path, variant, objective, name):
    data = cg_pdp.generate(8, variant=variant, objective=objective).to_dict()
    problem = cg_pdp.Problem(**edited(data, "vehicles.0.fixed_cost", 0) if name == "li-lim" else data)
    cg_pdp.write(tmp_path / "out", problem, format=name)
    assert cg_pdp.solve(cg_pdp.read(tmp_path / "out")).cost == pytest.approx(cg_pdp.solve(problem).cost)


@pytest.mark.parametrize("name", ["vrplib", "li-lim", "solomon", "cordeau"])
def test_a_conversion_is_exact_or_refused(tmp_path, name):
    """Random problems lose one field at a time, until the format holds them."""
    written = 0
    for seed in range(60):
        data = draw_problem(seed, requests=3) | {"objective": "vehicles" if name == "li-lim" else "cost"}
        for request in data["requests"] if name == "li-lim" else ():
            request.pop("penalty", None)
        for key in "pickup", *FIELDS:
            try:
                cg_pdp.write(tmp_path / "out", problem := cg_pdp.Problem(**data), format=name)
            except cg_pdp.InputError:
                for part in data, *data["requests"], *data["vehicles"]:
                    if key != "pickup" or ("delivery" in part and name in ("solomon", "cordeau")):
                        part.pop(key, None)
            else:
                ours, theirs = cg_pdp.solve(problem), cg_pdp.solve(cg_pdp.read(tmp_path / "out"))
                assert (theirs.status, theirs.cost) == (ours.status, pytest.approx(ours.cost)), seed
                written += 1
                break
    assert written >= 10


FIELDS = (
    *("skills", "end", "leave_by", "last_stop_by", "driving_cost", "waiting_cost", "service_cost", "reload_time"),
    *("duration", "distance", "release", "penalty", "max_trips", "fixed_cost", "distance_cost", "max_duration"),
    *("count", "nothing more"),
)


@pytest.mark.parametrize(
    ("name", "path", "value", "message"),
    [
        (
            "vrplib",
            "vehicles.0.waiting_cost",
            1,
            r"vehicles\[0\] \(id 'van'\): the VRPLIB format cannot hold this waiting_cost",
        ),
        ("vrplib", "requests.1.penalty", 5, r"requests\[1\] \(id 'b'\): the VRPLIB format cannot hold this penalty"),
        ("vrplib", "requests.1.pickup", None, "only a delivery beside the other kinds"),
        ("vrplib", "speed", 2, "speed"),
        ("vrplib", "distance", [[None] * 4] * 4, "a missing road"),
        ("li-lim", "objective", "time", "the objective 'time'"),
        ("solomon", "name", "pairs", "a request with a pickup and a delivery"),
    ],
)
def test_what_a_format_cannot_hold_is_named(tmp_path, name, path, value, message):
    with pytest.raises(cg_pdp.InputError, match=message):
        cg_pdp.write(tmp_path / "out", cg_pdp.Problem(**edited(line_problem(), path, value)), format=name)
    assert not list(tmp_path.iterdir())


def test_the_vrplib_package_reads_what_we_write(tmp_path):
    problem = cg_pdp.generate(6, variant="deliveries")
    cg_pdp.write(tmp_path / "day.vrp", problem)
    cg_pdp.write(tmp_path / "day.sol", result := cg_pdp.solve(problem), problem)
    instance, solution = vrplib.read_instance(tmp_path / "day.vrp"), vrplib.read_solution(tmp_path / "day.sol")
    assert instance["demand"].tolist() == [0, *(request.load for request in problem.requests)]
    driven = sum(instance["edge_weight"][[0, *route], [*route, 0]].sum() for route in solution["routes"])
    assert driven + 100 * result.vehicles == pytest.approx(solution["cost"])
