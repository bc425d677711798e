"""The duals that the master hands to pricing."""

from __future__ import annotations

from dataclasses import dataclass, field

from cg_pdp.model.travel import Floats

Nodes = tuple[int, ...]
Arc = Nodes  # Two nodes, or two stops with the reload between them.


@dataclass(frozen=True, eq=False)
class Duals:
    """For one vehicle type, a route's reduced cost is `weight` * cost + `constant` - the duals that it earns."""

    weight: float
    constant: float
    requests: Floats  # Earned at a request's first stop.
    arcs: dict[Arc, float] = field(default_factory=dict)
    # By request: how much of its dual is earned at the delivery instead. That matters only to an unpaired path.
    balances: dict[int, float] = field(default_factory=dict)
    surcharge: float = 0.0  # Paid by an unpaired path.
    # A set of stops and its dual, which is earned on each entry into the set.
    capacity_cuts: list[tuple[Nodes, float]] = field(default_factory=list)
    # Members, memory and a negative dual, which is earned at every second member since the last node outside the
    # memory. An empty memory holds every node.
    subset_row_cuts: list[tuple[Nodes, Nodes, float]] = field(default_factory=list)
