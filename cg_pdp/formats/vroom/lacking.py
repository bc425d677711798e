"""VROOM's rules that the model lacks. Each is refused by name, unless its value cannot affect any plan."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from cg_pdp.formats.vroom.keys import unsupported
from cg_pdp.model.errors import Fault, shown
from cg_pdp.model.notes import note

Placed = tuple[str, dict[str, Any]]  # An object of the input, after its place there.


def of_task(task: dict[str, Any], types: Collection[str]) -> Iterator[Fault]:
    """The faults of a job or a shipment's step. `types` are the vehicle types that the fleet has."""
    if task.get("setup", 0) != 0:
        yield Fault("", unsupported("setup"))
    for key, usual in ("setup_per_type", 0), ("service_per_type", task.get("service", 0)):
        times = task.get(key, {})
        if not isinstance(times, dict) or any(time != usual for name, time in times.items() if name in types):
            yield Fault("", unsupported(key))


def of_vehicle(vehicle: dict[str, Any]) -> Iterator[Fault]:
    for key, usual in ("breaks", []), ("speed_factor", 1):
        if vehicle.get(key, usual) != usual:
            yield Fault("", unsupported(key))
    steps = vehicle.get("steps", [])
    if not isinstance(steps, list) or any(step not in ({"type": "start"}, {"type": "end"}) for step in steps):
        yield Fault("", unsupported("steps"))


def priorities(tasks: list[Placed]) -> Iterator[Fault]:
    """Priorities rank the tasks that may be left out. They are refused unless all are equal, and so have no effect."""
    values = [task.get("priority", 0) for _, task in tasks]
    if any(value != values[0] for value in values):
        yield from (Fault(place, unsupported("priority")) for place, task in tasks if task.get("priority", 0) != 0)
    elif values and values[0] != 0:
        note("", f"every task has the priority {shown(values[0])}, which therefore is not used")
