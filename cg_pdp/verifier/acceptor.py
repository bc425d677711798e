"""Asks the user's function `accept`: about routes in the user's own terms, about each once, and one at a time."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Sequence
from threading import Lock
from typing import TypeVar

from cg_pdp.model.errors import InputError
from cg_pdp.model.names import Kind
from cg_pdp.model.problem import Problem, Request, Vehicle, kinds_of, with_judge
from cg_pdp.model.result import Route
from cg_pdp.verifier.routes import RouteChecker, RouteStops
from cg_pdp.verifier.timetable import reported

_Answer = TypeVar("_Answer")
_Stop = tuple[Kind, Request | None]


class _Failed(BaseException):
    """Stands in for the function's exception, which the solver might take for one of its own, such as a limit."""


class Acceptor:
    """The solver restates the problem, with other charges, counts and requests. So each route is timed anew here."""

    def __init__(self, problem: Problem, function: Callable[[Route], object] | None) -> None:
        if function is not None and not callable(function):
            raise InputError(f"expected a function of a route, found {type(function).__name__}", "accept")
        if inspect.iscoroutinefunction(function) or inspect.isgeneratorfunction(function):
            raise InputError("expected a function that returns true or false, not a coroutine or a generator", "accept")
        self._given, self._function = problem, function
        self.problem = problem if function is None else with_judge(problem, self)  # With the rule.
        self._on_failure: Callable[[], object] = bool
        self._error: BaseException | None = None
        self._lock = Lock()
        self._refused: dict[tuple[str | int, ...], bool] = {}
        if function is not None:
            self._checker = RouteChecker(problem)
            self._vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
            self._stops: list[_Stop] = [("reload", None), *((k, r) for r in problem.requests for k in kinds_of(r))]
            self._numbers = {(kind, request and request.id): at for at, (kind, request) in enumerate(self._stops)}

    def carry_out(self, job: Callable[[Problem], _Answer], on_failure: Callable[[], object] = bool) -> _Answer:
        """Do the job on the problem with the rule. If the function raises, call `on_failure`, and then raise that."""
        self._on_failure = on_failure
        try:
            answer = job(self.problem)
        except _Failed:
            if self._error is None:
                raise
        if self._error is not None:  # Perhaps on a thread whose result no one has asked for.
            raise self._error
        return answer

    def refuses(self, vehicle: Vehicle, stops: RouteStops) -> bool:
        """A route that breaks another rule is not asked about, and is left to that rule."""
        numbers = [self._numbers[kind, request and request.id] for kind, request in stops]
        key = (vehicle.id, *numbers)
        with self._lock:
            if self._error is not None:
                raise _Failed
            if key not in self._refused:
                self._refused[key] = self._ask(self._vehicles[vehicle.id], [self._stops[at] for at in numbers])
            return self._refused[key]

    def _ask(self, vehicle: Vehicle, stops: Sequence[_Stop]) -> bool:
        if self._function is None or not _is_whole(stops):
            return False
        checked = self._checker.check(vehicle, stops)
        if checked.violations or checked.timetable is None:
            return False
        route = reported(checked.timetable, checked.cost)
        try:
            return not self._function(route)
        except BaseException as error:
            self._error = error
            self._on_failure()
            raise _Failed from None


def _is_whole(stops: Iterable[_Stop]) -> bool:
    """Whether each request's stops are made once, in order and on one trip."""
    served: set[str | int] = set()
    on_board: set[str | int] = set()
    for kind, request in stops:
        if request is None:
            if on_board:
                return False
        elif kind == "delivery" and request.id in on_board:
            on_board.remove(request.id)
        elif request.id in served or (kind == "delivery" and request.pickup is not None):
            return False
        else:
            served.add(request.id)
            if kind == "pickup" and request.delivery is not None:
                on_board.add(request.id)
    return not on_board
