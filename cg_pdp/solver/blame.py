"""Which working rules make some requests impossible: those without which a plan for them is found."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any, NamedTuple, TypeVar

from cg_pdp.model.fields import Record
from cg_pdp.model.parts import Request, Stop, Vehicle, has_return_load, hull_of
from cg_pdp.model.problem import Problem, stops_of
from cg_pdp.rules.accept import judge_of

_Part = TypeVar("_Part", bound=Record)


class _Waiver(NamedTuple):
    """The words for doing without a rule, and the changes that this makes to a part of a problem, if any."""

    words: str
    part: type[Record]
    changes: Callable[[Any], dict[str, Any] | None]


def _one_window(stop: Stop) -> dict[str, Any] | None:
    return {"window": hull_of(stop), "windows": ()} if len(stop.windows) > 1 else None


def _no_setup(stop: Stop) -> dict[str, Any] | None:
    return {"setup": 0.0, "setup_by_group": None} if stop.setup or stop.setup_by_group else None


_WAIVERS = {
    "windows": _Waiver("the gaps between windows", Stop, _one_window),
    "setup": _Waiver("the setup times", Stop, _no_setup),
    "max_ride": _Waiver("max_ride", Request, lambda r: None if r.max_ride is None else {"max_ride": None}),
    "return_load": _Waiver("return_load", Request, lambda r: {"return_load": 0.0} if has_return_load(r) else None),
    "breaks": _Waiver("the breaks", Vehicle, lambda v: {"breaks": ()} if v.breaks else None),
    "profile": _Waiver("the profiles", Vehicle, lambda v: None if v.profile is None else {"profile": None}),
    "speed_factor": _Waiver("speed_factor", Vehicle, lambda v: {"speed_factor": 1.0} if v.speed_factor < 1 else None),
}


def blamed_rules(problem: Problem, has_plan: Callable[[Problem], bool]) -> str:
    """Words such as "without the breaks or without max_ride", or none. Each claim rests on a plan that was found."""
    if judge_of(problem) is not None:  # The user's function is not asked about routes that break these rules.
        return ""
    parts = [*problem.vehicles, *problem.requests, *(s for r in problem.requests for s in stops_of(r).values())]
    used = [name for name in _WAIVERS if any(_changes(part, [name]) for part in parts)]
    if "profile" in used and not _has_own_roads(problem):
        used.remove("profile")
    if alone := [name for name in used if has_plan(_without(problem, [name]))]:
        return " or ".join(f"without {_WAIVERS[name].words}" for name in alone)
    if len(used) < 2 or not has_plan(_without(problem, used)):
        return ""
    for name in used.copy():
        others = [other for other in used if other != name]
        if len(others) > 1 and has_plan(_without(problem, others)):
            used = others
    return "without " + " and ".join(_WAIVERS[name].words for name in used)


def _has_own_roads(problem: Problem) -> bool:
    """A problem need not have any if every vehicle has a profile."""
    has_matrix = problem.distance is not None or problem.duration is not None
    on_plane = all(location.x is not None for location in problem.locations)
    return has_matrix or on_plane or any(vehicle.profile is None for vehicle in problem.vehicles)


def _without(problem: Problem, rules: Collection[str]) -> Problem:
    def waived(part: _Part, **more: Any) -> _Part:
        return part.model_copy(update=_changes(part, rules) | more)

    requests = (waived(r, **{kind: waived(stop) for kind, stop in stops_of(r).items()}) for r in problem.requests)
    return problem.model_copy(update={"vehicles": tuple(map(waived, problem.vehicles)), "requests": tuple(requests)})


def _changes(part: Record, rules: Collection[str]) -> dict[str, Any]:
    waivers = (_WAIVERS[name] for name in rules if isinstance(part, _WAIVERS[name].part))
    return {key: value for waiver in waivers for key, value in (waiver.changes(part) or {}).items()}
