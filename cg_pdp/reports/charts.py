"""The SVG paths of the routes' timelines and of the chart of plan and bound, in per cent of their boxes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cg_pdp.model.legs import Leg, Pause
from cg_pdp.model.parts import OPEN, ends_of
from cg_pdp.model.units import SECONDS, short
from cg_pdp.reports.day import Day
from cg_pdp.reports.details import max_ride
from cg_pdp.reports.sketch import round_below
from cg_pdp.reports.tour import Span, Tour

_MINUTES = 1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440
_LANES = 4
_MOST_TICKS = 6
_REACH = 8  # A break that is more lengths of the day than this away from it would crush the axis.

Ticks = list[tuple[float, str]]


def _ticks(low: float, high: float, step: float | None = None) -> list[float]:
    step = step or round_below(2.5 * (high - low) / _MOST_TICKS)
    return [number * step for number in range(math.ceil(low / step), math.floor(high / step) + 1)][: 2 * _MOST_TICKS]


class Rides(NamedTuple):
    """The SVG paths of a route's rides and of their limits. Each lane is one unit high."""

    used: str
    allowed: str
    lanes: int


class Timeline:
    """The time axis that all routes share, and each route's bars along it."""

    def __init__(self, day: Day) -> None:
        low = min((tour.route.departure for tour in day.tours), default=0.0)
        high = max((tour.route.finish for tour in day.tours), default=0.0)
        reach = _REACH * (high - low)
        breaks = [
            b for tour in day.tours for b in tour.route.breaks if low - reach <= b.end and b.start <= high + reach
        ]
        low, high = min([low, *(b.start for b in breaks)]), max([high, *(b.end for b in breaks)])
        self._has_rules = bool(day.rules)
        margin = max(0.03 * (high - low), 1e-9 * abs(high)) or 1.0
        self._low, self._length = low - margin, high - low + 2 * margin
        units, step = day.clock.units, None
        if units.clock:
            steps = (minutes * 60 / SECONDS[units.time or "minutes"] for minutes in _MINUTES)
            step = next((step for step in steps if self._length / step <= _MOST_TICKS), None)
        times = _ticks(self._low, high + margin, step)
        # A date makes a label too long, and the order of the ticks shows where midnight is.
        labels = [
            next(word for word in day.clock.at(time).split() if ":" in word) if step else day.clock.at(time)
            for time in times
        ]
        self.ticks: Ticks = list(zip(map(self.at, times), labels, strict=True))

    def at(self, time: float) -> float:
        return round(min(100, max(0, 100 * (time - self._low) / self._length)), 2)

    def bars(self, spans: Iterable[Span], top: float, height: float, least: float = 0) -> str:
        ends = ((self.at(one), self.at(other)) for one, other in spans if other > one or least)
        return "".join(f"M{one} {top}H{max(other, round(one + least, 2))}v{height}H{one}z" for one, other in ends)

    def shapes(self, tour: Tour) -> dict[str, str]:
        """SVG paths by their class. The working rules have one only where they apply."""
        spans, stays = tour.spans, tour.stays
        if not self._has_rules:  # No totals are shown, so a reload is drawn as one stay, with its wait for a release.
            spans = spans | {
                "waiting": [(leg.arrival, leg.start) for leg in stays],
                "service": [(leg.start, leg.departure) for leg in stays],
            }
        windows, late, due = self._windows(tour)
        free = [(pause.taken.start, pause.taken.end) for pause in tour.pauses if pause.is_free]
        of_rules = {
            "setup": self.bars(spans["setup"], 32, 32),
            "break": self.bars(spans["breaks"], 36, 24, 0.2),
            "free": self.bars(free, 36, 24, 0.2),
            "late": late,
            "due": due,
        }
        return {
            "window": windows,
            "drive": self.bars(spans["driving"], 40, 16),
            "wait": self.bars(spans["waiting"], 40, 16),
            "serve": self.bars(spans["service"], 32, 32, 0.2),
            "load": self._loads(tour),
            **{name: shape for name, shape in of_rules.items() if shape},
        }

    def _windows(self, tour: Tour) -> tuple[str, str, str]:
        """The paths of the windows, the lateness and the due times. Those of one stop share a lane."""
        windows = late = due = ""
        timed = (s for s in tour.steps if s.window != OPEN or (isinstance(s, Leg) and s.due is not None))
        for lane, step in enumerate(timed):
            top, start = 4 + 7 * (lane % _LANES), step.taken.start if isinstance(step, Pause) else step.start
            sides = [ends_of(window) for window in step.windows if window != OPEN]
            windows += self.bars(sides, top, 3.5, 0.2)
            windows += self.bars(((one[1], other[0]) for one, other in pairwise(sides)), top + 1.5, 0.5)
            windows += self.bars([(start, start)], top, 32 - top, 0.12)  # The line down to its start.
            if isinstance(step, Leg) and step.due is not None:
                late += self.bars([(step.due, step.due + step.lateness)], top, 3.5)
                due += self.bars([(step.due, step.due)], top - 4, 11.5, 0.35)
        return windows, late, due

    def rides(self, tour: Tour) -> Rides | None:
        """Each ride with a limit goes in the first lane that is free until its limit."""
        limited = [
            (leg.start - (leg.ride or 0.0), leg.start, most) for leg in tour.legs if (most := max_ride(leg)) is not None
        ]
        taken_until: list[float] = []
        used = allowed = ""
        for begins, ends, most in sorted(limited):
            lane = next((at for at, until in enumerate(taken_until) if until < self.at(begins) - 0.5), len(taken_until))
            taken_until[lane : lane + 1] = [self.at(max(ends, begins + most))]
            used += self.bars([(begins, ends)], lane + 0.25, 0.5, 0.2)
            allowed += self.bars([(begins, begins + most)], lane + 0.25, 0.5, 0.2)
        return Rides(used, allowed, len(taken_until)) if limited else None

    def _loads(self, tour: Tour) -> str:
        """The fullest dimension, as a share of the capacity or else of the route's peak."""
        loads = np.array([leg.load for leg in tour.legs])
        capacity = np.broadcast_to(np.inf if tour.vehicle.capacity is None else tour.vehicle.capacity, loads.shape[1])
        full = np.where(np.isinf(capacity), loads.max(axis=0), capacity)
        shares = (loads / np.where(full > 0, full, 1)).max(axis=1).clip(0, 1)
        steps = (f"H{self.at(leg.start)}V{98 - 28 * share:.1f}" for leg, share in zip(tour.legs, shares, strict=True))
        return f"M{self.at(tour.route.departure)} 98{''.join(steps)}H{self.at(tour.route.finish)}V98z"


