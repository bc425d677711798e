"""What a round of pricing returns. Only an `ExactRound` can give a lower bound."""

from __future__ import annotations

from dataclasses import dataclass

from cg_pdp._native import Ending, RouteSet


@dataclass(frozen=True, kw_only=True)
class Round:
    """The routes that a round found. A heuristic round, or one that was cut short, has no more to say."""

    routes: RouteSet
    best_found: tuple[float, ...]  # By vehicle type, the least reduced cost that it met. There may be lower ones.
    ending: Ending = Ending.finished
    labels: int = 0
    work: int = 0  # Its labels, or more where their tests of dominance were slow.
    largest_pass: int = 0  # The most labels that one labelling pass took.


@dataclass(frozen=True, kw_only=True)
class ExactRound(Round):
    """A round in which exact labelling finished for every vehicle type, on the routes or on a relaxation of them."""

    least_reduced_costs: tuple[float, ...]  # By vehicle type. No route has a lower one.
