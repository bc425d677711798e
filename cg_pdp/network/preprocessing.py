"""Narrow the windows, and remove the requests and arcs that no feasible route has (Dumas, Desrosiers and Soumis 1991).

The tests know time, load, rides and the limits on totals. Any other rule can only forbid more routes, so it does no
harm to ignore it. Every test goes by shortest paths, since on a road matrix a detour can be faster or shorter.

Two requests are tested in all orders of their stops. In those, `p` and `d` are the first and last node of one request,
and `q` and `e` of the other. A request with one stop has `p == d`.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from cg_pdp import _native
from cg_pdp.model.travel import Bools, Floats, Ints
from cg_pdp.network.network import END, FIRST_STOP, RELOAD, START, Graph
from cg_pdp.network.totals import totals_of
from cg_pdp.rules.max_ride import longest_rides

# Sums taken in another order differ in their last digits. Times and totals shrink by this share, so that such a
# difference never removes a feasible route.
_ROUNDING = 1e-12


def tighten(graph: Graph, deadline: _native.Deadline) -> Graph:
    """The graph with the same feasible routes, and less else. It is returned as it is if the deadline passes."""
    soonest = _shortest_paths(graph.time, graph.metric, deadline)
    if soonest is None:
        return graph
    least_use = {}
    for total in totals_of(graph):
        least = _shortest_paths(total.use, graph.metric and total.rule.obeys_triangle_inequality, deadline)
        if least is None:
            return graph
        least_use[total.rule.name] = least
    graph = _with_narrower_windows(replace(graph, soonest=soonest, least_use=least_use))
    earliest = earliest_starts(graph)
    graph = replace(graph, serves=_servable_requests(graph, earliest))
    return replace(graph, arcs=_usable_arcs(graph, earliest))


def earliest_starts(graph: Graph) -> Floats:
    """For each node, a time before which no route starts its service."""
    first, last = graph.stops.first, graph.stops.last
    earliest: Floats = np.maximum(graph.opens * (1 - _ROUNDING), graph.soonest[START])
    earliest[last] = np.maximum(earliest[last], earliest[first] + graph.soonest[first, last])
    return earliest


def can_share(graph: Graph) -> Bools:
    """For each two requests, whether one vehicle of this type might serve both."""
    (p, d), (q, e) = _pairs(graph)
    earliest = earliest_starts(graph)
    in_turn = _fits(graph, earliest, (p, d, q, e)) & (_may_follow(graph) | (graph.max_trips > 1))
    crossed = _fits(graph, earliest, (p, q, d, e)) & (q != e)
    nested = _fits(graph, earliest, (p, q, e, d))
    begins_first: Bools = in_turn | ((crossed | nested) & _fit_together(graph) & (p != d))
    return (begins_first | begins_first.T) & graph.serves & graph.serves[:, None]


def _shortest_paths(values: Floats, metric: bool, deadline: _native.Deadline) -> Floats | None:
    """The least sum of the arcs' values between each two nodes, or `None` if the deadline passes."""
    least = values.copy()
    if metric:  # The direct arc is the shortest path. Only the depots have no arcs between them.
        least[START, END] = least[START, RELOAD] = least[RELOAD, END] = 0
    elif not _native.shortest_paths(least, deadline):
        return None
    np.fill_diagonal(least, 0)
    least *= 1 - _ROUNDING
    return least


def _with_narrower_windows(graph: Graph) -> Graph:
    """A stop closes in time to reach the end, a pickup in time for its delivery, and none opens before its release.

    A limit on a ride keeps its two stops near each other in time.
    """
    first, last, soonest = graph.stops.first, graph.stops.last, graph.soonest
    latest = graph.latest.copy()
    latest[FIRST_STOP:] = np.minimum(latest, _before(latest[END], soonest[:, END]))[FIRST_STOP:]
    latest[first] = np.minimum(latest[first], _before(latest[last], soonest[first, last]))
    opens = graph.opens.copy()
    released = (graph.release > 0) & np.isfinite(soonest[START, first])
    arrival = (graph.release + soonest[START, first]) * (1 - _ROUNDING)
    opens[first] = np.maximum(opens[first], np.where(released, arrival, 0))
    if (rides := longest_rides(graph.resources)) is not None:
        limited = np.isfinite(rides[first]) & np.isfinite(soonest[first, last])
        pickups, deliveries = first[limited], last[limited]
        ride = rides[pickups] * (1 + _ROUNDING)
        latest[deliveries] = np.minimum(latest[deliveries], latest[pickups] * (1 + _ROUNDING) + ride)
        opens[pickups] = np.maximum(opens[pickups], opens[deliveries] * (1 - _ROUNDING) - ride)
        direct = soonest[pickups, deliveries]
        opens[deliveries] = np.maximum(opens[deliveries], (opens[pickups] + direct) * (1 - _ROUNDING))
    return replace(graph, opens=opens, latest=latest)


