"""Short ways into the solver's private parts."""

import math
from dataclasses import replace
from functools import cache
from itertools import count

from cg_pdp import Problem, _native
from cg_pdp.heuristics.tbta import TbtaSettings
from cg_pdp.network.build import build_network
from cg_pdp.network.network import RELOAD
from cg_pdp.network.preprocessing import tighten
from cg_pdp.pricing.labelling import Beam, PricingSettings
from cg_pdp.runtime.parameters import Settings
from cg_pdp.solver.branch_and_price import Run
from cg_pdp.solver.driver import Driver
from cg_pdp.solver.tasks import carry_out
from tests.support.draw import draw_problem

FOREVER = _native.Deadline(math.inf)

# With no plan finder, heuristic pricing, cuts or listing, exact forward pricing and the tree have to do everything.
BARE = {
    "warm_start": None,
    "lns": False,
    "diving": False,
    "paired_labels": 10**9,
    "pool_columns": 0,
    "pricing": PricingSettings(bidirectional=False),
    "beams": (),
    "stabilised": False,
    "hardest_work": 10**18,
    "assignment": False,
    "capacity_cuts": False,
    "subset_row_cuts": False,
    "narrowing": False,
    "candidates": 1,
}
# A tiny problem is settled before a speed-up can act, unless its first plan is poor and nothing else helps.
_POOR = BARE | {"warm_start": TbtaSettings(work=0, ejection_work=0), "pricing": PricingSettings(nearest=0)}
FORCED = {
    "cuts": _POOR | {"capacity_cuts": True, "subset_row_cuts": True, "stabilised": True},
    "rollback": _POOR | {"subset_row_cuts": True, "cut_labels": 0, "cut_growth": 0},
    "fixing": _POOR | {"narrowing": True, "listing_labels": 0, "subset_row_cuts": True},
    "listing": _POOR | {"narrowing": True, "subset_row_cuts": True},
    "diving": _POOR | {"diving": True, "stabilised": True, "beams": (Beam(2, 3),), "narrowing": True},
    "branching": _POOR | {"candidates": 8},
    "ladder": _POOR
    | {"paired_labels": 0, "pricing": PricingSettings(nearest=0, remembered=0), "subset_row_cuts": True},
    "hardest": _POOR | {"hardest_work": 0, "paired_labels": 0},
    "guided listing": _POOR | {"paired_labels": 0, "narrowing": True},
}


def networks(data):
    """The network of a problem in JSON form, before and after tightening."""
    raw = build_network(Problem(**data))
    return raw, replace(raw, graphs=tuple(tighten(graph, FOREVER) for graph in raw.graphs))


def solve_with(problem, **settings):
    problem = problem if isinstance(problem, Problem) else Problem(**problem)
    return Driver(Settings(**settings), math.inf).run(Run.solve, problem)


def carry_out_with(data, settings, progress=None, **arguments):
    return carry_out("solve", Problem(**data), Driver(Settings(**settings), math.inf, progress), **arguments)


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
