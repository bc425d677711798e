"""Which of PyVRP's features the bridge carries over. It refuses any other by name."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from cg_pdp.formats.route_limits import BY_PYVRP_NAME
from cg_pdp.model.errors import Fault, listed, raise_faults

# PyVRP writes a missing road, and anything that has no limit, as this number or more.
NO_LIMIT = 1 << 44

# The attributes of PyVRP's classes that the bridge reads. Any other is refused unless it is at PyVRP's default, so that
# a feature of a later PyVRP is never dropped in silence.
_TIMED = "location", "service_duration", "tw_early", "tw_late"
_SUPPORTED = {
    "Location": ("name", "x", "y"),
    "Depot": ("name", *_TIMED),
    "Client": ("name", *_TIMED, "delivery", "pickup", "release_time", "required", "prize", "group"),
    "ClientGroup": ("name", "clients", "required"),
    "Shipment": ("name", "pickup", "delivery", "amount", "required", "prize"),
    "ShipmentStep": _TIMED,
    "VehicleType": (
        *("name", "num_available", "capacity", "initial_load", "start_depot", "end_depot", "profile"),
        *("tw_early", "tw_late", "start_late", "shift_duration", "max_overtime", "max_duration"),
        *("reload_depots", "max_reloads", "max_trips"),
        *("fixed_cost", "unit_distance_cost", "unit_duration_cost", "unit_overtime_cost"),
        *BY_PYVRP_NAME,
    ),
}
# A group becomes one stop with several windows, so its clients may differ in nothing else.
_ALIKE_IN_A_GROUP = "location", "service_duration", "delivery", "pickup", "release_time", "prize"


def refuse_unsupported(data: Any) -> None:
    raise_faults([*_unsupported_values(data), *_unsupported_attributes(data)])


def shift_of(data: Any, kind: Any) -> tuple[int, int]:
    """The vehicle type's own hours, cut to those of its depots."""
    begins = max(kind.tw_early, data.depot(kind.start_depot).tw_early)
    ends = min(kind.tw_late, data.depot(kind.end_depot).tw_late)
    return begins, ends


def _unsupported_attributes(data: Any) -> Iterator[Fault]:
    """The attributes that the bridge does not read and that are not at PyVRP's defaults."""
    from pyvrp import Client, ClientGroup, Depot, Location, Shipment, VehicleType

    shipments, plain_shipment = data.shipments(), Shipment(0, 0)
    groups: list[tuple[str, Sequence[Any], Any]] = [
        ("locations[{}]", data.locations(), Location(0, 0)),
        ("depots[{}]", data.depots(), Depot(0)),
        ("clients[{}]", data.clients(), Client(0)),
        ("groups[{}]", data.groups(), ClientGroup()),
        ("shipments[{}]", shipments, plain_shipment),
        ("shipments[{}].pickup", [each.pickup for each in shipments], plain_shipment.pickup),
        ("shipments[{}].delivery", [each.delivery for each in shipments], plain_shipment.delivery),
        ("vehicle_types[{}]", data.vehicle_types(), VehicleType(capacity=[0] * data.num_load_dimensions)),
    ]
    for place, entries, default in groups:
        kind = type(default)
        attributes = [name for name in dir(kind) if isinstance(getattr(kind, name), property)]
        for name in (name for name in attributes if name not in _SUPPORTED[kind.__name__]):
            for at, entry in enumerate(entries):
                if getattr(entry, name) != getattr(default, name):
                    yield Fault(place.format(at), f"not supported: {name}")


def _unsupported_values(data: Any) -> Iterator[Fault]:
    """The uses of supported attributes that our model cannot express."""
    for at, group in enumerate(data.groups()):
        clients = [data.client(member) for member in group.clients]
        differences = [name for name in _ALIKE_IN_A_GROUP if len({str(getattr(c, name)) for c in clients}) > 1]
        if differences:
            yield Fault(f"groups[{at}]", f"not supported: a group whose clients differ in {listed(differences)}")
    for at, kind in enumerate(data.vehicle_types()):
        for feature in _unsupported_in_vehicle(data, kind):
            yield Fault(f"vehicle_types[{at}]", f"not supported: {feature}")


def _unsupported_in_vehicle(data: Any, kind: Any) -> Iterator[str]:
    begins, ends = shift_of(data, kind)
    if kind.max_overtime and kind.unit_overtime_cost and ends - begins > kind.shift_duration:
        yield "unit_overtime_cost"
    reloads = kind.reload_depots if kind.max_reloads else []
    if reloads and any(kind.initial_load):
        yield "initial_load on a vehicle that reloads"
    if set(reloads) - {kind.start_depot}:
        yield "reload_depots other than the start depot"
    if reloads and data.depot(kind.start_depot).tw_late < ends:
        yield "a reload depot that closes before the shift ends"
    duration_matters = kind.unit_duration_cost or kind.max_duration < NO_LIMIT
    if duration_matters and data.depot(kind.end_depot).tw_early > begins:
        yield "an end depot that opens after the shift starts"
