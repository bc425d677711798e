"""Travel that is given beside a problem's file (`--matrix`, `--distances`, `--speed`), as the problem's fields.

Every problem passes through here, so the readers of matrices are loaded only when there is one.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from cg_pdp.formats.disk import read_bytes
from cg_pdp.formats.encoding import decode
from cg_pdp.formats.roads.matrix import Matrix, Measure
from cg_pdp.formats.roads.snaps import listed, named_legs
from cg_pdp.formats.tables.separated import separated
from cg_pdp.formats.tables.sheets import Sheet, text_of
from cg_pdp.formats.tables.workbooks import is_workbook, workbook
from cg_pdp.model import fields
from cg_pdp.model.errors import InputError, in_file, shown, suggestion
from cg_pdp.model.limits import limit
from cg_pdp.model.notes import collecting_notes, note
from cg_pdp.model.problem import Location, MoreNotes
from cg_pdp.model.units import METRES, SECONDS, Units


class _Listed(fields.Record):
    """Validates a problem's locations and units before the rest, since a matrix is matched to them."""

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

    If a location was moved far, or off a dead end, the keyword `notes` says so. `replace` adds it to the problem's own.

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
    with collecting_notes() as notes:
        found = Roads(graph, None, speed, nodes or {}).fields(_Listed(locations=given).locations, Units(), None)
    return found | ({"notes": MoreNotes(notes)} if notes else {})


class Sources(NamedTuple):
    """Those of one profile."""

    matrix: Any = None
    distances: Any = None


