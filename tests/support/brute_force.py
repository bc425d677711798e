"""The optimum by listing every route and every partition. It reads the JSON form and imports nothing of ours."""

import math
from functools import cache
from itertools import combinations

EPSILON = 1e-6


def optimum(problem, without=(), routes=None):
    """The best plan's (vehicles, cost), or None. Vehicles count only under the objective `vehicles`.

    `routes` may replace each type's `cheapest_routes`.
    """
    requests, vehicles = problem["requests"], problem["vehicles"]
    routes = routes or [cheapest_routes(problem, vehicle) for vehicle in vehicles]
    each = int(problem["objective"] == "vehicles")

    @cache
    def best(left, counts):
        if not left:
            return 0, 0.0
        first, options = min(left), [(math.inf, math.inf)]
        if (penalty := requests[first].get("penalty")) is not None:
            fleet, cost = best(left - {first}, counts)
            options.append((fleet, cost + penalty))
        for kind, count in enumerate(counts):
            for served, price in routes[kind].items():
                if count and first in served and served <= left:
                    fleet, cost = best(left - served, (*counts[:kind], count - 1, *counts[kind + 1 :]))
                    options.append((fleet + each, cost + price))
        return min(options)

    found = best(frozenset(range(len(requests))) - set(without), tuple(v.get("count", len(requests)) for v in vehicles))
    return None if found[1] == math.inf else found


def most_served(problem):
    """(required requests left out, vehicles, cost) of the best plan that serves as many as possible."""
    required = [at for at, request in enumerate(problem["requests"]) if request.get("penalty") is None]
    routes = [cheapest_routes(problem, vehicle) for vehicle in problem["vehicles"]]
    for missing in range(len(required) + 1):
        if found := [best for out in combinations(required, missing) if (best := optimum(problem, out, routes))]:
            return missing, *min(found)
    raise AssertionError


def cheapest_routes(problem, vehicle):
    cheapest = {}
    for calls, cost in all_routes(problem, vehicle):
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


def totals(problem, vehicle, calls):
    """A feasible route's totals, under the names of their limits."""
    driver = _Driver(problem, vehicle)
    _, distance, driving, _, _ = driver.drive(calls, max(driver.opens, driver.release(calls, 0)))
    return {"max_distance": distance, "max_driving": driving, "max_stops": sum(kind != "reload" for kind, _ in calls)}


def _limit(value):
    return math.inf if value is None else value


def _listed(value):
    return value if isinstance(value, list) else [value]


class _Driver:
    def __init__(self, problem, vehicle):
        self.problem, self.vehicle, self.requests = problem, vehicle, problem["requests"]
        self.opens, self.closes = vehicle["shift"][0], _limit(vehicle["shift"][1])
        self.index = {place["id"]: number for number, place in enumerate(problem["locations"])}

        self.leg = cache(self._leg)

    def _leg(self, tail, head):
        if head is None:
            return 0, 0
        i, j = self.index[tail], self.index[head]
        given = [_limit(self.problem[name][i][j]) for name in ("distance", "duration") if name in self.problem]
        if not given:
            given = [
                math.dist(*((self.problem["locations"][k]["x"], self.problem["locations"][k]["y"]) for k in (i, j)))
            ]
        return (math.inf, math.inf) if math.inf in given else (given[0], given[-1])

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
            if max(loads) > capacity + EPSILON:
                return False
        return True

    def drive(self, calls, departure, home=True):
        """(finish, distance, driving, service, the latest departure that works), or None if it breaks a limit."""
        vehicle, time, here = self.vehicle, departure, self.vehicle["start"]
        distance, driving, service, latest = 0, 0, 0, vehicle.get("leave_by", math.inf)
        for at, (kind, index) in enumerate([*calls, ("end", None)] if home else calls):
            if kind == "end":
                stop = {"location": vehicle.get("end", vehicle["start"])}
            elif kind == "reload":
                stop = {"location": vehicle["start"], "service": vehicle.get("reload_time", 0)}
            else:
                stop = self.requests[index][kind]
            length, duration = self.leg(here, stop["location"])
            opens, closes = stop.get("window") or (-math.inf, math.inf)
            time = max(time + duration, opens)
            closes = min(closes, self.closes, math.inf if index is None else vehicle.get("last_stop_by", math.inf))
            if time > closes + EPSILON or time == math.inf:
                return None
            latest = min(latest, closes - driving - service - duration)
            time += stop.get("service", 0)
            if kind == "reload":
                time = max(time, self.release(calls, at + 1))
            here, distance, driving = stop["location"], distance + length, driving + duration
            service += stop.get("service", 0)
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

    def cost(self, calls):
        vehicle, objective = self.vehicle, self.problem["objective"]
        departure = max(self.opens, self.release(calls, 0))
        if (driven := self.drive(calls, departure)) is None:
            return None
        if objective != "time":  # Leaving later never adds waiting, and nothing opens after 512.
            departure = max(departure, min(driven[-1], self.opens + 512))
        finish, distance, driving, service, _ = self.drive(calls, departure)
        duration = finish - (self.opens if objective == "time" else departure)
        if duration > vehicle.get("max_duration", math.inf) + EPSILON:
            return None
        amounts = {
            "distance": distance,
            "driving": driving,
            "waiting": duration - driving - service,
            "service": service,
        }
        if objective in ("distance", "time"):
            return distance if objective == "distance" else duration - service
        rated = (vehicle.get(f"{name}_cost", int(name == "distance")) * amount for name, amount in amounts.items())
        return vehicle.get("fixed_cost", 0) + sum(rated)
