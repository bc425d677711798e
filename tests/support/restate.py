"""A problem in JSON form, restated in other units and origins."""

from copy import deepcopy

_RATES = "driving_cost", "waiting_cost", "service_cost"
_MOMENTS = "window", "windows", "shift", "leave_by", "last_stop_by", "release", "due"
_SPANS = "service", "setup", "service_by_group", "setup_by_group", "reload_time", "duration"
_LIMITS = "max_duration", "max_driving", "max_ride"


def _times(value, factor, origin=0):
    if isinstance(value, list):
        return [_times(entry, factor, origin) for entry in value]
    if isinstance(value, dict):
        return {key: _times(entry, factor, origin) for key, entry in value.items()}
    return None if value is None else value * factor + origin


def _stops(problem):
    return [request[kind] for request in problem["requests"] for kind in ("pickup", "delivery") if request.get(kind)]


def _roads(problem):
    return [problem, *problem.get("profiles", {}).values()]


def in_time(problem, factor=1, origin=0):
    """Costs stay as they are, except under the objective `time`."""
    problem = deepcopy(problem)
    for roads in _roads(problem):
        if "duration" in roads:
            roads.setdefault("distance", _times(roads["duration"], problem.get("speed", 1)))
            roads["duration"] = _times(roads["duration"], factor)
    if any("duration" not in roads for roads in _roads(problem)):
        problem["speed"] = problem.get("speed", 1) / factor
    for vehicle in problem["vehicles"]:
        vehicle.setdefault("shift", [0, None])
    breaks = [rest for vehicle in problem["vehicles"] for rest in vehicle.get("breaks", ())]
    costs_are_times = problem.get("objective") == "time"
    for part in *problem["vehicles"], *problem["requests"], *_stops(problem), *breaks:
        for key, value in part.items():
            if key in _MOMENTS:
                part[key] = _times(value, factor, origin)
            elif key in _SPANS + _LIMITS or (key == "penalty" and costs_are_times):
                part[key] = _times(value, factor)
            elif key in _RATES or (key == "late_cost" and not costs_are_times):
                part[key] = value / factor
    return problem


def in_distance(problem, factor):
    """Times stay as they are, and so do costs, except under the objective `distance`."""
    problem = deepcopy(problem)
    for roads in _roads(problem):
        if "distance" in roads:
            roads["distance"] = _times(roads["distance"], factor)
    for location in problem["locations"]:
        location |= {axis: location[axis] * factor for axis in location.keys() & {"x", "y"}}
    problem["speed"] = problem.get("speed", 1) * factor
    for vehicle in problem["vehicles"]:
        vehicle["distance_cost"] = vehicle.get("distance_cost", 1) / factor
        if "max_distance" in vehicle:
            vehicle["max_distance"] *= factor
    if problem["objective"] == "distance":
        for request in problem["requests"]:
            request["penalty"] = _times(request.get("penalty"), factor)
        _scale_late_costs(problem, factor)
    return problem


def _scale_late_costs(problem, factor):
    for stop in _stops(problem):
        if "late_cost" in stop:
            stop["late_cost"] *= factor


def in_load(problem, factor):
    problem = deepcopy(problem)
    for part in *problem["vehicles"], *problem["requests"]:
        for key in {"load", "return_load", "capacity"} & part.keys():
            part[key] = _times(part[key], factor)
    return problem


def in_cost(problem, rates=1, charges=1, added=0):
    """`added` goes on every fixed cost and penalty."""
    problem = deepcopy(problem)
    for vehicle in problem["vehicles"]:
        vehicle["fixed_cost"] = vehicle.get("fixed_cost", 0) * charges + added
        vehicle["distance_cost"] = vehicle.get("distance_cost", 1) * rates
        vehicle |= {key: vehicle[key] * rates for key in _RATES if key in vehicle}
    for request in problem["requests"]:
        request["penalty"] = _times(request.get("penalty"), charges, added)
    _scale_late_costs(problem, rates)
    return problem
