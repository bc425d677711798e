"""The bridge to PyVRP: reading its problems and solutions, and turning our plans into its solutions.

PyVRP is optional, so it is imported only inside the functions that are given its objects.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cg_pdp.formats.pyvrp_support import NO_LIMIT, refuse_unsupported, shift_of
from cg_pdp.formats.route_limits import BY_PYVRP_NAME
from cg_pdp.formats.windows import window_fields
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Result
from cg_pdp.verifier.checker import check_plan


class _Task(NamedTuple):
    """What becomes one request: a shipment, a client, or a group of clients that are one stop's windows."""

    name: str
    number: str  # Its id if the names do not serve.
    clients: list[int]
    shipment: int | None = None


def from_pyvrp(data: Any) -> Problem:
    """The problem of a PyVRP `ProblemData` or `Model`, in the same units. A plan costs the same in both.

    A group of clients that differ only in their windows becomes one request. PyVRP always counts the prizes of all its
    clients but one as lost, so its costs are higher by their sum, which a note gives.

    Raises
    ------
    InputError
        With each feature that it uses and our model lacks.
    """
    data = _data(data)
    refuse_unsupported(data)
    locations = [{"id": at, "x": place.x, "y": place.y} for at, place in enumerate(data.locations())]
    # Loading comes before every trip, so it is part of each drive from the depot, which gets a location of its own.
    places, loading, depots = list(range(len(locations))), [0] * len(locations), []
    for at, depot in enumerate(data.depots()):
        depots.append(f"depot {at}" if depot.service_duration else depot.location)
        if depot.service_duration:
            locations.append(locations[depot.location] | {"id": depots[-1]})
            places.append(depot.location)
            loading.append(depot.service_duration)
    profiles = {str(kind.profile): _roads(data, kind.profile, places, loading) for kind in data.vehicle_types()}
    first, *others = profiles.values()
    is_shared = all(np.array_equal(first[name], other[name]) for other in others for name in first)
    tasks = _tasks(data)
    lost = sum(data.client(at).prize for task in tasks.values() for at in task.clients[1:])
    return Problem(
        locations=locations,
        **first if is_shared else {"profiles": profiles},
        vehicles=[
            {"id": name, "profile": None if is_shared else str(kind.profile)} | _vehicle(data, kind, depots)
            for name, kind in zip(_vehicle_ids(data), data.vehicle_types(), strict=True)
        ],
        requests=[{"id": name} | _request(data, task) for name, task in tasks.items()],
        notes=[f"PyVRP's costs are {lost} higher, for the prizes of its groups' other clients"] if lost else [],
    )


def plan_from_pyvrp(solution: Any, data: Any) -> Plan:
    """A PyVRP `Solution`, or the best one of its `Result`, as a plan for `from_pyvrp(data)`."""
    data, solution = _data(data), getattr(solution, "best", solution)
    if not hasattr(solution, "num_routes"):
        raise TypeError(f"expected PyVRP's Solution or Result, not {type(solution).__name__}")
    tasks, vehicles = _tasks(data), _vehicle_ids(data)
    of_client = {at: name for name, task in tasks.items() for at in task.clients}
    of_shipment = {task.shipment: name for name, task in tasks.items()}

    def stop(activity: Any) -> dict[str, Any]:
        if activity.is_depot():
            return {"kind": "reload"}
        if activity.is_client():
            return {"kind": _kind(data.client(activity.idx)), "request": of_client[activity.idx]}
        kind = "pickup" if activity.is_pickup() else "delivery"
        return {"kind": kind, "request": of_shipment[activity.idx]}

    try:
        routes = [
            {"vehicle": vehicles[route.vehicle_type()], "stops": _without_empty_trips([*map(stop, route)])}
            for route in solution.routes()
        ]
    except LookupError:
        raise InputError("it belongs to another problem", "solution") from None
    return Plan(routes=routes)


