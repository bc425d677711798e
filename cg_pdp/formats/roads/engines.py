"""The forms of road engines' replies: OSRM's table, openrouteservice's matrix and Valhalla's sources_to_targets."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cg_pdp.formats import own_json
from cg_pdp.formats.roads.matching import Waypoints
from cg_pdp.formats.roads.matrix import LENGTHS, Measure
from cg_pdp.model.errors import InputError, counted, shown
from cg_pdp.model.fields import LARGEST
from cg_pdp.model.limits import limit
from cg_pdp.model.travel import Floats

_READABLE = "give OSRM's table, openrouteservice's matrix, Valhalla's sources_to_targets, or a labelled matrix as CSV"
_BELOW_TEXT = re.compile(r'^\{\s*"\w+"\s*:', re.MULTILINE)
_KEYS: dict[Measure, str] = {"duration": "durations", "distance": "distances"}

# What cannot be read, by keys that it has together. The first that fits names it.
_OTHERS = {
    "rows origin_addresses": "a reply of Google's Distance Matrix API",
    "rows status": "a reply of Google's Distance Matrix API",
    "routes geocoded_waypoints": "a reply of Google's Directions API",
    "sources_to_targets distance_units": "a reply of Geoapify's route matrix",
    "sources_to_targets mode": "a reply of Geoapify's route matrix",
    "times": "a reply of GraphHopper's Matrix API",
    "weights": "a reply of GraphHopper's Matrix API",
    "distances info.copyrights": "a reply of GraphHopper's Matrix API",
    "paths": "a route of GraphHopper, not a matrix",
    "matrix.numOrigins": "a reply of HERE's Matrix Routing API",
    "data statistics": "a reply of TomTom's Matrix Routing API",
    "matrix summary": "a route matrix of TomTom or Azure Maps",
    "resourceSets": "a reply of Bing Maps",
    "allToAll": "a reply of MapQuest's route matrix",
    "routes waypoints": "a reply of OSRM's route service, not of its table service",
    "trips": "a reply of OSRM's trip service, not of its table service",
    "matchings": "a reply of OSRM's match service, not of its table service",
    "waypoints": "a reply of OSRM's nearest service, not of its table service",
    "distance_table": "a table of OSRM 4, which has other units",
    "routes metadata": "a route of openrouteservice, not a matrix",
    "features": "GeoJSON, such as a route, and not a matrix",
    "trip": "a route of Valhalla, not a matrix",
    "routes": "a route or a plan, not a matrix",
    "vehicles": "a problem, not a matrix",
}


@dataclass(frozen=True)
class Reply:
    """An engine's square tables, in its own order. Durations are seconds, and infinity is no road."""

    engine: str
    tables: dict[Measure, Floats]
    metres: float | None  # In one unit of its distances; `None` if it does not say.
    sources: Waypoints | None
    destinations: Waypoints | None
    guessed: tuple[tuple[int, int], ...] = ()  # The cells that hold a straight line in place of a road.
    warnings: tuple[str, ...] = ()


def recognises(text: str) -> bool:
    """JSON, also below a comment or the headers of HTTP, which is better reported as that than as a table."""
    return own_json.recognises(text) or _BELOW_TEXT.search(text, 0, 10_000) is not None


def parse(text: str) -> Reply:
    if not own_json.recognises(text):
        raise InputError("there is text above the JSON; keep only what lies between its outer { and }", "line 1")
    if text.lstrip().startswith("["):
        what = "a reply of Google's Routes API" if '"originIndex"' in text else "a JSON list, with no units or labels"
        raise InputError(f"this is {what}; {_READABLE}")
    data = own_json.parse(text)
    _refuse_errors(data)
    for keys, what in _OTHERS.items():
        if data.get("durations") is None and all(_at(data, key) is not None for key in keys.split()):
            raise InputError(f"this is {what}; {_READABLE}")
    if "sources_to_targets" in data:
        return _valhalla(data)
    if all(data.get(key) is None for key in _KEYS.values()):
        raise InputError(f"there is no key 'durations', 'distances' or 'sources_to_targets'; {_READABLE}")
    return _osrm_or_openrouteservice(data)


