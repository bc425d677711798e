"""The compact mixed-integer model: a variable for each arc and vehicle type, and no routes.

Times, loads and the rest are carried along the arcs in use by big-M rows. A reload is an arc from stop to stop.

SCIP's tolerances are absolute, so times, loads and costs each get a unit that makes them middling numbers. Wherever a
number is changed beyond that, the model only gains plans or gets cheaper, so that its bounds hold.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from cg_pdp import _native
from cg_pdp.master.scip import optimise, quiet_model
from cg_pdp.master.silence import FINEST_TOLERANCE, silenced_errors
from cg_pdp.model.errors import raise_faults
from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.problem import Problem
from cg_pdp.network.network import END, FIRST_STOP, RELOAD, START, Column, Graph, Network
from cg_pdp.rules.contract import Rule
from cg_pdp.rules.registry import rule_named, unsupported_rules

# In their units, the day and the largest capacity are about this large, and the dearest plan of interest.
_SIZE, _COST_SIZE = 256, 2**16
_SLACK = 1e-6  # Each limit is at least this much wider, so that no plan lies within SCIP's tolerance of one.
_LIGHTEST = 1e-3  # A lighter load counts as none.
_SHORTEST = 1e-3  # If the usual leg is shorter, the big-M rows blur the times.
_ACCURACY = 1e-10  # Of SCIP's bound, as a share of the largest cost.


class _Leg(NamedTuple):
    """A way for one vehicle type from a node to the next, directly or through a reload. `used` is its variable."""

    vehicle: int
    tail: int
    head: int
    reload: bool
    time: float
    cost: float
    used: Any

    @property
    def path(self) -> tuple[int, ...]:
        return (self.tail, RELOAD, self.head) if self.reload else (self.tail, self.head)


class Outcome(NamedTuple):
    """What one run of SCIP has found."""

    plan: list[Column] | None  # Without costs, which are the checker's to give.
    bound: float  # Less SCIP's inaccuracy; 0 where the model cannot be trusted.
    finished: bool
    nodes: int


def refuse_rules_without_rows(problem: Problem) -> None:
    """Raise an `InputError` that names each rule of the problem that the compact model lacks."""
    raise_faults(unsupported_rules(problem, "compact", _has_rows, "branch-and-price"))


def _has_rows(rule: Rule) -> bool:
    return rule.has_compact_rows and rule.priced


def _unit(largest: float, size: float) -> float:
    """A power of two, since dividing by it is exact."""
    return 2.0 ** round(math.log2(largest / size)) if largest else 1.0


def _horizon(network: Network) -> float:
    """A time by which every route has ended, unless it waits without need."""
    ends = [0.0]
    for graph in network.graphs:
        longest = graph.time.max(axis=0, where=graph.arcs, initial=0)
        work = longest.sum() + (graph.max_trips - 1) * longest[RELOAD]
        ends.append(min(graph.last_opening + work, graph.latest[END]))
    return float(max(ends))


def _rescaled(network: Network) -> Network:
    """With times and loads in the model's units. Costs stay as they are."""
    stops, graphs = network.stops, network.graphs
    served = np.any([graph.serves for graph in graphs], axis=0)
    load = stops.load * served[:, None]
    held = np.minimum(load.sum(axis=0), np.max([graph.capacity for graph in graphs], axis=0))
    weight = np.array([_unit(most, _SIZE) for most in held.tolist()])
    stops = replace(stops, load=np.where(load / weight < _LIGHTEST, 0, load / weight))
    tick = _unit(_horizon(network), _SIZE)
    slack = max(0.0, _SLACK - TOLERANCE / tick)

    def rescaled(graph: Graph) -> Graph:
        times = {
            name: getattr(graph, name) / tick for name in ("time", "opens", "release", "reload_time", "free_until")
        }
        limits = {name: getattr(graph, name) for name in ("latest", "leave_by", "max_duration")}
        # Whole times miss a limit by a whole unit or not at all. Any slack would only understate the waiting.
        whole = all(np.all(np.floor(t) == t) for t in (graph.due, *(getattr(graph, name) for name in times)))
        limits = {name: np.floor(limit) / tick if whole else limit / tick + slack for name, limit in limits.items()}
        others = {"capacity": graph.capacity / weight + _SLACK, "waiting_cost": graph.waiting_cost * tick}
        return replace(graph, stops=stops, **times, **limits, **others)

    return replace(network, stops=stops, graphs=tuple(map(rescaled, graphs)))


