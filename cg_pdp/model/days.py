"""Seeded ordinary days: long routes, few windows, shared places and like requests, on the roads of a made-up town."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from itertools import permutations
from typing import Any, TypeVar

import numpy as np

from cg_pdp.model.greedy_plan import greedy_plan
from cg_pdp.model.travel import Floats

_Data = dict[str, Any]
_Option = TypeVar("_Option")

_SIDE = 30  # Kilometres. No drive then takes over 100 minutes, so a vehicle can serve any one request.
_SPEED = 0.6  # Kilometres a minute.
_DETOUR = 1.2, 1.35  # The least and the most that a road is longer than the straight line.
_CENTRES, _SHARE_IN_CENTRES, _CENTRE_RADIUS = 4, 0.3, 4
_HALF_DAYS = None, (0, 240), (240, 480)


class _Town:
    """The places of a day, made as they are asked for, and the source of its random numbers."""

    def __init__(self, seed: int) -> None:
        # Only `random()` is promised to give the same numbers in every Python release.
        self.draw = random.Random(seed).random
        self.locations: list[_Data] = []
        inner = _SIDE - 2 * _CENTRE_RADIUS
        self._centres = [[_CENTRE_RADIUS + inner * self.draw() for _ in "xy"] for _ in range(_CENTRES)]

    def pick(self, options: Sequence[_Option]) -> _Option:
        return options[int(self.draw() * len(options))]

    def place(self) -> str:
        if self.draw() < _SHARE_IN_CENTRES:
            x, y = (middle + _CENTRE_RADIUS * (self.draw() - self.draw()) for middle in self.pick(self._centres))
        else:
            x, y = _SIDE * self.draw(), _SIDE * self.draw()
        self.locations.append({"id": (name := f"p{len(self.locations)}"), "x": round(x, 2), "y": round(y, 2)})
        return name

    def stop(self, service: int, window: tuple[int, int | None] | None = None, at: str | None = None) -> _Data:
        return {"location": at or self.place(), "service": service} | ({"window": window} if window else {})

    def load(self, most: int) -> int:
        return self.pick(range(1, most + 1))

    def roads(self) -> Floats:
        """Shortest paths over roads that each have a detour of their own in each direction."""
        x, y = (np.array([place[axis] for place in self.locations]) for axis in "xy")
        least, most = _DETOUR
        # In whole hundredths of a kilometre the triangle inequality holds exactly.
        paths = np.empty((len(x), len(x)), dtype=np.int16)
        for tail in range(len(x)):
            detours = least + (most - least) * np.array([self.draw() for _ in x])
            paths[tail] = np.rint(100 * detours * np.sqrt((x - x[tail]) ** 2 + (y - y[tail]) ** 2))
        for via in range(len(x)):
            np.minimum(paths, paths[:, via, None] + paths[via], out=paths)
        return paths / 100


# A kind of day gives its vehicles and its requests, from the town, the number of requests and that of vehicles.
_Day = tuple[list[_Data], list[_Data]]


def _vans(town: _Town, count: int, capacity: int, ends: int, **more: Any) -> list[_Data]:
    van = {"id": "van", "count": count, "start": town.place(), "capacity": capacity, "shift": (0, ends)}
    return [van | {"fixed_cost": 50} | more]


def _half_days(town: _Town, size: int, fleet: int) -> _Day:
    vans = _vans(town, fleet, 120, 540)
    return vans, [{"load": town.load(8), "delivery": town.stop(8, town.pick(_HALF_DAYS))} for _ in range(size)]


def _meals(town: _Town, size: int, fleet: int) -> _Day:
    kitchens = [town.place() for _ in range(8)]
    courier = {"count": 1, "end": None, "capacity": 4, "shift": (0, 400)}
    couriers = [courier | {"id": f"courier {number}", "start": town.place()} for number in range(1, fleet + 1)]
    meals = []
    for _ in range(size):
        ready = town.pick(range(241))
        pickup, delivery = town.stop(2, (ready, None), town.pick(kitchens)), town.stop(3, (ready, ready + 70))
        meals.append({"load": 1, "penalty": 200, "pickup": pickup, "delivery": delivery})
    return couriers, meals


def _one_courier(town: _Town, size: int, fleet: int) -> _Day:
    van = {"id": "van", "count": fleet, "start": town.place()}
    return [van], [{"pickup": town.stop(3), "delivery": town.stop(3)} for _ in range(size)]


def _parcels(town: _Town, size: int, fleet: int) -> _Day:
    vans = _vans(town, fleet, 40, 480)
    return vans, [{"load": town.load(4), "pickup": town.stop(6), "delivery": town.stop(6)} for _ in range(size)]


def _reloads(town: _Town, size: int, fleet: int) -> _Day:
    vans = _vans(town, fleet, 20, 540, max_trips=None, reload_time=20)
    return vans, [{"load": town.load(7), "delivery": town.stop(6, town.pick(_HALF_DAYS))} for _ in range(size)]


def _round_trip(town: _Town, size: int, fleet: int) -> _Day:
    van = {"id": "van", "count": fleet, "start": town.place()}
    return [van], [{"delivery": town.stop(3)} for _ in range(size)]


def _shuttles(town: _Town, size: int, fleet: int) -> _Day:
    trucks = _vans(town, fleet, 4, 480, id="truck")
    sites = [trucks[0]["start"], *(town.place() for _ in range(4))]
    lanes = sorted(permutations(sites, 2), key=lambda _: town.draw())[:6]
    moves = [town.pick(lanes) for _ in range(size)]
    return trucks, [{"load": 1, "pickup": town.stop(4, at=a), "delivery": town.stop(4, at=b)} for a, b in moves]


def _technicians(town: _Town, size: int, fleet: int) -> _Day:
    trades, windows = ("gas", "water", "power"), (None, (30, 270), (270, 510))
    terms = {"count": 1, "shift": (0, 570), "max_duration": 480, "driving_cost": 0.5, "waiting_cost": 0.5}
    staff = [
        terms | {"id": f"technician {at + 1}", "start": town.place(), "skills": [trades[at % 3], trades[(at + 1) % 3]]}
        for at in range(fleet)
    ]
    return staff, [
        {"skills": [town.pick(trades)], "delivery": town.stop(town.pick((20, 30, 45)), town.pick(windows))}
        for _ in range(size)
    ]


def _truckloads(town: _Town, size: int, fleet: int) -> _Day:
    trucks, windows = _vans(town, fleet, 1, 600, id="truck", fixed_cost=100), (None, (0, 240), (180, 420))
    return trucks, [
        {"load": 1, "pickup": town.stop(15, town.pick(windows)), "delivery": town.stop(15)} for _ in range(size)
    ]


def _warehouses(town: _Town, size: int, fleet: int) -> _Day:
    vans, windows = _vans(town, fleet, 30, 540), [(opens, opens + 180) for opens in (30, 120, 210, 300)]
    main, second = vans[0]["start"], town.place()
    return vans, [
        {
            "load": town.load(6),
            "pickup": town.stop(1, at=town.pick((main, main, second))),
            "delivery": town.stop(8, town.pick(windows)),
        }
        for _ in range(size)
    ]


# Each kind with its smallest fleet, and its vehicles for each request.
KINDS: dict[str, tuple[Callable[[_Town, int, int], _Day], int, float]] = {
    "half-days": (_half_days, 8, 1 / 10),
    "meals": (_meals, 1, 1 / 4),
    "one-courier": (_one_courier, 1, 0),
    "parcels": (_parcels, 6, 1 / 5),
    "reloads": (_reloads, 4, 1 / 12.5),
    "round-trip": (_round_trip, 1, 0),
    "shuttles": (_shuttles, 4, 1 / 10),
    "technicians": (_technicians, 2, 1 / 6),
    "truckloads": (_truckloads, 1, 1),
    "warehouses": (_warehouses, 8, 1 / 5),
}


def ordinary_day(kind: str, size: int, seed: int) -> _Data:
    """The fields of a problem. Its fleet grows from the usual size until a greedy plan shows that it is enough."""
    make, smallest, per_request = KINDS[kind]
    fleet = max(smallest, round(size * per_request))
    while True:
        town = _Town(seed)
        vehicles, requests = make(town, size, fleet)
        day = {
            "speed": _SPEED,
            "locations": town.locations,
            "vehicles": vehicles,
            "requests": [{"id": f"r{number}"} | request for number, request in enumerate(requests, 1)],
            "distance": town.roads(),
        }
        if greedy_plan(day) is not None:
            return day
        fleet = math.ceil(1.1 * fleet)
