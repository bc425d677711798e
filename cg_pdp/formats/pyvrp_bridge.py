"""The bridge to PyVRP: reading its problems and solutions, and turning our plans into its solutions.

PyVRP is optional, so it is imported only inside the functions that are given its objects.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cg_pdp.formats.route_limits import BY_PYVRP_NAME
from cg_pdp.model.errors import Fault, InputError, raise_faults, shown
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Result

# PyVRP writes a missing road, and anything that has no limit, as this number or more.
_OPEN = 1 << 44

# The attributes of PyVRP's classes that the bridge reads. Any other is refused unless it is at PyVRP's default, so that
# a feature of a later PyVRP is never dropped in silence.
_TIMED = "location", "service_duration", "tw_early", "tw_late"
_SUPPORTED = {
    "Location": ("name", "x", "y"),
    "Depot": ("name", *_TIMED),
    "Client": ("name", *_TIMED, "delivery", "pickup", "release_time", "required", "prize"),
    "Shipment": ("name", "pickup", "delivery", "amount", "required", "prize"),
    "ShipmentStep": _TIMED,
    "VehicleType": (
        *("name", "num_available", "capacity", "start_depot", "end_depot", "profile"),
        *("tw_early", "tw_late", "start_late", "shift_duration", "max_overtime", "max_duration"),
        *("reload_depots", "max_reloads", "max_trips"),
        *("fixed_cost", "unit_distance_cost", "unit_duration_cost", "unit_overtime_cost"),
        *BY_PYVRP_NAME,
    ),
}


def from_pyvrp(data: Any) -> Problem:
    """The problem of a PyVRP `ProblemData` or `Model`, in the same units. A plan costs the same in both.

    Raises
    ------
    InputError
        With each feature that it uses and our model lacks.
    """
    data = _data(data)
    raise_faults([*_unsupported_values(data), *_unsupported_attributes(data)])
    profile = data.vehicle_type(0).profile
    locations = [{"id": at, "x": place.x, "y": place.y} for at, place in enumerate(data.locations())]
    # Loading comes before every trip, so it is part of each drive from the depot, which gets a location of its own.
    places, loading, depots = list(range(len(locations))), [0] * len(locations), []
    for at, depot in enumerate(data.depots()):
        depots.append(f"depot {at}" if depot.service_duration else depot.location)
        if depot.service_duration:
            locations.append(locations[depot.location] | {"id": depots[-1]})
            places.append(depot.location)
            loading.append(depot.service_duration)
    distance = data.distance_matrix(profile)[np.ix_(places, places)]
    duration = data.duration_matrix(profile)[np.ix_(places, places)]
    road = (distance < _OPEN) & (duration < _OPEN)
    tasks = [*map(_client, data.clients()), *map(_shipment, data.shipments())]
    return Problem(
        locations=locations,
        distance=np.where(road, distance, np.inf),
        duration=np.where(road, duration + np.array(loading, dtype=float)[:, None], np.inf),
        vehicles=[
            {"id": name} | _vehicle(data, kind, depots)
            for name, kind in zip(_vehicle_ids(data), data.vehicle_types(), strict=True)
        ],
        requests=[{"id": name} | task for name, task in zip(_request_ids(data), tasks, strict=True)],
    )


def plan_from_pyvrp(solution: Any, data: Any) -> Plan:
    """A PyVRP `Solution`, or the best one of its `Result`, as a plan for `from_pyvrp(data)`."""
    data, solution = _data(data), getattr(solution, "best", solution)
    if not hasattr(solution, "num_routes"):
        raise TypeError(f"expected PyVRP's Solution or Result, not {type(solution).__name__}")
    requests, vehicles = _request_ids(data), _vehicle_ids(data)

    def stop(activity: Any) -> dict[str, Any]:
        if activity.is_depot():
            return {"kind": "reload"}
        if activity.is_client():
            return {"kind": _kind(data.client(activity.idx)), "request": requests[activity.idx]}
        kind = "pickup" if activity.is_pickup() else "delivery"
        return {"kind": kind, "request": requests[data.num_clients + activity.idx]}

    try:
        routes = [
            {"vehicle": vehicles[route.vehicle_type()], "stops": _without_empty_trips([*map(stop, route)])}
            for route in solution.routes()
        ]
    except IndexError:
        raise InputError("it belongs to another problem", "solution") from None
    return Plan(routes=routes)


def plan_to_pyvrp(plan: Plan | Result, data: Any) -> Any:
    """A plan for `from_pyvrp(data)` as a PyVRP `Solution`."""
    data = _data(data)
    from pyvrp import Activity, ActivityType, Route, Solution

    requests = {name: at for at, name in enumerate(_request_ids(data))}
    vehicles = {name: at for at, name in enumerate(_vehicle_ids(data))}

    def index(known: dict[str, int], name: object, what: str) -> int:
        if str(name) not in known:
            raise InputError(f"the data has no {what} {shown(name)}", "plan")
        return known[str(name)]

    def activity(stop: Any, vehicle: int) -> Activity:
        if stop.kind == "reload":
            return Activity(ActivityType.DEPOT, data.vehicle_type(vehicle).start_depot)
        if (at := index(requests, stop.request, "request")) < data.num_clients:
            return Activity(ActivityType.CLIENT, at)
        return Activity(ActivityType.PICKUP if stop.kind == "pickup" else ActivityType.DELIVERY, at - data.num_clients)

    typed = [(route, index(vehicles, route.vehicle, "vehicle type")) for route in plan.routes if route.stops]
    routes = [Route(data, [activity(stop, vehicle) for stop in route.stops], vehicle) for route, vehicle in typed]
    return Solution(data, routes)


def _data(given: Any) -> Any:
    data = given.data() if hasattr(given, "add_client") else given
    if not hasattr(data, "vehicle_types"):
        raise TypeError(f"expected PyVRP's ProblemData or Model, not {type(given).__name__}")
    if not hasattr(data, "shipments"):
        raise ImportError('the bridge needs PyVRP 0.14 or later: pip install "cg-pdp[pyvrp]"')
    return data


def _ids(named: Sequence[Any], numbered: list[str]) -> list[str]:
    """PyVRP's names if they are distinct, and otherwise the `numbered` ids, which also stand in for missing names."""
    names = [each.name or number for each, number in zip(named, numbered, strict=True)]
    return names if len(set(names)) == len(names) else numbered


