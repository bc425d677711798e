"""A route as the reports show it: its legs and breaks, and how its time is spent."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from cg_pdp.model.legs import Leg, Pause
from cg_pdp.model.problem import Vehicle
from cg_pdp.model.result import Route

# Told apart with the common kinds of colour blindness, and dark enough to carry a white number.
_COLOURS = "#1f66b3", "#c8500a", "#13795b", "#a3368f", "#7a5c00", "#0b7f9e", "#b3262e", "#5b4bb7", "#4f6d1a", "#555f6b"

Span = tuple[float, float]


@dataclass(frozen=True)
class Tour:
    """Routes are numbered from 1."""

    number: int
    vehicle: Vehicle
    route: Route
    legs: list[Leg]
    pauses: list[Pause]
    limits: str  # How much of its vehicle's limits it uses, if there are any.

    @property
    def colour(self) -> str:
        return _COLOURS[(self.number - 1) % len(_COLOURS)]

    @property
    def stays(self) -> list[Leg]:
        """The stops and reloads."""
        return [leg for leg in self.legs if leg.kind not in ("start", "end")]

    @cached_property
    def steps(self) -> list[Leg | Pause]:
        """The legs and the breaks, in the order in which they start."""
        steps: list[Leg | Pause] = list(self.legs)
        for pause in reversed(self.pauses):
            steps.insert(pause.after_legs, pause)
        return steps

    @cached_property
    def spans(self) -> dict[str, list[Span]]:
        """The time from the departure to the finish, by what is done in it. Each moment is in one span."""
        driving = [(last.departure, leg.arrival) for last, leg in pairwise(self.legs)]
        waiting = [(leg.arrival, leg.start) for leg in self.stays]
        setup, service = [], []
        for leg in self.stays:
            is_set_up = leg.start + leg.setup
            is_served = leg.departure if leg.request else min(leg.departure, leg.start + leg.service)
            setup.append((leg.start, is_set_up))
            service.append((is_set_up, is_served))
            waiting.append((is_served, leg.departure))  # After a reload, for a release.
        breaks = [(pause.taken.start, pause.taken.end) for pause in self.pauses if not pause.is_free]
        return {
            "driving": [part for span in driving for part in _without(span, breaks)],
            "setup": setup,
            "service": service,
            "waiting": [part for span in waiting for part in _without(span, breaks)],
            "breaks": breaks,
        }

    def place_of(self, pause: Pause) -> tuple[int, int, float]:
        """The positions of the legs between which a break is taken, and the share of that drive that is done."""
        last, coming = max(0, pause.after_legs - 1), min(pause.after_legs, len(self.legs) - 1)
        return last, coming, pause.driven / self.legs[coming].driving if pause.driven else 0.0


def _without(span: Span, breaks: list[Span]) -> Iterator[Span]:
    begins, ends = span
    for start, end in breaks:
        if start < ends and end > begins:
            if start > begins:
                yield begins, start
            begins = end
    if ends > begins:
        yield begins, ends
