"""Short ways into the solver's private parts."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from itertools import count

import pytest

from cg_pdp import Problem, _native
from cg_pdp.heuristics.scheduler import Scheduler
from cg_pdp.network.build import build_network
from cg_pdp.network.network import RELOAD
from cg_pdp.network.preprocessing import tighten
from cg_pdp.runtime.parameters import Beam, Parameters
from cg_pdp.runtime.statistics import Statistics
from cg_pdp.solver import tasks
from cg_pdp.solver.branch_and_price import branch_and_price
from cg_pdp.solver.driver import Driver
from cg_pdp.tree.formulation import Formulation
from cg_pdp.tree.global_bounds import GlobalBounds
from cg_pdp.tree.workspace import Workspace
from tests.support.draw import draw_problem

FOREVER = _native.Deadline(math.inf)

# With no heuristics, cuts or enumeration, exact forward pricing and the tree have to do everything.
BARE = {
    "warm_start": False,
    "lns": False,
    "diving": False,
    "paired_labels": 10**9,
    "pool_columns": 0,
    "bidirectional": False,
    "beams": (),
    "stabilisation": False,
    "subset_work": 10**18,
    "fleet_by_assignment": False,
    "capacity_cuts": False,
    "subset_row_cuts": False,
    "reduction": False,
    "branching_candidates": 1,
    "most_arc_stops": 0,
    "presolve": False,
}
# A tiny problem is settled before a speed-up can act, unless its first plan is poor and nothing else helps.
_POOR_START = {"warm_start": True, "warm_start_work": 0, "warm_start_ejection_work": 0}
_POOR = BARE | _POOR_START | {"bidirectional": True, "ng_first_size": 0}
FORCED = {
    "cuts": _POOR | {"capacity_cuts": True, "subset_row_cuts": True, "stabilisation": True},
    "rollback": _POOR | {"subset_row_cuts": True, "rollback_labels": 0, "rollback_growth": 0},
    "arc fixing": _POOR | {"reduction": True, "enumeration_labels": 0, "subset_row_cuts": True},
    "enumeration": _POOR | {"reduction": True, "subset_row_cuts": True},
    "divided lists": _POOR | {"longest_label_list": 1, "reduction": True, "subset_row_cuts": True},
    "diving": _POOR | {"diving": True, "stabilisation": True, "beams": (Beam(2, 3),), "reduction": True},
    "anchored LNS": _POOR | {"lns": True, "lns_work": 1, "anchor_delay_work": 0, "subset_row_cuts": True},
    "strong branching": _POOR | {"branching_candidates": 8},
    "pairing relaxation": _POOR | {"paired_labels": 0, "ng_size": 0, "subset_row_cuts": True},
    "request subsets": _POOR | {"subset_work": 0, "paired_labels": 0},
    "unpaired enumeration": _POOR | {"paired_labels": 0, "reduction": True},
}

# Branch-and-cut on arcs goes first, and gets all the work that it wants.
_ENDLESS = dict.fromkeys(("arc_root_work", "arc_lead_work", "arc_near_lead_work", "arc_closing_lead_work"), 10**18)
_ARCS = _POOR | _ENDLESS | {"most_arc_stops": 1000, "long_route_stops": 0, "loose_share": 0, "most_lane_places": 0}
_NO_PLAN_SEARCH = {"plan_search_share": 0, "plan_search_leading_share": 0}
ARCS_FORCED = {
    "cuts on arcs": _ARCS | _NO_PLAN_SEARCH,
    "arcs fixed for pricing": _ARCS | dict.fromkeys(_ENDLESS, 0) | {"arc_root_work": 10**18, "reduction": True},
    "plan search": _ARCS | {"plan_search_work": 10**12},
    "plan search without cuts": _ARCS | {"plan_search_work": 10**12, "most_arc_cuts": 0},
    "plan search at nodes": _ARCS | {"plan_search_work": 2000, "plan_search_leading_share": 0.3, "most_arc_cuts": 1},
}
LANES_FORCED = _ARCS | {"most_lane_places": 10, "lane_stops_per_place": 1, "lane_work": 10**18}


def networks(data):
    """The network of a problem in JSON form, before and after tightening."""
    raw = build_network(Problem(**data))
    return raw, replace(raw, graphs=tuple(tighten(graph, FOREVER) for graph in raw.graphs))


def driver_with(progress=None, **parameters):
    return Driver(Parameters(**parameters), math.inf, progress)


def solve_with(problem, **parameters):
    """Branch-and-price alone, with no explanation of infeasibility."""
    problem = problem if isinstance(problem, Problem) else Problem(**problem)
    return driver_with(**parameters).run(branch_and_price, problem)


def carry_out_with(data, parameters, progress=None, checkpoint=None, cluster=None):
    """All that `cg_pdp.solve` does."""
    problem = data if isinstance(data, Problem) else Problem(**data)
    return tasks.solve(problem, driver_with(progress, **parameters), (), checkpoint, cluster)


def bounds_of(problem, **options):
    return GlobalBounds(Formulation(problem, **options))


@cache
def fractional_problems():
    """Those that the plain root does not settle, with their results. Most tiny problems need no speed-up."""
    found = []
    for seed in count(3000):
        problem = draw_problem(seed, requests=10, usual_width=25)
        if (result := solve_with(problem, **BARE)).stats["nodes"] > 2:
            found.append((problem, result))
        if len(found) == 14:
            break
    return found


def nodes_of(network, calls):
    """The nodes of a route that the brute force gave."""
    stops = network.stops
    nodes = {"pickup": stops.first, "delivery": stops.last}
    return tuple(RELOAD if kind == "reload" else int(nodes[kind][index]) for kind, index in calls)


def workspace_for(data, **parameters):
    """A new workspace for a problem in JSON form."""
    formulation, parameters = Formulation(Problem(**data)), Parameters(**parameters)
    raw, statistics, executor = formulation.network(), Statistics(), ThreadPoolExecutor(2)
    network = replace(raw, graphs=tuple(tighten(graph, FOREVER) for graph in raw.graphs))
    scheduler = Scheduler(network, parameters, statistics, executor)
    return Workspace(formulation, network, scheduler, parameters, statistics, executor)


def assert_optimum(result, best):
    if best is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.cost) == ("optimal", pytest.approx(best[1], abs=1e-5))
        assert result.vehicles == best[0] or not best[0]
