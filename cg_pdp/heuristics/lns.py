"""Ruin and recreate with string removals (Christiaens and Vanden Berghe 2020)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from cg_pdp import _native
from cg_pdp.network.network import Column, Network, columns_of


@dataclass(frozen=True)
class LnsSettings:
    # Budgets count positions tried, not seconds, so that a seed gives the same plan on every run.
    work: int  # For the annealing.
    fleet_work: int  # For each attempt to do without one more route.
    heat: float = 1.0  # The first temperature, in mean arc costs.


def run_lns(
    network: Network,
    settings: LnsSettings,
    deadline: _native.Deadline,
    *,
    seed: int = 0,
    start: Sequence[Column] = (),
    fewest_vehicles: int = 1,
) -> tuple[list[Column], list[Column]]:
    """The best plan found, which may leave requests out, and the routes of the good plans on the way."""
    best, seen = _native.lns(
        [graph.native for graph in network.graphs],
        fleet_first=network.fleet_first,
        start=[(column.vehicle, column.nodes) for column in start],
        fewest_vehicles=fewest_vehicles,
        seed=seed % 2**64,
        deadline=deadline,
        **asdict(settings),
    )
    return columns_of(best), columns_of(seen)