class CompactModel:
    """The model of one network. It has the built-in rules' rows itself, and asks each further rule for its own."""

    def __init__(self, network: Network, deadline: _native.Deadline) -> None:
        """Raises `TimeoutError` if the deadline passes before the model is built."""
        lacking = [rule.name for graph in network.graphs for rule in graph.rules if not _has_rows(rule)]
        if lacking:
            raise ValueError(f"the compact model has no rows for {lacking[0]}")
        network = _rescaled(network)
        self._network, self._deadline = network, deadline
        self._model = model = quiet_model()
        model.setParam("numerics/feastol", FINEST_TOLERANCE)  # Big-M rows magnify it.
        stops = network.stops
        self._nodes = range(FIRST_STOP, len(stops.request))
        self._legs = [leg for vehicle, graph in enumerate(network.graphs) for leg in self._legs_of(vehicle, graph)]
        self._into: dict[int, list[_Leg]] = defaultdict(list)
        self._out: dict[int, list[_Leg]] = defaultdict(list)
        for leg in self._legs:
            self._into[leg.head].append(leg)
            self._out[leg.tail].append(leg)
        self._inner = [leg for leg in self._legs if min(leg.tail, leg.head) >= FIRST_STOP]

        self._fleet = quicksum(leg.used for leg in self._out[START])
        self._costs = [(leg.cost, leg.used) for leg in self._legs] + self._add_flows()
        self._add_order()
        self._idle = self._add_times()
        self._add_loads()
        self._add_further_rules()
        self._chosen: list[_Leg] = []
        times = [leg.time for leg in self._legs if leg.time]
        # Whether SCIP's bounds may be believed.
        self.trusted = not times or bool(np.median(times) >= _SHORTEST)

    def solve(self, vehicles: int | None, *, count_vehicles: bool, gap: float, known: float) -> Outcome:
        """Minimise the number of vehicles or the cost, with exactly this many vehicles if that is given.

        `known` is the cost of a plan, or infinite. A bound above it shows only that no plan is cheaper.
        """
        model = self._model
        model.freeTransform()
        if vehicles is not None:
            # The variable that is fixed at 0 keeps the row from being empty, which PySCIPOpt refuses.
            model.addCons(self._fleet + model.addVar(ub=0) == vehicles)
        objective, unit, error = (self._fleet, 1.0, 1e-6) if count_vehicles else self._cost(known)
        model.setObjective(objective)
        model.setParam("limits/gap", gap)
        with silenced_errors():
            if not optimise(model, self._deadline):
                raise FloatingPointError
        status, plan = model.getStatus(), None
        if model.getNSols():
            self._chosen = [leg for leg in self._legs if model.getVal(leg.used) > 0.5]
            plan = list(self._routes())
        bound = math.inf if status == "infeasible" else max(0.0, model.getDualbound() * unit - error)
        finished = status in ("optimal", "infeasible", "gaplimit")
        return Outcome(plan, bound if self.trusted else 0.0, finished, model.getNTotalNodes())

    def _cost(self, known: float) -> tuple[Any, float, float]:
        """The objective, its unit, and how far its bound may be off. Huge costs that no better plan pays are cut."""
        rate = max(graph.waiting_cost for graph in self._network.graphs)
        ceiling = 2 * known or math.inf
        terms = [(min(cost, ceiling), variable) for cost, variable in self._costs]
        terms += [(min(rate, 100 * ceiling), variable) for variable in self._idle if rate]
        largest = max([known if known < math.inf else 0.0, *(cost for cost, _ in terms)])
        unit = _unit(largest, _COST_SIZE)
        return quicksum(cost / unit * variable for cost, variable in terms), unit, _ACCURACY * largest

    def exclude_plan(self) -> None:
        """Rule out the last plan, for when it passed or was priced only within SCIP's tolerances."""
        self._model.freeTransform()
        chosen = {leg[:4] for leg in self._chosen}
        changes = quicksum(1 - leg.used if leg[:4] in chosen else leg.used for leg in self._legs)
        self._model.addCons(changes + self._model.addVar(ub=0) >= 1)

    def _routes(self) -> Iterator[Column]:
        onward = {leg.tail: leg for leg in self._chosen}
        for leg in [leg for leg in self._chosen if leg.tail == START]:
            nodes: list[int] = []
            while leg.head != END:
                nodes += [RELOAD] * leg.reload + [leg.head]
                leg = onward[leg.head]
            yield Column(leg.vehicle, tuple(nodes), 0.0)

    def _legs_of(self, vehicle: int, graph: Graph) -> Iterator[_Leg]:
        served = np.append(graph.serves, True)[graph.stops.request] & bool(graph.count)
        arcs = graph.arcs & served & served[:, None]
        paths = [path for path in np.argwhere(arcs).tolist() if RELOAD not in path]
        paths += [[i, RELOAD, j] for i, j in np.argwhere(arcs[:, RELOAD, None] & arcs[RELOAD]).tolist() if i != j]
        for path in paths:
            self._check_deadline()
            time, cost = (float(matrix[path[:-1], path[1:]].sum()) for matrix in (graph.time, graph.cost))
            cost += graph.fixed_cost * (path[0] == START)
            arrives = max(graph.opens[path[0]] + time, graph.opens[path[-1]])
            if arrives <= min(graph.latest[path[-1]], graph.latest[END]):
                yield _Leg(vehicle, path[0], path[-1], len(path) == 3, time, cost, self._model.addVar(vtype="B"))

    def _check_deadline(self) -> None:
        if self._deadline.expired():
            raise TimeoutError

    def stop_variables(self, upper: float) -> dict[int, Any]:
        """A new variable from 0 to `upper` for each stop, by node."""
        return {node: self._model.addVar(ub=upper) for node in self._nodes}

    def imply(self, leg: _Leg, excess: Any) -> None:
        """Add the big-M row: if the leg is used, `excess` is at most 0. M is the most that `excess` can be."""
        self._check_deadline()
        excess = excess + 0 * leg.used  # A number becomes an expression.
        most = sum(
            weight * math.prod(v.getUbOriginal() if weight > 0 else v.getLbOriginal() for v in term.vartuple)
            for term, weight in excess.terms.items()
        )
        if most > 0:
            self._model.addCons(excess <= most * (1 - leg.used))

    def _add_flows(self) -> list[tuple[float, Any]]:
        """Each stop is entered once and left by the same type. Returns the penalties, each with its variable."""
        model, stops = self._model, self._network.stops
        omitted = [model.addVar(vtype="B", ub=int(not required)) for required in stops.required]
        for node in self._nodes:
            model.addCons(omitted[stops.request[node]] + quicksum(leg.used for leg in self._into[node]) == 1)
        for vehicle, graph in enumerate(self._network.graphs):
            for node in self._nodes:
                flow = [
                    sign * leg.used
                    for sign, legs in ((1, self._into), (-1, self._out))
                    for leg in legs[node]
                    if leg.vehicle == vehicle
                ]
                if flow:
                    model.addCons(quicksum(flow) == 0)
            leaving = [leg.used for leg in self._out[START] if leg.vehicle == vehicle]
            if leaving:
                model.addCons(quicksum(leaving) <= graph.count)
        return [(p, x) for p, x in zip(stops.penalty.tolist(), omitted, strict=True) if p < math.inf]

    def _add_order(self) -> None:
        """Positions rule out loops, and a trip is known by its first stop (Furtado, Munari and Morabito 2017)."""
        stops, graphs, size = self._network.stops, self._network.graphs, len(self._nodes) + FIRST_STOP
        pairs = [(p, d) for p, d in zip(stops.first.tolist(), stops.last.tolist(), strict=True) if p != d]
        if any(leg.time < 1e-3 for leg in self._inner):  # Otherwise the times do this.
            position = self.stop_variables(size)
            for leg in self._inner:
                self.imply(leg, position[leg.tail] + 1 - position[leg.head])
            for pickup, delivery in pairs:
                self._model.addCons(position[pickup] + 1 <= position[delivery])
        if pairs:
            name = self.stop_variables(size)
            for leg in self._legs:
                if leg.head != END:
                    trip = leg.head if leg.tail == START or leg.reload else name[leg.tail]
                    self.imply(leg, trip - name[leg.head])
                    self.imply(leg, name[leg.head] - trip)
            for pickup, delivery in pairs:
                self._model.addCons(name[pickup] == name[delivery])
        if any(1 < graph.max_trips < stops.requests for graph in graphs):
            reloads = self.stop_variables(stops.requests)
            for leg in self._inner:
                self.imply(leg, reloads[leg.tail] + leg.reload - reloads[leg.head])
            for leg in self._into[END]:
                self.imply(leg, reloads[leg.tail] + 1 - graphs[leg.vehicle].max_trips)
        if stops.backhauls_last:
            returning = self.stop_variables(1)
            for request, node in enumerate(stops.first.tolist()):
                self._model.chgVarLb(returning[node], int(stops.to_depot[request]))
                self._model.chgVarUb(returning[node], int(not stops.from_depot[request]))
            for leg in self._inner:
                if not leg.reload:
                    self.imply(leg, returning[leg.tail] - returning[leg.head])

    def _add_times(self) -> list[Any]:
        """Windows, releases and durations. Returns the times spent waiting, weighted to cost the highest rate."""
        model, stops, graphs = self._model, self._network.stops, self._network.graphs
        horizon = _horizon(self._network) + _SLACK
        start = {}
        for node in self._nodes:
            windows = [
                (float(graphs[leg.vehicle].opens[node]), min(horizon, float(graphs[leg.vehicle].latest[node])))
                for leg in self._into[node]
            ]
            if not stops.required[stops.request[node]] or not windows:
                windows.append((0, horizon))
            start[node] = model.addVar(lb=min(low for low, _ in windows), ub=max(high for _, high in windows))
            for leg, (low, high) in zip(self._into[node], windows, strict=False):
                self.imply(leg, low - start[node])
                self.imply(leg, start[node] - high)
        for pickup, delivery in zip(stops.first.tolist(), stops.last.tolist(), strict=True):
            if pickup != delivery:
                model.addCons(start[pickup] <= start[delivery])

        # The route's departure as the clock counts it, and the trip's as it is: each carried on from stop to stop.
        timed = any(graph.waiting_cost or graph.max_duration < math.inf for graph in graphs)
        released = any(graph.release.any() for graph in graphs)
        clock, left = self.stop_variables(horizon), self.stop_variables(horizon)
        waited, rate = self.stop_variables(horizon), max(graph.waiting_cost for graph in graphs)
        for leg in self._legs:
            graph, tail, head = graphs[leg.vehicle], leg.tail, leg.head
            if head == END:
                self.imply(leg, start[tail] + leg.time - min(horizon, float(graph.latest[END])))
                self.imply(leg, start[tail] + leg.time - clock[tail] - min(horizon, graph.max_duration))
                continue
            idle = start[head] - leg.time - (clock[head] if tail == START else start[tail])
            self.imply(leg, -idle)
            if graph.waiting_cost > _SLACK * rate:
                self.imply(leg, graph.waiting_cost / rate * idle - waited[head])
            if timed:
                self.imply(leg, clock[head] - (min(horizon, graph.free_until) if tail == START else clock[tail]))
            if released:
                self.imply(leg, float(graph.release[stops.request[head]]) - left[head])
                drive = float(graph.time[RELOAD, head]) - graph.reload_time if leg.reload else leg.time
                self.imply(leg, left[head] - (start[head] - drive if tail == START or leg.reload else left[tail]))
                if tail == START:
                    self.imply(leg, left[head] - min(horizon, graph.leave_by))
        return list(waited.values())

    def _add_loads(self) -> None:
        """On leaving a stop: what is still to be delivered from the depot, and what was picked up."""
        stops, graphs = self._network.stops, self._network.graphs
        for dimension, loads in enumerate(stops.load.T.tolist()):
            total = sum(loads)
            capacities = [min(total, float(graph.capacity[dimension])) for graph in graphs]
            if min(capacities) == total:
                continue
            ahead, behind = self.stop_variables(max(capacities)), self.stop_variables(max(capacities))
            for leg in self._legs:
                if leg.head == END:
                    continue
                request = stops.request[leg.head]
                brought = loads[request] * bool(stops.from_depot[request])
                taken = (loads[request] - brought) * (1 if leg.head == stops.first[request] else -1)
                if leg.tail == START or leg.reload:
                    self.imply(leg, taken - behind[leg.head])
                    self.imply(leg, ahead[leg.head] + brought - capacities[leg.vehicle])
                else:
                    self.imply(leg, behind[leg.tail] + taken - behind[leg.head])
                    if stops.from_depot.any():
                        self.imply(leg, ahead[leg.head] + brought - ahead[leg.tail])
            for node in self._nodes:
                spare = quicksum((max(capacities) - capacities[leg.vehicle]) * leg.used for leg in self._into[node])
                self._model.addCons(ahead[node] + behind[node] + spare <= max(capacities))

    def _add_further_rules(self) -> None:
        for vehicle, graph in enumerate(self._network.graphs):
            for resource in graph.resources:
                legs = [leg for leg in self._legs if leg.vehicle == vehicle]
                rule_named(resource.rule).add_rows(self, legs, resource)
