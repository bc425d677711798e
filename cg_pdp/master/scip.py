"""Running a SCIP model under our deadline."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor, wait

from pyscipopt import Model

from cg_pdp import _native


def quiet_model() -> Model:
    model = Model()
    model.hideOutput()
    model.setParam("misc/catchctrlc", False)  # SCIP would replace the process's signal handler.
    return model


def optimise(model: Model, deadline: _native.Deadline) -> bool:
    """False if SCIP failed, as it may when its LP does."""
    model.setParam("limits/time", min(1e9, deadline.remaining()))
    with ThreadPoolExecutor(1) as executor:
        running = executor.submit(model.optimizeNogil)
        while wait([running], timeout=0.05).not_done:
            if deadline.expired():
                # `interruptSolve` is an error in some of SCIP's stages, and the stage may change at any moment.
                model.setParam("limits/time", 0.0)
        return running.exception() is None
