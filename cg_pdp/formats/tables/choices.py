"""The fields that the user gives to columns, with `--column "Their header=field"`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.header import Header
from cg_pdp.formats.tables.sheets import letter
from cg_pdp.formats.tables.vocabulary import folded
from cg_pdp.model.errors import Fault, InputError, raise_faults, shown, suggestion

_OF_A_STOP = "window", "finish_by", "appointment", "coordinates"
_FIELDS = {
    "orders": (
        *columns.ORDERS,
        *columns.STOPS,
        *columns.ORDER_RULES,
        *(side + name for side in ("", "pickup_", "delivery_") for name in _OF_A_STOP),
    ),
    "fleet": (*columns.FLEET, *columns.FLEET_RULES, "shift", "hourly_cost", "start_coordinates", "end_coordinates"),
    "locations": (*columns.LOCATIONS, "coordinates"),
}
_OPTION = "--column"


@dataclass
class _Choice:
    """One `--column` option. `used` records that some table had its header."""

    title: str
    fields: dict[str, str]  # By table. An empty one carries the column along.
    unit: str
    used: bool = False


@dataclass
class Choices:
    """All `--column` options.

    Each applies in every table that has both its header and its field, unless it names one table, as `fleet.id` does.
    """

    _all: list[_Choice] = field(default_factory=list)
    _headers: list[Header] = field(default_factory=list)

    @classmethod
    def of(cls, given: Mapping[str, str | None] | Iterable[tuple[str, str | None]] | None) -> Choices:
        pairs = list(given.items() if isinstance(given, Mapping) else given or ())
        for pair in pairs:
            if not isinstance(pair, tuple | list) or len(pair) != 2 or not all(isinstance(p or "", str) for p in pair):
                raise InputError(f"expected a header and its field, found {shown(pair)}", "columns")
        return cls([_choice(title, target or "") for title, target in pairs])

    def __bool__(self) -> bool:
        return bool(self._all)

    def titles(self, table: str) -> set[str]:
        return {folded(choice.title) for choice in self._all if choice.fields.get(table)}

    def apply(self, header: Header, table: str) -> None:
        header.role = table
        for other in self._headers:
            header.titles_elsewhere.update(folded(column.title) for column in other.columns)
            other.titles_elsewhere.update(folded(column.title) for column in header.columns)
        self._headers.append(header)
        for choice in (choice for choice in self._all if table in choice.fields):
            wanted, name = folded(choice.title), choice.fields[table]
            found = [column for column in header.columns if folded(column.title) == wanted]
            if not found and table == next(iter(choice.fields)):  # A letter is of one table only.
                found = [column for column in header.columns if f"column {letter(column.at).lower()}" == wanted]
            if len(found) > 1 and name:
                ways = " or ".join(header.flag(column, name) for column in found)
                header.fault(found[1], f"several columns have the header {shown(choice.title)}; give {ways}")
            for column in found[: 1 if name else None]:
                if column.how and column.field != name:
                    header.fault(column, f"{_OPTION} gives {column.name} two meanings")
                column.field, column.unit, column.how = name, choice.unit, "given" if name else "carried"
                choice.used = True

    def check_all_used(self) -> None:
        def cause(choice: _Choice) -> str:
            tables = " or the ".join(choice.fields)
            others = {
                c.title for header in self._headers for c in header.columns if folded(c.title) != folded(choice.title)
            }
            return f"there is no column {shown(choice.title)} in the {tables}{suggestion(choice.title, others)}"

        raise_faults(Fault(_OPTION, cause(choice)) for choice in self._all if not choice.used)


def _choice(title: str, target: str) -> _Choice:
    table, dot, rest = target.strip().partition(".")
    tables, target = ([table], rest) if dot and table in _FIELDS else (list(_FIELDS), target)
    if not target.strip():
        return _Choice(title, dict.fromkeys(tables, ""), "")
    found = {table: name for table in tables if (name := columns.name_of(target, _FIELDS[table]))}
    if "fleet" in tables and (axis := columns.name_of(target, (*columns.POINT, "coordinates"))):
        found["fleet"] = f"start_{axis}"
    if not found:
        known = [name for table in tables for name in _FIELDS[table]]
        hint = suggestion(columns.split(target)[0], known) or "; the fields are those of cg-pdp template"
        raise InputError(f"unknown field {shown(target.strip())}{hint}", _OPTION)
    return _Choice(title, found, columns.split(target)[1])
