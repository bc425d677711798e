"""Driver sheets. The order of the rows is the plan, so they can be edited and read back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from cg_pdp.model.legs import Leg
from cg_pdp.model.problem import dimensions
from cg_pdp.reports.day import Day, Tour

_Rows = list[Sequence[Any]]


class _Columns:
    """The header and the rows of a route's table, which the CSV file and the workbook share."""

    def __init__(self, day: Day) -> None:
        self._day, self._size, units = day, dimensions(day.problem), day.clock.units
        axes = ("lat", "lon", "x", "y")
        self._axes = [axis for axis in axes if any(getattr(p, axis) is not None for p in day.problem.locations)]
        time = "" if units.clock or not units.time else f" ({units.time})"
        length = units.distance if day.has_distances else f"{units.time or 'time'} of driving"
        self.header = [
            *("kind", "request", "location"),
            *(name + time for name in ("arrival", "start", "departure", "earliest", "latest")),
            *(["load"] if self._size == 1 else [f"load {n}" for n in range(1, self._size + 1)]),
            "distance" + (f" ({length})" if length else ""),
            *self._axes,
        ]

    def rows(self, tour: Tour) -> _Rows:
        return [self._row(leg) for leg in tour.legs]

    def _row(self, leg: Leg) -> list[Any]:
        arrives, leaves = leg.kind != "start", leg.kind != "end"
        times = [leg.arrival if arrives else None, leg.start if arrives and leaves else None]
        times += [leg.departure if leaves else None, *leg.window]
        names = [leg.kind, leg.request and str(leg.request.id), str(leg.location.id)]
        place = [getattr(leg.location, axis) for axis in self._axes]
        return [*names, *map(self.time, times), *leg.load, round(leg.distance, 2) if arrives else None, *place]

    def time(self, time: float | None) -> str | float | None:
        return None if time is None else self._day.clock.at(time) if self._day.clock.units.clock else round(time, 2)


def one_table(day: Day) -> _Rows:
    columns = _Columns(day)
    rows: _Rows = [[tour.number, str(tour.vehicle.id), *row] for tour in day.tours for row in columns.rows(tour)]
    left = day.left_out or [
        (name, each.message) for each in getattr(day.outcome, "reasons", ()) for name in each.requests
    ]
    blank = [None] * (len(columns.header) - 2)
    header = ["route", "vehicle", *columns.header]
    if not left and not day.notes:
        return [header, *rows]
    left_out = ([None, None, "left out", str(name), *blank, why] for name, why in left)
    notes = ([None, None, "note", None, *blank, note] for note in day.notes)
    return [[*header, "note"], *([*row, None] for row in rows), *left_out, *notes]


def pages(day: Day) -> Iterator[tuple[str, _Rows, _Rows]]:
    """A summary, and a page for each driver."""
    columns = _Columns(day)
    heading: _Rows = [[day.problem.name or "Plan"], [day.verdict], *([f"Note: {note}"] for note in day.notes)]
    heading += [[day.units], *([remark] for remark in day.remarks)]
    heading += [[f"{name}: {value}"] for name, value in day.figures]
    if day.left_out:
        heading.append([f"Left out: {', '.join(str(name) for name, _ in day.left_out)}"])
    distance = next(name for name in columns.header if name.startswith("distance"))
    table: _Rows = [["route", "vehicle", "leaves", "finishes", "stops", distance, "cost"]]
    for tour in day.tours:
        route, times = tour.route, map(columns.time, (tour.route.departure, tour.route.finish))
        table.append(
            [tour.number, str(route.vehicle), *times, len(route.stops), round(route.distance, 2), round(route.cost, 2)]
        )
    yield "Summary", heading, table
    for tour in day.tours:
        heading = [["Route", str(tour.number)], ["Vehicle", str(tour.vehicle.id)], [day.units]]
        if tour.limits:
            heading.append([f"Limits: {tour.limits}"])
        yield f"Route {tour.number}", heading, [columns.header, *columns.rows(tour)]
