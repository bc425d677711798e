"""A saved reply of OSRM's table service: seconds, perhaps metres, and null where it found no route."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from cg_pdp.formats.roads.matrix import Matrix
from cg_pdp.model import fields
from cg_pdp.model.errors import Fault, InputError, raise_faults, shown
from cg_pdp.model.problem import Location
from cg_pdp.model.travel import Floats, great_circle

# OSRM moves each point onto a road, and says how far. This many metres cover rounded coordinates, or its silence.
_SLACK, _UNSTATED = 30.0, 300.0


class _Reply(fields.Record):
    durations: fields.Matrix = None
    distances: fields.Matrix = None


def read_matrices(reply: dict[str, Any], locations: Sequence[Location], order: Sequence[str] | None) -> list[Matrix]:
    """Rows are matched by their coordinates. Where there are none, they follow `order`."""
    if str(reply.get("code", "Ok")).lower() != "ok":
        raise InputError(f"OSRM reported the error {shown(reply['code'])}: {shown(reply.get('message', ''))}")
    tables = _Reply(durations=reply.get("durations"), distances=reply.get("distances"))
    if not (given := [matrix for matrix in (tables.durations, tables.distances) if matrix is not None]):
        raise InputError("expected the reply of OSRM's table service, with the key 'durations' or 'distances'")
    if len({len(matrix) for matrix in given}) > 1:
        raise InputError("durations and distances differ in size")
    rows, columns = (_indices(reply, key, locations, order, len(given[0])) for key in ("sources", "destinations"))
    matrices = []
    if tables.durations is not None:
        matrices.append(Matrix("duration", tables.durations[np.ix_(rows, columns)], 1))
    if tables.distances is not None:
        matrices.append(Matrix("distance", tables.distances[np.ix_(rows, columns)], 1))
    return matrices


def _indices(
    reply: dict[str, Any], key: str, locations: Sequence[Location], order: Sequence[str] | None, size: int
) -> list[int]:
    points = reply.get(key) or reply.get("sources") or reply.get("destinations")
    ids = [str(location.id) for location in locations]
    if not order and set(ids) <= set(map(str, range(size))) and ("0" in ids or len(ids) == size):
        order = list(map(str, range(size)))
    position = {name: at for at, name in enumerate(order or ())}
    in_order = [position[name] for name in ids] if len(position) == size and position.keys() >= set(ids) else None
    if points and all(location.lat is not None for location in locations):
        return _nearest(_waypoints(points, key, size), key, locations, in_order)
    if in_order is None:
        if order:
            raise InputError(f"it has {size} rows, but {len({*order, *ids})} locations are listed")
        cause = (
            "give lat and lon and keep the reply's waypoints, or list the places in its order on a sheet 'locations'"
        )
        raise InputError(f"its rows cannot be matched to the locations: {cause}")
    return in_order


def _waypoints(points: Any, key: str, size: int) -> Floats:
    """Latitude, longitude, and the metres by which the point was moved."""
    try:
        rows = [(point["location"][1], point["location"][0], point.get("distance", -1)) for point in points]
        found = np.array(rows, dtype=float)
    except (TypeError, LookupError, ValueError, AttributeError, OverflowError):
        found = np.zeros(0)
    if found.shape != (size, 3) or not (np.abs(found) < 1e9).all():
        raise InputError(f"expected {size} waypoints, each with a location [lon, lat]", key)
    return found


def _nearest(points: Floats, key: str, locations: Sequence[Location], in_order: list[int] | None) -> list[int]:
    moved = points[:, 2]
    reach = np.where(moved < 0, _UNSTATED, 1.02 * moved + _SLACK)
    found, faults, ordered = [], [], in_order is not None
    for at, location in enumerate(locations):
        metres = 1000 * great_circle(np.array([location.lat, location.lon]), points[:, :2])
        # The location's own waypoint is as far away as OSRM moved it, which a neighbour's seldom is.
        misfit = np.where(metres <= reach, np.abs(metres - np.maximum(moved, 0)), np.inf)
        found.append(best := int(misfit.argmin()))
        ordered = ordered and in_order is not None and misfit[in_order[at]] <= misfit[best] + 2
        if np.isinf(misfit[best]):
            cause = f"no waypoint is at the location {shown(location.id)}; the nearest is {metres.min():.0f} m away"
            faults.append(Fault(key, cause))
    raise_faults(faults)
    return in_order if in_order is not None and ordered else found
