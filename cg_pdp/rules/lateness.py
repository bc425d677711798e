"""Lateness: a time that a stop may miss, at a price."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from cg_pdp.model.parts import Request, Vehicle
from cg_pdp.model.problem import Problem, all_stops
from cg_pdp.rules.contract import Resource
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.route import TimedRoute
from cg_pdp.rules.timing import TimingRule


class Lateness(TimingRule):
    """Each unit of time by which a stop starts after its `due` costs its `late_cost`."""

    name = "due"
    charges_its_cost = True
    holds_for_trips = False

    def added_cost(self, route: TimedRoute) -> float:
        return math.fsum(
            call.stop.late_cost * max(0.0, times.start - (call.stop.due - route.origin))
            for call, times in zip(route.calls, route.chosen.calls, strict=True)
            if call.stop.due is not None and call.stop.late_cost
        )

    def applies(self, problem: Problem, vehicle: Vehicle) -> bool:
        return any(stop.late_cost for stop in all_stops(problem))

    def resource(self, layout: Layout) -> Resource:
        # A route that is late within the tolerance may start sooner than the labels think.
        grace = layout.slack * len(layout.nodes) if layout.is_brief else 0.0
        due = np.array([layout.horizon.limit(node.due) + grace for node in layout.nodes])
        rate = np.array([node.late_cost or 0.0 for node in layout.nodes])
        return self.resource_with(layout, by_node={"due": due, "rate": rate})

    def is_relaxed(self, layout: Layout) -> bool:
        """A label charges each stop at its earliest start. That is too little if a later stop can put it off."""
        problem, vehicle, horizon = layout.problem, layout.vehicle, layout.horizon
        if any(r.max_ride is not None or horizon.opening(r.release) > 0 for r in problem.requests):
            return True
        if problem.objective == "time" or horizon.limit(vehicle.leave_by) <= 0:  # The departure is fixed.
            return False
        waiting_cost = 0.0 if problem.objective == "distance" else vehicle.waiting_cost
        saves_by_lateness = any(node.late_cost and node.late_cost < waiting_cost for node in layout.nodes)
        return saves_by_lateness or horizon.duration(vehicle.max_duration) < horizon.limit(vehicle.shift[1])

    def survives_removal(self, problem: Problem, vehicle: Vehicle, kept: Sequence[Request]) -> bool:
        return True


def lateness_scale(resources: Iterable[Resource]) -> float:
    """What it would cost if each stop were late by the whole time until it is due. Rounding errors grow with this."""
    own = [resource.by_node for resource in resources if resource.rule == Lateness.name]
    return sum(float(data["rate"] @ np.nan_to_num(np.abs(data["due"]), posinf=0)) for data in own)
