"""Writing a problem in a benchmark format.

A field that the format does not list is refused first. The text is then read back and compared with the problem,
which finds the values that a listed field cannot take, such as two capacities in a format with one vehicle type.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from cg_pdp.formats import cordeau, dial_a_ride, li_lim, solomon, vrplib, vrplib_writer
from cg_pdp.formats.listing import Listing, kind_of
from cg_pdp.formats.route_limits import BY_FIELD
from cg_pdp.formats.support import Effects, Loss, Support, place_of
from cg_pdp.formats.text import Line, lines_of
from cg_pdp.model.errors import InputError
from cg_pdp.model.parts import has_return_load
from cg_pdp.model.problem import Problem, Vehicle, dimensions, stops_of
from cg_pdp.model.travel import Floats


class _Format(NamedTuple):
    """A benchmark format: what it holds, and its writer and reader."""

    support: Support
    write: Callable[[Listing], list[str]]
    read: Callable[[list[Line]], Problem]
    mixes: list[set[str]]  # Each is a set of kinds of request that one file can hold together.
    has_dimensions: bool = False  # Whether a request with one stop may have a load in several dimensions.


def _support(name: str, *, vehicle: tuple[str, ...] = (), request: tuple[str, ...] = ()) -> Support:
    """What all benchmark formats hold, and these further fields. Travel is compared leg by leg after writing."""
    return Support(
        f"the {name} format",
        problem=("objective", "backhauls_last", "speed", "rounding", "distance", "duration", "profiles"),
        location=("x", "y", "lat", "lon"),
        vehicle=("count", "capacity", "shift", "profile", *vehicle),
        request=("load", *request),
        stop=("id", "window", "windows", "service"),
    )


_FORMATS = {
    "vrplib": _Format(
        _support(
            "VRPLIB", vehicle=("end", *vrplib.VEHICLE_FIELDS.values()), request=("release", "penalty", "return_load")
        ),
        vrplib_writer.write_problem,
        vrplib.read_problem,
        [{"pair"}, {"delivery", "pickup"}],
        has_dimensions=True,
    ),
    "li-lim": _Format(_support("Li & Lim"), li_lim.write_problem, li_lim.read_problem, [{"pair"}]),
    "solomon": _Format(_support("Solomon"), solomon.write_problem, solomon.read_problem, [{"delivery"}]),
    "cordeau": _Format(
        _support("Cordeau", vehicle=("max_duration",)), cordeau.write_problem, cordeau.read_problem, [{"delivery"}]
    ),
    "dial-a-ride": _Format(
        _support("dial-a-ride", vehicle=("max_duration",), request=("max_ride",)),
        dial_a_ride.write_problem,
        dial_a_ride.read_problem,
        [{"pair"}],
    ),
}
_KINDS = {"pair": "a pickup and a delivery", "pickup": "only a pickup", "delivery": "only a delivery"}


def text_format(problem: Problem) -> str:
    """The format that a `.txt` file of this problem would usually be in."""
    effects = Effects(problem)
    if not all(effects.is_idle(request, "max_ride") for request in problem.requests):
        return "dial-a-ride"
    if any(request.pickup for request in problem.requests):
        return "li-lim"
    return "cordeau" if len(problem.vehicles) > 1 or any(v.max_duration for v in problem.vehicles) else "solomon"


def write_problem(problem: Problem, name: str) -> str:
    target = _FORMATS[name]
    support = target.support
    support.refuse([*_wrong_shape(problem, target), *support.unsupported(problem)])
    listing = Listing(problem)
    text = "\n".join(target.write(listing)) + "\n"
    try:
        read_back = Listing(target.read(lines_of(text)), like=listing)
    except InputError as error:
        raise InputError(f"{support.title} cannot hold this problem: {error}") from None
    comparisons = _changed_options, _changed_requests, _changed_vehicles, _changed_travel
    support.refuse(loss for compare in comparisons for loss in compare(listing, read_back))
    return text


def _wrong_shape(problem: Problem, target: _Format) -> Iterator[Loss]:
    """What keeps the text from being written at all."""
    if not any(vehicle.count != 0 for vehicle in problem.vehicles):
        yield Loss("vehicles", "a problem with no vehicles")
    several_dimensions = dimensions(problem) > 1
    kinds: set[str] = set()
    has_pickups = any(request.pickup for request in problem.requests)
    for index, request in enumerate(problem.requests):
        place, kind = place_of("requests", index, request.id), kind_of(request)
        if any(kinds | {kind} <= mix for mix in target.mixes):
            kinds.add(kind)
        else:
            beside = " beside the other kinds" if any(kind in mix for mix in target.mixes) else ""
            yield Loss(place, f"a request with {_KINDS[kind]}{beside}")
        if several_dimensions and (kind == "pair" or not target.has_dimensions):
            yield Loss(place, "a load in several dimensions")
        if has_return_load(request) and "return_load" in target.support.request and (several_dimensions or has_pickups):
            yield Loss(place, f"a return_load {'in several dimensions' if several_dimensions else 'beside pickups'}")
        for name, stop in stops_of(request).items():
            if len(stop.windows) > 1:
                yield Loss(f"{place}, {name}", "several windows")


def _changed_options(original: Listing, read_back: Listing) -> Iterator[Loss]:
    problem, implied = original.problem, read_back.problem.objective
    # With the default rates, cost is distance. The rates are compared with the vehicles.
    if problem.objective != implied and {problem.objective, implied} != {"cost", "distance"}:
        yield Loss("objective", f"the objective {problem.objective!r}; it implies {implied!r}")
    if {"pickup", "delivery"} <= set(map(kind_of, problem.requests)) and not problem.backhauls_last:
        yield Loss("backhauls_last", "pickups for the depot without backhauls_last")


def _changed_requests(original: Listing, read_back: Listing) -> Iterator[Loss]:
    indices = {request.id: index for index, request in enumerate(original.problem.requests)}
    effects = Effects(original.problem)
    for stop, copy in zip(original.stops, read_back.stops, strict=True):
        if stop.request is None or copy.request is None:
            continue
        begins = original.day[0]  # A release before the first shift has no effect.
        releases = [begins if r.release is None else max(r.release, begins) for r in (stop.request, copy.request)]
        values: dict[str, list[Any]] = {"penalty": [stop.request.penalty, copy.request.penalty], "release": releases}
        values |= {name: [getattr(stop, name), getattr(copy, name)] for name in ("window", "service", "load")}
        longest = min(effects.longest_ride(stop.request), original.out_of_reach("max_ride"))
        rides = stop.request.max_ride, copy.request.max_ride
        values["max_ride"] = [longest if ride is None else min(ride, longest) for ride in rides]
        values["return_load"] = [original.returned(stop), read_back.returned(copy)]
        for name, (value, kept) in values.items():
            if value != kept:
                yield Loss(place_of("requests", indices[stop.request.id], stop.request.id), f"this {name}")


def _vehicle_pairs(original: Listing, read_back: Listing) -> list[tuple[Vehicle, Vehicle]]:
    """Each vehicle type, with each type that its vehicles were read back as."""
    return list(dict.fromkeys(zip(original.fleet, read_back.fleet, strict=False)))


def _changed_vehicles(original: Listing, read_back: Listing) -> Iterator[Loss]:
    if len(original.fleet) != len(read_back.fleet):
        yield Loss("vehicles", "this count for each vehicle type")
    for vehicle, copy in _vehicle_pairs(original, read_back):
        wanted, kept = _comparable(original, vehicle), _comparable(read_back, copy)
        for name in wanted:
            if wanted[name] != kept[name]:
                index = original.problem.vehicles.index(vehicle)
                yield Loss(place_of("vehicles", index, vehicle.id), f"this {name}")


def _comparable(listing: Listing, vehicle: Vehicle) -> dict[str, Any]:
    """The vehicle's fields, in a form that is equal for two vehicles that allow the same routes at the same costs."""
    effects, requests = Effects(listing.problem), len(listing.problem.requests)
    fields = {
        name: field.default if effects.is_idle(vehicle, name) else getattr(vehicle, name)
        for name, field in Vehicle.model_fields.items()
        if name not in ("id", "count", "start", "profile", "description")
    }
    fields |= {name: listing.out_of_reach(name) for name in BY_FIELD if fields[name] is None}
    opens, closes = listing.depot(vehicle).window
    return fields | {
        "capacity": listing.capacity(vehicle),
        "end": None if vehicle.end is None else str(vehicle.end) == str(vehicle.start),
        "shift": (opens, closes),
        "max_trips": min(vehicle.max_trips or requests, requests),
        "max_duration": min(closes - opens, math.inf if vehicle.max_duration is None else vehicle.max_duration),
    }


