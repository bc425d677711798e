"""Showing results, checks, grades and batches in the terminal."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cg_pdp.model.errors import counted, plain
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Grading, Result, Verdict
from cg_pdp.reports import details, words
from cg_pdp.reports.day import Day
from cg_pdp.reports.tour import Tour
from cg_pdp.reports.words import amount, percent

_STOPPED = {
    "time_limit": "The time limit ended the run.",
    "interrupt": "The run was interrupted.",
    "memory": "The memory limit ended the search.",
    "numerics": "Rounding errors kept the proof from closing.",
    "gap": "The requested gap was reached.",
}
_LIMITED = {
    "memory": "The memory limit forced a weaker method; a larger --memory-limit may give a better bound.",
    "numerics": "The LP solver failed, so the bound stopped rising.",
    "size": "The problem was planned in parts, because it is too large to take whole in this time.",
}
_COLOURS = {"optimal": "green", "feasible": "yellow", "infeasible": "red", "unknown": "red"}
_MOST_FAULTS = 10


def make_console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def show_result(console: Console, result: Result, problem: Problem) -> None:
    if result.duals:
        rows = [(request, amount(price + 0.0)) for request, price in result.duals.items()]
        console.print(_table(("Request", ">Dual price"), rows))
    elif result.routes:
        _show_routes(console, Day(problem, result))
    if (start := result.stats.get("start")) and not start["feasible"]:
        _show_faults(console, "The start is not feasible, so only its sound part was used", start["violations"])
    _show_status(console, result, problem)


def show_grading(console: Console, grading: Grading, problem: Problem) -> None:
    counting = grading.result.objective == "vehicles"
    rows = []
    for plan in grading.plans:
        gap = percent(plan.gap) if plan.feasible else "not feasible"
        extra = ["-" if plan.extra_vehicles is None else plan.extra_vehicles] if counting else []
        rows.append((plan.name, plan.vehicles, *extra, amount(plan.cost), gap))
    extra_header = [">Extra, at most"] if counting else []
    console.print(_table(("Plan", ">Vehicles", *extra_header, ">Cost", ">Gap, at most"), rows))
    for plan in grading.plans:
        if not plan.feasible:
            _show_faults(console, plan.name, plan.to_dict()["violations"])
    console.print("The solver's own result:")
    _show_status(console, grading.result, problem)


def show_batch(console: Console, rows: Sequence[dict[str, Any]], total: int) -> None:
    parents = Path(rows[0]["file"]).parents if rows else ()
    folders = (f"{parent}{os.sep}" for parent in parents)
    folder = next((each for each in folders if all(row["file"].startswith(each) for row in rows)), "")
    cells = [
        (
            r["file"].removeprefix(folder),
            r["status"],
            r["vehicles"] or "-",
            *map(amount, (r["cost"], r["lower_bound"])),
            percent(r["gap"]),
            "-" if r["seconds"] is None else f"{r['seconds']:.1f}",
        )
        for r in rows
    ]
    console.print(_table(("File", "Status", ">Vehicles", ">Cost", ">Bound", ">Gap", ">Seconds"), cells))
    counts = Counter(row["status"] for row in rows) + Counter({"not begun": total - len(rows)})
    console.print(", ".join(f"{count} {status}" for status, count in counts.items()))
    for row in rows:
        for note in row["notes"]:
            name = row["file"].removeprefix(folder)
            _show_note(console, note if note.startswith(name) else f"{name}: {note}")


def _show_faults(console: Console, title: str, violations: Sequence[dict[str, str]]) -> None:
    lines = [f"{title}:", *(f"  {each['rule']}: {each['message']}" for each in violations[:_MOST_FAULTS])]
    if len(violations) > _MOST_FAULTS:
        lines.append(f"  and {len(violations) - _MOST_FAULTS} more, which cg-pdp check lists")
    for line in *lines, "":
        console.print(plain(line), soft_wrap=True)


def _show_status(console: Console, result: Result, problem: Problem) -> None:
    by_priority = "priority" in details.rules_used(problem)
    lines = [f"  {words.reason(reason)}" for reason in result.reasons]
    if result.status == "infeasible":
        if any(vehicle.count != 0 for vehicle in problem.vehicles):
            lines.append("solve --partial plans as many requests as possible.")
    elif result.gap is not None:
        lines.insert(0, words.verdict(result, by_priority=by_priority))
    if result.unserved and (by_priority or not result.reasons):
        lines.append(f"Left out: {', '.join(words.left_out(problem, result.unserved))}")
    if result.lower_bound is not None:
        gap = "" if result.gap is None else f", gap {percent(result.gap)}"
        fleet = counted(result.vehicles_lower_bound or 0, "vehicle")
        lines.append(f"Lower bound {amount(result.lower_bound)}{gap}. Every plan needs at least {fleet}.")
    rounding = "" if result.rounding == "none" else f", rounding {result.rounding}"
    effort = f"{counted(result.stats['nodes'], 'node')}, {result.stats['seconds']:.2f} s"
    lines.append(f"Objective {result.objective}{rounding}; {effort}. {_STOPPED.get(result.stats['stopped_by'], '')}")

    if limit := result.stats.get("limited_by"):
        lines.append(_LIMITED[limit])
    if resumed := result.stats.get("resumed"):
        lines.append(f"It resumed from a checkpoint, after {resumed['seconds']:.1f} s of earlier work.")
    if result.units:
        lines.append(words.units(problem))
    headline = "no plan exists" if result.status == "infeasible" else "no plan found"
    if result.cost is not None:
        headline = f"cost {amount(result.cost)} with {counted(result.vehicles or 0, 'vehicle')}"
    _show_summary(console, result.status, _COLOURS[result.status], headline, lines, result.notes)


def show_verdict(console: Console, verdict: Verdict, problem: Problem) -> None:
    if verdict.feasible and verdict.routes:
        _show_routes(console, Day(problem, verdict))
    cost = "no cost" if verdict.cost is None else f"cost {amount(verdict.cost)}"
    lines = [f"  {violation.rule}: {violation.message}" for violation in verdict.violations]
    if verdict.feasible and verdict.unserved:
        lines.append(f"Left out: {', '.join(words.left_out(problem, verdict.unserved))}")
    if verdict.units:
        lines.append(words.units(problem))
    word, colour = ("feasible", "green") if verdict.feasible else ("not feasible", "red")
    _show_summary(console, word, colour, f"{cost} with {counted(verdict.vehicles, 'vehicle')}", lines, verdict.notes)


def _show_summary(
    console: Console, word: str, colour: str, headline: str, lines: list[str], notes: Sequence[str]
) -> None:
    console.print(Text.assemble((word, f"bold {colour}"), f": {headline}"), soft_wrap=True)
    for line in lines:
        console.print(plain(line.rstrip()), soft_wrap=True)
    for note in notes:
        _show_note(console, note)


def _show_note(console: Console, note: str) -> None:
    console.print(Text.assemble(("note:", "bold yellow"), f" {plain(note)}"), soft_wrap=True)


def _stops(tour: Tour) -> str:
    stops = " ".join(details.calls(tour))
    return f"{stops} ({tour.limits})" if tour.limits else stops


def _show_routes(console: Console, day: Day) -> None:
    time = day.clock.at if day.clock.units.clock else amount
    rows = [
        (t.number, t.vehicle.id, time(t.route.departure), time(t.route.finish), amount(t.route.cost), _stops(t))
        for t in day.tours
    ]
    console.print(_table((">#", "Vehicle", ">Leaves", ">Ends", ">Cost", "Stops (+ pickup, - delivery)"), rows))
    if not day.rules:
        return
    for tour in day.tours:
        if said := day.details.of_route(tour):
            console.print(f"Route {tour.number}")
            for line in said:
                console.print(f"  {plain(line)}", soft_wrap=True)
    for line in *day.sums(), "":
        console.print(line, soft_wrap=True)


def _table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    """A header that begins with > is a column of numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        numeric = header.startswith(">")
        table.add_column(header.lstrip(">"), justify="right" if numeric else "left", no_wrap=numeric, overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    table.caption = " "
    return table
