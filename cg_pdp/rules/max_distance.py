"""A limit on the distance of a route, such as the range of an electric van."""

from __future__ import annotations

from cg_pdp.model.travel import Floats
from cg_pdp.model.units import Units
from cg_pdp.rules.arc_total import ArcTotal
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.route import TimedRoute


class MaxDistance(ArcTotal):
    """A route's distance, over all its trips, is at most the vehicle's `max_distance`."""

    name = "max_distance"
    quantity = "distance"
    obeys_triangle_inequality = True
    depends_only_on_places = True

    def measure(self, route: TimedRoute) -> float:
        return route.distance

    def use(self, layout: Layout) -> Floats:
        return layout.distance

    def unit(self, units: Units) -> str | None:
        return units.distance
