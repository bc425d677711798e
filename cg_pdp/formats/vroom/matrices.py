"""The matrices of VROOM's profiles, as the problem's roads and the vehicles' rates for travel.

The model has a distance and a duration for each leg. VROOM's third matrix, `costs`, takes the place of the distances.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cg_pdp.formats.roads.sources import Roads
from cg_pdp.formats.vroom.keys import Keys, needed
from cg_pdp.model import fields
from cg_pdp.model.errors import InputError, at_place, listed, shown
from cg_pdp.model.limits import limit
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Location
from cg_pdp.model.travel import Floats, great_circle
from cg_pdp.model.units import Units

ANYWHERE = "(its first stop)"  # The start of a vehicle that begins at its first stop.
DEFAULT_PROFILE = "car"


class _Given(fields.Record):
    """Validates the matrices of one profile."""

    durations: fields.Matrix = None
    distances: fields.Matrix = None
    costs: fields.Matrix = None


class Profile(NamedTuple):
    """The matrices of one of VROOM's profiles."""

    durations: Floats
    distances: Floats | None
    costs: Floats | None
    rates: tuple[float, float] | None = None  # For a metre and a second, if the costs are read as such rates.

    @property
    def has_costs_as_distances(self) -> bool:
        return self.costs is not None and self.rates is None

    def roads(self) -> dict[str, Floats]:
        distance = self.costs if self.has_costs_as_distances else self.distances
        return {"duration": self.durations} | ({} if distance is None else {"distance": distance})


def _name(vehicle: dict[str, Any]) -> str:
    return str(vehicle.get("profile") or DEFAULT_PROFILE)


class Matrices:
    """Those of the profiles that the fleet has. `size` is their number of rows, or `None` if the input has none."""

    def __init__(self, data: dict[str, Any], fleet: list[dict[str, Any]], keys: Keys, roads: Roads) -> None:
        self._roads = roads.for_fleet(map(_name, fleet))
        given = data.get("matrices") or ({DEFAULT_PROFILE: {"durations": data["matrix"]}} if "matrix" in data else {})
        if not isinstance(given, dict):
            raise InputError(f"expected an object, found {shown(given)}", "matrices")
        if data.get("matrices") and "matrix" in data:
            note("", "'matrix' is not used, because 'matrices' takes its place")
        self._names = names = sorted(set(map(_name, fleet)))
        read = _read(given, names, keys) if given and names else {}
        sizes = {len(matrix) for matrices in read.values() for matrix in matrices if matrix is not None}
        self.size = min(sizes, default=None)
        if len(sizes) > 1:
            note("", f"the matrices differ in size, so only the first {self.size} rows and columns of each are used")
        self._differ = any(given[name] != given[names[0]] for name in read)
        limited = {_name(vehicle) for vehicle in fleet if vehicle.get("max_distance") is not None}
        self._profiles: dict[str, Profile] = {}
        for name, matrices in read.items():
            cut: list[Any] = [None if matrix is None else matrix[: self.size, : self.size] for matrix in matrices]
            profile, needs_distances = Profile(*cut), name in limited if self._differ else bool(limited)
            self._profiles[name] = profile._replace(rates=_rates(profile)) if needs_distances else profile

    def of(self, vehicle: dict[str, Any]) -> Profile | None:
        return self._profiles.get(_name(vehicle))

    def name_of(self, vehicle: dict[str, Any]) -> str | None:
        """Its profile in the problem. Matrices that all vehicles share are the problem's own."""
        return _name(vehicle) if self._differ or _name(vehicle) in self._roads.profiles else None

    def travel(self, places: dict[str | int, Location], units: Units) -> dict[str, Any]:
        """The problem's locations, roads and units. `places` are those whose coordinates the input gives."""
        roads = self._roads
        if self.size is None:
            found = _from_coordinates(list(places.values()), roads, units)
            if len(alike := [shown(name) for name in self._names if name not in roads.profiles]) > 1:
                note("", f"there are no matrices, so the profiles {listed(alike)} travel alike")
            return found
        if roads.has_matrix or roads.profiles or roads.speed:
            raise InputError("this file has its own matrices, so it takes no other matrix or speed")
        if all(each.distances is not None and not each.has_costs_as_distances for each in self._profiles.values()):
            units = units.model_copy(update={"distance": "m"})
        found = {"locations": [places.get(at) or Location(id=at) for at in range(self.size)], "units": units}
        profiles = {name: profile.roads() for name, profile in self._profiles.items()}
        return found | ({"profiles": profiles} if self._differ else profiles[self._names[0]])


def add_anywhere(travel: dict[str, Any]) -> None:
    """No road leads to this place, and every way from it is free."""
    travel["locations"].append(Location(id=ANYWHERE))
    for roads in travel, *travel.get("profiles", {}).values():
        for key in roads.keys() & {"duration", "distance"}:
            with_column = np.pad(roads[key], ((0, 0), (0, 1)), constant_values=np.inf)
            roads[key] = np.pad(with_column, ((0, 1), (0, 0)))


def _read(given: dict[str, Any], names: list[str], keys: Keys) -> dict[str, list[Floats | None]]:
    """The durations, distances and costs of each profile."""
    read = {}
    for name in names:
        if given.get(name) is None:
            found = ", ".join(map(shown, list(given)[:5]))
            raise InputError(f"the vehicles' profile {shown(name)} is not among these: {found}", "matrices")
        with at_place(f"matrices.{name}"):
            entry = keys.vetted(given[name], "matrices")
            needed(entry, "durations")
            read[name] = [matrix for _, matrix in _Given(**entry)]
    if unused := [shown(name) for name in given if name not in names]:
        note("", f"entries of 'matrices' that are no vehicle's profile are not used: {listed(unused, 5)}")
    return read


def _rates(profile: Profile) -> tuple[float, float] | None:
    """The rates that give exactly the costs, as when those repeat the distances. The distances can then be kept."""
    if profile.costs is None or profile.distances is None:
        return None
    legs = np.stack([profile.distances.ravel(), profile.durations.ravel(), profile.costs.ravel()], axis=1)
    is_road = np.isfinite(legs)
    if (is_road.any(axis=1) != is_road.all(axis=1)).any():
        return None
    legs = legs[is_road.all(axis=1)]
    for columns in [0], [1], [0, 1]:
        rates = np.zeros(2)
        rates[columns] = np.linalg.lstsq(legs[:, columns], legs[:, 2], rcond=None)[0].round(12).clip(min=0)
        if np.allclose(legs[:, :2] @ rates, legs[:, 2], rtol=1e-10, atol=0):
            return float(rates[0]), float(rates[1])
    return None


def _from_coordinates(locations: list[Location], roads: Roads, units: Units) -> dict[str, Any]:
    if not roads.has_matrix and not roads.speed:
        raise InputError("there are no matrices, and no road engine is called: give --matrix FILE or --speed KMH")
    limit("rows in a matrix", len(locations))
    travel = {"locations": locations, **roads.fields(locations, units.model_copy(update={"distance": "m"}), None)}
    if not roads.has_matrix:
        points = np.array([(place.lat, place.lon) for place in locations], dtype=float).reshape(-1, 2)
        kilometres = great_circle(points[:, None], points[None, :])
        travel |= {"distance": np.rint(1000 * kilometres), "duration": np.rint(3600 * kilometres / travel.pop("speed"))}
    is_measured = any("distance" in each for each in (travel, *travel.get("profiles", {}).values()))
    return travel | ({} if is_measured or roads.speed else {"units": units})
