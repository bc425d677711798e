"""What every run is given, how it says that there is no plan, and the result that is made of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from cg_pdp._native import Deadline
from cg_pdp.model.names import Status
from cg_pdp.model.problem import Problem, units_of
from cg_pdp.model.result import Reason, Result
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.runtime.statistics import Statistics
from cg_pdp.tree.global_bounds import GlobalBounds


@dataclass(frozen=True)
class Run:
    """One run of one task on one problem."""

    bounds: GlobalBounds
    parameters: Parameters
    deadline: Deadline
    executor: Executor

    @property
    def problem(self) -> Problem:
        """As the search sees it."""
        return self.bounds.formulation.problem

    @property
    def statistics(self) -> Statistics:
        return self.bounds.statistics


# A task improves its run's bounds, and may raise `Stopped` or `Infeasible`. It may return the requests' prices.
Task = Callable[[Run], Sequence[float] | None]


class Infeasible(Exception):
    """It is proved that the problem has no plan."""

    def __init__(self, reasons: Sequence[Reason]) -> None:
        super().__init__(reasons)
        self.reasons = tuple(reasons)


def result_of(bounds: GlobalBounds, reasons: Sequence[Reason] = (), prices: Sequence[float] | None = None) -> Result:
    """`reasons` are given only with a proof that there is no plan."""
    problem, incumbent, figures = bounds.formulation.problem, bounds.cutoff.incumbent, bounds.figures()
    status: Status
    if incumbent is not None:
        status = "optimal" if bounds.is_optimal else "feasible"
    else:
        status = "infeasible" if reasons else "unknown"
    return Result(
        status=status,
        objective=problem.objective,
        rounding=problem.rounding,
        cost=figures.cost,
        vehicles=figures.vehicles,
        lower_bound=None if status == "infeasible" else figures.lower_bound,
        vehicles_lower_bound=figures.vehicles_lower_bound,
        gap=figures.gap,
        unserved=incumbent.verdict.unserved if incumbent else (),
        reasons=tuple(reasons) if status == "infeasible" else (),
        routes=incumbent.verdict.routes if incumbent else (),
        duals=None if prices is None else dict(zip((r.id for r in problem.requests), prices, strict=True)),
        units=units_of(problem).model_dump(exclude_defaults=True) or None,
        stats=bounds.statistics.to_dict(proved=status in ("optimal", "infeasible")),
    )
