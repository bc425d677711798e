"""The loop of column generation, as its observer sees it."""

import math

import pytest

import cg_pdp
from cg_pdp.master.lagrangian import Goal
from cg_pdp.master.linear import Master
from cg_pdp.master.rows import Rows, fleet_rows
from cg_pdp.runtime.budget import Budget
from cg_pdp.runtime.parameters import Beam
from cg_pdp.runtime.stopping import Stopped, TooManyLabels
from tests.support.solver import FOREVER, workspace_for

PROBLEM = cg_pdp.generate(10, window=120).to_dict()


class Recorder:
    plan = ()

    def __init__(self, most_reports=math.inf):
        self.reports, self.most_reports = [], most_reports

    def target(self, lp_value):
        return lp_value * (1 - 1e-9)

    def report(self, estimate):
        self.reports.append(estimate)
        return len(self.reports) < self.most_reports


def solved(observer, budget=None, **parameters):
    workspace = workspace_for(PROBLEM, **parameters)
    master = Master(Goal.COST, Rows(workspace.network, fleet_rows(workspace.network, 0, 10)), artificial_cost=1e4)
    return workspace.generation.solve(master, observer, budget or Budget(FOREVER))


def test_with_and_without_stabilisation_the_bound_rises_to_the_lp_value():
    values = []
    for stabilisation in True, False:
        observer = Recorder()
        estimate = solved(observer, stabilisation=stabilisation)
        bounds = [report.bound.value for report in observer.reports]
        assert bounds == sorted(bounds)
        assert estimate.bound.value == pytest.approx(estimate.solution.value)
        values.append(estimate.solution.value)
    assert values[0] == pytest.approx(values[1])


def test_heuristic_rounds_give_no_bound(monkeypatch):
    monkeypatch.setattr("cg_pdp.colgen.dual_source.EXACT", Beam(1000))
    estimate = solved(Recorder(), stabilisation=False)
    assert not estimate.solution.artificial
    assert (estimate.bound.value, estimate.bound.evidence) == (-math.inf, None)


@pytest.mark.parametrize("stabilisation", [True, False])
def test_the_observer_ends_the_run(stabilisation):
    observer = Recorder(most_reports=3)
    assert solved(observer, stabilisation=stabilisation).interrupted
    assert len(observer.reports) == 3


def test_each_limit_of_the_budget_has_its_own_exception():
    with pytest.raises(Stopped, match="time_limit"):
        solved(Recorder(), Budget(FOREVER.within(0)))
    with pytest.raises(Stopped, match="work"):
        solved(Recorder(), Budget(FOREVER, work_until=1))
    with pytest.raises(TooManyLabels):
        solved(Recorder(), Budget(FOREVER, labels=0))
