"""Narrow the windows and remove the arcs that no feasible route uses (Dumas, Desrosiers and Soumis 1991).

Every test times its legs by shortest paths, since without the triangle inequality a detour can be faster.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from cg_pdp import _native
from cg_pdp.model.travel import Floats
from cg_pdp.network.network import END, FIRST_STOP, RELOAD, START, Bools, Graph, Ints

# Sums taken in another order differ in their last digits. Times shrink by this share, so that such a
# difference never removes a feasible route.
_ROUNDING = 1e-12


def tighten(graph: Graph, deadline: _native.Deadline) -> Graph:
    soonest = graph.time.copy()
    if graph.metric:
        soonest[START, END] = soonest[START, RELOAD] = soonest[RELOAD, END] = 0
    elif not _native.shortest_paths(soonest, deadline):
        return graph
    np.fill_diagonal(soonest, 0)
    soonest *= 1 - _ROUNDING
    first, last = graph.stops.first, graph.stops.last

    latest = graph.latest.copy()
    latest[FIRST_STOP:] = np.minimum(latest, _before(latest[END], soonest[:, END]))[FIRST_STOP:]
    latest[first] = np.minimum(latest[first], _before(latest[last], soonest[first, last]))
    opens = graph.opens.copy()
    released = (graph.release > 0) & np.isfinite(soonest[START, first])
    arrival = (graph.release + soonest[START, first]) * (1 - _ROUNDING)
    opens[first] = np.maximum(opens[first], np.where(released, arrival, 0))
    graph = replace(graph, soonest=soonest, opens=opens, latest=latest)

    earliest = earliest_starts(graph)
    serves = graph.serves & _in_time(earliest[first], latest[first]) & _in_time(earliest[last], latest[last])
    serves &= soonest[START, first] + soonest[first, last] + soonest[last, END] <= graph.max_duration
    serves &= (graph.release <= graph.leave_by) | (graph.max_trips > 1)
    graph = replace(graph, serves=serves)
    return replace(graph, arcs=_usable_arcs(graph, earliest))


def earliest_starts(graph: Graph) -> Floats:
    first, last = graph.stops.first, graph.stops.last
    earliest: Floats = np.maximum(graph.opens * (1 - _ROUNDING), graph.soonest[START])
    earliest[last] = np.maximum(earliest[last], earliest[first] + graph.soonest[first, last])
    return earliest


def can_share(graph: Graph) -> Bools:
    """For each two requests, whether one vehicle of this type might serve both."""
    (p, d), (q, e) = _pairs(graph)
    earliest = earliest_starts(graph)
    crossed = _fits(graph, earliest, (p, q, d, e)) & (q != e)
    ahead = _fits(graph, earliest, (p, d, q, e)) & (_may_follow(graph) | (graph.max_trips > 1))
    ahead |= (crossed | _fits(graph, earliest, (p, q, e, d))) & _fit_together(graph) & (p != d)
    return (ahead | ahead.T) & graph.serves & graph.serves[:, None]


def _before(limit: Floats, lead: Floats) -> Floats:
    """`limit - lead`, where no path at all misses even an open limit."""
    return np.where(np.isinf(lead), -np.inf, limit * (1 + _ROUNDING) - np.where(np.isinf(lead), 0, lead))


def _in_time(time: Floats, limit: Floats) -> Bools:
    return (time <= limit) & np.isfinite(time)


def _pairs(graph: Graph) -> tuple[tuple[Ints, Ints], tuple[Ints, Ints]]:
    """The first and last nodes of one request down the rows, and of another along the columns."""
    first, last = graph.stops.first, graph.stops.last
    return (first[:, None], last[:, None]), (first[None, :], last[None, :])


def _fit_together(graph: Graph) -> Bools:
    load = graph.stops.load
    return np.asarray((load[:, None] + load[None, :] <= graph.capacity * (1 + _ROUNDING)).all(axis=2))


def _may_follow(graph: Graph) -> Bools:
    """Whether the load allows one request to begin after another has ended, on the same trip."""
    kept, brought = graph.stops.to_depot[:, None], graph.stops.from_depot[None, :]
    return (_fit_together(graph) | ~(kept | brought)) & ~(kept & brought & graph.stops.backhauls_last)


def _fits(graph: Graph, earliest: Floats, order: tuple[Ints, ...], direct: int | None = None) -> Bools:
    """Whether the nodes can be served in this order, with leg number `direct` driven as one arc."""
    time, fits = earliest[order[0]], np.array(True)
    for leg, (tail, head) in enumerate(pairwise(order)):
        drive = graph.time[tail, head] * (1 - _ROUNDING) if leg == direct else graph.soonest[tail, head]
        time = np.maximum(time + drive, earliest[head])
        fits = fits & _in_time(time, graph.latest[head])
    return fits


def _usable_arcs(graph: Graph, earliest: Floats) -> Bools:
    """An arc between two requests stays if some order of their stops that contains it is feasible."""
    (p, d), (q, e) = _pairs(graph)
    first, last = graph.stops.first, graph.stops.last
    together = _fit_together(graph)

    def fits(order: tuple[Ints, ...], direct: int) -> Bools:
        return _fits(graph, earliest, order, direct) & ~np.eye(len(first), dtype=bool)

    arcs = np.zeros_like(graph.arcs)
    arcs[p, q] |= together & (p != d) & (fits((p, q, d, e), 0) | fits((p, q, e, d), 0))
    arcs[p, e] |= together & (p != d) & fits((q, p, e, d), 1) & (q != e)
    arcs[d, q] |= _may_follow(graph) & fits((p, d, q, e), 1)
    arcs[d, e] |= together & (q != e) & (fits((p, q, d, e), 2) | fits((q, p, d, e), 2))
    arcs[first, last] = arcs[START, first] = arcs[last, END] = arcs[RELOAD, first] = arcs[last, RELOAD] = True

    served = np.ones(len(arcs), dtype=bool)
    served[first] = served[last] = graph.serves
    arcs &= graph.arcs & served & served[:, None]
    return arcs & _in_time(earliest[:, None] + graph.time * (1 - _ROUNDING), graph.latest)
