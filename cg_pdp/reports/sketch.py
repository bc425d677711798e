"""The layout of the map, from which both the HTML page and the PNG picture are drawn."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cg_pdp.model.legs import Pause
from cg_pdp.model.problem import Location, stops_of
from cg_pdp.model.travel import EARTH_RADIUS_KM, Floats, least_travel, location_indices
from cg_pdp.reports.day import Day
from cg_pdp.reports.tour import Tour

Point = tuple[float, float]
WIDTH, _TALLEST, _FLATTEST, _MARGIN = 800, 760, 300, 36
_LABEL_ROOM, _MOST_LABELS = 26, 24  # With more routes, only the chosen one shows its number.


class Path(NamedTuple):
    """One route on the map: its points, and where its number is shown."""

    tour: Tour
    points: list[Point | None]  # One for each leg.
    label: Point | None

    @property
    def line(self) -> list[Point]:
        return [point for point in self.points if point]

    @property
    def breaks(self) -> list[tuple[Pause, Point]]:
        """Those between the departure and the finish. One that splits a drive is as far along its line."""
        found = []
        for pause in self.tour.pauses:
            last, coming, share = self.tour.place_of(pause)
            one, other = self.points[last], self.points[coming]
            if one and other and not pause.is_free:
                x, y = (round(near + share * (far - near), 1) for near, far in zip(one, other, strict=True))
                found.append((pause, (x, y)))
        return found

    def arrow(self, size: float) -> list[Point]:
        """A head on the first leg that is long enough, to show which way round the route goes."""
        for one, other in ((complex(*one), complex(*other)) for one, other in pairwise(self.line)):
            if abs(other - one) > 8 * size:
                tip, back = one + 0.7 * (other - one), size * (one - other) / abs(other - one)
                corners = tip, tip + back * (2.2 + 0.9j), tip + back * (2.2 - 0.9j)
                return [(round(corner.real, 1), round(corner.imag, 1)) for corner in corners]
        return []


class Sketch:
    """The map in pixels: depots, routes, the stops that are left out, and a ruler."""

    def __init__(self, day: Day) -> None:
        problem = day.problem
        stops = {str(s.location) for request in problem.requests for s in stops_of(request).values()}
        depots = {str(place) for v in problem.vehicles for place in (v.start, v.end) if place is not None}
        used = [place for place in problem.locations if str(place.id) in stops or str(place.id) in depots]
        placed, unit, self.caption = _coordinates(day, used, stops)
        self._at, scale, self.height = _fitted(placed)
        self.radius = min(5.0, max(2.0, 55 / math.sqrt(1 + len(stops))))
        self.depots = [
            (place.id, self._at[str(place.id)])
            for place in used
            if str(place.id) in depots and str(place.id) in self._at
        ]
        served = {leg.request.id for tour in day.tours for leg in tour.legs if leg.request}
        left = (request for request in problem.requests if request.id not in served)
        self.left_out = [(r.id, self._at[str(stop.location)]) for r in left for stop in stops_of(r).values()]
        self._labels = [point for _, point in self.depots]
        self.paths = [self._path(tour) for tour in day.tours]
        self.has_breaks = any(path.breaks for path in self.paths)
        self.has_lateness = any(leg.lateness for tour in day.tours for leg in tour.legs)
        self.crowded = len(self.paths) > _MOST_LABELS
        self.ruler = None
        if unit is not None and scale:
            length = round_below(WIDTH / 5 / scale)
            self.ruler = length * scale, f"{length:g} {unit}".strip()

    def diamond(self, centre: Point) -> list[Point]:
        """The mark of a break. It is larger than that of a stop or depot, which may lie on it."""
        size = 2 * self.radius + 3
        return [
            (round(centre[0] + x, 1), round(centre[1] + y, 1))
            for x, y in ((size, 0), (0, size), (-size, 0), (0, -size))
        ]

    def _path(self, tour: Tour) -> Path:
        """The route's number goes on its longest leg that has room, and away from the depot, where all routes meet."""
        path = Path(tour, [self._at.get(str(leg.location.id)) for leg in tour.legs], None)
        line, breaks = path.line, [point for _, point in path.breaks]
        legs = sorted(pairwise(line), key=lambda leg: (line[0] in leg, -math.dist(*leg)))
        for one, other in legs[:8]:
            middle = round((one[0] + other[0]) / 2, 1), round((one[1] + other[1]) / 2, 1)
            if all(math.dist(middle, taken) > _LABEL_ROOM for taken in self._labels[:_MOST_LABELS] + breaks):
                self._labels.append(middle)
                return path._replace(label=middle)
        return path


