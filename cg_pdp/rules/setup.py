"""Setup times, which are owed once for the stops that follow each other at one place."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cg_pdp.model.parts import OPEN, Request, Vehicle, hull_of, served_by
from cg_pdp.model.problem import Problem, all_stops
from cg_pdp.rules.breaks import only_shorten_the_shift
from cg_pdp.rules.contract import Resource
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.timing import TimingRule
from cg_pdp.rules.windows import SeveralWindows


class Setup(TimingRule):
    """The graph's arcs have the setups. Labels need to know them apart only where the start of a stop matters."""

    name = "setup"

    def applies(self, problem: Problem, vehicle: Vehicle) -> bool:
        return any(served_by(stop, vehicle).setup for stop in all_stops(problem))

    def resource(self, layout: Layout) -> Resource | None:
        if not (_shifts_a_window(layout) or _has_other_timing(layout)):
            return None
        windows = SeveralWindows().resource(layout)
        by_node = windows.by_node | {"most": layout.setup_range[1]}
        return replace(windows, rule=self.name, by_node=by_node, by_arc={"setup": np.ascontiguousarray(layout.setup)})

    def survives_removal(self, problem: Problem, vehicle: Vehicle, kept: Sequence[Request]) -> bool:
        # A stop can spare another at its place the setup.
        stops_at = Counter(str(stop.location) for stop in all_stops(problem))
        return (
            max(stops_at.values()) == 1
            and str(vehicle.start) not in stops_at
            and super().survives_removal(problem, vehicle, kept)
        )


def _shifts_a_window(layout: Layout) -> bool:
    """Whether some stop's window depends, in the graph's time, on the arc into it."""
    least, most = layout.setup_range
    has_window = [hull_of(node) != OPEN or layout.vehicle.last_stop_by is not None for node in layout.nodes]
    return bool(((least < most) & has_window).any())


def _has_other_timing(layout: Layout) -> bool:
    return (
        any(len(node.windows) > 1 or node.late_cost for node in layout.nodes)
        or any(request.max_ride is not None for request in layout.problem.requests)
        or (bool(layout.vehicle.breaks) and not only_shorten_the_shift(layout))
    )
