"""The list of all rules. The checker, the network and the refusals read it, and name no rule themselves."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from cg_pdp.model.errors import Fault
from cg_pdp.model.problem import Problem, Vehicle
from cg_pdp.rules.accept import Accept
from cg_pdp.rules.breaks import Breaks
from cg_pdp.rules.contract import Rule
from cg_pdp.rules.duration import Duration
from cg_pdp.rules.lateness import Lateness
from cg_pdp.rules.load import Backhauls, Load, ReturnLoad
from cg_pdp.rules.max_distance import MaxDistance
from cg_pdp.rules.max_driving import MaxDriving
from cg_pdp.rules.max_ride import MaxRide
from cg_pdp.rules.max_stops import MaxStops
from cg_pdp.rules.setup import Setup
from cg_pdp.rules.skills import Skills
from cg_pdp.rules.time_windows import TimeWindows
from cg_pdp.rules.trips import Trips
from cg_pdp.rules.windows import SeveralWindows

# Violations are listed in this order. Read it through the functions below, so that a test can patch this one name.
RULES: tuple[Rule, ...] = (
    Trips(),
    Load(),
    ReturnLoad(),
    Skills(),
    Backhauls(),
    TimeWindows(),
    SeveralWindows(),
    Setup(),
    Lateness(),
    MaxRide(),
    Breaks(),
    Duration(),
    MaxDistance(),
    MaxDriving(),
    MaxStops(),
    Accept(),
)


def all_rules() -> tuple[Rule, ...]:
    return RULES


def rule_named(name: str) -> Rule:
    return {rule.name: rule for rule in RULES}[name]


def rules_for(problem: Problem, vehicle: Vehicle) -> tuple[Rule, ...]:
    """The rules that apply to this vehicle type."""
    return tuple(rule for rule in RULES if rule.applies(problem, vehicle))


def unsupported_rules(problem: Problem, method: str, supports: Callable[[Rule], bool], instead: str) -> Iterator[Fault]:
    """A fault for each rule that applies and that the method lacks, at the first vehicle type that it applies to."""
    for rule in RULES:
        if supports(rule):
            continue
        for index, vehicle in enumerate(problem.vehicles):
            if rule.applies(problem, vehicle):
                yield Fault(f"vehicles[{index}]", f"the method {method} does not support {rule.name}; {instead} does")
                break
