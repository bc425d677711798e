"""Plans as VROOM's output."""

from __future__ import annotations

from typing import Any

import numpy as np

from cg_pdp.formats.vroom import labels
from cg_pdp.formats.vroom.reader import ANYWHERE
from cg_pdp.model.errors import InputError
from cg_pdp.model.legs import legs_of
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, Request, stops_of, units_of
from cg_pdp.model.result import Route
from cg_pdp.model.travel import location_indices
from cg_pdp.model.units import METRES, SECONDS
from cg_pdp.verifier.checker import check_plan

_TOTALS = "cost", "setup", "service", "duration", "waiting_time", "priority"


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
    unassigned = [writer.task(kind, request) for request in left for kind in stops_of(request)]
    keys = (*_TOTALS, "distance") if writer.measured else _TOTALS
    totals = {key: _number(sum(route[key] for route in routes)) for key in keys}
    summary = {**totals, "routes": len(routes), "unassigned": len(unassigned), "violations": []}
    if labels.has_long_ids(problem):  # This tells the file from those of earlier releases, which have positions.
        summary["ids"] = "own"
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


def _described(description: str | None, own: object, number: int) -> dict[str, str]:
    """Where a position stands for the id and there is no description, the id is not lost."""
    text = description or (str(own) if str(own) != str(number) else None)
    return {"description": text} if text else {}


def _number(value: float) -> float:
    return round(value) if abs(value - round(value)) < 1e-6 else round(value, 6)


class _Writer:
    """Turns a checked plan's routes into VROOM's routes and steps, and gives each route a vehicle of its type."""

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

    def task(self, kind: str, request: Request) -> dict[str, Any]:
        stop = stops_of(request)[kind]
        step, number = self._steps[kind, str(request.id)]
        described = _described(stop.description, request.id if stop.id is None else stop.id, number)
        return {"type": step, "id": number, **described, **self._place(stop.location)}

    def _place(self, name: str | int) -> dict[str, Any]:
        place = self._problem.locations[at := self._index[str(name)]]
        return {"location_index": at} | ({} if place.lat is None else {"location": [place.lon, place.lat]})

    def route(self, route: Route) -> dict[str, Any]:
        steps: list[dict[str, Any]] = []
        driven = length = 0.0
        for leg in legs_of(self._problem, self._index, self._types[route.vehicle], self.requests, route):
            driven, length = driven + leg.driving, length + leg.distance
            if leg.request:
                step = self.task(leg.kind, leg.request)
            elif leg.location.id == ANYWHERE:
                continue
            else:
                step = {"type": leg.kind, **self._place(leg.location.id)}
            times = {"service": leg.departure - leg.start, "waiting_time": leg.start - leg.arrival}
            times |= {"setup": 0, "arrival": leg.arrival, "duration": driven}
            step |= {key: _number(time * self._time) for key, time in times.items()}
            step |= {"distance": _number(length * self._length)} if self.measured else {}
            if self._types[route.vehicle].capacity is not None:
                step["load"] = list(map(_number, np.ravel(leg.load).tolist()))
            steps.append(step | {"violations": []})
        totals = {key: _number(sum(step[key] for step in steps)) for key in ("setup", "service", "waiting_time")}
        totals |= {key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]}
        number = self._free[route.vehicle].pop()
        described = _described(self._types[route.vehicle].description, route.vehicle, number)
        vehicle = {"vehicle": number, **described, "cost": _number(route.cost)}
        return {**vehicle, **totals, "priority": 0, "violations": [], "steps": steps}
