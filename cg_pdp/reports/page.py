"""The HTML report, the SVG plot and the notebook's display. The templates escape everything that they are given."""

from __future__ import annotations

import base64
import hashlib
import textwrap
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cg_pdp.model.errors import counted, plain
from cg_pdp.model.legs import Pause
from cg_pdp.model.problem import Problem
from cg_pdp.model.result import Result
from cg_pdp.reports import charts, details, words
from cg_pdp.reports.day import Day
from cg_pdp.reports.picture import plot_lines
from cg_pdp.reports.sketch import WIDTH, Sketch


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("cg_pdp.reports"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
        finalize=lambda value: plain(value) if type(value) is str and not value.isprintable() else value,
    )
    environment.filters |= {
        "amount": words.amount,
        "counted": counted,
        "loads": details.loads,
    }
    environment.tests["pause"] = lambda step: isinstance(step, Pause)
    environment.globals |= {"width": WIDTH, "details": details}
    return environment


def _asset(name: str) -> str:
    return (files("cg_pdp.reports") / "templates" / name).read_text(encoding="utf-8")


def report(day: Day) -> str:
    script, stats = _asset("report.js"), getattr(day.outcome, "stats", {})
    return (
        _templates()
        .get_template("report.html")
        .render(
            day=day,
            sketch=Sketch(day),
            timeline=charts.Timeline(day),
            course=charts.course(stats.get("history", ()), stats.get("seconds", 0)),
            status=getattr(day.outcome, "status", None)
            or ("feasible" if getattr(day.outcome, "feasible", 0) else "infeasible"),
            style=Markup(_asset("report.css")),
            script=Markup(script),
            digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


def plot(day: Day) -> str:
    sketch = Sketch(day)
    lines = [line for text in plot_lines(day, sketch) for line in textwrap.wrap(text, 120)]
    return _templates().get_template("map.svg").render(day=day, sketch=sketch, lines=lines)


def notebook(result: Result, problem: Problem) -> str:
    day = Day(problem, result)
    return _templates().get_template("notebook.html").render(day=day, sketch=Sketch(day), lines=())
