"""A limit on the number of stops of a route."""

from __future__ import annotations

from cg_pdp.model.travel import Floats
from cg_pdp.rules.arc_total import ArcTotal
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.route import TimedRoute


class MaxStops(ArcTotal):
    """A route has at most the vehicle's `max_stops` pickups and deliveries. A reload is no stop."""

    name = "max_stops"
    quantity = "number of stops"
    obeys_triangle_inequality = True
    depends_only_on_places = True

    def measure(self, route: TimedRoute) -> float:
        return sum(call.request is not None for call in route.calls)

    def use(self, layout: Layout) -> Floats:
        return layout.is_stop.astype(float)  # By head.
