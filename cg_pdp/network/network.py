"""The solver's view of a problem: stops and arcs, with one graph for each vehicle type. `build.py` makes it.

Node 0 is the start, 1 the end and 2 a reload; the stops follow (`numbering.py`). Times count from each type's
`Horizon`. The objective is folded into the arcs' costs, so no later step asks which objective it is.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cg_pdp import _native
from cg_pdp.model.travel import Bools, Floats, Ints
from cg_pdp.rules.contract import Resource, Rule
from cg_pdp.rules.lateness import lateness_scale

START, END, RELOAD, FIRST_STOP = 0, 1, 2, 3

EPSILON = sys.float_info.epsilon
_BY_REQUEST = "load", "return_load", "from_depot", "to_depot", "penalty"


class Column(NamedTuple):
    """A route as the master sees it: a vehicle type, its nodes between start and end, and its cost."""

    vehicle: int
    nodes: tuple[int, ...]
    cost: float


def columns_of(routes: Iterable[tuple[int, Sequence[int], float]]) -> list[Column]:
    """Columns from routes as a kernel gives them."""
    return [Column(vehicle, tuple(nodes), cost) for vehicle, nodes, cost in routes]


@dataclass(frozen=True, eq=False)
class Stops:
    """The requests and their nodes, which all vehicle types share."""

    request: Ints  # By node; -1 at a depot.
    first: Ints  # By request: its first node, which earns its dual.
    last: Ints  # By request: its last node, which is the first if it has one stop.
    load: Floats  # By request and dimension.
    return_load: Floats  # Likewise: what a delivery from the depot takes back to it.
    from_depot: Bools  # By request: it has only a delivery.
    to_depot: Bools  # By request: it has only a pickup.
    penalty: Floats  # By request; infinite if it is required.
    backhauls_last: bool

    @property
    def requests(self) -> int:
        return len(self.first)

    @property
    def paired(self) -> Bools:
        return np.asarray(self.first != self.last)

    @property
    def required(self) -> Bools:
        return np.asarray(np.isinf(self.penalty))

    @property
    def has_returns(self) -> bool:
        return bool(self.return_load.any())

    @property
    def outbound(self) -> Floats:
        """By request and dimension: what is on board from the beginning of its trip."""
        return np.where(self.from_depot[:, None], self.load, 0.0)

    @property
    def inbound(self) -> Floats:
        """Likewise: what stays on board to the end of its trip."""
        return np.where(self.to_depot[:, None], self.load, self.return_load)

    def renumbered(self, source: Ints, request: Ints, first: Ints, last: Ints) -> Stops:
        """New requests with these nodes, each of which has the data of its `source` among the present ones."""
        data = {name: getattr(self, name)[source] for name in _BY_REQUEST}
        return replace(self, request=request, first=first, last=last, **data)

    def sum_by_request(self, by_node: Floats) -> Floats:
        """For each request, the sum of the values at its stops."""
        return by_node[self.first] + np.where(self.paired, by_node[self.last], 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Graph:
    """One vehicle type's arcs and limits. Matrices are by tail and head.

    Every upper limit includes the tolerance, except `due`.
    """

    stops: Stops
    count: int  # How many vehicles a plan can use.
    rules: tuple[Rule, ...]  # Those that apply to this type.
    resources: tuple[Resource, ...]  # One for each rule that binds, and whose label state has no fields below.
    relaxed_rules: tuple[str, ...] = ()  # A route here may stand for none that keeps these, or for a dearer one.

    fixed_cost: float
    waiting_cost: float
    cost: Floats  # Without the fixed cost and waiting; infinite with no road.
    time: Floats  # From the start of service at the tail to the end of the head's setup; infinite with no road.
    metric: bool  # Travel obeys the triangle inequality: no detour is faster or shorter than the direct arc.

    # The built-in rules' data.
    opens: Floats  # By node: the earliest start of service.
    latest: Floats  # By node: the latest start of service.
    due: Floats  # By node: the window's end as given, which a vehicle that delays its departure aims at.
    leave_by: float  # The first trip takes nothing that is released later.
    free_until: float  # The clock for waiting and duration starts at the departure, or at this time if sooner.
    capacity: Floats  # By dimension.
    max_duration: float
    max_trips: int
    reload_time: float
    release: Floats  # By request.
    break_time: float = 0.0  # So much of the time until `latest[END]` is neither driving nor service.

    # What every feasible route keeps. `tighten` makes these stronger, and narrows `opens` and `latest`.
    soonest: Floats  # No path between two nodes takes less time.
    least_use: dict[str, Floats]  # The same for each limited total, by its rule's name (`totals.py`).
    arcs: Bools  # Whether a route may use the arc.
    serves: Bools  # By request: whether a route may serve it.

    @property
    def unpriced_rules(self) -> tuple[str, ...]:
        """The names of the rules that only the checker knows: a route of this graph may break them, or cost more."""
        return (*(rule.name for rule in self.rules if not rule.priced), *self.relaxed_rules)

    @property
    def is_dummy(self) -> bool:
        """Whether its routes stand for leaving requests out (`dummy.py`). Some rules apply to every real vehicle."""
        return not self.rules

    @property
    def last_opening(self) -> float:
        """No window opens, and nothing is released, after this time."""
        of_rules = (resource.numbers.get("last_opening", 0.0) for resource in self.resources)
        return float(max(self.opens.max(), self.release.max(initial=0), *of_rules))

    @property
    def longest_work(self) -> float:
        """No route drives and serves for longer."""
        return min(float(self.latest[END]) - self.break_time, self.max_duration)

    @cached_property
    def native(self) -> _native.Graph:
        """The kernel's copy."""
        return _native.Graph(self)


