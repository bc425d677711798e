"""The integer program over the pool, which finds plans and proves nothing."""

from __future__ import annotations

import heapq
import math

from pyscipopt import SCIP_PARAMSETTING, quicksum

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.pool import Pool
from cg_pdp.master.scip import optimise, quiet_model
from cg_pdp.network.network import Column


def combine_routes(
    pool: Pool,
    duals: DualPoint,
    cutoff: float,
    deadline: _native.Deadline,
    *,
    most_columns: int,
    most_nodes: int,
) -> list[Column] | None:
    """A plan cheaper than `cutoff` within the duals' fleet limits, from the routes that they price lowest."""
    prices, by_type = duals.requests.tolist(), duals.by_type()
    value = duals.bound([0.0] * len(by_type))
    priced = [
        (column.cost + by_type[column.vehicle].constant - sum(prices[r] for r in requests), column, requests)
        for column, requests in pool
    ]
    chosen = heapq.nsmallest(most_columns, (entry for entry in priced if entry[0] < cutoff - value))
    if deadline.expired() or not chosen:
        return None

    model = quiet_model()
    # Presolving and cuts cost more than they save on a search this short.
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParam("branching/pscost/priority", 100_000)
    model.setParam("limits/totalnodes", most_nodes)
    unit = max(abs(value), *(column.cost for _, column, _ in chosen)) / 1000 or 1.0
    use = {column: model.addVar(vtype="B", obj=column.cost / unit) for _, column, _ in chosen}
    covers: list[list[Column]] = [[] for _ in prices]
    for _, column, requests in chosen:
        for request in requests:
            covers[request].append(column)
    for cover, penalty in zip(covers, duals.network.stops.penalty.tolist(), strict=True):
        omitted = [model.addVar(vtype="B", obj=penalty / unit)] if penalty < cutoff else []
        if not cover and not omitted:
            return None
        model.addCons(quicksum([*omitted, *(use[column] for column in cover)]) == 1)
    for row in duals.rows:
        if row.arc is None and (fleet := [x for column, x in use.items() if row.vehicle in (None, column.vehicle)]):
            model.addCons(row.lower <= (quicksum(fleet) <= row.upper))
    if math.isfinite(cutoff):
        model.setObjlimit(cutoff / unit)
    optimise(model, deadline)
    return [column for column, x in use.items() if model.getVal(x) > 0.5] if model.getNSols() else None
