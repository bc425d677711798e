"""The pricing subproblem of the node in hand."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cg_pdp._native import Ending, RouteSet
from cg_pdp.colgen.bound import PricedRoutes
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.pool import Pool
from cg_pdp.model.travel import Bools
from cg_pdp.pricing.labelling import Arcs, Labelling
from cg_pdp.pricing.rounds import ExactRound, Round
from cg_pdp.runtime.budget import UNLIMITED, Budget, WorkClock
from cg_pdp.runtime.parameters import EXACT, Beam, Parameters
from cg_pdp.runtime.statistics import Statistics


class Query(NamedTuple):
    """What one round of pricing is asked."""

    duals: DualPoint
    beam: Beam
    labels: int = UNLIMITED  # The round is worth no more than this many, and may be given up without harm.


class Subproblem:
    """Prices by labelling, or by inspection once the node's routes are enumerated."""

    is_heuristic = False  # Whether even a query for an exact round gets a heuristic one.

    def __init__(
        self, labelling: Labelling, parameters: Parameters, statistics: Statistics, clock: WorkClock, pool: Pool | None
    ) -> None:
        """The pool gets every route that labelling finds."""
        self.labelling, self.parameters, self.statistics, self.clock = labelling, parameters, statistics, clock
        self.pool = pool
        self.enumerated: RouteSet | None = None
        self._core: RouteSet | None = None  # Of a long list, the routes that were best when all were last inspected.
        self.exact_labels = 0  # Of the largest pass of the last exact round that finished.

    @property
    def routes(self) -> PricedRoutes:
        return PricedRoutes(bool(self.labelling.relaxed_pairs), self.labelling.arcs, self.enumerated)

    def restrict(self, arcs: Arcs | None, enumerated: RouteSet | None) -> None:
        """Price only the routes on these arcs, or only those that are enumerated."""
        self.labelling.set_arcs(arcs)
        self.enumerated, self._core = enumerated, None

    @property
    def has_heuristic_rounds(self) -> bool:
        """A short list is always inspected whole."""
        return self.enumerated is None or len(self.enumerated) > 4 * self.parameters.core_routes

    def allows(self, routes: RouteSet) -> Bools:
        """Which of these paths pricing could still find."""
        if self.enumerated is None:
            return self.labelling.allows(routes)
        return np.isin(routes.hashes(ordered=True), self.enumerated.hashes(ordered=True))

    def price(self, query: Query, noise: float, budget: Budget) -> Round:
        """Find routes with a reduced cost below `-noise`."""
        self.statistics.count(rounds=1)
        with self.statistics.timing("pricing"):
            if self.enumerated is not None:
                return self._inspect(self.enumerated, query, noise)
            labels = min(query.labels, budget.labels)
            priced = self.labelling.price(query.duals.by_type(), query.beam, -noise, budget.deadline, labels)
        if query.beam == EXACT and priced.ending == Ending.finished:
            self.exact_labels = priced.largest_pass
        if self.pool is not None and self.labelling.network.refuses is None:  # Too many for the user's function.
            self.pool.add(priced.routes)
        self.clock.advance(priced.work)
        self.statistics.count(columns=len(priced.routes), labels=priced.labels)
        return priced

    def _inspect(self, enumerated: RouteSet, query: Query, noise: float) -> Round:
        """A heuristic round looks only at the core."""
        routes = enumerated if query.beam == EXACT or self._core is None else self._core
        work = len(routes) // 3
        self.clock.advance(work)
        reduced = query.duals.reduced_costs(routes)
        negative = np.flatnonzero(reduced < -noise)
        best = negative[np.argsort(reduced[negative], kind="stable")[: self.parameters.routes_per_round]]
        least = (float(reduced.min(initial=math.inf)),) * len(query.duals.rows.network.graphs)
        if routes is not enumerated:
            return Round(routes=routes.take(best), best_found=least, largest_pass=work)
        if self.has_heuristic_rounds:
            size = self.parameters.core_routes
            self._core = routes.take(np.sort(np.argpartition(reduced, size)[:size]))
        return ExactRound(routes=routes.take(best), best_found=least, least_reduced_costs=least, largest_pass=work)
