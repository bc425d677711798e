"""VROOM's windows, times for each type of vehicle and speed factors, as the model's fields."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

from cg_pdp.formats.windows import window_fields
from cg_pdp.model import fields
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.parts import OPEN

FASTEST = 5  # VROOM's largest speed factor.


class _Given(fields.Record):
    """Validates values under VROOM's keys, with the model's own messages."""

    time_windows: fields.Window = OPEN
    speed_factor: fields.Factor = 1.0
    service_per_type: fields.TimesByName = None
    setup_per_type: fields.TimesByName = None


def time_windows(given: dict[str, Any]) -> dict[str, Any]:
    """The `window` or `windows` of a task or a break, whose `time_windows` may come in any order."""
    entries = given.get("time_windows", [])
    if not isinstance(entries, list) or not all(isinstance(entry, list) for entry in entries):
        raise InputError(f"expected a list of [start, end], found {shown(entries)}", "time_windows")
    return window_fields(_Given(time_windows=entry).time_windows for entry in entries)


def group_fields(task: dict[str, Any], types: Collection[str]) -> dict[str, Any]:
    """The task's times for those of the fleet's `types` that differ from its usual ones."""
    found = {}
    for name in "service", "setup":
        key, usual = f"{name}_per_type", task.get(name, 0)
        times = task.get(key, {})
        if isinstance(times, dict):
            times = {group: time for group, time in times.items() if group in types and time not in (usual, None)}
            if "" in times:
                raise InputError(f"a type needs a name; vehicles with no type take the time of {name!r}", key)
        found[f"{name}_by_group"] = getattr(_Given(**{key: times}), key)
    return found


def speed_factor(vehicle: dict[str, Any]) -> float:
    """The factor that VROOM drives by: it rounds the reciprocal to hundredths."""
    factor = _Given(speed_factor=vehicle.get("speed_factor", 1)).speed_factor
    if factor > FASTEST:
        raise InputError(f"expected at most {FASTEST}, found {shown(factor)}", "speed_factor")
    return 100 / math.floor(1 / factor * 100 + 0.5)


def holds_factor(factor: float) -> bool:
    """Whether VROOM drives by exactly this speed factor."""
    return factor <= FASTEST and math.isclose(100 / factor, round(100 / factor), rel_tol=1e-12)
