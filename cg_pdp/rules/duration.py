"""Duration: a limit on the time from a route's departure to its finish."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.problem import Problem, Request, Vehicle
from cg_pdp.model.result import Violation
from cg_pdp.model.travel import is_metric
from cg_pdp.model.units import amounts_apart
from cg_pdp.rules.built_in import BuiltInRule
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.route import TimedRoute


class Duration(BuiltInRule):
    """The route takes at most `max_duration`, when it leaves so as to wait least."""

    name = "max_duration"

    def check(self, route: TimedRoute) -> Iterator[Violation]:
        limit = route.vehicle.max_duration
        if limit is not None and route.duration > limit + TOLERANCE:
            takes, allowed = amounts_apart(route.duration, limit, route.clock.units.time)
            message = f"the route takes at least {takes}, and may take {allowed} (max_duration)"
            yield Violation(rule="max_duration", message=message)

    def applies(self, problem: Problem, vehicle: Vehicle) -> bool:
        return vehicle.max_duration is not None

    def survives_removal(self, problem: Problem, vehicle: Vehicle, kept: Sequence[Request]) -> bool:
        # The shorter route can leave at the same time, and finishes no later.
        return is_metric(problem)


def max_duration_of(layout: Layout) -> float:
    """The graph's limit. One that the shift implies would only weaken dominance."""
    limit = layout.horizon.duration(layout.vehicle.max_duration)
    return math.inf if limit >= layout.horizon.limit(layout.vehicle.shift[1]) else limit + layout.slack
