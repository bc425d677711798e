"""SCIP under a deadline that comes in each of its stages."""

import math
import random

import pytest
from pyscipopt import SCIP_PRESOLTIMING, SCIP_RESULT, SCIP_STAGE, Prop, quicksum

import cg_pdp
from cg_pdp import _native
from cg_pdp.master import scip
from tests.support.processes import until

STAGES = ["TRANSFORMED", "INITPRESOLVE", "PRESOLVING", "EXITPRESOLVE", "INITSOLVE", "SOLVING"]


class Stall(Prop):
    """In one stage it ends the deadline, and holds SCIP until that has been told."""

    def __init__(self, model, deadline, stage):
        self.deadline, self.stage, self.stalled = deadline, stage, False
        timing = {"presolpriority": 10**8, "presolmaxrounds": -1, "presoltiming": SCIP_PRESOLTIMING.FAST}
        model.includeProp(self, "stall", "", proptiming=1, priority=10**8, freq=1, delay=False, **timing)

    def stall(self, *_):
        if not self.stalled and self.model.getStage() == getattr(SCIP_STAGE, self.stage):
            self.stalled = True
            self.deadline.interrupt()
            until(lambda: self.model.getParam("limits/time") == 0, 20)
        return {"result": SCIP_RESULT.DIDNOTRUN}

    propinit = propinitpre = propexitpre = propinitsol = propexec = stall

    def proppresol(self, *arguments):
        self.stall()
        arguments[-1]["result"] = SCIP_RESULT.DIDNOTRUN


@pytest.mark.parametrize("stage", STAGES)
def test_a_stop_in_any_stage_ends_the_solve_quietly(stage, capfd):
    model, rng = scip.quiet_model(), random.Random(0)
    chosen = [model.addVar(vtype="B") for _ in range(50)]
    for _ in range(6):  # A market split problem, which would take hours.
        weights = [rng.randrange(100) for _ in chosen]
        model.addCons(quicksum(w * x for w, x in zip(weights, chosen, strict=True)) == sum(weights) // 2)
    stall = Stall(model, deadline := _native.Deadline(math.inf), stage)
    assert scip.optimise(model, deadline)
    assert (stall.stalled, model.getStatus(), capfd.readouterr()) == (True, "timelimit", ("", ""))


@pytest.mark.parametrize("stage", STAGES)
def test_the_compact_method_keeps_its_plan_and_claims_nothing(stage, monkeypatch):
    stalls, optimise = [], scip.optimise

    def stalling(model, deadline):
        stalls.append(Stall(model, deadline, stage))
        return optimise(model, deadline)

    monkeypatch.setattr("cg_pdp.master.compact.optimise", stalling)
    result = cg_pdp.solve(cg_pdp.generate(8, window=480), method="compact", time_limit=None)
    assert ([stall.stalled for stall in stalls], result.status) == ([True], "feasible")
    assert 0 <= result.lower_bound < result.cost
