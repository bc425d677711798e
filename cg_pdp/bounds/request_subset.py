"""A bound on the fleet from the hardest requests alone.

Routes over a few requests are quick to price, and a few often need nearly as many vehicles as all do. The set grows
by the requests that fit least into the routes that serve it.
"""

from __future__ import annotations

import math

import numpy as np

from cg_pdp import _native
from cg_pdp.bounds.fleet import enough_for_fleet, raise_fleet
from cg_pdp.colgen.generation import ColumnGeneration, Stopped, TooHard
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.linear import Master, Solution
from cg_pdp.master.rows import Rows, fleet_rows
from cg_pdp.network.network import Network
from cg_pdp.network.subset import part_of

_GROWTH, _FEWEST = 0.1, 2
# Its work, as a share of the search's: while that counts vehicles too, and otherwise.
_COUNTING_SHARE, _SHARE = 0.7, 0.1
_SETTING_UP = 300  # The work for each request of a new set.


class Hardest:
    def __init__(self, network: Network, generation: ColumnGeneration) -> None:
        self._network, self._whole, self._standing = network, generation, generation.standing
        self._seen, self._credit, self._turn = 0, 0.0, generation.settings.hardest_work
        self._chosen: list[int] = []
        self._nodes = np.zeros(0, dtype=np.intp)  # The number in the whole of each node of the part.
        self._part: ColumnGeneration | None = None
        self._solution: Solution | None = None  # Of the present set, once it is solved.
        stops, (opens, latest) = network.stops, (network.graphs[0].opens, network.graphs[0].latest)
        with np.errstate(invalid="ignore"):
            width = latest[stops.first] - opens[stops.first] + latest[stops.last] - opens[stops.last]
        self._waiting = [request for request in np.argsort(width, kind="stable").tolist() if stops.required[request]]

    def take_turn(self, deadline: _native.Deadline) -> bool:
        """Go on, if enough work is owed. True if that raised the bound."""
        whole, standing = self._whole, self._standing
        share = _COUNTING_SHARE if whole.master.goal is Goal.FLEET else _SHARE * standing.fleet_first
        self._credit += share * (whole.work - self._seen)
        before = standing.fewest_vehicles
        if self._credit >= self._turn:
            try:
                self._advance(deadline)
            except TooHard:
                self._turn = 3 * self._turn + 100
            except Stopped as stop:
                if str(stop) != "work":
                    self._waiting, self._part = [], None
        self._seen = whole.work
        return standing.fewest_vehicles != before

    def _advance(self, deadline: _native.Deadline) -> None:
        standing = self._standing
        while self._credit > 0 and (standing.fewest_vehicles or 0) < standing.vehicles:
            if (part := self._part) is None or self._solution:
                if not self._waiting:
                    return
                part = self._grow(deadline)
            began = part.work
            part.most_work, part.most_labels = began + self._credit, self._turn + 100
            try:
                self._solve(part, deadline)
            finally:
                self._spend(part.work - began)

    def _spend(self, work: int) -> None:
        self._credit -= work
        self._whole.other_work += work

    def _solve(self, part: ColumnGeneration, deadline: _native.Deadline) -> None:
        standing = self._standing

        def enough(value: float) -> float:
            aim = enough_for_fleet(self._network, standing, value)
            return aim if aim > (standing.fewest_vehicles or 0) else -math.inf

        solution = None
        for estimate in part.estimates(enough, deadline):
            solution, bound, _ = estimate
            raise_fleet(standing, bound)
        self._solution = solution
        if solution is None:
            self._waiting, self._part = [], None

    def _grow(self, deadline: _native.Deadline) -> ColumnGeneration:
        whole, before, room = self._whole, self._part, np.zeros(self._network.stops.requests)
        graphs = [graph.native for graph in self._network.graphs]
        for column, share in self._solution.columns if self._solution else ():
            room[_native.fitting(graphs[column.vehicle], self._nodes[list(column.nodes)].tolist())] += share
        self._waiting.sort(key=room.round(6).tolist().__getitem__)
        count = max(
            _FEWEST, int(_GROWTH * len(self._chosen)), (self._standing.fewest_vehicles or 0) - len(self._chosen)
        )
        self._chosen, self._waiting = self._chosen + self._waiting[:count], self._waiting[count:]

        network, self._nodes = part_of(self._network, self._chosen, deadline)
        master = Master(network)
        master.goal, master.penalty = Goal.FLEET, len(self._chosen) + 1
        part = ColumnGeneration(master, whole.pricing.on(network), None, whole.standing, whole.settings)
        part.set_rows(fleet_rows(network, 0, len(self._chosen)))
        if before and (centre := before.ascent.centres.get(Goal.FLEET)):  # Old nodes keep their numbers.
            duals = np.pad(centre.requests, (0, len(self._chosen) - len(centre.requests)))
            part.ascent.centres[Goal.FLEET] = DualPoint(Goal.FLEET, Rows(network, []), duals)
            master.routes = before.master.routes
        self._spend(_SETTING_UP * len(self._chosen))
        self._part, self._solution = part, None
        return part
