"""The locations that the rows name, or give by coordinates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from cg_pdp.formats.tables.columns import POINT, folded
from cg_pdp.formats.tables.table import Row
from cg_pdp.model.errors import shown, suggestion
from cg_pdp.model.problem import Location

_DEGREES = {"lat": 90, "lon": 180}
_MOST_HINTS = 20  # Each one searches every name.


@dataclass
class _Place:
    id: str
    point: dict[str, float]
    row: Row
    column: str
    used: bool = False


class Places:
    """Names are compared without their letter case, and keep their first spelling."""

    def __init__(self) -> None:
        self._places: dict[str, _Place] = {}
        self.listed: list[str] = []  # Those of the sheet of locations, in its order.

    def enter(self, row: Row) -> None:
        if (place := self._add(row, "", "id")) is None:
            return
        if place.row is not row:
            row.fault("id", f"the id {shown(place.id)} is repeated: row {place.row.number} has it too")
        self.listed.append(place.id)

    def use(self, row: Row, prefix: str) -> str | None:
        """The id of the place in the columns with this prefix; `None` if they are empty or faulty."""
        if place := self._add(row, prefix, f"{prefix}location"):
            place.used = True
        return place.id if place else None

    def _add(self, row: Row, prefix: str, column: str) -> _Place | None:
        name, given = row.text(column), [axis for axis in POINT if row[prefix + axis] != ""]
        point = {axis: value for axis in given if (value := row.signed(prefix + axis)) is not None}
        if faults := list(_point_faults(given, point, prefix)):
            for axis, cause in faults:
                row.fault(prefix + axis, cause)
        if faults or len(point) < len(given):
            return None
        if not (name := name or ", ".join(f"{value:.15g}" for value in point.values())):
            return None
        column = column if row[column] != "" else prefix + given[0]
        place = self._places.setdefault(folded(name), _Place(name, point, row, column))
        if point and not place.point:
            place.point, place.row, place.column = point, row, column
        elif point and point != place.point:
            sheet = place.row.table.sheet
            there = f"row {place.row.number}" + f" of {sheet.name or sheet.file}" * (sheet is not row.table.sheet)
            row.fault(column, f"{shown(name)} has other coordinates in {there}")
        return place

    def locations(self, *, matrix: bool, sound: bool) -> list[Location]:
        """Without a matrix each needs coordinates. Unless all cells were `sound`, a faulty one may hold them."""
        used = [place for place in self._places.values() if place.used]
        known = [place for place in self._places.values() if place.point]
        for count, place in enumerate(p for p in used if not p.point and not matrix and sound):
            hint = suggestion(place.id, (each.id for each in known)) if count < _MOST_HINTS else ""
            place.row.fault(place.column, f"{shown(place.id)} has no coordinates, and there is no matrix{hint}")
        for place in used:
            if place.point and place.point.keys() != known[0].point.keys():
                place.row.fault(place.column, "x and y cannot be mixed with lat and lon in one problem")
        return [Location(id=place.id, **place.point) for place in used]


def _point_faults(given: list[str], point: dict[str, float], prefix: str) -> Iterator[tuple[str, str]]:
    if len(given) == 1:
        other = POINT[POINT.index(given[0]) ^ 1]
        yield given[0], f"{prefix}{other} is missing beside it"
    elif given not in ([], ["x", "y"], ["lat", "lon"]):
        yield given[0], "give x and y, or lat and lon, not both"
    for axis, limit in _DEGREES.items():
        if abs(point.get(axis, 0)) > limit:
            yield axis, f"{shown(point[axis])} is not between -{limit} and {limit}"
