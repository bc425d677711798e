"""The benchmark sets, and their best-known values."""

from __future__ import annotations

import argparse
import atexit
import csv
import math
import shutil
import string
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path

import working_rules

import cg_pdp

DATA = Path(__file__).resolve().parents[2] / "shared" / "benchmarks"


@dataclass(frozen=True)
class Instance:
    name: str
    path: Path
    cost: float  # The best known; infinite if there is none.
    digits: int  # The decimals to which it was published.
    vehicles: int | None = None  # Given where fewest vehicles come first.
    rounding: str | None = None
    objective: str | None = None
    any_fleet: bool = False  # Without the file's limit on the vehicles.
    routes: int | None = None  # The best known is for exactly so many, and another fleet may cost less.

    def read(self) -> cg_pdp.Problem:
        problem = cg_pdp.read(self.path, rounding=self.rounding, objective=self.objective)
        if not self.any_fleet:
            return problem
        return problem.replace(vehicles=[kind.model_copy(update={"count": None}) for kind in problem.vehicles])


def _rows(folder: Path) -> Iterator[dict[str, str]]:
    with (folder / "reference.csv").open(newline="") as file:
        yield from csv.DictReader(file)


def _li_lim(size: int) -> Callable[[Path], Iterator[Instance]]:
    def instances(data: Path) -> Iterator[Instance]:
        for row in _rows(data / "li_lim"):
            if int(row["size"]) == size:
                path = data / "li_lim" / str(size) / f"{row['instance']}.txt"
                yield Instance(row["instance"], path, float(row["distance"]), 4, int(row["vehicles"]))

    return instances


def _sartori_buriol(size: int) -> Callable[[Path], Iterator[Instance]]:
    def instances(data: Path) -> Iterator[Instance]:
        for row in _rows(data / "sartori_buriol"):
            if (path := data / "sartori_buriol" / f"n{size}" / f"{row['instance']}.txt").exists():
                yield Instance(row["instance"], path, float(row["cost"]), 4, int(row["vehicles"]))

    return instances


def _ropke_cordeau(data: Path) -> Iterator[Instance]:
    for row in _rows(data / "ropke_cordeau"):
        path = data / "ropke_cordeau" / f"{row['instance']}.txt"
        yield Instance(row["instance"], path, float(row["upper_bound"]), 2 if row["optimum"] else 1)


def _gelinas(data: Path) -> Iterator[Instance]:
    for row in _rows(folder := data / "gelinas_vrpbtw"):
        path = folder / f"{row['instance']}.vrpbtw"
        yield Instance(row["instance"], path, float(row["tour_distance"]), 3, int(row["tour_routes"]))


def _solomon(data: Path) -> Iterator[Instance]:
    for row in _rows(folder := data / "solomon"):
        yield Instance(row["instance"], folder / f"{row['instance']}.txt", float(row["distance"]), 4, rounding="tenths")


def _cordeau(data: Path) -> Iterator[Instance]:
    for row in _rows(folder := data / "cordeau_mdvrptw"):
        yield Instance(row["instance"], folder / f"{row['instance']}.txt", float(row["best_known"]), 2)


def _multi_trip(data: Path) -> Iterator[Instance]:
    for row in _rows(folder := data / "multi_trip"):
        path = folder / f"{row['instance']}.vrp"
        yield Instance(row["instance"], path, int(row["cost_times_10"]) / 10, 4, rounding="tenths")


def _dial_a_ride(data: Path) -> Iterator[Instance]:
    for row in _rows(folder := data / "dial_a_ride"):
        yield Instance(row["instance"], folder / f"{row['instance']}.txt", float(row["optimum"]), 2)


def _vrpspd(data: Path) -> Iterator[Instance]:
    for row in _rows(folder := data / "vrpspd"):
        yield Instance(row["instance"], folder / f"{row['instance']}.vrpspd", float(row["best_known"]), 4)


def _cvrp(families: str) -> Callable[[Path], Iterator[Instance]]:
    def instances(data: Path) -> Iterator[Instance]:
        for row in _rows(folder := data / "cvrp"):
            if (name := row["instance"])[0] in families:
                routes = None if name[0] == "X" else int(row["vehicles"])
                yield Instance(name, folder / f"{name}.vrp", float(row["cost"]), 4, routes=routes)

    return instances


def _tsp(*, large: bool) -> Callable[[Path], Iterator[Instance]]:
    def instances(data: Path) -> Iterator[Instance]:
        for row in _rows(folder := data / "tsp"):
            name = row["instance"]  # It ends with the number of nodes.
            if (int(name.lstrip(string.ascii_letters)) > 150) == large:
                yield Instance(name, folder / f"{name}.tsp", float(row["optimum"]), 4)

    return instances


# Each kind of ordinary day, with its small and its usual number of requests.
_DAYS = {
    "half-days": (40, 80),
    "meals": (40, 80),
    "one-courier": (12, 20),
    "parcels": (15, 30),
    "reloads": (25, 50),
    "round-trip": (30, 100),
    "shuttles": (20, 40),
    "technicians": (30, 60),
    "truckloads": (40, 100),
    "warehouses": (20, 40),
}
_SMALL_DAYS = [(kind, small) for kind, (small, _) in _DAYS.items()]
_DAY_SETS = {
    "days": [(kind, size) for kind, sizes in _DAYS.items() for size in sizes],
    "small-days": _SMALL_DAYS,
    "small-days-breaks": _SMALL_DAYS,
    "large-days-rules": [(kind, large) for kind, (_, large) in _DAYS.items()],
}
_ADDED_RULES = {
    "small-days-breaks": working_rules.with_break_and_range,
    "large-days-rules": working_rules.with_break_windows_and_setups,
}