def _at(data: Any, path: str) -> Any:
    for key in path.split("."):
        data = data.get(key) if isinstance(data, dict) else None
    return data


def _refuse_errors(data: dict[str, Any]) -> None:
    if "error_code" in data:
        who, code, message = "Valhalla", data["error_code"], data.get("error")
    elif isinstance(error := data.get("error"), dict):
        who = "Google" if "status" in error else "openrouteservice"
        code, message = error.get("code"), error.get("message")
    elif "error_message" in data:
        who, code, message = "Google", data.get("status"), data["error_message"]
    elif str(data.get("code", "Ok")).strip().lower() != "ok" and "routes" not in data:
        who, code, message = "OSRM", data["code"], data.get("message")
    elif error or data.keys() <= {"message", "hints"}:
        who, code, message = "the service", None, error or data.get("message")
    else:
        return
    if code is not None or message is not None:
        named = "an error" if code is None else f"the error {shown(code)}"
        raise InputError(f"{who} reported {named}" + (f": {str(message)[:300]!r}" if message else ""))


def _osrm_or_openrouteservice(data: dict[str, Any]) -> Reply:
    """The two have the same tables. openrouteservice has a choice of units, which it names in a copy of the query."""
    query = _at(data, "metadata.query") or _at(data, "info.query")
    sources = data["sources"] if isinstance(data.get("sources"), list) else []
    has_snaps = any(_at(point, "snapped_distance") is not None for point in sources)
    engine = "openrouteservice" if query or has_snaps else "OSRM" if "code" in data else "the engine"
    tables = _tables(data, engine)
    size = len(next(iter(tables.values())))

    def point(entry: Any) -> tuple[Any, Any, Any]:
        # openrouteservice may leave out a distance of 0.
        moved = entry.get("snapped_distance", 0) if has_snaps else entry.get("distance", math.nan)
        return entry["location"][1], entry["location"][0], moved

    def waypoints(key: str) -> Waypoints | None:
        return _waypoints(data.get(key), key, size, point, _asked(query, key, size))

    metres = _metres(data.get("units") or _at(query, "units")) or (1.0 if engine == "OSRM" else None)
    guessed = _cells(data.get("fallback_speed_cells") or [], size)
    return Reply(engine, tables, metres, waypoints("sources"), waypoints("destinations"), guessed)


def _valhalla(data: dict[str, Any]) -> Reply:
    """The concise form has two tables and no waypoints. The verbose form has an object for each cell."""
    given = data["sources_to_targets"]
    if not isinstance(given, dict):
        given = _from_cells(given)
    tables = _tables(given, "Valhalla")
    size = len(next(iter(tables.values())))

    def waypoints(key: str) -> Waypoints | None:
        points = data.get(key)
        if isinstance(points, list) and len(points) == 1 and isinstance(points[0], list):
            points = points[0]  # Older releases have a list within a list.
        return _waypoints(points, key, size, lambda entry: (entry["lat"], entry["lon"], math.nan))

    warnings = data["warnings"] if isinstance(data.get("warnings"), list) else []
    texts = tuple(str(_at(warning, "text") or warning)[:300] for warning in warnings)
    metres = _metres(data.get("units"))
    if metres is None and "distance" in tables:
        raise InputError("""Valhalla's reply has lost its key 'units'; add "units": "kilometers" or "miles\"""")
    return Reply("Valhalla", tables, metres, waypoints("sources"), waypoints("targets"), warnings=texts)


def _from_cells(rows: Any) -> dict[str, Any]:
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError("expected a list of rows, or the keys 'durations' and 'distances'", "sources_to_targets")
    for tail, row in enumerate(rows):
        for head, cell in enumerate(row):
            place = f"sources_to_targets[{tail}][{head}]"
            if not isinstance(cell, dict) or not cell.keys() & {"time", "distance"}:
                raise InputError(f"expected an object with time and distance, found {shown(cell)}", place)
            if "source_index" in cell:
                raise InputError(f"this is a reply of Geoapify's route matrix; {_READABLE}")
            if (cell.get("from_index", tail), cell.get("to_index", head)) != (tail, head):
                found = f"{shown(cell.get('from_index'))} and {shown(cell.get('to_index'))}"
                raise InputError(f"from_index and to_index must be {tail} and {head}, found {found}", place)
    return {
        table: [[cell.get(key) for cell in row] for row in rows]
        for table, key in (("durations", "time"), ("distances", "distance"))
        if any(key in cell for row in rows for cell in row)
    }


