"""Which step of presolve a problem allows."""

from __future__ import annotations

from cg_pdp._native import Deadline
from cg_pdp.model.problem import Problem
from cg_pdp.network.network import Network
from cg_pdp.network.presolve.full_loads import FullLoads, has_only_full_loads
from cg_pdp.network.presolve.garages import Garages, differ_only_in_start
from cg_pdp.network.presolve.one_place import FixedOrder, needless_arcs
from cg_pdp.network.presolve.presolved import Presolved
from cg_pdp.network.presolve.warehouses import Warehouses, find_warehouses
from cg_pdp.runtime.parameters import Parameters


def presolve(problem: Problem, network: Network, parameters: Parameters, deadline: Deadline) -> Presolved | None:
    """For a preprocessed network. `None` if no step's conditions hold."""
    if not parameters.presolve or deadline.expired():
        return None
    if has_only_full_loads(network):
        return FullLoads(network, deadline)
    if orders := find_warehouses(problem, network, parameters.warehouse_orders):
        return Warehouses(problem, network, orders, deadline)
    if differ_only_in_start(problem, network, parameters.garage_types):
        return Garages(network, deadline)
    if not network.stops.paired.any() and (needless := needless_arcs(problem, network)).any():
        return FixedOrder(network, needless)
    return None