@dataclass(frozen=True)
class Roads:
    """The sources of travel that the user gave."""

    matrix: Any = None  # A path, a sheet or a graph.
    distances: Any = None
    speed: float | None = None  # In km/h.
    nodes: Mapping[Any, Hashable] = field(default_factory=dict)
    speed_is_default: bool = False  # It is the problem's own, for straight lines, and yields to a reply's times.
    profiles: Mapping[str, Sources] = field(default_factory=dict)
    needs_own: bool = True  # Whether some vehicle has no profile, and so takes the problem's own roads.
    # By path. A large matrix takes seconds to parse, and its labels are wanted before its values. Copies share it.
    _parsed: dict[str, list[Sheet] | str] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.speed is not None and not (isinstance(self.speed, Real) and 1e-6 <= self.speed <= 1e9):
            raise InputError(f"expected km/h above 0, found {shown(self.speed)}", "speed")

    @classmethod
    def of(cls, matrix: Any, distances: Any, speed: float | None) -> Roads:
        """`matrix` and `distances` may each be a dictionary by profile, with `None` for the problem's own."""
        times, lengths = ({**each} if isinstance(each, dict) else {None: each} for each in (matrix, distances))
        own = times.pop(None, None), lengths.pop(None, None)
        profiles = {str(name): Sources(times.get(name), lengths.get(name)) for name in times | lengths}
        return cls(*own, speed, profiles=profiles)

    @property
    def has_matrix(self) -> bool:
        """Whether matrices give all travel, so that no coordinates are needed."""
        return self._has_own or (bool(self.profiles) and not self.needs_own)

    @property
    def _has_own(self) -> bool:
        return self.matrix is not None or self.distances is not None

    def for_fleet(self, profiles: Iterable[object]) -> Roads:
        """For vehicles that have these profiles, or `None`. Each profile that was given must be among them."""
        used = {None if name is None else str(name) for name in profiles}
        for name in (name for name in self.profiles if name not in used):
            source = next(each for each in self.profiles[name] if each is not None)
            _refuse(source, f"no vehicle has the profile {shown(name)}{suggestion(name, filter(None, used))}")
        return replace(self, needs_own=not used <= self.profiles.keys())

    def labels(self) -> list[str]:
        """Those of the rows of a labelled matrix, which show what the user calls the places."""
        sources = self.matrix, self.distances, *(each for pair in self.profiles.values() for each in pair)
        source = next((each for each in sources if each is not None), None)
        sheets = [source] if isinstance(source, Sheet) else []
        if isinstance(source, str | os.PathLike) and Path(source).is_file():
            with suppress(InputError):  # It is reported when the matrix is read.
                content = self._parsed[str(source)] = _content(source)
                sheets = content if isinstance(content, list) else []
        return [text_of(next(filter(None, cells), "")) for sheet in sheets for _, cells in sheet.rows]

    def added_to(self, data: dict[str, Any]) -> dict[str, Any]:
        """A problem's JSON form, with this travel in place of its own."""
        if not self._has_own and not self.profiles and self.speed is None:
            return data
        given = _Listed(**{key: data[key] for key in ("locations", "units") if key in data})
        own = {key for key in ("duration", "distance") if data.get(key) is not None}
        on_globe = not own and any(location.lat is not None for location in given.locations)
        roads = self if self.speed or not on_globe else replace(self, speed=data.get("speed"), speed_is_default=True)
        order = [str(location.id) for location in given.locations]
        kept = data["profiles"] if isinstance(data.get("profiles"), Mapping) else {}
        if self.profiles:
            vehicles = data["vehicles"] if isinstance(data.get("vehicles"), list | tuple) else ()
            named = [v.get("profile") if isinstance(v, Mapping) else getattr(v, "profile", None) for v in vehicles]
            roads = replace(roads.for_fleet(named), needs_own=None in named)
        found = roads.fields(given.locations, given.units or Units(), order, own)
        return data | found | ({"profiles": {**kept, **found["profiles"]}} if self.profiles else {})

    def fields(
        self, locations: Sequence[Location], units: Units, order: Sequence[str] | None, own: Collection[str] = ()
    ) -> dict[str, Any]:
        """`order` is that of a matrix with no labels. `own` names the matrices that the problem has already."""
        limit("rows in a matrix", len(locations) * (self._has_own or bool(self.profiles)))
        matrices = self._matrices(locations, order, "duration" in own)
        by_profile = {
            name: replace(self, matrix=matrix, distances=distances)._matrices(locations, order, False)
            for name, (matrix, distances) in self.profiles.items()
        }
        measures = {*matrices, *own}
        by_globe = not measures and self.needs_own and any(location.lat is not None for location in locations)
        lacks_times = (measures == {"distance"} and matrices) or any("duration" not in m for m in by_profile.values())
        if self.speed is None and (by_globe or lacks_times):
            what = "lat and lon" if by_globe else "distances"
            raise InputError(f"{what} need a speed or travel times: give --speed KMH or --matrix FILE")
        read = {measure for each in (matrices, *by_profile.values()) for measure in each}
        stated = {
            "time": units.time or ("minutes" if self.speed or "duration" in read else None),
            "distance": units.distance or ("km" if self.speed or "distance" in read else None),
        }
        units = units.model_copy(update=stated)
        found: dict[str, Any] = {measure: matrix.converted(units) for measure, matrix in matrices.items()}
        if self.speed is not None:
            per_hour = METRES[units.distance or "km"] / 1000 * 3600 / SECONDS[units.time or "minutes"]
            found["speed"] = self.speed if by_globe else self.speed / per_hour
        for name, each in by_profile.items():
            roads = {measure: matrix.converted(units) for measure, matrix in each.items()}
            found.setdefault("profiles", {})[name] = roads
            if by_globe and self.speed is not None:  # The problem's speed is then in km/h, not for each unit of time.
                if "distance" not in roads:
                    roads["distance"] = roads["duration"] * self.speed / per_hour
                roads.setdefault("duration", roads["distance"] * per_hour / self.speed)
            elif self.speed is None and "distance" not in roads and "distance" in {*read, *own}:
                note("", f"the profile {shown(name)} has only times, so a minute of it counts as a unit of distance")
        return found | ({} if units == Units() else {"units": units})

    def _matrices(
        self, locations: Sequence[Location], order: Sequence[str] | None, has_times: bool
    ) -> dict[Measure, Matrix]:
        """A source that has both measures gives the second only where nothing else does."""
        has_speed = self.speed is not None and not self.speed_is_default
        timed = self.matrix is not None or has_times or has_speed
        first = self._read(self.matrix, "duration", locations, order, alone=self.distances is not None)
        second = self._read(self.distances, "distance", locations, order, alone=timed)
        if self.matrix is None:
            if second.keys() == {"duration", "distance"}:
                note(_name(self.distances), "its times are used as well as its distances, since no others are given")
            elif "duration" in second and has_times:
                _refuse(self.distances, "this has times and no distances; to use them, give it as --matrix")
            return second
        if second.keys() & first.keys() == {"duration"}:
            _refuse(self.distances, "this has times and no distances, and --matrix gives the times")
        if second.keys() & first.keys() and not isinstance(self.matrix, Sheet):
            _refuse(self.matrix, "this has distances and no times, and the distances are given apart")
        matrices = first | second
        if second and len(matrices) == 2:
            lost = np.isinf(matrices["distance"].values) & np.isfinite(matrices["duration"].values)
            if lost.any():
                legs = named_legs(lost, locations)
                note(_name(self.distances), f"a leg with a time and no distance counts as no road: {legs}")
        return matrices

    def _read(
        self, source: Any, measure: Measure, locations: Sequence[Location], order: Sequence[str] | None, *, alone: bool
    ) -> dict[Measure, Matrix]:
        """What the source holds; with `alone`, nothing but the measure, if it has that."""
        if source is None:
            return {}
        from cg_pdp.formats.roads import labelled, replies

        if isinstance(source, Sheet):
            found = [labelled.read_matrix(source, locations, measure)]
        elif not isinstance(source, str | os.PathLike):
            from cg_pdp.formats.roads import graph

            found = graph.read_matrices(source, locations, self.speed, self.nodes)
        else:
            with in_file(source):
                content = self._parsed.pop(str(source), None) or _content(source)
                if isinstance(content, str):
                    found = replies.read_matrices(str(source), content, locations, order, measure if alone else None)
                else:
                    found = _from_sheets(content, locations, measure)
        matrices = {matrix.measure: matrix for matrix in found}
        return {measure: matrices[measure]} if alone and measure in matrices else matrices


