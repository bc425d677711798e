"""The set-partitioning integer program over a given set of routes. It finds plans, and proves nothing."""

from __future__ import annotations

import math

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Expr, Model
from pyscipopt.scip import Term

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.linear import LPError, Master
from cg_pdp.master.rows import Rows, fleet_rows
from cg_pdp.master.scip import optimise, quiet_model
from cg_pdp.master.silence import FINEST_TOLERANCE
from cg_pdp.network.network import Column, Network, columns_of


def combine_routes(
    routes: _native.RouteSet, duals: DualPoint, cutoff: float, deadline: _native.Deadline, most_nodes: int = 100
) -> list[Column] | None:
    """A good plan below `cutoff` that obeys the duals' rows."""
    rows, stops = duals.rows, duals.rows.network.stops
    # Taking the requests' duals off every column changes all plans alike, and leaves small numbers.
    prices = np.concatenate([duals.requests, np.zeros_like(duals.extra)])
    costs = routes.costs() - rows.native.earned(routes, prices)
    columns = rows.native.by_column(routes)
    optional = np.flatnonzero(stops.penalty < cutoff)
    columns += [[(request, 1.0)] for request in optional.tolist()]
    unit = float(routes.costs().max(initial=0)) / 10_000 or 1.0

    model = _model(most_nodes)
    use = [model.addVar(vtype="B", obj=cost / unit) for cost in (*costs, *(stops.penalty - duals.requests)[optional])]
    terms: list[dict[Term, float]] = [{} for _ in prices]
    for variable, column in zip(use, columns, strict=True):
        term = Term(variable)
        for row, amount in column:
            terms[row][term] = amount
    for left, (lower, upper) in zip(terms, [(1, 1)] * stops.requests + [*map(rows.sides, rows.extra)], strict=True):
        if not left and not lower <= 0 <= upper:
            return None
        if left:
            model.addCons(max(lower, -model.infinity()) <= (Expr(left) <= min(upper, model.infinity())))
    if math.isfinite(cutoff):
        model.setObjlimit((cutoff - math.fsum(duals.requests)) / unit)
    if not optimise(model, deadline) or not model.getNSols() or model.getStatus() == "infeasible":
        return None
    chosen = np.flatnonzero([model.getVal(variable) > 0.5 for variable in use[: len(routes)]])
    return columns_of(routes.take(chosen).tolist())


def _model(most_nodes: int) -> Model:
    model = quiet_model()
    # Presolving and cuts cost more than they save on a search this short.
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParam("branching/pscost/priority", 100_000)
    model.setParam("limits/totalnodes", most_nodes)
    model.setParam("numerics/feastol", FINEST_TOLERANCE)
    return model


def best_plan(
    network: Network, routes: _native.RouteSet, fleet: int, cutoff: float, columns: int, deadline: _native.Deadline
) -> list[Column] | None:
    """A plan below `cutoff` from the routes that have the least reduced costs in the LP over all of them."""
    master = Master(Goal.COST, Rows(network, fleet_rows(network, 0, fleet)), artificial_cost=cutoff)
    try:
        solution = master.solve(routes, cutoff, deadline)
    except LPError:
        return None
    reduced = solution.duals.reduced_costs(routes)
    best = np.argsort(reduced, kind="stable")[:columns]
    best = best[reduced[best] < cutoff - solution.value]
    return combine_routes(routes.take(best), solution.duals, cutoff, deadline) if len(best) else None
