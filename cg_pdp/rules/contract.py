"""What a rule is: a check on a whole route, and declarations that let the solver go faster.

Only the check is required. Whatever a rule does not declare has a default that is safe for any rule, so the solver
stays exact. docs/adding-a-rule.md walks through an example.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from cg_pdp.model.problem import Problem, Request, Vehicle
from cg_pdp.model.result import Violation
from cg_pdp.model.travel import Bools, Floats
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.route import TimedRoute, UntimedRoute

# What a label of the plain Python labeller holds for one resource. Less must be better in each entry.
State = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Resource:
    """The data that a rule's label state needs for one vehicle type. Limits include the tolerance."""

    rule: str  # The rule's name, which is the same in both languages' registries.
    numbers: dict[str, float] = field(default_factory=dict)
    by_node: dict[str, Floats] = field(default_factory=dict)  # A number for each node, or a row of them.
    by_arc: dict[str, Floats] = field(default_factory=dict)
    tables: dict[str, Floats] = field(default_factory=dict)  # Rows that belong to no node.


class Miss(NamedTuple):
    """Why a vehicle type cannot serve a request: by how much it misses a limit, and the words for that."""

    excess: float
    words: str


class CompactLeg(Protocol):
    """A binary variable of the compact model: a vehicle drives this path, which is an arc or two around a reload."""

    @property
    def path(self) -> tuple[int, ...]: ...


class CompactRows(Protocol):
    """The part of the compact model that a rule may write to."""

    def stop_variables(self, upper: float) -> dict[int, Any]:
        """A new variable from 0 to `upper` for each stop, by node. The depots have none."""

    def imply(self, leg: Any, excess: Any) -> None:
        """Add the row: if the leg is used, the linear expression `excess` is at most 0."""


class Rule(ABC):
    """A condition on single routes. It may forbid a route or add to its cost, but never allow one or take cost off.

    The solver also works on parts of a problem, and with other prices. So a check must always give the same answer for
    a route, whatever the other requests, the penalties, the fixed costs and the vehicles' counts are.
    """

    name: str  # For messages and refusals; by default that of the class. A rule with a field takes the field's name.

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__

    # For the checker. These use nothing that the rule gives to the solver, so that one mistake cannot fool both.

    @abstractmethod
    def check(self, route: TimedRoute) -> Iterable[Violation]:
        """How the route breaks the rule. It is asked of every route, whatever `applies` says."""

    def check_untimed(self, route: UntimedRoute) -> Iterable[Violation]:
        """Asked in place of `check` if a road is missing. The route fails anyway, but the user learns more at once."""
        return ()

    def added_cost(self, route: TimedRoute) -> float:
        """What the rule adds to the route's cost, under every objective. It is finite and not negative."""
        return 0.0

    @property
    def adds_cost(self) -> bool:
        """If so, the solver knows neither a step of the costs nor their largest sum."""
        return type(self).added_cost is not Rule.added_cost

    # For the network.

    # Whether the check is blind to a vehicle's `id` and `description`. If not, types that are alike are not merged.
    ignores_vehicle_ids = False

    def applies(self, problem: Problem, vehicle: Vehicle) -> bool:
        """False if every route of this vehicle type keeps the rule at no cost. The solver then ignores it."""
        return True

    def serves(self, layout: Layout) -> Bools:
        """By request: False if the rule keeps it off every route of this vehicle type."""
        return np.ones(len(layout.problem.requests), dtype=bool)

    # For pricing. Without label state pricing ignores the rule, and the master's routes are checked and cut off.

    # Whether the kernel keeps the rule: through `resource` and a header beside this file, or in `Graph`'s own fields.
    has_label_state = False
    # Whether the label state needs only the path, and not the pairs. If not, the pairing relaxation drops it.
    holds_unpaired = False

    # Whether the label state charges all that `added_cost` does. If not, that cost is the checker's to give.
    charges_its_cost = False
    # Whether each trip of a feasible day keeps the rule as a route of its own, and the rule adds no cost.
    holds_for_trips = False

    @property
    def priced(self) -> bool:
        """Whether pricing alone is trusted with the rule."""
        return self.has_label_state and (self.charges_its_cost or not self.adds_cost)

    def is_relaxed(self, layout: Layout) -> bool:
        """True if for this type the label state lets some routes through, or charges too little, after all."""
        return False

    def resource(self, layout: Layout) -> Resource | None:
        """The data for the label state, or `None` if no route of this type can break the rule.

        It is asked only of a rule that has label state.
        """
        raise NotImplementedError(f"the rule {self.name} declares label state, and gives no resource for it")

    def start(self, resource: Resource) -> State:
        """The state at the depot. A rule that gives a resource needs this and `extend` for `pricing/reference.py`."""
        raise NotImplementedError(f"the rule {self.name} has no label state in Python")

    def extend(self, resource: Resource, state: State, tail: int, head: int) -> State | None:
        """The state after driving the arc, or `None` if that breaks the rule."""
        raise NotImplementedError(f"the rule {self.name} has no label state in Python")

    # For the compact model, which refuses by name a rule that has no rows. Rows are written from the resource, so
    # they count only if the rule is `priced`.

    has_compact_rows = False

    def add_rows(self, model: CompactRows, legs: Sequence[CompactLeg], resource: Resource) -> None:
        """Add the rows for one vehicle type's legs and resource."""
        raise NotImplementedError(f"the rule {self.name} has no rows for the compact model")

    # For the reasons why there is no plan.

    # Whether the check comes out the same for any departure. If not, no explanation may change the objective `time`.
    ignores_departure = False

    def survives_removal(self, problem: Problem, vehicle: Vehicle, kept: Sequence[Request]) -> bool:
        """Whether a feasible route still keeps the rule after any requests but `kept` are taken off it.

        If not, a request that fails alone may yet be served in company, and only a search can rule that out.
        """
        return False

    def misses(self, quickest: TimedRoute) -> Iterable[Miss]:
        """Why no route can serve a request, given its route alone with each leg as quick as by any detour.

        Without this, a reason quotes the check of the request alone.
        """
        return ()
