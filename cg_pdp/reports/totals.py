"""The parts of the working time and of the cost, rounded so that they add up as they are shown."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from cg_pdp.model.names import Objective
from cg_pdp.model.units import SECONDS, Clock
from cg_pdp.reports.tour import Tour
from cg_pdp.reports.words import amount

Parts = dict[str, float]


def time_parts(tour: Tour) -> Parts:
    """They add up to the time from the departure to the finish."""
    return {name: math.fsum(end - start for start, end in spans) for name, spans in tour.spans.items()}


def cost_parts(tour: Tour, objective: Objective) -> Parts:
    """They add up to the route's cost. Setup is charged as service, and breaks as waiting."""
    vehicle, route, times = tour.vehicle, tour.route, time_parts(tour)
    if objective == "distance":
        parts = {"distance": route.distance}
    elif objective == "time":  # Its clock runs from the start of the shift.
        parts = {name: times[name] for name in ("driving", "waiting", "breaks")}
        parts["before leaving"] = route.departure - vehicle.shift[0]
    else:
        rates = {"driving": vehicle.driving_cost}
        rates |= dict.fromkeys(("setup", "service"), vehicle.service_cost)
        rates |= dict.fromkeys(("waiting", "breaks"), vehicle.waiting_cost)
        parts = {"fixed": vehicle.fixed_cost, "distance": vehicle.distance_cost * route.distance}
        parts |= {name: rate * times[name] for name, rate in rates.items()}
    parts["lateness"] = math.fsum(leg.lateness_cost for leg in tour.legs)
    known = math.fsum(parts.values())
    if not math.isclose(known, route.cost, rel_tol=1e-7, abs_tol=1e-4):  # A further rule may add a cost.
        parts["other"] = route.cost - known
    return parts


def summed(each: Iterable[Parts]) -> Parts:
    total: Parts = {}
    for parts in each:
        for name, value in parts.items():
            total[name] = total.get(name, 0.0) + value
    return total


def time_in_words(parts: Parts, total: float, clock: Clock) -> str:
    if clock.units.time is None:
        parts = _apportioned(parts, round(total, 2), 0.01) if total >= 1 else parts
    else:
        parts = _apportioned(parts, total, 60 / SECONDS[clock.units.time])
    return _sum_in_words(clock.span(total), {name: clock.span(value) for name, value in parts.items() if value > 0})


def cost_in_words(parts: Parts, total: float) -> str:
    parts = _apportioned(parts, round(total, 2), 0.01) if 1 <= total < 1e12 else parts
    return _sum_in_words(
        amount(total), {name: amount(round(value, 9)) for name, value in parts.items() if value > 1e-9}
    )


def _sum_in_words(total: str, parts: Mapping[str, str]) -> str:
    return f"{total} = {' + '.join(f'{name} {value}' for name, value in parts.items())}" if parts else total


def _apportioned(parts: Parts, total: float, step: float) -> Parts:
    """Whole steps that add up to the rounded total, by the method of largest remainders."""
    steps = {name: math.floor(value / step) for name, value in parts.items()}
    missing = round(total / step) - sum(steps.values())
    for name in sorted(parts, key=lambda name: steps[name] - parts[name] / step)[: max(0, missing)]:
        steps[name] += 1
    return {name: count * step for name, count in steps.items()}
