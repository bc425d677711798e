"""What a vector of duals means: the prices that go to pricing, and the Lagrangian bound that comes back.

The bound holds for any duals, so it rests on pricing alone and not on the LP solver's accuracy.
"""

from __future__ import annotations

import enum
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cg_pdp._native import RouteSet
from cg_pdp.master.rows import (
    BranchingRow,
    CapacityCut,
    EntryRow,
    InfeasiblePathCut,
    PairingRow,
    Rows,
    SubsetRowCut,
    UnpairedRow,
)
from cg_pdp.model.travel import Floats
from cg_pdp.network.duals import Arc, Duals
from cg_pdp.network.network import EPSILON, Stops


class Goal(enum.Enum):
    """What the master minimises. A route counts `weight` times its cost, plus `constant`."""

    FEASIBILITY = 0.0, 0.0  # Phase one: only the artificial columns cost anything.
    FLEET = 0.0, 1.0
    COST = 1.0, 0.0

    def __init__(self, weight: float, constant: float) -> None:
        self.weight, self.constant = weight, constant

    def costs(self, routes: RouteSet) -> Floats:
        return self.weight * routes.costs() + self.constant

    def omission_costs(self, stops: Stops, required: float) -> Floats:
        """What it costs to leave out each request, given the cost for a required one."""
        return np.where(stops.required, required, stops.penalty if self is Goal.COST else 0.0)


@dataclass(frozen=True, eq=False)
class DualPoint:
    """A dual for each row. It is positive only if its row has a lower limit, and negative only with an upper one."""

    goal: Goal
    rows: Rows
    values: Floats

    @staticmethod
    def cleaned(goal: Goal, rows: Rows, values: Floats, noise: float) -> DualPoint:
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
        """The dual objective: the bound, if no route has a negative reduced cost."""
        return self.lagrangian_value([0.0] * len(self.rows.network.graphs))

    @property
    def error(self) -> float:
        """How far rounding, here and in pricing, can have raised a bound from these duals.

        Over a plan's routes each dual is added in a few times, and each addition is off by at most half a last digit.
        Sixteen last digits of all duals together allow for that. It is an estimate, and no worst case.
        """
        size = float(np.abs(self.requests).sum() + np.maximum(np.abs(self._times_limits()), np.abs(self.extra)).sum())
        return 16 * EPSILON * size + self.goal.weight * self.rows.network.waiting_error

    def typical_size(self, artificial_cost: float) -> float:
        """The mean size of a request's dual, or a guess at it if all are zero."""
        return float(np.abs(self.requests).mean()) or 1e-3 * artificial_cost

    def reduced_costs(self, routes: RouteSet) -> Floats:
        return self.goal.costs(routes) - self.rows.native.earned(routes, self.values)

    def by_type(self) -> list[Duals]:
        """The duals as pricing takes them, for each vehicle type."""
        nonzero = [(row, dual) for row, dual in zip(self.rows.extra, self.extra.tolist(), strict=True) if dual]
        subset_rows = [(row.nodes, row.memory, dual) for row, dual in nonzero if isinstance(row, SubsetRowCut)]
        shared = Duals(
            self.goal.weight,
            self.goal.constant,
            self.requests,
            balances={row.request: dual for row, dual in nonzero if isinstance(row, PairingRow)},
            surcharge=-sum(dual for row, dual in nonzero if isinstance(row, UnpairedRow)),
            capacity_cuts=[(row.nodes, dual) for row, dual in nonzero if isinstance(row, CapacityCut | EntryRow)],
            # The dearest come first, so that a test of dominance fails soonest.
            subset_row_cuts=sorted(subset_rows, key=lambda cut: cut[2]),
        )
        duals = []
        for vehicle in range(len(self.rows.network.graphs)):
            by_arc: dict[Arc | None, float] = defaultdict(float)
            for row, dual in nonzero:
                if isinstance(row, BranchingRow) and row.vehicle in (None, vehicle):
                    by_arc[row.arc] += dual
                elif isinstance(row, InfeasiblePathCut) and row.vehicle == vehicle:
                    for arc in row.arcs:
                        by_arc[arc] += dual
            arcs = {arc: dual for arc, dual in by_arc.items() if arc}
            duals.append(replace(shared, constant=shared.constant - by_arc[None], arcs=arcs))
        return duals

    def lagrangian_value(self, reduced_costs: Sequence[float]) -> float:
        """The dual objective, less what each vehicle could gain on a route with its type's reduced cost.

        This is a lower bound only if no route has a lower reduced cost: see `lagrangian_bound`.
        """
        lowest = min(0.0, *reduced_costs)
        if lowest == -math.inf:
            return -math.inf
        rows, goal = self.rows, self.goal
        # A request earns at most its penalty, and a cut that may be broken at most what that costs.
        requests = np.minimum(self.requests, goal.omission_costs(rows.network.stops, math.inf))
        broken = [min(0.0, goal.weight * cost + self.values[at]) for at, cost in rows.extra_costs.items()]
        value = math.fsum([*requests.tolist(), *self._times_limits().tolist(), *broken])
        if goal is Goal.FLEET:  # Farley's bound: the number of routes that gain is the very number being bounded.
            return value / (1 - lowest)
        fleet = rows.most_vehicles
        by_type = zip(rows.network.graphs, reduced_costs, strict=True)
        return value + max(fleet * lowest, sum(min(graph.count, fleet) * min(0.0, low) for graph, low in by_type))

    def _times_limits(self) -> Floats:
        """Each extra row's dual, times the limit that goes with its sign."""
        extra, rows = self.extra, self.rows
        return extra * np.where(extra > 0, rows.lower, np.where(extra < 0, rows.upper, 0))
