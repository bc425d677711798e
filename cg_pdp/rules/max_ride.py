"""Ride times: a limit on how long a pair is on board."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from cg_pdp.model.errors import shown
from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.parts import Request, Vehicle
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Violation
from cg_pdp.model.travel import Floats
from cg_pdp.model.units import amounts_apart, short
from cg_pdp.rules.contract import Miss, Resource
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.route import TimedRoute
from cg_pdp.rules.timing import TimingRule


class MaxRide(TimingRule):
    """From the end of a pickup's service to the start of its delivery, at most `max_ride` passes."""

    name = "max_ride"
    holds_unpaired = False

    def check(self, route: TimedRoute) -> Iterator[Violation]:
        request = route.unkept.ride
        if request is not None:
            yield Violation(rule=self.name, message=f"request {shown(request.id)} {_excess(route, request).words}")

    def applies(self, problem: Problem, vehicle: Vehicle) -> bool:
        return any(request.max_ride is not None for request in problem.requests)

    def resource(self, layout: Layout) -> Resource | None:
        """At each pickup, the longest time from the start of its service: to the delivery's start, and to its time."""
        requests, longest = layout.problem.requests, np.full(len(layout.nodes), math.inf)
        pickups = np.flatnonzero(layout.is_stop[:-1] & (layout.request[:-1] == layout.request[1:]))
        for node in pickups.tolist():
            longest[node] = layout.service[node] + layout.horizon.duration(requests[layout.request[node]].max_ride)
        if np.isinf(longest).all():
            return None
        if layout.is_brief:
            longest += layout.slack
        hull = longest + layout.slack + np.roll(layout.setup_range[1], -1)
        return self.resource_with(layout, by_node={"longest": longest, "hull": hull})

    def misses(self, quickest: TimedRoute) -> Iterator[Miss]:
        if quickest.unkept.ride is not None:
            excess, words = _excess(quickest, quickest.unkept.ride)
            yield Miss(excess, f"it {words}")


def longest_rides(resources: Iterable[Resource]) -> Floats | None:
    """By pickup: on no route is its delivery's time in the graph later than its own by more. `None` with no limits."""
    return next((resource.by_node["hull"] for resource in resources if resource.rule == MaxRide.name), None)


def _excess(route: TimedRoute, request: Request) -> Miss:
    """For a ride that no timetable keeps."""
    limit, unit = request.max_ride or 0.0, route.clock.units.time
    own = [position for position, call in enumerate(route.calls) if call.request is request]
    pickup, delivery = own[0], own[-1]
    on_board = math.fsum(route.leg_times[pickup + 1 : delivery + 1])
    on_board += math.fsum(call.stay for call in route.calls[pickup + 1 : delivery])
    if on_board > limit + TOLERANCE:
        rides, allowed = amounts_apart(on_board, limit, unit)
        return Miss(on_board - limit, f"rides for at least {rides}, and may ride for {allowed} (max_ride)")
    allowed = " ".join(filter(None, (short(limit), unit)))
    return Miss(math.inf, f"has to wait on board for a window, and then rides for longer than {allowed} (max_ride)")
