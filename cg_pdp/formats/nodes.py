"""What the benchmark formats share: a numbered line for each stop, and pickups that name their deliveries."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from cg_pdp.formats.text import Line
from cg_pdp.model.errors import at_place, shown
from cg_pdp.model.limits import limit
from cg_pdp.model.problem import Location, Request, Stop


@dataclass(frozen=True)
class Node:
    """A depot or a stop as a file gives it: its number, and its values by the name of their column."""

    line: Line
    number: int
    values: dict[str, float]

    def location(self) -> Location:
        with at_place(self.line.place):
            return Location(id=str(self.number), **{k: self.values.get(k) for k in ("x", "y", "lat", "lon")})

    def stop(self) -> Stop:
        window = self.values.get("earliest"), self.values.get("latest")
        with at_place(self.line.place):
            return Stop(location=str(self.number), window=window, service=self.values.get("service", 0))

    def single(self, kind: str = "delivery", **more: Any) -> Request:
        """The request of a node that has no partner. A release or a prize of 0 means none."""
        more |= {key: self.values.get(key) or None for key in ("release", "penalty")} | {kind: self.stop()}
        with at_place(self.line.place):
            return Request(id=str(self.number), load=self.values["load"], **more)

    def partner(self, kind: str) -> int:
        return self.line.whole(self.values[kind], kind)

    def shift(self) -> tuple[float, float | None]:
        """A depot's window. Its other values must be zero, since the model has no field for them."""
        for name in "load", "service", "pickup", "delivery", "release", "penalty":
            if self.values.get(name):
                raise self.line.error(f"a depot's {name} must be 0, found {shown(self.values[name])}")
        opens, closes = self.stop().window
        return opens or 0.0, closes


def read_nodes(lines: Iterable[Line], columns: str) -> dict[int, Node]:
    nodes: dict[int, Node] = {}
    for line in lines:
        limit("locations", len(nodes), line.place)
        values = line.fields(columns)
        number = line.whole(values["id"], "id")
        if number in nodes:
            raise line.error(f"the id {number} is repeated: {nodes[number].line.place} has it too")
        nodes[number] = Node(line, number, values)
    return nodes


def pair(pickup: Node, delivery: Node) -> Request:
    load, unloaded = pickup.values["load"], delivery.values["load"]
    if load < 0:
        raise pickup.line.error(f"pickup {pickup.number} has the negative load {shown(load)}")
    if unloaded != -load:
        cause = f"delivery {delivery.number} has load {shown(unloaded)}; its pickup {pickup.number} has {shown(load)}"
        raise delivery.line.error(cause)
    stops = pickup.stop(), delivery.stop()
    with at_place(pickup.line.place):
        return Request(id=str(pickup.number), pickup=stops[0], delivery=stops[1], load=load)


def linked_requests(stops: dict[int, Node]) -> list[Request]:
    """Requests from nodes whose `pickup` and `delivery` columns name each other."""
    requests = []
    for node in stops.values():
        if bool(node.partner("pickup")) == bool(node.partner("delivery")):
            found = "both" if node.partner("pickup") else "neither"
            raise node.line.error(f"stop {node.number} must name its pickup or its delivery, and names {found}")
        kind, other = ("pickup", "delivery") if node.partner("delivery") else ("delivery", "pickup")
        if (partner := stops.get(node.partner(other))) is None:
            cause = f"there is no stop {node.partner(other)}; is the file cut off?"
            raise node.line.error(f"{kind} {node.number} has no {other}: {cause}")
        if partner.partner(kind) != node.number:
            cause = f"stop {partner.number} on {partner.line.place} names {partner.partner(kind)} as its {kind}"
            raise node.line.error(f"{kind} {node.number} has no {other}: {cause}")
        if kind == "pickup":
            requests.append(pair(node, partner))
    return requests
