"""A problem in JSON form, restated in other units and origins."""

from copy import deepcopy

_RATES = "driving_cost", "waiting_cost", "service_cost"


def _times(value, factor, origin=0):
    if isinstance(value, list):
        return [_times(entry, factor, origin) for entry in value]
    return None if value is None else value * factor + origin


def _stops(problem):
    return [request[kind] for request in problem["requests"] for kind in ("pickup", "delivery") if request.get(kind)]


def in_time(problem, factor=1, origin=0):
    """Costs stay as they are, except under the objective `time`."""
    problem = deepcopy(problem)
    if "duration" in problem:
        if "distance" not in problem:
            problem["distance"] = _times(problem["duration"], problem.get("speed", 1))
        problem["duration"] = _times(problem["duration"], factor)
    else:
        problem["speed"] = problem.get("speed", 1) / factor
    for vehicle in problem["vehicles"]:
        vehicle.setdefault("shift", [0, None])
    for part in *problem["vehicles"], *problem["requests"], *_stops(problem):
        for key, value in part.items():
            if key in ("window", "shift", "leave_by", "last_stop_by", "release"):
                part[key] = _times(value, factor, origin)
            elif key in ("service", "reload_time", "max_duration", "max_driving") or (
                key,
                problem.get("objective"),
            ) == (
                "penalty",
                "time",
            ):
                part[key] = _times(value, factor)
            elif key in _RATES:
                part[key] = value / factor
    return problem


def in_distance(problem, factor):
    """Times stay as they are, and so do costs, except under the objective `distance`."""
    problem = deepcopy(problem)
    if "distance" in problem:
        problem["distance"] = _times(problem["distance"], factor)
    for location in problem["locations"]:
        location |= {"x": location["x"] * factor, "y": location["y"] * factor}
    problem["speed"] = problem.get("speed", 1) * factor
    for vehicle in problem["vehicles"]:
        vehicle["distance_cost"] = vehicle.get("distance_cost", 1) / factor
        if "max_distance" in vehicle:
            vehicle["max_distance"] *= factor
    for request in problem["requests"] if problem["objective"] == "distance" else ():
        request["penalty"] = _times(request.get("penalty"), factor)
    return problem


def in_load(problem, factor):
    problem = deepcopy(problem)
    for part in *problem["vehicles"], *problem["requests"]:
        for key in {"load", "capacity"} & part.keys():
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
    return problem
