"""Whether the times and loads that a route reports keep every rule, and give its cost. It imports nothing of ours."""

import math
from itertools import pairwise

from tests.support.brute_force import leg, rates_of, time_at, windows_of

SLACK = 3e-6


def audit(problem, route):
    """The problem is in JSON form, and the route is a result's."""
    vehicle = next(vehicle for vehicle in problem["vehicles"] if vehicle["id"] == route.vehicle)
    requests = {request["id"]: request for request in problem["requests"]}
    (shift,) = windows_of({"window": vehicle["shift"]})
    assert shift[0] - SLACK <= route.departure <= vehicle.get("leave_by", math.inf) + SLACK
    assert route.finish <= shift[1] + SLACK

    here, left, trip_left = vehicle["start"], route.departure, route.departure
    legs, stays, lateness, picked_up = [], [], 0, {}
    for visit in route.stops:
        legs.append((left, visit.arrival, *leg(problem, vehicle, here, visit.location)))
        assert visit.start >= visit.arrival - SLACK
        if visit.kind == "reload":
            end, trip_left = visit.start + vehicle.get("reload_time", 0), visit.departure
        else:
            request = requests[visit.request]
            stop = request[visit.kind]
            end = visit.start + time_at(stop, vehicle, "service")
            end += time_at(stop, vehicle, "setup") * (visit.location != here)
            assert _within(visit.start, windows_of(stop, closes=vehicle.get("last_stop_by", math.inf)))
            assert trip_left >= request.get("release", -math.inf) - SLACK
            assert visit.start - picked_up.setdefault(visit.request, end) <= request.get("max_ride", math.inf) + SLACK
            lateness += stop.get("late_cost", 0) * max(0, visit.start - stop.get("due", math.inf))
        assert visit.departure >= end - SLACK
        stays.append((visit.start, end))
        here, left = visit.location, visit.departure
    legs.append((left, route.finish, *leg(problem, vehicle, here, vehicle.get("end", vehicle["start"]))))

    _audit_breaks(vehicle, shift, route.breaks, legs, stays)
    _audit_loads(requests, route.stops)

    duration = route.finish - (shift[0] if problem["objective"] == "time" else route.departure)
    assert duration <= vehicle.get("max_duration", math.inf) + SLACK
    distance, driving = sum(each[2] for each in legs), sum(each[3] for each in legs)
    service = sum(end - start for start, end in stays)
    amounts = {"fixed": 1, "distance": distance, "driving": driving, "service": service}
    amounts["waiting"] = duration - driving - service
    cost = lateness + sum(rate * amounts[name] for name, rate in rates_of(problem, vehicle).items())
    assert abs(route.distance - distance) <= SLACK
    assert abs(route.cost - cost) <= 1e-5


def _within(time, windows):
    return any(opens - SLACK <= time <= closes + SLACK for opens, closes in windows)


def _audit_breaks(vehicle, shift, breaks, legs, stays):
    for given, taken in zip(vehicle.get("breaks", ()), breaks, strict=True):
        assert taken.duration == given["duration"]
        assert abs(taken.end - taken.start - taken.duration) <= SLACK
        assert _within(taken.start, windows_of(given, shift[0], shift[1] - taken.duration))
        assert all(end <= taken.start + SLACK for _, end in stays[: taken.after_stops])
        assert all(taken.end <= start + SLACK for start, _ in stays[taken.after_stops :])
    assert all(one.end <= other.start + SLACK for one, other in pairwise(breaks))
    for leaves, arrives, _, driving in legs:
        resting = sum(max(0, min(taken.end, arrives) - max(taken.start, leaves)) for taken in breaks)
        assert arrives - leaves - resting >= driving - SLACK


def _audit_loads(requests, visits):
    """In the first dimension."""

    def first(load):
        return load[0] if isinstance(load, list | tuple) else load

    for before, visit in pairwise(visits):
        if visit.kind != "reload":
            request = requests[visit.request]
            change = first(request["load"]) * (1 if visit.kind == "pickup" else -1)
            assert abs(first(visit.load) - first(before.load) - change - first(request.get("return_load", 0))) <= SLACK
