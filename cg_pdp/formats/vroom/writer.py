"""Writing a problem as VROOM's input.

VROOM counts in integers, so numbers are scaled and rounded. Times, loads and limits are rounded to the safe side, so
that every plan that VROOM finds is feasible for the original problem.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from cg_pdp.formats.route_limits import BY_VROOM_KEY, limits_distance
from cg_pdp.formats.support import Loss, Support
from cg_pdp.formats.vroom import labels, priorities
from cg_pdp.formats.vroom.limits import LARGEST
from cg_pdp.formats.vroom.matrices import ANYWHERE, DEFAULT_PROFILE
from cg_pdp.formats.vroom.profiles import Profiles
from cg_pdp.formats.windows import earliest_starts, first_window, merged
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.limits import limit
from cg_pdp.model.notes import note
from cg_pdp.model.parts import OPEN, Break, Window, ends_of, has_return_load, windows_of
from cg_pdp.model.problem import Problem, Request, Stop, Vehicle, dimensions, stops_of, units_of
from cg_pdp.model.travel import location_indices
from cg_pdp.model.units import METRES, SECONDS

_FINE = 100  # What has no unit and is not whole is counted in hundredths.

_SUPPORT = Support(
    "VROOM's format",
    problem=("objective", "speed", "rounding", "distance", "duration", "profiles"),
    location=("x", "y", "lat", "lon"),
    vehicle=(
        *("count", "capacity", "end", "shift", "skills", "breaks", "profile", "speed_factor", "group"),
        *("fixed_cost", "distance_cost", "driving_cost", "service_cost"),
        *(each.field for each in BY_VROOM_KEY.values()),
    ),
    request=("load", "return_load", "skills", "priority"),
    stop=("id", "window", "windows", "service", "setup", "service_by_group", "setup_by_group"),
)


def write_problem(problem: Problem) -> dict[str, Any]:
    losses = list(_SUPPORT.unsupported(problem))
    if problem.objective not in ("cost", "distance"):
        losses.append(Loss("objective", f"the objective {problem.objective!r}; give --objective cost"))
    if not problem.requests or not labels.vehicles(problem):
        losses.append(Loss("", "a problem with no requests or no vehicles"))
    if not priorities.fit(set(priorities.of_tasks(problem.requests).values())):
        losses.append(Loss("requests", f"priorities in ratios that no integers up to {priorities.HIGHEST} have"))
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


def _times_of(part: Stop | Break) -> list[float | None]:
    ends = [end for window in windows_of(part) for end in window]
    if isinstance(part, Break):
        return [*ends, part.duration]
    by_group = [time for times in (part.service_by_group, part.setup_by_group) for time in (times or {}).values()]
    return [*ends, part.service, part.setup, *by_group]


def _not_before(pause: Break, start: float) -> Break:
    windows = [(max(opens, start), closes) for opens, closes in map(ends_of, pause.windows) if closes >= start]
    return Break(duration=pause.duration, windows=tuple(windows))


class _Writer:
    """Writes one problem. It first chooses the factors that make times, distances, loads and costs whole numbers."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._index, self._steps = problem, location_indices(problem), labels.steps(problem)
        self._size, units = dimensions(problem), units_of(problem)
        self._fleet = labels.vehicles(problem)
        self._types = [vehicle for vehicle in problem.vehicles if vehicle.count != 0]
        self._profiles, self._priorities = Profiles(problem, self._types), priorities.of_tasks(problem.requests)

        stops = [stop for request in problem.requests for stop in stops_of(request).values()]
        breaks = [pause for vehicle in self._types for pause in vehicle.breaks]
        times = [time for parts in (stops, breaks) for part in parts for time in _times_of(part) if time]
        times += [time for vehicle in self._types for time in vehicle.shift if time]
        durations, distances = zip(*((each.duration, each.distance) for each in self._profiles.all), strict=True)
        self._time = SECONDS[units.time] if units.time else _scale_without_unit(times, *durations)
        self._length = METRES[units.distance] if units.distance else _scale_without_unit(*distances)
        loads = [load for request in problem.requests for load in (request.load, request.return_load)]
        amounts = loads + [vehicle.capacity or 0 for vehicle in problem.vehicles]
        self._load = _scale(each for amount in amounts for each in np.atleast_1d(amount) if each < math.inf)
        self._total_load = np.sum([self._amounts(load) for load in loads], axis=0)
        held = [request.skills for request in problem.requests] + [vehicle.skills for vehicle in problem.vehicles]
        names = list(dict.fromkeys(str(skill) for skills in held for skill in skills))
        self._skills = dict(zip(names, labels.integers(names, LARGEST) or range(1, len(names) + 1), strict=True))
        # VROOM rounds what each route costs, so the unit of cost has to be small beside a leg.
        exact = units.time == "seconds" or all(_whole(self._leg_costs(vehicle)) for vehicle in self._types)
        self._cost = _scale((r for v in self._types for r in self._rates(v).values()), 1 if exact else _FINE)

    def data(self) -> dict[str, Any]:
        problem = self._problem
        scales = {"times": self._time, "distances": self._length, "loads": self._load, "costs": self._cost}
        if changed := [f"{name} by {scale:g}" for name, scale in scales.items() if scale != 1]:
            note("", f"for VROOM's integers, these are multiplied and rounded: {', '.join(changed)}")
        if any(self._priorities[request.id] != request.priority for request in problem.requests):
            note("", "priorities are restated for VROOM, which takes integers up to 100 and counts a shipment's twice")
        tasks = [self._task(request) for request in problem.requests]
        data = {
            "vehicles": [self._vehicle(number, vehicle) for number, vehicle in self._fleet.items()],
            "jobs": [task for task in tasks if "id" in task],
            "shipments": [task for task in tasks if "id" not in task],
            "matrices": self._matrices(),
        }
        return {key: value for key, value in data.items() if value}

    def _matrices(self) -> dict[str, Any]:
        is_limited = limits_distance(self._problem)
        # VROOM wants distances in every profile or in none.
        has_distances = not all(profile.has_only_times for profile in self._profiles.all)
        has_distances |= is_limited or any(self._rates(vehicle)["per_km"] for vehicle in self._types)
        written = {}
        for profile in self._profiles.all:
            matrices = {"durations": np.ceil(profile.duration * self._time - 1e-6)}
            if has_distances:
                # Under a limit they are rounded up as times are, so that a route within VROOM's limit is within ours.
                distances = profile.distance * self._length
                matrices["distances"] = np.ceil(distances - 1e-6) if is_limited else np.rint(distances)
            if max(matrix.max() for matrix in matrices.values()) > LARGEST:
                raise InputError(f"VROOM's format cannot hold travel beyond {LARGEST}", "duration")
            written[profile.name] = {key: matrix.astype(np.int64).tolist() for key, matrix in matrices.items()}
        return written

    def _leg_costs(self, vehicle: Vehicle) -> Any:
        rates, (profile, factor) = self._rates(vehicle), self._profiles.of(vehicle)
        return (
            rates["per_km"] / 1000 * self._length * profile.distance
            + rates["per_hour"] / 3600 * self._time * profile.duration / factor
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

    def _duration(self, time: float) -> int:
        return math.ceil(time * self._time - 1e-6)

    def _windows(self, owner: object, windows: Iterable[Window]) -> list[list[Any]]:
        """VROOM refuses windows that touch. One that holds no whole number is left out, if another remains."""
        whole = [
            (self._duration(max(opens, 0)), math.floor(min(closes * self._time + 1e-6, LARGEST)))
            for opens, closes in map(ends_of, windows)
        ]
        if kept := merged((opens, closes) for opens, closes in whole if opens <= closes):
            return kept
        raise InputError("VROOM's format cannot hold this window in whole numbers from 0", f"id {shown(owner)}")

    def _window_keys(self, owner: object, part: Stop | Break) -> dict[str, Any]:
        return {} if windows_of(part) == (OPEN,) else {"time_windows": self._windows(owner, windows_of(part))}

    def _place(self, name: str | int | None, key: str) -> dict[str, Any]:
        if name in (None, ANYWHERE) and key != "location":
            return {}
        location = self._problem.locations[at := self._index[str(name)]]
        return {f"{key}_index": at} | ({} if location.lat is None else {key: [location.lon, location.lat]})

    def _vehicle(self, number: int, vehicle: Vehicle) -> dict[str, Any]:
        limits = np.broadcast_to(math.inf if vehicle.capacity is None else vehicle.capacity, self._size)
        costs = {
            key: round(rate * self._cost) for key, rate in self._rates(vehicle).items() if rate or key == "per_hour"
        }
        (shift,) = self._windows(vehicle.id, [vehicle.shift])
        breaks, (profile, factor) = self._breaks(vehicle, shift), self._profiles.of(vehicle)
        if for_breaks := round(costs.get("per_task_hour", 0) * sum(pause["service"] for pause in breaks) / 3600):
            note("", "VROOM charges per_task_hour for breaks too, so that is taken off each fixed cost, down to 0")
            costs["fixed"] = max(0, costs.get("fixed", 0) - for_breaks)
        if max(costs.values()) > LARGEST:
            raise InputError(f"VROOM's format cannot hold a rate beyond {LARGEST}", f"id {shown(vehicle.id)}")
        capacity = np.where(np.isinf(limits), self._total_load, np.floor(limits * self._load + 1e-6))
        return {
            "id": number,
            "description": vehicle.description or str(vehicle.id),
            **self._place(vehicle.start, "start"),
            **self._place(vehicle.end, "end"),
            "capacity": capacity.astype(int).tolist(),
            "time_window": shift,
            "skills": [self._skills[str(skill)] for skill in vehicle.skills],
            "costs": costs,
            **({"breaks": breaks} if breaks else {}),
            **({"profile": profile.name} if profile.name != DEFAULT_PROFILE else {}),
            **({"speed_factor": factor} if factor != 1 else {}),
            **({"type": vehicle.group} if vehicle.group else {}),
            **self._route_limits(vehicle),
        }

    def _breaks(self, vehicle: Vehicle, shift: list[int]) -> list[dict[str, Any]]:
        windows: list[Any] = [self._windows(vehicle.id, windows_of(pause)) for pause in vehicle.breaks]
        whole = [
            Break(duration=self._duration(pause.duration), windows=own)
            for pause, own in zip(vehicle.breaks, windows, strict=True)
        ]
        starts, place = earliest_starts(whole, (shift[0], shift[1])), f"id {shown(vehicle.id)}"
        if starts is None:
            raise InputError("VROOM's format cannot hold breaks that do not fit in the shift", place)
        if any(first_window(one) >= first_window(other) for one, other in pairwise(whole)):
            # VROOM would reorder them. No plan starts a break before its earliest start, and those are in order.
            whole = [_not_before(pause, start) for pause, start in zip(whole, starts, strict=True)]
            if any(first_window(one) > first_window(other) for one, other in pairwise(whole)):
                raise InputError("VROOM's format cannot hold this order of breaks", place)
        return [
            {
                **label,
                "service": int(pause.duration),
                "time_windows": [list(map(int, ends_of(window))) for window in pause.windows],
            }
            for label, pause in zip(labels.breaks(vehicle), whole, strict=True)
        ]

    def _route_limits(self, vehicle: Vehicle) -> dict[str, int]:
        scales = {"distance": self._length, "time": self._time, "count": 1}
        return {
            key: min(LARGEST, math.floor(getattr(vehicle, each.field) * scales[each.kind] + 1e-6))
            for key, each in BY_VROOM_KEY.items()
            if getattr(vehicle, each.field) is not None
        }

    def _step(self, request: Request, kind: str, stop: Stop) -> dict[str, Any]:
        step = {
            "id": self._steps[kind, str(request.id)][1],
            "description": stop.description or str(request.id),
            **self._place(stop.location, "location"),
            "service": self._duration(stop.service),
            **({"setup": self._duration(stop.setup)} if stop.setup else {}),
            **self._window_keys(request.id, stop),
        }
        for key, times in ("service_per_type", stop.service_by_group), ("setup_per_type", stop.setup_by_group):
            if times:
                step[key] = {group: self._duration(time) for group, time in times.items()}
        return step

    def _task(self, request: Request) -> dict[str, Any]:
        steps = {kind: self._step(request, kind, stop) for kind, stop in stops_of(request).items()}
        shared: dict[str, Any] = {"skills": [self._skills[str(skill)] for skill in request.skills]}
        if priority := int(self._priorities[request.id]):
            shared["priority"] = priority
        if len(steps) == 2:
            return {"amount": self._amounts(request.load), **shared, **steps}
        ((kind, only),) = steps.items()
        returned = {"pickup": self._amounts(request.return_load)} if has_return_load(request) else {}
        return {**only, kind: self._amounts(request.load), **returned, **shared}
