import pytest

import cg_pdp
from cg_pdp.colgen.pairing import PairingRelaxation
from cg_pdp.solver.root_bound import root_bound
from tests.support.solver import driver_with


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("objective", ["distance", "vehicles"])
def test_its_levels_rise_to_the_paired_relaxation(seed, objective, monkeypatch):
    problem = cg_pdp.generate(12, window=90, seed=seed).replace(objective=objective)
    plain = driver_with(paired_labels=10**9).run(root_bound, problem)
    solutions, tighten = [], PairingRelaxation.tighten

    def watched(self, solution):
        solutions.append(solution)
        return tighten(self, solution)

    monkeypatch.setattr(PairingRelaxation, "tighten", watched)
    relaxed = driver_with(paired_labels=0).run(root_bound, problem)
    assert relaxed.lower_bound == pytest.approx(plain.lower_bound, rel=1e-6)
    assert relaxed.vehicles_lower_bound == plain.vehicles_lower_bound
    assert solutions[0].has_unpaired_paths