@dataclass(frozen=True, eq=False)
class Network:
    """The stops, and a graph for each of the problem's vehicle types, in their order."""

    stops: Stops
    graphs: tuple[Graph, ...]
    fleet_first: bool  # Fewer vehicles beat any cost.
    # For the heuristics: whether the user's function `accept` refuses a route, if there is such a function.
    refuses: Callable[[Column], bool] | None = None

    @cached_property
    def unpriced_rules(self) -> tuple[str, ...]:
        """Those of any graph. If there are none, a route of the network is feasible and costs what the network says."""
        return tuple(dict.fromkeys(name for graph in self.graphs for name in graph.unpriced_rules))

    @property
    def vehicles_cost(self) -> bool:
        """Whether a plan gains by using fewer, apart from their driving."""
        return self.fleet_first or any(graph.fixed_cost for graph in self.graphs)

    @property
    def largest_fleet(self) -> int:
        """No plan uses more vehicles."""
        return min(self.stops.requests, sum(graph.count for graph in self.graphs))

    @cached_property
    def waiting_error(self) -> float:
        """How far rounding can move a plan's cost of waiting and lateness: they are differences of large times."""
        return 16 * EPSILON * max(g.waiting_cost * g.last_opening + lateness_scale(g.resources) for g in self.graphs)

    @property
    def natives(self) -> list[_native.Graph]:
        return [graph.native for graph in self.graphs]

    def column(self, vehicle: int, nodes: Sequence[int]) -> Column:
        """The column of these nodes, costed by the kernel. Its cost is infinite if it is no route."""
        return Column(vehicle, tuple(nodes), _native.route_cost(self.graphs[vehicle].native, nodes))

    def feasible(self, routes: _native.RouteSet) -> Bools:
        """Which are routes of this network, and not just paths of a relaxation."""
        return np.asarray(np.any([routes.feasible(graph.native, v) for v, graph in enumerate(self.graphs)], axis=0))

    def accepts(self, route: Column) -> bool:
        """Whether the user's function, if any, agrees."""
        return self.refuses is None or self.graphs[route.vehicle].is_dummy or not self.refuses(route)

    def accepted(self, routes: _native.RouteSet) -> _native.RouteSet:
        """Under the user's function, only the true routes that it accepts. Asking is slow, so they should be few."""
        if self.refuses is None:
            return routes
        true_routes = columns_of(routes.take(np.flatnonzero(self.feasible(routes))).tolist())
        return _native.RouteSet([route for route in true_routes if self.accepts(route)])

    def cheapest_entries(self, values: Sequence[Floats]) -> Floats:
        """For each node, the least value of any type's arc into it. `values` has a matrix for each graph."""
        entries = [np.where(g.arcs, matrix, np.inf).min(axis=0) for g, matrix in zip(self.graphs, values, strict=True)]
        return np.asarray(np.min(entries, axis=0))
