"""Branch-and-bound on the lane relaxation. It branches on legs, since like requests would undo a decision on an arc."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from itertools import count

import numpy as np

from cg_pdp._native import Deadline
from cg_pdp.bounds.lanes.network import LaneNetwork
from cg_pdp.bounds.lanes.plans import Decomposition
from cg_pdp.bounds.lanes.program import FLEET, LaneProgram, LaneSolution, Limits
from cg_pdp.model.travel import Floats
from cg_pdp.network.network import Column
from cg_pdp.runtime.budget import WorkClock
from cg_pdp.runtime.parameters import Parameters

_INTEGER = 1e-5  # A flow this near to an integer is one.


class LaneWorkspace:
    """What the searches for all sizes of the fleet share."""

    def __init__(self, network: LaneNetwork, cost: float, parameters: Parameters, clock: WorkClock) -> None:
        self.parameters, self.clock = parameters, clock
        self.program = LaneProgram(network, cost, clock)
        self.decomposition = Decomposition(network, parameters.seed)


class LaneSearch:
    """Best bound first. No plan with `fewest` to `most` vehicles that costs less than the limit is below `bound`."""

    def __init__(self, workspace: LaneWorkspace, fewest: int, most: int) -> None:
        self.vehicles = 0.0  # In the last solution.
        self.work = 0
        self._workspace, self._program = workspace, workspace.program
        self._order = count(1)
        self._open = [(-math.inf, 0, _with_limits(self._program.widest, FLEET, fewest, most))]  # The newest first.
        self._failures = 0  # Whole flows that have not pruned their node.

    @property
    def bound(self) -> float:
        return self._open[0][0] if self._open else math.inf

    @property
    def has_work(self) -> bool:
        """Where time rules out the best flows, it would only go through them one by one."""
        return bool(self._open) and self._failures < self._workspace.parameters.most_lane_failures

    def step(self, limit: Callable[[], float], offer: Callable[[list[Column]], object], deadline: Deadline) -> None:
        """Process one node. If `Stopped` is raised, nothing is lost."""
        workspace, (bound, _, limits) = self._workspace, self._open[0]
        began = workspace.clock.now
        solution = self._program.solve(limits, limit(), deadline)
        bound, flows = max(bound, solution.bound), solution.flows
        self.vehicles = float(flows[FLEET])
        column = self._fractional_column(solution) if bound < limit() else None
        if column is None and bound < limit():
            tries = workspace.parameters.lane_plan_tries
            workspace.clock.advance(100 * tries)
            if plan := workspace.decomposition.plan(np.rint(flows[self._program.steps]).astype(int), tries):
                offer(plan)
        children = [] if bound >= limit() else self._children(_tightened(limits, solution, limit()), flows, column)
        heapq.heappop(self._open)
        for child in children:
            heapq.heappush(self._open, (bound, -next(self._order), child))
        self.work += workspace.clock.now - began

    def _fractional_column(self, solution: LaneSolution) -> int | None:
        """The fleet, or else a leg, or else a step."""
        fractions = np.abs(solution.flows - np.rint(solution.flows))
        for columns in slice(FLEET, FLEET + 1), self._program.legs, self._program.steps:
            if fractions[columns].max() > _INTEGER:
                return int(columns.start + fractions[columns].argmax())
        return None

    def _children(self, limits: Limits, flows: Floats, column: int | None) -> list[Limits]:
        """A whole flow is split on a step that it need not take so often. If there is none, the search ends here."""
        if column is None:
            self._failures += 1
            free = np.flatnonzero(np.rint(flows) > limits.lower)
            if not len(free):
                self._failures = self._workspace.parameters.most_lane_failures
                return [limits]
            column = int(free[-1])
        up = math.ceil(flows[column] - _INTEGER)
        ranges = (limits.lower[column], up - 1), (up, limits.upper[column])
        return [_with_limits(limits, column, lower, upper) for lower, upper in ranges if lower <= upper]


def _with_limits(limits: Limits, column: int, lower: int, upper: int) -> Limits:
    changed = Limits(limits.lower.copy(), limits.upper.copy())
    changed.lower[column] = max(lower, limits.lower[column])
    changed.upper[column] = min(upper, limits.upper[column])
    return changed


def _tightened(limits: Limits, solution: LaneSolution, limit: float) -> Limits:
    """By the reduced costs: a column cannot rise so far above its lower limit that the bound would pass `limit`."""
    with np.errstate(divide="ignore", over="ignore"):
        room = np.floor((limit - solution.bound) / np.maximum(solution.reduced, 0.0) * (1 + 1e-9))
    return Limits(limits.lower, np.minimum(limits.upper, limits.lower + np.abs(room)).astype(limits.upper.dtype))
