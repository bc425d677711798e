"""Fixed vocabularies. Free of imports, so that the command line can list them without loading anything."""

from typing import Final, Literal

FORMAT_VERSION: Final = 1

Objective = Literal["cost", "vehicles", "distance", "time"]
Rounding = Literal["none", "nearest", "tenths"]
Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Kind = Literal["pickup", "delivery", "reload"]
HeuristicMethod = Literal["lns", "tbta", "dijkstra-cg", "eacs", "tphts", "hh"]
SolveMethod = Literal["branch-and-price", "compact"]
ProblemFormat = Literal["json", "vroom", "vrplib", "li-lim", "solomon", "cordeau", "dial-a-ride"]
Variant = Literal[
    "paired", "deliveries", "backhauls", "multi-depot", "multi-trip", "mixed-fleet", "optional", "mixed",
    "half-days", "meals", "one-courier", "parcels", "reloads", "round-trip", "shuttles", "technicians", "truckloads",
    "warehouses",
]  # fmt: skip
