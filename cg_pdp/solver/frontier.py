"""What is left of a search, as plain data for a checkpoint or a worker.

Routes are stored once and without costs, and each node marks its own. A node's fixed arcs and infeasible-path cuts
are not kept: they are found again.
"""

from __future__ import annotations

import base64
import zlib
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field
from typing import Any

import numpy as np

from cg_pdp import _native
from cg_pdp.master.lagrangian import DualPoint, Goal
from cg_pdp.master.rows import BranchingRow, CapacityCut, EntryRow, RankOneCut, Row, Rows, SubsetRowCut
from cg_pdp.network.network import Network
from cg_pdp.tree.node import Node

# The keys of the stored form keep their spelling, whatever the classes are called.
_ROWS: dict[str, Any] = {
    "flow": BranchingRow,
    "entries": EntryRow,
    "crossing": CapacityCut,
    "subset": SubsetRowCut,
    "rank_one": RankOneCut,
}
_NAMES = {kind: name for name, kind in _ROWS.items()}


@dataclass(frozen=True)
class Frontier:
    """The open nodes of a search, and what lets column generation go on quickly."""

    nodes: Sequence[Node] | None = None  # Every better plan lies in one of them. `None` before the tree has begun.
    routes: _native.RouteSet = field(default_factory=_native.RouteSet)  # Columns worth starting from,
    duals: DualPoint | None = None  # and duals.

    def to_dict(self) -> dict[str, Any]:
        sets = [
            self.routes,
            *(own for node in self.nodes or () for own in (node.start, node.enumerated) if own is not None),
        ]
        table, known, hashes = _native.RouteSet(), np.zeros(0, dtype=np.uint64), {}
        for routes in {id(routes): routes for routes in sets}.values():
            own, first = np.unique(routes.hashes(ordered=True), return_index=True)
            new = ~np.isin(own, known, assume_unique=True)
            table.extend(routes.take(first[new]))
            known, hashes[id(routes)] = np.append(known, own[new]), own
        order = np.argsort(known)

        def marks(routes: _native.RouteSet) -> str:
            marked = np.zeros(len(known), dtype=bool)
            marked[order[np.searchsorted(known, hashes[id(routes)], sorter=order)]] = True
            return base64.b64encode(zlib.compress(np.packbits(marked).tobytes(), 1)).decode()

        def node_dict(node: Node) -> dict[str, Any]:
            rows = {"decisions": list(map(_row_list, node.decisions)), "cuts": list(map(_row_list, node.cuts))}
            routes = {"start": marks(node.start), "listed": None if node.enumerated is None else marks(node.enumerated)}
            limits = {"bound": float(node.bound), "fewest": int(node.fewest), "most": int(node.most)}
            return limits | rows | routes | {"duals": _duals_dict(node.duals)}

        return {
            "routes": [[vehicle, *nodes] for vehicle, nodes, _ in table.tolist()],
            "columns": marks(self.routes),
            "duals": _duals_dict(self.duals),
            "nodes": None if self.nodes is None else list(map(node_dict, self.nodes)),
        }

    @staticmethod
    def from_dict(data: dict[str, Any], network: Network) -> Frontier:
        """Each route is costed again, and a path that is no route is dropped."""
        table = _native.RouteSet([network.column(vehicle, nodes) for vehicle, *nodes in data["routes"]])
        sound = np.isfinite(table.costs())

        def routes(marks: str) -> _native.RouteSet:
            packed = zlib.decompressobj().decompress(base64.b64decode(marks), len(table) // 8 + 1)
            marked = np.unpackbits(np.frombuffer(packed, dtype=np.uint8), count=len(table)).view(bool)
            return table.take(np.flatnonzero(marked & sound))

        def node(given: dict[str, Any]) -> Node:
            return Node(
                bound=given["bound"],
                fewest=given["fewest"],
                most=given["most"],
                decisions=tuple(map(_row, given["decisions"])),
                cuts=tuple(map(_row, given["cuts"])),
                enumerated=None if given["listed"] is None else routes(given["listed"]),
                start=routes(given["start"]),
                duals=_duals(given["duals"], network),
            )

        nodes = None if data["nodes"] is None else list(map(node, data["nodes"]))
        return Frontier(nodes, routes(data["columns"]), _duals(data["duals"], network))


def _row_list(row: Row) -> list[Any]:
    return [_NAMES[type(row)], *astuple(row)]


def _row(given: list[Any]) -> Any:
    return _ROWS[given[0]](*(tuple(entry) if isinstance(entry, list) else entry for entry in given[1:]))


def _duals_dict(duals: DualPoint | None) -> dict[str, Any] | None:
    if duals is None or duals.goal is not Goal.COST:
        return None
    extra = zip(duals.rows.extra, duals.extra.tolist(), strict=True)
    rows = [[dual, *_row_list(row)] for row, dual in extra if dual and type(row) in _NAMES]
    return {"requests": duals.requests.tolist(), "rows": rows}


def _duals(given: dict[str, Any] | None, network: Network) -> DualPoint | None:
    if given is None:
        return None
    values = np.array([*given["requests"], *(row[0] for row in given["rows"])], dtype=float)
    return DualPoint(Goal.COST, Rows(network, [_row(row[1:]) for row in given["rows"]]), values)
