"""The row and the column of each location in an engine's reply: by its waypoints, or else by their order."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cg_pdp.formats.roads.matching import Matching, Waypoints
from cg_pdp.formats.roads.snaps import FARTHEST, length, listed, note_far_snaps, with_lengths
from cg_pdp.model.errors import Fault, InputError, counted, raise_faults, shown
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Location
from cg_pdp.model.travel import Floats, great_circle

_UNSTATED = 300.0  # Metres. With no snap distance to go by, a waypoint beyond this may be that of another place.
_CLOSE_FIT = 1.5  # Metres of misfit that coordinates with five decimals explain.

# A table, and the difference in a cell that is no more than an engine's rounding.
Tables = Sequence[tuple[Floats, float]]


class Rows:
    """Finds each location's row in a reply of `size` rows.

    `order` has the locations' ids as the problem lists them, if it has such a list. `file` names the reply in notes.
    """

    def __init__(self, file: str, locations: Sequence[Location], order: Sequence[str] | None, size: int) -> None:
        self._file, self._locations, self._size = file, locations, size
        ids = [str(location.id) for location in locations]
        if not order and set(ids) <= set(map(str, range(size))) and ("0" in ids or len(ids) == size):
            order = list(map(str, range(size)))
        position = {name: at for at, name in enumerate(order or ())}
        self._listed = len({*order, *ids}) if order else None
        self._in_order = [position[name] for name in ids] if len(position) == size == self._listed else None

    def find(self, waypoints: Waypoints | None, tables: Tables, *, columns_too: bool) -> list[int]:
        """With `columns_too`, the tables' columns have the same waypoints as their rows."""
        points = None if waypoints is None else _points(self._locations, waypoints)
        if waypoints is None or points is None:
            rows = self._by_order()
            lacking = "it has no waypoints" if waypoints is None else "the locations have no lat and lon"
            note(self._file, f"{lacking}, so its rows are taken to be in the order of the locations")
            return rows
        placed = np.flatnonzero(np.isfinite(points[:, 0])).tolist()
        if len(placed) == len(points):
            guess = self._in_order or (list(range(self._size)) if len(points) == self._size else None)
            return _Match(self._file, self._locations, points, waypoints).rows(guess, tables, columns_too)
        rows = self._by_order()
        match = _Match(self._file, [self._locations[at] for at in placed], points[placed], waypoints)
        expected = [rows[at] for at in placed]
        if match.rows(expected, tables, columns_too) != expected:
            bare = [shown(place.id) for place, point in zip(self._locations, points, strict=True) if np.isnan(point[0])]
            raise InputError(f"its rows are not in the order of the locations, so {listed(bare)} must have lat and lon")
        return rows

    def _by_order(self) -> list[int]:
        if self._in_order is not None:
            return self._in_order
        if self._listed:
            raise InputError(f"it has {self._size} rows, but {self._listed} locations are listed")
        raise InputError(
            "its rows cannot be matched to the locations: give lat and lon and keep the reply's waypoints "
            """(Valhalla gives them with "verbose": true), """
            "or list the places in its order on a workbook's sheet 'locations'"
        )


def _points(locations: Sequence[Location], waypoints: Waypoints) -> Floats | None:
    """Latitudes and longitudes, NaN where there are none. `x` and `y` serve if they lie among the waypoints."""
    if any(location.lat is not None for location in locations):
        return np.array([(location.lat, location.lon) for location in locations], dtype=float)
    plane = np.array([(location.y, location.x) for location in locations], dtype=float).reshape(-1, 2)
    for points in plane, plane[:, ::-1]:
        sample = points[np.isfinite(points[:, 0])][:20]
        near = (1000 * great_circle(sample[:, None], waypoints.points[None]) <= FARTHEST).any(axis=1)
        if 2 * near.sum() > len(sample) and (np.abs(sample) <= (90, 180)).all():
            return points
    return None


