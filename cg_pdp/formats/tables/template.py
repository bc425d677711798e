"""The tables that `cg-pdp template` writes, with three example orders and a sheet of help."""

from __future__ import annotations

from cg_pdp.formats.route_limits import ROUTE_LIMITS
from cg_pdp.formats.tables.writer import tables_of
from cg_pdp.formats.tables.writing import Rows
from cg_pdp.model.problem import Problem

_PLACES = {"Depot": (52.52, 13.405), "Mill": (52.545, 13.35), "Bakery": (52.499, 13.418), "School": (52.514, 13.46)}
# Columns that the examples leave empty.
_OPTIONAL = (
    *("release", "penalty", "skills", "end_location", "max_duration", "max_trips", "reload_time", "distance_cost"),
    *(limit.field for limit in ROUTE_LIMITS),
    *("return_load", "max_ride", "priority", "profile", "speed_factor"),
    *(f"{kind}_{name}" for kind in ("pickup", "delivery") for name in ("second_window", "setup")),
    *("delivery_due", "delivery_late_cost"),
)
HELP: Rows = [
    ("sheet", "column", "what to write"),
    ("orders", "id", "Any text, once for each order. Replace the example rows with your own."),
    (
        "orders",
        "load",
        "In the same unit as capacity. For several units, use load_kg, load_pallets and capacity_kg, capacity_pallets.",
    ),
    ("orders", "pickup_...", "Leave all of them empty for goods that are loaded at the depot."),
    ("orders", "delivery_...", "Leave all of them empty for goods that go back to the depot."),
    ("orders", "..._location", "The name of the place. Its coordinates are needed only once."),
    ("orders", "..._lat, ..._lon", "Latitude and longitude in degrees."),
    ("orders", "..._earliest, ..._latest", "When the stop may begin: 8:30, or 2026-03-02 8:30. Empty is any time."),
    ("orders", "..._second_window", "Another time at which it may begin, such as 14:00-16:00. Part several by ;"),
    ("orders", "..._service", "The minutes spent at the stop."),
    ("orders", "..._setup", "The minutes to park and report. Stops in a row at one place take them once."),
    ("orders", "..._due, ..._late_cost", "The stop may begin after this time, at this cost for each minute."),
    ("orders", "return_load", "For a delivery alone: what is taken back from there, in the unit of the load."),
    ("orders", "max_ride", "For a pickup with a delivery: the most minutes on board."),
    ("orders", "priority", "With --partial, larger numbers are served first. High, normal and low do as well."),
    ("orders", "release", "The trip that carries it does not leave the depot before this time."),
    ("orders", "penalty", "What it costs to leave the order out. Empty: it must be served."),
    ("orders", "skills", "What the vehicle must have, such as: cold; lift"),
    ("fleet", "id, count", "A type of vehicle, and how many there are. An empty count is any number."),
    ("fleet", "shift_start, shift_end", "The earliest departure and the latest return. 22:00 to 6:00 passes midnight."),
    ("fleet", "end_location", "Empty: it returns to its start. 'open': it ends at its last stop."),
    ("fleet", "max_duration", "The longest working time, in minutes or as 8:00."),
    *(("fleet", limit.field, limit.help) for limit in ROUTE_LIMITS),
    (
        "fleet",
        "max_trips, reload_time",
        "How often it may leave the depot (1 if empty), and the minutes to load again.",
    ),
    (
        "fleet",
        "break, break_earliest, break_latest",
        "The driver's break: its minutes, and the earliest and latest time at which it begins.",
    ),
    ("fleet", "break", "Or alone, for one or several: 10:00-10:15; 30 min between 11:30 and 13:30"),
    ("fleet", "speed_factor", "0.8 for a vehicle that drives at 80% of the usual speed."),
    ("fleet", "profile", "For road times of its own, a name such as bike, with a sheet named: matrix bike"),
    ("fleet", "fixed_cost, distance_cost", "The cost for each vehicle that is used, and for each km (1 if empty)."),
    ("settings", "speed (km/h)", "Over straight lines, so choose less than on the road."),
    (
        "matrix",
        "",
        "For road times, add a sheet of this name: minutes, with the places' names in the first row and column.",
    ),
]


def template_tables() -> dict[str, Rows]:
    def stop(place: str, opens: int, closes: int) -> dict[str, object]:
        return {"location": place, "window": (60 * opens, 60 * closes), "service": 10}

    lunch = {"duration": 30, "window": (690, 780)}
    van = {"id": "van", "count": 2, "capacity": 100, "start": "Depot", "shift": (420, 960), "fixed_cost": 80}
    school = {"location": "School", "windows": [(600, 720), (840, 930)], "service": 10}
    problem = Problem(
        speed=25,
        units={"time": "minutes", "clock": True},
        locations=[{"id": name, "lat": lat, "lon": lon} for name, (lat, lon) in _PLACES.items()],
        vehicles=[van | {"breaks": [lunch]}],
        requests=[
            {"id": "A-001", "load": 40, "pickup": stop("Mill", 8, 9), "delivery": stop("Bakery", 9, 11)},
            {"id": "A-002", "load": 25, "delivery": school},
            {"id": "A-003", "load": 10, "pickup": stop("Bakery", 9, 14)},
        ],
    )
    return tables_of(problem, _OPTIONAL)
