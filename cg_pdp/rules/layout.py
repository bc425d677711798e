"""One vehicle type's nodes and roads, from which a rule works out what it gives to the solver."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.problem import Problem, Stop, Vehicle
from cg_pdp.model.travel import Bools, Floats, Ints
from cg_pdp.rules.horizon import Horizon

_Limit = TypeVar("_Limit", float, Floats)


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """The network's builder makes one for each vehicle type (`network/build.py`). Matrices are by tail and head."""

    problem: Problem
    vehicle: Vehicle
    nodes: list[Stop]  # The start, the end and the reload, and then the requests' stops, each pickup first.
    request: Ints  # By node: its request's index in the problem, or -1.
    is_stop: Bools  # By node: it belongs to a request.
    load: Floats  # By request and dimension.
    road: Bools  # Whether a route may drive this arc.
    distance: Floats  # Zero where there is no road.
    driving: Floats  # Likewise.
    max_trips: int
    horizon: Horizon
    # The checker adds in another order, and its sums can differ from the solver's by this share. It is zero in a
    # network that only has to find plans.
    rounding: float

    def widened(self, limit: _Limit) -> _Limit:
        """An upper limit with the tolerance and the allowance for rounding, so that no feasible route is lost."""
        return (limit + TOLERANCE) * (1 + self.rounding)


def most_on_a_route(values: Floats, road: Bools, is_stop: Bools, max_trips: int) -> float:
    """No route's arcs add up to more of these values: it enters each stop once, and a depot once for each trip."""
    dearest_entry = values.max(axis=0, where=road, initial=0)
    return float(dearest_entry.sum() + (max_trips - 1) * dearest_entry[~is_stop].max())
