"""The seconds to read a day of orders and to write each report, at several sizes. No plan is searched for."""

from __future__ import annotations

import argparse
import logging
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import cg_pdp
from cg_pdp.formats.tables.writer import tables_of
from cg_pdp.formats.tables.writing import csv_bytes

REPORTS = "html", "xlsx", "csv", "geojson", "svg", "png"
_REQUESTS_A_ROUTE = 8
_MOST_FOR_MATRIX = 2000


def seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def measure(stops: int, folder: Path) -> dict[str, float]:
    problem = cg_pdp.generate(stops // 2).replace(units={"time": "minutes", "clock": True}, speed=1)
    cg_pdp.write(folder / "day.xlsx", problem)
    for name, rows in tables_of(problem).items():
        (folder / f"{name}.csv").write_bytes(csv_bytes(rows))
    tables = partial(cg_pdp.read, folder / "orders.csv", fleet=folder / "fleet.csv", speed=60)
    times = {"read xlsx": seconds(partial(cg_pdp.read, folder / "day.xlsx")), "read csv": seconds(tables)}
    if stops <= _MOST_FOR_MATRIX:
        names = [location.id for location in problem.locations]
        minutes = np.random.default_rng(0).uniform(1, 60, (len(names), len(names))).round(1).tolist()
        rows = [["minutes", *names], *([name, *row] for name, row in zip(names, minutes, strict=True))]
        (folder / "matrix.csv").write_bytes(csv_bytes(rows))
        times["with matrix"] = seconds(partial(tables, matrix=folder / "matrix.csv"))

    calls = [{"kind": kind, "request": r.id} for r in problem.requests for kind in ("pickup", "delivery")]
    size, vehicle = 2 * _REQUESTS_A_ROUTE, problem.vehicles[0].id
    routes = [{"vehicle": vehicle, "stops": calls[at : at + size]} for at in range(0, len(calls), size)]
    verdict = cg_pdp.check(problem, {"routes": routes})
    return times | {name: seconds(partial(cg_pdp.write, folder / f"out.{name}", verdict, problem)) for name in REPORTS}


def main() -> None:
    logging.disable()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stops", nargs="*", type=int, default=[100, 1000, 10_000])
    with tempfile.TemporaryDirectory() as folder:
        titles = list(measure(10, Path(folder)))  # This also loads the libraries.
        print("| Stops |", *(f"{title} |" for title in titles), "\n" + "|---" * (1 + len(titles)) + "|")
        for stops in parser.parse_args().stops:
            times = measure(stops, Path(folder))
            print(f"| {stops} |", *(f"{times[title]:.2f} |" if title in times else "|" for title in titles), flush=True)


if __name__ == "__main__":
    main()
