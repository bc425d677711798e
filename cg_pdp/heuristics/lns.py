"""Large neighbourhood search by string removals: SISR (Christiaens and Vanden Berghe 2020)."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cg_pdp import _native
from cg_pdp.heuristics.accepted_plan import accepted_part
from cg_pdp.heuristics.accepting_lns import AcceptingLns
from cg_pdp.heuristics.parts import Part, split, whole
from cg_pdp.heuristics.plans import Routes, Score, mean_arc, routes_of, score
from cg_pdp.network.network import Column, Network, columns_of
from cg_pdp.runtime.parameters import DEFAULTS, Parameters

Each = Callable[..., Iterator[Any]]  # A `map` that may run its calls at once.
_Kernel = _native.Lns | AcceptingLns

RESTART_TEMPERATURE = 10.0  # In mean arc costs. Little of a plan outlasts it.


@dataclass(frozen=True)
class LnsBudget:
    """Work counts positions tried, so that a seed repeats a run. With `seconds`, the clock can end it sooner."""

    work: float = math.inf
    seconds: float = math.inf

    def stretches(self, work: int) -> Iterator[tuple[float, float]]:
        """The share that is spent before each stretch of so much work, and that expected after it."""
        began, spent, done = time.monotonic(), 0, 0.0
        while done < 1 and self.seconds > 0 and self.work > 0:
            expected = done * (1 + work / spent) if spent else work / self.work
            yield done, min(1, expected)
            spent += work
            done = max(spent / self.work, (time.monotonic() - began) / self.seconds)


class Lns:
    """Improves `best`, which may leave requests out. Threads work in stretches, and compare their plans after each."""

    def __init__(
        self,
        network: Network,
        seed: int,
        threads: int = 1,
        each: Each = map,
        parameters: Parameters = DEFAULTS,
        after_stretch: Callable[[Lns], object] = bool,
    ) -> None:
        self._network, self._each, self._parameters, self._after_stretch = network, each, parameters, after_stretch
        self._random = np.random.default_rng(seed % 2**64)
        seeds = self._random.integers(2**63, size=threads).tolist()
        self._kernels: list[_Kernel]
        if network.refuses is None:
            self._kernels = list(each(partial(_native.Lns, network.natives, network.fleet_first), seeds))
        else:  # Python gains nothing by a second thread.
            self._kernels = [AcceptingLns(network, parameters, seeds[0])]
        self.best: list[Column] = []
        self.score = score(network, [])
        self.smaller_fleet: list[Column] = []  # A plan of `minimise_fleet` that saves a vehicle, but costs more so far.
        self.spent = 0  # Work, on each thread.

    def offer(self, plan: Routes) -> bool:
        """Make this the best plan if it is better."""
        plan = accepted_part(self._network, plan)
        its_score = score(self._network, plan)
        is_better = its_score < self.score and math.isfinite(its_score.cost)
        if is_better:
            self.best, self.score = list(plan), its_score
        return is_better

    def begin_anew(self, plan: Routes) -> None:
        """Make this the best plan, although it may be worse."""
        self.best, self.score = list(plan), score(self._network, plan)

    def plan_part(self, part: Part, arc: float, work: int, deadline: _native.Deadline) -> list[Column]:
        """The best routes that annealing finds for it alone. `arc` is the mean cost of one."""
        hot, cold = self._parameters.anchor_temperatures
        return _anneal(self._kernels[0], [part], arc=arc, hot=hot, cold=cold, work=work, deadline=deadline)[1]

    def take_seen(self) -> _native.RouteSet:
        """The routes of the best plan, and of the good ones since the last call."""
        seen = _native.RouteSet()
        for kernel in self._kernels:
            seen.extend(kernel.take_seen())
        seen.extend(_native.RouteSet(self.best))
        return seen

    def minimise_fleet(self, budget: LnsBudget, fewest: int, deadline: _native.Deadline, draws: int = 3) -> None:
        """Place the missing requests, and then remove one route after another, down to `fewest`.

        The route that is removed is the shortest of so many random `draws`.
        """
        network, work = self._network, self._stretch(budget.work / 4) // 2
        attempt, attempt_began, self.smaller_fleet = None, 0.0, []
        for done, _ in budget.stretches(work):
            may_save_vehicle = network.vehicles_cost and len(self.best) > max(1, fewest)
            if deadline.expired() or not (self.score.missing or may_save_vehicle):
                return
            if attempt != (self.score.missing, len(self.best)):
                attempt, attempt_began = (self.score.missing, len(self.best)), done
                for kernel in self._kernels:
                    kernel.begin(*self._start_of_attempt(draws))
            elif done > attempt_began + self._parameters.lns_fleet_share and not self._is_near_success():
                return
            results = self._each(lambda kernel: kernel.place(work, deadline), self._kernels)
            placed = [columns_of(plan) for plan in results if plan is not None]
            accepted = [self.offer(plan) for plan in placed]
            if accepted and not any(accepted):
                self.smaller_fleet = placed[0]
                return
            self.spent += work
            self._after_stretch(self)

    def _is_near_success(self) -> bool:
        unplaced = min(kernel.fewest_missing() for kernel in self._kernels)
        return unplaced <= self.score.missing + self._parameters.lns_fleet_missing

    def _start_of_attempt(self, draws: int) -> tuple[list[tuple[int, Sequence[int]]], int]:
        """The routes to begin with, and the most vehicles."""
        if self.score.missing:
            return routes_of(self.best), self._network.largest_fleet
        drawn = self._random.integers(len(self.best), size=draws)
        dropped = min(drawn, key=lambda at: len(self.best[at].nodes))
        return routes_of(self.best[:dropped] + self.best[dropped + 1 :]), len(self.best) - 1

    def anneal(
        self, budget: LnsBudget, temperature: float, deadline: _native.Deadline, *, smaller_fleet: bool = False
    ) -> Score:
        """Cool from this temperature, in mean arc costs. Returns the score of the plan that it ends at.

        The threads share out the parts of a large plan. Of a small plan, each has a copy.
        It starts from `best`, or else from `smaller_fleet`, to which it then adds no vehicle.
        """
        network, threads, work = self._network, len(self._kernels), self._stretch(budget.work)
        cooling = self._parameters.lns_last_temperature / temperature
        plans = [self.smaller_fleet if smaller_fleet else self.best] * threads
        counts = np.bincount([column.vehicle for column in plans[0]], minlength=len(network.graphs)).tolist()
        for shares in budget.stretches(work):
            if deadline.expired():
                break
            hot, cold = (temperature * cooling**share for share in shares)
            run = partial(_anneal, arc=mean_arc(network, self.best), hot=hot, cold=cold, deadline=deadline)
            if not smaller_fleet and (parts := split(network, plans[0], threads, self._random)):
                dealt = [parts[at::threads] for at in range(threads)]
                ends = list(self._each(partial(run, work=work * threads // len(parts)), self._kernels, dealt))
                plans = [[column for last, _ in ends for column in last]] * threads
                self.offer([column for _, best in ends for column in best])
            else:
                copies = [[whole(network, plan, counts if smaller_fleet else None)] for plan in plans]
                ends = list(self._each(partial(run, work=work), self._kernels, copies))
                plans = [last for last, _ in ends]
                for _, best in ends:
                    self.offer(best)
            self.spent += work
            self._after_stretch(self)
        return min(score(network, plan) for plan in plans)

    def _stretch(self, work: float) -> int:
        return max(100, int(min(self._parameters.lns_exchange_work * self._network.stops.requests, work)))


def _anneal(kernel: _Kernel, parts: list[Part], **options: Any) -> tuple[list[Column], list[Column]]:
    """The routes that the parts end with, and their best ones."""
    ends = [kernel.anneal(routes_of(part.routes), part.left_out, part.counts, **options) for part in parts]
    return columns_of(r for last, _ in ends for r in last), columns_of(r for _, best in ends for r in best)
