"""Fixed costs and penalties that dwarf the running costs, restated as smaller ones that rank all plans alike.

Beside a fixed cost of 1e12, no linear program can tell one route's length from another's. But let every charge be a
multiple of one base, plus a remainder. If the base exceeds all that remainders and running costs can add up to, plans
rank by their multiples first, and any other such base ranks them the same. The remainders are then treated likewise.
"""

from __future__ import annotations

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from cg_pdp.model.parts import Stop, windows_of
from cg_pdp.model.problem import Problem, roads_of, speed_on, stops_of
from cg_pdp.model.travel import Floats, travel
from cg_pdp.network.build import rates_of
from cg_pdp.network.costs import common_step
from cg_pdp.rules.breaks import break_time
from cg_pdp.rules.registry import rules_for

_WORTHWHILE = 4  # A base is replaced only by one that is this many times smaller.
_MOST_MULTIPLES = 1e9


class _Level(NamedTuple):
    """A base as given and as searched. What lies below it adds up to at most `spread`, as searched."""

    given: float
    searched: float
    spread: float


class Charges:
    """A problem's fixed costs and penalties, as given and as the search counts them.

    They depend on the problem alone, so that workers and resumed runs count costs alike. If a rule adds cost, nothing
    limits the running costs, and the charges stay as they are.
    """

    def __init__(self, problem: Problem, *, reduce: bool = True) -> None:
        self.running = most_running_cost(problem)
        # How often a plan can pay each charge.
        times = Counter(request.penalty for request in problem.requests if request.penalty)
        for vehicle in problem.vehicles:
            count = len(problem.requests) if vehicle.count is None else min(vehicle.count, len(problem.requests))
            times[rates_of(problem, vehicle).fixed_cost] += count
        payable = {charge: count for charge, count in times.items() if count > 0}
        given, counts = np.array(list(payable), dtype=float), np.array(list(payable.values()), dtype=float)
        searched, self.levels = _reduced(given, counts, self.running) if reduce else (given, [])
        self.step = common_step(searched)  # Two plans' charges differ by at least this much, if at all.
        self._searched = dict(zip(given.tolist(), searched.tolist(), strict=True))

    def restate(self, problem: Problem) -> Problem:
        """The problem with the charges that the search uses."""
        if not self.levels:
            return problem
        vehicles = (
            v.model_copy(update={"fixed_cost": self._searched.get(v.fixed_cost, 0.0)}) for v in problem.vehicles
        )
        requests = (
            r.model_copy(update={"penalty": self._searched[r.penalty]}) if r.penalty else r for r in problem.requests
        )
        return problem.model_copy(update={"vehicles": tuple(vehicles), "requests": tuple(requests)})

    def given_bound(self, bound: float) -> float:
        """What a plan costs at least as given, if it costs at least this much as searched."""
        if not self.levels or not math.isfinite(bound):
            return bound
        parts = []
        for level in self.levels:
            multiples, bound = divmod(max(0.0, bound), level.searched)
            # No plan costs more than the spread but less than the next multiple. The middle is safe from rounding.
            if bound > (level.spread + level.searched) / 2:
                multiples, bound = multiples + 1, 0.0
            parts.append(multiples * level.given)
            bound = min(bound, level.spread)
        return math.nextafter(math.fsum([*parts, bound]), 0)

    def searched_bound(self, bound: float) -> float:
        """What a plan costs at least as searched, if it costs at least this much as given."""
        if not self.levels or not math.isfinite(bound):
            return bound
        parts = []
        for level in self.levels:
            multiples, bound = divmod(max(0.0, bound), level.given)
            parts.append(multiples * level.searched)
        # A remainder beyond a level's spread shows only that the next multiple is needed.
        for level, part in zip(reversed(self.levels), reversed(parts), strict=True):
            bound = part + min(bound, level.searched)
        return bound


