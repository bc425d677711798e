"""The C++ kernels. Each releases the GIL and stops at its deadline."""

import enum
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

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

class Ending(enum.Enum):
    finished = 0
    deadline = 1
    memory = 2

class Priced:
    @property
    def routes(self) -> list[tuple[list[int], float]]: ...
    @property
    def least(self) -> float: ...
    @property
    def found(self) -> float: ...
    @property
    def ending(self) -> Ending: ...
    @property
    def labels(self) -> int: ...

class Pricer:
    def __init__(self, graph: Graph) -> None: ...
    def price(
        self,
        *,
        weight: float,
        constant: float,
        requests: Sequence[float],
        arcs: Sequence[tuple[int, int, float]],
        reloads: Sequence[tuple[int, int, float]],
        beam: int,
        routes: int,
        threshold: float,
        memory: int,
        deadline: Deadline,
    ) -> Priced: ...

def centred_duals(
    starts: NDArray[np.int32],
    rows: NDArray[np.int32],
    values: NDArray[np.float64],
    sides: NDArray[np.float64],
    costs: NDArray[np.float64],
    value: float,
    gap: float,
    deadline: Deadline,
) -> list[float]: ...

class Threshold:
    def __init__(self, first: float, step: float, backtrack: float, most_backtracks: int) -> None: ...
    def value(self) -> float: ...
    def spent(self) -> bool: ...
    def update(self, changed: bool) -> None: ...

def tbta(
    graphs: Sequence[Graph],
    *,
    fleet_first: bool,
    start: Sequence[tuple[int, Sequence[int]]],
    first_threshold: float,
    steps: int,
    backtrack: float,
    most_backtracks: int,
    work: int,
    ejection_work: int,
    fewest_vehicles: int,
    seed: int,
    deadline: Deadline,
) -> tuple[list[tuple[int, list[int], float]], list[tuple[int, list[int], float]]]: ...
def lns(
    graphs: Sequence[Graph],
    *,
    fleet_first: bool,
    start: Sequence[tuple[int, Sequence[int]]],
    work: int,
    fleet_work: int,
    heat: float,
    fewest_vehicles: int,
    seed: int,
    deadline: Deadline,
) -> tuple[list[tuple[int, list[int], float]], list[tuple[int, list[int], float]]]: ...
