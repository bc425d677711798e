"""What each method can be told, with its paper's values, and the problems that it takes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator

from cg_pdp.model.errors import Fault, InputError, at_place, raise_faults, shown
from cg_pdp.model.fields import Amount, Record, Whole
from cg_pdp.model.problem import Problem
from cg_pdp.rules.accept import Accept
from cg_pdp.rules.contract import Rule
from cg_pdp.rules.duration import Duration
from cg_pdp.rules.registry import unsupported_rules
from cg_pdp.rules.timing import TimingRule


def _within(least: float, most: float) -> AfterValidator:
    def check(value: float) -> float:
        if not least <= value <= most:
            raise InputError(f"expected {least:g} to {most:g}, found {shown(value)}")
        return value

    return AfterValidator(check)


_Share = Annotated[Amount, _within(0, 1)]
_Count = Annotated[Whole, _within(1, 1e9)]


class Tbta(Record):
    """Threshold accepting with backtracking. The comments give the paper's symbols."""

    criterion: Literal["cic", "ntw", "mwr"] = "ntw"
    first_threshold: Amount = 1  # T0, in mean arc costs.
    steps: Annotated[Whole, _within(2, 1e9)] = 500  # K.
    backtrack: _Share = 0.9  # r.
    most_backtracks: _Count = 1000  # L.
    restarts: Whole | None = None  # With the paper's other settings; by default, while they pay.


class Eacs(Record):
    """The enhanced ant colony system."""

    ants: _Count = 10
    generations: Whole = 5000
    greed: _Share = 0.9  # q0: how often an ant takes the most appealing stop.
    closeness: Annotated[Amount, _within(0, 20)] = 2  # Beta: the power of closeness beside the trail.
    evaporation: _Share = 0.1  # Rho, for the local update and the global one.


class Tphts(Record):
    """The two-phase heuristic: a construction, and then tabu search."""

    cost_weight: _Share = 0.5  # Of the added cost in the construction; the rest is for the next stop's delay.
    iterations: Whole = 100_000
    tenure: Whole | None = None  # Theta; by default 7.5 log10 of the requests.
    diversification: Amount = 0.015  # Lambda.


class Hh(Eacs, Tphts):
    """The hybrid: the ant colony, and then tabu search from its plan."""


class DijkstraCg(Record):
    """Column generation that prices by Dijkstra's algorithm and repairs the paths."""

    repair_budget: Whole = 2000  # The paths that one repair may try.


_PARAMETERS: dict[str, type[Record]] = {
    "lns": Record,
    "tbta": Tbta,
    "eacs": Eacs,
    "tphts": Tphts,
    "hh": Hh,
    "dijkstra-cg": DijkstraCg,
}


_STUDIES = "eacs", "tphts", "hh", "dijkstra-cg"  # `lns` and `tbta` take every field.


def parameters_of(method: str, given: Mapping[str, Any] | None) -> Record:
    """The method's parameters, checked, with its paper's values for those that are not given."""
    if given is None:
        given = {}
    with at_place("parameters"):
        if not isinstance(given, Mapping):
            raise InputError(f"expected names with their values, found {shown(given)}")
        if given and not _PARAMETERS[method].model_fields:
            raise InputError(f"the method {method} has none; found {shown(next(iter(given)))}")
        return _PARAMETERS[method](**{str(name): value for name, value in given.items()})


def refuse_unsupported(method: str, problem: Problem) -> None:
    """Raise an `InputError` that names each feature and rule that the method lacks, at the first place that uses it."""
    if method == "tbta":  # It keeps every rule that the kernel knows.
        raise_faults(unsupported_rules(problem, method, lambda rule: not isinstance(rule, Accept), "lns"))
    if method not in _STUDIES:
        return
    faults = [
        Fault(f"{part}[{uses.index(True)}]", f"the method {method} does not support {feature}; lns does")
        for part, feature, uses in _lacking_features(method, problem)
        if any(uses)
    ]
    faults += unsupported_rules(problem, method, lambda rule: _keeps(method, rule), "lns")
    raise_faults(faults)


def _keeps(method: str, rule: Rule) -> bool:
    """The route evaluator keeps every rule that has label state. Dijkstra's labels have only the earliest time."""
    return rule.has_label_state and not (method == "dijkstra-cg" and isinstance(rule, Duration | TimingRule))


def _lacking_features(method: str, problem: Problem) -> Iterator[tuple[str, str, list[bool]]]:
    """What the method's paper has no place for: the problem's list, the feature, and which of its entries use it."""
    requests, vehicles = problem.requests, problem.vehicles
    paired = [request.pickup is not None and request.delivery is not None for request in requests]
    if method in ("eacs", "hh", "dijkstra-cg"):
        yield "requests", "optional requests (penalty)", [request.penalty is not None for request in requests]
    if method in ("eacs", "hh"):
        yield "requests", "requests with a pickup and a delivery", paired
    if method == "dijkstra-cg":
        first_shift = min((vehicle.shift[0] for vehicle in vehicles), default=math.inf)
        yield "requests", "requests with only one stop", [not pair for pair in paired]
        yield "requests", "release", [r.release is not None and r.release > first_shift for r in requests]
        yield "vehicles", "several vehicle types or depots", [index > 0 for index in range(len(vehicles))]
        yield "vehicles", "several trips (max_trips)", [vehicle.max_trips != 1 for vehicle in vehicles]
