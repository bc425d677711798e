"""Tiny problems, and the way to the shared data."""

import json
from pathlib import Path

import pytest

import cg_pdp
from cg_pdp.rules.arc_total import ArcTotal
from cg_pdp.rules.registry import all_rules

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the folder ../shared is not beside the checkout")


# The limits on a route's totals, such as `max_distance`. Tests of them take in a new one by themselves.
LIMITS = tuple(rule.name for rule in all_rules() if isinstance(rule, ArcTotal))


def shared_cases(name, wanted=lambda case: True):
    path = SHARED / "cases" / f"{name}.jsonl"
    if not path.exists():
        return [pytest.param(None, marks=needs_shared)]
    cases = [json.loads(line) for line in path.read_text().splitlines()]
    return [pytest.param(case, id=case["problem"]["name"]) for case in cases if wanted(case)]


def line_problem(**vehicle):
    """Places at 0, 10, 20 and 30 on a line. `a` goes from 10 to 20 and `b` from 20 to 30; the optimum is 60."""
    return {
        "locations": [{"id": f"at{x}", "x": x, "y": 0} for x in (0, 10, 20, 30)],
        "vehicles": [{"id": "van", "start": "at0", "capacity": 10, **vehicle}],
        "requests": [
            {"id": "a", "load": 6, "pickup": {"location": "at10"}, "delivery": {"location": "at20"}},
            {"id": "b", "load": 6, "pickup": {"location": "at20"}, "delivery": {"location": "at30"}},
        ],
    }


def hostile_problem():
    """Its text tries to be markup, a formula or a control code. It has two routes, and one request that is left out."""
    markup = '"></title></svg><img src=x onerror=alert(1)><script>alert(2)</script>'
    names = ["=1+1", "@SUM(A1)\x1b[2J\x00", f"-{markup}", "\t+{{ 7 * 7 }}"]
    stops = [{"location": markup, "window": [0, 9]}] * 3 + [{"location": markup, "window": [0, 1]}]
    return cg_pdp.Problem(
        name=markup,
        locations=[{"id": "+depot", "x": 0, "y": 0}, {"id": markup, "x": 3, "y": 4}],
        vehicles=[{"id": f"={markup}", "start": "+depot", "capacity": 2}],
        requests=[{"id": name, "load": 1, "delivery": stop} for name, stop in zip(names, stops, strict=True)],
    )


def plan_of(*routes, vehicle="van"):
    """A plan from routes such as "+a -a | +b -b"; the bar is a reload."""
    kinds = {"+": "pickup", "-": "delivery", "|": "reload"}
    return {
        "routes": [
            {"vehicle": vehicle, "stops": [{"kind": kinds[word[0]], "request": word[1:] or None} for word in r.split()]}
            for r in routes
        ]
    }


def edited(data, path, value):
    """The data with the value set at a path such as "requests.0.load"."""
    *steps, last = [int(step) if step.isdigit() else step for step in path.split(".")]
    inner = data
    for step in steps:
        inner = inner[step]
    inner[last] = value
    return data


LI_LIM = """\
2 10 1
0 0 0 0 0 200 0 0 0
1 10 0 6 0 100 1 0 3
2 20 0 6 0 100 1 0 4
3 20 0 -6 0 100 1 1 0
4 30 0 -6 0 100 1 2 0
"""

SOLOMON = """\
TINY

VEHICLE
NUMBER CAPACITY
2 10

CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME
0 0 0 0 0 200 0
1 10 0 6 0 100 1
2 20 0 6 0 100 1
"""

CORDEAU = """\
6 1 2 2
50 10
0 10
1 10 0 1 6 1 2 1 2 0 100
2 20 0 1 6 1 2 1 2 0 100
3 0 0 0 0 0 0 0 200
4 50 0 0 0 0 0 0 200
"""

VRPLIB = """\
NAME : tiny
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 10.25 0
3 20 0
DEMAND_SECTION
1 0
2 6
3 6
DEPOT_SECTION
1
-1
EOF
"""

TSP = """\
NAME : kite
TYPE : TSP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 30.25 40
3 10 0
4 0 20.5
EOF
"""

ATSP = """\
NAME: one-way
TYPE: ATSP
DIMENSION: 3
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
100000000 7 1
2 100000000 8
9 3 100000000
DISPLAY_DATA_SECTION
1 0 0
2 5 0
3 0 5
EOF
"""

ROPKE_CORDEAU = """\
7 2 200 10 200
0 0.0 0.0 0 0 0 200
1 10.0 0.0 1 6 0 100
2 20.0 0.0 1 6 0 100
3 20.0 0.0 1 -6 0 100
4 30.0 0.0 1 -6 0 100
5 0.0 0.0 0 0 0 200
"""

SARTORI_BURIOL = """\
NAME: tiny
LOCATION: Nowhere
TYPE: PDPTW
SIZE: 5
ROUTE-TIME: 200
CAPACITY: 10
NODES
0 41.0 2.0 0 0 200 0 0 0
1 41.1 2.0 6 0 100 1 0 3
2 41.2 2.0 6 0 100 1 0 4
3 41.2 2.0 -6 0 100 1 1 0
4 41.3 2.0 -6 0 100 1 2 0
EDGES
0 10 20 20 30
10 0 10 10 20
20 10 0 0 10
20 10 0 0 10
33 20 10 10 0
EOF
"""

ORDERS = """\
id,load,skills,pickup_location,pickup_lat,pickup_lon,pickup_earliest,pickup_latest,pickup_service,\
delivery_location,delivery_lat,delivery_lon,delivery_earliest,delivery_latest,delivery_service
007,2.5,cold,Mill,52.545,13.35,8:30,10:00,10,Café Süd,52.49,13.42,9:00,11:00,5
12,1200,,,,,,,,School,52.514,13.46,,14:00,7.5
"""

FLEET = """\
id,count,capacity,start_location,start_lat,start_lon,shift_start,shift_end,skills
van,2,1500,Depot,52.52,13.405,7:00,16:00,cold
"""

OWN_ORDERS = """\
Tuesday's drops
Docket,Customer,GPS,Weight,Crates,Slot,Unload (min),Needs,Phone
007,Łomża Deli,"52.49, 13.42",120 kg,4,9-11am,10,Tail lift,555 0100
008,School,"52.514, 13.46",0.3 t,2,before 14:00,7.5,,555 0101
Total,,,420 kg,6,,,,
"""

OWN_FLEET = """\
Reg,Driver,Payload (kg),Max crates,Start,Finish,Yard lat,Yard lng,Fitted with,Cost per km
XX 1,Ann,900,5,0700,1600,52.52,13.405,Tail lift,€0.80
XX 2,Bo,400,5,0800,1500,52.52,13.405,,€0.50
"""
