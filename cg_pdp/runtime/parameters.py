"""The solver's defaults. They never depend on an instance's name or family."""

from __future__ import annotations

from dataclasses import dataclass, field

from cg_pdp.heuristics.tbta import TbtaSettings
from cg_pdp.pricing.labelling import Beam, PricingSettings

# Short, because an easy problem is proved sooner than the paper's schedule ends.
_WARM_START = TbtaSettings(steps=40, most_backtracks=10, work=1_000_000, ejection_work=300_000)


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    threads: int = 2
    gap: float = 0.0

    warm_start: TbtaSettings | None = _WARM_START
    lns: bool = True
    diving: bool = True
    # The integer program over the pool is a heuristic, so it is kept small.
    pool_columns: int = 1000

    pricing: PricingSettings = field(default_factory=PricingSettings)
    # The heuristic rounds, each tried when the one before finds nothing.
    beams: tuple[Beam, ...] = (Beam(4, 12), Beam(32, 24))
    # Price duals near the best so far, not the LP's own.
    stabilised: bool = True

    assignment: bool = True
    # Pairs are loosened once a round takes more labels than this for each request, counting at least 50.
    paired_labels: int = 2000
    # The bound on the fleet from the hardest requests starts once it is owed this much work.
    hardest_work: int = 100_000
    capacity_cuts: bool = True
    subset_row_cuts: bool = True
    # A round of cuts is taken back if pricing then takes more labels than this, and so many times what it took.
    cut_labels: int = 1_000_000
    cut_growth: int = 3
    # Sooner, at this many, listing gets a try with so many labels: on listed routes, cuts cost pricing nothing.
    slow_labels: int = 100_000
    long_listing: int = 1_000_000
    narrowing: bool = True
    # Listing the routes within the gap is given at least this many labels.
    listing_labels: int = 60_000
    # How many ways to branch are tried on the master.
    candidates: int = 12
