"""How each vehicle travels: its speed factor, its profile, and the sheets such as `matrix bike` that hold profiles."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

from cg_pdp.formats.roads.sources import Roads, Sources
from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.header import Column, Header
from cg_pdp.formats.tables.sheets import Cell, Sheet, text_of
from cg_pdp.formats.tables.table import Row
from cg_pdp.formats.tables.vocabulary import CELLS, folded
from cg_pdp.model.errors import InputError, shown, suggestion
from cg_pdp.model.notes import note

_MEASURES = "matrix|durations?|minutes|distances?|km"
_SHEET_NAMES = [
    re.compile(rf"(?P<measure>{_MEASURES})[ _-]+(?P<profile>[^(\[].*)", re.IGNORECASE),
    re.compile(rf"(?P<profile>.+?)[ _-]+(?P<measure>{_MEASURES})", re.IGNORECASE),
]
_SLOWEST, _FASTEST = 1e-6, 1e6
_SURELY_NO_FACTOR = 10


def set_apart(sheets: list[Sheet]) -> tuple[list[Sheet], list[Sheet]]:
    """The other sheets, and those that are named like a profile's matrix."""
    return [s for s in sheets if not _name_of(s)], [s for s in sheets if _name_of(s) and s.rows]


def _name_of(sheet: Sheet) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(sheet.name.strip()) for form in _SHEET_NAMES)), None)


def with_sheets(roads: Roads, sheets: list[Sheet], fleet: Header) -> tuple[Roads, list[Sheet]]:
    """The roads with the sheets of the profiles that the fleet names, and the sheets that are left.

    What the user gave beside the workbook replaces its sheet.
    """
    names = {folded(text_of(cell)): text_of(cell) for column in _naming(fleet) for cell in column.holds.cells[::-1]}
    names |= {folded(name): name for name in roads.profiles}
    found: dict[str, dict[str, Sheet]] = {}
    unused = []
    for sheet in sheets:
        if not (match := _name_of(sheet)) or folded(match["profile"]) not in names:
            unused.append(sheet)
            continue
        key = "distances" if match["measure"].lower().startswith(("distance", "km")) else "matrix"
        earlier = found.setdefault(names[folded(match["profile"])], {}).setdefault(key, sheet)
        if earlier is not sheet:
            raise InputError(f"the sheets {shown(earlier.name)} and {shown(sheet.name)} both hold one profile's {key}")
    profiles = dict(roads.profiles)
    for name, own in found.items():
        given = profiles.get(name, Sources())._asdict()
        profiles[name] = Sources(**own | {key: source for key, source in given.items() if source is not None})
    return replace(roads, profiles=profiles), unused


def _naming(fleet: Header) -> list[Column]:
    """The columns that may name the vehicles' profiles, the likeliest first."""
    if given := fleet.find("profile"):
        return [given]
    usable = [column for column in fleet.columns if column.how != "carried" and not column.title.startswith("#")]
    named = [column for column in usable if column.words.has("profile")]
    return named or [column for column in usable if column.words.has("vehicle_type")]


def recognise_travel(fleet: Header, profiles: Collection[str]) -> None:
    """`profiles` are those that have a matrix. A column of other names, such as `Mode`, is only a label."""
    for column in fleet.undecided():
        words, is_empty = column.words, not column.by_row
        is_factor = words.has("speed_factor") and words.has_only("speed_factor")
        if is_factor and not fleet.has("speed_factor"):
            fleet.claim(column, ["speed_factor"])
        elif words.has("speed") and not words.has("at_most") and column.holds.numbers:
            column.remark = "is not used; a column speed_factor makes a vehicle slower or faster than the others"
        elif columns.name_of(column.title, ("profile",)) and not fleet.has("profile"):
            if profiles or is_empty:
                fleet.claim(column, ["profile"])
            else:
                example = text_of(column.holds.cells[0])
                ways = f"add a sheet such as {shown(f'matrix {example}')}, or give --matrix PROFILE=FILE"
                column.remark = f"is not used, so all vehicles travel alike; {ways}"
    known = set(map(folded, profiles))
    fitting = (c for c in _naming(fleet) if known.intersection(folded(text_of(cell)) for cell in c.holds.cells))
    if not fleet.has("profile"):
        fleet.claim_too(next(fitting, None), "profile")


def profile_of(row: Row, profiles: Collection[str]) -> str | None:
    if (name := row.text("profile")) is None or (name in CELLS["dash"] and name not in profiles):
        return None
    found = name if name in profiles else next((each for each in profiles if folded(each) == folded(name)), None)
    if found is None and row.table.columns["profile"].lenient:
        note(row.table.sheet.label, f"there is no matrix for {shown(name)}, so it travels as a vehicle with no profile")
    elif found is None:
        hint = suggestion(name, profiles) or "; an empty cell takes the common matrix"
        row.fault("profile", f"there is no matrix for the profile {shown(name)}{hint}")
    return found


def speed_factor(row: Row) -> float | None:
    def read(cell: Cell) -> float:
        is_share = isinstance(cell, str) and cell.endswith("%")
        factor = row.table.numbers.read(text_of(cell)[:-1].strip() if is_share else cell)
        factor /= 100 if is_share or "%" in row.table.columns["speed_factor"].title else 1
        if not _SLOWEST <= factor <= _FASTEST:
            raise InputError(f"expected a factor above 0, such as 0.8 for a slower vehicle, found {shown(factor)}")
        if factor > _SURELY_NO_FACTOR and row.table.columns["speed_factor"].lenient:
            raise InputError(f"{shown(factor)} may be a speed or per cent; write a factor such as 0.8, or 80%")
        return factor

    return None if row["speed_factor"] in CELLS["dash"] else row.read("speed_factor", read)
