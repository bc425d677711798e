"""Two-phase backtracking threshold accepting (Cho and Chu 2008), with moves that carry whole requests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from cg_pdp import _native
from cg_pdp.network.network import Column, Network, columns_of


@dataclass(frozen=True)
class TbtaSettings:
    first_threshold: float = 1.0  # The paper's T0, in mean arc costs.
    steps: int = 500  # The paper's K.
    backtrack: float = 0.9  # The paper's r.
    most_backtracks: int = 1000  # The paper's L.
    # Budgets count positions tried, not seconds, so that a seed gives the same plan on every machine.
    work: int = 2_000_000_000  # For the two phases together; 0 stops after the construction.
    ejection_work: int = 100_000_000  # For each attempt to do without one more route.


def run_tbta(
    network: Network,
    settings: TbtaSettings,
    deadline: _native.Deadline,
    *,
    seed: int = 0,
    start: Sequence[Column] = (),
    fewest_vehicles: int = 1,
) -> tuple[list[Column], list[Column]]:
    """The best plan found, which may leave requests out, and the routes of the local optima on the way."""
    # A few requests have few plans, and trying for longer to do without a route finds no more.
    settings = replace(settings, ejection_work=min(settings.ejection_work, 200 * network.stops.requests**3))
    best, seen = _native.tbta(
        [graph.native for graph in network.graphs],
        fleet_first=network.fleet_first,
        start=[(column.vehicle, column.nodes) for column in start],
        fewest_vehicles=fewest_vehicles,
        seed=seed % 2**64,
        deadline=deadline,
        **asdict(settings),
    )
    return columns_of(best), columns_of(seen)
