"""A master that gains one route at a time, and so can keep its basis."""

from __future__ import annotations

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.rows import Rows, fleet_rows
from cg_pdp.network.network import Column, Network


class GrowingMaster:
    """For one vehicle type and required requests. An artificial column for each, at `penalty`, keeps it feasible."""

    def __init__(self, network: Network, penalty: float) -> None:
        requests = network.stops.requests
        self._rows = Rows(network, fleet_rows(network, 0, network.largest_fleet))
        self._unit = penalty / 1e6
        self._columns: dict[Column, None] = {}
        self._lp = LP()
        self._lp.addRows(
            [[] for _ in range(requests + 1)], [1] * requests + [0], [1] * requests + [network.largest_fleet]
        )
        self._lp.addCols([[(request, 1.0)] for request in range(requests)], [penalty / self._unit] * requests)

    def add(self, column: Column) -> bool:
        """False if it has this route already."""
        if column in self._columns:
            return False
        self._columns[column] = None
        self._lp.addCols(self._rows.native.by_column(_native.RouteSet([column])), [column.cost / self._unit])
        return True

    def routes(self) -> _native.RouteSet:
        return _native.RouteSet(list(self._columns))

    def solve(self, deadline: _native.Deadline) -> DualPoint | None:
        """`None` if time runs out or the LP solver fails."""
        if deadline.expired():
            return None
        self._lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(1e9, deadline.remaining() + 0.01))
        try:
            self._lp.solve(dual=False)
        except Exception:  # PySCIPOpt raises nothing more specific.
            return None
        return (
            DualPoint(Goal.COST, self._rows, np.array(self._lp.getDual()) * self._unit)
            if self._lp.isOptimal()
            else None
        )
