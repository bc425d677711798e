"""The C++ kernels. Each checks its arguments; those that take a deadline release the GIL and stop at it.

A route is its vehicle type and its nodes between the start and the end.
"""

import enum
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_Routes = Sequence[tuple[int, Sequence[int]]]
_Costed = list[tuple[int, list[int], float]]

class Deadline:
    """A point in time, and a flag that any thread can raise to bring it forward."""

    def __init__(self, seconds: float) -> None: ...
    def within(self, seconds: float) -> Deadline:
        """A deadline that is no later than this one, and shares its flag."""
    def interrupt(self) -> None: ...
    def interrupted(self) -> bool: ...
    def remaining(self) -> float: ...
    def expired(self) -> bool: ...

class Graph:
    """A copy of a `network.Graph`. Each of its resources must name a rule of `rules/registry.h`."""

    def __init__(self, graph: object) -> None: ...

def shortest_paths(times: NDArray[np.float64], deadline: Deadline) -> bool:
    """Replace each entry by the length of the shortest path. False if the deadline cut that short."""

def assignment_duals(costs: NDArray[np.float64], deadline: Deadline) -> NDArray[np.float64]:
    """The columns' duals of an assignment problem. They are optimal unless time ran out or there is no assignment."""

class RouteSet:
    """Routes with their costs in one native block, so that Python never loops over them."""

    def __init__(self, columns: Sequence[tuple[int, Sequence[int], float]] = ()) -> None: ...
    def __len__(self) -> int: ...
    def take(self, indices: NDArray[np.intp]) -> RouteSet: ...
    def extend(self, other: RouteSet) -> None: ...
    def tolist(self) -> list[tuple[int, list[int], float]]: ...
    def costs(self) -> NDArray[np.float64]: ...
    def unpaired(self) -> NDArray[np.bool_]:
        """Which are paths that only the pairing relaxation has."""
    def hashes(self, *, ordered: bool) -> NDArray[np.uint64]:
        """A hash of each route's type and nodes. Unless `ordered`, the order of the nodes does not count."""
    def feasible(self, graph: Graph, vehicle: int) -> NDArray[np.bool_]:
        """Which are true routes of this type: paired, without cycles, and within every rule that has label state."""

class Ending(enum.Enum):
    """How labelling ended: it finished, or ran out of time, of memory or of its budget of labels."""

    finished = 0
    deadline = 1
    memory = 2
    budget = 3

class Duals:
    """One vehicle type's duals, which `network/duals.py` explains.

    `reloads` has the duals of going from one stop to another by way of a reload. A subset-row cut is its members, its
    memory and its dual.
    """

    def __init__(
        self,
        *,
        weight: float,
        constant: float,
        requests: Sequence[float],
        arcs: Sequence[tuple[int, int, float]],
        reloads: Sequence[tuple[int, int, float]],
        capacity_cuts: Sequence[tuple[Sequence[int], float]],
        subset_row_cuts: Sequence[tuple[Sequence[int], Sequence[int], float]],
    ) -> None: ...

class Limits:
    """The most memory that labelling may take, and the most labels that one pass may make."""

    def __init__(self, bytes: int, labels: int) -> None: ...

class Priced:
    """What `Pricer.price` gives."""

    routes: RouteSet  # Their reduced costs are below the threshold. They may have cycles that the ng-memory allows.
    least: float  # No route's reduced cost is lower. It is -inf unless an exact round finished.
    found: float  # The least reduced cost that was seen, on a path that may not be a route. It is no bound.
    ending: Ending
    labels: int  # How many were made in all,
    largest: int  # and in the largest round.
    sets_searched: int  # The sets of open requests that dominance has looked at.

class Reduction:
    """What `Pricer.reduce` gives. Unless `ending` is `finished`, only `labels` means anything."""

    ending: Ending
    enumerated: bool  # Whether `routes` is complete.
    routes: RouteSet
    labels: int
    def arcs(self) -> NDArray[np.bool_]:
        """The arcs that a route within the gap may use, as a flattened matrix."""

class UnpairedPricing:
    """The pairing relaxation for one call: a pricer on the unpaired graph, and the duals for that graph.

    An unpaired path pays the `surcharge`. With `bounds`, its labels are completion bounds for the true routes.
    """

    def __init__(self, pricer: Pricer, duals: Duals, surcharge: float, bounds: bool) -> None: ...

