"""The working rules in words: for a stop, a break, a route and the whole plan."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from cg_pdp.model.errors import counted
from cg_pdp.model.legs import Leg, Pause
from cg_pdp.model.parts import Window, has_return_load
from cg_pdp.model.problem import Problem, Vehicle, stops_of
from cg_pdp.model.units import SECONDS, Clock, short
from cg_pdp.reports.tour import Tour
from cg_pdp.reports.words import amount

_SIGNS = {"pickup": "+", "delivery": "-"}


def rules_used(problem: Problem) -> frozenset[str]:
    """Those of the working rules for which the reports make room."""
    requests, vehicles = problem.requests, problem.vehicles
    stops = [stop for request in requests for stop in stops_of(request).values()]
    used = {
        "breaks": any(vehicle.breaks for vehicle in vehicles),
        "windows": any(len(stop.windows) > 1 for stop in stops),
        "setup": any(stop.setup or stop.setup_by_group for stop in stops),
        "due": any(stop.due is not None for stop in stops),
        "max_ride": any(request.max_ride is not None for request in requests),
        "return_load": any(map(has_return_load, requests)),
        "priority": any(request.priority for request in requests),
        "vehicle": any(map(of_vehicle, vehicles)),
    }
    return frozenset(name for name, is_used in used.items() if is_used)


def of_vehicle(vehicle: Vehicle) -> str:
    """What gives it distances and times of its own."""
    factor = None if vehicle.speed_factor == 1 else f"{vehicle.speed_factor:g}"
    given = {"profile": vehicle.profile, "speed factor": factor, "group": vehicle.group}
    return ", ".join(f"{name} {value}" for name, value in given.items() if value is not None)


def loads(load: Iterable[float]) -> str:
    return " / ".join(map(short, load))


def return_load(leg: Leg) -> list[float]:
    """Empty if nothing is taken on."""
    return np.atleast_1d(leg.request.return_load).tolist() if leg.request and has_return_load(leg.request) else []


def max_ride(leg: Leg) -> float | None:
    """The limit on the ride that ends here."""
    return leg.request.max_ride if leg.request and leg.ride is not None else None


def call(step: Leg | Pause) -> str:
    """One word for the list of a route's stops."""
    if isinstance(step, Pause):
        return "break"
    return f"{_SIGNS[step.kind]}{step.request.id}" if step.request else step.kind


def calls(tour: Tour) -> list[str]:
    return [call(step) for step in tour.steps if isinstance(step, Pause) or step.kind not in ("start", "end")]


def break_name(pause: Pause) -> str:
    return pause.taken.description or ("" if pause.taken.id is None else str(pause.taken.id))


