"""A node of the tree, and the result of processing one."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass, field, replace

from cg_pdp._native import RouteSet
from cg_pdp.colgen.bound import Bound
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.master.rows import Cut, Decision, InfeasiblePathCut
from cg_pdp.network.cutoff import Cutoff, Incumbent
from cg_pdp.pricing.labelling import Arcs
from cg_pdp.runtime.stopping import StopReason


@dataclass(frozen=True, eq=False)
class Node:
    """The plans with `fewest` to `most` vehicles that obey the branching decisions.

    None of them that beats the incumbent costs less than `bound`. The fields after `decisions` only save work.
    """

    bound: float
    fewest: int
    most: int
    decisions: tuple[Decision, ...] = ()
    cuts: tuple[Cut, ...] = ()
    path_cuts: tuple[InfeasiblePathCut, ...] = ()
    arcs: Arcs | None = None  # If given, a plan that beats the incumbent uses no other arcs,
    enumerated: RouteSet | None = None  # or no other routes.
    start: RouteSet = field(default_factory=RouteSet)  # The routes of the parent's last solution,
    duals: DualPoint | None = None  # and its duals.

    @property
    def is_unrestricted(self) -> bool:
        """Whether it limits nothing but the fleet."""
        return not self.decisions and self.arcs is None and self.enumerated is None

    def cost_to_beat(self, cutoff: Cutoff) -> float:
        """A bound of this much prunes the node.

        Under the objective `vehicles` a smaller fleet beats any cost. So a node that allows fewer vehicles than the
        incumbent has is pruned only by infeasibility, and no big-M is needed.
        """
        if cutoff.fleet_first and (self.most < cutoff.fewest_vehicles or self.fewest > cutoff.vehicles):
            return -math.inf
        if cutoff.fleet_first and self.fewest < cutoff.vehicles:
            return math.inf
        return cutoff.closing_bound

    def is_pruned(self, cutoff: Cutoff) -> bool:
        return self.bound >= self.cost_to_beat(cutoff)

    def only_feasibility_matters(self, cutoff: Cutoff) -> bool:
        """Whether every plan in the node would win by its smaller fleet, and none can lower the bound on the cost."""
        return cutoff.fleet_first and self.most < cutoff.vehicles and self.bound >= cutoff.closing_bound

    def with_useful_fleets(self, cutoff: Cutoff) -> Node:
        """Without the fleet sizes that are proved too small, or that the incumbent beats."""
        if not cutoff.fleet_first or self.fewest > cutoff.vehicles:
            return self
        most = int(min(self.most, cutoff.vehicles))
        fewest = min(max(self.fewest, cutoff.fewest_vehicles), most)
        return self if (fewest, most) == (self.fewest, self.most) else replace(self, fewest=fewest, most=most)


class Outcome(enum.Enum):
    """What has become of a node."""

    PRUNED = enum.auto()  # It holds no better plan than the cutoff's, or than one that it found.
    BRANCHED = enum.auto()  # Each better plan that it holds is in one of its children.
    OPEN = enum.auto()  # It was paused or stopped, and has to be processed again.


@dataclass(frozen=True)
class NodeResult:
    """All that processing a node has established.

    Each open node carries the bound's value, which is all that the search needs. `outcome` and the bound's evidence
    are the record from which the step can be checked.
    """

    outcome: Outcome
    bound: Bound  # On the cost of the node's plans.
    plans: tuple[Incumbent, ...]  # Those that it found, each better than the last.
    fewest_vehicles: int  # A bound on the fleet that holds beyond the node.
    open_nodes: tuple[Node, ...] = ()  # The children, or the node itself if it is still open.
    stopped_by: StopReason | None = None
    # Where rounding error kept an integer solution from pruning the node, that one plan was split off.
    excluded_plan: bool = False
    unsettled: tuple[Node, ...] = ()  # Nodes that can be neither pruned nor split. They limit what is claimed.
