"""The heuristics before the search and after it, and the workspace that their routes start."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cg_pdp._native import RouteSet
from cg_pdp.heuristics.background import BackgroundLns
from cg_pdp.heuristics.plans import Routes, score
from cg_pdp.heuristics.scheduler import Scheduler
from cg_pdp.master.lagrangian import Goal
from cg_pdp.network.network import Network
from cg_pdp.network.presolve.presolved import Presolved
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.solver.frontier import Frontier
from cg_pdp.solver.run import Run
from cg_pdp.tree.workspace import Workspace


def warm_start(run: Run, network: Network, starts: Sequence[Routes], background: BackgroundLns | None) -> Scheduler:
    """Complete the starts, and run TBTA and LNS. Returns their scheduler, whose pool has their routes."""
    bounds, deadline = run.bounds, run.deadline
    run.statistics.enter_phase("heuristic")
    scheduler = Scheduler(network, run.parameters, run.statistics, run.executor, background)
    for routes in starts:
        scheduler.pool.add(RouteSet(routes))
        if score(network, routes).missing:
            bounds.offer_all(scheduler.complete(routes, bounds.cutoff, deadline))
    bounds.offer_all(scheduler.run_tbta(bounds.cutoff, deadline))
    bounds.offer_all(scheduler.run_lns(bounds.cutoff, deadline, cost_is_proved=bounds.cost_is_proved))
    return scheduler


def make_workspace(
    run: Run,
    network: Network,
    scheduler: Scheduler,
    frontier: Frontier | None = None,
    presolved: Presolved | None = None,
) -> Workspace:
    """Its master starts from the incumbent's routes, and from a checkpoint's routes and duals."""
    if run.deadline.expired():
        raise Stopped("time_limit")
    workspace = Workspace(
        run.bounds.formulation, network, scheduler, run.parameters, run.statistics, run.executor, presolved
    )
    workspace.generation.add_plan(workspace.translation.plan(run.bounds.cutoff))
    if frontier is not None:
        workspace.generation.columns.add(frontier.routes)
        workspace.pool.add(frontier.routes)
        if frontier.duals:
            workspace.generation.start_from({Goal.COST: frontier.duals})
    return workspace


@contextmanager
def running_beside(run: Run, background: BackgroundLns, scheduler: Scheduler) -> Iterator[None]:
    """Let the background LNS start when it is due. If the search stops early, the LNS gets the time that is left."""
    background.schedule(run.deadline)
    try:
        yield
    except Stopped as stop:
        run.bounds.offer_all([*scheduler.collect(), *background.new_plans()])
        background.use_time_left(run.deadline)
        if stop.reason in ("memory", "numerics") and run.deadline.expired():
            run.statistics.note_limit(stop.reason)
            raise Stopped("time_limit") from None
        raise
    finally:
        background.close()
        run.bounds.offer_all(background.new_plans())
