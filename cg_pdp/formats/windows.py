"""Arithmetic on the windows of stops and breaks, for the formats that give them in any order."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from cg_pdp.model.parts import OPEN, Break, Window, windows_of


def ends_of(window: Sequence[float | None]) -> tuple[float, float]:
    """With infinity for an open side."""
    opens, closes = window
    return -math.inf if opens is None else opens, math.inf if closes is None else closes


def merged(windows: Iterable[Sequence[float | None]]) -> list[list[float]]:
    """In rising order. Those that touch or overlap become one."""
    apart: list[list[float]] = []
    for opens, closes in sorted(map(ends_of, windows)):
        if apart and opens <= apart[-1][1]:
            apart[-1][1] = max(apart[-1][1], closes)
        else:
            apart.append([opens, closes])
    return apart


def window_fields(windows: Iterable[Sequence[float | None]]) -> dict[str, Window | tuple[Window, ...]]:
    """The `window` or the `windows` of a stop or a break that may start in any of these."""
    apart = [(None if a == -math.inf else a, None if b == math.inf else b) for a, b in merged(windows)]
    return {"windows": tuple(apart)} if len(apart) > 1 else {"window": apart[0] if apart else OPEN}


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
