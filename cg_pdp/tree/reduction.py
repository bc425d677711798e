"""Leaving out the arcs and routes that no better plan can have."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from cg_pdp import _native
from cg_pdp.colgen.generation import ColumnGeneration
from cg_pdp.master.lagrangian import DualPoint
from cg_pdp.tree.branching import Node

# Labelling tries again once the gap has shrunk to this share.
_NARROWER = 0.8
_SMALLER, _MORE = 0.7, 3
# Of the work since the last try, each sweep and the listing may take these shares.
_SWEEP_SHARE, _LISTING_SHARE = 1 / 12, 1 / 6
_SWEEP_LABELS = 100_000


class Narrower:
    def __init__(self, generation: ColumnGeneration) -> None:
        self._generation, self._settings, self._standing = generation, generation.settings, generation.standing
        self._tried_at = 0
        self._fixes = not generation.master.rows.network.stops.paired.any()
        self._failed_gap, self._failed_work = math.inf, 0  # Of the last listing that ran out of labels.
        self._insisted_gap = math.inf  # Of the last long one that did.
        self.forget()

    def forget(self) -> None:
        """Another node is in hand."""
        self._tried_gap = math.inf

    def reduce(self, node: Node, proof: DualPoint, gap: float, deadline: _native.Deadline) -> Node:
        """The node with only the routes whose reduced cost under `proof` may be below `gap`."""
        generation, settings = self._generation, self._settings
        if not settings.narrowing or (node.enumerated is None and gap >= _NARROWER * self._tried_gap):
            return node
        work = generation.work - self._tried_at
        # Nodes are much alike, so a listing that failed at one needs a smaller gap or more labels at the next.
        hopeful = gap < _SMALLER * self._failed_gap or work > _MORE * self._failed_work
        if node.enumerated is None and not (hopeful or self._fixes):
            return node
        listing = settings.listing_labels and max(settings.listing_labels, int(_LISTING_SHARE * work))
        return self._narrow(node, proof, gap, listing, deadline)

    def may_insist(self, node: Node, gap: float) -> bool:
        """With pairs, a listing that fails takes too long for a second try."""
        lists = self._settings.narrowing and self._settings.listing_labels > 0
        return lists and self._fixes and node.enumerated is None and gap < _SMALLER * self._insisted_gap

    def insist(self, node: Node, proof: DualPoint, gap: float, deadline: _native.Deadline) -> Node:
        """Like `narrow`, with more labels than the work so far has earned."""
        node = self._narrow(node, proof, gap, self._settings.long_listing, deadline)
        if node.enumerated is None:
            self._insisted_gap = gap
        return node

    def _narrow(self, node: Node, proof: DualPoint, gap: float, listing: int, deadline: _native.Deadline) -> Node:
        generation = self._generation
        work = generation.work - self._tried_at
        with self._standing.timing("listing"):
            if node.enumerated is not None:
                node = replace(
                    node, enumerated=node.enumerated.take(np.flatnonzero(proof.reduced_costs(node.enumerated) < gap))
                )
            else:
                arcs, listed = generation.pricing.reduce(
                    proof.by_type(),
                    gap,
                    branched={row.arc for row in node.decisions if row.arc},
                    labels=max(_SWEEP_LABELS, int(_SWEEP_SHARE * work)),
                    listing=listing,
                    deadline=deadline,
                )
                self._tried_at, self._tried_gap = generation.work, gap
                if listed is None:
                    self._failed_gap, self._failed_work = gap, work
                node = replace(node, arcs=arcs, enumerated=listed)
        generation.enumerated = node.enumerated
        generation.purge()
        return node
