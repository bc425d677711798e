"""Diving: fix the master's most used route, solve the rest again, and so on down to a plan. It proves nothing."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np

from cg_pdp import _native
from cg_pdp.colgen.generation import ColumnGeneration, Full
from cg_pdp.colgen.stabilisation import Attempt
from cg_pdp.heuristics.scheduler import Incumbents
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.linear import Solution
from cg_pdp.network.network import RELOAD, Column, Network
from cg_pdp.pricing.labelling import EXACT, Round

# Each step fixes at least this share of the routes, and solves the rest to this share of the first gap.
_STRIDE, _TAIL = 0.15, 0.1
# The integer program over the pool costs about this much work.
_COMBINE_WORK = 4_000_000


class _Rest(ColumnGeneration):
    """Column generation on the requests that no fixed route serves. Its bounds are guesses."""

    def __init__(self, whole: ColumnGeneration, incumbents: Incumbents) -> None:
        super().__init__(copy(whole.master), whole.pricing, incumbents, whole.standing, whole.settings)
        self.enumerated = whole.enumerated
        self.ascent.centres = dict(whole.ascent.centres)
        self.taken = np.zeros(whole.master.rows.network.stops.requests)

    def fix(self, routes: list[Column]) -> None:
        """A fixed route is the only one left to serve its requests."""
        rows = self.master.rows
        requests = rows.network.stops.request[[node for route in routes for node in route.nodes]]
        self.taken[requests[requests >= 0]] = 1
        shared = rows.native.earned(self.master.routes, np.pad(self.taken, (0, len(rows.extra))))
        self.master.routes = self.master.routes.take(np.flatnonzero(shared == 0))
        self._fixed = routes

    def take_work(self) -> int:
        work, self.other_work, self.ascent.work = self.other_work + self.ascent.work, 0, 0
        return work

    def _lasting(self) -> _native.RouteSet:
        return _native.RouteSet(self._fixed)

    def _improve(self, deadline: _native.Deadline) -> bool:
        return False

    def price(self, attempt: Attempt, noise: float, deadline: _native.Deadline) -> Round:
        point, beam, labels = attempt
        values = point.values - 1000 * self.master.penalty * np.pad(self.taken, (0, len(point.extra)))
        beam = self.settings.beams[-1] if beam == EXACT and self.settings.beams else beam
        priced = super().price(Attempt(DualPoint(point.goal, point.rows, values), beam, labels), noise, deadline)
        return replace(priced, least=priced.found)


class Diver:
    """Looks for plans near the master's solution, with a share of the work that shrinks while it finds none."""

    def __init__(self, generation: ColumnGeneration, incumbents: Incumbents) -> None:
        self._generation, self._incumbents = generation, incumbents
        self._dive_at, self._combine_at = 0, _COMBINE_WORK
        self._idle = 0

    def seek_plans(self, solution: Solution, cutoff: float, deadline: _native.Deadline) -> None:
        generation, incumbents = self._generation, self._incumbents
        if generation.settings.diving and generation.work >= self._dive_at and not solution.routes.unpaired().any():
            began, cost = generation.work, generation.standing.cost
            incumbents.complete(_dive(generation, incumbents, solution, cutoff, deadline), deadline)
            self._idle = self._idle + 1 if generation.standing.cost == cost else 0
            self._dive_at = generation.work + (generation.work - began + 100_000) * min(2 + 2 * self._idle, 8)
        if generation.work >= self._combine_at:
            self._combine_at = 3 * generation.work + _COMBINE_WORK
            incumbents.combine(solution.duals, cutoff, generation.enumerated, deadline)


def _dive(
    generation: ColumnGeneration, incumbents: Incumbents, solution: Solution, cutoff: float, deadline: _native.Deadline
) -> list[Column]:
    """Routes that fit together. They are a whole plan only if the dive stayed below the cutoff."""
    rest, network = _Rest(generation, incumbents), generation.master.rows.network
    tail = _TAIL * min(cutoff - solution.value, 0.01 * solution.value)
    fixed: list[Column] = []
    while True:
        fitting = _fitting(network, solution, fixed)
        sure = sum(share > 0.99 for _, share in fitting)
        chosen = [column for column, _ in fitting[: sure + max(1, int(_STRIDE * solution.shares.sum()))]]
        if len(chosen) == sure:
            return fixed + chosen
        rest.fix(fixed + chosen)
        try:
            *_, last = rest.estimates(lambda value: min(cutoff, value - tail), deadline)
        except Full:
            return fixed + chosen
        generation.other_work += rest.take_work()
        if last.solution is None or last.solution.artificial:
            return fixed + [column for column, _ in fitting]
        fixed, solution = fixed + chosen, last.solution


def _fitting(network: Network, solution: Solution, fixed: list[Column]) -> list[tuple[Column, float]]:
    """The solution's true routes that fit with the fixed ones and with each other, the most used first."""
    taken, types = {node for column in fixed for node in column.nodes}, [column.vehicle for column in fixed]
    fitting = []
    true = np.flatnonzero(network.feasible(solution.routes))
    for column, share in sorted((solution.columns[at] for at in true), key=lambda entry: -entry[1]):
        if types.count(column.vehicle) < network.graphs[column.vehicle].count and not taken & {*column.nodes} - {
            RELOAD
        }:
            fitting.append((column, share))
            taken.update(column.nodes)
            types.append(column.vehicle)
    return fitting
