"""Routes as lines and stops as points, for a map program."""

from __future__ import annotations

from typing import Any

from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Location, Problem, stops_of
from cg_pdp.reports.day import Day


def _point(location: Location) -> list[float | None] | None:
    point = [location.x, location.y] if location.lat is None else [location.lon, location.lat]
    return None if None in point else point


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
        line = [point for _, point in placed] * (1 + (len(placed) == 1))
        found.append(feature("LineString", line, **own, **totals, cost=route.cost, stroke=tour.colour))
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