def round_below(number: float) -> float:
    """The largest of 1, 2, 5, 10, 20 and so on that does not exceed the number."""
    power = 10.0 ** math.floor(math.log10(number))
    return max((factor * power for factor in (2, 5) if factor * power <= number), default=power)


def _coordinates(day: Day, used: list[Location], stops: set[str]) -> tuple[dict[str, Floats], str | None, str]:
    """The places' points with north up, the unit of their coordinates, and the map's caption."""
    straight = "Lines show the order of the stops, not the roads."
    for axes in ("lon", "lat"), ("x", "y"):
        known = [place for place in used if getattr(place, axes[0]) is not None]
        if stops <= {str(place.id) for place in known} and known:
            points = np.array([[getattr(place, axis) for axis in axes] for place in known])
            problem = day.problem
            has_matrices = problem.distance is not None or problem.duration is not None or problem.profiles
            unit = "" if has_matrices else day.clock.units.distance or ""
            if axes[0] == "lon":
                points[:, 0] = _eastings(points[:, 0])
                points *= np.array([math.cos(math.radians(points[:, 1].mean())), 1]) * math.radians(EARTH_RADIUS_KM)
                unit = "km"
            return {str(place.id): point for place, point in zip(known, points, strict=True)}, unit, straight
    return _from_travel(day, used), None, "There are no coordinates, so places are laid out by their travel times."


def _eastings(longitudes: Floats) -> Floats:
    """Degrees from the map's western edge. The globe is cut at the widest gap, which may not be the antimeridian."""
    ranked = np.sort(longitudes % 360)
    west = ranked[np.diff(ranked, prepend=ranked[-1] - 360).argmax()]
    return np.asarray((longitudes % 360 - west) % 360)


def _from_travel(day: Day, used: list[Location]) -> dict[str, Floats]:
    """Points whose distances resemble the travel times: de Silva and Tenenbaum's landmark multidimensional scaling."""
    if not used:
        return {}
    index = location_indices(day.problem)
    places = np.array([index[str(place.id)] for place in used])
    marks = np.unique(np.linspace(0, len(used) - 1, 100).astype(int))
    rows, columns = places[marks][:, None], places[None, :]
    times = np.minimum(least_travel(day.problem, rows, columns)[1], least_travel(day.problem, columns, rows)[1])
    squares = np.where(np.isfinite(times), times, 1.5 * times[np.isfinite(times)].max(initial=1)) ** 2
    squares[np.arange(len(marks)), marks] = 0
    squares -= squares[:, marks].mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh((squares[:, marks].mean(axis=0) - squares[:, marks]) / 2)
    points = np.zeros((len(used), 2))
    for axis, (value, vector) in enumerate(zip(values[:-3:-1], vectors.T[:-3:-1], strict=True)):
        points[:, axis] = vector @ squares / math.sqrt(value) if value > 1e-9 * abs(values).max() else 0
    return {str(place.id): point for place, point in zip(used, points, strict=True)}


def _fitted(placed: dict[str, Floats]) -> tuple[dict[str, Point], float, int]:
    points = np.array(list(placed.values()) or [np.zeros(2)], dtype=float)
    low, high = points.min(axis=0), points.max(axis=0)
    crowding = float(((high - low) / (WIDTH - 2 * _MARGIN, _TALLEST - 2 * _MARGIN)).max())
    scale = 1 / crowding if crowding > 1e-12 else 0.0
    height = max(_FLATTEST, round((high - low)[1] * scale) + 2 * _MARGIN)
    spots = ((points - (low + high) / 2) * (scale, -scale) + (WIDTH / 2, height / 2)).round(1).tolist()
    return dict(zip(placed, map(tuple, spots), strict=False)), scale, height
