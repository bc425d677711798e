"""What a partial plan loses by the requests that it leaves out: their priorities first, and then their number."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction

from cg_pdp.model.problem import Problem

_SIMPLE = 10**6  # A priority is the fraction that it was rounded from, if that has no larger denominator.


class Ranking:
    """Each request has a whole `weight`. Of two plans, that which leaves out less weight serves more.

    An optional request counts by its priority alone. With none, it has no weight and is a matter of cost.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, requests = problem, problem.requests
        self._required = [request.id for request in requests if request.penalty is None]
        priorities = _small_equivalents([request.priority for request in requests])
        weights = [
            priority * (len(self._required) + 1) + (request.penalty is None)
            for request, priority in zip(requests, priorities, strict=True)
        ]
        unit = math.gcd(*weights)
        self.weights = {request.id: weight // unit for request, weight in zip(requests, weights, strict=True) if weight}

    @property
    def weighs_optional_requests(self) -> bool:
        return len(self.weights) > len(self._required)

    @property
    def only_counts(self) -> bool:
        """Whether the loss is just the number of required requests that are left out."""
        return not self.weighs_optional_requests and all(weight == 1 for weight in self.weights.values())

    def loss(self, unserved: Iterable[str | int]) -> int:
        return sum(self.weights.get(name, 0) for name in unserved)

    def least_loss(self, missing: int) -> int:
        """Of a plan that leaves out so many required requests."""
        return sum(sorted(self.weights[name] for name in self._required)[:missing])

    def penalised(self, penalty: float, spread: float) -> Problem:
        """For the heuristics: each weight as a penalty of at least this much, and at most `spread` times as much."""
        problem, heaviest = self._problem, max(self.weights.values(), default=1)
        factors = {name: max(1.0, min(heaviest, spread) * (weight / heaviest)) for name, weight in self.weights.items()}
        requests = (
            r.model_copy(update={"penalty": (r.penalty or 0.0) + penalty * factors[r.id]}) if r.id in factors else r
            for r in problem.requests
        )
        objective = "cost" if problem.objective == "vehicles" else problem.objective
        return problem.model_copy(update={"requests": tuple(requests), "objective": objective})


def _small_equivalents(priorities: Sequence[float]) -> list[int]:
    """Whole numbers whose sums rank as those of the priorities do, where 0.1 and 0.2 add up to 0.3.

    Priorities whose common divisor exceeds the sum of all smaller ones form a tier, which can be scaled down.
    """
    times = Counter(priority for priority in priorities if priority)
    values = sorted(times)
    exact = [_fraction(value) for value in values]
    denominator = math.lcm(*(fraction.denominator for fraction in exact))
    whole = [int(fraction * denominator) for fraction in exact]
    divisors = whole.copy()  # Of each and all above it.
    for at in reversed(range(len(whole) - 1)):
        divisors[at] = math.gcd(whole[at], divisors[at + 1])

    tiers: list[list[int]] = []
    below = 0
    for at, value in enumerate(values):
        if divisors[at] > below:
            tiers.append([])
        tiers[-1].append(at)
        below += whole[at] * times[value]
    small, below = {0.0: 0}, 0
    for tier in tiers:
        unit = math.gcd(*(whole[at] for at in tier))
        small |= {values[at]: whole[at] // unit * (below + 1) for at in tier}
        below += sum(small[values[at]] * times[values[at]] for at in tier)
    return [small[priority] for priority in priorities]


def _fraction(value: float) -> Fraction:
    decimal = Fraction(repr(value))
    if decimal.denominator <= _SIMPLE:
        return decimal
    simple = decimal.limit_denominator(_SIMPLE)
    return simple if float(simple) == value else decimal
