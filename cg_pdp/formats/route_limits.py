"""The limits on a total over a whole route, and their names in each format.

Every reader and writer works from this table. A new limit of this kind needs an entry here, and the words of its
headers under `[limits]` in `tables/vocabulary.toml`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from cg_pdp.model.problem import Problem

Kind = Literal["distance", "time", "count"]


@dataclass(frozen=True)
class RouteLimit:
    """A field of `Vehicle` that limits a route's total distance, time or count of stops. `None` means no limit."""

    field: str  # It is also the name of its column in a table.
    kind: Kind  # It decides the units in which the limit is read, and how it is scaled.
    help: str  # For the template's sheet of help.
    # Its name in each other format. A format that has none refuses to write the limit.
    vroom: str | None = None
    vrplib: str | None = None
    pyvrp: str | None = None


ROUTE_LIMITS = (
    RouteLimit(
        "max_distance",
        "distance",
        "The most km that it may drive, over all its trips.",
        vroom="max_distance",
        vrplib="VEHICLES_MAX_DISTANCE",
        pyvrp="max_distance",
    ),
    RouteLimit(
        "max_driving",
        "time",
        "The longest time at the wheel, without stops and waiting: in minutes, or as 4:30.",
        vroom="max_travel_time",
    ),
    RouteLimit(
        "max_stops",
        "count",
        "The most stops, over all its trips. Each pickup and each delivery is one, and a reload is none.",
        vroom="max_tasks",
    ),
)

BY_FIELD = {limit.field: limit for limit in ROUTE_LIMITS}
BY_VROOM_KEY = {limit.vroom: limit for limit in ROUTE_LIMITS if limit.vroom}
BY_VRPLIB_KEY = {limit.vrplib: limit for limit in ROUTE_LIMITS if limit.vrplib}
BY_PYVRP_NAME = {limit.pyvrp: limit for limit in ROUTE_LIMITS if limit.pyvrp}


def limits_distance(problem: Problem) -> bool:
    """Whether some vehicle has a limit that is a distance."""
    fields = [limit.field for limit in ROUTE_LIMITS if limit.kind == "distance"]
    return any(getattr(vehicle, field) is not None for vehicle in problem.vehicles for field in fields)
