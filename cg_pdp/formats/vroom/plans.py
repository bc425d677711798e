"""Plans as VROOM's output."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from cg_pdp.formats.vroom import labels, priorities
from cg_pdp.formats.vroom.matrices import ANYWHERE
from cg_pdp.model.errors import InputError
from cg_pdp.model.legs import Leg, legs_of
from cg_pdp.model.parts import OPEN, ends_of, windows_of
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, Request, Vehicle, dimensions, stops_of, units_of
from cg_pdp.model.result import Route
from cg_pdp.model.travel import location_indices
from cg_pdp.model.units import METRES, SECONDS
from cg_pdp.verifier.checker import check_plan

_TOTALS = "cost", "setup", "service", "duration", "waiting_time", "priority"
_AMOUNTS = "delivery", "amount", "pickup"  # `amount` is the former name of `delivery`, and VROOM still gives it.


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
    totals: dict[str, Any] = {key: _number(sum(route[key] for route in routes)) for key in keys}
    if writer.has_loads:
        nothing = np.zeros(dimensions(problem))
        totals |= {key: _numbers(sum((route[key] for route in routes), nothing)) for key in _AMOUNTS}
    summary = {**totals, "routes": len(routes), "unassigned": len(unassigned), "violations": []}
    if labels.has_long_ids(problem):  # This tells the file from those of earlier releases, which have positions.
        summary["ids"] = "own"
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


def _number(value: float) -> float:
    return round(value) if abs(value - round(value)) < 1e-6 else round(value, 6)


def _numbers(values: Any) -> list[float]:
    return list(map(_number, np.ravel(values).tolist()))


def _break_starts(vehicle: Vehicle, route: Route) -> list[float]:
    """VROOM's route begins before its first break, so those before the departure are put off as far as they can be."""
    starts, until = [taken.start for taken in route.breaks], route.departure
    for at, pause in reversed(list(enumerate(vehicle.breaks))):
        if starts[at] < route.departure:
            latest = until - pause.duration
            allowed = (min(closes, latest) for opens, closes in map(ends_of, windows_of(pause)) if opens <= latest)
            until = starts[at] = max([starts[at], *allowed])
    return starts


def _stays(vehicle: Vehicle, route: Route, legs: list[Leg]) -> Iterator[tuple[Leg, int | None]]:
    """The legs with VROOM's times, and between them the breaks, each as a leg with its position among the vehicle's.

    In VROOM a vehicle drives on as soon as it can, and takes all its breaks between its start and its end.
    """
    starts = _break_starts(vehicle, route)
    now, last = min([route.departure, *starts]), legs[0]
    yield last._replace(arrival=now, start=now), None
    open_end = [legs[-1]._replace(kind="end", distance=0.0, driving=0.0)] if vehicle.end is None else []
    for position, leg in enumerate([*legs[1:], *open_end]):
        left = 1.0  # The share of the leg that is still to be driven.
        for at, (taken, start) in enumerate(zip(route.breaks, starts, strict=True)):
            if taken.after_stops == position:
                share = min(left, max(0.0, start - now) / leg.driving) if leg.driving else 0.0
                driving, distance = share * leg.driving, share * leg.distance
                times = now + driving, start, start + taken.duration
                pause = Leg("break", None, leg.location, distance, driving, *times, OPEN, last.load)
                yield pause._replace(service=taken.duration), at
                now, left = pause.departure, left - share
        arrival = now + left * leg.driving
        rest = leg._replace(distance=left * leg.distance, driving=left * leg.driving, arrival=arrival)
        if leg.kind != "end":
            yield rest, None
        elif not open_end:
            yield rest._replace(start=arrival), None
        now, last = leg.departure, leg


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
        self._priorities = priorities.of_tasks(problem.requests)
        self.measured = units.distance is not None
        self.has_loads = any(vehicle.capacity is not None for vehicle in problem.vehicles)

    def task(self, kind: str, request: Request) -> dict[str, Any]:
        stop = stops_of(request)[kind]
        step, number = self._steps[kind, str(request.id)]
        described = labels.described(stop.description, request.id if stop.id is None else stop.id, number)
        return {"type": step, "id": number, **described, **self._place(stop.location)}

    def _place(self, name: str | int) -> dict[str, Any]:
        place = self._problem.locations[at := self._index[str(name)]]
        return {"location_index": at} | ({} if place.lat is None else {"location": [place.lon, place.lat]})

    def route(self, route: Route) -> dict[str, Any]:
        vehicle = self._types[route.vehicle]
        legs = legs_of(self._problem, self._index, vehicle, self.requests, route)
        steps = list(self._route_steps(vehicle, route, legs))
        totals: dict[str, Any] = {
            key: _number(sum(step[key] for step in steps)) for key in ("setup", "service", "waiting_time")
        }
        totals |= {key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]}
        tasks = [(leg.kind, leg.request) for leg in legs if leg.request]
        totals["priority"] = _number(sum(self._priorities[request.id] for _, request in tasks))
        if self.has_loads:
            delivered, picked_up = np.zeros((2, len(legs[0].load)))
            for kind, request in tasks:
                delivered += request.load if kind == "delivery" else 0
                picked_up += request.load if kind == "pickup" else request.return_load
            totals |= dict(zip(_AMOUNTS, map(_numbers, (delivered, delivered, picked_up)), strict=True))
        number = self._free[route.vehicle].pop()
        named = {"vehicle": number, **labels.described(vehicle.description, route.vehicle, number)}
        return {**named, "cost": _number(route.cost), **totals, "violations": [], "steps": steps}

    def _route_steps(self, vehicle: Vehicle, route: Route, legs: list[Leg]) -> Iterator[dict[str, Any]]:
        driven = length = 0.0
        for leg, at in _stays(vehicle, route, legs):
            driven, length = driven + leg.driving, length + leg.distance
            if at is not None:
                step: dict[str, Any] = {"type": "break", **labels.breaks(vehicle)[at]}
            elif leg.request:
                step = self.task(leg.kind, leg.request)
            elif leg.location.id == ANYWHERE:
                continue
            else:
                step = {"type": leg.kind, **self._place(leg.location.id)}
            times = {"service": leg.service, "waiting_time": max(0.0, leg.start - leg.arrival), "setup": leg.setup}
            times |= {"arrival": leg.arrival, "duration": driven}
            step |= {key: _number(time * self._time) for key, time in times.items()}
            step |= {"distance": _number(length * self._length)} if self.measured else {}
            step |= {"load": _numbers(leg.load)} if vehicle.capacity is not None else {}
            yield step | {"violations": []}
