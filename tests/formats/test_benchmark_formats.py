"""What is particular to VRPLIB, Cordeau's layout and the solution files."""

import pytest

import cg_pdp
from tests.support.data import CORDEAU, SHARED, VRPLIB, needs_shared


def with_matrix(layout, numbers):
    return VRPLIB.replace("EUC_2D", f"EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\nEDGE_WEIGHT_SECTION\n{numbers}")


@pytest.mark.parametrize(
    ("text", "rounding", "cost"),
    [
        (VRPLIB, "nearest", 60),
        (VRPLIB.replace("EUC_2D", "EXACT_2D"), "none", 60.5),
        (VRPLIB.replace("CVRP", "OVRP"), "nearest", 30),
        (VRPLIB.replace("CVRP", "MDVRP").replace("1\n-1", "1\n3\n-1").replace("3 6", "3 0"), "none", 19.5),
        (VRPLIB.replace("DEPOT_", "PRIZE_SECTION\n1 0\n2 0\n3 7\nDEPOT_"), "nearest", 27),
        (VRPLIB.replace("CAPACITY : 10", "VEHICLES : 2\nCAPACITY_SECTION\n1 5\n2 12"), "nearest", 40),
        (with_matrix("FULL_MATRIX", "0 1 2 3\n0 4 5 6 0"), "none", 11),
        (with_matrix("LOWER_ROW", "1 2 4"), "none", 6),
        (with_matrix("UPPER_DIAG_ROW", "0 1 2 0 4 0"), "none", 6),
    ],
)
def test_vrplib_dialects(saved, text, rounding, cost):
    result = cg_pdp.solve(cg_pdp.read(saved(text)))
    assert (result.rounding, result.cost) == (rounding, cost)


def test_a_customer_of_one_depot_only(saved):
    problem = cg_pdp.read(saved(CORDEAU.replace("1 10 0 1 6 1 2 1 2", "1 10 0 1 6 1 1 2")))
    assert cg_pdp.solve(problem).cost == 120


@pytest.mark.parametrize("tour", ["1 2 4 3", "3 1 2 4"])
def test_a_tour_is_cut_at_the_copies_of_the_depot(saved, tour):
    verdict = cg_pdp.check(cg_pdp.read(saved(VRPLIB)), saved(f"TYPE : TOUR\nTOUR_SECTION\n{tour}\n-1\nEOF", "tour"))
    assert (verdict.feasible, verdict.vehicles, verdict.cost) == (True, 2, 60)


@pytest.mark.parametrize("variant", ["multi-depot", "multi-trip", "mixed"])
@pytest.mark.parametrize("name", ["plan.sol", "plan.txt"])
def test_solution_files_keep_vehicle_types_and_reloads(tmp_path, variant, name):
    problem = cg_pdp.generate(12, variant=variant)
    result = cg_pdp.heuristic(problem, time_limit=None)
    cg_pdp.write(tmp_path / name, result, problem)
    assert cg_pdp.check(problem, tmp_path / name).routes == result.routes


@needs_shared
def test_the_shared_samples():
    folder = SHARED / "benchmarks"
    assert (
        cg_pdp.check(cg_pdp.read(folder / "vrplib/SmallShipments.txt"), folder / "vrplib/SmallShipments.sol").cost
        == 65128
    )
    renumbered, original = cg_pdp.read(folder / "vrplib/lrc206.vrp"), cg_pdp.read(folder / "li_lim/100/lrc206.txt")
    assert [int(request.id) - 1 for request in renumbered.requests] == [
        int(request.id) for request in original.requests
    ]
    assert [r.delivery.window for r in renumbered.requests] == [r.delivery.window for r in original.requests]
