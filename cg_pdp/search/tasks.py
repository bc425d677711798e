"""What each public function asks of the search."""

from __future__ import annotations

import time
from contextlib import suppress
from functools import partial
from typing import Any

from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Result
from cg_pdp.search.explain import Explainer
from cg_pdp.search.partial import solve_partial
from cg_pdp.search.runs import Run
from cg_pdp.search.trials import Trials


def carry_out(task: str, problem: Problem, trials: Trials, arguments: dict[str, Any]) -> Result:
    if task == "partial":
        result = solve_partial(problem, trials, **arguments)
    else:
        result = trials.run(partial(getattr(Run, task), **arguments), problem)
    if result.status == "infeasible" and trials.remaining():
        with suppress(KeyboardInterrupt):
            result = Explainer(problem, trials).explained(result)
    result.stats["seconds"] = round(time.monotonic() - trials.began, 4)
    object.__setattr__(result, "_problem", problem)
    return result
