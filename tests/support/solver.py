"""Short ways into the solver's private parts."""

import math
from dataclasses import replace

from cg_pdp import Problem, _native
from cg_pdp.network.network import RELOAD, build_network
from cg_pdp.network.tighten import tighten
from cg_pdp.search.driver import drive
from cg_pdp.search.runs import Run
from cg_pdp.search.settings import Settings

FOREVER = _native.Deadline(math.inf)

# With no plan finder and no heuristic pricing, exact pricing and the tree have to do everything.
BARE = {"warm_start": None, "pool_columns": 0, "beams": (), "smoothing": 0.0, "centring": False}


def networks(data):
    """The network of a problem in JSON form, before and after tightening."""
    raw = build_network(Problem(**data))
    return raw, replace(raw, graphs=tuple(tighten(graph, FOREVER) for graph in raw.graphs))


def solve_with(problem, **settings):
    problem = problem if isinstance(problem, Problem) else Problem(**problem)
    return drive(Run.solve, problem, Settings(**settings), math.inf)


def nodes_of(network, calls):
    """The nodes of a route that the brute force gave."""
    stops = network.stops
    nodes = {"pickup": stops.first, "delivery": stops.last}
    return tuple(RELOAD if kind == "reload" else int(nodes[kind][index]) for kind, index in calls)
