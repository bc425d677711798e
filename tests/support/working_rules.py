"""The working rules, drawn onto a problem in JSON form.

Times are taken from good routes of the problem as it stands, so that a rule often binds and is often met exactly.
"""

import math
from copy import deepcopy
from itertools import islice

from tests.support.brute_force import all_routes, leg, timetable_of, windows_of


def with_rules(problem, rng, rules):
    """A copy of the problem with some of `RULES`."""
    problem = deepcopy(problem)
    for request in problem["requests"]:  # Requests may share one stop's dictionary.
        request |= {kind: dict(request[kind]) for kind in ("pickup", "delivery") if kind in request}
    for name, draw in _UNTIMED.items():
        if name in rules:
            draw(rng, problem)
    routes = _good_routes(problem)
    if _TIMED.keys() & set(rules) and rng.random() < 0.6:
        _take_out_slack(rng, problem, routes)
    for name, draw in _TIMED.items():
        if name in rules:
            draw(rng, problem, routes)
    if rng.random() < 0.35:
        _fit_the_day(rng, problem)
    return problem


def stops_of(problem):
    """Each stop by its (kind, request index)."""
    requests = enumerate(problem["requests"])
    return {(kind, at): request[kind] for at, request in requests for kind in ("pickup", "delivery") if kind in request}


def _some(rng, parts, chance=0.6):
    """At least one, if there are any."""
    parts = list(parts)
    return [part for part in parts if rng.random() < chance] or rng.sample(parts, min(1, len(parts)))


def _good_routes(problem):
    """Long and cheap routes that share no request, as (vehicle, calls, timetable)."""
    routes = [
        ({at for _, at in calls} - {None}, cost, vehicle, calls)
        for vehicle in problem["vehicles"]
        for calls, cost in islice(all_routes(problem, vehicle), 150)
    ]
    chosen, covered = [], set()
    for served, _, vehicle, calls in sorted(routes, key=lambda route: (-len(route[0]), round(route[1], 6))):
        if not served & covered:
            covered |= served
            chosen.append((vehicle, calls, timetable_of(problem, vehicle, calls)))
    return chosen


def _starts(rng, problem, routes):
    """Each stop, with a time at which it might start."""
    known = {call: start for _, calls, times in routes for call, (start, _) in zip(calls, times[1], strict=True)}
    return [
        (stop, known.get(call, max(windows_of(stop)[0][0], rng.randint(10, 60))))
        for call, stop in stops_of(problem).items()
    ]


def _take_out_slack(rng, problem, routes):
    """Windows and shifts end soon after the good routes need, so that a delay has a price."""
    for stop, start in _some(rng, _starts(rng, problem, routes)):
        if stop.get("window"):
            stop["window"] = [stop["window"][0], max(stop["window"][0], start + rng.choice([0, 4, 10, 15]))]
    for vehicle, _, (_, _, finish, _) in routes[:1] if rng.random() < 0.5 else ():
        vehicle["shift"] = [vehicle["shift"][0], finish + rng.choice([4, 10, 15, 30])]


def _draw_profiles(rng, problem):
    size = range(len(problem["locations"]))

    def matrix():
        missing, most = rng.choice([0, 0, 0.1]), rng.choice([12, 30])
        return [[0 if i == j else None if rng.random() < missing else rng.randint(0, most) for j in size] for i in size]

    kinds = ("distance",), ("duration",), ("distance", "duration")
    problem["profiles"] = {name: {key: matrix() for key in rng.choice(kinds)} for name in ("bike", "lorry")}
    _add_twin(rng, problem)
    for vehicle in _some(rng, problem["vehicles"]):
        vehicle["profile"] = rng.choice(["bike", "lorry"])
    if all("profile" in vehicle for vehicle in problem["vehicles"]) and rng.random() < 0.5:
        problem.pop("distance", None), problem.pop("duration", None)
        problem["locations"] = [{"id": place["id"]} for place in problem["locations"]]


def _add_twin(rng, problem):
    """Now and then, a type that will differ from another only by a working rule."""
    vehicles = problem["vehicles"]
    if len(vehicles) < 3 and rng.random() < 0.4:
        vehicles.append(deepcopy(vehicles[0]) | {"id": f"V{len(vehicles)}"})


def _draw_speeds(rng, problem):
    _add_twin(rng, problem)
    for vehicle in _some(rng, problem["vehicles"]):
        vehicle["speed_factor"] = rng.choice([0.5, 0.8, 2, 2, 3])


def _draw_setups(rng, problem):
    stops = list(stops_of(problem).values())
    for stop in stops:
        if rng.random() < 0.2:
            stop["location"] = rng.choice([rng.choice(stops)["location"], rng.choice(problem["vehicles"])["start"]])
    setups = rng.choice([[6], [2, 9, 20]])
    for stop in _some(rng, stops, rng.choice([0.5, 1])):
        stop["setup"] = rng.choice(setups)
    if rng.random() < 0.4:
        rng.choice(problem["vehicles"])["service_cost"] = rng.choice([1, 3])


def _draw_groups(rng, problem):
    _add_twin(rng, problem)
    for vehicle in _some(rng, problem["vehicles"], 0.7):
        vehicle["group"] = rng.choice(["crew", "solo"])
        if rng.random() < 0.4:
            vehicle["service_cost"] = 1
    for key in _some(rng, ["service_by_group", "setup_by_group"]):
        for stop in _some(rng, stops_of(problem).values()):
            stop[key] = {group: rng.choice([0, 3, 14]) for group in _some(rng, ["crew", "solo"])}