def most_running_cost(problem: Problem) -> float:
    """No plan pays more for distance, driving, waiting, service and what rules add."""
    if any(rule.adds_cost for vehicle in problem.vehicles for rule in rules_for(problem, vehicle)):
        return math.inf
    stops = [stop for request in problem.requests for stop in stops_of(request).values()]
    if not stops:
        return 0.0
    distance, duration = longest_leg(problem)
    trips, service = len(problem.requests), math.fsum(map(_longest_stay, stops))
    windows = [window for stop in stops for window in windows_of(stop)]
    windows += [window for vehicle in problem.vehicles for pause in vehicle.breaks for window in windows_of(pause)]
    openings = [*(opens for opens, _ in windows), *(request.release for request in problem.requests)]
    closings = [closes for _, closes in windows]
    last = max((time for time in openings if time is not None), default=-math.inf)
    first = min((time for time in closings if time is not None), default=math.inf)

    each_leg = each_trip = each_service = 0.0
    for vehicle in (rates_of(problem, vehicle) for vehicle in problem.vehicles):
        # A vehicle that is free to leave late waits only once some limit has forced it out.
        limits = (time for time in (vehicle.leave_by, vehicle.last_stop_by, vehicle.shift[1]) if time is not None)
        forced = min([first, *limits]) - (len(stops) + trips) * (duration + vehicle.reload_time) - service
        forced -= break_time(vehicle)
        leaves = vehicle.shift[0] if problem.objective == "time" else max(vehicle.shift[0], forced)
        waiting = max(0.0, last - leaves) + break_time(vehicle)
        each_leg = max(each_leg, vehicle.distance_cost * distance + vehicle.driving_cost * duration)
        each_trip = max(each_trip, vehicle.waiting_cost * waiting + vehicle.service_cost * vehicle.reload_time)
        each_service = max(each_service, vehicle.service_cost)
    return (len(stops) + trips) * each_leg + trips * each_trip + service * each_service


def _longest_stay(stop: Stop) -> float:
    services, setups = ((by_group or {}).values() for by_group in (stop.service_by_group, stop.setup_by_group))
    return max([stop.service, *services]) + max([stop.setup, *setups])


def longest_leg(problem: Problem) -> tuple[float, float]:
    """No leg of any vehicle has a greater distance, or a greater duration."""
    by_profile = {name: _longest_leg(problem, name) for name in {vehicle.profile for vehicle in problem.vehicles}}
    legs = [(by_profile[v.profile][0], by_profile[v.profile][1] / v.speed_factor) for v in problem.vehicles]
    return max((distance for distance, _ in legs), default=0.0), max((duration for _, duration in legs), default=0.0)


def _longest_leg(problem: Problem, profile: str | None) -> tuple[float, float]:
    speed, roads = speed_on(problem, profile), roads_of(problem, profile)
    distance, duration = (
        None if matrix is None else float(matrix.max(where=np.isfinite(matrix), initial=0))
        for matrix in (roads.distance, roads.duration)
    )
    if distance is not None:
        return distance, distance / speed if duration is None else duration
    if duration is not None:
        return duration * speed, duration
    unrounded = problem.model_copy(update={"rounding": "none"})
    lengths, times = travel(unrounded, np.zeros(1, dtype=np.intp), np.arange(len(problem.locations)))
    # No leg is longer than the way through the first location, which is at most twice the longest from there.
    stretch = 2.0
    if problem.rounding == "nearest" and lengths.any():  # That adds at most a half, and at most doubles a length.
        stretch *= min(2, 1 + 0.25 / lengths.max())
    return stretch * float(lengths.max()), stretch * float(times.max())


def _reduced(charges: Floats, counts: Floats, running: float) -> tuple[Floats, list[_Level]]:
    """The charges as searched, each of which a plan pays at most so many times, and the levels from the top."""
    found = _base(charges, counts, running)
    if found is None:
        return charges, []
    base, multiples, remainders = found
    below, levels = _reduced(remainders, counts, running)
    spread = running + float(below @ counts)
    searched = _round_number(2 * spread) if spread else min(1.0, _round_number(base / 100))
    if searched * _WORTHWHILE > base:
        return charges, []
    return multiples * searched + below, [_Level(base, searched, spread), *levels]


def _base(charges: Floats, counts: Floats, running: float) -> tuple[float, Floats, Floats] | None:
    """The largest base that Euclid's algorithm meets, with each charge's multiples and remainder."""
    guess = largest = float(charges.max(initial=0))
    while guess > max(_WORTHWHILE * running, largest / _MOST_MULTIPLES):
        multiples = np.round(charges / guess)
        base = float((charges[multiples > 0] / multiples[multiples > 0]).min())
        # So that no remainder is negative, and whole charges leave whole remainders.
        if base > 1e6:
            base = float(math.floor(base))
        if (charges // base < multiples).any():
            base = math.nextafter(base, 0)
        whole, remainders = np.divmod(charges, base)
        if running + remainders @ counts < 0.99 * base:
            return base, whole, remainders
        guess = float(np.abs(charges - multiples * guess).max())
    return None


def _round_number(least: float) -> float:
    """The next of 1, 2, 5, 10 and so on, so that costs that come in decimal steps still do."""
    power = math.floor(math.log10(least))
    candidates = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10, 20))
    return next(number for number in candidates if number >= least)
