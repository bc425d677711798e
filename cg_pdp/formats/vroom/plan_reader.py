"""VROOM's output as a plan."""

from __future__ import annotations

from typing import Any, NamedTuple

from cg_pdp.formats.vroom import labels
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem, stops_of

# The keys of the summary that earlier releases wrote. VROOM's own has `computing_times` too.
_FORMER_SUMMARY = {
    *("cost", "setup", "service", "duration", "waiting_time", "priority", "routes", "unassigned", "violations")
}
_NO_TASKS = "start", "end", "break"  # A plan has no times, and the checker places the breaks.


class _Mention(NamedTuple):
    """A vehicle or a task as the output names it."""

    label: tuple[str, str]  # `vehicle` or the type of a step, and the id.
    description: Any


class _Named(NamedTuple):
    """What a label stands for in the problem."""

    kind: str  # That of a stop, or `vehicle`.
    id: str | int
    description: str | None


_Labels = dict[tuple[str, str], _Named]


def recognises(data: dict[str, Any]) -> bool:
    routes = data.get("routes")
    return "code" in data or (isinstance(routes, list) and any(isinstance(r, dict) and "steps" in r for r in routes))


def read_plan(data: dict[str, Any], problem: Problem) -> Plan:
    if data.get("code") not in (0, "0", None):
        raise InputError(f"VROOM reported an error: {shown(data.get('error'))}")
    given = _objects(data, "routes", "")
    steps = [_objects(route, "steps", f"routes[{at}].") for at, route in enumerate(given)]
    tasks = [[(at, _task(s)) for at, s in enumerate(row) if s.get("type") not in _NO_TASKS] for row in steps]
    vehicles = [_Mention(("vehicle", _text(route.get("vehicle"))), route.get("description")) for route in given]
    named = _labels_in_use(problem, [*vehicles, *(task for row in tasks for _, task in row)], data.get("summary"))

    routes = []
    for at, vehicle in enumerate(vehicles):
        if vehicle.label not in named:
            raise InputError(f"the problem has no vehicle {shown(given[at].get('vehicle'))}", f"routes[{at}]")
        stops = []
        for position, task in tasks[at]:
            if (stop := named.get(task.label)) is None or stop.kind == "vehicle":
                cause = f"the problem has no {shown(task.label[0])} with id {shown(_id(steps[at][position]))}"
                raise InputError(cause, f"routes[{at}].steps[{position}]")
            stops.append({"kind": stop.kind, "request": stop.id})
        routes.append({"vehicle": named[vehicle.label].id, "stops": stops})
    return Plan(routes=routes)


def _objects(data: dict[str, Any], key: str, place: str) -> list[dict[str, Any]]:
    entries = data.get(key)
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"expected a list of objects, found {shown(entries)}", place + key)
    return entries


def _id(step: dict[str, Any]) -> Any:
    return step.get("id", step.get("job"))


def _task(step: dict[str, Any]) -> _Mention:
    return _Mention((str(step.get("type")), _text(_id(step))), step.get("description"))


def _text(number: Any) -> str:
    """Some programs write 7 as 7.0. Beyond 2^53, that may no longer be the same id."""
    return str(int(number) if isinstance(number, float) and number.is_integer() and number < 2**53 else number)


def _labels(problem: Problem, largest: int) -> _Labels:
    stops = {(kind, str(r.id)): stop for r in problem.requests for kind, stop in stops_of(r).items()}
    named = {
        (kind, str(number)): _Named(*call, stops[call].description)
        for call, (kind, number) in labels.steps(problem, largest).items()
    }
    fleet = labels.vehicles(problem, largest).items()
    return named | {("vehicle", str(number)): _Named("vehicle", v.id, v.description) for number, v in fleet}


def _labels_in_use(problem: Problem, mentions: list[_Mention], summary: Any) -> _Labels:
    """Ids of 19 digits were once replaced by positions, and a position may be the id of something else."""
    current, former = _labels(problem, labels.LARGEST_ID), _labels(problem, labels.FORMER_LARGEST_ID)
    if current == former or any(mention.label not in former for mention in mentions):
        return current
    if any(mention.label not in current for mention in mentions):
        return former
    if isinstance(summary, dict) and summary.keys() - {"distance"} == _FORMER_SUMMARY:
        return former

    # VROOM repeats the descriptions of its input, and an input that was written with positions had the ids there.
    def tells_of_position(mention: _Mention) -> bool:
        now, then = current[mention.label], former[mention.label]
        return mention.description == str(then.id) and mention.description not in (now.description, str(now.id))

    return former if any(map(tells_of_position, mentions)) else current
