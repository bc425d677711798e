"""Why work ends before it is done."""

from __future__ import annotations

from typing import Literal

# All but `work` can stand in a result's `stats`.
StopReason = Literal["time_limit", "interrupt", "gap", "memory", "size", "numerics", "work"]


class Stopped(Exception):
    """A limit ended the work. Whatever was proved until then still holds."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason: StopReason = reason


class TooManyLabels(Exception):
    """A round of pricing needs more labels than its budget allows. A weaker relaxation may still be priced."""


class OutOfLabelMemory(TooManyLabels):
    """A round of pricing needs more labels than the memory holds."""
