"""Progress: redrawn in place on a terminal, and plain lines in a log."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.text import Text

from cg_pdp.model.errors import plain
from cg_pdp.model.result import Progress
from cg_pdp.reports.words import amount, percent

# A log gets a line at most this often when something changed, and at least this often when nothing did.
_OFTEN, _SELDOM = 1.0, 30.0


def progress_line(now: Progress) -> str:
    fleet = "" if now.vehicles is None else f" ({now.vehicles} veh)"
    fewest = f" ({now.vehicles_lower_bound} veh)" if now.vehicles_lower_bound else ""
    return (
        f"{now.seconds:5.1f} s  plan {amount(now.cost)}{fleet}  bound {amount(now.lower_bound)}{fewest}"
        f"  gap {percent(now.gap)}  nodes {now.nodes}  {now.phase}"
    )


@contextmanager
def showing_progress(console: Console) -> Iterator[Callable[[Progress], None]]:
    if console.is_terminal and not console.is_dumb_terminal:
        with Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False) as live:
            yield lambda now: live.update(Text(progress_line(now), no_wrap=True), refresh=True)
        return

    last_time, last_figures = -math.inf, ""

    def log(now: Progress) -> None:
        nonlocal last_time, last_figures
        line = progress_line(now)
        figures = line.partition(" s ")[2].partition("nodes")[0]
        if now.seconds - last_time >= (_SELDOM if figures == last_figures else _OFTEN):
            last_time, last_figures = now.seconds, figures
            console.print(line, soft_wrap=True)

    yield log


@contextmanager
def counting_rows(console: Console | None, done: int, total: int) -> Iterator[Callable[[dict[str, Any]], object]]:
    """A batch's bar on a terminal, and a line for each row in a log."""
    if console is None:
        yield lambda _: None
    elif console.is_terminal and not console.is_dumb_terminal:
        from rich import progress

        columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
        with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=total, completed=done)
            yield lambda _: bar.advance(task)
    else:
        numbers = count(done + 1)
        yield lambda row: console.print(
            plain(f"{next(numbers)}/{total} {row['file']}: {row['status']}"), soft_wrap=True
        )
