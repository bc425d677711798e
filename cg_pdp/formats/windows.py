"""Arithmetic on the windows of stops and breaks, for the formats that give them in any order."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from cg_pdp.model.parts import OPEN, Break, Window, ends_of, windows_of


def merged(windows: Iterable[Sequence[float | None]]) -> list[list[float]]:
    """In rising order. Those that touch or overlap become one."""
    spans: list[list[float]] = []
    for opens, closes in sorted(map(ends_of, windows)):
        if spans and opens <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], closes)
        else:
            spans.append([opens, closes])
    return spans


def apart(windows: Iterable[Sequence[float | None]]) -> tuple[Window, ...]:
    """Those of `merged`, with `None` for an open side."""
    return tuple((None if a == -math.inf else a, None if b == math.inf else b) for a, b in merged(windows))


def window_fields(windows: Iterable[Sequence[float | None]]) -> dict[str, Window | tuple[Window, ...]]:
    """The `window` or the `windows` of a stop or a break that may start in any of these."""
    found = apart(windows)
    return {"windows": found} if len(found) > 1 else {"window": found[0] if found else OPEN}


def first_window(pause: Break) -> tuple[float, float]:
    """A key that sorts breaks by their times."""
    opens, closes = ends_of(windows_of(pause)[0])
    return max(opens, 0), closes


def earliest_starts(breaks: Iterable[Break], shift: tuple[float, float | None]) -> list[float] | None:
    """Of breaks that are taken in this order with nothing between them. `None` if they do not fit the shift."""
    (free, shift_end), starts = ends_of(shift), []
    for pause in breaks:
        opens = next((opens for opens, closes in map(ends_of, windows_of(pause)) if free <= closes), math.inf)
        starts.append(max(free, opens))
        free = starts[-1] + pause.duration
    return starts if free <= shift_end and free < math.inf else None
