"""What every step of presolve gives."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

from cg_pdp.model.parts import has_return_load
from cg_pdp.model.problem import Problem, all_stops
from cg_pdp.network.duals import Nodes
from cg_pdp.network.network import Column, Network

Path = tuple[int, Nodes]  # A vehicle type, and the nodes of its route.


def has_plain_stops(problem: Problem) -> bool:
    """Whether each stop takes the same time with every vehicle, and either loads or unloads."""
    varies = any(stop.service_by_group or stop.setup_by_group for stop in all_stops(problem))
    return not varies and not any(map(has_return_load, problem.requests))


class TooManyExpansions(Exception):
    """It cannot be told in time whether a presolved route stands for a feasible one."""


class Presolved(ABC):
    """A network that has, for every route of the original one, a route with the same requests at no greater cost.

    Its first requests are the original ones. If it has routes that stand for no
    feasible route, it is a relaxation, and its graphs name what they relax.
    """

    name: str  # Checkpoints and workers know the numbering of the nodes by it.
    network: Network
    patience = math.inf  # Once so many of its routes have proved infeasible, the original is the better network.

    @abstractmethod
    def contract(self, route: Column, number: int) -> Path:
        """The presolved route for an original one. `number` counts the plan's earlier routes of the same type."""

    @abstractmethod
    def expansions(self, route: Column) -> Iterator[Path]:
        """Original routes for a presolved one. If any that contracts to it is feasible, so is one of these.

        It may raise `TooManyExpansions`.
        """
