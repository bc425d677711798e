"""The driver's breaks."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from cg_pdp.model.parts import Break, Vehicle, hull_of, windows_of
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Violation
from cg_pdp.model.travel import Bools
from cg_pdp.model.units import Clock
from cg_pdp.rules.contract import Miss, Resource
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.route import TimedRoute
from cg_pdp.rules.timing import TimingRule, last_opening_of, window_table


class Breaks(TimingRule):
    """Each of the vehicle's `breaks` starts in one of its windows, in order, within the shift and between services."""

    name = "breaks"

    def check(self, route: TimedRoute) -> Iterator[Violation]:
        for miss in self.misses(route):
            yield Violation(rule=self.name, message=miss.words)

    def applies(self, problem: Problem, vehicle: Vehicle) -> bool:
        return bool(vehicle.breaks)

    def serves(self, layout: Layout) -> Bools:
        return np.full(len(layout.problem.requests), all(_usable_windows(layout)))

    def resource(self, layout: Layout) -> Resource | None:
        if only_shorten_the_shift(layout):
            return None
        table = window_table(layout, _usable_windows(layout))
        durations = np.array([pause.duration for pause in layout.vehicle.breaks])
        return self.resource_with(
            layout,
            last_opening_of(table) + break_time(layout.vehicle),
            by_node={"service": layout.service},
            tables={"windows": table, "durations": durations},
        )

    def misses(self, quickest: TimedRoute) -> Iterator[Miss]:
        number, breaks = quickest.unkept.break_number, quickest.vehicle.breaks
        if number is not None:
            which = f"break {number + 1}" if len(breaks) > 1 else "the break"
            yield Miss(math.inf, f"no timetable has room for {which} ({_described(breaks[number], quickest.clock)})")


def break_time(vehicle: Vehicle) -> float:
    return math.fsum(pause.duration for pause in vehicle.breaks)


def only_shorten_the_shift(layout: Layout) -> bool:
    """Whether the breaks allow just the routes that fit into a shift that is so much shorter, at the same cost.

    That is so where nothing else depends on the clock, and no service is long enough to cover a break's window.
    """
    problem, vehicle, horizon = layout.problem, layout.vehicle, layout.horizon
    pays_waiting = problem.objective == "time" or (problem.objective != "distance" and vehicle.waiting_cost > 0)
    if not vehicle.breaks or pays_waiting or vehicle.max_duration is not None or vehicle.last_stop_by is not None:
        return False
    shift_end = horizon.limit(vehicle.shift[1])
    for node in layout.nodes:
        opens, closes = hull_of(node)
        if horizon.opening(opens) > 0 or horizon.limit(closes) < shift_end or len(node.windows) > 1 or node.late_cost:
            return False
    if any(request.max_ride is not None or horizon.opening(request.release) > 0 for request in problem.requests):
        return False

    # A break begins once it may and the service in hand is over.
    longest_stay, free = float((layout.service + layout.setup_range[1]).max()), 0.0
    for pause, windows in zip(vehicle.breaks, _usable_windows(layout), strict=True):
        starts = ((max(free, opens) + longest_stay, closes) for opens, closes in windows)
        free = next((start for start, closes in starts if start <= closes), math.inf) + pause.duration
    return free < math.inf


def can_give_way(resource: Resource, service: float) -> bool:
    """Whether a break that would split a service of this length can always come just before or after it instead.

    Each window has to be that wide, and the breaks have to lie that far apart.
    """
    free = -math.inf
    for row, duration in zip(resource.tables["windows"], resource.tables["durations"], strict=True):
        windows = row.reshape(-1, 3)[np.isfinite(row[::3])]
        if service and not (
            len(windows) and windows[0, 0] >= free and (windows[:, 0] + service <= windows[:, 1]).all()
        ):
            return False
        free = windows[:, 2].max(initial=0) + duration + service
    return True


def _usable_windows(layout: Layout) -> list[list[tuple[float, float]]]:
    """For each break, in the horizon's time: the starts that leave room in the shift for it and for the later ones."""
    horizon, usable = layout.horizon, []
    ends_by = horizon.limit(layout.vehicle.shift[1])
    for pause in reversed(layout.vehicle.breaks):
        windows = ((horizon.opening(a), min(horizon.limit(b), ends_by - pause.duration)) for a, b in windows_of(pause))
        usable.append([(opens, closes) for opens, closes in windows if opens <= layout.widened(closes)])
        ends_by = usable[-1][-1][1] if usable[-1] else -math.inf
    return usable[::-1]


def _described(pause: Break, clock: Clock) -> str:
    def starts(opens: float | None, closes: float | None) -> str:
        if opens is not None and closes is not None:
            return f"between {clock.at(opens)} and {clock.at(closes)}"
        if opens is not None:
            return f"from {clock.at(opens)}"
        return "within the shift" if closes is None else f"by {clock.at(closes)}"

    return f"{clock.span(pause.duration)}, starting {' or '.join(starts(*window) for window in windows_of(pause))}"
