"""What makes a lower bound valid.

Column generation has one source of bounds, `lagrangian_bound`. It takes an `ExactRound`, which pricing returns only if
an exact pass of labelling has finished, on the routes or on a relaxation of them. The bound holds for any duals, so
neither the LP solver nor the stabiliser has to be trusted.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from cg_pdp._native import RouteSet
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.pricing.labelling import Arcs
from cg_pdp.pricing.rounds import ExactRound


@dataclass(frozen=True, eq=False)
class PricedRoutes:
    """The routes that pricing searched. They include every route of every plan that could beat the incumbent."""

    pairing_is_relaxed: bool  # Unpaired paths were searched too.
    arcs: Arcs | None  # Only the routes on these arcs, after arc fixing.
    enumerated: RouteSet | None  # Only these routes, after enumeration.


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that is needed to derive a bound again."""

    duals: DualPoint  # With the goal and the rows that they belong to.
    routes: PricedRoutes
    least_reduced_costs: tuple[float, ...]  # Of those routes under those duals, by vehicle type.


@dataclass(frozen=True)
class Bound:
    """A lower bound, and the evidence for it. One that column generation has not raised has no evidence."""

    value: float = -math.inf
    evidence: Evidence | None = None


def lagrangian_bound(duals: DualPoint, priced: ExactRound, routes: PricedRoutes) -> Bound:
    """The bound on the duals' goal under the duals' rows, less what rounding can have added to it."""
    value = duals.lagrangian_value(priced.least_reduced_costs) - duals.error
    return Bound(value, Evidence(duals, routes, priced.least_reduced_costs))
