"""What a run reports about itself. No claim rests on any of it."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from cg_pdp.runtime.stopping import StopReason

# The keys of `seconds_by_part`. `listing` is the time of arc fixing and route enumeration.
_PARTS = "network", "heuristic", "pricing", "master", "simplex", "cuts", "listing", "branching", "integer", "arcs"


class Statistics:
    """A run's phase, counts, times and history. The search writes them, and other threads may read them."""

    def __init__(self) -> None:
        self.phase = "network"
        self.stopped_by: StopReason | None = None
        self.limited_by: StopReason | None = None  # What made the run fall back on a weaker method.
        self.counts = Counter({"nodes": 0, "rounds": 0, "columns": 0, "labels": 0})
        self._began = time.monotonic()
        self._seconds = dict.fromkeys(_PARTS, 0.0)
        self._history: list[dict[str, Any]] = []

    def seconds(self) -> float:
        return time.monotonic() - self._began

    def enter_phase(self, phase: str) -> None:
        self.phase = phase

    def note_stop(self, reason: StopReason | None) -> None:
        self.stopped_by = reason

    def note_limit(self, reason: StopReason) -> None:
        self.limited_by = reason

    def count(self, **amounts: int) -> None:
        self.counts.update(amounts)

    @contextmanager
    def timing(self, part: str) -> Iterator[None]:
        began = time.monotonic()
        try:
            yield
        finally:
            self._seconds[part] += time.monotonic() - began

    def record(self, figures: Mapping[str, Any]) -> None:
        """Add to the history. An entry replaces one that is nearly as old, so that a long run has a short history."""
        seconds, history = self.seconds(), self._history
        if len(history) > 1 and seconds < 1.05 * history[-2]["seconds"] + 0.002:
            history.pop()
        history.append({"seconds": round(seconds, 4), **figures})

    def to_dict(self, *, proved: bool) -> dict[str, Any]:
        """A result's `stats`. Once the answer is `proved`, no limit has mattered."""
        return {
            "seconds": round(self.seconds(), 4),
            "seconds_by_part": {part: round(seconds, 4) for part, seconds in self._seconds.items()},
            **self.counts,
            "stopped_by": None if proved else self.stopped_by,
            "limited_by": None if proved else self.limited_by,
            "history": self._history,
        }
