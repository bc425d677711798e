"""Ruin and recreate with string removals (Christiaens and Vanden Berghe 2020)."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cg_pdp import _native
from cg_pdp.heuristics.parts import Part, split, whole
from cg_pdp.heuristics.plans import mean_arc, routes_of, score
from cg_pdp.network.network import Column, Network, columns_of

# Threads exchange their plans after at most this much work for each request.
_STRETCH = 10_000
_COLDEST = 0.06  # The last temperature, in mean arc costs.
# An attempt at a smaller fleet ends after this share of the budget, unless it has come down to so few missing requests.
_HOPE, _NEAR = 0.3, 2

Each = Callable[..., Iterator[Any]]  # A `map` that may run its calls at once.


@dataclass(frozen=True)
class Budget:
    """Work counts positions tried, so that a seed repeats a run. With `seconds`, the clock can end it sooner."""

    work: float = math.inf
    seconds: float = math.inf

    def stretches(self, work: int) -> Iterator[tuple[float, float]]:
        """The share that is spent before each stretch of so much work, and that expected after it."""
        began, spent, done = time.monotonic(), 0, 0.0
        while done < 1 and self.seconds > 0:
            yield done, min(1, done * (1 + work / spent) if spent else work / self.work)
            spent += work
            done = max(spent / self.work, (time.monotonic() - began) / self.seconds)


class Lns:
    """Improves `best`, which may leave requests out."""

    def __init__(self, network: Network, seed: int, threads: int = 1, each: Each = map) -> None:
        self._network, self._each = network, each
        self._random = np.random.default_rng(seed % 2**64)
        seeds = self._random.integers(2**63, size=threads).tolist()
        self._kernels: list[_native.Lns] = list(each(partial(_native.Lns, network.natives, network.fleet_first), seeds))
        self.best: list[Column] = []
        self.score = score(network, [])
        self.after_stretch: Callable[[], object] = bool
        self.spent = 0  # Work, on each thread.

    def offer(self, plan: Sequence[Column]) -> bool:
        if not (worth := score(self._network, plan)) < self.score or math.isinf(worth.cost):
            return False
        self.best, self.score = list(plan), worth
        return True

    def take_seen(self) -> _native.RouteSet:
        """The routes of the best plan, and of the good ones since the last call."""
        seen = _native.RouteSet()
        for kernel in self._kernels:
            seen.extend(kernel.take_seen())
        seen.extend(_native.RouteSet(self.best))
        return seen

    def shrink(self, budget: Budget, fewest: int, deadline: _native.Deadline, draws: int = 3) -> None:
        """Place what is missing, and then do without one route after another, down to `fewest`.

        The route is the shortest of so many `draws`.
        """
        network, work = self._network, self._stretch(budget.work / 4) // 2
        costly = network.fleet_first or any(graph.fixed_cost for graph in network.graphs)
        began, before = 0.0, None
        for done, _ in budget.stretches(work):
            if deadline.expired() or not (self.score.missing or (costly and len(self.best) > max(1, fewest))):
                return
            if before != (self.score.missing, len(self.best)):
                began, before = done, (self.score.missing, len(self.best))
                for kernel in self._kernels:
                    kernel.begin(*self._attempt(draws))
            elif done > began + _HOPE and min(k.fewest_missing() for k in self._kernels) > _NEAR + self.score.missing:
                return
            plans = [p for p in self._each(lambda kernel: kernel.place(work, deadline), self._kernels) if p is not None]
            if plans and not sum(self.offer(columns_of(plan)) for plan in plans):
                return  # The vehicle is worth its cost.
            self.spent += work
            self.after_stretch()

    def _attempt(self, draws: int) -> tuple[list[tuple[int, Sequence[int]]], int]:
        """The routes to begin with, and the most vehicles."""
        if self.score.missing:
            return routes_of(self.best), self._network.largest_fleet
        drawn = self._random.integers(len(self.best), size=draws)
        dropped = min(drawn, key=lambda at: len(self.best[at].nodes))
        return routes_of(self.best[:dropped] + self.best[dropped + 1 :]), len(self.best) - 1

    def anneal(self, budget: Budget, heat: float, deadline: _native.Deadline) -> None:
        """Cool from `heat`, in mean arc costs. Threads share out the parts of a large plan, or else each has a copy."""
        network, threads, work = self._network, len(self._kernels), self._stretch(budget.work)
        plans = [self.best] * threads
        for shares in budget.stretches(work):
            if deadline.expired():
                return
            hot, cold = (heat * (_COLDEST / heat) ** share for share in shares)
            run = partial(_anneal, arc=mean_arc(network, self.best), hot=hot, cold=cold, deadline=deadline)
            if parts := split(network, plans[0], threads, self._random):
                run, dealt = (
                    partial(run, work=work * threads // len(parts)),
                    [parts[at::threads] for at in range(threads)],
                )
                lasts, bests = zip(*self._each(run, self._kernels, dealt), strict=True)
                plans = [[column for last in lasts for column in last]] * threads
                self.offer([column for best in bests for column in best])
            else:
                ends = list(self._each(partial(run, work=work), self._kernels, [[whole(network, p)] for p in plans]))
                plans = [last for last, _ in ends]
                for _, best in ends:
                    self.offer(best)
            self.spent += work
            self.after_stretch()

    def _stretch(self, work: float) -> int:
        return max(100, int(min(_STRETCH * self._network.stops.requests, work)))


def _anneal(kernel: _native.Lns, parts: list[Part], **options: Any) -> tuple[list[Column], list[Column]]:
    """The routes that the parts end with, and their best ones."""
    ends = [kernel.anneal(routes_of(part.routes), part.left_out, part.counts, **options) for part in parts]
    return columns_of(r for last, _ in ends for r in last), columns_of(r for _, best in ends for r in best)
