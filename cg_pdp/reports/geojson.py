"""Routes as lines and stops as points, for a map program."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.legs import Leg, Pause
from cg_pdp.model.notes import note
from cg_pdp.model.parts import Window
from cg_pdp.model.problem import Location, Problem, stops_of
from cg_pdp.reports import details
from cg_pdp.reports.day import Day
from cg_pdp.reports.totals import cost_parts, time_parts
from cg_pdp.reports.tour import Tour

Line = list[list[float]]


def _point(location: Location) -> list[float] | None:
    x, y = (location.x, location.y) if location.lat is None else (location.lon, location.lat)
    return None if x is None or y is None else [x, y]


def _cut_at_antimeridian(line: Line) -> list[Line]:
    """A map program draws a leg from 179 to -179 the long way round, so RFC 7946 (3.1.9) has it cut in two."""
    parts = [line[:1]]
    for lon, lat in line[1:]:
        last_lon, last_lat = parts[-1][-1]
        edge = math.copysign(180, last_lon)
        if abs(lon - last_lon) <= 180:
            parts[-1].append([lon, lat])
        elif lon == -edge:
            parts[-1].append([edge, lat])
        else:
            crossing = last_lat + (lat - last_lat) * (edge - last_lon) / (lon + 2 * edge - last_lon)
            if last_lon != edge:
                parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing], [lon, lat]])
    return [part for part in parts if len(part) > 1] or parts


def refuse_unplaced(problem: Problem) -> None:
    used = {str(stop.location) for request in problem.requests for stop in stops_of(request).values()}
    for location in problem.locations:
        if str(location.id) in used and _point(location) is None:
            raise InputError(f"GeoJSON needs coordinates, and the location {shown(location.id)} has none")


def _break_point(tour: Tour, pause: Pause) -> list[float] | None:
    """On the route's line, if the break splits a drive."""
    if pause.location is not None:
        return _point(pause.location)
    last, coming, share = tour.place_of(pause)
    one, other = _point(tour.legs[last].location), _point(tour.legs[coming].location)
    if one is None or other is None:
        return None
    across, y = other[0] - one[0], one[1] + share * (other[1] - one[1])
    if tour.legs[last].location.lon is None:
        return [one[0] + share * across, y]
    return [math.remainder(one[0] + share * math.remainder(across, 360), 360), y]


def _feature(kind: str, coordinates: object, /, **properties: object) -> dict[str, Any]:
    geometry = None if coordinates is None else {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _time(day: Day, time: float | None) -> str | float | None:
    return day.clock.at(time) if time is not None and day.clock.units.clock else time


def _load(load: Sequence[float]) -> float | Sequence[float]:
    return load[0] if len(load) == 1 else load


def _route_rules(day: Day, tour: Tour) -> dict[str, Any]:
    if not day.rules:
        return {}
    own = {"profile", "speed_factor", "group"} if "vehicle" in day.rules else set()
    return {
        **tour.vehicle.model_dump(include=own),
        **{f"time_{name}": time for name, time in time_parts(tour).items()},
        **{f"cost_{name}".replace(" ", "_"): cost for name, cost in cost_parts(tour, day.outcome.objective).items()},
    }


def _windows(day: Day, step: Leg | Pause) -> dict[str, Any]:
    def times(window: Window) -> list[str | float | None]:
        return [_time(day, time) for time in window]

    return {"window": times(step.window), "windows": list(map(times, step.windows))} if len(step.windows) > 1 else {}


def _stop_rules(day: Day, leg: Leg) -> dict[str, Any]:
    found = _windows(day, leg)
    if leg.setup:
        found["setup"] = leg.setup
    if leg.due is not None:
        found |= {"due": _time(day, leg.due), "lateness": leg.lateness, "lateness_cost": leg.lateness_cost}
    if (limit := details.max_ride(leg)) is not None:
        found |= {"ride": leg.ride, "max_ride": limit}
    if load := details.return_load(leg):
        found["return_load"] = _load(load)
    return found


def _break(day: Day, tour: Tour, pause: Pause) -> dict[str, Any]:
    return {
        "kind": "break",
        "name": details.break_name(pause) or None,
        "location": pause.location and pause.location.id,
        "start": _time(day, pause.taken.start),
        "departure": _time(day, pause.taken.end),
        "place": day.details.break_place(tour, pause),
        **_windows(day, pause),
    }


def features(day: Day) -> dict[str, Any]:
    if any(location.x is not None for location in day.problem.locations):
        note("", "the GeoJSON holds x and y as they are, but a map program expects longitude and latitude")
    found = []
    for tour in day.tours:
        route, own = tour.route, {"route": tour.number, "vehicle": tour.vehicle.id}
        placed = [(leg, point) for leg in tour.legs if (point := _point(leg.location))]
        totals = {
            "departure": _time(day, route.departure),
            "finish": _time(day, route.finish),
            "distance": route.distance,
        }
        line = [point for _, point in placed]
        if len(line) == 1:  # A LineString needs two points.
            line *= 2
        parts = _cut_at_antimeridian(line) if all(leg.location.x is None for leg, _ in placed) else [line]
        shape = ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)
        found.append(_feature(*shape, **own, **totals, cost=route.cost, **_route_rules(day, tour), stroke=tour.colour))
        for position, (leg, point) in enumerate(placed):
            call = {"stop": position, "kind": leg.kind, "request": leg.request and leg.request.id}
            times = {key: _time(day, getattr(leg, key)) for key in ("arrival", "start", "departure")}
            stay = {**times, "load": _load(leg.load), **_stop_rules(day, leg)}
            found.append(_feature("Point", point, **own, **call, location=leg.location.id, **stay))
        found += [_feature("Point", _break_point(tour, p), **own, **_break(day, tour, p)) for p in tour.pauses]
    places, why = {str(location.id): location for location in day.problem.locations}, dict(day.left_out)
    for request in (request for request in day.problem.requests if request.id in why):
        for stop in stops_of(request).values():
            properties: dict[str, Any] = {
                "request": request.id,
                "location": stop.location,
                "reason": why[request.id] or None,
            }
            if "priority" in day.rules:
                properties["priority"] = request.priority
            found.append(_feature("Point", _point(places[str(stop.location)]), route=None, **properties))
    return {"type": "FeatureCollection", "units": day.units, "verdict": day.verdict, "features": found}
