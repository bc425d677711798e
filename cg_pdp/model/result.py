"""What the solver and the checker return."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from cg_pdp.model.names import FORMAT_VERSION, Kind, Objective, Rounding, Status


@dataclass(frozen=True, kw_only=True)
class Visit:
    """A stop on a route, with its times. `load` is what is on board when the vehicle leaves it."""

    kind: Kind
    request: str | int | None
    location: str | int
    arrival: float
    start: float
    departure: float
    load: float | tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Route:
    """One vehicle's day. `cost` is its share of the objective."""

    vehicle: str | int
    departure: float
    finish: float
    cost: float
    distance: float
    stops: tuple[Visit, ...]


@dataclass(frozen=True, kw_only=True)
class Reason:
    """Why there is no plan, or why a request is left out, and the requests that it concerns."""

    requests: tuple[str | int, ...]
    message: str


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best plan found and what is proved about it. Absent values are `None`.

    Attributes
    ----------
    status
        `optimal` and `infeasible` are proved. `feasible` is a plan with no proof, `unknown` is neither.
    lower_bound
        No plan costs less. Under the objective `vehicles`: no plan with at most this many vehicles.
    notes
        What reading the problem assumed or left unused. The status holds for the problem as it was read.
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

    # No field, so that it stays out of comparisons and of `dataclasses.asdict`. Reports need it.
    _problem = None

    def _repr_html_(self) -> str | None:
        from cg_pdp.reports.page import notebook

        return None if self._problem is None else notebook(self, self._problem)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        data = {"format_version": FORMAT_VERSION, **_plain(self)}
        if self.duals is not None:  # A list, because the keys of a JSON object cannot be integers.
            data["duals"] = [{"request": request, "price": price} for request, price in self.duals.items()]
        return data


@dataclass(frozen=True, kw_only=True)
class Violation:
    """A broken rule, by name and in words."""

    rule: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What `check` finds. `cost` is `None` where the plan cannot be costed, as when it uses a missing road."""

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
    """The plans' grades in the order given, and the result that they are measured against."""

    plans: tuple[Grade, ...]
    result: Result

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {"format_version": FORMAT_VERSION, "plans": _plain(self.plans), "result": self.result.to_dict()}


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A running solve at one moment."""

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
