"""What one worker keeps from node to node."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace

from cg_pdp.bounds.fleet import FleetBound
from cg_pdp.colgen.generation import ColumnGeneration
from cg_pdp.colgen.relaxation import LinearRelaxation
from cg_pdp.colgen.subproblem import Subproblem
from cg_pdp.heuristics.from_master import MasterHeuristics
from cg_pdp.heuristics.scheduler import Scheduler
from cg_pdp.network.network import Network
from cg_pdp.network.presolve.presolved import Presolved
from cg_pdp.pricing.labelling import Labelling
from cg_pdp.runtime.budget import WorkClock
from cg_pdp.runtime.parameters import Parameters
from cg_pdp.runtime.statistics import Statistics
from cg_pdp.tree.accepted_routes import AcceptedRoutes
from cg_pdp.tree.formulation import Formulation
from cg_pdp.tree.node import Node
from cg_pdp.tree.reduction import Reducer
from cg_pdp.tree.translation import PresolvedTranslation, Translation


class Workspace:
    """The tools for processing nodes, with what they have learned: columns, duals, ng-memories and the cost of steps.

    It holds no bound and no incumbent. Losing it loses only time.
    """

    def __init__(
        self,
        formulation: Formulation,
        network: Network,
        scheduler: Scheduler,
        parameters: Parameters,
        statistics: Statistics,
        executor: Executor,
        presolved: Presolved | None = None,
    ) -> None:
        """The tree searches the `presolved` network if there is one. The scheduler's heuristics do not."""
        self.translation = Translation(formulation, network)
        own_scheduler = scheduler
        if presolved is not None:
            self.translation = PresolvedTranslation(formulation, network, presolved)
            own_scheduler = Scheduler(presolved.network, replace(parameters, lns=False), statistics, executor)
        self.formulation, self.network, self.scheduler = formulation, self.translation.network, scheduler
        self.pool = own_scheduler.pool
        self.parameters, self.statistics, self.executor = parameters, statistics, executor
        self.clock = WorkClock()
        labelling = Labelling(self.network, parameters, executor, scheduler.thread_is_taken)
        self.subproblem = Subproblem(labelling, parameters, statistics, self.clock, self.pool)
        self.generation = ColumnGeneration(self.subproblem)
        self.relaxation = LinearRelaxation(self.generation)
        self.fleet_bound = FleetBound(self.relaxation, self.translation.plan)
        self.heuristics = MasterHeuristics(self.generation, own_scheduler)
        self.reducer = Reducer(self.relaxation)
        self.accepted_routes = None if network.refuses is None else AcceptedRoutes(formulation, self.subproblem)

    def prepare_for(self, node: Node) -> None:
        """Restrict pricing to the node's routes, and start the master from its parent's solution."""
        self.subproblem.restrict(node.arcs, node.enumerated)
        self.generation.columns.add(node.start)
        self.generation.purge()
        if node.duals:
            self.generation.start_from({node.duals.goal: node.duals})
        self.reducer.begin_node()
