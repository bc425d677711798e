"""The travel that is given beside a problem's file, as fields of the problem."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

from cg_pdp.formats import own_json
from cg_pdp.formats.disk import read_bytes
from cg_pdp.formats.encoding import decode
from cg_pdp.formats.roads import labelled, osrm
from cg_pdp.formats.roads.matrix import Matrix, Measure
from cg_pdp.formats.tables.separated import separated
from cg_pdp.formats.tables.sheets import Sheet
from cg_pdp.formats.tables.workbooks import is_workbook, workbook
from cg_pdp.model import fields
from cg_pdp.model.errors import InputError, in_file, shown
from cg_pdp.model.limits import limit
from cg_pdp.model.problem import Location
from cg_pdp.model.units import METRES, SECONDS, Units


class _Listed(fields.Record):
    locations: tuple[Location, ...]
    units: Units | None = None


def road_matrices(
    graph: Any,
    locations: Iterable[Location | Mapping[str, Any]],
    *,
    speed: float | None = None,
    nodes: Mapping[Any, Hashable] | None = None,
) -> dict[str, Any]:
    """The quickest ways through a NetworkX graph, in minutes and km, as keywords for `Problem` or `Problem.replace`.

    Parameters
    ----------
    graph
        As OSMnx makes it: nodes with `x` and `y`, and edges with `length` in metres and `travel_time` in seconds.
    speed
        In km/h, for edges that have neither `travel_time` nor `speed_kph`.
    nodes
        The node of a location, by its id. By default it is the nearest, or the one with that id.
    """
    given: Any = list(locations)
    return Roads(graph, None, speed, nodes or {}).fields(_Listed(locations=given).locations, Units(), None)


@dataclass(frozen=True)
class Roads:
    matrix: Any = None  # A path, a sheet or a graph.
    distances: Any = None
    speed: float | None = None  # In km/h.
    nodes: Mapping[Any, Hashable] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.speed is not None and not (isinstance(self.speed, Real) and 1e-6 <= self.speed <= 1e9):
            raise InputError(f"expected km/h above 0, found {shown(self.speed)}", "speed")

    @property
    def has_matrix(self) -> bool:
        return self.matrix is not None or self.distances is not None

    def added_to(self, data: dict[str, Any]) -> dict[str, Any]:
        """A problem's JSON form, with this travel in place of its own."""
        if not self.has_matrix and self.speed is None:
            return data
        given = _Listed(**{key: data[key] for key in ("locations", "units") if key in data})
        own = {key for key in ("duration", "distance") if data.get(key) is not None}
        on_globe = not own and any(location.lat is not None for location in given.locations)
        roads = Roads(self.matrix, self.distances, self.speed or (data.get("speed") if on_globe else None))
        order = [str(location.id) for location in given.locations]
        return data | roads.fields(given.locations, given.units or Units(), order, own)

    def fields(
        self, locations: Sequence[Location], units: Units, order: Sequence[str] | None, own: Iterable[str] = ()
    ) -> dict[str, Any]:
        """`order` is that of a matrix with no labels. `own` names the matrices that the problem has already."""
        limit("rows in a matrix", len(locations) * self.has_matrix)
        matrices = {m.measure: m for m in self._read(self.matrix, "duration", locations, order)}
        matrices |= {m.measure: m for m in self._read(self.distances, "distance", locations, order)}
        measures = {*matrices, *own}
        by_globe = not measures and any(location.lat is not None for location in locations)
        if self.speed is None and (by_globe or (measures == {"distance"} and matrices)):
            what = "lat and lon" if by_globe else "distances"
            raise InputError(f"{what} need a speed or travel times: give --speed KMH or --matrix FILE")
        stated = {
            "time": units.time or ("minutes" if self.speed or "duration" in matrices else None),
            "distance": units.distance or ("km" if self.speed or "distance" in matrices else None),
        }
        units = units.model_copy(update=stated)
        found: dict[str, Any] = {measure: matrix.converted(units) for measure, matrix in matrices.items()}
        if self.speed is not None:
            per_hour = METRES[units.distance or "km"] / 1000 * 3600 / SECONDS[units.time or "minutes"]
            found["speed"] = self.speed if by_globe else self.speed / per_hour
        return found | ({} if units == Units() else {"units": units})

    def _read(
        self, source: Any, measure: Measure, locations: Sequence[Location], order: Sequence[str] | None
    ) -> list[Matrix]:
        if source is None:
            return []
        if isinstance(source, Sheet):
            return [labelled.read_matrix(source, locations, measure)]
        if not isinstance(source, str | os.PathLike):
            from cg_pdp.formats.roads import graph

            return graph.read_matrices(source, locations, self.speed, self.nodes)
        with in_file(source):
            if is_workbook(data := read_bytes(Path(source))):
                sheets = [sheet for sheet in workbook(str(source), data) if sheet.rows]
            elif own_json.recognises(text := decode(data, names=True)):
                return osrm.read_matrices(own_json.parse(text), locations, order)
            else:
                sheets = [separated(str(source), text)]
            named = [s for s in sheets if s.name.lower().startswith(("matrix", "duration", "distance"))]
            if len(named or sheets) != 1 and not named:
                raise InputError("name the sheet of the matrix 'duration' or 'distance'")
            return [labelled.read_matrix(sheet, locations, measure) for sheet in named or sheets]
