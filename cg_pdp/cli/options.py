"""The arguments and options that commands share, in groups."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from cg_pdp.model import names


def file_option(help: str, metavar: str = "FILE") -> Any:
    # The readers report a file that cannot be read, in the same words as any other fault.
    return Option(metavar=metavar, readable=False, help=help)


PlanFile = Annotated[
    Path, Argument(metavar="PLAN", readable=False, help="The plan: JSON, driver sheets or a solution file.")
]
Gap = Annotated[float, Option("--gap", metavar="SHARE", help="Stop once proved within this, such as 0.01.")]
Objective = Annotated[names.Objective | None, Option("--objective", help="Replaces the problem's objective.")]
Rounding = Annotated[names.Rounding | None, Option("--rounding", help="How distances from coordinates are rounded.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="Seed of the random choices.")]
Speed = Annotated[float | None, Option(metavar="KMH", help="The speed, where there are no travel times.")]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="HEADER=FIELD",
        help="What a table's column holds; HEADER= leaves it out. May be repeated.",
    ),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="Of text that is not Unicode, such as cp1250.", show_default="guessed")
]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="Work on this Dask scheduler's workers.")]


@dataclass(frozen=True)
class Source:
    """The options that say what to read: the problem's file, and what `read` takes beside it."""

    path: Annotated[
        Path,
        Argument(metavar="PROBLEM", readable=False, help="The problem; its format is recognised from the content."),
    ]
    fleet: Annotated[Path | None, file_option("The table of vehicles, beside a table of orders.")] = None
    matrix: Annotated[
        list[Path] | None,
        file_option("Travel times: a labelled matrix, or a road engine's saved table. PROFILE=FILE may be repeated."),
    ] = None
    distances: Annotated[list[Path] | None, file_option("Distances, in the same forms.")] = None
    speed: Speed = None
    columns: Columns = None
    encoding: Encoding = None
    objective: Objective = None
    rounding: Rounding = None


@dataclass(frozen=True)
class Effort:
    """The options that limit or steer a run."""

    time_limit: Annotated[float, Option(metavar="SECONDS", help="Stop after this long; inf for no limit.")] = 60
    threads: Annotated[int | None, Option(metavar="N", help="Threads to use.", show_default="2")] = None
    seed: Seed = 0
    memory_limit: Annotated[
        str | None, Option(metavar="SIZE", help="Such as 2GB.", show_default="80% of the machine or container")
    ] = None


@dataclass(frozen=True)
class Target:
    """The options that say where the answer goes."""

    paths: Annotated[
        list[Path] | None,
        Option("--output", "-o", metavar="FILE", help="Write a file, in the format of its extension. May be repeated."),
    ] = None
    json: Annotated[bool, Option("--json", help="Print the JSON alone on standard output.")] = False
    quiet: Annotated[bool, Option("--quiet", "-q", help="Show no progress.")] = False


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take groups of options, such as `Source`, as single arguments.

    Typer knows only flat parameters. So it is shown each group's fields, and the groups are built from their values.
    """
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)}
    members = {
        name: inspect.signature(groups[name]).parameters if name in groups else {name: own[name]} for name in own
    }

    @wraps(command)
    def call(**given: Any) -> None:
        built = {name: group(**{key: given.pop(key) for key in members[name]}) for name, group in groups.items()}
        command(**built, **given)

    flat = [p.replace(kind=p.KEYWORD_ONLY) for parameters in members.values() for p in parameters.values()]
    call.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    call.__annotations__ = {p.name: p.annotation for p in flat}
    return call
