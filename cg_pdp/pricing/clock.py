"""The resource by which labelling goes, where no window binds.

Labels are ordered, put in buckets and joined by their time. Without windows the time is only a total over the arcs,
like the load or a limited distance, so the one that ends routes soonest takes its place.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cg_pdp.model.travel import Floats
from cg_pdp.network.network import END, FIRST_STOP, START, Graph
from cg_pdp.network.totals import has_only_totals, totals_of
from cg_pdp.rules.max_driving import MaxDriving

_ROUNDING = 1e-12  # Sums that are taken in another order differ by less than this share.


class _Clock(NamedTuple):
    """A total over a route's arcs that has a limit."""

    use: Floats  # By arc.
    least: Floats  # No path between two nodes uses less.
    limit: float
    rest: Graph  # The graph without the limits that this one implies.

    def stops_per_route(self) -> float:
        """About how many stops the limit allows."""
        entries = self.use.min(axis=0, where=self.rest.arcs, initial=math.inf)[FIRST_STOP:]
        entries = entries[np.isfinite(entries)]
        return self.limit / float(entries.mean()) if entries.any() else math.inf


def with_binding_clock(graph: Graph) -> Graph:
    """A graph with the same routes at the same costs, whose time is the total that binds most."""
    longest = _longest_duration(graph)
    if longest is None:
        return graph
    timeless = replace(graph, waiting_cost=0.0, max_duration=math.inf, release=np.zeros_like(graph.release))
    shift = _Clock(graph.time, graph.soonest, longest, graph)
    clock = min([shift, *_load_clocks(timeless), *_total_clocks(timeless)], key=_Clock.stops_per_route)
    if clock is shift:
        return graph

    resources = clock.rest.resources
    if longest < math.inf:  # The kernel treats all totals alike, so any of their rules can stand for the shift.
        resources += (MaxDriving().resource_for(graph.time, longest),)
    least = clock.least * (1 - _ROUNDING)
    to_end = np.minimum(least[:, END], clock.limit)
    latest = np.where(np.arange(len(to_end)) < FIRST_STOP, clock.limit, clock.limit * (1 + _ROUNDING) - to_end)
    return replace(
        clock.rest,
        resources=resources,
        time=np.where(np.isfinite(graph.time), clock.use, np.inf),
        soonest=least,
        opens=np.zeros_like(latest),
        latest=latest,
        due=latest,
    )


def is_symmetric(graph: Graph) -> bool:
    """Whether backward labelling would make the very labels that forward labelling does, under symmetric duals."""
    totals = totals_of(graph)
    loads_fit = (np.maximum(graph.stops.load, graph.stops.return_load).sum(axis=0) <= graph.capacity).all()
    if not (_is_plain(graph) and loads_fit and _windows_follow_from_shift(graph) and graph.last_opening == 0):
        return False
    flip = np.arange(len(graph.arcs))
    flip[[START, END]] = END, START
    matrices = graph.cost, graph.time, *(total.use for total in totals)
    on_arcs = (np.where(graph.arcs, matrix, np.inf) for matrix in matrices)
    return all(np.array_equal(matrix, matrix[np.ix_(flip, flip)].T) for matrix in on_arcs)


def _is_plain(graph: Graph) -> bool:
    """Whether a route is one trip to requests of one stop, under no rule that could read the clock or the order."""
    stops = graph.stops
    is_ordered = stops.backhauls_last and stops.from_depot.any() and stops.to_depot.any()
    return has_only_totals(graph) and graph.max_trips <= 1 and not stops.paired.any() and not is_ordered


def _longest_duration(graph: Graph) -> float | None:
    """The limit on a route's driving and service, or `None` if time matters in any other way."""
    if not _is_plain(graph) or not graph.arcs.any():
        return None
    latest_finish = (graph.last_opening + _most_work(graph)) * (1 + _ROUNDING)
    windows_bind = min(graph.latest[END], graph.latest[FIRST_STOP:].min()) < latest_finish
    if graph.last_opening > 0:
        waiting_matters = graph.waiting_cost > 0 or graph.max_duration < latest_finish
        releases_bind = graph.release.max() > graph.leave_by
        return None if windows_bind or waiting_matters or releases_bind else math.inf
    if windows_bind and not _windows_follow_from_shift(graph):
        return None
    longest = min(float(graph.latest[END]), graph.max_duration)
    return longest if longest < latest_finish else math.inf


def _windows_follow_from_shift(graph: Graph) -> bool:
    """Whether each stop is in time on any route that ends in time."""
    ends = np.flatnonzero(np.isfinite(graph.soonest[FIRST_STOP:, END])) + FIRST_STOP  # No route has another stop.
    return bool((graph.latest[ends] >= graph.latest[END] - graph.soonest[ends, END]).all())


def _most_work(graph: Graph) -> float:
    """No route drives and serves for longer: its stops are as many as the lightest that fit, each entered slowest."""
    stops, slowest = graph.stops, graph.time.max(axis=0, where=graph.arcs, initial=0)
    most = 0
    for kind in stops.from_depot, stops.to_depot:
        lightest = np.sort(stops.load[kind], axis=0).cumsum(axis=0) * (1 - _ROUNDING)
        most += int((lightest <= graph.capacity).all(axis=1).sum())
    return float(np.sort(slowest[FIRST_STOP:])[::-1][:most].sum() + slowest[END])


def _load_clocks(graph: Graph) -> list[_Clock]:
    """Half of a stop's load counts on the arc into it and half on the arc out, which reads the same both ways."""
    stops, clocks = graph.stops, []
    kinds = int(stops.from_depot.any()) + int(stops.to_depot.any() or stops.has_returns)
    load = stops.load + stops.return_load
    for dimension in np.flatnonzero(load.sum(axis=0) > kinds * graph.capacity):
        half = np.append(np.zeros(FIRST_STOP), load[stops.request[FIRST_STOP:], dimension] / 2)
        use = half[:, None] + half
        capacity = graph.capacity.copy()
        if kinds == 1:  # With both deliveries and pickups, the sum of their loads only bounds what the capacity allows.
            capacity[dimension] = math.inf
        limit = kinds * float(graph.capacity[dimension])
        clocks.append(_Clock(use, use - np.diag(use.diagonal()), limit, replace(graph, capacity=capacity)))
    return clocks


def _total_clocks(graph: Graph) -> list[_Clock]:
    resources = graph.resources
    return [
        _Clock(total.use, total.least, total.limit, replace(graph, resources=resources[:at] + resources[at + 1 :]))
        for at, total in enumerate(totals_of(graph))
    ]
