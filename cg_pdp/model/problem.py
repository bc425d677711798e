"""The problem: where things are, what has to be carried, and by what."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from itertools import product
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import PrivateAttr, StrictBool, ValidationInfo, field_validator, model_validator

from cg_pdp.model import fields
from cg_pdp.model.errors import Fault, InputError, listed, raise_faults, shown, suggestion
from cg_pdp.model.limits import limit
from cg_pdp.model.names import FORMAT_VERSION, Kind, Objective, Rounding
from cg_pdp.model.parts import Location, Profile, Request, Stop, Vehicle, hull_of
from cg_pdp.model.units import Clock, Units

# Pickles of earlier releases, and most modules, find the parts here.
__all__ = ["Location", "Problem", "Request", "Stop", "Vehicle"]


class MoreNotes(tuple[str, ...]):
    """Notes that `Problem.replace` adds to the problem's own, where others would take their place."""


class Problem(fields.Record):
    """A routing problem. Its parts may be given as objects or as dictionaries in the JSON form.

    Attributes
    ----------
    format_version
        The version of the JSON form.
    name
        A title for reports.
    objective
        What is minimised: `cost`, `vehicles` and then cost, `distance`, or `time` spent driving and waiting.
    backhauls_last
        On each trip, the deliveries from the depot come before the pickups for the depot.
    speed
        Distance for each unit of time; in km/h where `lat` and `lon` give the distances.
    rounding
        Of distances from coordinates: `none`, `nearest`, or `tenths`, which truncates.
    units
        What the numbers stand for, for messages and reports.
    locations, vehicles, requests
        The places, the types of vehicle and what is to be carried.
    distance, duration
        Square matrices in the order of `locations`, with `None` for no road. `speed` turns one into the other.
    profiles
        Further such matrices, by the name that a vehicle gives as its `profile`.
    notes
        What reading assumed or left unused. Results repeat them, and comparisons of problems ignore them.

    Raises
    ------
    InputError
        With every fault found, each with its place.
    """

    format_version: Literal[1] = FORMAT_VERSION
    name: str = ""
    objective: Objective = "cost"
    backhauls_last: StrictBool = False
    speed: fields.Amount | None = None
    rounding: Rounding = "none"
    units: Units | None = None
    locations: tuple[Location, ...]
    vehicles: tuple[Vehicle, ...]
    requests: tuple[Request, ...]
    distance: fields.Matrix = None
    duration: fields.Matrix = None
    profiles: Mapping[fields.Name, Profile] | None = None
    notes: tuple[str, ...] = ()

    # The vehicles whose row in a table gives no count. Whether that mattered is known only once there is a plan.
    _uncounted: frozenset[str | int] = PrivateAttr(frozenset())
    # Only the solver's copies have one: it asks the user's function `accept` (`rules/accept.py`).
    _judge: Any = PrivateAttr(None)
    # It depends on the fleet as given, so it is settled once: the solver's copies add and drop vehicles.
    _speed_in_km_an_hour: bool = PrivateAttr(False)

    if TYPE_CHECKING:  # The parts may be dictionaries, which the fields' types do not say.

        def __init__(self, /, **data: Any) -> None: ...

    @field_validator("locations", "vehicles", "requests", mode="before")
    @classmethod
    def _within_limits(cls, entries: object, field: ValidationInfo) -> object:
        limit(field.field_name or "", len(entries) if isinstance(entries, Sized) else 0)
        return entries

    @field_validator("format_version", mode="before")
    @classmethod
    def _known_version(cls, version: object) -> object:
        if version != FORMAT_VERSION:
            raise InputError(f"this release reads format version {FORMAT_VERSION}, not {shown(version)}")
        return version

    @model_validator(mode="after")
    def _check(self) -> Self:
        checks = _repeated_ids, _unknown_locations, _profiles, _travel, _contradictions
        raise_faults([fault for check in checks for fault in check(self)])
        self._speed_in_km_an_hour = by_great_circle(self)
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.to_dict() | {"notes": []} == other.to_dict() | {"notes": []}

    def replace(self, **changes: Any) -> Problem:
        """A checked copy with some fields changed."""
        if isinstance(changes.get("notes"), MoreNotes):
            changes["notes"] = tuple(dict.fromkeys(self.notes + changes["notes"]))
        changed = Problem(**{**dict(self), **changes})
        changed._judge = self._judge
        return with_uncounted(changed, self._uncounted)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without the fields that are at their defaults."""
        return {"format_version": FORMAT_VERSION, **_plain(self)}


def _plain(value: Any) -> Any:
    if isinstance(value, fields.Record):
        defaults = {name: field.default for name, field in type(value).model_fields.items()}
        if isinstance(value, Vehicle):
            defaults["end"] = value.start
        return {k: _plain(v) for k, v in value if isinstance(v, np.ndarray) or v != defaults[k]}
    if isinstance(value, Mapping):
        return {name: _plain(entry) for name, entry in value.items()}
    if isinstance(value, tuple | list | np.ndarray):
        return [_plain(entry) for entry in (value.tolist() if isinstance(value, np.ndarray) else value)]
    if isinstance(value, float):
        return None if value == np.inf else int(value) if value.is_integer() else value
    return value


def with_uncounted(problem: Problem, ids: Iterable[str | int]) -> Problem:
    """The problem, marked to say that these vehicles are unlimited only because no count was given."""
    problem._uncounted = frozenset(ids).intersection(v.id for v in problem.vehicles if v.count is None)
    return problem


def with_judge(problem: Problem, judge: object) -> Problem:
    """A copy under the rule `accept`, or with `None` one without it. Copies of the copy keep the rule."""
    if judge is problem._judge:
        return problem
    copy = problem.model_copy()
    copy._judge = judge
    return copy


def with_counts_noted(problem: Problem) -> Problem:
    """For another format, which does not tell a missing count from an unlimited one."""
    if not problem._uncounted:
        return problem
    names = listed(sorted(map(shown, problem._uncounted)))
    return problem.replace(notes=MoreNotes([f"vehicles with no count are taken as any number: {names}"]))


def notes_on(problem: Problem, used: Iterable[str | int]) -> tuple[str, ...]:
    """The problem's notes, and those on defaults that a plan relies on. `used` has the vehicle of each route."""
    repeated = [(name, times) for name, times in Counter(used).items() if times > 1 and name in problem._uncounted]
    return problem.notes + tuple(
        f"the vehicle {shown(name)} has no count, which means any number, and the plan uses it {times} times; "
        "if there are fewer, give the fleet a column count"
        for name, times in repeated
    )


