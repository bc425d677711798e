"""One run of each study's method, from a network to plans."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, cycle, islice, product
from typing import Any

from cg_pdp import _native
from cg_pdp.heuristics.plans import Routes, routes_of
from cg_pdp.heuristics.studies import parameters
from cg_pdp.heuristics.tbta import TbtaSettings
from cg_pdp.network.network import Column, Network, columns_of

# Cho and Chu's table 6, the better values first.
_TBTA_GRID: dict[str, tuple[Any, ...]] = {
    "first_threshold": (1, 0.5, 0.1, 0.01),
    "backtrack": (0.9, 0.95, 0.99),
    "criterion": ("ntw", "cic", "mwr"),
}
# These short runs come first. A higher threshold than any of the paper's empties more routes.
_TBTA_HOT_GRID: dict[str, tuple[Any, ...]] = {
    "steps": (100,),
    "first_threshold": (10, 3),
    "criterion": ("ntw", "cic", "mwr"),
}
# The threshold can fall and back up for ever, so a step has on average this much work for each two requests.
_TBTA_WORK = 200
TBTA_PATIENCE = 36  # Unless their number is given, the restarts end after this many in a row found nothing better.
COLONY_SHARE = 0.9  # Of the time. The kernel keeps the rest for the requests that the ants left out.


def tbta_restarts(network: Network, given: parameters.Tbta) -> Iterator[TbtaSettings]:
    """The settings of the first run and of each restart. A restart varies only what the user has not given."""

    def over(grid: dict[str, tuple[Any, ...]]) -> Iterator[TbtaSettings]:
        free = {name: values for name, values in grid.items() if name not in given.model_fields_set}
        for values in product(*free.values()):
            own = given.model_dump(exclude={"restarts"}) | dict(zip(free, values, strict=True))
            yield TbtaSettings(**own, work=min(_TBTA_WORK * own["steps"] * network.stops.requests**2, 2**62))

    papers = cycle(over(_TBTA_GRID))
    return chain(over(_TBTA_HOT_GRID), papers) if given.restarts is None else islice(papers, given.restarts + 1)


def ant_colony(network: Network, given: parameters.Eacs, seed: int, deadline: _native.Deadline) -> list[Column]:
    own = given.model_dump(include={*parameters.Eacs.model_fields})
    return columns_of(
        _native.eacs(network.natives, fleet_first=network.fleet_first, seed=seed, deadline=deadline, **own)
    )


def tabu_search(
    network: Network, given: parameters.Tphts, start: Routes, seed: int, deadline: _native.Deadline
) -> list[Column]:
    own = given.model_dump(include={*parameters.Tphts.model_fields})
    if given.tenure is None:
        own["tenure"] = round(7.5 * math.log10(network.stops.requests))
    routes = _native.tphts(
        network.natives, fleet_first=network.fleet_first, start=routes_of(start), seed=seed, deadline=deadline, **own
    )
    return columns_of(routes)
