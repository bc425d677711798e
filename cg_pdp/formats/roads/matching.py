"""Which of a reply's waypoints belongs to which place: an assignment problem.

An engine moves each point onto the nearest road. So a place lies as far from its own waypoint as the reply says that
the point was moved. Where the reply does not say, no other waypoint is nearer to the place than its own. A pair's
misfit is the metres by which it fails this test.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from cg_pdp.model.travel import Floats, great_circle

_SLACK = 30.0  # The largest misfit, in metres. It covers coordinates that were sent with four decimals.
_ROUNDING = 0.2  # Waypoints have six decimals.
_TO_JUNCTION = 5.0  # Valhalla moves a point along its road to a junction that is so near.
_WGS84_RADIUS, _WGS84_ECCENTRICITY_SQUARED = 6_378_137.0, 6.69438e-3

Misfits = dict[int, dict[int, float]]  # By place, then by waypoint.


class Waypoints(NamedTuple):
    """The points on roads to which an engine moved (snapped) the places that it was asked about.

    Each point is a latitude and a longitude. Whatever the reply does not give is NaN.
    """

    points: Floats  # On the road.
    moved: Floats  # The snap distances, in metres.
    asked: Floats | None = None  # The points as they were sent.

    def same_as(self, other: Waypoints) -> bool:
        return all(
            ours is theirs if ours is None or theirs is None else np.array_equal(ours, theirs, equal_nan=True)
            for ours, theirs in zip(self, other, strict=True)
        )


class Matching:
    """The best assignment of distinct places to waypoints, and the other waypoints that each might have instead."""

    def __init__(self, places: Floats, waypoints: Waypoints) -> None:
        self._places, self._waypoints = places, waypoints
        self._misfits = min((self._measured(earth) for earth in (_on_sphere, _on_ellipsoid)), key=_total_misfit)
        self._tolerance = _ROUNDING + 0.0015 * np.nan_to_num(waypoints.moved)  # Engines differ on the earth's radius.
        self.waypoint_of = self._assigned()
        self._owner = {waypoint: place for place, waypoint in self.waypoint_of.items()}
        # Coordinates that were rounded on their way to the engine spoil every fit.
        self._noise = float(np.quantile([self.misfit(*pair) for pair in self.waypoint_of.items()] or [0], 0.75))

    def misfit(self, place: int, waypoint: int) -> float:
        return self._misfits[place].get(waypoint, np.inf)

    def fits(self, place: int, waypoint: int) -> bool:
        """Whether the pair is as good as those of the assignment, for all that the reply can tell."""
        pairs = (place, self.waypoint_of.get(place)), (self._owner.get(waypoint), waypoint)
        own = [self.misfit(one, other) for one, other in pairs if one is not None and other is not None]
        misfit = self.misfit(place, waypoint)
        if np.isinf(misfit):
            return False
        if np.isnan(self._waypoints.moved[waypoint]) and waypoint not in self._owner:
            # The place may have been moved to this junction, past the waypoint of a neighbour that has since gone.
            nearest = float(_on_sphere(self._places[place], self._waypoints.points[waypoint])) - misfit
            own.append(np.hypot(nearest, _TO_JUNCTION) - nearest)
        return bool(misfit <= self._tolerance[waypoint] + max([2 * self._noise, *own]))

    def rivals(self) -> dict[int, list[int]]:
        """For each place, the waypoints that it has in other assignments that fit.

        Such a pair lies on an alternating cycle, or on an alternating path that ends at a spare waypoint. The paths
        become cycles by way of one more node, so that strongly connected components show both.
        """
        import networkx as nx  # Loading it takes 0.15 s and 14 MB, which most problems need not pay.

        moves, spare = nx.DiGraph(), -1
        for place, own in self.waypoint_of.items():
            moves.add_edge(spare, own)
            for other in self._misfits[place]:
                if other != own and self.fits(place, other):
                    moves.add_edge(own, other)
                    if other not in self._owner:
                        moves.add_edge(other, spare)
        part = {node: at for at, nodes in enumerate(nx.strongly_connected_components(moves)) for node in nodes}
        return {
            place: [other for other in moves[own] if part[other] == part[own]]
            for place, own in self.waypoint_of.items()
        }

    def _measured(self, metres_to: Callable[[Floats, Floats], Floats]) -> Misfits:
        points, moved, asked = self._waypoints
        misfits: Misfits = {}
        for place, point in enumerate(self._places):
            metres = metres_to(point, points)
            if asked is not None:
                misfit = metres_to(point, asked)
            else:
                misfit = np.abs(metres - np.where(np.isnan(moved), np.fmin.reduce(metres), moved))
            misfit = np.fmin(misfit, metres)  # A place may have been put on its waypoint since.
            near = np.flatnonzero(misfit <= _SLACK + 0.01 * np.nan_to_num(moved))
            misfits[place] = dict(zip(near.tolist(), misfit[near].tolist(), strict=True))
        return misfits

    def _assigned(self) -> dict[int, int]:
        """Where most places fit exactly, they keep their waypoints: a place that is missing must not push them off."""
        exact = self._cheapest(
            (place, waypoint)
            for place, misfits in self._misfits.items()
            for waypoint, misfit in misfits.items()
            if misfit <= self._tolerance[waypoint]
        )
        kept = exact if len(exact) >= 0.75 * len(self._places) and np.isfinite(self._waypoints.moved).any() else {}
        taken = set(kept.values())
        return kept | self._cheapest(
            (place, waypoint)
            for place, misfits in self._misfits.items()
            for waypoint in misfits
            if place not in kept and waypoint not in taken
        )

    def _cheapest(self, pairs: Iterable[tuple[int, int]]) -> dict[int, int]:
        """The most of these pairs that share nothing, at the least misfit."""
        options: dict[int, list[int]] = defaultdict(list)
        for place, waypoint in pairs:
            options[place].append(waypoint)
        found = {place: min(each, key=self._misfits[place].__getitem__) for place, each in options.items()}
        if len(set(found.values())) == len(found):
            return found
        import networkx as nx

        network = nx.DiGraph()
        network.add_node("sink", demand=len(options))
        for place, waypoints in options.items():
            # Of two places that fit one waypoint equally, the farther goes without.
            away = np.nan_to_num(_on_sphere(self._places[place], self._waypoints.points[waypoints])).min()
            network.add_node(("place", place), demand=-1)
            network.add_edge(("place", place), "sink", weight=10**12 - round(away))
            for waypoint in waypoints:
                network.add_edge(("place", place), waypoint, weight=round(1000 * self.misfit(place, waypoint)))
                network.add_edge(waypoint, "sink", capacity=1)
        flow = nx.min_cost_flow(network)
        return {place: one for place, waypoints in options.items() for one in waypoints if flow["place", place][one]}


def _total_misfit(misfits: Misfits) -> float:
    return sum(min([1.0, *each.values()]) for each in misfits.values())


def _on_sphere(point: Floats, others: Floats) -> Floats:
    return 1000 * great_circle(point, others)


def _on_ellipsoid(point: Floats, others: Floats) -> Floats:
    """Metres as OSRM measures a snap: on the plane that touches the ellipsoid, which holds for short ways."""
    latitude = np.radians(point[0])
    curvature = 1 / (1 - _WGS84_ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    north = (others[:, 0] - point[0]) * curvature * (1 - _WGS84_ECCENTRICITY_SQUARED)
    east = ((others[:, 1] - point[1] + 180) % 360 - 180) * np.cos(latitude)
    return np.asarray(_WGS84_RADIUS * np.sqrt(curvature) * np.radians(np.hypot(north, east)))
