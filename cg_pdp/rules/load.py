"""Load: the vehicle's capacity, and the order of deliveries and backhauls."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from cg_pdp.model.errors import shown
from cg_pdp.model.fields import TOLERANCE
from cg_pdp.model.parts import has_return_load
from cg_pdp.model.problem import Problem, Request, Vehicle
from cg_pdp.model.result import Violation
from cg_pdp.model.travel import Bools, Floats
from cg_pdp.rules.built_in import BuiltInRule
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.route import UntimedRoute


class Load(BuiltInRule):
    """What is on board never exceeds the capacity, in any dimension."""

    name = "capacity"
    ignores_departure = True

    def check(self, route: UntimedRoute) -> Iterator[Violation]:
        if route.vehicle.capacity is None:
            return
        capacity = np.atleast_1d(route.vehicle.capacity)
        for position, load in route.loads.items():
            is_delivery = position >= 0 and route.calls[position].kind == "delivery"
            unloaded = is_delivery and (load <= route.loads[position - 1]).all()
            if not unloaded and (load > capacity + TOLERANCE).any():
                where = f"after {route.calls[position]}" if position >= 0 else "at the depot"
                held, limit = (", ".join(map(shown, amounts.tolist())) for amounts in (load, capacity))
                yield Violation(rule="capacity", message=f"the load is {held} {where}, over the capacity of {limit}")

    check_untimed = check

    def applies(self, problem: Problem, vehicle: Vehicle) -> bool:
        return vehicle.capacity is not None

    def serves(self, layout: Layout) -> Bools:
        return np.asarray((np.maximum(layout.load, layout.return_load) <= capacity_of(layout)).all(axis=1))

    def survives_removal(self, problem: Problem, vehicle: Vehicle, kept: Sequence[Request]) -> bool:
        return True


class ReturnLoad(BuiltInRule):
    """A delivery may take a load back. `Load` counts it, so this rule only lets a method refuse it by name."""

    name = "return_load"
    ignores_departure = True
    has_compact_rows = False

    def check(self, route: UntimedRoute) -> tuple[()]:
        return ()

    def applies(self, problem: Problem, vehicle: Vehicle) -> bool:
        return vehicle.capacity is not None and any(map(has_return_load, problem.requests))

    def survives_removal(self, problem: Problem, vehicle: Vehicle, kept: Sequence[Request]) -> bool:
        return True


class Backhauls(BuiltInRule):
    """On each trip, the deliveries from the depot come before the pickups for the depot."""

    name = "backhauls_last"
    ignores_departure = True

    def check(self, route: UntimedRoute) -> Iterator[Violation]:
        if not route.problem.backhauls_last:
            return
        for trip in route.trips:
            backhaul = None
            for request in trip.requests:
                if request.delivery is None:
                    backhaul = request
                elif request.pickup is None and backhaul:
                    late, early = shown(request.id), shown(backhaul.id)
                    message = f"request {late} is delivered after the backhaul {early} is picked up"
                    yield Violation(rule="backhauls_last", message=message)

    check_untimed = check

    def applies(self, problem: Problem, vehicle: Vehicle) -> bool:
        return problem.backhauls_last

    def survives_removal(self, problem: Problem, vehicle: Vehicle, kept: Sequence[Request]) -> bool:
        return True


def capacity_of(layout: Layout) -> Floats:
    """The graph's capacity in each dimension."""
    capacity = layout.vehicle.capacity
    return layout.widened(np.full(layout.load.shape[1], math.inf if capacity is None else capacity))
