"""The plan search: a dynamic programme over whole plans, which the arc relaxation's duals keep small.

It enforces every rule that has label state, so it closes the gap that the relaxation leaves. Its labels grow
exponentially with that gap. A smaller one is therefore searched first, which already raises the bound.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from cg_pdp import _native
from cg_pdp._native import Deadline, Ending, Limits
from cg_pdp.bounds.arcs.ceiling import Ceiling
from cg_pdp.bounds.arcs.duals import ArcBound
from cg_pdp.bounds.arcs.model import ArcModel
from cg_pdp.network.likeness import like_requests
from cg_pdp.network.network import FIRST_STOP, Column

_MOST_VERTICES = 128  # A label's set of stops has two words.


class Limit(NamedTuple):
    """Plans that cost this much are not searched for."""

    value: float
    only_arcs: bool  # Their waiting and lateness do not count, as a `Ceiling` needs.


class Searched(NamedTuple):
    """If the search `finished`, no plan that costs less than its limit is cheaper than `routes`."""

    ending: Ending
    routes: list[Column] | None
    cost: float  # With the penalties.
    labels: int

    @property
    def finished(self) -> bool:
        return self.ending == Ending.finished


class PlanSearch:
    """Of like requests, it makes the stops in one fixed order. Any plan can be renumbered to keep that order."""

    def __init__(self, model: ArcModel, ceiling: Ceiling) -> None:
        self._network, self._ceiling = model.network, ceiling
        # Under a rule that it does not know, the cheapest way to a state may be the one that breaks the rule.
        self.is_possible = model.size <= _MOST_VERTICES and not self._network.unpriced_rules
        self._twins = [-1] * model.size  # By vertex: the stop that has to come before it.
        stops = self._network.stops
        for members in like_requests(self._network) if self.is_possible else ():
            for nodes in stops.first[members], stops.last[members]:
                vertices = (nodes - FIRST_STOP + model.depots).tolist()
                for earlier, later in pairwise(vertices):
                    self._twins[later] = earlier

    def __call__(self, bound: ArcBound, limit: Limit, vehicles: int, limits: Limits, deadline: Deadline) -> Searched:
        """Among the plans with this many vehicles. The bound's other rows must hold for every plan."""
        cuts = [
            (row, dual) for row, dual in zip(bound.rows, bound.duals.tolist(), strict=True) if row.upper == math.inf
        ]
        answer = _native.search_plans(
            self._network.natives,
            reduced=bound.reduced,
            cuts=[row for row, _ in cuts],
            duals=[dual for _, dual in cuts],
            bound=bound.value,
            limit=limit.value,
            limits_all_costs=not limit.only_arcs,
            most_vehicles=vehicles,
            rate=self._ceiling.rate,
            allowances=self._ceiling.allowances.tolist(),
            twins=self._twins,
            limits=limits,
            deadline=deadline,
        )
        routes = [self._network.column(vehicle, nodes) for vehicle, nodes, _ in answer.routes.tolist()]
        return Searched(answer.ending, routes if answer.cost < math.inf else None, answer.cost, answer.labels)


class Growth:
    """How the labels of finished searches have grown with their gaps, and what that predicts."""

    def __init__(self) -> None:
        self._points: list[tuple[float, float]] = []  # Gap, and the logarithm of the labels.
        self._too_large = math.inf  # The least gap that has failed,
        self._failed_labels = 0  # and the labels that it had.

    def record(self, gap: float, searched: Searched) -> None:
        if searched.finished:
            self._points = [*(point for point in self._points if point[0] < gap), (gap, math.log(searched.labels + 10))]
            self._too_large = self._too_large if gap < self._too_large else math.inf
        else:
            self._too_large, self._failed_labels = gap, searched.labels

    def labels(self, gap: float) -> float:
        if not self._points:
            return 3.0 * self._failed_labels
        last_gap, logarithm = self._points[-1]
        predicted = math.exp(min(100.0, logarithm + self._rate() * (gap - last_gap)))
        return max(predicted, 3.0 * self._failed_labels) if gap >= self._too_large else predicted

    def next_gap(self, whole: float) -> float:
        """One that takes a few times the labels of the last, or the `whole` gap if that is not far beyond."""
        if not self._points:
            return whole if whole < 1e-200 else max(1e-200, min(whole, self._too_large) / 5)
        last_gap, rate = self._points[-1][0], self._rate()
        return whole if rate * (whole - last_gap) < math.log(20) else last_gap + math.log(4) / rate

    def gap_within(self, labels: float) -> float:
        """The largest that was searched with no more labels."""
        return max((gap for gap, logarithm in self._points if logarithm <= math.log(labels)), default=0.0)

    def _rate(self) -> float:
        """The logarithm's slope."""
        gap, logarithm = self._points[-1]
        if len(self._points) == 1:
            return math.log(4) / gap
        earlier_gap, earlier = self._points[-2]
        return max(0.1, logarithm - earlier) / (gap - earlier_gap)
