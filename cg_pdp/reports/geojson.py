"""Routes as lines and stops as points, for a map program."""

from __future__ import annotations

import math
from typing import Any

from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Location, Problem, stops_of
from cg_pdp.reports.day import Day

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


def features(day: Day) -> dict[str, Any]:
    def feature(kind: str, coordinates: object, /, **properties: object) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

    def time(value: float) -> str | float:
        return day.clock.at(value) if day.clock.units.clock else value

    if any(location.x is not None for location in day.problem.locations):
        note("", "the GeoJSON holds x and y as they are, but a map program expects longitude and latitude")
    found = []
    for tour in day.tours:
        route, own = tour.route, {"route": tour.number, "vehicle": tour.vehicle.id}
        placed = [(leg, point) for leg in tour.legs if (point := _point(leg.location))]
        totals = {"departure": time(route.departure), "finish": time(route.finish), "distance": route.distance}
        line = [point for _, point in placed]
        if len(line) == 1:  # A LineString needs two points.
            line *= 2
        parts = _cut_at_antimeridian(line) if all(leg.location.x is None for leg, _ in placed) else [line]
        shape = ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)
        found.append(feature(*shape, **own, **totals, cost=route.cost, stroke=tour.colour))
        for position, (leg, point) in enumerate(placed):
            call = {"stop": position, "kind": leg.kind, "request": leg.request and leg.request.id}
            times = {key: time(getattr(leg, key)) for key in ("arrival", "start", "departure")}
            load = leg.load[0] if len(leg.load) == 1 else leg.load
            found.append(feature("Point", point, **own, **call, location=leg.location.id, **times, load=load))
    places, why = {str(location.id): location for location in day.problem.locations}, dict(day.left_out)
    for request in (request for request in day.problem.requests if request.id in why):
        for stop in stops_of(request).values():
            properties = {"request": request.id, "location": stop.location, "reason": why[request.id] or None}
            found.append(feature("Point", _point(places[str(stop.location)]), route=None, **properties))
    return {"type": "FeatureCollection", "units": day.units, "verdict": day.verdict, "features": found}
