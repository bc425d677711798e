"""Like requests: those that can change places in any plan, which then stays feasible and costs the same."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cg_pdp.network.network import END, START, Graph, Network
from cg_pdp.rules.registry import rule_named


def like_requests(network: Network) -> list[list[int]]:
    """The classes of two or more, each in rising order. Their pickups and their deliveries can be swapped apart, too.

    There are none under a rule that may tell them apart: one that pricing does not know, or that looks at the pairs.
    """
    stops, resources = network.stops, (resource for graph in network.graphs for resource in graph.resources)
    if network.unpriced_rules or not all(rule_named(resource.rule).holds_unpaired for resource in resources):
        return []
    by_request = [stops.paired, stops.from_depot, stops.to_depot, stops.penalty, *stops.load.T, *stops.return_load.T]
    by_request += [values for graph in network.graphs for values in (graph.release, graph.serves)]
    for graph in network.graphs:
        by_request += [values[nodes] for values in _by_node(graph) for nodes in (stops.first, stops.last)]
    by_request += [network.graphs[0].cost[START, stops.first], network.graphs[0].cost[stops.last, END]]

    classes: dict[bytes, list[list[int]]] = {}
    for request, key in enumerate(np.array(by_request, dtype=float).T):
        candidates = classes.setdefault(key.tobytes(), [])
        own = next((members for members in candidates if _are_alike(network, members[0], request)), None)
        if own is None:
            candidates.append([request])
        else:
            own.append(request)
    return sorted(members for candidates in classes.values() for members in candidates if len(members) > 1)


def _are_alike(network: Network, one: int, other: int) -> bool:
    """Whether swapping their first stops, or their last, leaves every matrix as it is."""
    for nodes in network.stops.first, network.stops.last:
        pair, swapped = nodes[[one, other]], np.arange(len(network.stops.request))
        swapped[pair] = pair[::-1]
        for matrix in (matrix for graph in network.graphs for matrix in _by_arc(graph)):
            if (matrix[pair[0]] != matrix[pair[1], swapped]).any() or (
                matrix[:, pair[0]] != matrix[swapped, pair[1]]
            ).any():
                return False
    return True


def _by_node(graph: Graph) -> Iterator[np.ndarray]:
    yield from (graph.opens, graph.due, graph.latest)
    for resource in graph.resources:
        for values in resource.by_node.values():
            yield from np.atleast_2d(values.T)


def _by_arc(graph: Graph) -> Iterator[np.ndarray]:
    """Preprocessing removes only arcs that no route can use, so `arcs` need not agree."""
    yield from (graph.cost, graph.time)
    for resource in graph.resources:
        yield from resource.by_arc.values()