class _Match:
    """Matches locations to waypoints by their coordinates, and reports each doubt.

    Locations with the same coordinates count as one place, and share a row.
    """

    def __init__(self, file: str, locations: Sequence[Location], points: Floats, waypoints: Waypoints) -> None:
        self._file, self._locations, self._points, self._waypoints = file, locations, points, waypoints
        keys = np.column_stack([points[:, 0].round(6), points[:, 1].round(6) % 360])
        _, first, places = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self._places: list[int] = places.ravel().tolist()
        self._matching = Matching(points[first], waypoints)

    def rows(self, guess: list[int] | None, tables: Tables, columns_too: bool) -> list[int]:
        """`guess` has the rows in the order of the locations. It settles a doubt only if every location fits it."""
        matching = self._matching
        ordered = guess is not None and all(map(matching.fits, self._places, guess))
        rows = guess if guess is not None and ordered else [matching.waypoint_of.get(at, -1) for at in self._places]
        snaps = 1000 * great_circle(self._points, self._waypoints.points[rows])
        raise_faults(
            Fault("", cause)
            for at, row in enumerate(rows)
            if (cause := self._fault(at, row, float(snaps[at]), rows, ordered))
        )
        if doubtful := self._doubtful(tables, columns_too):
            doubt = f"more than one waypoint fits {listed(doubtful)}, with different travel"
            if not ordered:
                raise InputError(
                    f"{doubt}; ask for the table in the order of the locations, or give neighbours the same coordinates"
                )
            note(self._file, f"{doubt}, so the rows are taken to be in the order of the locations")
        misfits = list(map(matching.misfit, self._places, rows))
        loose = [
            (location, misfit)
            for location, misfit, snap, row in zip(self._locations, misfits, snaps, rows, strict=True)
            if misfit > _CLOSE_FIT + 0.01 * snap and np.isfinite(self._waypoints.moved[row])
        ]
        if loose:
            note(self._file, f"the table was asked for points a little way from {with_lengths(loose)}")
        note_far_snaps(self._file, list(zip(self._locations, snaps.tolist(), strict=True)))
        return rows

    def _fault(self, at: int, row: int, snap: float, rows: list[int], ordered: bool) -> str | None:
        name = f"the location {shown(self._locations[at].id)}"
        unstated = row >= 0 and np.isnan(self._waypoints.moved[row]) and snap > _UNSTATED and not ordered
        if row < 0 or unstated:
            return f"no waypoint is at {name}; {self._why_missing(at, rows)}"
        if np.isnan(snap):
            return f"the engine found no road near {name}"
        if snap > FARTHEST:
            lat, lon = self._waypoints.points[row]
            return (
                f"{name} is {length(snap)} from the road that the engine put it on, at lat {lat:.6f}, lon {lon:.6f}; "
                "check its coordinates and the engine's map, or move it there"
            )
        return None

    def _why_missing(self, at: int, rows: list[int]) -> str:
        points = self._waypoints.points
        metres, swapped = (
            np.nan_to_num(1000 * great_circle(point, points), nan=np.inf)
            for point in (self._points[at], self._points[at, ::-1])
        )
        if swapped.min() <= FARTHEST < metres.min():
            return "it fits one with lat and lon swapped, and engines take the longitude first"
        if lost := int(np.isnan(points[:, 0]).sum()):
            return f"the engine found no road near {counted(lost, 'point')}, and this may be one"
        owner = next((other for other, row in enumerate(rows) if row == metres.argmin() and other != at), None)
        whose = "" if owner is None else f", and is that of {shown(self._locations[owner].id)}"
        return f"the nearest is {length(metres.min())} away{whose}; ask for the table again with every place"

    def _doubtful(self, tables: Tables, columns_too: bool) -> list[str]:
        """The locations that another assignment would give other travel."""
        own = self._matching.waypoint_of
        used = np.array(sorted(own.values()), dtype=int)

        def differ(one: int, other: int) -> bool:
            rest = used[(used != one) & (used != other)] if columns_too else slice(None)
            for table, rounding in tables:
                pairs = [(table[one, rest], table[other, rest])]
                if columns_too:
                    pairs.append((table[rest, one], table[rest, other]))
                    if other in used:
                        pairs.append((table[one, other], table[other, one]))
                if not all(np.allclose(*pair, rtol=0, atol=rounding) for pair in pairs):
                    return True
            return False

        rivals = self._matching.rivals()
        places = {place for place, others in rivals.items() if any(differ(own[place], other) for other in others)}
        return [shown(location.id) for location, at in zip(self._locations, self._places, strict=True) if at in places]
