"""The kind of rule that can hold a vehicle up, or that depends on when it does things."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cg_pdp.model.parts import Request, Vehicle
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Violation
from cg_pdp.model.travel import Floats, is_metric
from cg_pdp.rules.contract import Resource, Rule
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.route import TimedRoute


class TimingRule(Rule):
    """Such rules act on each other, so they share one timetable in the checker, and one label state (`timetable.h`).

    Each gives its own data for that state. Relaxations see only the hull of the windows, which is in the `Graph`.
    """

    ignores_vehicle_ids = True
    has_label_state = True
    holds_unpaired = True
    holds_for_trips = True
    ignores_departure = True

    def check(self, route: TimedRoute) -> Iterable[Violation]:
        """By default the rule only shapes the timetable, and what that makes late is a violation of the windows."""
        return ()

    def survives_removal(self, problem: Problem, vehicle: Vehicle, kept: Sequence[Request]) -> bool:
        # The shorter route can keep its times, and wait in place of the stops that it has lost.
        return is_metric(problem)

    def resource_with(self, layout: Layout, last_opening: float = 0.0, **data: Any) -> Resource:
        """After `last_opening` the rule makes no vehicle wait."""
        return Resource(self.name, numbers={"slack": layout.slack, "last_opening": last_opening}, **data)


def window_table(layout: Layout, windows: Sequence[Sequence[tuple[float, float]]]) -> Floats:
    """A row for each list of windows, as `windows.h` reads it: each one's opening, its end, and its widened end.

    Short rows are filled with windows that never open.
    """
    table = np.full((len(windows), max([1, *map(len, windows)]), 3), math.inf)
    for row, own in zip(table, windows, strict=True):
        for cell, (opens, closes) in zip(row, own, strict=False):
            cell[:] = opens, layout.widened(closes) if layout.is_brief else closes, layout.widened(closes)
    return table.reshape(len(windows), -1)


def last_opening_of(table: Floats) -> float:
    return float(table[:, ::3].max(where=np.isfinite(table[:, ::3]), initial=0))
