"""One route under every working rule, whose times can be worked out by hand."""

import cg_pdp
from tests.support.data import line_problem, plan_of


def working_day():
    """The problem and its checked plan. The van leaves at 8:00, lunches on the road, waits and ends at 12:00."""
    breaks = [
        {"id": "coffee", "duration": 10, "window": [420, 420]},
        {"id": "lunch", "duration": 30, "window": [520, 520]},
        {"duration": 5, "window": [780, None]},
    ]
    rates = {"fixed_cost": 100, "service_cost": 1, "waiting_cost": 0.5}
    data = line_problem(profile="lorry", speed_factor=0.5, group="crew", breaks=breaks, **rates)
    pickup = {"location": "at10", "window": [500, 500], "setup": 10, "service": 9, "service_by_group": {"crew": 5}}
    late = {"location": "at20", "due": 546, "late_cost": 0.5}
    second = {"location": "at30", "windows": [[420, 450], [650, 660]], "service": 10}
    data["requests"] = [
        {"id": "a", "load": 6, "max_ride": 55, "priority": 1, "pickup": pickup, "delivery": late},
        {"id": "b", "load": 4, "return_load": 2, "delivery": second},
        {"id": "c", "load": 99, "penalty": 50, "priority": 3, "delivery": {"location": "at10"}},
    ]
    roads = [[abs(one["x"] - other["x"]) for other in data["locations"]] for one in data["locations"]]
    problem = cg_pdp.Problem(
        **data,
        speed=1,
        distance=[[7 * length for length in row] for row in roads],  # No report may use these.
        profiles={"lorry": {"distance": roads}},
        units={"time": "minutes", "distance": "km", "clock": True},
    )
    return problem, cg_pdp.check(problem, plan_of("+a -a -b"))
