"""The optimum by listing every route and every partition. It reads the JSON form and imports nothing of ours."""

import math
from functools import cache

from tests.support.timetable import EPSILON, Event, cheapest_timetable


def optimum(problem, without=(), routes=None, accept=None):
    """The best plan's (vehicles, cost), or None. Vehicles count only under the objective `vehicles`.

    `routes` may replace each type's `cheapest_routes`, which explains `accept`.
    """
    _, missing, *best = best_partial(problem, without, routes, accept, partial=False)
    return None if missing else tuple(best)


def most_served(problem):
    """(required requests left out, vehicles, cost) of the best partial plan."""
    return best_partial(problem)[1:]


def best_partial(problem, without=(), routes=None, accept=None, partial=True):
    """The least (priorities left out, required requests left out, vehicles, cost). Priorities need `partial`."""
    requests, vehicles = problem["requests"], problem["vehicles"]
    routes = routes or [cheapest_routes(problem, vehicle, accept) for vehicle in vehicles]
    each = int(problem["objective"] == "vehicles")

    @cache
    def best(left, counts):
        if not left:
            return 0, 0, 0, 0.0
        first = min(left)
        priority, penalty = requests[first].get("priority", 0) * partial, requests[first].get("penalty")
        if penalty is None and not partial:
            options = [(0, math.inf, math.inf, math.inf)]
        else:
            lost, missing, fleet, cost = best(left - {first}, counts)
            options = [(lost + priority, missing + (penalty is None), fleet, cost + (penalty or 0))]
        for kind, count in enumerate(counts):
            for served, price in routes[kind].items():
                if count and first in served and served <= left:
                    lost, missing, fleet, cost = best(left - served, (*counts[:kind], count - 1, *counts[kind + 1 :]))
                    options.append((lost, missing, fleet + each, cost + price))
        return min(options)

    return best(frozenset(range(len(requests))) - set(without), tuple(v.get("count", len(requests)) for v in vehicles))


def cheapest_routes(problem, vehicle, accept=None):
    """The least cost of serving each set of requests. `accept` is asked with the vehicle's id and (kind, id) pairs."""
    cheapest, ids = {}, {at: request["id"] for at, request in enumerate(problem["requests"])}
    for calls, cost in all_routes(problem, vehicle):
        if accept is None or accept(vehicle["id"], [(kind, ids.get(at)) for kind, at in calls]):
            served = frozenset(request for _, request in calls if request is not None)
            cheapest[served] = min(cost, cheapest.get(served, math.inf))
    return cheapest


def all_routes(problem, vehicle):
    """Every feasible route as its (kind, request index) pairs, with its cost."""
    requests, driver = problem["requests"], _Driver(problem, vehicle)

    def grow(calls, started, on_board):
        if calls and not driver.may_begin(calls):
            return
        at_rest = calls and not on_board and calls[-1][0] != "reload"
        if at_rest and (cost := driver.cost(calls)) is not None:
            yield calls, cost
        if at_rest and sum(kind == "reload" for kind, _ in calls) + 1 < (vehicle.get("max_trips", 1) or math.inf):
            yield from grow([*calls, ("reload", None)], started, on_board)
        for index, request in enumerate(requests):
            if index in on_board:
                yield from grow([*calls, ("delivery", index)], started, on_board - {index})
            elif index not in started and set(request.get("skills", [])) <= set(vehicle.get("skills", [])):
                carried = {index} if "pickup" in request and "delivery" in request else set()
                kind = "pickup" if "pickup" in request else "delivery"
                yield from grow([*calls, (kind, index)], started | {index}, on_board | carried)

    return grow([], set(), set())


def all_orders(problem, vehicle, most_stops):
    """Every order of so many stops or fewer that keeps pairs whole, with its cost, or None if it is no route."""
    ends = [{kind: {"location": 0} for kind in ("pickup", "delivery") if kind in r} for r in problem["requests"]]
    free = {"objective": "cost", "locations": [{"id": 0}], "distance": [[0]]}
    free["requests"] = [request | {"load": 0} for request in ends]
    anyone = {"start": 0, "shift": [0, None], "max_trips": vehicle.get("max_trips", 1), "max_stops": most_stops}
    costs = {tuple(calls): cost for calls, cost in all_routes(problem, vehicle)}
    return [(calls, costs.get(tuple(calls))) for calls, _ in all_routes(free, anyone)]


def totals(problem, vehicle, calls):
    """A feasible route's totals, under the names of their limits."""
    driver = _Driver(problem, vehicle)
    _, distance, driving, _, _ = driver.drive(calls, max(driver.opens, driver.release(calls, 0)))
    return {"max_distance": distance, "max_driving": driving, "max_stops": sum(kind != "reload" for kind, _ in calls)}


