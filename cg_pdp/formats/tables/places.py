"""The locations that the rows name, or give by coordinates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from cg_pdp.formats.tables.columns import POINT
from cg_pdp.formats.tables.contents import coordinates_in
from cg_pdp.formats.tables.numbers import described
from cg_pdp.formats.tables.table import Row, Table
from cg_pdp.formats.tables.vocabulary import folded
from cg_pdp.model.errors import shown, suggestion
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Location

_DEGREES = {"lat": 90, "lon": 180}
_MOST_HINTS = 20  # Each one searches every name.


@dataclass
class _Place:
    """A named place, with the row and the column where it was given, for messages."""

    id: str
    point: dict[str, float]
    row: Row
    column: str
    used: bool = False


def split_coordinates(table: Table) -> None:
    """A cell such as `52.52, 13.405` fills two fields."""
    for name in [name for name in table.at if name.endswith("coordinates")]:
        prefix, unit = name.removesuffix("coordinates"), table.unit(name).replace(" ", "")
        axes = {"lon,lat": ("lon", "lat"), "x,y": ("x", "y")}.get(unit, ("lat", "lon"))
        table.derive(name, [prefix + axis for axis in axes])
        for row in (row for row in table.rows if row[name] != ""):
            if pair := coordinates_in(row[name]):
                row.parts |= {prefix + axis: part for axis, part in zip(axes, pair, strict=True)}
            else:
                row.fault(name, f"expected two coordinates such as 52.52, 13.405, found {described(row[name])}")


def note_degrees_as_km(table: Table) -> None:
    """Map programs export a longitude as X and a latitude as Y."""
    for name in (name for name in table.at if name.rpartition("_")[2] == "x" and name[:-1] + "y" in table.at):
        across, up = table.columns[name], table.columns[name[:-1] + "y"]
        xs, ys = across.holds.values, up.holds.values
        if len(xs) < 2 or len(ys) < 2 or max(map(abs, xs)) > 180 or not 3 < max(map(abs, ys)) <= 90:
            continue
        if max(xs) - min(xs) < 1.5 and max(ys) - min(ys) < 1.5 and any(round(x, 2) != x for x in xs):
            flags = " ".join(table.header.flag(*pair) for pair in ((across, "lon"), (up, "lat")))
            note(table.sheet.label, f"{across.name} and {up.name} are taken as km; if they are degrees, give {flags}")


class Places:
    """Collects the places that the rows give, and makes the problem's locations of them.

    Names are compared without their letter case, and keep their first spelling. With `in_km`, an x and y that are said
    to be in metres are converted.
    """

    def __init__(self, *, in_km: bool) -> None:
        self._in_km, self._all_read = in_km, True
        self._shared: set[str] = set()  # Names that several places have, such as the branches of a customer.
        self._places: dict[str, _Place] = {}
        self.listed: list[str] = []  # Those of the sheet of locations, in its order.

    def enter(self, row: Row) -> None:
        if (place := self._add(row, "", "id")) is None:
            return
        if place.row is not row and (row.table.header.plain or folded(place.id) in self._shared):
            row.fault("id", f"the id {shown(place.id)} is repeated: row {place.row.number} has it too")
        self.listed.append(place.id)

    def use(self, row: Row, prefix: str) -> str | None:
        """The id of the place in the columns with this prefix; `None` if they are empty or faulty."""
        if place := self._add(row, prefix, f"{prefix}location"):
            place.used = True
        return place.id if place else None

    def _add(self, row: Row, prefix: str, column: str) -> _Place | None:
        name, given = row.text(column), [axis for axis in POINT if row[prefix + axis] != ""]
        point = {axis: value for axis in given if (value := row.coordinate(prefix + axis)) is not None}
        if self._in_km and row.table.unit(f"{prefix}x") == "m":
            point = {axis: value / 1000 for axis, value in point.items()}
        if faults := list(_point_faults(given, point, prefix)):
            for axis, cause in faults:
                row.fault(prefix + axis, cause)
        if faults or len(point) < len(given):
            self._all_read = False
            return None
        coordinates = ", ".join(f"{value:.15g}" for value in point.values())
        if not (name := name or coordinates):
            return None
        first = self._places.get(folded(name))
        if (
            first
            and first.point
            and point
            and point != first.point
            and not (row.table.header.plain and first.row.table.header.plain)
        ):
            self._shared.add(folded(name))
            name = f"{name} ({coordinates})"
        elif not point and folded(name) in self._shared:
            row.fault(column, f"{shown(name)} needs coordinates, because several places have this name")
        column = column if row[column] != "" else prefix + given[0]
        place = self._places.setdefault(folded(name), _Place(name, point, row, column))
        if point and not place.point:
            place.point, place.row, place.column = point, row, column
        elif point and point != place.point:
            sheet = place.row.table.sheet
            there = f"row {place.row.number}"
            if sheet is not row.table.sheet:
                there += f" of {sheet.name or sheet.file}"
            row.fault(column, f"{shown(name)} has other coordinates in {there}")
        return place

    def locations(self, *, matrix: bool, sound: bool) -> list[Location]:
        """Without a matrix each needs coordinates. Unless all headers were `sound`, a faulty column may hold them."""
        used = [place for place in self._places.values() if place.used]
        known = [place for place in self._places.values() if place.point]
        for count, place in enumerate(p for p in used if not p.point and not matrix and sound and self._all_read):
            hint = suggestion(place.id, (each.id for each in known)) if count < _MOST_HINTS else ""
            place.row.fault(place.column, f"{shown(place.id)} has no coordinates, and there is no matrix{hint}")
        for place in used:
            if place.point and place.point.keys() != known[0].point.keys():
                place.row.fault(place.column, "x and y cannot be mixed with lat and lon in one problem")
        return [Location(id=place.id, **place.point) for place in used]


def _point_faults(given: list[str], point: dict[str, float], prefix: str) -> Iterator[tuple[str, str]]:
    if len(given) == 1:
        other = {"x": "y", "y": "x", "lat": "lon", "lon": "lat"}[given[0]]
        yield given[0], f"{prefix}{other} is missing beside it"
    elif given not in ([], ["x", "y"], ["lat", "lon"]):
        yield given[0], "give x and y, or lat and lon, not both"
    for axis, limit in _DEGREES.items():
        if abs(point.get(axis, 0)) > limit:
            yield axis, f"{shown(point[axis])} is not between -{limit} and {limit}"
