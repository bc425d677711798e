"""The user's own rule: a function that says of each route whether it may be driven."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Protocol

from cg_pdp.model.names import Kind
from cg_pdp.model.problem import Problem, Request, Vehicle
from cg_pdp.model.result import Violation
from cg_pdp.rules.contract import Rule
from cg_pdp.rules.route import TimedRoute


class Judge(Protocol):
    """Asks the user's function (`verifier/acceptor.py`)."""

    def refuses(self, vehicle: Vehicle, stops: Iterable[tuple[Kind, Request | None]]) -> bool:
        """Only the ids of the vehicle and the requests count, so they may be those of a restated problem."""


class Accept(Rule):
    """Nothing is known of the function, so the rule declares nothing."""

    name = "accept"

    def check(self, route: TimedRoute) -> Iterator[Violation]:
        judge = judge_of(route.problem)
        if judge is not None and judge.refuses(route.vehicle, ((call.kind, call.request) for call in route.calls)):
            yield Violation(rule=self.name, message="the function given as accept refuses the route")

    def applies(self, problem: Problem, vehicle: Vehicle) -> bool:
        return judge_of(problem) is not None


def judge_of(problem: Problem) -> Judge | None:
    judge: Judge | None = (problem.__pydantic_private__ or {}).get("_judge")
    return judge