def timetable_of(problem, vehicle, calls):
    """A feasible route's departure, the start and end of each call, its finish, and the start of each break."""
    driver = _Driver(problem, vehicle)
    events, places = driver.events(calls)
    _, starts, break_starts = driver.timetable(calls)
    return starts[0], [(starts[at], starts[at] + events[at].duration) for at in places], starts[-1], break_starts


def leg(problem, vehicle, tail, head):
    """The distance and duration between two locations' ids, for this vehicle."""
    if head is None:
        return 0, 0
    places = problem["locations"]
    i, j = (next(at for at, place in enumerate(places) if place["id"] == name) for name in (tail, head))
    roads = problem["profiles"][vehicle["profile"]] if "profile" in vehicle else problem
    given = {name: _limit(roads[name][i][j]) for name in ("distance", "duration") if name in roads}
    given = given or {"distance": math.dist(*((places[k]["x"], places[k]["y"]) for k in (i, j)))}
    if math.inf in given.values():
        return math.inf, math.inf
    speed = problem.get("speed", 1)
    distance = given["distance"] if "distance" in given else given["duration"] * speed
    duration = given.get("duration", distance if speed == 1 else distance / speed)
    return distance, duration / vehicle["speed_factor"] if "speed_factor" in vehicle else duration


def windows_of(part, opens=-math.inf, closes=math.inf):
    """A stop's or a break's windows, cut to these times."""
    windows = part.get("windows") or [part.get("window") or (None, None)]
    return [(opens if a is None else max(a, opens), min(_limit(b), closes)) for a, b in windows]


def time_at(stop, vehicle, name):
    """A stop's `service` or `setup`, for this vehicle."""
    return stop.get(f"{name}_by_group", {}).get(vehicle.get("group"), stop.get(name, 0))


def _limit(value):
    return math.inf if value is None else value


def _listed(value):
    return value if isinstance(value, list) else [value]


def rates_of(problem, vehicle):
    """What the objective charges for the vehicle, and for each unit of distance and of each kind of time."""
    rates = dict.fromkeys(("fixed", "distance", "driving", "waiting", "service"), 0)
    if problem["objective"] in ("distance", "time"):
        return rates | ({"distance": 1} if problem["objective"] == "distance" else {"driving": 1, "waiting": 1})
    return {name: vehicle.get(f"{name}_cost", int(name == "distance")) for name in rates}


