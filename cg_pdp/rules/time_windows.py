"""Time windows: each stop's own, the vehicle's shift, its latest departure and the driver's off-duty time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.parts import hull_of
from cg_pdp.model.problem import Problem, Request, Vehicle
from cg_pdp.model.result import Violation
from cg_pdp.model.travel import Floats, is_metric
from cg_pdp.rules.breaks import break_time, only_shorten_the_shift
from cg_pdp.rules.built_in import BuiltInRule
from cg_pdp.rules.contract import Miss
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.route import TimedRoute


class TimeWindows(BuiltInRule):
    """Nothing may happen after its limit, when the vehicle leaves as early as it can and waits wherever it is early."""

    name = "time_windows"
    ignores_departure = True

    def check(self, route: TimedRoute) -> Iterator[Violation]:
        vehicle, schedule = route.vehicle, route.earliest

        def late(rule: str, event: str, time: float, closing: str, limit: float | None) -> Iterator[Violation]:
            if limit is not None and _is_late(route, time, limit):
                then, due = route.clock.apart(time + route.origin, limit)
                yield Violation(rule=rule, message=f"{event} at {then}, after {closing} at {due}")

        yield from late(
            "leave_by", "the load is released", schedule.departure, "the latest departure", vehicle.leave_by
        )
        for call, times in zip(route.calls, schedule.calls, strict=True):
            if call.request is not None:
                event = f"{call} starts"
                closes = "its last window closes" if len(call.stop.windows) > 1 else "its window closes"
                yield from late("time_window", event, times.start, closes, hull_of(call.stop)[1])
                yield from late("last_stop_by", event, times.start, "the driver is off duty", vehicle.last_stop_by)
        yield from late("shift", "the vehicle finishes", schedule.finish, "its shift ends", vehicle.shift[1])

    def survives_removal(self, problem: Problem, vehicle: Vehicle, kept: Sequence[Request]) -> bool:
        # Without the triangle inequality, a stop can be a short cut.
        return is_metric(problem)

    def misses(self, quickest: TimedRoute) -> Iterator[Miss]:
        vehicle, schedule = quickest.vehicle, quickest.earliest

        def late(event: str, time: float, closing: str, limit: float | None) -> Iterator[Miss]:
            if limit is not None and _is_late(quickest, time, limit):
                then, due = quickest.clock.apart(time + quickest.origin, limit)
                yield Miss(time + quickest.origin - limit, f"{event} {then}, {closing} {due}")

        if vehicle.max_trips == 1:  # Otherwise a later trip may take it.
            yield from late("its release is at", schedule.departure, "the latest departure is", vehicle.leave_by)
        for call, times in zip(quickest.calls, schedule.calls, strict=True):
            earliest = f"for the {call.kind}, earliest"
            closes = "last window closes" if len(call.stop.windows) > 1 else "window closes"
            yield from late(f"{earliest} arrival", times.arrival, closes, hull_of(call.stop)[1])
            yield from late(f"{earliest} start", times.start, "driver off duty at", vehicle.last_stop_by)
        yield from late("earliest finish", schedule.finish, "shift ends", vehicle.shift[1])


def _is_late(route: TimedRoute, time: float, limit: float) -> bool:
    return time > limit - route.origin + TOLERANCE


class Windows(NamedTuple):
    """What the rule gives to a `Graph`, whose fields of the same names explain them."""

    opens: Floats
    due: Floats
    latest: Floats
    leave_by: float
    free_until: float


def hulls_of(layout: Layout) -> Windows:
    """For each node, one window that holds all its times, in the horizon's time. The end's closes with the shift."""
    horizon, vehicle, (least_setup, most_setup) = layout.horizon, layout.vehicle, layout.setup_range
    hulls = [hull_of(node) for node in layout.nodes]
    opens = np.array([horizon.opening(first) for first, _ in hulls])
    opens += np.where(opens > 0, least_setup, 0)
    due = np.array([horizon.limit(last) for _, last in hulls])
    due[layout.is_stop] = np.minimum(due[layout.is_stop], horizon.limit(vehicle.last_stop_by))
    due += most_setup
    if only_shorten_the_shift(layout):
        due[~layout.is_stop] -= break_time(vehicle)
    latest = layout.widened(due)
    free_until = horizon.limit(vehicle.leave_by)
    leave_by = layout.widened(free_until)
    if layout.is_brief:
        due, free_until = latest, leave_by
    if layout.problem.objective == "time":
        free_until = 0.0
    return Windows(opens, due, latest, leave_by, free_until)
