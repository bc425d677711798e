"""At which of a route's visits to its warehouse each order is loaded.

The last visit is best for the load. But pickups take time, and an earlier visit may have more of it to spare.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cg_pdp.model.travel import Floats
from cg_pdp.network.duals import Nodes
from cg_pdp.network.network import END, START, Graph
from cg_pdp.network.presolve.presolved import TooManyExpansions

_MOST_STATES, _MOST_LOADINGS = 2000, 50
_ROUNDING = 1e-12  # Limits are widened by this share: the checker has the last word.

Loading = dict[int, int]  # From the position of each order's delivery to that of its visit.


class Order(NamedTuple):
    """One delivery of a route."""

    position: int
    visits: Sequence[int]  # The positions before it at which it can be loaded; none if it comes from the depot.
    load: Floats
    service: float  # Of its pickup.


def loadings(
    graph: Graph, nodes: Nodes, counted: Mapping[int, float], orders: Sequence[Order], capacity: Floats
) -> Iterator[Loading]:
    """One for each way to share the pickups' time among the visits that keeps the windows and the capacity.

    `counted` has, for each visit's position, the time that the arcs give it. In the first, every order is loaded last.
    """
    yield {order.position: order.visits[-1] for order in orders if order.visits}
    visits = np.array(list(counted), dtype=int)
    is_in_time = cache(lambda services: _is_in_time(graph, nodes, counted, services))

    def on_board(order: Order, since: int, until: int) -> Floats:
        """As the vehicle leaves each visit."""
        return np.outer((since <= visits) & (visits < until), order.load)

    least = sum(on_board(order, order.visits[-1] if order.visits else 0, order.position) for order in orders)
    room = np.zeros((len(visits), len(capacity))) + capacity * (1 + _ROUNDING) - least
    # A dynamic programme over the orders. A state has the time at each visit, and the load that was taken on early.
    states: dict[tuple[tuple[float, ...], bytes], tuple[Floats, Loading]] = {
        ((0.0,) * len(visits), b""): (np.zeros_like(room), {})
    }
    for order in sorted((order for order in orders if order.visits), key=lambda order: len(order.visits)):
        before, states = states, {}
        for visit in order.visits:
            early, added = on_board(order, visit, order.visits[-1]), order.service * (visits == visit)
            for (services, _), (load, loading) in before.items():
                longer, heavier = tuple((services + added).tolist()), load + early
                if (heavier <= room).all() and is_in_time(longer):
                    states[longer, heavier.tobytes()] = heavier, loading | {order.position: visit}
        if len(states) > _MOST_STATES:
            raise TooManyExpansions

    # Loadings with the same times differ only in a load that fits, and in which visits are left empty.
    distinct = {(services, frozenset(loading.values())): loading for (services, _), (_, loading) in states.items()}
    for number, loading in enumerate(distinct.values()):
        if number == _MOST_LOADINGS:
            raise TooManyExpansions
        yield loading


def _is_in_time(graph: Graph, nodes: Nodes, counted: Mapping[int, float], services: Sequence[float]) -> bool:
    """Whether the windows allow the visits to take at least so long."""
    delays = {at: max(0.0, service - counted[at]) for at, service in zip(counted, services, strict=True)}
    time = 0.0
    for position, (tail, head) in enumerate(pairwise((START, *nodes, END)), -1):
        time = max(time + delays.get(position, 0.0) + graph.time[tail, head], graph.opens[head])
        if time > graph.latest[head] * (1 + _ROUNDING):
            return False
    return True
