"""A problem in a benchmark format. The text is read back, and whatever changed on the way is refused by name."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from cg_pdp.formats import cordeau, li_lim, solomon, vrplib, vrplib_writer
from cg_pdp.formats.listing import Listing, kind_of
from cg_pdp.formats.text import Line, lines_of
from cg_pdp.model.errors import Fault, InputError, raise_faults, shown
from cg_pdp.model.problem import Problem, Vehicle, dimensions


class _Format(NamedTuple):
    title: str
    write: Callable[[Listing], list[str]]
    read: Callable[[list[Line]], Problem]
    kinds: list[set[str]]  # Each a mix of requests that one file can hold.


_FORMATS = {
    "vrplib": _Format("VRPLIB", vrplib_writer.write_problem, vrplib.read_problem, [{"pair"}, {"delivery", "pickup"}]),
    "li-lim": _Format("Li & Lim", li_lim.write_problem, li_lim.read_problem, [{"pair"}]),
    "solomon": _Format("Solomon", solomon.write_problem, solomon.read_problem, [{"delivery"}]),
    "cordeau": _Format("Cordeau", cordeau.write_problem, cordeau.read_problem, [{"delivery"}]),
}
_KINDS = {"pair": "a pickup and a delivery", "pickup": "only a pickup", "delivery": "only a delivery"}


def text_format(problem: Problem) -> str:
    """The format that a `.txt` file of this problem would usually be in."""
    if any(request.pickup for request in problem.requests):
        return "li-lim"
    return "cordeau" if len(problem.vehicles) > 1 or any(v.max_duration for v in problem.vehicles) else "solomon"


def write_problem(problem: Problem, name: str) -> str:
    target = _FORMATS[name]

    def refuse(losses: Iterator[tuple[str, str]]) -> None:
        first = {what: place for place, what in reversed(list(losses))}
        raise_faults(
            Fault(place, f"the {target.title} format cannot hold {what}") for what, place in reversed(first.items())
        )

    refuse(_misfits(problem, target))
    listing = Listing(problem)
    text = "\n".join(target.write(listing)) + "\n"
    try:
        again = Listing(target.read(lines_of(text)), like=listing)
    except InputError as error:
        raise InputError(f"the {target.title} format cannot hold this problem: {error}") from None
    refuse(_losses(listing, again))
    return text


def _misfits(problem: Problem, target: _Format) -> Iterator[tuple[str, str]]:
    if not any(vehicle.count != 0 for vehicle in problem.vehicles):
        yield "vehicles", "a problem with no vehicles"
    kinds: set[str] = set()
    for index, request in enumerate(problem.requests):
        place, kind = f"requests[{index}] (id {shown(request.id)})", kind_of(request)
        if any(kinds | {kind} <= mix for mix in target.kinds):
            kinds.add(kind)
        else:
            beside = " beside the other kinds" if any(kind in mix for mix in target.kinds) else ""
            yield place, f"a request with {_KINDS[kind]}{beside}"
        if dimensions(problem) > 1 and (kind == "pair" or target.title != "VRPLIB"):
            yield place, "a load in several dimensions"


def _losses(ours: Listing, theirs: Listing) -> Iterator[tuple[str, str]]:
    problem = ours.problem
    if problem.objective != theirs.problem.objective and {problem.objective, theirs.problem.objective} != {
        "cost",
        "distance",
    }:
        yield "objective", f"the objective {problem.objective!r}; it implies {theirs.problem.objective!r}"
    if {"pickup", "delivery"} <= set(map(kind_of, problem.requests)) and not problem.backhauls_last:
        yield "backhauls_last", "pickups for the depot without backhauls_last"

    indices = {request.id: index for index, request in enumerate(problem.requests)}
    for mine, other in zip(ours.stops, theirs.stops, strict=True):
        if mine.request is None or other.request is None:
            continue
        fields: dict[str, tuple[Any, ...]] = {
            key: (getattr(mine.request, key), getattr(other.request, key)) for key in ("penalty", "skills")
        }
        fields["release"] = tuple(
            None if (r.release or 0) <= ours.day[0] else r.release for r in (mine.request, other.request)
        )
        fields |= {key: (getattr(mine, key), getattr(other, key)) for key in ("window", "service", "load")}
        for key, (value, kept) in fields.items():
            if value != kept:
                yield f"requests[{indices[mine.request.id]}] (id {shown(mine.request.id)})", f"this {key}"

    if len(ours.fleet) != len(theirs.fleet):
        yield "vehicles", "this count for each vehicle type"
    pairs = list(dict.fromkeys(zip(ours.fleet, theirs.fleet, strict=False)))
    for vehicle, copy in pairs:
        wanted, got = _meaning(ours, vehicle), _meaning(theirs, copy)
        for key in wanted:
            if wanted[key] != got[key]:
                yield f"vehicles[{problem.vehicles.index(vehicle)}] (id {shown(vehicle.id)})", f"this {key}"

    before = ours.travel([*(ours.depot(vehicle).place for vehicle, _ in pairs), *(stop.place for stop in ours.stops)])
    after = theirs.travel([*(theirs.depot(copy).place for _, copy in pairs), *(stop.place for stop in theirs.stops)])
    for key, matrix, kept in zip(("distance", "duration"), before, after, strict=True):
        legs = ~np.eye(len(matrix), dtype=bool)
        if not np.allclose(matrix[legs], kept[legs], rtol=1e-12, atol=0):
            yield key, _travel_loss(problem, key, bool(np.isinf(matrix).any()))
            break


def _travel_loss(problem: Problem, key: str, missing_roads: bool) -> str:
    if missing_roads:
        return "a missing road"
    if key == "duration":
        return "a duration or speed that makes time differ from distance"
    if problem.distance is not None or problem.duration is not None:
        return "a matrix"
    if problem.locations[0].lat is not None:
        return "lat and lon"
    return f"the rounding {problem.rounding!r}" if problem.rounding != "none" else "a start at another depot"


def _meaning(listing: Listing, vehicle: Vehicle) -> dict[str, Any]:
    """The vehicle's fields, in a form that is the same wherever the plans and their costs are."""
    fields = {key: value for key, value in vehicle if key not in ("id", "count", "start", "description")}
    requests = listing.problem.requests
    fields |= {
        "capacity": listing.capacity(vehicle),
        "end": None if vehicle.end is None else str(vehicle.end) == str(vehicle.start),
        "shift": listing.depot(vehicle).window,
        "max_trips": min(vehicle.max_trips or len(requests), len(requests)),
        "max_duration": listing.day[1] - listing.day[0] if vehicle.max_duration is None else vehicle.max_duration,
        "reload_time": vehicle.reload_time * (vehicle.max_trips != 1),
    }
    if listing.problem.objective in ("distance", "time"):
        fields |= {key: Vehicle.model_fields[key].default for key in fields if key.endswith("_cost")}
    return fields