def plan_to_pyvrp(plan: Plan | Result, data: Any) -> Any:
    """A plan for `from_pyvrp(data)` as a PyVRP `Solution`. Of a group, it visits the client whose window it uses."""
    data = _data(data)
    from pyvrp import Activity, ActivityType, Route, Solution

    tasks = _tasks(data)
    vehicles = {name: at for at, name in enumerate(_vehicle_ids(data))}

    def find(known: dict[str, Any], name: object, what: str) -> Any:
        if str(name) not in known:
            raise InputError(f"the data has no {what} {shown(name)}", "plan")
        return known[str(name)]

    def activity(stop: Any, vehicle: int) -> Activity:
        if stop.kind == "reload":
            return Activity(ActivityType.DEPOT, data.vehicle_type(vehicle).start_depot)
        task = find(tasks, stop.request, "request")
        if task.shipment is None:
            return Activity(ActivityType.CLIENT, _client_at(data, task, starts.get(str(stop.request), 0)))
        return Activity(ActivityType.PICKUP if stop.kind == "pickup" else ActivityType.DELIVERY, task.shipment)

    typed = [(route, find(vehicles, route.vehicle, "vehicle type")) for route in plan.routes if route.stops]
    starts = _starts(plan, data) if data.num_groups else {}
    routes = [Route(data, [activity(stop, vehicle) for stop in route.stops], vehicle) for route, vehicle in typed]
    return Solution(data, routes)


def _starts(plan: Plan | Result, data: Any) -> dict[str, float]:
    """When each client's service starts in the plan's cheapest timetable, by the request's id."""
    verdict = check_plan(from_pyvrp(data), Plan(**plan.to_dict()))
    return {str(visit.request): visit.start for route in verdict.routes for visit in route.stops if visit.request}


def _client_at(data: Any, task: _Task, start: float) -> int:
    """The client whose window holds this time, or in a plan that is late, the nearest."""
    return min(task.clients, key=lambda at: max(data.client(at).tw_early - start, start - data.client(at).tw_late))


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


def _tasks(data: Any) -> dict[str, _Task]:
    """By the request's id. A group stands in the place of its first client."""
    tasks = []
    for at, client in enumerate(data.clients()):
        if client.group is None:
            tasks.append(_Task(client.name, f"C{at}", [at]))
        elif at == (group := data.group(client.group)).clients[0]:
            names = {data.client(member).name for member in group.clients}
            name = group.name or (client.name if len(names) == 1 else "")
            tasks.append(_Task(name, f"G{client.group}", list(group.clients)))
    tasks += [_Task(shipment.name, f"S{at}", [], at) for at, shipment in enumerate(data.shipments())]
    return dict(zip(_ids(tasks, [task.number for task in tasks]), tasks, strict=True))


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
    return value if value < NO_LIMIT else None


def _roads(data: Any, profile: int, places: list[int], loading: list[int]) -> dict[str, Any]:
    distance = data.distance_matrix(profile)[np.ix_(places, places)]
    duration = data.duration_matrix(profile)[np.ix_(places, places)]
    road = (distance < NO_LIMIT) & (duration < NO_LIMIT)
    return {
        "distance": np.where(road, distance, np.inf),
        "duration": np.where(road, duration + np.array(loading, dtype=float)[:, None], np.inf),
    }


def _stop(*steps: Any) -> dict[str, Any]:
    """The stop of one step, or of several that differ only in their windows. Those that overlap become one."""
    times = window_fields((step.tw_early, _limit(step.tw_late)) for step in steps)
    return {"location": steps[0].location, "service": steps[0].service_duration, **times}


def _kind(client: Any) -> str:
    return "pickup" if any(client.pickup) and not any(client.delivery) else "delivery"


def _request(data: Any, task: _Task) -> dict[str, Any]:
    if task.shipment is not None:
        return _shipment(data.shipment(task.shipment))
    client, *others = map(data.client, task.clients)
    kind = _kind(client)
    required = client.required if client.group is None else data.group(client.group).required
    return {
        kind: _stop(client, *others),
        "load": getattr(client, kind) or 0,
        "return_load": client.pickup if kind == "delivery" and any(client.pickup) else 0,
        "release": client.release_time or None,
        "penalty": None if required else client.prize,
    }


def _shipment(shipment: Any) -> dict[str, Any]:
    return {
        "pickup": _stop(shipment.pickup),
        "delivery": _stop(shipment.delivery),
        "load": shipment.amount or 0,
        "penalty": None if shipment.required else shipment.prize,
    }


def _vehicle(data: Any, kind: Any, depots: list[Any]) -> dict[str, Any]:
    begins, ends = shift_of(data, kind)
    leave_by = min(kind.start_late, data.depot(kind.start_depot).tw_late)
    # The initial load stays on board for the vehicle's only trip.
    room = [_limit(most) and most - load for most, load in zip(kind.capacity, kind.initial_load, strict=True)]
    return {
        "count": kind.num_available,
        "capacity": room or None,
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
