"""Where column generation gets the duals for its next round."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

from cg_pdp._native import Deadline, RouteSet
from cg_pdp.colgen.subproblem import Query
from cg_pdp.master.columns import Columns
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.pricing.rounds import Round
from cg_pdp.runtime.parameters import EXACT, Beam


class DualSource(Protocol):
    """Chooses duals, and how hard to price them. A poor choice costs time, but cannot make a bound wrong."""

    def next_query(self, target: Callable[[float], float], deadline: Deadline) -> Query | None:
        """`None` if it is time to solve the restricted master. `target` is the observer's."""

    def add_columns(self, query: Query, priced: Round) -> None:
        """Take the answer to the last query."""

    def keep(self, routes: RouteSet) -> None:
        """Add these routes to the master, to stay."""


class SimplexDuals:
    """No stabilisation: the LP's own duals, priced with ever wider beams until a round finds a new column."""

    def __init__(self, duals: DualPoint, beams: Sequence[Beam], columns: Columns) -> None:
        self._queries = [Query(duals, beam) for beam in (*beams, EXACT)]
        self._columns = columns

    def next_query(self, target: Callable[[float], float], deadline: Deadline) -> Query | None:
        return self._queries.pop(0) if self._queries else None

    def add_columns(self, query: Query, priced: Round) -> None:
        if len(self._columns.add(priced.routes)):
            self._queries.clear()

    def keep(self, routes: RouteSet) -> None:
        self._columns.add(routes)
