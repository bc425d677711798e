"""Tiny files and problems that use the working rules."""

import cg_pdp

# Two passengers on a line. Sharing the vehicle would cost 80, but the first one's ride would take 22.
DIAL_A_RIDE = """\
2 4 150 3 21
0 0.0 0.0 0 0 0 1440
1 10.0 0.0 2 1 0 1440
2 20.0 0.0 2 2 0 100
3 30.0 0.0 2 -1 0 100
4 40.0 0.0 2 -2 0 1440
5 0.0 0.0 0 0 0 150
"""

# Node 3 must come first, to make room for what node 2 hands back, though that is the longer way round.
VRPSPD = """\
NAME : tiny
TYPE : VRPSPD
DIMENSION : 3
VEHICLES : 1
CAPACITY : 10
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : FULL_MATRIX
EDGE_WEIGHT_SECTION
0 10 20
20 0 10
10 20 0
PICKUP_AND_DELIVERY_SECTION
1 0 0 15 0 0 0
2 0 0 15 0 8 2
3 0 0 15 0 1 7
DEPOT_SECTION
1
-1
EOF
"""


def working_day():
    """A problem with every working rule, whose only roads are its profiles."""
    table = [[10 * abs(i - j) for j in range(3)] for i in range(3)]
    pause = {"id": "lunch", "duration": 5, "windows": [[10, 20], [60, 90]]}
    stop = {"location": 1, "windows": [[0, 30], [50, None]], "setup": 2, "due": 5, "late_cost": 0.5}
    by_group = {"location": 2, "service_by_group": {"slow": 4}, "setup_by_group": {"slow": 1}}
    return cg_pdp.Problem(
        locations=[{"id": at} for at in range(3)],
        profiles={"vélo": {"duration": table}, "car": {"distance": table, "duration": table}},
        vehicles=[
            {"id": "bike", "start": 0, "capacity": 5, "profile": "vélo", "speed_factor": 0.5, "group": "slow"},
            {"id": "van", "start": 0, "count": 1, "profile": "car", "breaks": [pause], "fixed_cost": 3},
        ],
        requests=[
            {"id": "ride", "pickup": stop, "delivery": by_group, "max_ride": 40, "priority": 2},
            {"id": "crates", "delivery": by_group, "load": 2, "return_load": 3},
        ],
    )
