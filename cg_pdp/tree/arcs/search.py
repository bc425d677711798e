"""Branch-and-cut on arcs, with a subtree for each size of the fleet. It turns their bounds into global ones."""

from __future__ import annotations

import math

import numpy as np

from cg_pdp._native import Deadline
from cg_pdp.model.travel import Bools, Ints
from cg_pdp.network.costs import round_up
from cg_pdp.network.network import FIRST_STOP, Network
from cg_pdp.network.presolve.one_place import needless_arcs
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.tree.arcs.node import ArcNode
from cg_pdp.tree.arcs.subtree import Subtree
from cg_pdp.tree.arcs.workspace import ArcWorkspace
from cg_pdp.tree.global_bounds import GlobalBounds
from cg_pdp.tree.search import root_node


class ArcSearch:
    """It needs an incumbent. Every plan that beats that lies in one of the subtrees."""

    def __init__(self, network: Network, bounds: GlobalBounds, parameters: Parameters, places: Ints | None) -> None:
        self.bound = -math.inf  # On the cost, by this search alone.
        self._bounds, self._workspace = bounds, ArcWorkspace(network, bounds.cutoff, parameters, places)
        whole, model = root_node(bounds, network), self._workspace.model
        arcs = np.isfinite(model.cost)
        if parameters.presolve:
            needless = needless_arcs(bounds.formulation.problem, network)
            arcs[model.depots :, model.depots :] &= ~needless[FIRST_STOP:, FIRST_STOP:]
        self._subtrees = [Subtree(self._workspace, bounds, whole.fewest, whole.most, ArcNode(0.0, np.packbits(arcs)))]

    @property
    def work(self) -> int:
        return self._workspace.clock.now

    @property
    def has_work(self) -> bool:
        return any(subtree.has_work for subtree in self._subtrees)

    @property
    def root_is_solved(self) -> bool:
        """Whether the subtree that holds the bound down is past its root."""
        return not self.has_work or self._lowest().root_is_solved

    @property
    def gap(self) -> float:
        """The largest share by which a subtree's bound is below the one that would close it."""
        return max((1 - each.bound / each.limit for each in self._subtrees if each.limit > 0), default=0.0)

    def arcs_left(self) -> list[Bools]:
        """For each graph: if a plan beats the incumbent, one that is as good uses only these arcs."""
        model = self._workspace.model
        allowed = np.zeros(model.cost.shape, dtype=bool)
        for subtree in self._subtrees:
            allowed |= subtree.root.allowed(model.size)
        return model.by_type(allowed)

    def step(self, deadline: Deadline) -> None:
        """Work on the subtree with the least bound. If `Stopped` is raised, nothing is lost."""
        self._update_bounds()
        if self.has_work:
            at = self._subtrees.index(self._lowest())
            self._subtrees[at : at + 1] = self._subtrees[at].step(deadline)
            self._update_bounds()

    def _lowest(self) -> Subtree:
        return min((subtree for subtree in self._subtrees if subtree.has_work), key=lambda subtree: subtree.bound)

    def _update_bounds(self) -> None:
        bounds = self._bounds
        for subtree in sorted(self._subtrees, key=lambda subtree: subtree.fewest):
            if subtree.has_no_plan and subtree.fewest <= bounds.cutoff.fewest_vehicles:
                bounds.raise_fleet_bound(subtree.most + 1)
        live = self._subtrees = [subtree for subtree in self._subtrees if subtree.bound < subtree.limit]
        if bounds.cutoff.fleet_first:
            bounds.raise_fleet_bound(int(min([bounds.cutoff.vehicles, *(subtree.fewest for subtree in live)])))
        self.bound = min([bounds.cutoff.cost, *(round_up(each.bound, self._workspace.cost_step) for each in live)])
        bounds.raise_bound(self.bound)
