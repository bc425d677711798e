"""A fleet that lists each vehicle by itself has many types that differ only in their ids."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat

from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, Vehicle
from cg_pdp.rules.registry import all_rules


class Fleet:
    """`problem` has one type for all that are alike, so that the search does not try each of them in turn.

    `kinds` has the index of the merged type for each given vehicle's id.
    """

    def __init__(self, given: Problem) -> None:
        alike: dict[object, list[Vehicle]] = {}
        for vehicle in given.vehicles:
            fields = dict(vehicle) | {"count": None, "skills": frozenset(map(str, vehicle.skills))}
            if all(rule.ignores_vehicle_ids or not rule.applies(given, vehicle) for rule in all_rules()):
                fields |= {"id": None, "description": None}
            alike.setdefault(tuple(fields.values()), []).append(vehicle)
        self._groups = list(alike.values())
        self.kinds = {vehicle.id: kind for kind, group in enumerate(self._groups) for vehicle in group}
        types = tuple(group[0].model_copy(update={"count": _total(group)}) for group in self._groups)
        self.problem = given.model_copy(update={"vehicles": types})

    def ids(self, kind: int) -> Iterator[str | int]:
        """The given id of each vehicle of a merged type. There is no end to them: the checker counts."""
        for vehicle in self._groups[kind]:
            yield from repeat(vehicle.id) if vehicle.count is None else repeat(vehicle.id, vehicle.count)
        yield from repeat(self._groups[kind][-1].id)

    def merged(self, plan: Plan) -> Plan:
        """The plan with the ids of the merged types."""
        first = {str(vehicle.id): group[0].id for group in self._groups for vehicle in group}
        routes = (r.model_copy(update={"vehicle": first.get(str(r.vehicle), r.vehicle)}) for r in plan.routes)
        return plan.model_copy(update={"routes": tuple(routes)})


def _total(group: list[Vehicle]) -> int | None:
    counts = [vehicle.count for vehicle in group if vehicle.count is not None]
    return sum(counts) if len(counts) == len(group) else None
