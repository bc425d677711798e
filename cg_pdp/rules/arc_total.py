"""The kind of rule that limits a total over a route's arcs, such as its distance."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.problem import Problem, Request, Vehicle
from cg_pdp.model.result import Violation
from cg_pdp.model.travel import Floats, is_metric
from cg_pdp.model.units import Units, amounts_apart
from cg_pdp.rules.contract import CompactLeg, CompactRows, Resource, Rule, State
from cg_pdp.rules.layout import Layout, most_on_a_route
from cg_pdp.rules.route import TimedRoute

# In the compact model a limit is about this large, and is wider by the slack, which exceeds SCIP's tolerance.
_COMPACT_SIZE, _COMPACT_SLACK = 256, 1e-6


class ArcTotal(Rule):
    """Each arc uses an amount that is not negative, and a route may use at most the vehicle's field `name`.

    A subclass gives the total twice: `measure` for the checker, and `use` for the solver. From `use` follow the label
    state, the compact model's rows, preprocessing, a bound on the fleet and the reasons (see `network/totals.py`).
    """

    quantity: str  # What is limited, as in "the route's distance".
    # Whether a detour never uses less than the direct arc, as long as travel itself obeys the triangle inequality.
    obeys_triangle_inequality = False
    # Whether an arc's use depends only on its two places, and on whether its ends are stops. Presolve then may move
    # stops that share a place.
    depends_only_on_places = False

    ignores_vehicle_ids = True
    has_label_state = True
    holds_unpaired = True
    holds_for_trips = True
    has_compact_rows = True
    ignores_departure = True

    @abstractmethod
    def measure(self, route: TimedRoute) -> float:
        """The route's total, as the checker finds it."""

    @abstractmethod
    def use(self, layout: Layout) -> Floats:
        """What each arc uses, by tail and head. It may be any array that broadcasts to that shape."""

    def unit(self, units: Units) -> str | None:
        """The name of the total's unit, if the problem gives one."""
        return None

    def limit(self, vehicle: Vehicle) -> float | None:
        limit: float | None = getattr(vehicle, self.name)
        return limit

    def check(self, route: TimedRoute) -> Iterator[Violation]:
        limit = self.limit(route.vehicle)
        if limit is not None and self.measure(route) > limit + TOLERANCE:
            figures = self.figures(self.measure(route), limit, route.clock.units)
            yield Violation(rule=self.name, message=f"the route's {self.quantity} is {figures}")

    def figures(self, total: float, limit: float, units: Units) -> str:
        """The end of a sentence about a total that is over the limit."""
        amount, allowed = amounts_apart(total, limit, self.unit(units))
        return f"{amount}, and may be {allowed} ({self.name})"

    def applies(self, problem: Problem, vehicle: Vehicle) -> bool:
        return self.limit(vehicle) is not None

    def resource(self, layout: Layout) -> Resource | None:
        limit = self.limit(layout.vehicle)
        use = np.where(layout.road, self.use(layout), np.inf)
        most = most_on_a_route(use, layout.road, layout.is_stop, layout.max_trips)
        if limit is None or limit > 2 * most:  # No route comes near it.
            return None
        return self.resource_for(use, layout.widened(float(limit)))

    def resource_for(self, use: Floats, limit: float) -> Resource:
        """The resource as `arc_total.h` reads it. `use` is infinite where there is no road."""
        return Resource(self.name, numbers={"limit": limit}, by_arc={"use": use})

    def start(self, resource: Resource) -> State:
        return (0.0,)

    def extend(self, resource: Resource, state: State, tail: int, head: int) -> State | None:
        total = state[0] + float(resource.by_arc["use"][tail, head])
        return (total,) if total <= resource.numbers["limit"] else None

    def add_rows(self, model: CompactRows, legs: Sequence[CompactLeg], resource: Resource) -> None:
        """A variable at each stop carries the total so far, as in the rows of Miller, Tucker and Zemlin."""
        unit = 2.0 ** round(math.log2(resource.numbers["limit"] / _COMPACT_SIZE))  # Dividing by it is exact.
        limit = resource.numbers["limit"] / unit + _COMPACT_SLACK
        total = model.stop_variables(limit)
        for leg in legs:
            use = sum(float(resource.by_arc["use"][arc]) for arc in pairwise(leg.path)) / unit
            before = total.get(leg.path[0], 0.0)  # Nothing is used at the start,
            after = total.get(leg.path[-1], limit)  # and all may be at the end.
            model.imply(leg, before + min(use, 2 * limit) - after)

    def survives_removal(self, problem: Problem, vehicle: Vehicle, kept: Sequence[Request]) -> bool:
        return self.obeys_triangle_inequality and is_metric(problem)
