"""Driver sheets. The order of the rows is the plan, so they can be edited and read back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from cg_pdp.model.legs import Leg, Pause
from cg_pdp.model.problem import dimensions
from cg_pdp.model.units import short
from cg_pdp.reports import details
from cg_pdp.reports.day import Day
from cg_pdp.reports.tour import Tour

_Rows = list[Sequence[Any]]
_Cells = dict[str, Any]  # By the name of the column, without its unit.


class _Columns:
    """The header and the rows of a route's table, which the CSV file and the workbook share."""

    def __init__(self, day: Day) -> None:
        self._day, size, units = day, dimensions(day.problem), day.clock.units
        axes = ("lat", "lon", "x", "y")
        self._axes = [axis for axis in axes if any(getattr(p, axis) is not None for p in day.problem.locations)]
        self._loads = ["load"] if size == 1 else [f"load {n}" for n in range(1, size + 1)]
        self._returns = [f"return {name}" for name in self._loads]
        time = None if units.clock else units.time
        by_rule: dict[str, dict[str, str | None]] = {
            "setup": {"setup": units.time},
            "due": {"due": time, "lateness": units.time, "lateness cost": None},
            "max_ride": {"ride": units.time, "max ride": units.time},
            "return_load": dict.fromkeys(self._returns),
        }
        self._units = {
            **dict.fromkeys(("kind", "request", "location")),
            **dict.fromkeys(("arrival", "start", "departure", "earliest", "latest"), time),
            **dict.fromkeys(self._loads),
            "distance": units.distance if day.has_distances else f"{units.time or 'time'} of driving",
            **{name: unit for rule, added in by_rule.items() if rule in day.rules for name, unit in added.items()},
            **dict.fromkeys(["details"] if day.rules & {"breaks", "windows", "vehicle", "priority"} else []),
            **dict.fromkeys(self._axes),
        }
        self.header = [f"{name} ({unit})" if unit else name for name, unit in self._units.items()]

    def rows(self, tour: Tour) -> _Rows:
        return [self.row(self._pause(tour, s) if isinstance(s, Pause) else self._leg(tour, s)) for s in tour.steps]

    def row(self, cells: _Cells) -> list[Any]:
        return [cells.get(name) for name in self._units]

    def _leg(self, tour: Tour, leg: Leg) -> _Cells:
        arrives, leaves, limit = leg.kind != "start", leg.kind != "end", details.max_ride(leg)
        said = self._day.details.windows(leg) if arrives else details.of_vehicle(tour.vehicle)
        return {
            **self._place_and_window(leg),
            "kind": leg.kind,
            "request": leg.request and str(leg.request.id),
            "arrival": self.time(leg.arrival if arrives else None),
            "start": self.time(leg.start if arrives and leaves else None),
            "departure": self.time(leg.departure if leaves else None),
            **dict(zip(self._loads, leg.load, strict=True)),
            "distance": round(leg.distance, 2) if arrives else None,
            "setup": round(leg.setup, 2) or None,
            "due": self.time(leg.due),
            "lateness": None if leg.due is None else round(leg.lateness, 2),
            "lateness cost": None if leg.due is None else round(leg.lateness_cost, 2),
            "ride": None if limit is None else round(leg.ride or 0.0, 2),
            "max ride": limit,
            **dict(zip(self._returns, details.return_load(leg), strict=False)),
            "details": said or None,
        }

    def _pause(self, tour: Tour, pause: Pause) -> _Cells:
        words = self._day.details
        said = details.break_name(pause), words.break_place(tour, pause), words.windows(pause)
        return {
            **self._place_and_window(pause),
            "kind": "break",
            "start": self.time(pause.taken.start),
            "departure": self.time(pause.taken.end),
            "details": "; ".join(filter(None, said)),
        }

    def _place_and_window(self, step: Leg | Pause) -> _Cells:
        cells: _Cells = {"earliest": self.time(step.window[0]), "latest": self.time(step.window[1])}
        if step.location is not None:
            cells |= {"location": str(step.location.id), **{axis: getattr(step.location, axis) for axis in self._axes}}
        return cells

    def left_out(self, name: str | int) -> list[Any]:
        priority = f"priority {short(self._day.priority(name))}" if "priority" in self._day.rules else None
        return self.row({"kind": "left out", "request": str(name), "details": priority})

    def time(self, time: float | None) -> str | float | None:
        return None if time is None else self._day.clock.at(time) if self._day.clock.units.clock else round(time, 2)


def one_table(day: Day) -> _Rows:
    columns = _Columns(day)
    rows: _Rows = [[tour.number, str(tour.vehicle.id), *row] for tour in day.tours for row in columns.rows(tour)]
    left = day.left_out or [
        (name, each.message) for each in getattr(day.outcome, "reasons", ()) for name in each.requests
    ]
    header = ["route", "vehicle", *columns.header]
    if not left and not day.notes:
        return [header, *rows]
    left_out = ([None, None, *columns.left_out(name), why] for name, why in left)
    notes = ([None, None, *columns.row({"kind": "note"}), note] for note in day.notes)
    return [[*header, "note"], *([*row, None] for row in rows), *left_out, *notes]


def pages(day: Day) -> Iterator[tuple[str, _Rows, _Rows]]:
    """A summary, and a page for each driver."""
    columns = _Columns(day)
    heading: _Rows = [[day.problem.name or "Plan"], [day.verdict], *([f"Note: {note}"] for note in day.notes)]
    heading += [[day.units], *([remark] for remark in day.remarks)]
    heading += [[f"{name}: {value}"] for name, value in day.figures]
    heading += [[line] for line in day.sums()]
    if day.left_out:
        heading.append([f"Left out: {', '.join(day.left_out_names)}"])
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
        heading += [[line] for line in day.sums(tour)]
        yield f"Route {tour.number}", heading, [columns.header, *columns.rows(tour)]
