"""VROOM's input as a problem, in seconds and metres. Every task is required."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from cg_pdp.formats.roads.sources import Roads
from cg_pdp.formats.spelling import near_miss
from cg_pdp.formats.vroom import keys, lacking
from cg_pdp.formats.vroom.limits import with_limits
from cg_pdp.model import fields
from cg_pdp.model.errors import Fault, InputError, at_place, faults_of, raise_faults, shown
from cg_pdp.model.limits import limit
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Location, Problem, Request, Stop, Vehicle, stops_of
from cg_pdp.model.travel import great_circle
from cg_pdp.model.units import Units

ANYWHERE = "(its first stop)"  # The start of a vehicle that begins at its first stop.
_TIMESTAMP = 10**9  # A time above this is taken for a Unix time.


class _Profile(fields.Record):
    """The matrices of one of VROOM's profiles."""

    durations: fields.Matrix = None
    distances: fields.Matrix = None
    costs: fields.Matrix = None


class _Identified(fields.Record):
    """Validates an id, with the model's own messages."""

    id: fields.Id


class _Rates(fields.Record):
    """A vehicle's `costs`, with VROOM's defaults."""

    fixed: fields.Amount = 0
    per_hour: fields.Amount = 3600
    per_task_hour: fields.Amount = 0
    per_km: fields.Amount = 0


def recognises(data: dict[str, Any]) -> bool:
    if "requests" in data:  # Our JSON's key, unless it is a client's own.
        return "locations" not in data and ("jobs" in data or "shipments" in data)
    return any(near_miss(key, ("jobs", "shipments")) or key.lower() == "matrices" for key in data)


def read_problem(data: dict[str, Any], roads: Roads) -> Problem:
    return _Reader(data).problem(roads)


def _description(given: dict[str, Any]) -> str | None:
    text = given.get("description", "")
    return (text if isinstance(text, str) else json.dumps(text, ensure_ascii=False)) or None


def _needed(given: dict[str, Any], key: str) -> Any:
    if key not in given:
        raise InputError(f"the key {key!r} is missing")
    return given[key]


