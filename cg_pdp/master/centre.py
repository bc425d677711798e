"""The master in standard form, for the interior-point kernel that centres its duals."""

from __future__ import annotations

from array import array
from dataclasses import replace

import numpy as np

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint


class SparseColumns:
    """Columns of ones, with their costs."""

    def __init__(self) -> None:
        self.starts, self.rows, self.costs = array("i", [0]), array("i"), array("d")

    def __len__(self) -> int:
        return len(self.costs)

    def append(self, rows: list[int], cost: float) -> None:
        self.rows.extend(rows)
        self.starts.append(len(self.rows))
        self.costs.append(cost)


def centred_duals(
    vertex: DualPoint, routes: SparseColumns, penalty: float, value: float, gap: float, deadline: _native.Deadline
) -> DualPoint:
    """`vertex` is the LP's own optimum. A row with two limits keeps the one that binds there."""
    requests = vertex.network.stops.requests
    sides = [1.0] * requests
    omission = vertex.goal.omission(vertex.network.stops, penalty).tolist()
    extra = [([(request, 1.0)], cost) for request, cost in enumerate(omission)]
    floors = []
    for index, row in enumerate(vertex.rows, requests):
        from_below = row.lower > 0 and (vertex.values[index] > 0 or not row.caps(requests))
        sides.append(row.lower if from_below else row.upper)
        if row.lower:
            floors.append((index, float(row.lower)))
        if row.lower < row.upper or row.arc is not None:
            extra.append(([(index, -1.0 if from_below else 1.0)], 0.0))
    extra += [(floors, penalty)] if floors else []

    weight, constant = vertex.goal.value
    entries = [entry for column, _ in extra for entry in column]
    ends = len(routes.rows) + np.cumsum([len(column) for column, _ in extra])
    values = _native.centred_duals(
        starts=np.concatenate([routes.starts, ends], dtype=np.int32),
        rows=np.concatenate([routes.rows, [row for row, _ in entries]], dtype=np.int32),
        values=np.concatenate([np.ones(len(routes.rows)), [entry for _, entry in entries]]),
        sides=np.array(sides, dtype=float),
        costs=np.concatenate([weight * np.array(routes.costs) + constant, [cost for _, cost in extra]]),
        value=value,
        gap=gap,
        deadline=deadline,
    )
    return replace(vertex, values=np.array(values))
