"""The cells in which a workbook holds the working rules. They are written as a planner may type them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cg_pdp.formats.tables.columns import BY_GROUP
from cg_pdp.formats.tables.stamps import DAY
from cg_pdp.formats.windows import apart
from cg_pdp.model.parts import OPEN, Break, Stop, Window, windows_of
from cg_pdp.model.units import Units


@dataclass(frozen=True)
class Cells:
    """Gives the cells of times, stops and breaks, by their columns' names."""

    units: Units

    def time(self, minutes: float | None) -> Any:
        if minutes is None or not self.units.clock:
            return minutes
        if minutes > 0 and round(60 * minutes, 6) % 1:  # A spreadsheet's time cell would round it.
            return self._text(minutes)
        date = self.units.date
        return (dt.datetime.fromisoformat(date) if date else dt.timedelta()) + dt.timedelta(minutes=minutes)

    def stop(self, stop: Stop) -> dict[str, Any]:
        (opens, closes), *others = apart(windows_of(stop))
        return {
            "earliest": self.time(opens),
            "latest": self.time(closes),
            "second_window": "; ".join(map(self._range, others)) or None,
            "service": stop.service or None,
            "setup": stop.setup or None,
            **{name: _by_group(getattr(stop, name)) for name in BY_GROUP},
            "due": self.time(stop.due),
            "late_cost": None if stop.due is None else stop.late_cost,
        }

    def breaks(self, breaks: Sequence[Break]) -> dict[str, Any]:
        """One break with one window has a column for each of its times. Any others are written as text."""
        if len(breaks) == 1 and breaks[0].duration and len(windows := apart(windows_of(breaks[0]))) == 1:
            earliest, latest = map(self.time, windows[0])
            return {"break": breaks[0].duration, "break_earliest": earliest, "break_latest": latest}
        return {"break": "; ".join(map(self._break, breaks)) or None}

    def _break(self, pause: Break) -> str:
        windows = apart(windows_of(pause))
        starts = (f"at {self._text(w[0])}" if w[0] is not None and w[0] == w[1] else self._range(w) for w in windows)
        when = "" if windows == (OPEN,) else f" starting {' or '.join(starts)}"
        return f"{_number(pause.duration)} min{when}"

    def _range(self, window: Window) -> str:
        opens, closes = (None if end is None else self._text(end) for end in window)
        if opens is None or closes is None:
            return f"before {closes}" if opens is None else f"after {opens}"
        return f"{opens}{' to ' if self.units.date else '-'}{closes}"

    def _text(self, minutes: float) -> str:
        if not self.units.clock:
            return _number(minutes)
        days, minutes = divmod(minutes, DAY) if self.units.date else (0, minutes)
        date = f"{dt.date.fromisoformat(self.units.date) + dt.timedelta(days)} " if self.units.date else ""
        whole, seconds = divmod(round(60 * minutes, 9), 60)
        rest = f":{seconds:012.9f}".rstrip("0").rstrip(".") if seconds else ""
        return f"{date}{whole // 60:02.0f}:{whole % 60:02.0f}{rest}"


def _by_group(times: Mapping[str, float] | None) -> str | None:
    return "; ".join(f"{group}: {_number(time)}" for group, time in (times or {}).items()) or None


def _number(value: float) -> str:
    return f"{value:.15g}"
