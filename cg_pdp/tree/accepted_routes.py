"""Route enumeration under the user's function `accept`, where infeasible-path cuts would remove one route at a time.

The kernel enumerates the sets of requests that have a route within the root's gap. For each set, the orders within that
gap are asked about, the cheapest first, until one is accepted. Some best plan has only such routes, so any node may be
restricted to them.
"""

from __future__ import annotations

import math
import random
import time
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from cg_pdp._native import Deadline, RouteSet
from cg_pdp.colgen.subproblem import Subproblem
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.rows import Rows, is_fleet_row
from cg_pdp.network.network import Column, columns_of
from cg_pdp.pricing.orders import Orders
from cg_pdp.runtime.budget import share_of
from cg_pdp.runtime.stopping import TooManyLabels
from cg_pdp.tree.formulation import Formulation
from cg_pdp.tree.reduction import Margin

_NO_GAP = 1e100  # More than any route costs.
_FIRST_SHARE = 0.25  # Of its time. After that, a try ends once it is behind by half.


class AcceptedRoutes:
    """Tries at the root, and again whenever a better plan has narrowed the root's gap."""

    def __init__(self, formulation: Formulation, subproblem: Subproblem) -> None:
        self._formulation, self._subproblem = formulation, subproblem
        self._network, self._parameters = subproblem.labelling.network, subproblem.parameters
        self._routes: RouteSet | None = None
        self._root: tuple[Margin, float] | None = None  # With the cost that its gap was measured to.
        self._failed_gap = math.inf

    def at_root(self, margin: Margin | None, cost: float) -> None:
        """Only the first call counts. It must come before any cut or branching, whose duals depend on the order."""
        if self._root is not None:
            return
        if margin is None:
            duals = DualPoint(Goal.COST, Rows(self._network, []), np.zeros(self._network.stops.requests))
            self._root = Margin(duals, _NO_GAP), -math.inf
            return
        # The other rows are the pairing relaxation's, in which a true route counts nothing.
        rows = margin.duals.rows.extra
        kept = [at for at, row in enumerate(rows) if is_fleet_row(row)]
        values = np.concatenate([margin.duals.requests, margin.duals.extra[kept]])
        duals = DualPoint(Goal.COST, Rows(self._network, [rows[at] for at in kept]), values)
        self._root = Margin(duals, margin.gap), cost

    def routes(self, cost: float, deadline: Deadline) -> RouteSet | None:
        """The routes of some best plan, if that beats the incumbent's `cost`. `None` if there are too many."""
        parameters = self._parameters
        if self._routes is not None or self._root is None or not parameters.reduction:
            return self._routes
        (duals, gap), cost_then = self._root
        if cost < cost_then:
            gap -= (cost_then - cost) * (1 - 1e-3)  # Not all of it, for rounding.
        if gap < parameters.enumeration_gap_share * self._failed_gap:
            self._failed_gap = gap
            try:
                with self._subproblem.statistics.timing("listing"):
                    self._routes = self._listed(duals, gap, share_of(deadline, parameters.accept_listing_share))
            except TooManyLabels:
                return None
        return self._routes

    def _listed(self, duals: DualPoint, gap: float, deadline: Deadline) -> RouteSet:
        network, began, seconds = self._network, time.monotonic(), deadline.remaining()
        sets = self._cheapest_orders(duals, gap, deadline)
        limits = (gap + duals.rows.native.earned(sets, duals.values)).tolist()
        waiting = list(zip(columns_of(sets.tolist()), limits, strict=True))
        random.Random(0).shuffle(waiting)  # So that the first few predict the time of all.
        orders = cache(lambda vehicle: Orders(network, vehicle, deadline))
        routes = []
        for done, (cheapest, limit) in enumerate(waiting):
            if time.monotonic() - began > seconds * max(_FIRST_SHARE, 2 * done / len(waiting)) or deadline.expired():
                raise TooManyLabels
            if self._true_cost(cheapest) <= cheapest.cost * (1 + 1e-13):
                routes.append(cheapest)
            elif (best := self._best_of(orders(cheapest.vehicle).of(cheapest, limit))) is not None:
                routes.append(best)
        return RouteSet(routes)

    def _cheapest_orders(self, duals: DualPoint, gap: float, deadline: Deadline) -> RouteSet:
        """By a labelling of its own, which knows nothing of the rules that only the checker keeps."""
        network, labels = self._network, self._parameters.accept_listing_labels
        graphs = (replace(g, rules=tuple(r for r in g.rules if r.priced), relaxed_rules=()) for g in network.graphs)
        labelling = self._subproblem.labelling.on(replace(network, graphs=tuple(graphs)))
        _, routes, work = labelling.reduce(duals.by_type(), gap, (), labels, labels, deadline)
        self._subproblem.clock.advance(work)
        if routes is None or len(routes) > self._parameters.accept_listing_sets:
            raise TooManyLabels
        return routes

    def _best_of(self, orders: Iterable[Column]) -> Column | None:
        """They come by the network's cost, which the checker's may exceed."""
        best, least = None, math.inf
        for route in orders:
            if route.cost * (1 + 1e-13) >= least:
                break
            if (cost := self._true_cost(route)) < least:
                best, least = route, cost
        return best

    def _true_cost(self, route: Column) -> float:
        return self._formulation.route_cost(route) if self._network.accepts(route) else math.inf
