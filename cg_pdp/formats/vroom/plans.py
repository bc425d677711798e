"""Plans as VROOM's output."""

from __future__ import annotations

from typing import Any

import numpy as np

from cg_pdp.formats.vroom import labels
from cg_pdp.formats.vroom.reader import ANYWHERE
from cg_pdp.model.checker import check_plan
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.legs import legs_of
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, stops_of, units_of
from cg_pdp.model.result import Route
from cg_pdp.model.travel import location_indices
from cg_pdp.model.units import METRES, SECONDS

_TOTALS = "cost", "setup", "service", "duration", "waiting_time", "priority"


def recognises(data: dict[str, Any]) -> bool:
    routes = data.get("routes")
    return "code" in data or (isinstance(routes, list) and any(isinstance(r, dict) and "steps" in r for r in routes))


def read_plan(data: dict[str, Any], problem: Problem) -> Plan:
    if data.get("code", 0) != 0:
        raise InputError(f"VROOM reported an error: {shown(data.get('error'))}")
    calls = {(kind, str(number)): call for call, (kind, number) in labels.steps(problem).items()}
    fleet = {str(number): vehicle.id for number, vehicle in labels.vehicles(problem).items()}
    routes = []
    for at, route in enumerate(_objects(data, "routes", "")):
        if str(route.get("vehicle")) not in fleet:
            raise InputError(f"the problem has no vehicle {shown(route.get('vehicle'))}", f"routes[{at}]")
        stops = []
        for position, step in enumerate(_objects(route, "steps", f"routes[{at}].")):
            kind, number = str(step.get("type")), step.get("id", step.get("job"))
            if kind in ("start", "end"):
                continue
            if (kind, str(number)) not in calls:
                raise InputError(
                    f"the problem has no {shown(kind)} with id {shown(number)}", f"routes[{at}].steps[{position}]"
                )
            stops.append(dict(zip(("kind", "request"), calls[kind, str(number)], strict=True)))
        routes.append({"vehicle": fleet[str(route["vehicle"])], "stops": stops})
    return Plan(routes=routes)


def _objects(data: dict[str, Any], key: str, place: str) -> list[dict[str, Any]]:
    if not isinstance(entries := data.get(key), list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"expected a list of objects, found {shown(entries)}", place + key)
    return entries


def refuse_trips(problem: Problem) -> None:
    if any(vehicle.max_trips != 1 for vehicle in problem.vehicles):
        raise InputError("VROOM's format cannot hold a vehicle with several trips")


def write_plan(plan: Plan, problem: Problem) -> dict[str, Any]:
    """In seconds and metres where the problem states its units. Costs stay as they are."""
    refuse_trips(problem)
    verdict = check_plan(problem, plan, partial=True)
    if not verdict.feasible:
        raise InputError(f"only a feasible plan is written in VROOM's format: {verdict.violations[0].message}")
    writer = _Writer(problem)
    routes = list(map(writer.route, verdict.routes))
    left = [writer.requests[name] for name in verdict.unserved]
    unassigned = [writer.task(kind, r.id, stop.location) for r in left for kind, stop in stops_of(r).items()]
    keys = [*_TOTALS, *["distance"] * writer.measured]
    totals = {key: _number(sum(route[key] for route in routes)) for key in keys}
    summary = {**totals, "routes": len(routes), "unassigned": len(unassigned), "violations": []}
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


def _number(value: float) -> float:
    return round(value) if abs(value - round(value)) < 1e-6 else round(value, 6)


class _Writer:
    def __init__(self, problem: Problem) -> None:
        units = units_of(problem)
        self._problem, self._steps, self._index = problem, labels.steps(problem), location_indices(problem)
        self._time, self._length = SECONDS[units.time or "seconds"], METRES[units.distance or "m"]
        self._free: dict[str | int, list[int]] = {}
        for number, vehicle in reversed(labels.vehicles(problem).items()):
            self._free.setdefault(vehicle.id, []).append(number)
        self._types = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self.requests = {request.id: request for request in problem.requests}
        self.measured = units.distance is not None

    def task(self, kind: str, request: str | int | None, location: str | int) -> dict[str, Any]:
        kind, number = self._steps[kind, str(request)]
        return {"type": kind, "id": number, **self._place(location)}

    def _place(self, name: str | int) -> dict[str, Any]:
        place = self._problem.locations[at := self._index[str(name)]]
        return {"location_index": at} | ({} if place.lat is None else {"location": [place.lon, place.lat]})

    def route(self, route: Route) -> dict[str, Any]:
        steps: list[dict[str, Any]] = []
        driven = length = 0.0
        for leg in legs_of(self._problem, self._index, self._types[route.vehicle], self.requests, route):
            driven, length = driven + leg.driving, length + leg.distance
            if leg.request:
                step = self.task(leg.kind, leg.request.id, leg.location.id)
            elif leg.location.id == ANYWHERE:
                continue
            else:
                step = {"type": leg.kind, **self._place(leg.location.id)}
            times = {"service": leg.departure - leg.start, "waiting_time": leg.start - leg.arrival}
            times |= {"setup": 0, "arrival": leg.arrival, "duration": driven}
            step |= {key: _number(time * self._time) for key, time in times.items()}
            step |= {"distance": _number(length * self._length)} if self.measured else {}
            loaded = self._types[route.vehicle].capacity is not None
            steps.append(
                step
                | ({"load": list(map(_number, np.ravel(leg.load).tolist()))} if loaded else {})
                | {"violations": []}
            )
        totals = {key: _number(sum(step[key] for step in steps)) for key in ("setup", "service", "waiting_time")}
        totals |= {key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]}
        vehicle = {"vehicle": self._free[route.vehicle].pop(), "cost": _number(route.cost)}
        return {**vehicle, **totals, "priority": 0, "violations": [], "steps": steps}
