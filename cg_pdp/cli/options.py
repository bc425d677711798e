"""The arguments and options that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cg_pdp.model import names

# The readers report a file that cannot be read, in the same words as any other fault.
ProblemFile = Annotated[
    Path,
    Argument(metavar="PROBLEM", readable=False, help="The problem; its format is recognised from the content."),
]
PlanFile = Annotated[Path, Argument(metavar="PLAN", readable=False, help="The plan: JSON, or a solution file.")]
TimeLimit = Annotated[float, Option("--time-limit", metavar="SECONDS", help="Stop after this long; inf for no limit.")]
Gap = Annotated[float, Option("--gap", metavar="SHARE", help="Stop once proved within this, such as 0.01.")]
Objective = Annotated[names.Objective | None, Option("--objective", help="Replaces the problem's objective.")]
Rounding = Annotated[names.Rounding | None, Option("--rounding", help="How distances from coordinates are rounded.")]
Threads = Annotated[int | None, Option("--threads", metavar="N", help="Threads to use.", show_default="2")]
Seed = Annotated[int, Option("--seed", metavar="N", help="Seed of the random choices.")]
Outputs = Annotated[
    list[Path] | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write a file, in the format of its extension. May be repeated.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print the JSON alone on standard output.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Show no progress.")]