class Details:
    """Puts the working rules into words, with the times of one problem's clock."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    def length(self, time: float) -> str:
        """Finer than `Clock.span`, since half a minute of lateness has its cost."""
        return self._number(time) + (" min" if self._clock.units.time else "")

    def _number(self, time: float) -> str:
        if self._clock.units.time is None:
            return short(time)
        minutes = time * SECONDS[self._clock.units.time] / 60
        return short(round(minutes, 1) if minutes >= 1 else minutes)

    def window(self, window: Window) -> str:
        opens, closes = (None if time is None else self._clock.at(time) for time in window)
        if opens and closes:
            return f"{opens} to {closes}"
        return f"from {opens}" if opens else f"by {closes}" if closes else "any time"

    def windows(self, step: Leg | Pause) -> str:
        """All of them, if there are several."""
        return " or ".join(map(self.window, step.windows)) if len(step.windows) > 1 else ""

    def break_place(self, tour: Tour, pause: Pause) -> str:
        if pause.is_free:
            return "after the finish" if pause.after_legs else "before the departure"
        if pause.location is not None:
            return f"at {pause.location.id}"
        return f"{self.length(pause.driven)} into the drive to {tour.legs[pause.after_legs].location.id}"

    def of_break(self, tour: Tour, pause: Pause) -> str:
        times = self.window((pause.taken.start, pause.taken.end))
        return f"{break_name(pause)} {times}, {self.break_place(tour, pause)}".lstrip()

    def of_stop(self, leg: Leg) -> list[str]:
        said = []
        if leg.setup:
            said.append(f"setup {self.length(leg.setup)}")
        if leg.due is not None:
            said.append(f"due {self._clock.at(leg.due)}" + (f", {self._lateness(leg)}" if leg.lateness else ""))
        if ride := self._ride(leg):
            said.append(f"ride {ride}")
        if load := return_load(leg):
            said.append(f"return load {loads(load)}")
        return said

    def of_route(self, tour: Tour) -> list[str]:
        """A line for each rule that bears on it."""
        stays, at = tour.stays, self._clock.at
        topics = {
            "Vehicle": [of_vehicle(tour.vehicle)],
            "Breaks": [self.of_break(tour, pause) for pause in tour.pauses],
            "Windows chosen": [f"{call(leg)} {self.window(leg.window)}" for leg in stays if len(leg.windows) > 1],
            "Setup": [self._setup(stays)],
            "Due": [f"{call(leg)} {at(leg.due)}, {self._lateness(leg)}" for leg in stays if leg.due is not None],
            "Rides": [f"{leg.request.id} {ride}" for leg in stays if leg.request and (ride := self._ride(leg))],
            "Return loads": [
                f"{leg.request.id} {loads(r)}" for leg in stays if leg.request and (r := return_load(leg))
            ],
        }
        return [f"{topic}: {'; '.join(said)}" for topic, said in topics.items() if any(said)]

    def of_plan(self, tours: Sequence[Tour]) -> list[str]:
        """A short sentence for each rule, for where there is no room for each route."""
        stays, said = [leg for tour in tours for leg in tour.stays], []
        if pauses := [pause for tour in tours for pause in tour.pauses]:
            free = sum(pause.is_free for pause in pauses)
            outside = f", {free} before the departure or after the finish" if free else ""
            said.append(f"{counted(len(pauses), 'break')}{outside}.")
        if several := [leg for leg in stays if len(leg.windows) > 1]:
            later = sum(leg.window != leg.windows[0] for leg in several)
            said.append(f"A later window at {later} of {counted(len(several), 'stop')} with several.")
        if setup := self._setup(stays):
            said.append(f"Setup {setup}.")
        if due := [leg.lateness for leg in stays if leg.due is not None]:
            late = f", by {self.length(sum(due))} in all" if any(due) else ""
            said.append(f"Late at {sum(map(bool, due))} of {counted(len(due), 'stop')} with a due time{late}.")
        if rides := [leg for leg in stays if self._ride(leg)]:
            tightest = max(rides, key=lambda leg: (leg.ride or 0) - (max_ride(leg) or 0))
            said.append(f"Tightest ride {self._ride(tightest)}.")
        if returns := sum(bool(return_load(leg)) for leg in stays):
            said.append(f"A return load at {counted(returns, 'stop')}.")
        vehicles = {tour.vehicle.id: of_vehicle(tour.vehicle) for tour in tours}
        return said + [f"Vehicle {name}: {own}." for name, own in vehicles.items() if own]

    def _setup(self, stays: Sequence[Leg]) -> str:
        setups = [leg.setup for leg in stays if leg.setup]
        return f"{self.length(sum(setups))} at {counted(len(setups), 'stop')}" if setups else ""

    def _lateness(self, leg: Leg) -> str:
        return f"late by {self.length(leg.lateness)} (cost {amount(leg.lateness_cost)})" if leg.lateness else "on time"

    def _ride(self, leg: Leg) -> str:
        limit = max_ride(leg)
        return "" if limit is None else f"{self._number(leg.ride or 0.0)} of {self.length(limit)}"
