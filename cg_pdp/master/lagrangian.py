"""What a vector of duals means: the prices that go to pricing, and the bound that comes back.

The bound holds for any duals, so it rests on pricing alone and not on the LP solver's accuracy.
"""

from __future__ import annotations

import enum
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cg_pdp import _native
from cg_pdp.master.rows import BranchingRow, CapacityCut, PairingRow, Rows, SubsetRowCut, UnpairedRow
from cg_pdp.model.travel import Floats
from cg_pdp.network.duals import Arc, Duals
from cg_pdp.network.network import EPSILON, Stops


class Goal(enum.Enum):
    """What the master minimises. The values are the weight of a route's cost and a constant for each route."""

    FEASIBILITY = 0.0, 0.0
    FLEET = 0.0, 1.0
    COST = 1.0, 0.0

    def costs(self, routes: _native.RouteSet) -> Floats:
        weight, constant = self.value
        return weight * routes.costs() + constant

    def omission(self, stops: Stops, required: float) -> Floats:
        """What it costs to leave out each request, given the cost for a required one."""
        return np.where(stops.required, required, stops.penalty if self is Goal.COST else 0.0)


@dataclass(frozen=True, eq=False)
class DualPoint:
    """A dual for each row. None has the sign of a limit that its row lacks."""

    goal: Goal
    rows: Rows
    values: Floats

    @staticmethod
    def nearest(goal: Goal, rows: Rows, values: Floats, noise: float) -> DualPoint:
        """Without the duals of the wrong sign, nor those so small that they would only slow pricing."""
        extra = values[rows.network.stops.requests :]
        extra[(np.abs(extra) <= noise) | np.isinf(np.where(extra > 0, rows.lower, rows.upper))] = 0
        return DualPoint(goal, rows, values)

    @property
    def requests(self) -> Floats:
        return self.values[: self.rows.network.stops.requests]

    @property
    def extra(self) -> Floats:
        return self.values[self.rows.network.stops.requests :]

    @property
    def value(self) -> float:
        """The bound, if no route has a negative reduced cost."""
        return self.bound([0.0] * len(self.rows.network.graphs))

    @property
    def error(self) -> float:
        """How far rounding, here and in pricing, can have raised a bound from these duals."""
        rows, earned = self.rows, self.requests
        sides = self.extra * np.where(self.extra > 0, rows.lower, np.where(self.extra < 0, rows.upper, 0))
        size = float(np.abs(earned).sum() + np.maximum(np.abs(sides), np.abs(self.extra)).sum())
        return 16 * EPSILON * size + self.goal.value[0] * rows.network.waiting_error

    def reduced_costs(self, routes: _native.RouteSet) -> Floats:
        return self.goal.costs(routes) - self.rows.native.earned(routes, self.values)

    def by_type(self) -> list[Duals]:
        earning = [(row, dual) for row, dual in zip(self.rows.extra, self.extra.tolist(), strict=True) if dual]
        shared = Duals(
            *self.goal.value,
            self.requests,
            balances={row.request: dual for row, dual in earning if isinstance(row, PairingRow)},
            surcharge=-sum(dual for row, dual in earning if isinstance(row, UnpairedRow)),
            capacity_cuts=[(row.nodes, dual) for row, dual in earning if isinstance(row, CapacityCut)],
            # The dearest come first, so that a test of dominance fails soonest.
            subset_row_cuts=sorted(
                ((r.nodes, r.memory, d) for r, d in earning if isinstance(r, SubsetRowCut)), key=lambda s: s[2]
            ),
        )
        duals = []
        for vehicle in range(len(self.rows.network.graphs)):
            flows: dict[Arc | None, float] = defaultdict(float)
            for row, dual in earning:
                if isinstance(row, BranchingRow) and row.vehicle in (None, vehicle):
                    flows[row.arc] += dual
            arcs = {arc: dual for arc, dual in flows.items() if arc}
            duals.append(replace(shared, constant=shared.constant - flows[None], arcs=arcs))
        return duals

    def bound(self, least: Sequence[float]) -> float:
        """A lower bound on the goal, given one on each type's reduced costs."""
        if (lowest := min(0.0, *least)) == -math.inf:
            return -math.inf
        rows, extra = self.rows, self.extra
        sides = extra * np.where(extra > 0, rows.lower, np.where(extra < 0, rows.upper, 0))
        earned = np.minimum(self.requests, self.goal.omission(rows.network.stops, math.inf))
        value = math.fsum([*earned.tolist(), *sides.tolist()])
        if self.goal is Goal.FLEET:  # Farley: the routes to be charged are the very number being bounded.
            return value / (1 - lowest)
        fleet = rows.most_vehicles
        counts = (min(graph.count, fleet) for graph in rows.network.graphs)
        return value + max(fleet * lowest, sum(n * min(0.0, low) for n, low in zip(counts, least, strict=True)))
