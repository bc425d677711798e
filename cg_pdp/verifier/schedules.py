"""The cheapest timetable of a route that has several windows, lateness, ride times or breaks.

Once each window is chosen and each break has its leg, the times obey difference constraints (`events.py`). A dynamic
programme along the route makes those choices. For any one departure the earliest times are then the best, so the cost
is a convex function of the departure, and is least at one of its corners.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from cg_pdp.model.parts import Break, Request, Stop, ends_of, windows_of
from cg_pdp.rules.route import BreakTime, Schedule, Times, Unkept, UntimedRoute
from cg_pdp.verifier.dominance import Lateness, undominated
from cg_pdp.verifier.events import ZERO, Events

_Window = tuple[float, float]
_TIE = 1e-11  # Costs and durations that differ by less than this share are equal.


def needs_search(route: UntimedRoute) -> bool:
    """Otherwise the best timetable leaves as late as it can, and then does everything as early as it can."""
    return bool(route.vehicle.breaks) or any(
        len(call.stop.windows) > 1 or call.stop.late_cost or (call.request and call.request.max_ride is not None)
        for call in route.calls
    )


def cheapest_schedule(route: UntimedRoute, legs: list[float], origin: float) -> tuple[Schedule | None, Unkept]:
    """If none keeps everything, the shortest that keeps the most. There is none if the windows alone fail."""
    rides = [request for request in route.requests if request.max_ride is not None]
    breaks, longest = route.vehicle.breaks, route.vehicle.max_duration
    schedule = _Search(route, legs, origin, rides, breaks).best(longest)
    if schedule is not None:
        return schedule, Unkept()

    # Each stage keeps one more of the rides and breaks, so bisection finds the first that fails.
    @cache
    def shortest(stage: int) -> Schedule | None:
        kept = rides[:stage], breaks[: max(0, stage - len(rides))]
        return _Search(route, legs, origin, *kept, by_duration=True).best(None)

    unkept = [Unkept(), *(Unkept(ride=r) for r in rides), *(Unkept(break_number=at) for at in range(len(breaks)))]
    failed = bisect_left(range(len(unkept)), True, key=lambda stage: shortest(stage) is None)
    return shortest(max(0, failed - 1)), unkept[failed] if failed < len(unkept) else Unkept()


class _Label(NamedTuple):
    """A timetable for the beginning of the route. Its numbers are events."""

    events: Events
    departure: int = ZERO
    starts: tuple[int, ...] = ()  # Of the calls.
    breaks: tuple[tuple[int, int], ...] = ()  # Each with the number of calls before it.
    reloads: tuple[int, ...] = ()  # The departures of the later trips.


class _Search:
    """Keeps the limits of these `rides` and takes these `breaks`. Its times count from `origin`.

    With `by_duration`, the shortest timetable comes before the cheapest.
    """

    def __init__(
        self,
        route: UntimedRoute,
        legs: list[float],
        origin: float,
        rides: Sequence[Request],
        breaks: Sequence[Break],
        *,
        by_duration: bool = False,
    ) -> None:
        self._route, self._vehicle, self._legs, self._origin, self._breaks = route, route.vehicle, legs, origin, breaks
        self._rides = {request.id: request.max_ride or 0.0 for request in rides}
        self._shift_start, self._shift_end = self._counted(route.vehicle.shift)
        self._releases = {
            trip.begins: max((self._counted((r.release, None))[0] for r in trip.requests), default=-math.inf)
            for trip in route.trips
        }
        self._dues = [
            (position, call.stop.due - origin, call.stop.late_cost)
            for position, call in enumerate(route.calls)
            if call.stop.due is not None and call.stop.late_cost
        ]
        objective = route.problem.objective
        self._from_shift_start = objective == "time"
        self._waiting_cost = {"distance": 0.0, "time": 1.0}.get(objective, route.vehicle.waiting_cost)
        self._by_duration = by_duration
        # What leaving a unit of time later can save.
        saving = self._waiting_cost if route.vehicle.max_duration is None else math.inf
        self._saving = 0.0 if self._from_shift_start else saving

    def best(self, longest: float | None) -> Schedule | None:
        """Of those that take no longer: the cheapest, then the shortest, then the first to leave."""
        best: tuple[tuple[float, ...], _Label, list[float]] | None = None
        for label, finish in self._whole_timetables(longest):
            least = math.inf
            for departure in self._corners(label, finish):
                times = label.events.times(label.departure, departure)
                duration = times[finish] - (self._shift_start if self._from_shift_start else departure)
                lateness = sum(rate * max(0.0, times[label.starts[at]] - due) for at, due, rate in self._dues)
                cost = self._waiting_cost * duration + lateness
                rank = (duration, cost, departure) if self._by_duration else (cost, duration, departure)
                if _comes_before([least], rank[:1]):  # It is convex, and has begun to rise.
                    break
                least = min(least, rank[0])
                if best is None or _comes_before(rank, best[0]):
                    best = rank, label, times
        return None if best is None else self._schedule(*best[1:])

    def _whole_timetables(self, longest: float | None) -> Iterator[tuple[_Label, int]]:
        """Each with the event of its finish."""
        labels, picked_up = list(self._departures()), {}
        for position, call in enumerate(self._route.calls):
            windows = self._windows(call.stop, self._vehicle.last_stop_by if call.request else None)
            pickup, begins_ride = None, False
            if call.request is not None and call.request.id in self._rides:
                if begins_ride := call.kind == "pickup":
                    picked_up[call.request.id] = position
                else:  # A plan that is being checked may have a delivery without its pickup.
                    pickup = picked_up.pop(call.request.id, None)
            arrived = (new for label in labels for new in self._arrivals(label, windows, is_source=begins_ride))
            served = (self._served(label, pickup) for label in arrived)
            labels = self._undominated([label for label in served if label is not None])

        for label in labels:
            for finished in self._arrivals(label, [(-math.inf, self._shift_end)]):
                finish, events = finished.events.last, finished.events
                if longest is not None and self._from_shift_start:
                    ways = events.then([(finish, 0.0)], [(-math.inf, self._shift_start + longest)])
                elif longest is not None:
                    ways = [limited] if (limited := events.at_most(label.departure, longest)) else []
                else:
                    ways = [events]
                for way in ways:
                    for rested, _, _ in self._with_breaks(finished._replace(events=way), finish, 0.0):
                        if len(rested.breaks) == len(self._breaks):
                            yield rested, finish

    def _departures(self) -> Iterator[_Label]:
        leave_by = self._counted((None, self._vehicle.leave_by))[1]
        for label, event, gap in self._with_breaks(_Label(Events.begin()), ZERO, self._shift_start):
            for events in label.events.then([(event, gap)], [(self._releases[-1], leave_by)], is_source=True):
                yield label._replace(events=events, departure=events.last)

    def _arrivals(self, label: _Label, windows: Sequence[_Window], *, is_source: bool = False) -> Iterator[_Label]:
        """The ways to drive the next leg, and to start in one of the windows."""
        leg = self._legs[len(label.starts)]
        for left, leaves, stay in self._ways_to_leave(label):
            for rested, event, gap in self._with_breaks(left, leaves, stay):
                paused = sum(pause.duration for pause in self._breaks[len(left.breaks) : len(rested.breaks)])
                after = [(leaves, stay + leg + paused), (event, gap)]
                for events in rested.events.then(after, windows, is_source=is_source):
                    yield rested._replace(events=events)

    def _ways_to_leave(self, label: _Label) -> Iterator[tuple[_Label, int, float]]:
        """The vehicle is free to drive so long after that event."""
        if not label.starts:
            yield label, label.departure, 0.0
            return
        position = len(label.starts) - 1
        call = self._route.calls[position]
        if call.request is not None:
            yield label, label.starts[position], call.stay
            return
        # A break may use up the wait for a release.
        for rested, event, gap in self._with_breaks(label, label.starts[position], call.stay):
            for events in rested.events.then([(event, gap)], [(self._releases[position], math.inf)]):
                yield rested._replace(events=events, reloads=(*label.reloads, events.last)), events.last, 0.0

    def _with_breaks(self, label: _Label, event: int, gap: float) -> list[tuple[_Label, int, float]]:
        """The ways to take none or some of the next breaks. Each, like the label, is free so long after an event."""
        ways = newest = [(label, event, gap)]
        for pause in self._breaks[len(label.breaks) :]:
            windows = [(opens, min(closes, self._shift_end - pause.duration)) for opens, closes in self._windows(pause)]
            longer = [
                before._replace(events=events, breaks=(*before.breaks, (events.last, len(label.starts))))
                for before, event, gap in newest
                for events in before.events.then([(event, gap)], windows)
            ]
            newest = [(rested, rested.events.last, pause.duration) for rested in self._undominated(longer)]
            ways = ways + newest
        return ways

    def _served(self, label: _Label, pickup: int | None) -> _Label | None:
        """The last event is the start of the next call. `pickup` is the position at which a ride to here began."""
        calls, events = self._route.calls, label.events
        call = calls[len(label.starts)]
        if pickup is not None and call.request is not None:
            limited = events.at_most(label.starts[pickup], calls[pickup].stay + self._rides[call.request.id])
            if limited is None:
                return None
            events = limited.without_source(label.starts[pickup])
        return label._replace(events=events, starts=(*label.starts, events.last))

    def _undominated(self, labels: list[_Label]) -> list[_Label]:
        """They have made the same calls. Only those that have taken as many breaks compete."""
        if len(labels) <= 1:
            return labels
        by_breaks: dict[int, list[_Label]] = {}
        for label in labels:
            by_breaks.setdefault(len(label.breaks), []).append(label)
        dues, kept = [due for due in self._dues if due[0] < len(labels[0].starts)], []
        for rivals in by_breaks.values():
            lateness = None
            if dues and len(rivals) > 1 and not self._by_duration:  # A route that fails need not be at its cheapest.
                events = [[label.starts[at] for at, _, _ in dues] for label in rivals]
                _, times, rates = np.array(dues).T
                lateness = Lateness(events, times, rates, self._saving)
            best = undominated([label.events for label in rivals], lateness) if len(rivals) > 1 else [0]
            kept += [rivals[at] for at in best]
        return kept

    def _corners(self, label: _Label, finish: int) -> list[float]:
        """The departures at which the cost or the duration changes its slope."""
        events, onward = label.events, label.events.paths[label.departure]
        first, last = events.earliest(label.departure), events.latest(label.departure)
        if self._from_shift_start:
            return [first]
        corners = [events.earliest(finish) - onward[finish]]
        for position, due, _ in self._dues:
            start = label.starts[position]
            corners.append(max(due, events.earliest(start)) - onward[start])
        return sorted({first, *(min(max(first, corner), last) for corner in corners)})

    def _schedule(self, label: _Label, times: list[float]) -> Schedule:
        breaks = tuple(BreakTime(times[event], after_calls) for event, after_calls in label.breaks)
        reloads = iter(label.reloads)
        calls, now = [], times[label.departure]
        for position, call in enumerate(self._route.calls):
            start = times[label.starts[position]]
            arrival = min(start, self._arrival(position, now, breaks))
            now = start + call.stay if call.request else times[next(reloads)]
            calls.append(Times(arrival, start, now))
        return Schedule(times[label.departure], calls, self._arrival(len(calls), now, breaks), breaks)

    def _arrival(self, position: int, leaves: float, breaks: Sequence[BreakTime]) -> float:
        """The vehicle drives on as soon as it can, and pulls over for a break that comes first."""
        arrival = leaves + self._legs[position]
        for pause, (start, after_calls) in zip(self._breaks, breaks, strict=True):
            if after_calls == position and leaves <= start < arrival - _TIE * abs(arrival):
                arrival += pause.duration
        return arrival

    def _windows(self, part: Stop | Break, closes_by: float | None = None) -> list[_Window]:
        last = self._counted((None, closes_by))[1]
        return [(opens, min(closes, last)) for opens, closes in map(self._counted, windows_of(part))]

    def _counted(self, window: tuple[float | None, float | None]) -> _Window:
        first, last = ends_of(window)
        return first - self._origin, last - self._origin


def _comes_before(rank: Sequence[float], other: Sequence[float]) -> bool:
    for own, theirs in zip(rank, other, strict=True):
        if not math.isclose(own, theirs, rel_tol=_TIE):
            return own < theirs
    return False
