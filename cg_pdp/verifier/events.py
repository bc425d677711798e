"""A timetable in the making, as a system of difference constraints between the times of its events.

Each constraint says that one event is at least so long after another. The longest path from event `a` to event `b` is
then the least time between them. Only the paths from a few *sources* are kept: those that a later constraint can reach.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cg_pdp.model.fields import TOLERANCE

ZERO = 0  # The event at time zero. The path from it is an event's earliest time, and the path to it minus the latest.
_NO_PATH = -math.inf


class Events(NamedTuple):
    """Immutable. Events are numbered in the order in which they were added."""

    paths: dict[int, tuple[float, ...]]  # By source, and then by event.

    @classmethod
    def begin(cls) -> Events:
        return cls({ZERO: (0.0,)})

    @property
    def last(self) -> int:
        return len(self.paths[ZERO]) - 1

    def earliest(self, event: int) -> float:
        return self.paths[ZERO][event]

    def latest(self, source: int) -> float:
        return max(self.earliest(source), -self.paths[source][ZERO])

    def then(
        self, after: Sequence[tuple[int, float]], windows: Iterable[tuple[float, float]], *, is_source: bool = False
    ) -> list[Events]:
        """The ways to add an event in one of these windows, which is at least so long after each of some others."""
        reach = {source: max(row[event] + gap for event, gap in after) for source, row in self.paths.items()}
        ways = []
        for opens, closes in windows:
            earliest = max(reach[ZERO], opens)
            if earliest > closes + TOLERANCE:
                continue
            closes = max(closes, earliest)
            paths = {ZERO: (*self.paths[ZERO], earliest)}
            limits_a_source = False
            for source, row in self.paths.items():
                if source != ZERO:
                    limits_a_source |= reach[source] - closes > row[ZERO]
                    paths[source] = (max(row[ZERO], reach[source] - closes), *row[1:], reach[source])
            if is_source:
                paths[self.last + 1] = (-closes, *[_NO_PATH] * self.last, 0.0)
            ways.append(Events(paths))
            if not (is_source or limits_a_source):  # A later window would only be later.
                break
        return ways

    def at_most(self, source: int, longest: float) -> Events | None:
        """With the last event at most so long after this source, if that can be. The source may have to be later."""
        last, onward = self.last, self.paths[source]
        if onward[last] > longest + TOLERANCE:
            return None
        longest = max(longest, onward[last])
        paths = {}
        for other, row in self.paths.items():
            to_source = row[last] - longest
            is_pushed = to_source > row[source]
            paths[other] = tuple(map(max, row, (to_source + path for path in onward))) if is_pushed else row
        if paths[ZERO][ZERO] > TOLERANCE:
            return None
        return Events(paths | {ZERO: (0.0, *paths[ZERO][1:])})

    def without_source(self, source: int) -> Events:
        return Events({other: row for other, row in self.paths.items() if other != source})

    def times(self, source: int, time: float) -> list[float]:
        """The earliest time of each event, once this source is at that time."""
        return [max(alone, time + path) for alone, path in zip(self.paths[ZERO], self.paths[source], strict=True)]
