"""Which of several timetables for the same beginning of a route can still be part of the best one.

The rest of the route sees only the paths from the sources to the last event and to zero. It can put off each source,
and so make past calls later. A timetable is dropped if another has no longer paths, and never more lateness in all.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cg_pdp.model.travel import Floats, Ints
from cg_pdp.verifier.events import ZERO, Events

_MOST_NOISE = 1e-9  # Equal paths differ by the order of their sums. This is far below the tolerance on times.


class Lateness(NamedTuple):
    """The calls so far that pay for being late."""

    events: Sequence[Sequence[int]]  # By timetable and call.
    dues: Floats
    rates: Floats
    # What leaving a unit of time later can save at most. It is infinite where a limit may demand that.
    saving: float


def undominated(timetables: Sequence[Events], lateness: Lateness | None) -> list[int]:
    """Their positions. Their sources must correspond: zero, the departure if it is made, and the rides under way."""
    ends = np.array([[(row[-1], row[ZERO]) for row in events.paths.values()] for events in timetables])
    noise = min(64 * math.ulp(float(np.abs(ends[:, 0, 0]).max())), _MOST_NOISE)
    needs = ends.copy()  # With the latest time of each source that can be of use, in place of the latest possible.
    late = None if lateness is None else _LateCalls(timetables, lateness, -ends[:, :, 1])
    if late is not None:
        needs[:, :, 1] = -late.useful
    # By rival and timetable.
    keys, needs = ends.reshape(len(ends), -1), needs.reshape(len(ends), -1) + noise
    is_no_longer = (keys[:, None] <= needs).all(axis=2)

    is_kept = np.ones(len(timetables), dtype=bool)
    for own in reversed(range(len(timetables))):  # Of equal ones, the first stays.
        is_kept[own] = False
        rivals = np.flatnonzero(is_no_longer[:, own] & is_kept)
        is_kept[own] = not len(rivals) or (late is not None and not late.is_beaten(own, rivals, noise))
    return np.flatnonzero(is_kept).tolist()


class _LateCalls:
    """A call pays for the largest of its due time, its earliest time, and each source's time plus its path."""

    def __init__(self, timetables: Sequence[Events], lateness: Lateness, latest: Floats) -> None:
        calls = zip(timetables, lateness.events, strict=True)
        paths = np.array([[[row[event] for event in own] for row in events.paths.values()] for events, own in calls])
        self._rates, self._least = lateness.rates, np.maximum(paths[:, 0], lateness.dues)
        self._paths = paths[:, 1:]  # By timetable, source and call.
        self.useful = latest.copy()  # By timetable and source: no best timetable has it later.
        if lateness.saving < math.inf:
            self.useful[:, 1] = np.minimum(latest[:, 1], self._dearer_from(lateness.saving))

    def is_beaten(self, own: int, rivals: Ints, noise: float) -> bool:
        """Whether some rival has no more lateness, wherever the sources come to lie."""
        least, theirs = self._least[own], self._paths[rivals]
        with np.errstate(invalid="ignore"):  # Where a rival has no path, and so is not put off.
            put_off = np.minimum(theirs - self._paths[own], theirs + self.useful[own, 1:, None] - least)
        most_later = np.fmax(self._least[rivals] - least, np.fmax.reduce(put_off, axis=1))
        return bool(((most_later - noise) @ self._rates <= 0).any())

    def _dearer_from(self, saving: float) -> Floats:
        """The departure from which lateness outgrows the saving. Calls that a ride may put off do not count."""
        with np.errstate(invalid="ignore"):
            by_rides = (self._paths[:, 1:] + self.useful[:, 2:, None] > self._least[:, None]).any(axis=1)
        corners = np.where(by_rides, math.inf, self._least - self._paths[:, 0])
        order = np.argsort(corners, axis=1)
        is_dearer = np.cumsum(self._rates[order], axis=1) > saving
        return np.asarray(np.where(is_dearer, np.take_along_axis(corners, order, axis=1), math.inf).min(axis=1))
