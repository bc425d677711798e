"""The C++ kernels. Each releases the GIL and stops at its deadline."""

import enum
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_Routes = Sequence[tuple[int, Sequence[int]]]
_Costed = list[tuple[int, list[int], float]]

class Deadline:
    def __init__(self, seconds: float) -> None: ...
    def within(self, seconds: float) -> Deadline: ...
    def interrupt(self) -> None: ...
    def interrupted(self) -> bool: ...
    def remaining(self) -> float: ...
    def expired(self) -> bool: ...

class Graph:
    def __init__(self, graph: object) -> None: ...

def shortest_paths(times: NDArray[np.float64], deadline: Deadline) -> bool: ...
def assignment_duals(costs: NDArray[np.float64], deadline: Deadline) -> NDArray[np.float64]: ...

class RouteSet:
    def __init__(self, columns: Sequence[tuple[int, Sequence[int], float]] = ()) -> None: ...
    def __len__(self) -> int: ...
    def take(self, indices: NDArray[np.intp]) -> RouteSet: ...
    def extend(self, other: RouteSet) -> None: ...
    def tolist(self) -> list[tuple[int, list[int], float]]: ...
    def costs(self) -> NDArray[np.float64]: ...
    def unpaired(self) -> NDArray[np.bool_]: ...
    def hashes(self, *, ordered: bool) -> NDArray[np.uint64]: ...
    def feasible(self, graph: Graph, vehicle: int) -> NDArray[np.bool_]: ...

class Ending(enum.Enum):
    finished = 0
    deadline = 1
    memory = 2
    budget = 3

class Duals:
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
    def __init__(self, bytes: int, labels: int) -> None: ...

class Priced:
    routes: RouteSet
    least: float
    found: float
    ending: Ending
    labels: int
    largest: int

class Reduction:
    ending: Ending
    enumerated: bool
    routes: RouteSet
    labels: int
    def arcs(self) -> NDArray[np.bool_]: ...

class UnpairedPricing:
    def __init__(self, pricer: Pricer, duals: Duals, surcharge: float, bounds: bool) -> None: ...

class Pricer:
    parallel: bool
    def __init__(self, graph: Graph, whole: Graph, *, vehicle: int, ng_size: int, bidirectional: bool) -> None: ...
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
    ) -> Priced: ...
    def reduce(
        self,
        duals: Duals,
        *,
        gap: float,
        marked: Sequence[tuple[int, ...]],
        limits: Limits,
        enumeration: Limits,
        unpaired: UnpairedPricing | None,
        deadline: Deadline,
    ) -> Reduction: ...
    def set_arcs(self, arcs: NDArray[np.bool_]) -> None: ...
    def forbid_cycles(self, routes: RouteSet, ng_size: int) -> bool: ...
    def allows(self, routes: RouteSet) -> NDArray[np.bool_]: ...

class RowKind(enum.Enum):
    flow = 0
    pairing = 1
    unpaired = 2
    capacity = 3
    subset_row = 4
    path = 5

class Rows:
    def __init__(self, graph: Graph, specs: Sequence[tuple[RowKind, int, Sequence[int], Sequence[int]]]) -> None: ...
    def by_column(self, routes: RouteSet) -> list[list[tuple[int, float]]]: ...
    def used(self, routes: RouteSet, shares: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def earned(self, routes: RouteSet, duals: NDArray[np.float64]) -> NDArray[np.float64]: ...

class Bundle:
    work: int
    def __init__(
        self, rows: Rows, extra: Sequence[Sequence[tuple[int, float]]], costs: Sequence[float], weights: Sequence[float]
    ) -> None: ...
    def add(self, routes: RouteSet, costs: NDArray[np.float64]) -> None: ...
    def reduced(self, duals: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def keep(self, marked: NDArray[np.bool_]) -> NDArray[np.bool_]: ...
    def warm(self, duals: NDArray[np.float64], tolerance: float) -> None: ...
    def in_use(self) -> NDArray[np.bool_]: ...
    def project(self, aim: NDArray[np.float64], tolerance: float, deadline: Deadline) -> NDArray[np.float64]: ...

def separate_subset_row_cuts(
    graph: Graph,
    routes: RouteSet,
    values: Sequence[float],
    *,
    most: int,
    most_each: int,
    fives: bool,
    deadline: Deadline,
) -> list[tuple[list[int], list[int]]]: ...
def separate_capacity_cuts(
    graphs: Sequence[Graph], routes: RouteSet, values: Sequence[float], *, most: int, deadline: Deadline
) -> list[tuple[list[int], int]]: ...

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
