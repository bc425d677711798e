"""Dual stabilisation by a proximal bundle method on the Lagrangian bound.

The stability centre is the best duals so far. Each step asks the bundle for the best duals near it, and prices them.
If the estimated bound rises there, the step is serious and they become the centre. Otherwise it is a null step, and
only adds columns. Heuristic rounds give only estimates, so the centre is priced exactly once its estimate would do.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from cg_pdp._native import Deadline, Ending, RouteSet
from cg_pdp.colgen.effort import PricingEffort
from cg_pdp.colgen.subproblem import Query, Subproblem
from cg_pdp.master.bundle import Bundle, Step
from cg_pdp.master.columns import Columns
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.linear import Master
from cg_pdp.master.rows import PairingRow, Rows
from cg_pdp.network.costs import entry_costs
from cg_pdp.pricing.rounds import Round
from cg_pdp.runtime.budget import UNLIMITED

_UNPRICED = -1  # In place of a beam's width.
_STEP_OVERHEAD = 2000  # In work.


class BundleStabiliser:
    """The `DualSource` for one solve of one master."""

    def __init__(
        self,
        master: Master,
        columns: Columns,
        centres: dict[Goal, DualPoint],
        effort: PricingEffort,
        subproblem: Subproblem,
        kept: RouteSet,
    ) -> None:
        """It starts from the centre for the master's goal, and leaves each new one there. `kept` is as in `keep`."""
        self._master, self._columns, self._centres, self._effort = master, columns, centres, effort
        self._parameters, self._clock = subproblem.parameters, subproblem.clock
        self._kept = Columns(kept)

        known = centres.get(master.goal)
        self.centre = _for_rows(known or _first_guess(master), master.rows)
        self.estimated_bound = math.inf  # At the centre, by the widest beam that has priced it.
        self.estimated_lp_value = self.centre.value
        self._bundle = Bundle(master, columns)
        self._bundle.warm_start(self.centre, master.noise(self.estimated_lp_value))
        step_size = self._parameters.restart_step_size if known else self._parameters.first_step_size
        self._step_size = step_size * self.centre.typical_size(master.artificial_cost)
        self._null_steps = 0  # In a row.
        self._stalled = False  # Rounding error leaves nothing to gain.

        self._centre_width = _UNPRICED  # The widest beam that has priced the centre.
        self._least_width = 0 if subproblem.has_heuristic_rounds else effort.exact  # Narrower beams find nothing.
        # The query that is waiting for its answer: its beam, and its step unless it is at the centre.
        self._width = 0
        self._step: Step | None = None
        self._is_routine_check = False

    def next_query(self, target: Callable[[float], float], deadline: Deadline) -> Query | None:
        if self._stalled:
            self._stalled = False
            return None
        self._bundle.add(self._kept.routes)
        known = [self._bundle.least_reduced_cost(self.centre)] * len(self._master.rows.network.graphs)
        self.estimated_bound = min(self.estimated_bound, self.centre.lagrangian_value(known))
        effort, width = self._effort, self._usual_width()
        self._step, self._is_routine_check = None, False

        if self._centre_width == _UNPRICED:
            return self._query(self.centre, width, self._labels_for(width))
        if self._centre_width < effort.exact and effort.exact_round_is_due:  # For a bound on the way.
            return self._query(self.centre, effort.exact, effort.labels_earned_for_exact_round())
        if self._centre_width == width < effort.exact - 1 and effort.wider_round_is_due:
            self._is_routine_check = True  # A narrow beam estimates too high, and would lead the centre astray.
            return self._query(self.centre, width + 1)

        self._step = self._find_step(target, deadline)
        if self._step is not None:
            return self._query(self._step.duals, width, self._labels_for(width))
        if self._centre_width < effort.exact and target(self.estimated_lp_value) > -math.inf:
            # The estimate would do. Confirm it with the next wider beam, or with any that costs no more.
            width = max(self._centre_width + 1, width)
            return self._query(self.centre, effort.widest_within(width, effort.labels(width)))
        return None

    def add_columns(self, query: Query, priced: Round) -> None:
        self._effort.record(self._width, priced)
        if self._is_routine_check:
            self._effort.postpone_wider_round(priced)
        found_new = self._bundle.add(priced.routes) > 0
        if self._step is None:
            self._after_round_at_centre(priced, found_new)
        elif priced.ending == Ending.finished or self._width <= self._least_width:
            self._after_step(self._step, priced, found_new)

    def keep(self, routes: RouteSet) -> None:
        self._kept.add(routes)

    def routes_in_use(self) -> RouteSet:
        return self._bundle.routes_in_use()

    def _query(self, duals: DualPoint, width: int, labels: int = UNLIMITED) -> Query:
        self._width = width
        return Query(duals, self._effort.beams[width], labels)

    def _find_step(self, target: Callable[[float], float], deadline: Deadline) -> Step | None:
        """The shortest step that is worth pricing, or `None` if the estimated bound would do."""
        if self.estimated_bound >= target(math.inf):
            return None
        noise, work_before = self._master.noise(self.estimated_lp_value), self._bundle.work
        found = None
        for step in self._bundle.steps(self.centre, self._step_size, noise / 2, deadline):
            self.estimated_lp_value = step.predicted_bound
            if self.estimated_bound < min(target(step.predicted_bound), step.predicted_bound - 100 * noise):
                found = step
                break
        self._clock.advance(self._bundle.work - work_before + _STEP_OVERHEAD)
        return found

    def _after_round_at_centre(self, priced: Round, found_new: bool) -> None:
        if found_new and self._centre_width != _UNPRICED:
            self._least_width = max(self._least_width, self._width - 1)
        if priced.ending == Ending.finished:
            self.estimated_bound = min(self.estimated_bound, self.centre.lagrangian_value(priced.best_found))
            self._centre_width = self._width

    def _after_step(self, step: Step, priced: Round, found_new: bool) -> None:
        parameters, was_exact = self._parameters, self._width == self._effort.exact
        estimate = step.duals.lagrangian_value(priced.best_found)
        predicted_gain = max(step.predicted_bound - self.estimated_bound, self._master.noise(step.predicted_bound))
        gain = (estimate - self.estimated_bound) / predicted_gain

        if gain > (0 if was_exact else parameters.serious_step_gain):  # A serious step.
            self.centre = self._centres[self._master.goal] = step.duals
            self.estimated_bound, self._centre_width, self._null_steps = estimate, self._width, 0
            if gain > parameters.good_step_gain and not step.is_optimal:
                largest = parameters.largest_step_size * step.duals.typical_size(self._master.artificial_cost)
                self._step_size = min(2 * self._step_size, largest)
        elif found_new:  # A null step.
            self._null_steps += 1
            if self._null_steps > 1 and gain < parameters.bad_step_gain:
                self._step_size *= 0.7
        elif not was_exact:
            self._least_width = self._width + 1
        else:
            self._stalled = True
            return

        most_columns = 1000 + 10 * len(step.duals.values)
        if len(self._columns) > most_columns:
            self._bundle.trim(step.duals, most_columns // 2)

    def _usual_width(self) -> int:
        """The widest beam that costs little more than the narrowest one that still finds routes."""
        return self._effort.widest_within(self._least_width, self._effort.little_more_than(self._least_width))

    def _labels_for(self, width: int) -> int:
        """A beam that was chosen for being cheap is given up when it is not."""
        return UNLIMITED if width == self._least_width else 2 * self._effort.little_more_than(self._least_width)


def _first_guess(master: Master) -> DualPoint:
    network = master.rows.network
    requests = network.stops.requests
    values = entry_costs(network) if master.goal is Goal.COST else np.full(requests, 1 / requests)
    return DualPoint(master.goal, Rows(network, []), values)


def _for_rows(duals: DualPoint, rows: Rows) -> DualPoint:
    """The same duals for other rows. A pair that is newly relaxed shares its dual equally between its stops."""
    known = dict(zip(duals.rows.extra, duals.extra.tolist(), strict=True))
    extra = [
        known.get(row, duals.requests[row.request] / 2 if isinstance(row, PairingRow) else 0.0) for row in rows.extra
    ]
    return DualPoint(duals.goal, rows, np.append(duals.requests, extra))
