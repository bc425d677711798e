"""A limit on the time at the wheel."""

from __future__ import annotations

from cg_pdp.model.travel import Floats
from cg_pdp.model.units import Units
from cg_pdp.rules.arc_total import ArcTotal
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.route import TimedRoute


class MaxDriving(ArcTotal):
    """A route drives for at most the vehicle's `max_driving`, over all its trips. Waiting and service do not count."""

    name = "max_driving"
    quantity = "driving time"
    obeys_triangle_inequality = True
    depends_only_on_places = True

    def measure(self, route: TimedRoute) -> float:
        return route.driving

    def use(self, layout: Layout) -> Floats:
        return layout.driving

    def unit(self, units: Units) -> str | None:
        return units.time
