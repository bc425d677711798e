"""Between the routes that the tree searches and the problem's own. They differ only after presolve."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cg_pdp.network.cutoff import Cutoff, Incumbent
from cg_pdp.network.duals import Nodes
from cg_pdp.network.network import Column, Network
from cg_pdp.network.presolve.presolved import Presolved, TooManyExpansions
from cg_pdp.tree.formulation import Formulation


class Translation:
    """Without presolve, nothing changes on the way."""

    def __init__(self, formulation: Formulation, network: Network) -> None:
        self.network = network  # The one that is searched.
        self.name: str | None = None  # Of the step of presolve that made it.
        self._formulation = formulation

    @property
    def is_too_weak(self) -> bool:
        """Whether the network has too many routes that stand for no feasible one."""
        return False

    def plan(self, cutoff: Cutoff) -> Sequence[Column]:
        """The incumbent's routes. It is the same object for as long as the incumbent is."""
        return cutoff.plan

    def incumbent_of(self, routes: Sequence[Column]) -> Incumbent | None:
        """`None` if the checker rejects the plan."""
        return self._formulation.incumbent_of(routes)

    def original(self, route: Column) -> Column | None:
        """A feasible route that this one stands for, if one is known."""
        return route

    def route_cost(self, route: Column) -> float:
        """No feasible route that this one stands for costs less. It is infinite if there is none."""
        return self._formulation.route_cost(route)


class PresolvedTranslation(Translation):
    """The tree searches the presolved network. Incumbents stay on the `original` one, where the heuristics work."""

    def __init__(self, formulation: Formulation, original: Network, presolved: Presolved) -> None:
        super().__init__(formulation, presolved.network)
        self.name = presolved.name
        self._original, self._presolved = original, presolved
        self._given: Sequence[Column] = ()
        self._contracted: Sequence[Column] = ()
        self._expansions: dict[tuple[int, Nodes], Column | float] = {}
        self._failures = 0

    @property
    def is_too_weak(self) -> bool:
        return self._failures > self._presolved.patience

    def plan(self, cutoff: Cutoff) -> Sequence[Column]:
        if cutoff.plan is not self._given:
            self._given = cutoff.plan
            types = [route.vehicle for route in cutoff.plan]
            paths = (
                self._presolved.contract(each, types[:at].count(each.vehicle)) for at, each in enumerate(cutoff.plan)
            )
            columns = (self.network.column(*path) for path in paths)
            self._contracted = [column for column in columns if column.cost < math.inf]
        return self._contracted

    def incumbent_of(self, routes: Sequence[Column]) -> Incumbent | None:
        expanded = [found for route in routes if (found := self.original(route))]
        return self._formulation.incumbent_of(expanded) if len(expanded) == len(routes) else None

    def original(self, route: Column) -> Column | None:
        return found if isinstance(found := self._expansion(route), Column) else None

    def route_cost(self, route: Column) -> float:
        return math.inf if self._expansion(route) == math.inf else route.cost

    def _expansion(self, route: Column) -> Column | float:
        """A feasible original route. Otherwise infinity if there is none, or 0 if that is not known."""
        key = route.vehicle, route.nodes
        if key not in self._expansions:
            candidates = (self._original.column(*path) for path in self._presolved.expansions(route))
            try:
                self._expansions[key] = next((each for each in candidates if each.cost < math.inf), math.inf)
            except TooManyExpansions:
                self._expansions[key] = 0.0
            self._failures += not isinstance(self._expansions[key], Column)
        return self._expansions[key]
