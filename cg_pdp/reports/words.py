"""Figures, units and verdicts in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterable

from cg_pdp.model.errors import counted
from cg_pdp.model.problem import Problem, by_great_circle, clock_of, has_only_times
from cg_pdp.model.result import Reason, Result, Verdict
from cg_pdp.model.units import short

MEASURES = {"cost": "Cost", "vehicles": "Cost", "distance": "Distance", "time": "Driving and waiting"}
_BETTER = {"cost": "cheaper", "vehicles": "cheaper", "distance": "shorter", "time": "quicker"}
_MOST_LISTED = 30


def amount(value: float | None) -> str:
    if value is None:
        return "-"
    if 0 < abs(value) < 1 and round(value, 2) != value:  # Two decimals would hide how a bound differs from a cost.
        return f"{value:.5g}"
    return f"{value:.2f}" if abs(value) < 1e16 else f"{value:.15g}"


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return "<0.01%" if 0 < share < 1e-4 else f"{share:.2%}"


def reason(given: Reason) -> str:
    if 1 < len(given.requests) <= _MOST_LISTED:
        return f"{given.message} (requests {', '.join(map(str, given.requests))})"
    return given.message


def left_out(problem: Problem, names: Iterable[str | int]) -> list[str]:
    """Each id, with its priority if the problem has any."""
    priorities = {request.id: request.priority for request in problem.requests}
    has_priorities = any(priorities.values())
    return [f"{name} (priority {short(priorities[name])})" if has_priorities else str(name) for name in names]


def distance_is_time(problem: Problem) -> bool:
    """Whether every vehicle's roads have only times."""
    profiles = {vehicle.profile for vehicle in problem.vehicles} or {None}
    return problem.speed is None and all(has_only_times(problem, name) for name in profiles)


def units(problem: Problem) -> str:
    clock = clock_of(problem)
    given = clock.units
    if given.time is None and given.distance is None:
        return "Times and distances are in the problem's own units."
    time = f"Times are in {given.time or 'the units of the problem'}"
    if given.clock:
        date = f" on {clock.date}" if clock.date else ""
        zone = f" ({given.zone})" if given.zone else ""
        time = f"Times are clock times{date}{zone}"
    factors = " before speed factors" if any(vehicle.speed_factor != 1 for vehicle in problem.vehicles) else ""
    if distance_is_time(problem):
        return f"{time}; distance is counted as {given.time or 'time'} of driving{factors}."
    how = ""
    if by_great_circle(problem):
        how = f", in straight lines at {problem.speed:g} km/h{factors}"
        if any(vehicle.profile is not None for vehicle in problem.vehicles):
            how += ", except under a profile"
    return f"{time}; distances are in {given.distance or 'the units of the problem'}{how}."


def verdict(outcome: Result | Verdict, *, by_priority: bool = False) -> str:
    if isinstance(outcome, Verdict):
        broken = f"This plan breaks {counted(len(outcome.violations), 'rule')}."
        return (
            "This plan keeps every rule. Whether a better one exists was not examined." if outcome.feasible else broken
        )
    if outcome.cost is None:
        proved = outcome.status == "infeasible"
        return "No plan can serve all the requests." if proved else "No plan was found, though one may exist."
    better, which, count = _BETTER[outcome.objective], "plan", ""
    if "most_served" in outcome.stats and outcome.unserved:
        which = f"plan that serves as {'much' if by_priority else 'many'}"
        ranked = ", by priority and then by number" if by_priority else ""
        count = (
            f"No plan serves more of the required requests{ranked}. "
            if outcome.stats["most_served"]
            else f"A plan that serves more may exist{ranked}. "
        )
    if outcome.gap is None:
        return "This plan keeps every rule. Whether a better one exists was not examined."
    fewest, fleet = outcome.vehicles_lower_bound or 0, ""
    if outcome.objective == "vehicles" and outcome.vehicles:
        fleet = f"No {which} has fewer vehicles. "
        if fewest < outcome.vehicles:
            fleet = f"A plan with fewer vehicles may exist, but none with under {fewest}. "
        which += f" with at most {counted(outcome.vehicles, 'vehicle')}"
    if outcome.status == "optimal":
        return f"{count}{fleet}No {which} is {better}: this is proved to be the best."
    if outcome.gap == 0:
        return f"{count}{fleet}No {which} is {better}."
    step = 100 if outcome.gap < 0.001 else 10  # Rounded up, so that the claim stays true.
    share = max(1, math.ceil(outcome.gap * 100 * step - 1e-9)) / step
    # Beside a huge fixed cost or penalty, a tiny share can be a large part of the driving.
    margin = f" (by {amount(outcome.cost - (outcome.lower_bound or 0))} at most)" if outcome.gap < 1e-6 else ""
    return f"{count}{fleet}No {which} can be more than {share:g}% {better}{margin}."