class _Reader:
    """Reads one input. It goes on after a fault in a vehicle or a task, and raises all faults together."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._keys = keys.Keys()
        self._data = self._keys.vetted(data, "input")
        self._faults: list[Fault] = []
        self._places: dict[str | int, Location] = {}
        self._profile = self._matrices()
        self._size = None if self._profile.durations is None else len(self._profile.durations)
        self._ids: set[tuple[str, str]] = set()
        self._types: set[str] = set()

    def problem(self, roads: Roads) -> Problem:
        with self._at("options"):
            if self._keys.vetted(self._data.get("options", {}), "options").get("c"):
                raise InputError(
                    "VROOM's plan mode is not supported; remove 'c' and the vehicles' 'steps' to have routes planned"
                )
        vehicles, requests = [], []
        fleet: list[lacking.Placed] = []
        tasks: list[lacking.Placed] = []
        for place, entry in self._entries("vehicles"):
            with self._at(place):
                given = self._keys.vetted(entry, "vehicles")
                fleet.append((place, given))
                raise_faults([*keys.misplaced(entry, "vehicles", [given.get("costs")]), *lacking.of_vehicle(given)])
                vehicles.append(self._vehicle(given))
        self._types = {str(given.get("type", "")) for _, given in fleet}
        for key, read in ("jobs", self._job), ("shipments", self._shipment):
            for place, entry in self._entries(key):
                with self._at(place):
                    given = self._keys.vetted(entry, key)
                    tasks.append((place, given))
                    if key == "shipments":
                        raise_faults(keys.misplaced(entry, key, [given.get("pickup"), given.get("delivery")]))
                    requests.append(read(given))
        raise_faults([*self._faults, *lacking.priorities(tasks)])
        problem = with_limits(self._assembled(vehicles, requests, roads), fleet)
        self._keys.note_own()
        return problem

    def _assembled(self, vehicles: list[Vehicle], requests: list[Request], roads: Roads) -> Problem:
        opens = [vehicle.shift[0] for vehicle in vehicles]
        opens += [stop.window[0] or 0 for request in requests for stop in stops_of(request).values()]
        units = Units(time="seconds")
        if max(opens, default=0) > _TIMESTAMP:
            units = Units(time="seconds", clock=True, date="1970-01-01", zone="UTC")
        travel = self._travel(roads, units)
        if "distance" not in travel and (priced := next((v for v in vehicles if v.distance_cost), None)):
            raise InputError("per_km needs a matrix of distances", f"vehicles (id {shown(priced.id)})")
        if any(vehicle.start == ANYWHERE for vehicle in vehicles):
            travel["locations"].append(Location(id=ANYWHERE))
            for key in travel.keys() & {"duration", "distance"}:
                # No road leads to this place, and every way from it is free.
                with_column = np.pad(travel[key], ((0, 0), (0, 1)), constant_values=np.inf)
                travel[key] = np.pad(with_column, ((0, 1), (0, 0)))
        return Problem(vehicles=vehicles, requests=requests, **travel)

    @contextmanager
    def _at(self, place: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._faults += [Fault(", ".join(filter(None, (place, f.place))), f.cause) for f in faults_of(error)]

    def _entries(self, key: str) -> Iterator[tuple[str, Any]]:
        entries = _needed(self._data, key) if key == "vehicles" else self._data.get(key, [])
        if not isinstance(entries, list):
            raise InputError(f"expected a list, found {shown(entries)}", key)
        limit("vehicles" if key == "vehicles" else "requests", len(entries), key)
        for at, entry in enumerate(entries):
            named = isinstance(entry, dict) and "id" in entry
            yield f"{key}[{at}]" + (f" (id {shown(entry['id'])})" if named else ""), entry

    def _matrices(self) -> _Profile:
        given = self._data.get("matrices") or (
            {"car": {"durations": self._data["matrix"]}} if "matrix" in self._data else {}
        )
        if not isinstance(given, dict):
            raise InputError(f"expected an object, found {shown(given)}", "matrices")
        names = sorted({str(v.get("profile") or "car") for _, v in self._entries("vehicles") if isinstance(v, dict)})
        if len(names) > 1 and (not given or any(given.get(name) != given.get(names[0]) for name in names)):
            raise InputError(f"several profiles ({', '.join(map(shown, names))}) are not supported", "vehicles")
        if self._data.get("matrices") and "matrix" in self._data:
            note("", "'matrix' is not used, because 'matrices' takes its place")
        profile = _Profile()
        if given and names:
            if given.get(names[0]) is None:
                found = ", ".join(map(shown, list(given)[:5]))
                raise InputError(f"the vehicles' profile {shown(names[0])} is not among these: {found}", "matrices")
            if unused := [name for name in given if name not in names]:
                listed = ", ".join(map(shown, unused[:5])) + (", ..." if len(unused) > 5 else "")
                note("", f"entries of 'matrices' that are no vehicle's profile are not used: {listed}")
            with self._at(f"matrices.{names[0]}"):
                profile = _Profile(**self._keys.vetted(given[names[0]], "matrices"))
                _needed({key: True for key, matrix in profile if matrix is not None}, "durations")
                if len({len(matrix) for _, matrix in profile if matrix is not None}) > 1:
                    raise InputError("the matrices differ in size")
        raise_faults(self._faults)
        return profile

    def _travel(self, roads: Roads, units: Units) -> dict[str, Any]:
        profile = self._profile
        if self._size is not None:
            if roads.has_matrix or roads.speed:
                raise InputError("this file has its own matrices, so it takes no other matrix or speed")
            locations = [self._places.get(at) or Location(id=at) for at in range(self._size)]
            travel: dict[str, Any] = {"locations": locations, "duration": profile.durations, "units": units}
            if profile.costs is not None:
                return travel | {"distance": profile.costs}
            in_metres = {"distance": profile.distances, "units": units.model_copy(update={"distance": "m"})}
            return travel | (in_metres if profile.distances is not None else {})
        if not roads.has_matrix and not roads.speed:
            raise InputError("there are no matrices, and no road engine is called: give --matrix FILE or --speed KMH")
        locations, metric = list(self._places.values()), units.model_copy(update={"distance": "m"})
        limit("rows in a matrix", len(locations))
        travel = {"locations": locations, **roads.fields(locations, metric, None)}
        if not roads.has_matrix:
            points = np.array([(place.lat, place.lon) for place in locations], dtype=float).reshape(-1, 2)
            kilometres = great_circle(points[:, None], points[None, :])
            travel |= {
                "distance": np.rint(1000 * kilometres),
                "duration": np.rint(3600 * kilometres / travel.pop("speed")),
            }
        return travel | ({} if "distance" in travel or roads.speed else {"units": units})

    def _place(self, given: dict[str, Any], key: str) -> str | int | None:
        point, index = given.get(key), given.get(f"{key}_index")
        if point is None and index is None:
            return None
        if point is not None and not (isinstance(point, list) and len(point) == 2):
            raise InputError(f"expected [lon, lat], found {shown(point)}", key)
        if self._size is None:
            lon, lat = _needed(given, key)
            location = Location(id=f"{shown(lat)}, {shown(lon)}", lat=lat, lon=lon)
            return self._places.setdefault(location.id, location).id
        index = _needed(given, f"{key}_index")
        if isinstance(index, bool) or index not in range(self._size):
            raise InputError(
                f"expected a row of the matrix, 0 to {self._size - 1}, found {shown(index)}", f"{key}_index"
            )
        if point is not None:
            flat = Location(id=int(index), x=point[0], y=point[1])
            on_globe = abs(point[0]) <= 180 and abs(point[1]) <= 90
            self._places[flat.id] = Location(id=flat.id, lon=point[0], lat=point[1]) if on_globe else flat
        return int(index)

    def _id(self, given: dict[str, Any], kind: str) -> Any:
        name = _Identified(id=_needed(given, "id")).id
        if (kind, str(name)) in self._ids:
            raise InputError(f"the id {shown(name)} is repeated")
        self._ids.add((kind, str(name)))
        return name

    def _vehicle(self, given: dict[str, Any]) -> Vehicle:
        start, end = self._place(given, "start"), self._place(given, "end")
        if start is None and end is None:
            raise InputError("a vehicle needs a start or an end")
        with at_place("costs"):
            rates = _Rates(**self._keys.vetted(given.get("costs", {}), "costs"))
        by_matrix = self._profile.costs is not None
        if by_matrix and (rates.per_hour != 3600 or rates.per_km):
            raise InputError("per_hour and per_km cannot be combined with a matrix of costs", "costs")
        capacity = given.get("capacity")
        if isinstance(capacity, list) and None in capacity:
            note("", "null in a vehicle's capacity is taken to mean no limit")
        return Vehicle(
            id=self._id(given, "vehicle"),
            count=1,
            capacity=capacity or None,
            start=ANYWHERE if start is None else start,
            end=end,
            shift=given.get("time_window", (0, None)),
            skills=given.get("skills", ()),
            fixed_cost=rates.fixed,
            distance_cost=1 if by_matrix else rates.per_km / 1000,
            driving_cost=0 if by_matrix else rates.per_hour / 3600,
            service_cost=rates.per_task_hour / 3600,
            description=_description(given),
        )

    def _stop(self, given: dict[str, Any], label: Any = None) -> Stop:
        raise_faults(lacking.of_task(given, self._types))
        if (place := self._place(given, "location")) is None:
            key = "location" if self._size is None else "location_index"
            raise InputError(f"the key {key!r} is missing")
        windows = given.get("time_windows", [])
        if not isinstance(windows, list) or not all(isinstance(w, list) for w in windows):
            raise InputError(f"expected a list of [start, end], found {shown(windows)}", "time_windows")
        if len(windows) > 1:
            raise InputError("several time_windows for one task are not supported")
        return Stop(
            location=place,
            window=windows[0] if windows else (None, None),
            service=given.get("service", 0),
            id=label,
            description=_description(given),
        )

    def _job(self, given: dict[str, Any]) -> Request:
        name = self._id(given, "job")
        stop: Any = self._stop(given)
        amounts = {
            "delivery": given.get("delivery", given.get("amount") if "pickup" not in given else None),
            "pickup": given.get("pickup"),
        }
        if "amount" in given and given["amount"] not in amounts.values():
            note("", "a job's 'amount' is not used where it has a 'delivery' or a 'pickup', as in VROOM")
        jobs = [
            Request(id=name, load=load or 0, skills=given.get("skills", ()), **{kind: stop})
            for kind, load in amounts.items()
        ]
        loaded = [job for job in jobs if np.any(job.load)]
        if len(loaded) > 1:
            raise InputError(
                "a job with both a delivery and a pickup is not supported; "
                "make it two jobs, if they may be served by separate visits"
            )
        return (loaded or jobs)[0]

    def _shipment(self, given: dict[str, Any]) -> Request:
        stops: dict[str, Any] = {}
        for kind in "pickup", "delivery":
            entry = _needed(given, kind)
            with at_place(kind):
                step = self._keys.vetted(entry, "shipment steps")
                raise_faults(keys.misplaced(entry, "shipment steps", [given]))
                stops[kind] = self._stop(step, self._id(step, kind))
        name = stops["pickup"].id
        name = f"shipment {name}" if ("job", str(name)) in self._ids else name
        return Request(id=name, load=given.get("amount") or 0, skills=given.get("skills", ()), **stops)
