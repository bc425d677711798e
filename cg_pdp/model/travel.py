"""Distances and durations between locations, from the matrices or the coordinates."""

from __future__ import annotations

from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from cg_pdp.model.problem import Problem, Vehicle, roads_of, speed_on

EARTH_RADIUS_KM = 6371.0088  # The mean radius.

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.intp]


def location_indices(problem: Problem) -> dict[str, int]:
    """Each location's position, by its id as text."""
    return {str(location.id): index for index, location in enumerate(problem.locations)}


def is_metric(problem: Problem) -> bool:
    """Whether travel obeys the triangle inequality by construction, for every vehicle."""
    has_matrices = problem.distance is not None or problem.duration is not None or bool(problem.profiles)
    return not has_matrices and problem.rounding == "none"


def own_travel(problem: Problem) -> list[Vehicle]:
    """One vehicle type for each way of travelling that the fleet has."""
    return list({(vehicle.profile, vehicle.speed_factor): vehicle for vehicle in problem.vehicles}.values())


def least_travel(problem: Problem, tails: Ints, heads: Ints) -> tuple[Floats, Floats]:
    """The least distance, and the least duration, that any vehicle type has."""
    each = [travel(problem, tails, heads, vehicle) for vehicle in own_travel(problem)]
    if len(each) <= 1:
        return each[0] if each else travel(problem, tails, heads)
    return np.min([distance for distance, _ in each], axis=0), np.min([duration for _, duration in each], axis=0)


def are_points(problem: Problem, places: Ints) -> Bools:
    """For each of these locations: whether no vehicle needs distance or time from one stop there to the next."""
    each = [values for vehicle in own_travel(problem) for values in travel(problem, places, places, vehicle)]
    return np.asarray(~np.any(each, axis=0))


def travel(problem: Problem, tails: Ints, heads: Ints, vehicle: Vehicle | None = None) -> tuple[Floats, Floats]:
    """Distance and duration between two broadcast arrays of location indices; infinite where no road is.

    With no vehicle they are the problem's own, which it need not have if every vehicle has a profile.
    """
    profile = None if vehicle is None else vehicle.profile
    speed, roads = speed_on(problem, profile), roads_of(problem, profile)
    if roads.distance is not None:
        distance = roads.distance[tails, heads]
        duration = distance / speed if roads.duration is None else roads.duration[tails, heads]
    elif roads.duration is not None:
        duration = roads.duration[tails, heads]
        distance = duration * speed
    elif problem.locations and problem.locations[0].lat is not None:
        distance = _rounded(problem, great_circle(*(_points(problem, at, "lat", "lon") for at in (tails, heads))))
        duration = distance / speed * 60
    else:
        (x, y), (to_x, to_y) = (np.moveaxis(_points(problem, at, "x", "y"), -1, 0) for at in (tails, heads))
        distance = _rounded(problem, np.sqrt((x - to_x) ** 2 + (y - to_y) ** 2))
        duration = distance / speed
    if vehicle is not None and vehicle.speed_factor != 1:
        duration = duration / vehicle.speed_factor
    no_road = np.isinf(distance) | np.isinf(duration)
    return np.where(no_road, np.inf, distance), np.where(no_road, np.inf, duration)


def _points(problem: Problem, indices: NDArray[np.intp], *axes: str) -> Floats:
    point, locations = attrgetter(*axes), problem.locations
    return np.array([point(locations[at]) for at in indices.ravel().tolist()], dtype=float).reshape(*indices.shape, 2)


def great_circle(one: Floats, other: Floats) -> Floats:
    """Kilometres between two broadcast arrays of points, each a latitude and a longitude."""
    (lat, lon), (other_lat, other_lon) = (np.moveaxis(np.radians(points), -1, 0) for points in (one, other))
    haversine = np.sin((other_lat - lat) / 2) ** 2
    haversine += np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def _rounded(problem: Problem, distance: Floats) -> Floats:
    if problem.rounding == "nearest":
        return np.floor(distance + 0.5)
    if problem.rounding == "tenths":
        return np.floor(distance * 10 + 1e-9) / 10  # An exact 0.3 must not become 0.2.
    return distance
