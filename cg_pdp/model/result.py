"""What the solver and the checker return."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from cg_pdp.model.display import rendered
from cg_pdp.model.names import FORMAT_VERSION, Kind, Objective, Rounding, Status


@dataclass(frozen=True, kw_only=True)
class Visit:
    """A stop on a route, with its times.

    Attributes
    ----------
    kind
        `pickup`, `delivery` or `reload`.
    request, location
        Their ids. A reload has no request.
    arrival, start, departure
        When the vehicle comes, starts the setup or else the service, and leaves.
    load
        What is on board when it leaves.
    """

    kind: Kind
    request: str | int | None
    location: str | int
    arrival: float
    start: float
    departure: float
    load: float | tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class TakenBreak:
    """One of the driver's breaks, with its times. It may lie before the departure or after the finish.

    Attributes
    ----------
    start, end
        When it begins and is over.
    duration
        How long it takes.
    after_stops
        How many of the route's `stops` come before it.
    id, description
        The labels that the problem gives it.
    """

    start: float
    end: float
    duration: float
    after_stops: int
    id: str | int | None = None
    description: str | None = None


@dataclass(frozen=True, kw_only=True)
class Route:
    """One vehicle's day.

    Attributes
    ----------
    vehicle
        The id of its type.
    departure, finish
        When it leaves its start, and when it is done.
    cost
        Its share of the objective.
    distance
        Over all its trips.
    stops
        In order, without the start and the end.
    breaks
        The vehicle's breaks, in order.
    """

    vehicle: str | int
    departure: float
    finish: float
    cost: float
    distance: float
    stops: tuple[Visit, ...]
    breaks: tuple[TakenBreak, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Reason:
    """Why there is no plan, or why a request is left out.

    Attributes
    ----------
    requests
        The ids of those that it concerns.
    message
        The reason in words.
    """

    requests: tuple[str | int, ...]
    message: str


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best plan found and what is proved about it. Absent values are `None`.

    Attributes
    ----------
    status
        `optimal` and `infeasible` are proved. `feasible` is a plan with no proof, `unknown` is neither.
    objective, rounding, units
        Those that were used.
    cost, vehicles
        The plan's cost, and the number of its routes.
    lower_bound
        No plan costs less. Under the objective `vehicles`: no plan with at most this many vehicles.
    vehicles_lower_bound
        No plan has fewer vehicles.
    gap
        `cost` less `lower_bound`, as a share of `cost`.
    unserved
        The ids of the requests that the plan leaves out.
    reasons
        Why there is no plan, or why a partial one leaves requests out.
    notes
        What reading the problem assumed or left unused. The status holds for the problem as it was read.
    routes
        The plan, with its times.
    duals
        From `bound` only: each request's dual price, by id.
    stats
        Seconds, counts, and in `stopped_by` the limit that ended the run, if one did.
    """

    status: Status
    objective: Objective
    rounding: Rounding = "none"
    cost: float | None = None
    vehicles: int | None = None
    lower_bound: float | None = None
    vehicles_lower_bound: int | None = None
    gap: float | None = None
    unserved: tuple[str | int, ...] = ()
    reasons: tuple[Reason, ...] = ()
    notes: tuple[str, ...] = ()
    routes: tuple[Route, ...] = ()
    duals: dict[str | int, float] | None = None
    units: dict[str, Any] | None = None
    stats: dict[str, Any] = field(default_factory=dict)

    # The problem, which reports need. It is no field, so that it stays out of comparisons and `dataclasses.asdict`.
    _problem = None

    def _with_problem(self, problem: object) -> Result:
        """A copy that knows its problem, and so can be drawn and written as a report."""
        result = copy(self)
        object.__setattr__(result, "_problem", problem)
        return result

    def _repr_html_(self) -> str | None:
        return None if self._problem is None else rendered(self, self._problem)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        data = {"format_version": FORMAT_VERSION, **_plain(self)}
        if self.duals is not None:  # A list, because the keys of a JSON object cannot be integers.
            data["duals"] = [{"request": request, "price": price} for request, price in self.duals.items()]
        return data


@dataclass(frozen=True, kw_only=True)
class Violation:
    """A rule that a plan breaks.

    Attributes
    ----------
    rule
        Its name, such as `capacity` or `time_window`.
    message
        Where and by how much, in words.
    """

    rule: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What `check` finds.

    Attributes
    ----------
    feasible
        Whether the plan breaks no rule.
    objective, rounding, units
        Those that were used.
    cost
        `None` where the plan cannot be costed, as when it uses a missing road.
    vehicles
        The number of routes that have a stop.
    violations
        Every rule that it breaks.
    unserved
        The ids of the requests that it leaves out.
    routes
        Those that could be timed, with their times.
    notes
        What reading the problem assumed or left unused.
    """

    feasible: bool
    objective: Objective
    rounding: Rounding
    cost: float | None
    vehicles: int
    violations: tuple[Violation, ...]
    unserved: tuple[str | int, ...]
    routes: tuple[Route, ...]
    units: dict[str, Any] | None = None
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {"format_version": FORMAT_VERSION, **_plain(self)}


@dataclass(frozen=True, kw_only=True)
class Grade(Verdict):
    """What `check` finds, and how far from the best the plan is proved to be at most.

    Attributes
    ----------
    name
        The plan's file, or its number among those given.
    gap
        The share of its cost that a better plan could save. `None` if the plan is not feasible, or if under the
        objective `vehicles` the solver found one with fewer.
    extra_vehicles
        Under the objective `vehicles`: how many it has beyond the bound on the fleet.
    """

    name: str
    gap: float | None
    extra_vehicles: int | None


@dataclass(frozen=True, kw_only=True)
class Grading:
    """What `grade` finds.

    Attributes
    ----------
    plans
        The plans' grades, in the order given.
    result
        The result that they are measured against.
    """

    plans: tuple[Grade, ...]
    result: Result

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {"format_version": FORMAT_VERSION, "plans": _plain(self.plans), "result": self.result.to_dict()}


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A running solve at one moment. What is not known yet is `None`.

    Attributes
    ----------
    seconds
        Since it began.
    phase
        A word or two for what it is doing.
    cost, vehicles, lower_bound, vehicles_lower_bound, gap
        As in a `Result`.
    nodes
        How many nodes of the tree it has processed.
    """

    seconds: float
    phase: str
    cost: float | None
    vehicles: int | None
    lower_bound: float | None
    vehicles_lower_bound: int | None
    gap: float | None
    nodes: int


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {entry.name: _plain(getattr(value, entry.name)) for entry in fields(value)}
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    return [_plain(entry) for entry in value] if isinstance(value, tuple | list) else value
