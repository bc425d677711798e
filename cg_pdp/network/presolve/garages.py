"""Vehicles that differ only in where they start, as one type. One round of pricing then serves them all. This is exact.

Each vehicle gets a node for its start, which a route has to begin with. That node is a request, optional at no penalty.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cg_pdp._native import Deadline
from cg_pdp.model.problem import Problem
from cg_pdp.model.travel import Floats
from cg_pdp.network.network import END, START, Column, Network, Stops
from cg_pdp.network.preprocessing import tighten
from cg_pdp.network.presolve.presolved import Path, Presolved
from cg_pdp.network.presolve.timing import is_same_timing, on_nodes, timing_of, without_timing
from cg_pdp.network.totals import knows_only_places, totals_of
from cg_pdp.rules.contract import Resource

_MAY_DIFFER = dict.fromkeys(("id", "description", "start", "count", "fixed_cost"))
_MOST_NODES = 1200  # Preprocessing needs the shortest paths, which take cubic time.
_MOST_FOR_EACH_TYPE = 2  # On average. Vehicles of one type get like nodes, which branching has to tell apart.


def differ_only_in_start(problem: Problem, network: Network, least_types: int) -> bool:
    """Their routes must all end in the same way, and have one trip."""
    graphs, one = network.graphs, network.graphs[0]
    if len(graphs) < max(2, least_types) or not 0 < sum(g.count for g in graphs) <= _MOST_FOR_EACH_TYPE * len(graphs):
        return False
    if (
        network.unpriced_rules
        or one.max_trips > 1
        or len(one.arcs) > _MOST_NODES
        or not all(knows_only_places(without_timing(graph)) and is_same_timing(graph, one) for graph in graphs)
    ):
        return False
    if any(dict(vehicle) | _MAY_DIFFER != dict(problem.vehicles[0]) | _MAY_DIFFER for vehicle in problem.vehicles):
        return False
    # The types' clocks must agree too, and the limits that count as none.
    for graph in graphs:
        pairs = [(graph.time[END:], one.time[END:]), (graph.opens, one.opens), (graph.due, one.due)]
        pairs += [(graph.release, one.release)]
        limits = [(g.max_duration, g.leave_by, [(t.rule, t.limit) for t in totals_of(g)]) for g in (graph, one)]
        if limits[0] != limits[1] or not all(np.array_equal(*pair) for pair in pairs):
            return False
    return True


class Garages(Presolved):
    """The starts come after the stops, by type."""

    name = "garages"

    def __init__(self, network: Network, deadline: Deadline) -> None:
        given, graphs, one = network.stops, network.graphs, network.graphs[0]
        self._types = np.repeat(np.arange(len(graphs)), [graph.count for graph in graphs])  # By garage.
        self._first = len(given.request)
        count = len(self._types)
        garages = self._first + np.arange(count)
        stops = Stops(
            request=np.append(given.request, given.requests + np.arange(count)),
            first=np.append(given.first, garages),
            last=np.append(given.last, garages),
            load=np.pad(given.load, ((0, count), (0, 0))),
            return_load=np.pad(given.return_load, ((0, count), (0, 0))),
            from_depot=np.pad(given.from_depot, (0, count), constant_values=True),
            to_depot=np.pad(given.to_depot, (0, count)),
            penalty=np.pad(given.penalty, (0, count)),
            backhauls_last=given.backhauls_last,
        )

        def merged(values: list[Floats], at_start: Floats | float = 0.0) -> Floats:
            matrix = np.pad(values[0], (0, count), constant_values=np.inf)
            matrix[garages, : self._first] = [values[kind][START] for kind in self._types]
            matrix[START] = np.inf
            # No route goes from a garage straight to the end. Dominance by skipped deliveries asks what that takes.
            matrix[START, garages], matrix[garages, END] = at_start, 0.0
            return matrix

        def merged_timing(by_type: tuple[Resource, ...]) -> Resource:
            """To a timing rule, a garage is the start."""
            own = on_nodes(by_type[0], np.pad(np.arange(self._first), (0, count), constant_values=START))
            numbers = {name: max(each.numbers[name] for each in by_type) for name in own.numbers}
            by_arc = {name: merged([each.by_arc[name] for each in by_type]) for name in own.by_arc}
            return replace(own, numbers=numbers, by_arc={k: np.nan_to_num(v, posinf=0) for k, v in by_arc.items()})

        fixed_costs = np.array([graph.fixed_cost for graph in graphs])[self._types]
        time = merged([graph.time for graph in graphs])
        arcs = np.isfinite(time)
        arcs[garages, END] = False
        by_rule = zip(*map(totals_of, graphs), strict=True)
        totals = (own[0].rule.resource_for(merged([t.use for t in own]), own[0].limit) for own in by_rule)
        graph = replace(
            one,
            stops=stops,
            count=min(count, given.requests),
            resources=(*totals, *map(merged_timing, zip(*map(timing_of, graphs), strict=True))),
            fixed_cost=float(fixed_costs.min()),
            cost=merged([graph.cost for graph in graphs], fixed_costs - fixed_costs.min()),
            time=time,
            metric=False,
            opens=np.pad(one.opens, (0, count)),
            latest=np.pad(np.max([graph.latest for graph in graphs], axis=0), (0, count), constant_values=np.inf),
            due=np.pad(one.due, (0, count), constant_values=np.inf),
            release=np.pad(one.release, (0, count)),
            soonest=np.zeros(arcs.shape),
            least_use={},
            arcs=arcs,
            serves=np.pad(np.any([graph.serves for graph in graphs], axis=0), (0, count), constant_values=True),
        )
        self.network = replace(network, stops=stops, graphs=(tighten(graph, deadline),))

    def contract(self, route: Column, number: int) -> Path:
        return 0, (self._first + int(np.searchsorted(self._types, route.vehicle)) + number, *route.nodes)

    def expansions(self, route: Column) -> Iterator[Path]:
        yield int(self._types[route.nodes[0] - self._first]), route.nodes[1:]
