"""How far a location may be moved onto a road, and the words that name places and legs in notes."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cg_pdp.model.errors import shown
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Location

FAR = 200  # Metres. More than a yard or a car park explains.
FARTHEST = 2000  # A location beyond this is off the map, or has lat and lon swapped.
_MOST_NAMED = 8


def length(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:.1f} km"


def listed(items: Sequence[str], total: int | None = None) -> str:
    """The first few of `total`, and the number of the others."""
    more = (total or len(items)) - _MOST_NAMED
    named = [*items[:_MOST_NAMED], f"{more} more"] if more > 0 else items
    return " and ".join(filter(None, (", ".join(named[:-1]), *named[-1:])))


def named_legs(cells: NDArray[np.bool_], locations: Sequence[Location]) -> str:
    first = np.argwhere(cells)[:_MOST_NAMED].tolist()
    legs = [f"from {shown(locations[tail].id)} to {shown(locations[head].id)}" for tail, head in first]
    return listed(legs, int(cells.sum()))


def with_lengths(places: Sequence[tuple[Location, float]]) -> str:
    """Locations, each with some metres if they are known, the most first."""
    ranked = sorted(places, key=lambda place: -place[1])
    return listed(
        [f"{shown(p.id)} ({length(metres)})" if math.isfinite(metres) else shown(p.id) for p, metres in ranked]
    )


def note_far_snaps(file: str, snaps: Sequence[tuple[Location, float]]) -> None:
    if far := [snap for snap in snaps if snap[1] > FAR]:
        note(file, f"travel leaves out the way to the road, which is long for {with_lengths(far)}")
