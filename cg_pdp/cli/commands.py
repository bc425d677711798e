"""The commands' signatures and help. Their work is in `actions`, which loads only when one runs."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import cg_pdp
from cg_pdp.cli import options as o
from cg_pdp.cli.options import Effort, Source, Target, grouped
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
@grouped
def solve(
    *,
    source: Source,
    start: Annotated[Path | None, o.file_option("Begin from this plan; it is repaired if need be.", "PLAN")] = None,
    partial: Annotated[
        bool,
        typer.Option("--partial", help="Serve as much as possible, by priority, and say why the rest is left out."),
    ] = False,
    method: Annotated[
        names.SolveMethod, typer.Option(help="compact is a second opinion on small problems.")
    ] = "branch-and-price",
    gap: o.Gap = 0,
    checkpoint: Annotated[Path | None, o.file_option("Save the run here as it goes, and resume from it.")] = None,
    cluster: o.Cluster = None,
    effort: Effort,
    target: Target,
) -> None:
    """Find the best plan, with a proof or a lower bound."""
    from cg_pdp.cli import actions

    options = {"start": start, "partial": partial, "method": method, "checkpoint": checkpoint, "cluster": cluster}
    actions.run(cg_pdp.solve, source, target, effort, gap=gap, **options)


@app.command()
@grouped
def bound(*, source: Source, effort: Effort, target: Target) -> None:
    """Give a lower bound and dual prices, without a tree search."""
    from cg_pdp.cli import actions

    actions.run(cg_pdp.bound, source, target, effort)


@app.command()
@grouped
def heuristic(
    *,
    source: Source,
    method: Annotated[
        names.HeuristicMethod, typer.Option(help="lns finds the best plans; the others follow their papers.")
    ] = "lns",
    parameter: Annotated[
        list[str] | None,
        typer.Option("--parameter", "-p", metavar="NAME=VALUE", help="A parameter of the method. May be repeated."),
    ] = None,
    effort: Effort,
    target: Target,
) -> None:
    """Find a plan, with no proof."""
    from cg_pdp.cli import actions

    actions.heuristic(source, method, parameter or [], target, effort)


@app.command()
@grouped
def check(
    *,
    source: Source,
    plan: o.PlanFile,
    partial: Annotated[bool, typer.Option("--partial", help="The plan may leave requests out.")] = False,
    target: Target,
) -> None:
    """Cost a plan and list the rules that it breaks."""
    from cg_pdp.cli import actions

    actions.check(source, plan, partial, target)


@app.command()
@grouped
def grade(
    *,
    source: Source,
    plans: Annotated[list[Path], typer.Argument(metavar="PLAN...", readable=False, help="As for check.")],
    gap: o.Gap = 0,
    effort: Effort,
    target: Target,
) -> None:
    """Check plans, and prove how far each is from the best at most."""
    from cg_pdp.cli import actions

    actions.grade(source, plans, target, effort, gap)


@app.command()
@grouped
def batch(
    *,
    problems: Annotated[
        list[Path], typer.Argument(metavar="PATH...", readable=False, help="Problems, or folders of them.")
    ],
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at a time.", show_default="as the cores allow")
    ] = None,
    plans: Annotated[Path | None, o.file_option("Save each result in this folder.", "FOLDER")] = None,
    cluster: o.Cluster = None,
    gap: o.Gap = 0,
    objective: o.Objective = None,
    rounding: o.Rounding = None,
    speed: o.Speed = None,
    column: o.Columns = None,
    encoding: o.Encoding = None,
    effort: Effort,
    target: Target,
) -> None:
    """Solve many problems, for one table. With -o FILE (.csv or .json), finished rows are kept across a restart."""
    from cg_pdp.cli.batch import command

    options = {**vars(effort), "gap": gap, "objective": objective, "rounding": rounding, "speed": speed}
    options |= {"column": column, "encoding": encoding}
    raise typer.Exit(command.batch(problems, options, jobs, plans, cluster, target))


@app.command()
@grouped
def convert(
    *,
    source: Source,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="The same as -o FILE.")] = None,
    to: Annotated[names.ProblemFormat | None, typer.Option(help="The format, if not that of the extension.")] = None,
    plan: Annotated[Path | None, o.file_option("Convert this plan instead.")] = None,
    target: Target,
) -> None:
    """Write a problem or a plan in another format. What that cannot hold is refused."""
    from cg_pdp.cli import actions

    actions.convert(source, plan, replace(target, paths=[*filter(None, [file]), *(target.paths or [])]), to)


@app.command()
@grouped
def generate(
    *,
    requests: Annotated[int, typer.Option("--requests", "-n", metavar="N", help="How many requests.")] = 20,
    variant: Annotated[names.Variant, typer.Option(help="The kind of problem.")] = "paired",
    window: Annotated[
        float | None,
        typer.Option(
            metavar="MINUTES", help="The width of the time windows. Ordinary days have their own.", show_default="60"
        ),
    ] = None,
    objective: o.Objective = None,
    seed: o.Seed = 0,
    target: Target,
) -> None:
    """Make up a problem from a seed. Without -o it goes to standard output."""
    from cg_pdp.cli import actions

    problem = cg_pdp.generate(requests, variant=variant, seed=seed, window=window, objective=objective or "cost")
    actions.deliver(replace(target, json=target.json or not target.paths), problem, problem)


@app.command()
def template(
    file: Annotated[Path, typer.Argument(help="A workbook (.xlsx), or the table of orders (.csv).")] = Path("day.xlsx"),
    fleet: Annotated[Path | None, o.file_option("With .csv: where the fleet goes, if not to fleet.csv.")] = None,
) -> None:
    """Write tables of orders and vehicles to fill in."""
    from cg_pdp.cli import actions

    actions.template(file, fleet)
