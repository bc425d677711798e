"""The bound that duals of the arc relaxation give. It holds for any duals, so it does not rest on the LP solver."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cg_pdp import _native
from cg_pdp._native import ArcRow
from cg_pdp.bounds.arcs.model import ArcModel
from cg_pdp.model.travel import Bools, Floats
from cg_pdp.network.network import EPSILON


@dataclass(frozen=True, eq=False)
class ArcBound:
    """A plan that obeys the rows costs at least `value`, its arcs' reduced costs, and the duals times the slacks."""

    value: float
    reduced: Floats  # By tail and head. None is negative, and that of an arc which is not allowed is infinite.
    rows: Sequence[ArcRow]
    duals: Floats


def reduced_costs(model: ArcModel, rows: Sequence[ArcRow], duals: Floats, allowed: Bools) -> Floats:
    earned = _native.arc_earnings(model.size, rows, duals).reshape(model.cost.shape)
    return np.where(allowed, model.cost - earned, np.inf)


def arc_bound(model: ArcModel, rows: Sequence[ArcRow], duals: Floats, reduced: Floats) -> ArcBound:
    """`reduced` are the `reduced_costs` under these duals. Each stop takes its best arc, and a depot all that gain."""
    gains = reduced.min(axis=1)
    if np.isinf(gains[model.depots :]).any():
        return ArcBound(math.inf, reduced, rows, duals)
    gains[: model.depots] = 0
    left = np.maximum(0, reduced - gains[:, None])
    gains[: model.depots] = np.minimum(0, reduced[: model.depots]).sum(axis=1)
    # A dual whose row lacks the limit for its sign makes the bound minus infinity.
    terms = [
        dual * (row.lower if dual > 0 else row.upper) for row, dual in zip(rows, duals.tolist(), strict=True) if dual
    ]
    value = math.fsum([*terms, *gains.tolist()])

    # A plan has at most two arcs for each vertex. An arc's reduced cost is a sum of at most so many terms, none of
    # whose partial sums exceeds all duals together. The last digits of the arcs' own costs are in the value's share.
    blocks = np.array([row.blocks for row in rows]) * (duals != 0)
    size = 2 * model.size * float(blocks @ np.abs(duals)) + math.fsum(map(abs, terms)) + abs(value)
    return ArcBound(value - (int(blocks.sum()) + 2 * model.size) * EPSILON * size, left, rows, duals)