def _draw_return_loads(rng, problem):
    requests = problem["requests"]
    for request in _some(rng, requests) if sum("pickup" not in request for request in requests) < 2 else ():
        request["delivery"] = request.get("delivery") or request["pickup"]
        request.pop("pickup", None)
    for request in _some(rng, (request for request in requests if "pickup" not in request), 0.8):
        load = request["load"]
        request["return_load"] = [rng.randint(0, 6) for _ in load] if isinstance(load, list) else rng.randint(1, 7)


def _draw_priorities(rng, problem):
    for request in _some(rng, problem["requests"]):
        request["priority"] = rng.choice([1, 1, 2, 2.5, 100])


def _draw_windows(rng, problem, routes):
    for stop, start in _some(rng, _starts(rng, problem, routes), 0.75):
        opens, closes = windows_of(stop)[0]
        gap = rng.choice([0, 4, 12, 30, 30, 60])
        # The start is at the end of the first window, at the opening of the second, or between them.
        end = start - rng.choice([0, gap, gap / 2, min(gap, 1), min(gap, 1)])
        first = [None if opens == -math.inf else min(opens, end - rng.choice([0, 10])), end]
        second = [end + gap, None if closes == math.inf else max(closes, end + gap + rng.choice([0, 10]))]
        stop.pop("window", None)
        stop["windows"] = [first, second]
        if second[1] is not None and rng.random() < 0.25:
            stop["windows"].append([second[1] + 20, second[1] + 45])


def _draw_lateness(rng, problem, routes):
    for stop, start in _some(rng, _starts(rng, problem, routes)):
        stop |= {"due": start - rng.choice([0, 0, -5, 3, 10, 25]), "late_cost": rng.choice([0, 0.25, 0.5, 1, 2, 5])}
    for vehicle in problem["vehicles"] if rng.random() < 0.5 else ():
        vehicle["waiting_cost"] = rng.choice([0.5, 1, 3])


def _draw_rides(rng, problem, routes):
    times = {call: span for _, calls, times in routes for call, span in zip(calls, times[1], strict=True)}
    pairs = [at for at, request in enumerate(problem["requests"]) if {"pickup", "delivery"} <= request.keys()]
    for at in _some(rng, pairs, 0.8):
        request = problem["requests"][at]
        ends = request["pickup"]["location"], request["delivery"]["location"]
        direct = min(leg(problem, rng.choice(problem["vehicles"]), *ends)[1], 40)
        ride = times["delivery", at][0] - times["pickup", at][1] if ("pickup", at) in times else direct
        least = max(direct, windows_of(request["delivery"])[0][0] - windows_of(request["pickup"])[-1][1])
        request["max_ride"] = max(
            0, rng.choice([ride, ride, ride - 1, least, least + 8, least + 20, (least + ride) / 2])
        )


def _draw_breaks(rng, problem, routes):
    _add_twin(rng, problem)
    for vehicle in _some(rng, problem["vehicles"], 0.8):
        opens, closes = vehicle["shift"]
        moments = [opens + rng.randint(0, 120)]
        if routes:
            departure, spans, finish, _ = rng.choice([routes[0], *routes])[2]
            moments += [departure, finish, *(time for span in spans for time in span)]
        vehicle["breaks"], free = [], opens
        for moment in sorted(rng.choices(moments, k=rng.choice([1, 1, 1, 2, 2, 3 if rng.random() < 0.3 else 1]))):
            duration, width = rng.choice([0, 4, 10, 10, 15, 30]), rng.choice([0, 0, 0, 5, 20, 50])
            moment += rng.choice([0, 0, -duration, 3, -1])
            moment = max(free, moment if closes is None else min(moment, closes - duration))
            windows = [rng.choice([[moment, moment + width], [moment - width, moment]])]
            if rng.random() < 0.3:
                later = windows[0][1] + rng.choice([5, 25])
                windows.append([later, later + rng.choice([0, 10])])
            if rng.random() < 0.15:
                windows[0][0] = None
            if rng.random() < 0.1:
                windows[-1][1] = None
            when = {"windows": windows} if len(windows) > 1 else {"window": windows[0]}
            vehicle["breaks"].append({"duration": duration, **when})
            free = moment + duration
        if rng.random() < 0.4:
            vehicle["waiting_cost"] = rng.choice([0.5, 1, 3])


def _fit_the_day(rng, problem):
    """A vehicle's limit on time becomes what a good route needs under all the rules, or just less."""
    for vehicle, _, (departure, spans, finish, breaks) in _good_routes(problem)[:1]:
        opens, less = vehicle["shift"][0], rng.choice([0, 0, 0, 1])
        done = max(finish, breaks[-1] + vehicle["breaks"][-1]["duration"]) if breaks else finish
        limits = {
            "max_duration": max(0, finish - departure - less),
            "shift": [opens, max(opens, done - less)],
            "leave_by": max(opens, departure - rng.choice([0, 0, 1, 15])),
            "last_stop_by": max(opens, spans[-1][0] - less),
        }
        vehicle |= {name: limits[name] for name in _some(rng, limits, 0.3)}


_UNTIMED = {
    "profiles": _draw_profiles,
    "speed_factor": _draw_speeds,
    "return_load": _draw_return_loads,
    "setup": _draw_setups,
    "groups": _draw_groups,
    "priority": _draw_priorities,
}
_TIMED = {"windows": _draw_windows, "due": _draw_lateness, "max_ride": _draw_rides, "breaks": _draw_breaks}
RULES = (*_UNTIMED, *_TIMED)
TIMED_RULES = tuple(_TIMED)
