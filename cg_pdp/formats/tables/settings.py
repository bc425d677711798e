"""A workbook's sheet of settings."""

from __future__ import annotations

from typing import Any, get_args

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.numbers import Numbers
from cg_pdp.formats.tables.sheets import Cell, Sheet, text_of
from cg_pdp.formats.tables.vocabulary import folded
from cg_pdp.model.errors import Fault, InputError, shown, suggestion
from cg_pdp.model.names import Objective, Rounding

_CHOICES: dict[str, dict[str, Any]] = {
    "objective": {word: word for word in get_args(Objective)},
    "rounding": {word: word for word in get_args(Rounding)},
    "backhauls_last": {"yes": True, "no": False, "true": True, "false": False, "1": True, "0": False},
}
_SETTINGS = "name", "speed", *_CHOICES


def read_settings(sheet: Sheet, faults: list[Fault]) -> dict[str, Any]:
    """Rows of a name and a value. Others above the first of them are a title."""
    settings: dict[str, Any] = {}
    for number, cells in sheet.rows:
        (at, title), *rest = ((at, cell) for at, cell in enumerate(cells) if cell != "")
        value: Cell = cells[at + 1] if rest else ""
        if (name := columns.name_of(title, _SETTINGS)) is None:
            near = columns.near_miss(text_of(title), _SETTINGS, ())
            if near or (value != "" and folded(text_of(value)) != "value"):
                hint = suggestion(near or "", _SETTINGS) or f"; the settings are {', '.join(_SETTINGS)}"
                faults.append(sheet.fault(f"unknown setting {shown(title)}{hint}", number, at))
        elif value != "" and folded(text_of(value)) != "value":
            try:
                if name in settings:
                    raise InputError(f"{name} is given twice")
                settings[name] = _setting(name, columns.split(text_of(title))[1], value)
            except InputError as error:
                faults.append(sheet.fault(str(error), number, at + 1, name))
    return settings


def _setting(name: str, unit: str, value: Cell) -> Any:
    if name == "speed":
        if (speed := Numbers([value]).read(value)) <= 0 or unit not in ("", "km/h", "kmh", "kph"):
            raise InputError("the speed must be in km/h, and greater than 0")
        return speed
    if name in _CHOICES and (word := folded(text_of(value))) not in _CHOICES[name]:
        raise InputError(f"expected one of {', '.join(_CHOICES[name])}, found {shown(value)}")
    return _CHOICES[name][word] if name in _CHOICES else text_of(value)
