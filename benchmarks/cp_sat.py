"""A compact model in OR-Tools CP-SAT: circuits through the depot, with times and loads carried along the arcs.

It starts from our tightened windows and arcs. Vehicle types may differ only in their depots and counts.
"""

from __future__ import annotations

import math
import time

import numpy as np
from ortools.sat.python import cp_model

from cg_pdp import Problem, _native
from cg_pdp.network.build import build_network
from cg_pdp.network.network import END, FIRST_STOP, START, Graph
from cg_pdp.network.preprocessing import tighten

_SCALE = 10_000  # CP-SAT takes whole numbers only.
_FLEET_FIRST = 100_000  # What a vehicle costs where fewest come first.


def _whole(value: float) -> int:
    return round(_SCALE * value)


class _Circuits:
    def __init__(self, graphs: list[Graph], extra: float) -> None:
        self.model, self._graphs, self._graph = cp_model.CpModel(), graphs, graphs[0]
        self._stops = range(FIRST_STOP, len(graphs[0].opens))
        arcs = np.logical_or.reduce([graph.arcs for graph in graphs])
        new = self.model.new_bool_var
        self._legs = {(i, j): new("") for i in self._stops for j in self._stops if arcs[i, j]}
        self._firsts = {(v, j): new("") for v, g in enumerate(graphs) for j in self._stops if g.arcs[START, j]}
        self._lasts = {(v, i): new("") for v, g in enumerate(graphs) for i in self._stops if g.arcs[i, END]}
        self.model.add_multiple_circuit(
            [(i - 2, j - 2, use) for (i, j), use in self._legs.items()]
            + [(0, j - 2, use) for (_, j), use in self._firsts.items()]
            + [(i - 2, 0, use) for (_, i), use in self._lasts.items()]
        )
        for vehicle, graph in enumerate(graphs):
            self.model.add(sum(use for (v, _), use in self._firsts.items() if v == vehicle) <= graph.count)
        self._times()
        self._loads()
        self._vehicles()
        self.model.minimize(
            sum(_whole(self._graph.cost[arc]) * use for arc, use in self._legs.items())
            + sum(_whole(graphs[v].cost[i, END]) * use for (v, i), use in self._lasts.items())
            + sum(
                _whole(graphs[v].cost[START, j] + graphs[v].fixed_cost + extra) * use
                for (v, j), use in self._firsts.items()
            )
        )

    def _carried(self, most: int) -> dict[int, cp_model.IntVar]:
        """A number for each stop that is the same along a route."""
        values = {stop: self.model.new_int_var(0, most, "") for stop in self._stops}
        for (i, j), use in self._legs.items():
            self.model.add(values[j] == values[i]).only_enforce_if(use)
        return values

    def _times(self) -> None:
        model, graphs, graph = self.model, self._graphs, self._graph
        opens, latest = np.min([g.opens for g in graphs], axis=0), np.max([g.latest for g in graphs], axis=0)
        at = {stop: model.new_int_var(_whole(opens[stop]) - 1, _whole(latest[stop]) + 1, "") for stop in self._stops}
        for (i, j), use in self._legs.items():
            model.add(at[j] >= at[i] + math.floor(_SCALE * graph.time[i, j])).only_enforce_if(use)
        for first, last in zip(graph.stops.first.tolist(), graph.stops.last.tolist(), strict=True):
            if first != last:
                model.add(at[last] >= at[first] + math.floor(_SCALE * graph.soonest[first, last]))
        left = self._carried(_whole(latest[END])) if math.isfinite(graph.max_duration) else {}
        for (v, j), use in self._firsts.items():
            model.add(at[j] >= left.get(j, 0) + math.floor(_SCALE * graphs[v].time[START, j])).only_enforce_if(use)
        for (v, i), use in self._lasts.items():
            back = at[i] + math.floor(_SCALE * graphs[v].time[i, END])
            model.add(back <= _whole(graphs[v].latest[END])).only_enforce_if(use)
            if left:
                model.add(back <= left[i] + _whole(graph.max_duration)).only_enforce_if(use)

    def _loads(self) -> None:
        model, stops, capacity = self.model, self._graph.stops, int(self._graph.capacity[0])
        for kind in stops.paired, stops.from_depot, stops.to_depot:
            change = np.zeros(len(stops.request), dtype=int)
            change[stops.last[kind]] = -stops.load[kind, 0]
            change[stops.first[kind]] = stops.load[kind, 0]
            if change.clip(0).sum() > capacity:
                load = {i: model.new_int_var(max(0, change[i]), capacity + min(0, change[i]), "") for i in self._stops}
                for (i, j), use in self._legs.items():
                    model.add(load[j] >= load[i] + change[j]).only_enforce_if(use)
        for (i, j), use in self._legs.items():
            if stops.backhauls_last and stops.to_depot[stops.request[i]] and stops.from_depot[stops.request[j]]:
                model.add(use == 0)

    def _vehicles(self) -> None:
        """A route is named by its first stop, so that no two vehicles are alike."""
        model, stops = self.model, self._graph.stops
        if stops.paired.any():
            route = self._carried(self._stops[-1])
            for (_, j), use in self._firsts.items():
                model.add(route[j] == j).only_enforce_if(use)
            for first, last in zip(stops.first.tolist(), stops.last.tolist(), strict=True):
                model.add(route[first] == route[last])
        if len(self._graphs) > 1:
            kind = self._carried(len(self._graphs) - 1)
            for (v, stop), use in (*self._firsts.items(), *self._lasts.items()):
                model.add(kind[stop] == v).only_enforce_if(use)


def solve(problem: Problem, time_limit: float) -> tuple[bool, float | None]:
    """Whether it was proved, and the cost of the best plan."""
    began, network = time.monotonic(), build_network(problem)
    graphs = [tighten(graph, _native.Deadline(time_limit)) for graph in network.graphs]
    extra = _FLEET_FIRST * network.fleet_first
    model = _Circuits(graphs, extra).model
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 2
    solver.parameters.max_time_in_seconds = max(0.0, time_limit - (time.monotonic() - began))
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return False, None
    cost = solver.objective_value / _SCALE
    return status == cp_model.OPTIMAL, cost % extra if extra else cost
