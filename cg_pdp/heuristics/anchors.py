"""Anchored LNS: keep one route of the master's solution, and plan the other requests afresh.

Where routes are few and tightly packed, LNS seldom leaves the valley that it is in. The master sees the whole problem,
and once its gap is small, some of its routes lie in the best plan's valley.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from cg_pdp._native import Deadline, RouteSet
from cg_pdp.heuristics.lns import Lns, LnsBudget
from cg_pdp.heuristics.parts import Part
from cg_pdp.heuristics.plans import Routes, left_out, mean_arc, score
from cg_pdp.heuristics.short_runs import Found, Start
from cg_pdp.network.network import Column, Network
from cg_pdp.runtime.parameters import Parameters


class Anchors:
    """The routes of the master's last solution. One that stays in the solution is tried again, since a try may fail."""

    def __init__(self) -> None:
        self._waiting: list[Column] = []
        self._tries: Counter[frozenset[int]] = Counter()

    def replace(self, routes: Iterable[tuple[Column, float]]) -> None:
        """Each route comes with its share."""
        ranked = sorted(routes, key=lambda entry: -entry[1] / (1 + self._tries[frozenset(entry[0].nodes)]) ** 2)
        self._waiting = [route for route, _ in ranked]

    def take(self, most: int) -> list[Column]:
        taken, self._waiting = self._waiting[:most], self._waiting[most:]
        self._tries.update(frozenset(route.nodes) for route in taken)
        return taken


def anchored_lns(
    network: Network, parameters: Parameters, anchors: Sequence[Column], work: int, start: Start, deadline: Deadline
) -> Found:
    """With this much work for each anchor. A quarter of it goes to the whole plan, which may change the anchor too."""
    lns, arc = Lns(network, start.seed, parameters=parameters), mean_arc(network, start.routes)
    plans: list[Routes] = [start.routes]
    for anchor in anchors:
        if deadline.expired():
            break
        rest = Part([], left_out(network, [anchor]).tolist(), _vehicles_beside(network, anchor, start.routes))
        lns.begin_anew([anchor, *lns.plan_part(rest, arc, work - work // 4, deadline)])
        if not lns.score.missing:
            lns.anneal(LnsBudget(work / 4), parameters.anchor_temperature, deadline)
            plans.append(lns.best)
    return Found(
        min(plans, key=lambda plan: score(network, plan)), RouteSet([route for plan in plans for route in plan])
    )


def _vehicles_beside(network: Network, anchor: Column, incumbent: Routes) -> list[int]:
    """By type. Annealing does not save vehicles, so where they cost anything it gets no more than the incumbent has."""
    counts = [graph.count for graph in network.graphs]
    if network.vehicles_cost:
        used = Counter(route.vehicle for route in incumbent)
        counts = [used[vehicle] for vehicle in range(len(counts))]
    return [max(0, count - (vehicle == anchor.vehicle)) for vehicle, count in enumerate(counts)]
