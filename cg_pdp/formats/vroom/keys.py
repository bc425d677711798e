"""The keys of VROOM's input: those that are read, those whose rule the model lacks, and a client's own.

VROOM passes over every key that it does not know, so clients add their own. Here those get one note. A key that looks
like a real one misspelled or misplaced is refused, since the plan would lack what it asks for.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from cg_pdp.formats.spelling import near_miss
from cg_pdp.model import fields
from cg_pdp.model.errors import Fault, InputError, listed, raise_faults, shown
from cg_pdp.model.notes import note

_STEP = "id description location location_index service time_windows setup setup_per_type service_per_type"
_KEYS = {
    kind: names.split()
    for kind, names in {
        "input": "jobs shipments vehicles matrices matrix options",
        "jobs": f"{_STEP} delivery pickup amount skills priority",
        "shipments": "pickup delivery amount skills priority",
        "shipment steps": _STEP,
        "vehicles": "id profile description start start_index end end_index capacity costs skills type time_window "
        "breaks speed_factor steps max_tasks max_travel_time max_distance",
        "breaks": "id description service time_windows max_load",
        "costs": "fixed per_hour per_task_hour per_km",
        "matrices": "durations distances costs",
        "options": "g c t x l",  # Those of vroom-express, which concern the run and not the problem.
    }.items()
}
# Keys that are often put one level too high or too low, and where they belong.
_MISPLACED = {
    "shipments": ("service setup time_windows", "in the shipment's pickup or delivery"),
    "shipment steps": ("amount skills priority", "in the shipment itself"),
    "vehicles": ("fixed per_hour per_task_hour per_km", "in the vehicle's costs"),
}
_LACKING = {
    "steps": "remove it to have the routes planned afresh",
    "max_load": "remove it to allow the break at any load",
}
_LABELS = "id", "description", "type"
_MOST_NAMED = 20


class _Identified(fields.Record):
    """Validates an id, with the model's own messages."""

    id: fields.Id


def unsupported(key: str) -> str:
    return f"VROOM's {key!r} is not supported; {_LACKING[key]}"


def needed(given: dict[str, Any], key: str) -> Any:
    if key not in given:
        raise InputError(f"the key {key!r} is missing")
    return given[key]


def id_of(given: dict[str, Any], taken: set[str]) -> str | int:
    """It is added to those that are `taken`."""
    name = _Identified(id=needed(given, "id")).id
    if str(name) in taken:
        raise InputError(f"the id {shown(name)} is repeated")
    taken.add(str(name))
    return name


def description_of(given: dict[str, Any]) -> str | None:
    text = given.get("description", "")
    return (text if isinstance(text, str) else json.dumps(text, ensure_ascii=False)) or None


class Keys:
    """Checks the keys of each object in one input, and gathers the client's own for a single note."""

    def __init__(self) -> None:
        self._own: dict[tuple[str, str], None] = {}

    def vetted(self, value: Any, kind: str) -> dict[str, Any]:
        """The object's real keys, without those that are null."""
        if not isinstance(value, dict):
            raise InputError(f"expected an object, found {shown(value)}")
        given = {key: entry for key, entry in value.items() if entry is not None and key in _KEYS[kind]}
        faults = []
        for key in (key for key in value if key not in _KEYS[kind]):
            if value[key] is not None and (mistake := _mistake(key, value[key], kind, given)):
                faults.append(Fault("", mistake))
            self._own[key, kind] = None
        raise_faults(faults)
        return given

    def note_own(self) -> None:
        if names := [shown(key) + (f" in {kind}" if kind != "input" else "") for key, kind in self._own]:
            note("", f"keys that are not VROOM's are not used: {listed(names, _MOST_NAMED)}")


def _mistake(key: str, value: Any, kind: str, given: dict[str, Any]) -> str | None:
    """What is wrong with an unknown key, unless it is the client's own, as `_id` beside `id` is."""
    meant, slipped = _meant(key, kind)
    if meant is None or (meant in given and (meant in _LABELS or not slipped or value == given[meant])):
        return None
    return f"unknown key {shown(key)}; {_question(meant)}"


def _question(meant: str, home: str = "") -> str:
    return f"did you mean {meant!r}{home}?" + (" That is not supported" if meant in _LACKING else "")


@lru_cache(maxsize=1024)
def _meant(key: str, kind: str) -> tuple[str | None, bool]:
    """The real key that this one resembles, and whether by a slip. `service_time` for `service` is no slip."""
    if meant := near_miss(key, _KEYS[kind]):
        return meant, True
    if kind == "breaks" and key.lower() == "duration":
        return "service", False
    timed = re.fullmatch(r"(service|setup)[_ -]?(time|duration|seconds)", key.lower())
    return timed[1] if timed and timed[1] in _KEYS[kind] else None, False


def misplaced(value: dict[str, Any], kind: str, homes: list[Any]) -> Iterator[Fault]:
    """The object's keys that VROOM reads only in one of `homes`, where they are absent."""
    names, home = _MISPLACED[kind]
    for key, entry in value.items():
        meant = _among(key, names) if entry and key not in _KEYS[kind] else None
        if meant and not any(isinstance(other, dict) and meant in other for other in homes):
            yield Fault("", f"unknown key {shown(key)}; {_question(meant, f' {home}')}")


@lru_cache(maxsize=1024)
def _among(key: str, names: str) -> str | None:
    return near_miss(key, names.split())
