"""A VROOM vehicle's breaks, speed and costs, as the fields of a `Vehicle`."""

from __future__ import annotations

import math
from typing import Any

from cg_pdp.formats.vroom import times
from cg_pdp.formats.vroom.keys import Keys, description_of, id_of, unsupported
from cg_pdp.formats.vroom.matrices import Profile
from cg_pdp.formats.windows import first_window
from cg_pdp.model import fields
from cg_pdp.model.errors import InputError, at_place, shown
from cg_pdp.model.limits import limit
from cg_pdp.model.notes import note
from cg_pdp.model.parts import Break


class _Costs(fields.Record):
    """A vehicle's `costs`, with VROOM's defaults."""

    fixed: fields.Amount = 0
    per_hour: fields.Amount = 3600
    per_task_hour: fields.Amount = 0
    per_km: fields.Amount = 0


class _Pause(fields.Record):
    """Validates a break's length under VROOM's key."""

    service: fields.Amount


def refuse_steps(vehicle: dict[str, Any]) -> None:
    steps = vehicle.get("steps", [])
    if not isinstance(steps, list) or any(step not in ({"type": "start"}, {"type": "end"}) for step in steps):
        raise InputError(unsupported("steps"))


def breaks_of(vehicle: dict[str, Any], keys: Keys) -> list[Break]:
    entries = vehicle.get("breaks", [])
    if not isinstance(entries, list):
        raise InputError(f"expected a list, found {shown(entries)}", "breaks")
    limit("breaks", len(entries))
    breaks: list[Break] = []
    ids: set[str] = set()
    for at, entry in enumerate(entries):
        with at_place(f"breaks[{at}]"):
            given = keys.vetted(entry, "breaks")
            if "max_load" in given and not _holds_capacity(given["max_load"], vehicle.get("capacity")):
                raise InputError(unsupported("max_load"))
            labels: dict[str, Any] = {"id": id_of(given, ids), "description": description_of(given)}
            duration = _Pause(service=given.get("service", 0)).service
            breaks.append(Break(duration=duration, **times.time_windows(given), **labels))
    return sorted(breaks, key=first_window)  # VROOM's order, however they are listed.


def _holds_capacity(most: Any, capacity: Any) -> bool:
    """Whether a limit on the load lets a full vehicle pass."""
    if not isinstance(most, list) or not isinstance(capacity, list) or len(most) != len(capacity):
        return False
    return all({type(a), type(b)} <= {int, float} and a >= b for a, b in zip(most, capacity, strict=True))


def cost_fields(
    vehicle: dict[str, Any], breaks: list[Break], profile: Profile | None, keys: Keys, *, is_timed: bool
) -> dict[str, Any]:
    """The speed factor, and the rates at which a route costs what VROOM reports.

    `is_timed` tells whether the input has any window or break.
    """
    with at_place("costs"):
        costs = _Costs(**keys.vetted(vehicle.get("costs", {}), "costs"))
    factor, written = times.speed_factor(vehicle), vehicle.get("speed_factor", 1)
    if math.isclose(factor, written, rel_tol=1e-12):
        factor = written
    else:
        note("", f"as in VROOM, the speed_factor {shown(written)} multiplies travel times by {1 / factor:.2f}")

    if profile is None or profile.costs is None:
        # With no windows and no breaks VROOM charges by the factor as written, though it drives by the rounded one.
        per_metre, per_second = costs.per_km / 1000, costs.per_hour / 3600 * (1 if is_timed else factor / written)
    elif costs.per_hour != 3600 or costs.per_km:
        raise InputError("per_hour and per_km cannot be combined with a matrix of costs", "costs")
    else:
        per_metre, per_second = profile.rates or (1, 0)
        per_second *= factor  # A matrix of costs holds at any speed.

    service_cost = costs.per_task_hour / 3600
    if for_breaks := service_cost * sum(pause.duration for pause in breaks):
        note("", "VROOM charges per_task_hour for breaks too, so that amount is added to each vehicle's fixed cost")
    return {
        "speed_factor": factor,
        "fixed_cost": costs.fixed + for_breaks,
        "distance_cost": per_metre,
        "driving_cost": per_second,
        "service_cost": service_cost,
    }
