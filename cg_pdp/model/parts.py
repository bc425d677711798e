"""The parts of a problem: its places, requests and vehicles. `problem.py` checks that they fit together."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from cg_pdp.model import fields
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.limits import limit

Window = tuple[float | None, float | None]
OPEN: Window = (None, None)


class Location(fields.Record):
    """A place. It has `x` and `y`, or `lat` and `lon`, or beside a matrix neither.

    Attributes
    ----------
    id
        Text or an integer, unique among the locations.
    x, y
        Coordinates in the plane, which give straight-line distances.
    lat, lon
        Degrees north and east, which give great-circle kilometres.
    """

    id: fields.Id
    x: fields.Number | None = None
    y: fields.Number | None = None
    lat: fields.Number | None = None
    lon: fields.Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for first, second in ("x", "y"), ("lat", "lon"):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise InputError(f"give both {first} and {second}, or neither")
        if self.x is not None and self.lat is not None:
            raise InputError("give x and y, or lat and lon, not both")
        for name, most in ("lat", 90), ("lon", 180):
            if abs(getattr(self, name) or 0) > most:
                raise InputError(f"{shown(getattr(self, name))} is not between -{most} and {most}", name)
        return self


class Stop(fields.Record):
    """One end of a request.

    Attributes
    ----------
    location
        The id of its location.
    window
        The earliest and latest start of service; `None` leaves a side open. A vehicle that is early waits.
    windows
        Several windows in rising order, in place of `window`. Service starts within one of them.
    service
        How long the service takes.
    setup
        The time to park and report, which is owed unless the vehicle was last at this location. The stop then starts
        with it, and the service follows at once.
    service_by_group, setup_by_group
        Other times for the vehicles of some groups, by the name of the `group`.
    due, late_cost
        Each unit of time by which the start is after `due` costs `late_cost`, under every objective.
    id, description
        Labels for other systems.
    """

    location: fields.Id
    window: fields.Window = (None, None)
    windows: fields.Windows = ()
    service: fields.Amount = 0.0
    setup: fields.Amount = 0.0
    service_by_group: fields.TimesByName = None
    setup_by_group: fields.TimesByName = None
    due: fields.Number | None = None
    late_cost: fields.Amount | None = None
    id: fields.Id | None = None
    description: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_windows(self)
        if self.due is not None and self.late_cost is None:
            raise InputError("needs a late_cost; a time that must be kept is the end of the window", "due")
        if self.due is None and self.late_cost:
            raise InputError("needs a time due, after which it is charged", "late_cost")
        return self


class Request(fields.Record):
    """A load to carry from `pickup` to `delivery`, on one trip of one vehicle.

    Attributes
    ----------
    id
        Text or an integer, unique among the requests.
    pickup
        Without one, the load is on board from the start of its trip.
    delivery
        Without one, the load stays on board to the end of its trip.
    load
        A number, or one for each dimension, such as weight and pallets.
    return_load
        For a delivery alone: what is taken on there after unloading, and stays on board to the end of the trip.
    max_ride
        For a pair: the longest time from the end of the pickup's service to the start of the delivery.
    release
        Its trip does not leave the depot before this time.
    penalty
        The cost of leaving it out. Without one, it must be served.
    priority
        A partial plan serves the largest sum of priorities first, and then the most requests.
    skills
        The vehicle must have them all.
    """

    id: fields.Id
    pickup: Stop | None = None
    delivery: Stop | None = None
    load: fields.Load = 0.0
    return_load: fields.Load = 0.0
    max_ride: fields.AmountLimit = None
    release: fields.Number | None = None
    penalty: fields.Amount | None = None
    priority: fields.Amount = 0.0
    skills: fields.Skills = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.pickup is None and self.delivery is None:
            raise InputError("a request needs a pickup, a delivery or both")
        if self.max_ride is not None and (self.pickup is None or self.delivery is None):
            raise InputError("is only for a request with both a pickup and a delivery", "max_ride")
        if self.pickup is not None and has_return_load(self):
            raise InputError("is only for a request with a delivery and no pickup", "return_load")
        return self


class Break(fields.Record):
    """A driver's break. It lies within the shift, and interrupts no service or reload.

    Attributes
    ----------
    duration
        How long it takes. Between the departure and the finish it counts as waiting, and outside them it is free.
    window
        Its earliest and latest start.
    windows
        Several windows in rising order, in place of `window`.
    id, description
        Labels for other systems.
    """

    duration: fields.Amount
    window: fields.Window = (None, None)
    windows: fields.Windows = ()
    id: fields.Id | None = None
    description: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_windows(self)
        return self


class Profile(fields.Record):
    """The roads as one kind of vehicle finds them.

    Attributes
    ----------
    distance, duration
        Matrices like the problem's own, whose `speed` turns one into the other.
    """

    distance: fields.Matrix = None
    duration: fields.Matrix = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.distance is None and self.duration is None:
            raise InputError("a profile needs a distance or a duration matrix")
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and all(np.array_equal(own, getattr(other, name)) for name, own in self)


class Vehicle(fields.Record):
    """A type of vehicle. A limit that is `None` is no limit.

    Attributes
    ----------
    id
        Text or an integer, unique among the vehicle types.
    count
        How many there are. One that makes no stop costs nothing.
    capacity
        The most that is on board at any time, in each dimension of the loads.
    start
        The id of its depot's location.
    end
        Where it finishes: by default at `start`, and with `None` at its last stop.
    shift
        The earliest departure and the latest finish.
    leave_by
        The latest departure.
    last_stop_by
        The latest start of any service. The drive home may come after it.
    max_duration
        The longest time from departure to finish.
    max_distance
        The longest distance of its route, over all trips.
    max_driving
        The most driving time on its route, without waiting and service.
    max_stops
        The most pickups and deliveries on its route. A reload is no stop.
    max_trips
        The most trips. Between two of them it is empty at `start`.
    reload_time
        The time that it spends there, which counts as service.
    breaks
        Its driver takes them all, in this order.
    profile
        The name of one of the problem's `profiles`, whose roads it uses in place of the problem's own.
    speed_factor
        Its driving times are divided by this.
    group
        A name by which stops can give it times of its own, in `service_by_group` and `setup_by_group`.
    fixed_cost
        Paid for each vehicle that is used.
    distance_cost
        The rate for each unit of distance.
    driving_cost, waiting_cost, service_cost
        The rates for each unit of such time.
    skills
        What it offers to the requests that need skills.
    description
        A label for other systems.
    """

    id: fields.Id
    count: fields.Whole | None = None
    capacity: fields.Capacity = None
    start: fields.Id
    end: fields.Id | None = None
    shift: fields.Shift = (0.0, None)
    leave_by: fields.TimeLimit = None
    last_stop_by: fields.TimeLimit = None
    max_duration: fields.AmountLimit = None
    max_distance: fields.AmountLimit = None
    max_driving: fields.AmountLimit = None
    max_stops: fields.WholeLimit = None
    max_trips: fields.Whole | None = 1
    reload_time: fields.Amount = 0.0
    breaks: tuple[Break, ...] = ()
    profile: fields.Name | None = None
    speed_factor: fields.Factor = 1.0
    group: fields.Name | None = None
    fixed_cost: fields.Amount = 0.0
    distance_cost: fields.Amount = 1.0
    driving_cost: fields.Amount = 0.0
    waiting_cost: fields.Amount = 0.0
    service_cost: fields.Amount = 0.0
    skills: fields.Skills = ()
    description: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _return_to_start(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and "end" not in data and "start" in data:
            return {**data, "end": data["start"]}
        return data

    @field_validator("breaks", mode="before")
    @classmethod
    def _within_limit(cls, breaks: object) -> object:
        limit("breaks", len(breaks) if isinstance(breaks, Sized) else 0)
        return () if breaks is None else breaks

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in "leave_by", "last_stop_by":
            time = getattr(self, name)
            if time is not None and time < self.shift[0]:
                raise InputError(f"{shown(time)} is before the shift starts at {shown(self.shift[0])}", name)
        if self.max_trips == 0:
            raise InputError("must be at least 1, or null for no limit", "max_trips")
        return self


def windows_of(part: Stop | Break) -> tuple[Window, ...]:
    """One or more, however they were given."""
    return part.windows or (part.window,)


def all_windows(stops: Iterable[Stop], vehicle: Vehicle) -> list[Window]:
    """Those of the stops, and of the vehicle's breaks."""
    return [window for windows in (*map(windows_of, stops), *map(windows_of, vehicle.breaks)) for window in windows]