class Pricer:
    """Labelling for one vehicle type. Between calls it keeps its ng-memory, its fixed arcs and which limits bind.

    `graph` is `whole`, the same with another clock, or the unpaired graph of that. Each node's ng-memory starts with
    `ng_size` requests. Labelling is `bidirectional` only if every rule has a mirror. On a graph that the caller knows
    to be `symmetric`, one pass then serves both directions. A list of more labels than `longest_list` is divided.
    """

    def __init__(
        self,
        graph: Graph,
        whole: Graph,
        *,
        vehicle: int,
        ng_size: int,
        bidirectional: bool,
        symmetric: bool = False,
        longest_list: int = 96,
    ) -> None: ...
    def price(
        self,
        duals: Duals,
        *,
        beam: int,
        arcs: int,
        routes: int,
        threshold: float,
        limits: Limits,
        ng_size: int,
        unpaired: UnpairedPricing | None,
        deadline: Deadline,
    ) -> Priced:
        """Find up to `routes` paths with a reduced cost below `threshold`.

        With `beam` 0 the round is exact. Otherwise a label is dropped once its node has `beam` better ones, and only
        the cheapest `arcs` arcs from a stop are tried (0 for all). A node's ng-memory may grow to `ng_size`.
        """
    def reduce(
        self,
        duals: Duals,
        *,
        gap: float,
        marked: Sequence[tuple[int, ...]],
        counted: Sequence[Sequence[int]] = (),
        limits: Limits,
        enumeration: Limits,
        unpaired: UnpairedPricing | None,
        deadline: Deadline,
    ) -> Reduction:
        """Fix to zero the arcs of no route with a reduced cost below `gap`, and enumerate the routes that are below.

        Of routes with the same requests, the same `marked` arcs and as many entries into each `counted` set, only the
        cheapest is listed. Those counts must fit into 64 bits. The duals must have the weight 1 and none for reloads.
        On a graph with pairs no arc is fixed.
        """
    def allow_second_thread(self, allowed: bool) -> None:
        """The results are the same with it and without."""

    def set_arcs(self, arcs: NDArray[np.bool_]) -> None:
        """Use only the arcs of this flattened matrix. A graph with pairs keeps all, since dominance needs them."""
    def forbid_cycles(self, routes: RouteSet, ng_size: int) -> bool:
        """Let the ng-memory grow up to `ng_size` so as to forbid these paths' cycles. True if it grew."""
    def allows(self, routes: RouteSet) -> NDArray[np.bool_]:
        """Which paths this pricer could still make, under its present arcs and ng-memory."""

class RowKind(enum.Enum):
    """The kinds of the master's rows, by what a route's coefficient counts."""

    flow = 0  # The route itself if there are no nodes; else its uses of an arc, or of a way through a reload.
    pairing = 1  # Its visits to the second node, less those to the first.
    unpaired = 2  # One for an unpaired path.
    capacity = 3  # Its entries into the set of nodes.
    subset_row = 4  # Every second visit to the nodes, while it stays within the memory.
    path = 5  # Its arcs on a path from the start to the end, for an infeasible-path cut.
    rank_one = 6  # Its visits to the nodes, which may be repeated, divided by a denominator and rounded down.

class Rows:
    """The master's rows: one for each request, and then one for each spec.

    A spec is a kind, a vehicle type (-1 for all; only `flow` and `path` read it), nodes and a memory. For `rank_one`,
    the denominator stands in place of the type.
    """

    def __init__(self, graph: Graph, specs: Sequence[tuple[RowKind, int, Sequence[int], Sequence[int]]]) -> None: ...
    def by_column(self, routes: RouteSet) -> list[list[tuple[int, float]]]:
        """Each route's rows and coefficients."""
    def used(self, routes: RouteSet, shares: NDArray[np.float64]) -> NDArray[np.float64]:
        """Each row's activity, if the routes have these values."""
    def earned(self, routes: RouteSet, duals: NDArray[np.float64]) -> NDArray[np.float64]:
        """The sum of the duals that each route earns."""