def _servable_requests(graph: Graph, earliest: Floats) -> Bools:
    first, last, soonest = graph.stops.first, graph.stops.last, graph.soonest
    serves = graph.serves & _in_time(earliest[first], graph.latest[first])
    serves &= _in_time(earliest[last], graph.latest[last])
    serves &= soonest[START, first] + soonest[first, last] + soonest[last, END] <= graph.max_duration
    serves &= (graph.release <= graph.leave_by) | (graph.max_trips > 1)
    return serves & _within_totals(graph, (first, last)) & _within_rides(graph, (first, last))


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
    nodes = np.arange(len(arcs))
    arcs &= _within_totals(graph, (nodes[:, None], nodes[None, :]), direct=0)
    return arcs & _in_time(earliest[:, None] + graph.time * (1 - _ROUNDING), graph.latest)


def _fits(graph: Graph, earliest: Floats, order: tuple[Ints, ...], direct: int | None = None) -> Bools:
    """Whether windows and totals allow the nodes in this order, with leg number `direct` driven as one arc."""
    time, fits = earliest[order[0]], _within_totals(graph, order, direct) & _within_rides(graph, order, direct)
    for leg, (tail, head) in enumerate(pairwise(order)):
        drive = graph.time[tail, head] * (1 - _ROUNDING) if leg == direct else graph.soonest[tail, head]
        time = np.maximum(time + drive, earliest[head])
        fits = fits & _in_time(time, graph.latest[head])
    return fits


def _within_totals(graph: Graph, order: tuple[Ints, ...], direct: int | None = None) -> Bools:
    within = np.array(True)
    for total in totals_of(graph):
        within = within & (total.least_through(order, direct) * (1 - _ROUNDING) <= total.limit)
    return within


def _within_rides(graph: Graph, order: tuple[Ints, ...], direct: int | None = None) -> Bools:
    within, longest = np.array(True), longest_rides(graph.resources)
    if longest is None:
        return within
    request = graph.stops.request
    legs = [
        graph.time[tail, head] * (1 - _ROUNDING) if leg == direct else graph.soonest[tail, head]
        for leg, (tail, head) in enumerate(pairwise(order))
    ]
    for begins, ends in combinations(range(len(order)), 2):
        is_ride = request[order[begins]] == request[order[ends]]
        within = within & ~(is_ride & (sum(legs[begins:ends]) > longest[order[begins]]))
    return within


def _before(limit: Floats, lead: Floats) -> Floats:
    """`limit - lead`. An infinite lead means that there is no path, which misses even an open limit."""
    return np.where(np.isinf(lead), -np.inf, limit * (1 + _ROUNDING) - np.where(np.isinf(lead), 0, lead))


def _in_time(time: Floats, limit: Floats) -> Bools:
    return (time <= limit) & np.isfinite(time)


def _pairs(graph: Graph) -> tuple[tuple[Ints, Ints], tuple[Ints, Ints]]:
    """The first and last nodes of one request down the rows, and of another along the columns."""
    first, last = graph.stops.first, graph.stops.last
    return (first[:, None], last[:, None]), (first[None, :], last[None, :])


def _fit_together(graph: Graph) -> Bools:
    """Whether the vehicle holds both loads at once."""
    load = graph.stops.load
    return np.asarray((load[:, None] + load[None, :] <= graph.capacity * (1 + _ROUNDING)).all(axis=2))


def _may_follow(graph: Graph) -> Bools:
    """Whether the load allows one request to begin after another has ended, on the same trip."""
    kept, brought = graph.stops.to_depot[:, None], graph.stops.from_depot[None, :]
    return (_fit_together(graph) | ~(kept | brought)) & ~(kept & brought & graph.stops.backhauls_last)
