"""The commands' signatures and help. Their work is in `actions`, which loads only when one runs."""

from pathlib import Path
from typing import Annotated

import typer

import cg_pdp
from cg_pdp.cli import options as o
from cg_pdp.model import names

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"cg-pdp {cg_pdp.__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Vehicle routing with a proof or a valid lower bound."""


@app.command()
def solve(
    problem: o.ProblemFile,
    start: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", readable=False, help="Begin from this plan; it is repaired if need be."),
    ] = None,
    method: Annotated[
        names.SolveMethod, typer.Option(help="compact is a second opinion on small problems.")
    ] = "branch-and-price",
    time_limit: o.TimeLimit = 60,
    gap: o.Gap = 0,
    objective: o.Objective = None,
    rounding: o.Rounding = None,
    threads: o.Threads = None,
    seed: o.Seed = 0,
    output: o.Outputs = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Find the best plan, with a proof or a lower bound."""
    from cg_pdp.cli.actions import Source, Target, run

    source, target = Source(problem, objective, rounding), Target(output or [], json, quiet)
    run(cg_pdp.solve, source, target, time_limit, start=start, method=method, gap=gap, threads=threads, seed=seed)


@app.command()
def bound(
    problem: o.ProblemFile,
    time_limit: o.TimeLimit = 60,
    objective: o.Objective = None,
    rounding: o.Rounding = None,
    threads: o.Threads = None,
    seed: o.Seed = 0,
    output: o.Outputs = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Give the lower bound without a tree search, and each request's dual price."""
    from cg_pdp.cli.actions import Source, Target, run

    source, target = Source(problem, objective, rounding), Target(output or [], json, quiet)
    run(cg_pdp.bound, source, target, time_limit, threads=threads, seed=seed)


@app.command()
def heuristic(
    problem: o.ProblemFile,
    method: Annotated[
        names.HeuristicMethod, typer.Option(help="lns finds the best plans; the others follow their papers.")
    ] = "lns",
    parameter: Annotated[
        list[str] | None,
        typer.Option("--parameter", "-p", metavar="NAME=VALUE", help="A parameter of the method. May be repeated."),
    ] = None,
    time_limit: o.TimeLimit = 60,
    objective: o.Objective = None,
    rounding: o.Rounding = None,
    threads: o.Threads = None,
    seed: o.Seed = 0,
    output: o.Outputs = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Find a plan, with no proof."""
    from cg_pdp.cli import actions

    source, target = actions.Source(problem, objective, rounding), actions.Target(output or [], json, quiet)
    actions.heuristic(source, method, parameter or [], target, time_limit, threads=threads, seed=seed)


@app.command()
def check(
    problem: o.ProblemFile,
    plan: o.PlanFile,
    objective: o.Objective = None,
    rounding: o.Rounding = None,
    output: o.Outputs = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Cost a plan and list the rules that it breaks."""
    from cg_pdp.cli import actions

    actions.check(actions.Source(problem, objective, rounding), plan, actions.Target(output or [], json, quiet))


@app.command()
def grade(
    problem: o.ProblemFile,
    plans: Annotated[list[Path], typer.Argument(metavar="PLAN...", readable=False, help="JSON, or solution files.")],
    time_limit: o.TimeLimit = 60,
    gap: o.Gap = 0,
    objective: o.Objective = None,
    rounding: o.Rounding = None,
    threads: o.Threads = None,
    seed: o.Seed = 0,
    output: o.Outputs = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Check plans, and prove how far each is from the best at most."""
    from cg_pdp.cli import actions

    source, target = actions.Source(problem, objective, rounding), actions.Target(output or [], json, quiet)
    actions.grade(source, plans, target, time_limit, gap=gap, threads=threads, seed=seed)


@app.command()
def convert(
    problem: o.ProblemFile,
    target: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="The same as -o FILE.")] = None,
    to: Annotated[names.ProblemFormat | None, typer.Option(help="The format, if not that of the extension.")] = None,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", readable=False, help="Convert this plan instead.")
    ] = None,
    objective: o.Objective = None,
    rounding: o.Rounding = None,
    output: o.Outputs = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Write a problem or a plan in another format. What that cannot hold is refused."""
    from cg_pdp.cli import actions

    paths = [target, *(output or [])] if target else output or []
    actions.convert(actions.Source(problem, objective, rounding), plan, actions.Target(paths, json, quiet), to)


@app.command()
def generate(
    requests: Annotated[int, typer.Option("--requests", "-n", metavar="N", help="How many requests.")] = 20,
    variant: Annotated[names.Variant, typer.Option(help="The kind of problem.")] = "paired",
    window: Annotated[float, typer.Option(metavar="MINUTES", help="The width of the time windows.")] = 60,
    objective: o.Objective = None,
    seed: o.Seed = 0,
    output: o.Outputs = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Make up a problem from a seed. Without -o it goes to standard output."""
    from cg_pdp.cli.actions import Target

    problem = cg_pdp.generate(requests, variant=variant, seed=seed, window=window, objective=objective or "cost")
    Target(output or [], json or not output, quiet).deliver(problem, problem)
