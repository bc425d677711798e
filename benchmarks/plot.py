"""Plot instances proved against time, with a line for each file of rows that run.py wrote."""

from __future__ import annotations

import argparse
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure
from rows import read_rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="+", type=Path, help="each line is named after its file")
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for path in args.results:
        rows = read_rows(path)
        times = sorted(row["seconds"] for row in rows if row["status"] == "optimal")
        end = max([row["time_limit"] for row in rows] + times)
        counts = [*range(len(times) + 1), len(times)]
        axes.step([0.5, *times, end], counts, where="post", label=f"{path.stem}: {len(times)} of {len(rows)}")
    axes.set(xscale="log", xlabel="Seconds, whole process", ylabel="Instances proved", xlim=(0.5, None), ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=3, fontsize="small")
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}):
        figure.savefig(args.output, metadata={"Date": None})


if __name__ == "__main__":
    main()
