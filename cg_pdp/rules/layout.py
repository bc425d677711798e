"""One vehicle type's nodes and roads, from which a rule works out what it gives to the solver."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.problem import Problem, Stop, Vehicle
from cg_pdp.model.travel import Bools, Floats, Ints
from cg_pdp.rules.horizon import Horizon

_Limit = TypeVar("_Limit", float, Floats)
_BRIEF_DAY = 1e5 * TOLERANCE


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """The network's builder makes one for each vehicle type (`network/build.py`). Matrices are by tail and head."""

    problem: Problem
    vehicle: Vehicle
    nodes: list[Stop]  # The start, the end and the reload, and then the requests' stops, each pickup first.
    # Their times are those of the vehicle's group. A node's time in the network is that at which its setup is over.
    request: Ints  # By node: its request's index in the problem, or -1.
    is_stop: Bools  # By node: it belongs to a request.
    load: Floats  # By request and dimension.
    return_load: Floats  # Likewise.
    road: Bools  # Whether a route may drive this arc.
    distance: Floats  # Zero where there is no road.
    driving: Floats  # Likewise.
    setup: Floats  # What is owed at the head.
    max_trips: int
    horizon: Horizon
    # The checker adds in another order, and its sums can differ from the solver's by this share. It is zero in a
    # network that only has to find plans.
    rounding: float

    def widened(self, limit: _Limit) -> _Limit:
        """An upper limit with the tolerance and the allowance for rounding, so that no feasible route is lost."""
        return (limit + TOLERANCE) * (1 + self.rounding)

    @property
    def slack(self) -> float:
        """The same allowance for a difference of two times, whose rounding grows with the length of the day."""
        return TOLERANCE + self.rounding * self.horizon.length

    @property
    def is_brief(self) -> bool:
        """Whether the day is so short that the tolerance matters to a bound.

        A stop that is late within the tolerance lets a route leave later and wait less, which dominance overlooks.
        In such a day the vehicle therefore aims at the widened limits.
        """
        return self.rounding > 0 and self.horizon.length < _BRIEF_DAY

    @cached_property
    def service(self) -> Floats:
        return np.array([node.service for node in self.nodes])

    @cached_property
    def setup_range(self) -> tuple[Floats, Floats]:
        """By node: the least and the most setup that an arc into it owes."""
        if not any(node.setup for node in self.nodes):
            return np.zeros(len(self.nodes)), np.zeros(len(self.nodes))
        most = self.setup.max(axis=0, where=self.road, initial=0)
        return np.minimum(most, self.setup.min(axis=0, where=self.road, initial=np.inf)), most


def most_on_a_route(values: Floats, road: Bools, is_stop: Bools, max_trips: int) -> float:
    """No route's arcs add up to more of these values: it enters each stop once, and a depot once for each trip."""
    dearest_entry = values.max(axis=0, where=road, initial=0)
    return float(dearest_entry.sum() + (max_trips - 1) * dearest_entry[~is_stop].max())