def ends_of(window: Sequence[float | None]) -> tuple[float, float]:
    """With infinity for an open side."""
    opens, closes = window
    return -math.inf if opens is None else opens, math.inf if closes is None else closes


def hull_of(part: Stop | Break) -> Window:
    """From the first window's opening to the last one's closing."""
    return (part.windows[0][0], part.windows[-1][1]) if part.windows else part.window


def has_return_load(request: Request) -> bool:
    return any(request.return_load) if isinstance(request.return_load, tuple) else request.return_load > 0


def groups_named(stops: Iterable[Stop]) -> set[str]:
    """Those for which any of these stops has a service or setup time."""
    return {name for stop in stops for times in (stop.service_by_group, stop.setup_by_group) for name in times or ()}


def served_by(stop: Stop, vehicle: Vehicle) -> Stop:
    """The stop with the service and setup times of this vehicle's group."""
    if vehicle.group is None or not (stop.service_by_group or stop.setup_by_group):
        return stop
    service = (stop.service_by_group or {}).get(vehicle.group, stop.service)
    setup = (stop.setup_by_group or {}).get(vehicle.group, stop.setup)
    return stop.model_copy(update={"service": service, "setup": setup})


def _check_windows(part: Stop | Break) -> None:
    if part.windows and part.window != OPEN:
        raise InputError("give window or windows, not both")
