"""VROOM's integer ids for a problem's tasks and vehicles: their own where they can be, and else their positions."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import count

from cg_pdp.formats import numbering
from cg_pdp.model.problem import Problem, Vehicle, stops_of

Step = tuple[str, int]  # VROOM's type of step, and its id.

LARGEST_ID = 2**64 - 1
FORMER_LARGEST_ID = 10**18 - 1  # Files that earlier releases wrote have positions wherever an id lay above this.


def integers(ids: Iterable[object], largest: int) -> list[int] | None:
    texts = list(map(str, ids))
    fit = all(re.fullmatch("0|[1-9][0-9]{0,19}", text) and int(text) <= largest for text in texts)
    return list(map(int, texts)) if fit else None


def steps(problem: Problem, largest: int = LARGEST_ID) -> dict[numbering.Call, Step]:
    calls = [
        (
            (kind, str(request.id)),
            kind if request.pickup and request.delivery else "job",
            request.id if stop.id is None else stop.id,
        )
        for request in problem.requests
        for kind, stop in stops_of(request).items()
    ]

    def numbered(numbers: Iterable[int]) -> dict[numbering.Call, Step]:
        return {call: (kind, number) for (call, kind, _), number in zip(calls, numbers, strict=False)}

    own = numbered(integers((label for *_, label in calls), largest) or ())
    return own if len(set(own.values())) == len(calls) else numbered(count(1))


def _own_or_positions(ids: Iterable[object], largest: int) -> Iterable[int]:
    own = integers(ids, largest)
    return own if own and len(set(own)) == len(own) else count(1)


def vehicles(problem: Problem, largest: int = LARGEST_ID) -> dict[int, Vehicle]:
    fleet = numbering.fleet(problem)
    return dict(zip(_own_or_positions((vehicle.id for vehicle in fleet), largest), fleet, strict=False))


def breaks(vehicle: Vehicle) -> list[dict[str, object]]:
    """The id of each break, and its description if it has one."""
    numbers = _own_or_positions((pause.id for pause in vehicle.breaks), LARGEST_ID)
    return [
        {"id": number, **described(pause.description, number if pause.id is None else pause.id, number)}
        for pause, number in zip(vehicle.breaks, numbers, strict=False)
    ]


def described(description: str | None, own: object, number: int) -> dict[str, str]:
    """Where a position stands for the id and there is no description, the id is not lost."""
    text = description or (str(own) if str(own) != str(number) else None)
    return {"description": text} if text else {}


def has_long_ids(problem: Problem) -> bool:
    """Whether earlier releases gave its tasks or vehicles other labels."""
    former = steps(problem, FORMER_LARGEST_ID), vehicles(problem, FORMER_LARGEST_ID)
    return former != (steps(problem), vehicles(problem))
