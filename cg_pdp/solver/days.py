"""Packing trips into the days of vehicles."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from cg_pdp.network.duals import Nodes
from cg_pdp.network.network import RELOAD, Column, Network

Trip = tuple[int, Nodes]  # A vehicle type, and the stops.
_Day = tuple[Trip, ...]  # All of one type.


def days_of(network: Network, trips: Sequence[Trip], fewest: int, tries: int) -> list[Column]:
    """Routes that make these trips with as few vehicles as a search finds, which tests `tries` days for each fleet.

    If the vehicles are too few, some trips are left out.
    """
    longest_first = sorted(trips, key=lambda trip: -_driving(network, trip))
    days: list[_Day] = []
    for vehicles in range(max(fewest, 1), min(len(trips), network.largest_fleet) + 1):
        days = _pack(network, longest_first, vehicles, tries)
        if sum(map(len, days)) == len(trips):
            break
    return [_column(network, day) for day in days]


def _pack(network: Network, trips: Sequence[Trip], vehicles: int, tries: int) -> list[_Day]:
    """A depth-first search. It gives the days that hold the most trips."""
    best: list[_Day] = []
    deepest, stack = 0, [_placements(network, [], trips[0], vehicles)]
    while stack and tries > 0 and deepest < len(trips):
        placement = next(stack[-1], None)
        if placement is None:
            stack.pop()
            continue
        days, changed = placement
        tries -= 1
        if math.isfinite(_column(network, changed).cost):
            if len(stack) > deepest:
                best, deepest = days, len(stack)
            if len(stack) < len(trips):
                stack.append(_placements(network, days, trips[len(stack)], vehicles))
    return best


def _placements(network: Network, days: list[_Day], trip: Trip, vehicles: int) -> Iterator[tuple[list[_Day], _Day]]:
    """Each way to add the trip, with the day that it changes."""
    own = [at for at, day in enumerate(days) if day[0][0] == trip[0]]
    for at in own:
        for place in range(len(days[at]) + 1):
            day = (*days[at][:place], trip, *days[at][place:])
            yield [*days[:at], day, *days[at + 1 :]], day
    if len(days) < vehicles and len(own) < network.graphs[trip[0]].count:
        yield [*days, (trip,)], (trip,)


def _column(network: Network, day: _Day) -> Column:
    return network.column(day[0][0], [node for _, stops in day for node in (RELOAD, *stops)][1:])


def _driving(network: Network, trip: Trip) -> float:
    """From its first stop to its last, with the service."""
    vehicle, stops = trip
    return float(network.graphs[vehicle].time[list(stops[:-1]), list(stops[1:])].sum())