def _days(days: list[tuple[str, int]]) -> Callable[[Path], Iterator[Instance]]:
    def instances(data: Path) -> Iterator[Instance]:
        folder = data.parent / "days"
        best = {row["instance"]: float(row["best_known"]) for row in _rows(folder)}
        for name in (f"{kind}-{size}" for kind, size in days):
            yield Instance(name, folder / f"{name}.json", best[name], 2)

    return instances


def _scratch_folder() -> Path:
    """It lasts as long as this process."""
    atexit.register(shutil.rmtree, folder := Path(tempfile.mkdtemp()))
    return folder


def _with_rules(instances: list[Instance], add: Callable[[cg_pdp.Problem], cg_pdp.Problem]) -> Iterator[Instance]:
    """The best-known plans are for the days without these rules, so they no longer count."""
    folder = _scratch_folder()
    for instance in instances:
        cg_pdp.write(path := folder / f"{instance.name}.json", add(instance.read()))
        yield replace(instance, path=path, cost=math.inf)


def _generated_days(days: list[tuple[str, int]], seeds: list[int]) -> Iterator[Instance]:
    folder = _scratch_folder()
    for kind, size in days:
        for seed in seeds:
            problem = cg_pdp.generate(size, variant=kind, seed=seed)
            cg_pdp.write(path := folder / f"{problem.name}.json", problem)
            yield Instance(problem.name, path, math.inf, 2)


def _picked(*picks: tuple[Callable[[Path], Iterator[Instance]], str]) -> Callable[[Path], Iterator[Instance]]:
    return lambda data: (each for source, names in picks for each in source(data) if each.name in names.split())


# A few of each kind that are proved in seconds.
_SAMPLE = _picked(
    (_li_lim(100), "lc106 lc203 lr103 lr104 lr201 lr202 lrc102"),
    (_li_lim(200), "lc2_2_7"),
    (_sartori_buriol(100), "ber-n100-1"),
    (_ropke_cordeau, "AA60 AA70 BB35 BB70 CC45 DD50"),
    (_gelinas, "BHR103B"),
    (_solomon, "R105 R110 RC102 RC205"),
    (_cordeau, "pr07"),
)
# Their roots leave a gap, so they show what the tree's techniques pay.
_TREES = _picked(
    (_li_lim(200), "lrc1_2_2 lr1_2_5"),
    (_ropke_cordeau, "BB75 CC55 CC60"),
    (_solomon, "R109 RC103"),
)
# The largest trees among the proofs that take about a minute.
_BRANCHING = _picked(
    (_li_lim(200), "lc1_2_8 lr1_2_5"),
    (_sartori_buriol(100), "poa-n100-4"),
    (_ropke_cordeau, "CC60 CC65"),
)
# Six of each family and size, spread over the classes.
_PEERS = _picked(
    (_li_lim(200), "lc1_2_3 lc2_2_4 lr1_2_6 lr2_2_2 lrc1_2_8 lrc2_2_7"),
    (_li_lim(400), "lc1_4_9 lc2_4_3 lr1_4_2 lr2_4_6 lrc1_4_5 lrc2_4_8"),
    (_li_lim(1000), "lc1_10_2 lc2_10_8 lr1_10_5 lr2_10_3 lrc1_10_7 lrc2_10_1"),
    (_sartori_buriol(100), "bar-n100-1 nyc-n100-2"),
    (_sartori_buriol(200), "ber-n200-3 nyc-n200-2 poa-n200-4"),
    (_sartori_buriol(1000), "bar-n1000-1"),
    (_ropke_cordeau, "AA65 AA75 BB75 CC60 CC75 DD70"),
)

SETS: dict[str, Callable[[Path], Iterator[Instance]]] = {
    **{f"li-lim-{size}": _li_lim(size) for size in (100, 200, 400, 1000)},
    **{f"sartori-buriol-{size}": _sartori_buriol(size) for size in (100, 200, 1000)},
    "ropke-cordeau": _ropke_cordeau,
    "gelinas": _gelinas,
    "gelinas-any-fleet": lambda data: (replace(each, any_fleet=True) for each in _gelinas(data)),
    "solomon": _solomon,
    "cordeau": _cordeau,
    "multi-trip": _multi_trip,
    "dial-a-ride": _dial_a_ride,
    "vrpspd": _vrpspd,
    "cvrp": _cvrp("ABEP"),
    "cvrp-x": _cvrp("X"),
    "tsp": _tsp(large=False),
    "tsp-large": _tsp(large=True),
    **{name: _days(days) for name, days in _DAY_SETS.items()},
    "sample": _SAMPLE,
    "trees": _TREES,
    "branching": _BRANCHING,
    "peers": _PEERS,
}


def add_options(parser: argparse.ArgumentParser, time_limit: float) -> None:
    parser.add_argument("names", nargs="*", default=["*"], help="instances or patterns; all by default")
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--time-limit", type=float, default=time_limit)
    parser.add_argument("--generated", type=int, nargs="+", metavar="SEED", help="days of these seeds, not the files")


def chosen(parser: argparse.ArgumentParser, args: argparse.Namespace, name: str) -> list[Instance]:
    if args.generated and name not in _DAY_SETS:
        parser.error(f"--generated goes with the sets {', '.join(_DAY_SETS)}")
    if not args.generated and not args.data.is_dir():
        parser.error(f"{args.data} is not a folder; docs/benchmarks.md says what --data needs")
    found = _generated_days(_DAY_SETS[name], args.generated) if args.generated else SETS[name](args.data)
    instances = [each for each in found if any(fnmatch(each.name, pattern) for pattern in args.names)]
    if not instances:
        parser.error("no instance has such a name")
    return list(_with_rules(instances, _ADDED_RULES[name])) if name in _ADDED_RULES else instances
