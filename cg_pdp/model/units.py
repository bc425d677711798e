"""What a problem's numbers stand for, and how they are put for a person. The solver never looks at this."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass
from typing import Literal

from pydantic import StrictBool, model_validator

from cg_pdp.model import fields
from cg_pdp.model.errors import InputError, shown

SECONDS = {"seconds": 1, "minutes": 60}
METRES = {"m": 1.0, "km": 1000.0, "miles": 1609.344}
_DAY = 86_400


class Units(fields.Record):
    """The units of a problem's numbers. Only messages and reports use them.

    Attributes
    ----------
    time, distance
        The unit of all times, and of all distances.
    clock
        Times count from a midnight, and are shown as clock times.
    date, zone
        The day that begins at that midnight, such as `2026-03-02`, and its time zone.
    """

    time: Literal["seconds", "minutes"] | None = None
    distance: Literal["m", "km", "miles"] | None = None
    clock: StrictBool = False
    date: str | None = None
    zone: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Units:
        if self.clock and self.time is None:
            raise InputError("clock times need the unit of time", "time")
        if self.date is not None:
            try:
                datetime.date.fromisoformat(self.date)
            except ValueError:
                raise InputError(f"expected a date such as '2026-03-02', found {shown(self.date)}", "date") from None
        return self


@dataclass(frozen=True)
class Clock:
    """Times as text. Those on the day of `begins` are shown without their date."""

    units: Units
    begins: float = 0.0

    def at(self, time: float, *, seconds: bool = False) -> str:
        if not self.units.clock or not math.isfinite(time):
            return shown(float(time)) if seconds else short(time)
        step = 1 if seconds else 60
        day, rest = divmod(math.floor(time * self._unit / step + 0.5) * step, _DAY)
        text = f"{rest // 3600}:{rest // 60 % 60:02}" + (f":{rest % 60:02}" if rest % 60 else "")
        if day == self._first_day:
            return text
        date = self._date(day)
        return f"{date} {text}" if date else f"{text} {day:+}d"

    def apart(self, one: float, other: float) -> tuple[str, str]:
        """Two different times, with enough digits to tell them apart."""
        for seconds in False, True:
            first, second = (self.at(time, seconds=seconds) for time in (one, other))
            if first != second:
                return first, second
        return f"just {'after' if one > other else 'before'} {first}", second

    def span(self, length: float) -> str:
        """A length of time, in hours and minutes if the unit is known."""
        if self.units.time is None:
            return short(length)
        hours, minutes = divmod(round(length * self._unit / 60), 60)
        return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"

    @property
    def date(self) -> str | None:
        return self._date(self._first_day)

    @property
    def _unit(self) -> int:
        return SECONDS[self.units.time or "minutes"]

    @property
    def _first_day(self) -> int:
        return int(self.begins * self._unit // _DAY) if self.units.date else 0

    def _date(self, day: int) -> str | None:
        try:
            return self.units.date and str(datetime.date.fromisoformat(self.units.date) + datetime.timedelta(day))
        except OverflowError:
            return None


def amounts_apart(amount: float, limit: float, unit: str | None) -> tuple[str, str]:
    """An amount with its unit and the limit that it exceeds, with enough digits to tell them apart."""
    first, second = short(amount), short(limit)
    if first == second:
        first, second = shown(float(amount)), shown(float(limit))
    if first == second:
        first = f"just over {first}"
    return f"{first} {unit}" if unit else first, second


def short(number: float) -> str:
    """At most two decimals, or three digits of a small number."""
    return f"{number:.3g}" if 0 < abs(number) < 0.1 else f"{number + 0.0:.2f}".rstrip("0").rstrip(".")
