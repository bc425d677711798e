"""Several windows at one stop."""

from __future__ import annotations

import math

from cg_pdp.model.parts import Vehicle, windows_of
from cg_pdp.model.problem import Problem, all_stops
from cg_pdp.rules.contract import Resource
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.timing import TimingRule, last_opening_of, window_table


class SeveralWindows(TimingRule):
    """A stop starts within one of its `windows`. A vehicle that comes between two waits for the next."""

    name = "windows"

    def applies(self, problem: Problem, vehicle: Vehicle) -> bool:
        return any(len(stop.windows) > 1 for stop in all_stops(problem))

    def resource(self, layout: Layout) -> Resource:
        """The windows are those of a stop's start, before its setup."""
        horizon, rows = layout.horizon, []
        for node, is_stop in zip(layout.nodes, layout.is_stop, strict=True):
            off_duty = horizon.limit(layout.vehicle.last_stop_by) if is_stop else math.inf
            rows.append([(horizon.opening(a), min(horizon.limit(b), off_duty)) for a, b in windows_of(node)])
        table = window_table(layout, rows)
        last_opening = last_opening_of(table) + float(layout.setup_range[1].max())
        return self.resource_with(layout, last_opening, by_node={"windows": table})