def _request_ids(data: Any) -> list[str]:
    numbered = [*(f"C{at}" for at in range(data.num_clients)), *(f"S{at}" for at in range(data.num_shipments))]
    return _ids([*data.clients(), *data.shipments()], numbered)


def _vehicle_ids(data: Any) -> list[str]:
    return _ids(data.vehicle_types(), [f"V{at}" for at in range(data.num_vehicle_types)])


def _without_empty_trips(stops: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """PyVRP lists a route's start and end as depot visits too. Only a visit between two stops is a reload."""
    kept: list[dict[str, Any]] = []
    for stop in stops:
        if stop["kind"] != "reload" or (kept and kept[-1]["kind"] != "reload"):
            kept.append(stop)
    return kept[:-1]


def _limit(value: int) -> int | None:
    return value if value < _OPEN else None


def _stop(step: Any) -> dict[str, Any]:
    return {
        "location": step.location,
        "window": [step.tw_early, _limit(step.tw_late)],
        "service": step.service_duration,
    }


def _kind(client: Any) -> str:
    return "pickup" if any(client.pickup) else "delivery"


def _client(client: Any) -> dict[str, Any]:
    return {
        _kind(client): _stop(client),
        "load": getattr(client, _kind(client)) or 0,
        "release": client.release_time or None,
        "penalty": None if client.required else client.prize,
    }


def _shipment(shipment: Any) -> dict[str, Any]:
    return {
        "pickup": _stop(shipment.pickup),
        "delivery": _stop(shipment.delivery),
        "load": shipment.amount or 0,
        "penalty": None if shipment.required else shipment.prize,
    }


def _shift(data: Any, kind: Any) -> tuple[int, int]:
    """The vehicle type's own hours, cut to those of its depots."""
    begins = max(kind.tw_early, data.depot(kind.start_depot).tw_early)
    ends = min(kind.tw_late, data.depot(kind.end_depot).tw_late)
    return begins, ends


def _vehicle(data: Any, kind: Any, depots: list[Any]) -> dict[str, Any]:
    begins, ends = _shift(data, kind)
    leave_by = min(kind.start_late, data.depot(kind.start_depot).tw_late)
    return {
        "count": kind.num_available,
        "capacity": [*map(_limit, kind.capacity)] or None,
        "start": depots[kind.start_depot],
        "end": depots[kind.end_depot],
        "shift": [begins, _limit(ends)],
        "leave_by": _limit(leave_by) if leave_by < ends else None,
        "max_duration": _limit(kind.max_duration),
        "max_trips": _limit(kind.max_reloads + 1) if kind.reload_depots else 1,
        **{limit.field: _limit(getattr(kind, name)) for name, limit in BY_PYVRP_NAME.items()},
        "fixed_cost": kind.fixed_cost,
        "distance_cost": kind.unit_distance_cost,
        **dict.fromkeys(("driving_cost", "waiting_cost", "service_cost"), kind.unit_duration_cost),
    }


def _unsupported_attributes(data: Any) -> Iterator[Fault]:
    """The attributes that the bridge does not read and that are not at PyVRP's defaults."""
    from pyvrp import Client, Depot, Location, Shipment, VehicleType

    shipments, plain_shipment = data.shipments(), Shipment(0, 0)
    groups: list[tuple[str, Sequence[Any], Any]] = [
        ("locations[{}]", data.locations(), Location(0, 0)),
        ("depots[{}]", data.depots(), Depot(0)),
        ("clients[{}]", data.clients(), Client(0)),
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
    if data.num_groups:
        yield Fault("groups", "not supported: client groups")
    for at, client in enumerate(data.clients()):
        if any(client.pickup) and any(client.delivery):
            yield Fault(f"clients[{at}]", "not supported: a pickup and a delivery in one visit")
    for at, kind in enumerate(data.vehicle_types()):
        for feature in _unsupported_in_vehicle(data, kind):
            yield Fault(f"vehicle_types[{at}]", f"not supported: {feature}")


def _unsupported_in_vehicle(data: Any, kind: Any) -> Iterator[str]:
    first = data.vehicle_type(0).profile
    matrices = data.distance_matrix, data.duration_matrix
    if kind.profile != first and not all(np.array_equal(matrix(kind.profile), matrix(first)) for matrix in matrices):
        yield "a profile with other matrices"
    if kind.max_overtime and kind.unit_overtime_cost:
        yield "unit_overtime_cost"
    begins, ends = _shift(data, kind)
    reloads = kind.reload_depots if kind.max_reloads else []
    if set(reloads) - {kind.start_depot}:
        yield "reload_depots other than the start depot"
    if reloads and data.depot(kind.start_depot).tw_late < ends:
        yield "a reload depot that closes before the shift ends"
    duration_matters = kind.unit_duration_cost or kind.max_duration < _OPEN
    if duration_matters and data.depot(kind.end_depot).tw_early > begins:
        yield "an end depot that opens after the shift starts"