def _content(path: str | os.PathLike[str]) -> list[Sheet] | str:
    """The sheets of a table, or the text of a road engine's reply."""
    from cg_pdp.formats.roads import engines

    data = read_bytes(Path(path))
    if is_workbook(data):
        return workbook(str(path), data)
    text = decode(data, names=True, file=path)
    return text if engines.recognises(text) else [separated(str(path), text)]


def _from_sheets(sheets: list[Sheet], locations: Sequence[Location], measure: Measure) -> list[Matrix]:
    """The only sheet, or those whose names say that they are matrices."""
    from cg_pdp.formats.roads import labelled

    sheets = [sheet for sheet in sheets if sheet.rows] or sheets[:1]
    named = [sheet for sheet in sheets if sheet.name.lower().startswith(("matrix", "duration", "distance"))]
    named = named or [sheet for sheet in sheets if labelled.stated(sheet.name)]
    if len(named or sheets) != 1 and not named:
        raise InputError("name the sheet of the matrix 'duration' or 'distance'")
    found: dict[Measure, tuple[Sheet, Matrix]] = {}
    for sheet in named or sheets:
        matrix = labelled.read_matrix(sheet, locations, "duration" if len(named) > 1 else measure)
        if (earlier := found.setdefault(matrix.measure, (sheet, matrix))[0]) is not sheet:
            raise InputError(f"the sheets {shown(earlier.name)} and {shown(sheet.name)} both hold {matrix.measure}s")
    if unused := [shown(sheet.name) for sheet in sheets if named and not any(sheet is used for used in named)]:
        note(sheets[0].file, f"sheets that are not used: {listed(unused)}")
    return [matrix for _, matrix in found.values()]


def _name(source: Any) -> str:
    return source.label if isinstance(source, Sheet) else str(source) if isinstance(source, str | os.PathLike) else ""


def _refuse(source: Any, cause: str) -> NoReturn:
    with in_file(_name(source)):
        raise InputError(cause)
