"""A fleet's ways of travelling, as the profiles and speed factors that are written for VROOM."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cg_pdp.formats.vroom.matrices import ANYWHERE, DEFAULT_PROFILE
from cg_pdp.formats.vroom.times import holds_factor
from cg_pdp.model.errors import InputError
from cg_pdp.model.problem import Problem, Vehicle, all_stops, has_only_times
from cg_pdp.model.travel import Floats, location_indices, travel


class Written(NamedTuple):
    """One profile, in the problem's own units."""

    name: str
    distance: Floats
    duration: Floats
    has_only_times: bool


def _way(vehicle: Vehicle) -> tuple[str | None, float]:
    """Its profile, and the factor that goes into the durations because VROOM would round it."""
    return vehicle.profile, 1.0 if holds_factor(vehicle.speed_factor) else vehicle.speed_factor


class Profiles:
    """`all` has a profile for each way of travelling. A missing road that no vehicle could need is written as 0."""

    def __init__(self, problem: Problem, fleet: list[Vehicle]) -> None:
        self._by_way: dict[tuple[str | None, float], Written] = {}
        index, everywhere = location_indices(problem), np.arange(len(problem.locations))
        stops = {stop.location for stop in all_stops(problem)}
        taken = {vehicle.profile for vehicle in fleet}
        for profile, factor in dict.fromkeys(map(_way, fleet)):
            users = [vehicle for vehicle in fleet if _way(vehicle) == (profile, factor)]
            driver = users[0].model_copy(update={"speed_factor": factor})
            distance, duration = travel(problem, everywhere[:, None], everywhere[None, :], driver)
            ends = {end for vehicle in users for end in (vehicle.start, vehicle.end) if end not in (None, ANYWHERE)}
            used = sorted({index[str(place)] for place in ends | stops})
            if np.isinf(duration[np.ix_(used, used)]).any():
                place = "duration" if profile is None else f"profiles.{profile}"
                raise InputError("VROOM's format cannot hold a missing road", place)
            for matrix in distance, duration:
                matrix[np.isinf(matrix)] = 0

            name = (profile or DEFAULT_PROFILE) + ("" if factor == 1 else f" at {factor:g}")
            while name != profile and name in taken:
                name += "'"
            taken.add(name)
            self._by_way[profile, factor] = Written(name, distance, duration, has_only_times(problem, profile))
        self.all = list(self._by_way.values())

    def of(self, vehicle: Vehicle) -> tuple[Written, float]:
        """Its profile, and the speed factor that is left to apply to it."""
        way = _way(vehicle)
        return self._by_way[way], vehicle.speed_factor / way[1]
