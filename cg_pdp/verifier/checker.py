"""The judge of plans. It works from the problem as given and shares only the model with the solver.

What concerns the plan as a whole is checked here, and each route by itself in `routes.py`.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cg_pdp.model.errors import shown
from cg_pdp.model.plan import Plan, PlannedRoute
from cg_pdp.model.problem import Problem, Request, notes_on, stops_of
from cg_pdp.model.result import Verdict, Violation
from cg_pdp.verifier.routes import RouteChecker
from cg_pdp.verifier.timetable import reported


def check_plan(problem: Problem, plan: Plan, *, partial: bool = False) -> Verdict:
    """Time and cost the plan, and list every rule that it breaks. A `partial` one may leave any request out."""
    vehicles = {str(vehicle.id): vehicle for vehicle in problem.vehicles}
    requests = {str(request.id): request for request in problem.requests}
    checker = RouteChecker(problem)
    used = {number: route for number, route in enumerate(plan.routes, 1) if route.stops}

    violations: list[Violation] = []
    routes, costs = [], []
    for number, planned in used.items():
        found = list(_unknown_stops(planned, requests))
        vehicle = vehicles.get(str(planned.vehicle))
        if vehicle is None:
            found.append(("unknown_vehicle", f"there is no vehicle type {shown(planned.vehicle)}"))
        elif not found:
            stops = [(s.kind, None if s.kind == "reload" else requests[str(s.request)]) for s in planned.stops]
            checked = checker.check(vehicle, stops)
            found = [(violation.rule, violation.message) for violation in checked.violations]
            if checked.timetable is not None:
                routes.append(reported(checked.timetable, checked.cost))
                costs += [checked.fixed_cost, checked.running_cost]  # Apart, so that the sum rounds only once.
        violations += [Violation(rule=rule, message=f"route {number}: {text}") for rule, text in found]

    visits = _visits(used)
    unserved = [request for request in problem.requests if str(request.id) not in visits]
    found = [*_coverage(problem, visits), *_fleet(problem, used)]
    violations += [Violation(rule=rule, message=text) for rule, text in found if not partial or rule != "unserved"]
    cost = math.fsum([*costs, *(request.penalty or 0 for request in unserved)])
    return Verdict(
        feasible=not violations,
        objective=problem.objective,
        rounding=problem.rounding,
        cost=cost if len(routes) == len(used) else None,
        vehicles=len(used),
        violations=tuple(violations),
        unserved=tuple(request.id for request in unserved),
        routes=tuple(routes),
        units=checker.clock.units.model_dump(exclude_defaults=True) or None,
        notes=notes_on(problem, (route.vehicle for route in routes)),
    )


class _Place(NamedTuple):
    """Where in a plan a stop is made. On one route, the earlier place is the lesser."""

    route: int
    trip: int
    position: int


# For each request's id and kind of stop, every place at which it is made.
_Visits = dict[str, dict[str, list[_Place]]]


def _visits(routes: dict[int, PlannedRoute]) -> _Visits:
    visits: _Visits = {}
    for number, route in routes.items():
        trip = 0
        for position, stop in enumerate(route.stops):
            if stop.kind == "reload":
                trip += 1
            else:
                visits.setdefault(str(stop.request), defaultdict(list))[stop.kind].append(
                    _Place(number, trip, position)
                )
    return visits


def _unknown_stops(route: PlannedRoute, requests: dict[str, Request]) -> Iterator[tuple[str, str]]:
    for stop in route.stops:
        if stop.kind == "reload":
            continue
        request = requests.get(str(stop.request))
        if request is None:
            yield "unknown_request", f"there is no request {shown(stop.request)}"
        elif stop.kind not in stops_of(request):
            yield "unknown_stop", f"request {shown(request.id)} has no {stop.kind}"


def _coverage(problem: Problem, visits: _Visits) -> Iterator[tuple[str, str]]:
    """Each required request is served, each stop is made once, and a pair is made in order on one trip."""
    for request in problem.requests:
        name = f"request {shown(request.id)}"
        made = visits.get(str(request.id))
        if made is None:
            if request.penalty is None:
                yield "unserved", f"{name} is not served"
            continue
        for kind in stops_of(request):
            if not made[kind]:
                yield "pairing", f"the {kind} of {name} is missing"
            elif len(made[kind]) > 1:
                yield "duplicate", f"the {kind} of {name} is made {len(made[kind])} times"
        if len(stops_of(request)) == 2 and len(made["pickup"]) == len(made["delivery"]) == 1:
            pickup, delivery = made["pickup"][0], made["delivery"][0]
            if pickup.route != delivery.route:
                yield (
                    "pairing",
                    f"{name} is picked up on route {pickup.route} and delivered on route {delivery.route}",
                )
            elif delivery < pickup:
                yield "precedence", f"route {pickup.route}: {name} is delivered before it is picked up"
            elif pickup.trip != delivery.trip:
                yield "pairing", f"route {pickup.route}: {name} is still on board at a reload"


def _fleet(problem: Problem, routes: dict[int, PlannedRoute]) -> Iterator[tuple[str, str]]:
    used = Counter(str(route.vehicle) for route in routes.values())
    for vehicle in problem.vehicles:
        count = used[str(vehicle.id)]
        if vehicle.count is not None and count > vehicle.count:
            yield (
                "fleet",
                f"{count} vehicles of type {shown(vehicle.id)} are used, of {vehicle.count} available",
            )
