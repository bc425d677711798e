"""A compact model in OR-Tools CP-SAT: circuits through the depot, with times and loads carried along the arcs.

It starts from our tightened windows and arcs, and leaves out the times and loads that cannot bind. A problem
that the model cannot state exactly raises `NotImplementedError`.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from cg_pdp import Plan, Problem, _native
from cg_pdp.model.problem import stops_of
from cg_pdp.network.build import build_network
from cg_pdp.network.network import END, FIRST_STOP, RELOAD, START, Graph
from cg_pdp.network.preprocessing import tighten

_SCALE = 10_000  # CP-SAT takes whole numbers only.
_FLEET_FIRST = 100_000  # What a vehicle costs where fewest come first.
_MAY_DIFFER = {"id", "count", "start", "end", "skills", "fixed_cost"}  # Between vehicle types.


class _Leg(NamedTuple):
    """From one stop to the next, directly or by way of a reload."""

    tail: int
    head: int
    reloads: bool
    use: cp_model.IntVar

    def of(self, matrix: np.ndarray) -> float:
        if self.reloads:
            return matrix[self.tail, RELOAD] + matrix[RELOAD, self.head]
        return matrix[self.tail, self.head]


def _whole(value: float) -> int:
    return round(_SCALE * value)


def _down(value: float) -> int:
    """Travel times are rounded down, so that no feasible route is lost."""
    return math.floor(_SCALE * value)


def _lacking(problem: Problem, graphs: tuple[Graph, ...]) -> Iterator[str]:
    graph, stops, first = graphs[0], graphs[0].stops, problem.vehicles[0]
    for name, value in first:
        if name not in _MAY_DIFFER and any(getattr(other, name) != value for other in problem.vehicles):
            yield f"vehicle types that differ in {name}"
    if any(each.resources or each.unpriced_rules for each in graphs):
        yield "a further rule"
    if any(request.release for request in problem.requests):
        yield "releases"
    if first.leave_by is not None or problem.objective == "time":
        yield "a latest departure"
    if first.max_trips != 1 and (first.max_trips is not None or len(graphs) > 1 or not stops.from_depot.all()):
        yield "these reloads"
    kinds = sum(kind.any() for kind in (stops.paired, stops.from_depot, stops.to_depot))
    if kinds > 1 and first.capacity is not None and (stops.paired.any() or not stops.backhauls_last):
        yield "mixed loads"
    if stops.backhauls_last and stops.paired.any():
        yield "pairs beside backhauls"
    if (graph.stops.load % 1).any():
        yield "fractional loads"


def _time_binds(problem: Problem) -> bool:
    windows = any(stop.window != (None, None) for request in problem.requests for stop in stops_of(request).values())
    vehicle = problem.vehicles[0]
    return windows or any(limit is not None for limit in (vehicle.shift[1], vehicle.last_stop_by, vehicle.max_duration))


class _Circuits:
    """Stop i is node i - 2 of the circuits, whose node 0 stands for every depot."""

    def __init__(self, problem: Problem, graphs: list[Graph]) -> None:
        self.model, self._problem, self._graphs, self._graph = cp_model.CpModel(), problem, graphs, graphs[0]
        self._stops, stops = range(FIRST_STOP, len(graphs[0].opens)), graphs[0].stops
        self._one_vehicle = sum(graph.count for graph in graphs) == 1
        arcs, new = np.logical_or.reduce([graph.arcs for graph in graphs]), self.model.new_bool_var
        pairs = [(i, j) for i in self._stops for j in self._stops if i != j]
        self._legs = [_Leg(i, j, False, new("")) for i, j in pairs if arcs[i, j] and not self._is_out_of_order(i, j)]
        self._legs += [_Leg(i, j, True, new("")) for i, j in pairs if arcs[i, RELOAD] and arcs[RELOAD, j]]
        self._firsts = {(v, j): new("") for v, g in enumerate(graphs) for j in self._stops if g.arcs[START, j]}
        self._lasts = {(v, i): new("") for v, g in enumerate(graphs) for i in self._stops if g.arcs[i, END]}
        self._left_out = {request: new("") for request in np.flatnonzero(~stops.required).tolist()}
        self._circuits()
        timed = _time_binds(problem)
        waiting = self._times() if timed else 0
        self._ranks(timed)
        self._loads()
        self._vehicles()
        extra = _FLEET_FIRST * (problem.objective == "vehicles")
        costs = [(leg.use, leg.of(self._graph.cost)) for leg in self._legs]
        costs += [(use, graphs[v].cost[i, END]) for (v, i), use in self._lasts.items()]
        costs += [(u, graphs[v].cost[START, j] + graphs[v].fixed_cost + extra) for (v, j), u in self._firsts.items()]
        costs += [(out, stops.penalty[request]) for request, out in self._left_out.items()]
        total = cp_model.LinearExpr.weighted_sum([use for use, _ in costs], [_whole(cost) for _, cost in costs])
        self.model.minimize(total + waiting)

    def _is_out_of_order(self, tail: int, head: int) -> bool:
        stops = self._graph.stops
        return stops.backhauls_last and stops.to_depot[stops.request[tail]] and stops.from_depot[stops.request[head]]

    def _circuits(self) -> None:
        request = self._graph.stops.request
        arcs = [(leg.tail - 2, leg.head - 2, leg.use) for leg in self._legs]
        arcs += [(0, j - 2, use) for (_, j), use in self._firsts.items()]
        arcs += [(i - 2, 0, use) for (_, i), use in self._lasts.items()]
        arcs += [(i - 2, i - 2, self._left_out[request[i]]) for i in self._stops if request[i] in self._left_out]
        if self._one_vehicle and self._graph.stops.required.any():
            self.model.add_circuit(arcs)
            return
        self.model.add_multiple_circuit(arcs)
        for vehicle, graph in enumerate(self._graphs):
            self.model.add(sum(use for (v, _), use in self._firsts.items() if v == vehicle) <= graph.count)

    def _pairs(self) -> Iterator[tuple[int, int, list[cp_model.LiteralT]]]:
        """Each pair's stops, and the condition that it is served."""
        stops = self._graph.stops
        for request in np.flatnonzero(stops.paired).tolist():
            served = [~self._left_out[request]] if request in self._left_out else []
            yield int(stops.first[request]), int(stops.last[request]), served

    def _carried(self, most: int) -> dict[int, cp_model.IntVar]:
        """A number for each stop that is the same along a route."""
        values = {stop: self.model.new_int_var(0, most, "") for stop in self._stops}
        for leg in self._legs:
            self.model.add(values[leg.head] == values[leg.tail]).only_enforce_if(leg.use)
        return values

    def _times(self) -> cp_model.LinearExprT:
        """Returns the cost of waiting."""
        model, graphs, graph = self.model, self._graphs, self._graph
        opens, latest = np.min([g.opens for g in graphs], axis=0), np.max([g.latest for g in graphs], axis=0)
        longest = np.where(np.isfinite(graph.time), graph.time, 0).max(axis=1)
        horizon = min(latest[END], opens.max() + (1 + graph.max_trips) * longest.sum())
        latest = np.maximum(opens, np.minimum(latest, horizon))
        at = {stop: model.new_int_var(_whole(opens[stop]) - 1, _whole(latest[stop]) + 1, "") for stop in self._stops}
        waits = {stop: model.new_int_var(0, _whole(horizon), "") for stop in self._stops if graph.waiting_cost}
        for leg in self._legs:
            arrival = at[leg.tail] + _down(leg.of(graph.time))
            model.add(at[leg.head] >= arrival).only_enforce_if(leg.use)
            if waits:
                model.add(at[leg.head] <= arrival + waits[leg.head]).only_enforce_if(leg.use)
        for first, last, served in self._pairs():
            soonest = min(each.soonest[first, last] for each in graphs)
            model.add(at[last] >= at[first] + _down(min(soonest, horizon + 1))).only_enforce_if(served)
        left = self._carried(_whole(horizon)) if math.isfinite(graph.max_duration) else {}
        for (v, j), use in self._firsts.items():
            model.add(at[j] >= left.get(j, 0) + _down(graphs[v].time[START, j])).only_enforce_if(use)
        for (v, i), use in self._lasts.items():
            back = at[i] + _down(graphs[v].time[i, END])
            if math.isfinite(graphs[v].latest[END]):
                model.add(back <= _whole(graphs[v].latest[END])).only_enforce_if(use)
            if left:
                model.add(back <= left[i] + _whole(graph.max_duration)).only_enforce_if(use)
        return graph.waiting_cost * sum(waits.values()) if waits else 0

    def _ranks(self, timed: bool) -> None:
        """Positions along a route put each pickup first, unless the times already do."""
        if all(timed and _down(self._graph.soonest[first, last]) > 0 for first, last, _ in self._pairs()):
            return
        rank = {stop: self.model.new_int_var(1, len(self._stops), "") for stop in self._stops}
        for leg in self._legs:
            self.model.add(rank[leg.head] == rank[leg.tail] + 1).only_enforce_if(leg.use)
        for (_, j), use in self._firsts.items():
            self.model.add(rank[j] == 1).only_enforce_if(use)
        for first, last, served in self._pairs():
            self.model.add(rank[last] > rank[first]).only_enforce_if(served)

    def _loads(self) -> None:
        model, stops = self.model, self._graph.stops
        for dimension, capacity in enumerate(self._graph.capacity):
            for kind in stops.paired, stops.from_depot, stops.to_depot:
                change = np.zeros(len(stops.request), dtype=int)
                change[stops.last[kind]] = -stops.load[kind, dimension]
                change[stops.first[kind]] = stops.load[kind, dimension]
                if change.clip(0).sum() <= capacity:
                    continue
                change = change.clip(-int(capacity), int(capacity))  # A larger load has no arcs.
                ranges = {i: (max(0, change[i]), int(capacity) + min(0, change[i])) for i in self._stops}
                load = {i: model.new_int_var(least, most, "") for i, (least, most) in ranges.items()}
                for leg in self._legs:
                    if not leg.reloads:
                        model.add(load[leg.head] >= load[leg.tail] + change[leg.head]).only_enforce_if(leg.use)

    def _vehicles(self) -> None:
        """A route is named by its type if that has one vehicle, and else by its first stop, so that none are alike."""
        model, graphs, request = self.model, self._graphs, self._graph.stops.request
        route = {}
        if len(graphs) > 1:
            route = self._carried(len(graphs) - 1)
            for (v, stop), use in (*self._firsts.items(), *self._lasts.items()):
                model.add(route[stop] == v).only_enforce_if(use)
            for stop in self._stops:
                served = [~self._left_out[request[stop]]] if request[stop] in self._left_out else []
                for v in (v for v, graph in enumerate(graphs) if not graph.serves[request[stop]]):
                    model.add(route[stop] != v).only_enforce_if(served)
        if self._graph.stops.paired.any() and any(graph.count > 1 for graph in graphs):
            route = self._carried(self._stops[-1])
            for (_, j), use in self._firsts.items():
                model.add(route[j] == j).only_enforce_if(use)
        for first, last, served in self._pairs() if route else ():
            model.add(route[first] == route[last]).only_enforce_if(served)

    def plan(self, solver: cp_model.CpSolver) -> Plan:
        calls = [{"kind": kind, "request": each.id} for each in self._problem.requests for kind in stops_of(each)]
        onward = {leg.tail: leg for leg in self._legs if solver.value(leg.use)}
        routes = []
        for vehicle, stop in (first for first, use in self._firsts.items() if solver.value(use)):
            stops = [calls[stop - FIRST_STOP]]
            while leg := onward.get(stop):
                stop = leg.head
                stops += [{"kind": "reload"}] * leg.reloads + [calls[stop - FIRST_STOP]]
            routes.append({"vehicle": self._problem.vehicles[vehicle].id, "stops": stops})
        return Plan(routes=routes)


def solve(problem: Problem, time_limit: float, threads: int = 2) -> tuple[bool, Plan | None]:
    """Whether it was proved, and the best plan."""
    began, network = time.monotonic(), build_network(problem)
    for feature in _lacking(problem, network.graphs):
        raise NotImplementedError(feature)
    circuits = _Circuits(problem, [tighten(graph, _native.Deadline(time_limit)) for graph in network.graphs])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = threads
    solver.parameters.subsolvers.append("max_lp")  # With few workers, the default leaves out the cuts on circuits.
    solver.parameters.max_time_in_seconds = max(0.0, time_limit - (time.monotonic() - began))
    status = solver.solve(circuits.model)
    if status == cp_model.MODEL_INVALID:
        raise ValueError(circuits.model.validate())
    return status == cp_model.OPTIMAL, circuits.plan(solver) if status in (
        cp_model.OPTIMAL,
        cp_model.FEASIBLE,
    ) else None
