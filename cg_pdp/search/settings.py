"""The solver's defaults. They never depend on an instance's name or family."""

from __future__ import annotations

from dataclasses import dataclass

from cg_pdp.heuristics.tbta import TbtaSettings

# Short, because an easy problem is proved sooner than the paper's schedule ends.
_WARM_START = TbtaSettings(steps=40, most_backtracks=10, work=20_000_000, ejection_work=3_000_000)


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    threads: int = 2
    gap: float = 0.0

    warm_start: TbtaSettings | None = _WARM_START
    # While the proof is open, the heuristic runs again after this many labels, and then twice as many.
    labels_between_restarts: int = 2_000_000

    # Labels kept at a node in the heuristic rounds, each tried when the one before finds nothing.
    beams: tuple[int, ...] = (4, 32, 256)
    # Many routes a round save rounds; more than this slows the LP by as much.
    routes_per_round: int = 100
    # The share of the previous point in the duals that are priced. It damps their swings in a degenerate LP.
    smoothing: float = 0.7
    # Once the LP's value stalls, price duals from the middle of its optimal face instead.
    centring: bool = True
    master_columns: int = 3000
    # With everything else, this keeps a run under 2 GB.
    label_bytes: int = 1_300_000_000

    # The integer program over the pool is a heuristic, so it is kept small.
    pool_columns: int = 2000
    pool_nodes: int = 200