def stops_of(request: Request) -> dict[str, Stop]:
    """The request's stops by kind, in the order of service."""
    return {kind: stop for kind, stop in (("pickup", request.pickup), ("delivery", request.delivery)) if stop}


def all_stops(problem: Problem) -> Iterator[Stop]:
    return (stop for request in problem.requests for stop in stops_of(request).values())


def kinds_of(request: Request) -> tuple[Kind, ...]:
    """The kinds of the request's stops, in the order of service."""
    if request.pickup is None:
        return ("delivery",)
    return ("pickup",) if request.delivery is None else ("pickup", "delivery")


def units_of(problem: Problem) -> Units:
    """Those that were given, and those that great circles imply."""
    units = problem.units or Units()
    return units.model_copy(update={"time": "minutes", "distance": "km"}) if by_great_circle(problem) else units


def clock_of(problem: Problem) -> Clock:
    """A clock whose first day is that on which the work begins."""
    opens = (hull_of(stop)[0] for request in problem.requests for stop in stops_of(request).values())
    first = min((time for time in opens if time is not None), default=0)
    return Clock(units_of(problem), max(first, min((v.shift[0] for v in problem.vehicles), default=0)))


def by_great_circle(problem: Problem) -> bool:
    """Whether travel is worked out from latitudes and longitudes."""
    on_globe = bool(problem.locations) and problem.locations[0].lat is not None
    return on_globe and _uses_coordinates(problem)


def roads_of(problem: Problem, profile: str | None) -> Problem | Profile:
    """What holds the matrices, if there are any, of the vehicles that have this profile or none."""
    return problem if profile is None else (problem.profiles or {})[profile]


def has_only_times(problem: Problem, profile: str | None) -> bool:
    roads = roads_of(problem, profile)
    return roads.distance is None and roads.duration is not None


def speed_on(problem: Problem, profile: str | None) -> float:
    """What turns one matrix into the other. Beside great circles, a profile's are in km and minutes."""
    return (problem.speed or 1.0) / (60 if profile is not None and problem._speed_in_km_an_hour else 1)


def _uses_coordinates(problem: Problem) -> bool:
    all_have_profiles = bool(problem.vehicles) and all(vehicle.profile is not None for vehicle in problem.vehicles)
    return problem.distance is None and problem.duration is None and not all_have_profiles