class _Driver:
    def __init__(self, problem, vehicle):
        self.problem, self.vehicle, self.requests = problem, vehicle, problem["requests"]
        self.opens, self.closes = vehicle["shift"][0], _limit(vehicle["shift"][1])
        self.leg = cache(lambda tail, head: leg(problem, vehicle, tail, head))
        self.stop, self.rates = cache(self._stop), rates_of(problem, vehicle)

        parts = [
            vehicle,
            *self.requests,
            *(r[kind] for r in self.requests for kind in ("pickup", "delivery") if kind in r),
        ]
        self.needs_timetable = any(part.keys() & {"windows", "due", "max_ride", "breaks"} for part in parts)

    def _stop(self, kind, index):
        """(location, windows, service, setup)."""
        vehicle = self.vehicle
        if kind == "end":
            return vehicle.get("end", vehicle["start"]), [(-math.inf, self.closes)], 0, 0
        if kind == "reload":
            return vehicle["start"], [(-math.inf, self.closes)], vehicle.get("reload_time", 0), 0
        stop = self.requests[index][kind]
        windows = windows_of(stop, closes=min(self.closes, vehicle.get("last_stop_by", math.inf)))
        return stop["location"], windows, time_at(stop, vehicle, "service"), time_at(stop, vehicle, "setup")

    def trip(self, calls, start):
        """The calls from this position to the next reload."""
        end = next((at for at in range(start, len(calls)) if calls[at][0] == "reload"), len(calls))
        return [(kind, self.requests[index]) for kind, index in calls[start:end]]

    def release(self, calls, start):
        return max((request.get("release", -math.inf) for _, request in self.trip(calls, start)), default=-math.inf)

    def holds(self, trip):
        singles = [kind for kind, request in trip if ("pickup" in request) != ("delivery" in request)]
        if self.problem.get("backhauls_last") and singles != sorted(singles):
            return False
        for dimension, capacity in enumerate(_listed(self.vehicle.get("capacity", math.inf))):
            load = sum(_listed(request["load"])[dimension] for _, request in trip if "pickup" not in request)
            loads = [load]
            for kind, request in trip:
                loads.append(loads[-1] + _listed(request["load"])[dimension] * (1 if kind == "pickup" else -1))
                if request.get("return_load"):
                    loads[-1] += _listed(request["return_load"])[dimension]
            if max(loads) > capacity + EPSILON:
                return False
        return True

    def drive(self, calls, departure, home=True):
        """(finish, distance, driving, service, the latest departure that works), or None if it breaks a limit.

        It leaves breaks, ride times and the gaps between windows to `timetable`.
        """
        vehicle, time, here = self.vehicle, departure, self.vehicle["start"]
        distance, driving, service, latest = 0, 0, 0, vehicle.get("leave_by", math.inf)
        for at, (kind, index) in enumerate([*calls, ("end", None)] if home else calls):
            location, windows, stay, setup = self.stop(kind, index)
            length, duration = self.leg(here, location)
            time, closes = max(time + duration, windows[0][0]), windows[-1][1]
            if time > closes + EPSILON or time == math.inf:
                return None
            latest = min(latest, closes - driving - service - duration)
            stay += setup * (location != here)
            time += stay
            if kind == "reload":
                time = max(time, self.release(calls, at + 1))
            here, distance, driving, service = location, distance + length, driving + duration, service + stay
        if (
            max(distance - vehicle.get("max_distance", math.inf), driving - vehicle.get("max_driving", math.inf))
            > EPSILON
        ):
            return None
        return time, distance, driving, service, latest

    def may_begin(self, calls):
        last_trip = max((at + 1 for at, (kind, _) in enumerate(calls) if kind == "reload"), default=0)
        earliest = max(self.opens, self.release(calls, 0))
        if earliest > self.vehicle.get("leave_by", math.inf) + EPSILON:
            return False
        if sum(kind != "reload" for kind, _ in calls) > self.vehicle.get("max_stops", math.inf):
            return False
        return self.holds(self.trip(calls, last_trip)) and self.drive(calls, earliest, home=False) is not None

    def events(self, calls):
        """The route's events, and the position of each call among them."""
        vehicle, here, places = self.vehicle, self.vehicle["start"], []
        events = [Event([(self.opens, self.opens)])] if self.problem["objective"] == "time" else []
        events.append(Event([(max(self.opens, self.release(calls, 0)), vehicle.get("leave_by", math.inf))]))
        for at, (kind, index) in enumerate([*calls, ("end", None)]):
            location, windows, service, setup = self.stop(kind, index)
            stop = {} if index is None else self.requests[index][kind]
            events[-1] = events[-1]._replace(drive=self.leg(here, location)[1])
            places.append(len(events))
            stay = service + setup * (location != here)
            events.append(Event(windows, stay, 0, stop.get("due", math.inf), stop.get("late_cost", 0)))
            if kind == "reload":  # The next trip's departure.
                events.append(Event([(self.release(calls, at + 1), math.inf)]))
            here = location
        return events, places[:-1]

    def timetable(self, calls):
        vehicle, (events, places) = self.vehicle, self.events(calls)
        limits = [(0, len(events) - 1, vehicle["max_duration"])] if "max_duration" in vehicle else []
        place = dict(zip(calls, places, strict=True))
        for kind, index in calls:
            if kind == "pickup" and "max_ride" in self.requests[index]:
                pickup, delivery = place["pickup", index], place["delivery", index]
                limits.append((pickup, delivery, events[pickup].duration + self.requests[index]["max_ride"]))
        breaks = [
            Event(windows_of(rest, self.opens, self.closes - rest["duration"]), rest["duration"], None)
            for rest in vehicle.get("breaks", ())
        ]
        return cheapest_timetable(events, breaks, limits, self.rates["waiting"])

    def cost(self, calls):
        departure = max(self.opens, self.release(calls, 0))
        if (driven := self.drive(calls, departure)) is None:
            return None
        finish, distance, driving, service, latest = driven
        rates = self.rates
        cost = rates["fixed"] + rates["distance"] * distance + rates["driving"] * driving + rates["service"] * service
        if self.needs_timetable:
            return None if (timetable := self.timetable(calls)) is None else cost + timetable.cost
        if self.problem["objective"] == "time":
            duration = finish - self.opens
        else:  # Leaving later never adds waiting, and nothing opens after 512.
            departure = max(departure, min(latest, self.opens + 512))
            duration = self.drive(calls, departure)[0] - departure
        if duration > self.vehicle.get("max_duration", math.inf) + EPSILON:
            return None
        return cost + rates["waiting"] * (duration - driving - service)