class Bundle:
    """The columns of the proximal bundle method, and the projection of duals on those that they allow.

    `extra` are the columns that are no routes, with their `costs`. A row with a greater weight moves further.
    """

    work: int  # Multiplications so far.
    def __init__(
        self, rows: Rows, extra: Sequence[Sequence[tuple[int, float]]], costs: Sequence[float], weights: Sequence[float]
    ) -> None: ...
    def add(self, routes: RouteSet, costs: NDArray[np.float64]) -> None: ...
    def reduced(self, duals: NDArray[np.float64]) -> NDArray[np.float64]:
        """The reduced cost of each route."""
    def keep(self, marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Remove the routes that are neither marked nor in use, and return which stay."""
    def warm(self, duals: NDArray[np.float64], tolerance: float) -> None:
        """Start from the columns that bind at these duals."""
    def in_use(self) -> NDArray[np.bool_]:
        """Which routes bind at the last projection."""
    def project(self, aim: NDArray[np.float64], tolerance: float, deadline: Deadline) -> NDArray[np.float64]:
        """The duals nearest to `aim` at which no column has a reduced cost below `-tolerance`. Never a bound."""

def separate_subset_row_cuts(
    graph: Graph,
    routes: RouteSet,
    values: Sequence[float],
    *,
    most: int,
    most_each: int,
    deadline: Deadline,
) -> list[tuple[list[int], list[int]]]:
    """The members and the memory of violated cuts on three or five requests, each request in at most `most_each`."""

def separate_rank_one_cuts(
    graph: Graph, routes: RouteSet, values: Sequence[float], *, most: int, most_each: int, deadline: Deadline
) -> list[tuple[list[int], int]]:
    """Violated cuts on four or five requests: their nodes, each as often as its weight, and the denominator."""

def separate_capacity_cuts(
    graphs: Sequence[Graph], routes: RouteSet, values: Sequence[float], *, most: int, deadline: Deadline
) -> list[tuple[list[int], int]]:
    """Violated capacity and two-path cuts: each a set of stops, and how often it must be entered."""

class ArcRow:
    """A row of the arc relaxation: limits on a sum of blocks.

    A block is the arcs from some vertices (`tails`) to some others (`heads`), with one coefficient.
    """

    lower: float
    upper: float
    blocks: int  # How many it has.
    def __init__(
        self, vertices: int, blocks: Sequence[tuple[Sequence[int], Sequence[int], int]], lower: float, upper: float
    ) -> None: ...

def arc_entries(
    vertices: int, rows: Sequence[ArcRow], arcs: NDArray[np.int64], *, by_row: bool, first: int
) -> list[list[tuple[int, float]]]:
    """The coefficients that are not zero, in a list for each row or for each arc. Positions count from `first`."""

def arc_earnings(vertices: int, rows: Sequence[ArcRow], duals: NDArray[np.float64]) -> NDArray[np.float64]:
    """The sum of the duals that each arc earns, as a flattened matrix."""

def arc_violations(
    vertices: int, rows: Sequence[ArcRow], arcs: NDArray[np.int64], values: NDArray[np.float64]
) -> NDArray[np.float64]:
    """By how much each row is broken, if these arcs have these values."""

def separate_arc_cuts(
    graphs: Sequence[Graph],
    arcs: NDArray[np.int64],
    values: NDArray[np.float64],
    *,
    places: Sequence[int],
    most: int,
    deadline: Deadline,
) -> tuple[list[ArcRow], int]:
    """The most violated cuts that were found, and the steps that it took. Every plan obeys them."""

class PlanAnswer:
    """What `search_plans` gives."""

    ending: Ending
    routes: RouteSet  # Without their costs.
    cost: float  # With the penalties. It is infinite if no plan was met.
    labels: int

def search_plans(
    graphs: Sequence[Graph],
    *,
    reduced: NDArray[np.float64],
    cuts: Sequence[ArcRow],
    duals: Sequence[float],
    bound: float,
    limit: float,
    limits_all_costs: bool,
    most_vehicles: int,
    rate: float,
    allowances: Sequence[float],
    twins: Sequence[int],
    limits: Limits,
    deadline: Deadline,
) -> PlanAnswer:
    """The cheapest plan that an `ArcBound` does not put at `limit` or above, on at most 128 vertices.

    The limit is on its arcs, or with `limits_all_costs` on its waiting and lateness too.
    `rate` and `allowances` are a `Ceiling`'s. `twins` has for each vertex the stop that must come before it, or -1.
    """

class Threshold:
    def __init__(self, first: float, step: float, backtrack: float, most_backtracks: int) -> None: ...
    def value(self) -> float: ...
    def spent(self) -> bool: ...
    def update(self, changed: bool) -> None: ...

class Criterion(enum.Enum):
    cic = 0
    ntw = 1
    mwr = 2

def route_cost(graph: Graph, stops: Sequence[int]) -> float: ...
def fitting(graph: Graph, stops: Sequence[int]) -> list[bool]: ...
def next_insertion(
    graph: Graph, stops: Sequence[int], waiting: Sequence[int], criterion: Criterion
) -> tuple[int, float, list[int], float] | None: ...
def tbta(
    graphs: Sequence[Graph],
    *,
    fleet_first: bool,
    start: _Routes,
    criterion: Criterion,
    first_threshold: float,
    steps: int,
    backtrack: float,
    most_backtracks: int,
    work: int,
    ejection_work: int,
    seed: int,
    deadline: Deadline,
) -> tuple[_Costed, _Costed]: ...
def eacs(
    graphs: Sequence[Graph],
    *,
    fleet_first: bool,
    ants: int,
    generations: int,
    greed: float,
    closeness: float,
    evaporation: float,
    seed: int,
    deadline: Deadline,
) -> _Costed: ...
def tphts(
    graphs: Sequence[Graph],
    *,
    fleet_first: bool,
    start: _Routes,
    cost_weight: float,
    diversification: float,
    tenure: int,
    iterations: int,
    seed: int,
    deadline: Deadline,
) -> _Costed: ...

class Dijkstra:
    def __init__(self, graph: Graph, prices: Sequence[float], budget: int, deadline: Deadline) -> None: ...
    def labels(self) -> list[float]: ...
    def price(self) -> list[int] | None: ...
    def repair(self, partial: Sequence[int]) -> list[int] | None: ...

class Lns:
    def __init__(self, graphs: Sequence[Graph], fleet_first: bool, seed: int) -> None: ...
    def begin(self, routes: _Routes, fleet: int) -> None: ...
    def place(self, work: int, deadline: Deadline) -> _Costed | None: ...
    def fewest_missing(self) -> int: ...
    def anneal(
        self,
        routes: _Routes,
        left_out: Sequence[int],
        counts: Sequence[int],
        *,
        arc: float,
        hot: float,
        cold: float,
        work: int,
        deadline: Deadline,
    ) -> tuple[_Costed, _Costed]: ...
    def take_seen(self) -> RouteSet: ...
