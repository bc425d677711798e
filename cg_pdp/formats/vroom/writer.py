"""Writing a problem as VROOM's input.

VROOM counts in integers, so numbers are scaled and rounded. Times, loads and limits are rounded to the safe side, so
that every plan that VROOM finds is feasible for the original problem.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from cg_pdp.formats.route_limits import BY_VROOM_KEY, limits_distance
from cg_pdp.formats.support import Loss, Support
from cg_pdp.formats.vroom import labels
from cg_pdp.formats.vroom.limits import LARGEST
from cg_pdp.formats.vroom.reader import ANYWHERE
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.limits import limit
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Problem, Request, Stop, Vehicle, dimensions, stops_of, units_of
from cg_pdp.model.travel import location_indices, travel
from cg_pdp.model.units import METRES, SECONDS

_FINE = 100  # What has no unit and is not whole is counted in hundredths.

_SUPPORT = Support(
    "VROOM's format",
    problem=("objective", "speed", "rounding", "distance", "duration"),
    location=("x", "y", "lat", "lon"),
    vehicle=(
        *("count", "capacity", "end", "shift", "skills"),
        *("fixed_cost", "distance_cost", "driving_cost", "service_cost"),
        *(each.field for each in BY_VROOM_KEY.values()),
    ),
    request=("load", "skills"),
    stop=("id", "window", "service"),
)


def write_problem(problem: Problem) -> dict[str, Any]:
    losses = list(_SUPPORT.unsupported(problem))
    if problem.objective not in ("cost", "distance"):
        losses.append(Loss("objective", f"the objective {problem.objective!r}; give --objective cost"))
    if not problem.requests or not labels.vehicles(problem):
        losses.append(Loss("", "a problem with no requests or no vehicles"))
    _SUPPORT.refuse(losses)
    limit("rows in a matrix", len(problem.locations))
    return _Writer(problem).data()


def _whole(values: Any) -> bool:
    numbers = np.asarray(values, dtype=float)
    return bool(np.allclose(numbers, np.rint(numbers), rtol=1e-12, atol=1e-9))


def _scale_without_unit(*arrays: Any) -> int:
    return 1 if all(map(_whole, arrays)) else _FINE


def _scale(values: Iterable[float], least: int = 1) -> int:
    """The least of 1, 10 and 100 times `least` that makes all values whole, or else 1000 times `least`."""
    numbers = np.array(list(values), dtype=float)
    return next((least * 10**power for power in range(3) if _whole(numbers * least * 10**power)), least * 1000)


class _Writer:
    """Writes one problem. It first chooses the factors that make times, distances, loads and costs whole numbers."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._index, self._steps = problem, location_indices(problem), labels.steps(problem)
        self._size, units = dimensions(problem), units_of(problem)
        stops = [stop for request in problem.requests for stop in stops_of(request).values()]
        ends = [end for v in problem.vehicles for end in (v.start, v.end) if end not in (None, ANYWHERE)]
        used = sorted({self._index[str(place)] for place in (*ends, *(stop.location for stop in stops))})
        everywhere = np.arange(len(problem.locations))
        self._distance, self._duration = travel(problem, everywhere[:, None], everywhere[None, :])
        if np.isinf(self._duration[np.ix_(used, used)]).any():
            raise InputError("VROOM's format cannot hold a missing road", "duration")
        for matrix in self._distance, self._duration:
            matrix[np.isinf(matrix)] = 0

        times = [time for stop in stops for time in (*stop.window, stop.service) if time]
        times += [time for vehicle in problem.vehicles for time in vehicle.shift if time]
        self._time = SECONDS[units.time] if units.time else _scale_without_unit(times, self._duration)
        self._length = METRES[units.distance] if units.distance else _scale_without_unit(self._distance)
        amounts = [r.load for r in problem.requests] + [v.capacity or 0 for v in problem.vehicles]
        self._load = _scale(each for amount in amounts for each in np.atleast_1d(amount) if each < math.inf)
        held = [request.skills for request in problem.requests] + [vehicle.skills for vehicle in problem.vehicles]
        names = list(dict.fromkeys(str(skill) for skills in held for skill in skills))
        self._skills = dict(zip(names, labels.integers(names, LARGEST) or range(1, len(names) + 1), strict=True))
        # VROOM rounds what each route costs, so the unit of cost has to be small beside a leg.
        exact = units.time == "seconds" or all(_whole(self._leg_costs(vehicle)) for vehicle in problem.vehicles)
        self._cost = _scale((r for v in problem.vehicles for r in self._rates(v).values()), 1 if exact else _FINE)

    def data(self) -> dict[str, Any]:
        problem = self._problem
        scales = {"times": self._time, "distances": self._length, "loads": self._load, "costs": self._cost}
        if changed := [f"{name} by {scale:g}" for name, scale in scales.items() if scale != 1]:
            note("", f"for VROOM's integers, these are multiplied and rounded: {', '.join(changed)}")
        tasks = [self._task(request) for request in problem.requests]
        # Under a limit, distances are rounded up as times are, so that a route within VROOM's limit is within ours.
        distances, is_limited = self._distance * self._length, limits_distance(problem)
        matrices = {
            "durations": np.ceil(self._duration * self._time - 1e-6),
            "distances": np.ceil(distances - 1e-6) if is_limited else np.rint(distances),
        }
        if max(matrix.max() for matrix in matrices.values()) > LARGEST:
            raise InputError(f"VROOM's format cannot hold travel beyond {LARGEST}", "duration")
        has_only_times = problem.distance is None and problem.duration is not None
        if has_only_times and not is_limited and not any(self._rates(v)["per_km"] for v in problem.vehicles):
            del matrices["distances"]
        data = {
            "vehicles": [self._vehicle(number, vehicle) for number, vehicle in labels.vehicles(problem).items()],
            "jobs": [task for task in tasks if "id" in task],
            "shipments": [task for task in tasks if "id" not in task],
            "matrices": {"car": {key: matrix.astype(np.int64).tolist() for key, matrix in matrices.items()}},
        }
        return {key: value for key, value in data.items() if value}

    def _leg_costs(self, vehicle: Vehicle) -> Any:
        rates = self._rates(vehicle)
        return (
            rates["per_km"] / 1000 * self._length * self._distance
            + rates["per_hour"] / 3600 * self._time * self._duration
        )

    def _rates(self, vehicle: Vehicle) -> dict[str, float]:
        if self._problem.objective == "distance":
            vehicle = Vehicle(id=vehicle.id, start=vehicle.start)
        return {
            "fixed": vehicle.fixed_cost,
            "per_hour": vehicle.driving_cost * 3600 / self._time,
            "per_task_hour": vehicle.service_cost * 3600 / self._time,
            "per_km": vehicle.distance_cost * 1000 / self._length,
        }

    def _amounts(self, load: float | tuple[float, ...]) -> list[int]:
        return [math.ceil(each * self._load - 1e-6) for each in np.broadcast_to(load, self._size)]

    def _window(self, owner: object, opens: float | None, closes: float | None) -> list[int]:
        window = [max(0, math.ceil((opens or 0) * self._time - 1e-6)), LARGEST]
        if closes is not None:
            window[1] = min(LARGEST, math.floor(closes * self._time + 1e-6))
        if window[0] > window[1]:
            raise InputError("VROOM's format cannot hold this window in whole numbers from 0", f"id {shown(owner)}")
        return window

    def _place(self, name: str | int | None, key: str) -> dict[str, Any]:
        if name in (None, ANYWHERE) and key != "location":
            return {}
        location = self._problem.locations[at := self._index[str(name)]]
        return {f"{key}_index": at} | ({} if location.lat is None else {key: [location.lon, location.lat]})

    def _vehicle(self, number: int, vehicle: Vehicle) -> dict[str, Any]:
        total = np.sum([self._amounts(request.load) for request in self._problem.requests], axis=0)
        limits = np.broadcast_to(math.inf if vehicle.capacity is None else vehicle.capacity, self._size)
        costs = {
            key: round(rate * self._cost) for key, rate in self._rates(vehicle).items() if rate or key == "per_hour"
        }
        if max(costs.values()) > LARGEST:
            raise InputError(f"VROOM's format cannot hold a rate beyond {LARGEST}", f"id {shown(vehicle.id)}")
        return {
            "id": number,
            "description": vehicle.description or str(vehicle.id),
            **self._place(vehicle.start, "start"),
            **self._place(vehicle.end, "end"),
            "capacity": np.where(np.isinf(limits), total, np.floor(limits * self._load + 1e-6)).astype(int).tolist(),
            "time_window": self._window(vehicle.id, *vehicle.shift),
            "skills": [self._skills[str(skill)] for skill in vehicle.skills],
            "costs": costs,
            **self._route_limits(vehicle),
        }

    def _route_limits(self, vehicle: Vehicle) -> dict[str, int]:
        scales = {"distance": self._length, "time": self._time, "count": 1}
        return {
            key: min(LARGEST, math.floor(getattr(vehicle, each.field) * scales[each.kind] + 1e-6))
            for key, each in BY_VROOM_KEY.items()
            if getattr(vehicle, each.field) is not None
        }

    def _task(self, request: Request) -> dict[str, Any]:
        def step(kind: str, stop: Stop) -> dict[str, Any]:
            windows = {"time_windows": [self._window(request.id, *stop.window)]} if stop.window != (None, None) else {}
            ids = {"id": self._steps[kind, str(request.id)][1], "description": stop.description or str(request.id)}
            service = math.ceil(stop.service * self._time - 1e-6)
            return {**ids, **self._place(stop.location, "location"), "service": service, **windows}

        steps = {kind: step(kind, stop) for kind, stop in stops_of(request).items()}
        load, skills = self._amounts(request.load), {"skills": [self._skills[str(skill)] for skill in request.skills]}
        if len(steps) == 2:
            return {"amount": load, **skills, **steps}
        ((kind, only),) = steps.items()
        return {**only, kind: load, **skills}
