"""Two-phase backtracking threshold accepting (Cho and Chu 2008), with moves that carry whole requests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from cg_pdp import _native
from cg_pdp.heuristics.accepting_lns import repaired
from cg_pdp.heuristics.plans import routes_of
from cg_pdp.network.network import Column, Network, columns_of


@dataclass(frozen=True)
class TbtaSettings:
    """The paper's parameters with its values, and the limits on one run's work."""

    criterion: Literal["cic", "ntw", "mwr"] = "ntw"
    first_threshold: float = 1.0  # The paper's T0, in mean arc costs.
    steps: int = 500  # The paper's K.
    backtrack: float = 0.9  # The paper's r.
    most_backtracks: int = 1000  # The paper's L.
    # Budgets count positions tried, not seconds, so that a seed gives the same plan on every machine.
    work: int = 2**62  # For the two phases together; 0 stops after the construction.
    ejection_work: int = 100_000_000  # For placing what the construction left out.


def run_tbta(
    network: Network,
    settings: TbtaSettings,
    deadline: _native.Deadline,
    *,
    seed: int = 0,
    start: Sequence[Column] = (),
) -> tuple[list[Column], list[Column]]:
    """The best plan found, which may leave requests out, and the routes of the local optima on the way."""
    own: dict[str, Any] = asdict(settings) | {"criterion": _native.Criterion[settings.criterion]}
    best, seen = _native.tbta(
        network.natives,
        fleet_first=network.fleet_first,
        start=routes_of(start),
        seed=seed % 2**64,
        deadline=deadline,
        **own,
    )
    if network.refuses is not None:
        return repaired(network, columns_of(best), seed % 2**64, deadline), []
    return columns_of(best), columns_of(seen)


def construct(network: Network, deadline: _native.Deadline, start: Sequence[Column] = ()) -> list[Column]:
    """These routes, and new ones for the other requests as far as the fleet allows."""
    return run_tbta(network, TbtaSettings(work=0), deadline, start=start)[0]
