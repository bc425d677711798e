"""Requests that no vehicle can serve together, and the bound on the fleet that they give."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cg_pdp import _native
from cg_pdp.model.travel import Bools
from cg_pdp.network.network import Network
from cg_pdp.network.preprocessing import can_share

# Any clique is a bound, so the search may stop anywhere. The fleet's linear program is at least as strong.
_MOST_CANDIDATES = 100_000  # Looked at in all.


def conflicts(network: Network) -> Bools:
    """For each two required requests, whether no vehicle can serve both."""
    required = network.stops.required
    apart = ~np.logical_or.reduce([can_share(graph) for graph in network.graphs if graph.count])
    return np.asarray(apart & required & required[:, None] & ~np.eye(len(required), dtype=bool))


def conflicting_requests(network: Network, deadline: _native.Deadline) -> list[int]:
    """A large set of requests that each need a vehicle of their own.

    This is branch and bound for the largest clique, on sets as bits. NetworkX would take as long to load as an easy
    proof takes, and 14 MB.
    """
    if deadline.expired():
        return []
    neighbours = [_as_bits(row) for row in conflicts(network)]
    best: list[int] = []
    stack: list[tuple[list[int], int]] = [([], _as_bits(network.stops.required))]  # A clique, and what may join it.
    looked_at = 0
    while stack and looked_at < _MOST_CANDIDATES and not deadline.expired():
        clique, candidates = stack.pop()
        best = max(best, clique, key=len)
        if len(clique) + candidates.bit_count() <= len(best):
            continue
        looked_at += candidates.bit_count()
        # Trying the candidate with the most conflicts first makes the first descent the greedy heuristic.
        _, chosen = max(((neighbours[each] & candidates).bit_count(), each) for each in _members(candidates))
        stack.append((clique, candidates ^ (1 << chosen)))
        stack.append(([*clique, chosen], candidates & neighbours[chosen]))
    return sorted(best)


def _as_bits(flags: Bools) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _members(bits: int) -> Iterator[int]:
    while bits:
        highest = bits.bit_length() - 1
        yield highest
        bits ^= 1 << highest
