"""What the master hands to pricing."""

from __future__ import annotations

from dataclasses import dataclass, field

from cg_pdp.model.travel import Floats

Arc = tuple[int, ...]  # Two nodes, or two stops with the reload between them.


@dataclass(frozen=True, eq=False)
class Duals:
    """For one vehicle type, a route's reduced cost is `weight` * cost + `constant` - its requests' and arcs' duals."""

    weight: float
    constant: float
    requests: Floats
    arcs: dict[Arc, float] = field(default_factory=dict)
