"""What each method can be told, with its paper's values, and the problems that it takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator

from cg_pdp.model.errors import Fault, InputError, at_place, raise_faults, shown
from cg_pdp.model.fields import Amount, Record, Whole
from cg_pdp.model.problem import Problem


def _within(least: float, most: float) -> AfterValidator:
    def check(value: float) -> float:
        if not least <= value <= most:
            raise InputError(f"expected {least:g} to {most:g}, found {shown(value)}")
        return value

    return AfterValidator(check)


_Share = Annotated[Amount, _within(0, 1)]
_Count = Annotated[Whole, _within(1, 1e9)]


class Tbta(Record):
    criterion: Literal["cic", "ntw", "mwr"] = "ntw"
    first_threshold: Amount = 1  # T0, in mean arc costs.
    steps: Annotated[Whole, _within(2, 1e9)] = 500  # K.
    backtrack: _Share = 0.9  # r.
    most_backtracks: _Count = 1000  # L.
    restarts: Whole | None = None  # With the paper's other settings; by default, while they pay.


class Eacs(Record):
    ants: _Count = 10
    generations: Whole = 5000
    greed: _Share = 0.9  # q0: how often an ant takes the most appealing stop.
    closeness: Annotated[Amount, _within(0, 20)] = 2  # Beta: the power of closeness beside the trail.
    evaporation: _Share = 0.1  # Rho, for the local update and the global one.


class Tphts(Record):
    cost_weight: _Share = 0.5  # Of the added cost in the construction; the rest is for the next stop's delay.
    iterations: Whole = 100_000
    tenure: Whole | None = None  # Theta; by default 7.5 log10 of the requests.
    diversification: Amount = 0.015  # Lambda.


class Hh(Eacs, Tphts):
    pass


class DijkstraCg(Record):
    repair_budget: Whole = 2000  # The paths that one repair may try.


_PARAMETERS: dict[str, type[Record]] = {
    "lns": Record,
    "tbta": Tbta,
    "eacs": Eacs,
    "tphts": Tphts,
    "hh": Hh,
    "dijkstra-cg": DijkstraCg,
}


def parameters_of(method: str, given: Mapping[str, Any] | None) -> Record:
    with at_place("parameters"):
        if not isinstance(given := {} if given is None else given, Mapping):
            raise InputError(f"expected names with their values, found {shown(given)}")
        if given and not _PARAMETERS[method].model_fields:
            raise InputError(f"the method {method} has none; found {shown(next(iter(given)))}")
        return _PARAMETERS[method](**{str(name): value for name, value in given.items()})


def refuse_unsupported(method: str, problem: Problem) -> None:
    """Names each feature that the method lacks, at the first place that uses it."""
    requests, vehicles = problem.requests, problem.vehicles
    lacking: list[tuple[str, str, list[object]]] = []
    if method in ("eacs", "hh", "dijkstra-cg"):
        lacking += [("requests", "optional requests (penalty)", [r.penalty is not None for r in requests])]
    if method in ("eacs", "hh"):
        lacking += [("requests", "requests with a pickup and a delivery", [r.pickup and r.delivery for r in requests])]
    if method == "dijkstra-cg":
        lacking += [
            ("requests", "requests with only one stop", [not (r.pickup and r.delivery) for r in requests]),
            (
                "requests",
                "release",
                [r.release and r.release > min(v.shift[0] for v in vehicles) for r in requests if vehicles],
            ),
            ("vehicles", "several vehicle types or depots", [at > 0 for at in range(len(vehicles))]),
            ("vehicles", "several trips (max_trips)", [v.max_trips != 1 for v in vehicles]),
            ("vehicles", "max_duration", [v.max_duration is not None for v in vehicles]),
        ]
    raise_faults(
        Fault(f"{part}[{[*map(bool, uses)].index(True)}]", f"the method {method} does not support {feature}; lns does")
        for part, feature, uses in lacking
        if any(uses)
    )
