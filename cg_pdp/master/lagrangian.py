"""What a vector of duals means: the prices that go to pricing, and the bound that comes back.

The bound holds for any duals, so it rests on pricing alone and not on the LP solver's accuracy.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cg_pdp.master.rows import Flow
from cg_pdp.model.travel import Floats
from cg_pdp.network.duals import Arc, Duals
from cg_pdp.network.network import Network, Stops


class Goal(enum.Enum):
    """What the master minimises. The values are the weight of a route's cost and a constant for each route."""

    FEASIBILITY = 0.0, 0.0
    FLEET = 0.0, 1.0
    COST = 1.0, 0.0

    def omission(self, stops: Stops, required: float) -> Floats:
        """What it costs to leave out each request, given the cost for a required one."""
        return np.where(stops.required, required, stops.penalty if self is Goal.COST else 0.0)


@dataclass(frozen=True, eq=False)
class DualPoint:
    """A dual for each request and then for each of `rows`."""

    network: Network
    goal: Goal
    rows: Sequence[Flow]
    values: Floats

    @property
    def requests(self) -> Floats:
        return self.values[: self.network.stops.requests]

    def _row_duals(self) -> list[tuple[Flow, float]]:
        return list(zip(self.rows, self.values[self.network.stops.requests :].tolist(), strict=True))

    def by_type(self) -> list[Duals]:
        duals = []
        for vehicle in range(len(self.network.graphs)):
            weight, constant = self.goal.value
            arcs: dict[Arc, float] = {}
            for row, dual in self._row_duals():
                if row.vehicle not in (None, vehicle) or not dual:
                    continue
                if row.arc is None:
                    constant -= dual
                else:
                    arcs[row.arc] = arcs.get(row.arc, 0.0) + dual
            duals.append(Duals(weight, constant, self.requests, arcs))
        return duals

    def bound(self, least: Sequence[float]) -> float:
        """A lower bound on the goal, given one on each type's reduced costs."""
        if (lowest := min(0.0, *least)) == -math.inf:
            return -math.inf
        sides = [dual * (row.lower if dual > 0 else row.upper) for row, dual in self._row_duals()]
        earned = np.minimum(self.requests, self.goal.omission(self.network.stops, math.inf))
        value = math.fsum([*earned.tolist(), *sides])
        fleet = self.rows[0].upper
        if self.goal is Goal.FLEET:  # Farley: the routes to be charged are the very number being bounded.
            return value / (1 - lowest)
        counts = (min(graph.count, fleet) for graph in self.network.graphs)
        return value + max(fleet * lowest, sum(n * min(0.0, low) for n, low in zip(counts, least, strict=True)))
