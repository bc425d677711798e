"""cg-pdp: vehicle routing with a proof or a valid lower bound. The names below are the whole public interface."""

from importlib import import_module as _import_module
from pkgutil import extend_path as _extend_path
from typing import TYPE_CHECKING as _TYPE_CHECKING

from cg_pdp.model.display import register_renderer as _register_renderer

# Python started in a checkout imports this folder, which has no compiled kernel; the installed copy has.
__path__ = _extend_path(__path__, __name__)

_register_renderer(lambda result, problem: _import_module("cg_pdp.reports.page").notebook(result, problem))

# Loaded on first use, so that `cg-pdp --help` waits for nothing.
_HOMES = {
    "_api": ("bound", "check", "grade", "heuristic", "solve"),
    "_output": ("write",),
    "formats.files": ("read", "read_plan"),
    "formats.roads.sources": ("road_matrices",),
    "formats.pyvrp_bridge": ("from_pyvrp", "plan_from_pyvrp", "plan_to_pyvrp"),
    "model.errors": ("InputError",),
    "model.generator": ("generate",),
    "model.parts": ("Break", "Location", "Profile", "Request", "Stop", "Vehicle"),
    "model.plan": ("Plan",),
    "model.problem": ("Problem",),
    "model.result": (
        "Grade", "Grading", "Progress", "Reason", "Result", "Route", "TakenBreak", "Verdict", "Violation", "Visit",
    ),
}  # fmt: skip
__all__ = [
    "Break", "Grade", "Grading", "InputError", "Location", "Plan", "Problem", "Profile", "Progress", "Reason",
    "Request", "Result", "Route", "Stop", "TakenBreak", "Vehicle", "Verdict", "Violation", "Visit", "bound", "check",
    "from_pyvrp", "generate", "grade", "heuristic", "plan_from_pyvrp", "plan_to_pyvrp", "read", "read_plan",
    "road_matrices", "solve", "write",
]  # fmt: skip

if _TYPE_CHECKING:
    from cg_pdp._api import bound, check, grade, heuristic, solve
    from cg_pdp._output import write
    from cg_pdp.formats.files import read, read_plan
    from cg_pdp.formats.pyvrp_bridge import from_pyvrp, plan_from_pyvrp, plan_to_pyvrp
    from cg_pdp.formats.roads.sources import road_matrices
    from cg_pdp.model.errors import InputError
    from cg_pdp.model.generator import generate
    from cg_pdp.model.parts import Break, Location, Profile, Request, Stop, Vehicle
    from cg_pdp.model.plan import Plan
    from cg_pdp.model.problem import Problem
    from cg_pdp.model.result import (
        Grade,
        Grading,
        Progress,
        Reason,
        Result,
        Route,
        TakenBreak,
        Verdict,
        Violation,
        Visit,
    )

    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _import_module("importlib.metadata").version("cg-pdp")
        for module, names in _HOMES.items():
            if name in names:
                return getattr(_import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