def _changed_travel(original: Listing, read_back: Listing) -> Iterator[Loss]:
    pairs = _vehicle_pairs(original, read_back)
    places = [node.place for node in (*(original.depot(vehicle) for vehicle, _ in pairs), *original.stops)]
    copies = [node.place for node in (*(read_back.depot(copy) for _, copy in pairs), *read_back.stops)]
    problem, first, before = original.problem, original.fleet[0], original.travel(places)
    for other in {v.profile: v for v in original.fleet if v.profile != first.profile}.values():
        if not all(map(_same_legs, before, original.travel(places, other))):
            vehicle = first if other.profile is None else other
            place = place_of("vehicles", problem.vehicles.index(vehicle), vehicle.id)
            yield Loss(place, "a profile that differs from another vehicle's roads")
            return
    for name, matrix, kept in zip(("distance", "duration"), before, read_back.travel(copies), strict=True):
        if not _same_legs(matrix, kept):
            place = name if first.profile is None else f"profiles.{first.profile}"
            yield Loss(place, _why_travel_changed(original, name, bool(np.isinf(matrix).any())))
            return


def _same_legs(one: Floats, other: Floats) -> bool:
    legs = ~np.eye(len(one), dtype=bool)
    return np.allclose(one[legs], other[legs], rtol=1e-12, atol=0)


def _why_travel_changed(listing: Listing, name: str, missing_roads: bool) -> str:
    problem = listing.problem
    if missing_roads:
        return "a missing road"
    if name == "duration":
        return "a duration or speed that makes time differ from distance"
    if listing.has_matrix:
        return "a matrix"
    if problem.locations[0].lat is not None:
        return "lat and lon"
    return f"the rounding {problem.rounding!r}" if problem.rounding != "none" else "a start at another depot"
