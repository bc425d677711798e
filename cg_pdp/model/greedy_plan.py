"""A nearest-neighbour plan, which shows that a generated day has enough vehicles. It knows only those days' fields."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

_Data = dict[str, Any]
_Drive = Callable[[str, str], float]


class _State(NamedTuple):
    """Where a vehicle is, when it is free, and what it has brought from the depot on this trip."""

    place: str
    time: float
    delivered: float = 0


def greedy_plan(day: _Data) -> list[_Data] | None:
    """Routes that serve every required request, or `None` if the vehicles run out."""
    index = {place["id"]: at for at, place in enumerate(day["locations"])}
    minutes = day["distance"] / day["speed"]

    def drive(tail: str, head: str) -> float:
        return float(minutes[index[tail], index[head]])

    batches, routes = _batches(day), []
    for vehicle in (kind for kind in day["vehicles"] for _ in range(kind["count"])):
        state, stops = _State(vehicle["start"], 0), []
        while options := [
            (served[0], at, *served[1:])
            for at, batch in enumerate(batches)
            if (served := _serve(batch, vehicle, state, drive))
        ]:
            _, at, state, reloads = min(options)
            batch = batches.pop(at)
            stops += [{"kind": "reload"}] * reloads
            stops += [{"kind": kind, "request": request["id"]} for kind, request in _calls(batch)]
        routes.append({"vehicle": vehicle["id"], "stops": stops})
    return None if batches else routes


def _batches(day: _Data) -> list[list[_Data]]:
    """The required requests, with like ones together as far as a vehicle holds them."""
    alike = defaultdict(list)
    for request in day["requests"]:
        if "penalty" not in request:
            alike[repr(request | {"id": None})].append(request)
    batches = []
    for group in alike.values():
        most = day["vehicles"][0].get("capacity", 1) // group[0].get("load", 1)
        batches += [group[first : first + most] for first in range(0, len(group), most)]
    return batches


def _calls(batch: list[_Data]) -> list[tuple[str, _Data]]:
    return [(kind, request) for kind in ("pickup", "delivery") for request in batch if kind in request]


def _serve(batch: list[_Data], vehicle: _Data, state: _State, drive: _Drive) -> tuple[float, _State, bool] | None:
    """When this batch would begin, the state after it, and whether a reload comes first. `None` if it does not fit."""
    if not set(batch[0].get("skills", ())) <= set(vehicle.get("skills", ())):
        return None
    place, time, delivered = state
    load = sum(request.get("load", 0) for request in batch if "pickup" not in request)
    if reloads := delivered + load > vehicle.get("capacity", math.inf):
        if "reload_time" not in vehicle:
            return None
        place, time, delivered = vehicle["start"], time + drive(place, vehicle["start"]) + vehicle["reload_time"], 0
    begins = math.inf
    for kind, request in _calls(batch):
        stop = request[kind]
        opens, closes = stop.get("window", (0, math.inf))
        time = max(opens, time + drive(place, stop["location"]))
        if time > closes:
            return None
        place, begins, time = stop["location"], min(begins, time), time + stop["service"]
    ends = min(vehicle.get("shift", (0, math.inf))[1], vehicle.get("max_duration", math.inf))
    if time + drive(place, vehicle["start"]) > ends:
        return None
    return begins, _State(place, time, delivered + load), reloads
