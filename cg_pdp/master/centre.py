"""The master in standard form, for the interior-point kernel that centres its duals."""

from __future__ import annotations

import math

import numpy as np

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.rows import Balance, Rows


def centred_duals(
    vertex: DualPoint, routes: _native.RouteSet, penalty: float, value: float, gap: float, deadline: _native.Deadline
) -> DualPoint:
    """`vertex` is the LP's own optimum. A limit that has no dual there gets none, since each one slows pricing."""
    network, requests = vertex.rows.network, vertex.rows.network.stops.requests
    kept = [at for at, row in enumerate(vertex.rows.extra) if vertex.extra[at] or row.lower == row.upper]
    rows = Rows(network, [vertex.rows.extra[at] for at in kept])
    sides = np.where(vertex.extra[kept] > 0, rows.lower, rows.upper)

    omission = vertex.goal.omission(network.stops, penalty).tolist()
    extra = [([(request, 1.0)], cost) for request, cost in enumerate(omission)]
    floors = []
    for index, (row, side) in enumerate(zip(rows.extra, sides, strict=True), requests):
        lower, upper = rows.sides(row)
        if lower > 0:
            floors.append((index, float(lower)))
        if isinstance(row, Balance):  # Few columns may break the pair, so nothing else keeps this dual finite.
            extra += [([(index, sign)], penalty) for sign in (-1.0, 1.0)]
        elif lower < upper:
            extra.append(([(index, -1.0 if side == lower or upper == math.inf else 1.0)], 0.0))
    extra += [(floors, penalty)] if floors else []

    values = np.zeros_like(vertex.values)
    values[[*range(requests), *(requests + at for at in kept)]] = _native.centred_duals(
        rows.native,
        routes,
        extra=[column for column, _ in extra],
        sides=np.concatenate([np.ones(requests), sides]),
        costs=np.concatenate([vertex.goal.costs(routes), [cost for _, cost in extra]]),
        value=value,
        gap=gap,
        deadline=deadline,
    )
    return DualPoint.nearest(vertex.goal, vertex.rows, values, 0.0)
