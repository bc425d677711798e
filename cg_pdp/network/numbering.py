"""The one numbering of nodes: the start, the end and the reload, and then each request's stops in the problem's order.

Checkpoints store routes by these numbers, so the numbering must not change.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from cg_pdp.model.names import Kind
from cg_pdp.model.plan import PlannedStop
from cg_pdp.model.problem import Problem, Request, kinds_of
from cg_pdp.model.result import Visit
from cg_pdp.model.travel import Ints
from cg_pdp.network.network import FIRST_STOP, RELOAD


def number_stops(sizes: Ints) -> tuple[Ints, Ints, Ints]:
    """For requests with so many stops each: each node's request (-1 at a depot), and each one's first and last node."""
    request = np.concatenate([np.full(FIRST_STOP, -1), np.repeat(np.arange(len(sizes)), sizes)])
    last = FIRST_STOP + np.cumsum(sizes) - 1
    return request, last - sizes + 1, last


class Numbering:
    """Maps between a problem's nodes and the stops of its plans. It needs no network."""

    def __init__(self, problem: Problem) -> None:
        sizes = np.array([len(kinds_of(request)) for request in problem.requests], dtype=np.intp)
        self.request, self.first, self.last = number_stops(sizes)
        self._stops: dict[int, tuple[Kind, Request | None]] = {RELOAD: ("reload", None)}
        self._nodes: dict[tuple[Kind, str], int] = {}
        for request, first in zip(problem.requests, self.first.tolist(), strict=True):
            for node, kind in enumerate(kinds_of(request), first):
                self._stops[node] = kind, request
                self._nodes[kind, str(request.id)] = node

    def node(self, kind: Kind, request_id: str | int | None) -> int | None:
        """`None` if the problem has no such stop."""
        return RELOAD if kind == "reload" else self._nodes.get((kind, str(request_id)))

    def nodes(self, stops: Iterable[PlannedStop | Visit]) -> tuple[int, ...]:
        """The nodes of a route of a plan or a result. Stops that the problem lacks are left out."""
        nodes = (self.node(stop.kind, stop.request) for stop in stops)
        return tuple(node for node in nodes if node is not None)

    def stops(self, nodes: Iterable[int]) -> list[tuple[Kind, Request | None]]:
        """Each node's kind and request, as the checker's `RouteChecker` takes them."""
        return [self._stops[node] for node in nodes]

    def planned_stops(self, nodes: Iterable[int]) -> list[dict[str, object]]:
        """The `stops` of a route of a `Plan`."""
        return [{"kind": kind, "request": request.id if request else None} for kind, request in self.stops(nodes)]