class Course(NamedTuple):
    """The chart of a run: SVG paths for the best plan's cost and the lower bound, and the ticks of both axes."""

    plan: str
    bound: str
    seconds: Ticks
    costs: Ticks


def course(history: Sequence[dict[str, Any]], seconds: float) -> Course | None:
    """The chart of a run's history. Its scale is cut, since early bounds and plans may be far off the last."""
    if not history or history[-1]["cost"] is None or seconds <= 0:
        return None
    last = history[-1]
    figures = [entry[key] for entry in history for key in ("cost", "lower_bound") if entry[key] is not None]
    floor = last["cost"] if last["lower_bound"] is None else last["lower_bound"]
    low, high = max(min(figures), floor - 0.2 * last["cost"]), min(max(figures), 1.2 * last["cost"])
    margin = max(0.08 * (high - low), 1e-3 * high) or 1.0
    low, high, seconds = low - margin, high + margin, max(seconds, last["seconds"])

    def height(cost: float) -> float:
        return round(min(105, max(-5, 100 * (high - cost) / (high - low))), 2)

    def steps(key: str) -> str:
        points = [(round(100 * e["seconds"] / seconds, 2), height(e[key])) for e in history if e[key] is not None]
        path = "".join(f"H{x}V{y}" if at else f"M{x} {y}" for at, (x, y) in enumerate(points))
        return f"{path}H100" if points else ""

    along = [(round(100 * time / seconds, 2), f"{time:g} s") for time in _ticks(0, seconds)]
    return Course(steps("cost"), steps("lower_bound"), along, [(height(c), short(c)) for c in _ticks(low, high)])