def _metres(unit: Any) -> float | None:
    if unit is not None and str(unit).strip().lower() not in LENGTHS:
        raise InputError(f"expected m, km or mi, found {shown(unit)}", "units")
    return None if unit is None else LENGTHS[str(unit).strip().lower()]


def _tables(data: dict[str, Any], engine: str) -> dict[Measure, Floats]:
    tables = {measure: _table(data[key], key, engine) for measure, key in _KEYS.items() if data.get(key) is not None}
    if not tables:
        raise InputError(f"{engine}'s reply has neither durations nor distances")
    if len({len(table) for table in tables.values()}) > 1:
        raise InputError("durations and distances differ in size")
    return tables


def _table(rows: Any, key: str, engine: str) -> Floats:
    """Unlike a problem's own matrix, it may have numbers below zero."""
    if not isinstance(rows, list) or not rows or not all(isinstance(row, list) for row in rows):
        raise InputError(f"expected a table as a list of rows, found {shown(rows)}", key)
    limit("rows in a matrix", len(rows), key)
    for at, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(f"has {counted(len(row), 'cell')}, but the first row has {len(rows[0])}", f"{key}[{at}]")
        for column, cell in enumerate(row):
            if cell is not None and not (type(cell) in (float, int) and -LARGEST <= cell <= LARGEST):
                found = shown(cell) if cell == cell else "NaN or Infinity"
                raise InputError(f"expected a number, or null for no road, found {found}", f"{key}[{at}][{column}]")
    if len(rows) != len(rows[0]):
        shape = f"{counted(len(rows), 'source')} and {counted(len(rows[0]), 'destination')}"
        raise InputError(f"{engine}'s table is not square: it has {shape}; ask for every place as both", key)
    table = np.array(rows, dtype=float)
    return np.where(np.isnan(table), np.inf, table)


def _waypoints(
    points: Any, key: str, size: int, read: Callable[[Any], tuple[Any, Any, Any]], asked: Floats | None = None
) -> Waypoints | None:
    """`read` gives an entry's latitude, longitude and snap distance. An entry is null where no road was found."""
    if not points:
        return None if asked is None else Waypoints(asked, np.zeros(size), asked)
    try:
        found = np.array([(math.nan,) * 3 if entry is None else read(entry) for entry in points], dtype=float)
    except (TypeError, LookupError, ValueError, AttributeError, OverflowError):
        found = np.zeros(0)
    if found.shape != (size, 3) or (np.abs(found) > (90, 360, 1e9)).any() or (found[:, 2] < 0).any():
        raise InputError(f"expected {counted(size, 'waypoint')}, each with its longitude and latitude", key)
    return Waypoints(found[:, :2], found[:, 2], asked)


def _asked(query: Any, key: str, size: int) -> Floats | None:
    """The points as they were sent to openrouteservice. The waypoints will do where this copy is absent or unsound."""
    try:
        points = np.array(query["locations"], dtype=float)[:, [1, 0]]
        if (chosen := query.get(key)) and chosen not in ("all", ["all"]):
            points = points[[int(index) for index in chosen]]
    except (TypeError, LookupError, ValueError, OverflowError):
        return None
    return points if points.shape == (size, 2) and (np.abs(points) <= (90, 360)).all() else None


def _cells(cells: Any, size: int) -> tuple[tuple[int, int], ...]:
    def is_cell(cell: Any) -> bool:
        return isinstance(cell, list) and len(cell) == 2 and all(index in range(size) for index in cell)

    if not isinstance(cells, list) or not all(map(is_cell, cells)):
        raise InputError(f"expected pairs of a row and a column, each below {size}", "fallback_speed_cells")
    return tuple((int(row), int(column)) for row, column in cells)