def _repeated_ids(problem: Problem) -> Iterator[Fault]:
    # Ids are compared as text, because 7 and "7" are the same in every text format.
    for group in "locations", "vehicles", "requests":
        entries: Sequence[Location | Vehicle | Request] = getattr(problem, group)
        first: dict[str, int] = {}
        for index, entry in enumerate(entries):
            earlier = first.setdefault(str(entry.id), index)
            if earlier != index:
                cause = f"the id {shown(entry.id)} is repeated: {group}[{earlier}] has it too"
                yield Fault(f"{group}[{index}].id", cause)


def _unknown_locations(problem: Problem) -> Iterator[Fault]:
    known = {str(location.id) for location in problem.locations}
    uses = [
        (f"vehicles[{index}].{key}", vehicle.id, location)
        for index, vehicle in enumerate(problem.vehicles)
        for key, location in (("start", vehicle.start), ("end", vehicle.end))
        if location is not None and (key == "start" or location != vehicle.start)
    ]
    uses += [
        (f"requests[{index}].{kind}.location", request.id, stop.location)
        for index, request in enumerate(problem.requests)
        for kind, stop in stops_of(request).items()
    ]
    unknown = [use for use in uses if str(use[2]) not in known]
    for count, (place, owner, location) in enumerate(unknown):
        hint = suggestion(location, known) if count < 20 else ""  # Each one searches every location.
        yield Fault(f"{place} (id {shown(owner)})", f"unknown location {shown(location)}{hint}")


def _profiles(problem: Problem) -> Iterator[Fault]:
    known = problem.profiles or {}
    for index, vehicle in enumerate(problem.vehicles):
        if vehicle.profile is not None and vehicle.profile not in known:
            hint = suggestion(vehicle.profile, known) if known else "; the problem has no profiles"
            place = f"vehicles[{index}].profile (id {shown(vehicle.id)})"
            yield Fault(place, f"unknown profile {shown(vehicle.profile)}{hint}")


def _travel(problem: Problem) -> Iterator[Fault]:
    if problem.speed is not None and problem.speed < 1 / fields.LARGEST:
        yield Fault("speed", "must be greater than 0")
    size = len(problem.locations)
    owners = {"": problem} | {f"profiles.{name}.": profile for name, profile in (problem.profiles or {}).items()}
    for (place, owner), name in product(owners.items(), ("distance", "duration")):
        matrix = getattr(owner, name)
        if matrix is not None and len(matrix) != size:
            yield Fault(place + name, f"the matrix has {len(matrix)} rows, but there are {size} locations")
    if not _uses_coordinates(problem) or not size:
        return
    on_globe = problem.locations[0].lat is not None
    if on_globe and problem.speed is None:
        yield Fault("speed", "lat and lon need a speed in km/h, or a duration matrix")
    if on_globe and problem.units and {problem.units.time, problem.units.distance} - {"minutes", "km", None}:
        yield Fault("units", "with no matrix, lat and lon give km and minutes")
    for index, location in enumerate(problem.locations):
        place = f"locations[{index}] (id {shown(location.id)})"
        if location.x is None and location.lat is None:
            yield Fault(place, "has no coordinates, and there is no distance or duration matrix")
        elif (location.lat is not None) != on_globe:
            yield Fault(place, "x and y cannot be mixed with lat and lon in one problem")


def _sized(problem: Problem) -> list[tuple[str, str | int, int]]:
    """The place, owner and number of dimensions of each capacity and load. No limit and no load fit any number."""
    amounts = [(f"vehicles[{index}].capacity", v.id, v.capacity) for index, v in enumerate(problem.vehicles)]
    amounts += [(f"requests[{index}].load", r.id, r.load or None) for index, r in enumerate(problem.requests)]
    returns = ((index, r) for index, r in enumerate(problem.requests) if r.return_load)
    amounts += [(f"requests[{index}].return_load", r.id, r.return_load) for index, r in returns]
    return [(place, owner, len(a) if isinstance(a, tuple) else 1) for place, owner, a in amounts if a is not None]


def dimensions(problem: Problem) -> int:
    """How many numbers each load has."""
    return next((size for *_, size in _sized(problem)), 1)


def _contradictions(problem: Problem) -> Iterator[Fault]:
    sized = _sized(problem)
    for place, owner, size in sized:
        if size != sized[0][2]:
            cause = f"has {size} dimension{'s' * (size > 1)}, but {sized[0][0]} has {sized[0][2]}"
            yield Fault(f"{place} (id {shown(owner)})", cause)
    for index, request in enumerate(problem.requests):
        if request.penalty is not None and problem.objective == "vehicles":
            cause = "a penalty makes a request optional, but the objective 'vehicles' requires every request"
            yield Fault(f"requests[{index}].penalty (id {shown(request.id)})", cause)
