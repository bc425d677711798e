"""VROOM's input as a problem, in seconds and metres. Every task is required."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from cg_pdp.formats.roads.sources import Roads
from cg_pdp.formats.spelling import near_miss
from cg_pdp.formats.vroom import keys, priorities, times
from cg_pdp.formats.vroom.keys import description_of, id_of, needed
from cg_pdp.formats.vroom.limits import LARGEST, Placed, with_limits
from cg_pdp.formats.vroom.matrices import ANYWHERE, Matrices, add_anywhere
from cg_pdp.formats.vroom.vehicles import breaks_of, cost_fields, refuse_steps
from cg_pdp.formats.windows import earliest_starts
from cg_pdp.model.errors import Fault, InputError, at_place, faults_of, raise_faults, shown
from cg_pdp.model.limits import limit
from cg_pdp.model.notes import note
from cg_pdp.model.parts import groups_named, hull_of
from cg_pdp.model.problem import Location, Problem, Request, Stop, Vehicle, stops_of
from cg_pdp.model.units import Units

_TIMESTAMP = 10**9  # A time above this is taken for a Unix time.


def recognises(data: dict[str, Any]) -> bool:
    if "requests" in data:  # Our JSON's key, unless it is a client's own.
        return "locations" not in data and ("jobs" in data or "shipments" in data)
    return any(near_miss(key, ("jobs", "shipments")) or key.lower() == "matrices" for key in data)


def read_problem(data: dict[str, Any], roads: Roads) -> Problem:
    return _Reader(data, roads).problem()


def _objects(entries: Any) -> list[dict[str, Any]]:
    """For a look ahead. Whatever else a list holds is reported when it is read."""
    return [entry for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []


def _is_timed(fleet: list[dict[str, Any]], tasks: list[dict[str, Any]]) -> bool:
    """Whether VROOM finds any break or window in the input."""
    always = [0, LARGEST]
    timed_vehicle = any(vehicle.get("breaks") or vehicle.get("time_window") not in (None, always) for vehicle in fleet)
    return timed_vehicle or any(task.get("time_windows") not in (None, [], [always]) for task in tasks)


def _type(vehicle: dict[str, Any]) -> str:
    return "" if vehicle.get("type") is None else str(vehicle["type"])


def _shared(task: dict[str, Any]) -> dict[str, Any]:
    """The fields of a request that jobs and shipments give alike."""
    return {"skills": task.get("skills", ()), "priority": task.get("priority", 0)}


def _without_idle_groups(vehicles: list[Vehicle], stops: list[Stop]) -> list[Vehicle]:
    """A type for which no task has times of its own is only a label, and should not tell like vehicles apart."""
    named = groups_named(stops)
    return [vehicle if vehicle.group in named else vehicle.model_copy(update={"group": None}) for vehicle in vehicles]


class _Reader:
    """Reads one input. It goes on after a fault in a vehicle or a task, and raises all faults together."""

    def __init__(self, data: dict[str, Any], roads: Roads) -> None:
        self._keys = keys.Keys()
        self._data = self._keys.vetted(data, "input")
        self._faults: list[Fault] = []
        self._places: dict[str | int, Location] = {}
        self._ids: dict[str, set[str]] = defaultdict(set)
        fleet = _objects([entry for _, entry in self._entries("vehicles")])
        steps = [each.get(kind) for each in _objects(self._data.get("shipments")) for kind in ("pickup", "delivery")]
        self._is_timed = _is_timed(fleet, _objects(self._data.get("jobs")) + _objects(steps))
        self._types = set(map(_type, fleet))
        self._matrices = Matrices(self._data, fleet, self._keys, roads)
        self._size = self._matrices.size

    def problem(self) -> Problem:
        with self._at("options"):
            if self._keys.vetted(self._data.get("options", {}), "options").get("c"):
                raise InputError(
                    "VROOM's plan mode is not supported; remove 'c' and the vehicles' 'steps' to have routes planned"
                )
        vehicles, requests = [], []
        fleet: list[Placed] = []
        for place, entry in self._entries("vehicles"):
            with self._at(place):
                given = self._keys.vetted(entry, "vehicles")
                fleet.append((place, given))
                raise_faults(keys.misplaced(entry, "vehicles", [given.get("costs")]))
                vehicles.append(self._vehicle(given))
        for key, read in ("jobs", self._job), ("shipments", self._shipment):
            for place, entry in self._entries(key):
                with self._at(place):
                    given = self._keys.vetted(entry, key)
                    if key == "shipments":
                        raise_faults(keys.misplaced(entry, key, [given.get("pickup"), given.get("delivery")]))
                    requests.append(read(given))
        raise_faults(self._faults)
        problem = with_limits(self._assembled(vehicles, requests), fleet, self._matrices)
        self._keys.note_own()
        return problem

    def _assembled(self, vehicles: list[Vehicle], requests: list[Request]) -> Problem:
        stops = [stop for request in requests for stop in stops_of(request).values()]
        opens = [vehicle.shift[0] for vehicle in vehicles]
        opens += [hull_of(stop)[0] or 0 for stop in stops]
        opens += [hull_of(pause)[0] or 0 for vehicle in vehicles for pause in vehicle.breaks]
        units = Units(time="seconds")
        if max(opens, default=0) > _TIMESTAMP:
            units = Units(time="seconds", clock=True, date="1970-01-01", zone="UTC")
        travel = self._matrices.travel(self._places, units)
        for vehicle in vehicles:
            own = travel if vehicle.profile is None else travel["profiles"][vehicle.profile]
            if vehicle.distance_cost and "distance" not in own:
                raise InputError("per_km needs a matrix of distances", f"vehicles (id {shown(vehicle.id)})")
        if any(vehicle.start == ANYWHERE for vehicle in vehicles):
            add_anywhere(travel)
        return Problem(vehicles=_without_idle_groups(vehicles, stops), requests=priorities.as_ours(requests), **travel)

    @contextmanager
    def _at(self, place: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._faults += [Fault(", ".join(filter(None, (place, f.place))), f.cause) for f in faults_of(error)]

    def _entries(self, key: str) -> Iterator[tuple[str, Any]]:
        entries = needed(self._data, key) if key == "vehicles" else self._data.get(key, [])
        if not isinstance(entries, list):
            raise InputError(f"expected a list, found {shown(entries)}", key)
        limit("vehicles" if key == "vehicles" else "requests", len(entries), key)
        for at, entry in enumerate(entries):
            named = isinstance(entry, dict) and "id" in entry
            yield f"{key}[{at}]" + (f" (id {shown(entry['id'])})" if named else ""), entry

    def _place(self, given: dict[str, Any], key: str) -> str | int | None:
        point, index = given.get(key), given.get(f"{key}_index")
        if point is None and index is None:
            return None
        if point is not None and not (isinstance(point, list) and len(point) == 2):
            raise InputError(f"expected [lon, lat], found {shown(point)}", key)
        if self._size is None:
            lon, lat = needed(given, key)
            location = Location(id=f"{shown(lat)}, {shown(lon)}", lat=lat, lon=lon)
            return self._places.setdefault(location.id, location).id
        index = needed(given, f"{key}_index")
        if isinstance(index, bool) or index not in range(self._size):
            raise InputError(
                f"expected a row of the matrix, 0 to {self._size - 1}, found {shown(index)}", f"{key}_index"
            )
        if point is not None:
            flat = Location(id=int(index), x=point[0], y=point[1])
            on_globe = abs(point[0]) <= 180 and abs(point[1]) <= 90
            self._places[flat.id] = Location(id=flat.id, lon=point[0], lat=point[1]) if on_globe else flat
        return int(index)

    def _vehicle(self, given: dict[str, Any]) -> Vehicle:
        refuse_steps(given)
        start, end = self._place(given, "start"), self._place(given, "end")
        if start is None and end is None:
            raise InputError("a vehicle needs a start or an end")
        breaks = breaks_of(given, self._keys)
        capacity = given.get("capacity")
        if isinstance(capacity, list) and None in capacity:
            note("", "null in a vehicle's capacity is taken to mean no limit")
        vehicle = Vehicle(
            id=id_of(given, self._ids["vehicle"]),
            count=1,
            capacity=capacity or None,
            start=ANYWHERE if start is None else start,
            end=end,
            shift=given.get("time_window", (0, None)),
            skills=given.get("skills", ()),
            breaks=tuple(breaks),
            profile=self._matrices.name_of(given),
            group=_type(given) or None,
            description=description_of(given),
            **cost_fields(given, breaks, self._matrices.of(given), self._keys, is_timed=self._is_timed),
        )
        if earliest_starts(breaks, vehicle.shift) is None:
            raise InputError("they cannot all be taken within the vehicle's time_window", "breaks")
        return vehicle

    def _stop(self, given: dict[str, Any], label: Any = None) -> Stop:
        if (place := self._place(given, "location")) is None:
            key = "location" if self._size is None else "location_index"
            raise InputError(f"the key {key!r} is missing")
        return Stop(
            location=place,
            service=given.get("service", 0),
            setup=given.get("setup", 0),
            id=label,
            description=description_of(given),
            **times.time_windows(given),
            **times.group_fields(given, self._types),
        )

    def _job(self, given: dict[str, Any]) -> Request:
        name = id_of(given, self._ids["job"])
        stop: Any = self._stop(given)
        amounts = {
            "delivery": given.get("delivery", given.get("amount") if "pickup" not in given else None),
            "pickup": given.get("pickup"),
        }
        if "amount" in given and given["amount"] not in amounts.values():
            note("", "a job's 'amount' is not used where it has a 'delivery' or a 'pickup', as in VROOM")
        jobs = [Request(id=name, load=load or 0, **_shared(given), **{kind: stop}) for kind, load in amounts.items()]
        loaded = [job for job in jobs if np.any(job.load)]
        if len(loaded) > 1:
            return jobs[0].model_copy(update={"return_load": jobs[1].load})
        return (loaded or jobs)[0]

    def _shipment(self, given: dict[str, Any]) -> Request:
        stops: dict[str, Any] = {}
        for kind in "pickup", "delivery":
            entry = needed(given, kind)
            with at_place(kind):
                step = self._keys.vetted(entry, "shipment steps")
                raise_faults(keys.misplaced(entry, "shipment steps", [given]))
                stops[kind] = self._stop(step, id_of(step, self._ids[kind]))
        name = stops["pickup"].id
        name = f"shipment {name}" if str(name) in self._ids["job"] else name
        return Request(id=name, load=given.get("amount") or 0, **_shared(given), **stops)
